"""From a result to a report's file."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from html import escape
from importlib.util import find_spec

from copra_spark.errors import CopraError
from copra_spark.fs.files import Files, LocalFiles, files_for
from copra_spark.measures.session import MeasureSettings
from copra_spark.output.catalog import is_table
from copra_spark.output.checks import check_file_replaceable
from copra_spark.output.folder import read_result
from copra_spark.output.summary import folder_summary
from copra_spark.report.page import full_page
from copra_spark.report.selection import is_drawn_whole
from copra_spark.report.sources import Request, open_sources
from copra_spark.result import ResultData, with_qualified_ids
from copra_spark.spark.recovery import recovering
from copra_spark.spark.session import get_session, on_platform
from copra_spark.tables.rows import rows_of

# The head of every report has this, so that one may be replaced without asking.
_MARK = b'<meta name="generator" content="copra-spark">'
# Past this, pandas and the copies that a profile makes would take gigabytes.
_MOST_ROWS_IN_MEMORY = 20_000_000


@dataclass(frozen=True)
class Report:
    """The page as text, and the file that it was written to, if any. A notebook shows it."""

    html: str = field(repr=False)
    path: str | None = None

    def _repr_html_(self) -> str:
        if self.path is not None:
            return f"<p>The report is in <code>{escape(self.path)}</code>.</p>"
        # The frame keeps the page's styles and script apart from the notebook's.
        return (
            '<iframe title="Communities" sandbox="allow-scripts" style="width:100%;height:68rem;border:0" '
            f'srcdoc="{escape(self.html)}"></iframe>'
        )


def report(
    result: ResultData,
    path: str | os.PathLike[str] | None = None,
    *,
    edges: object = None,
    attributes: object = None,
    names: str | None = None,
    overwrite: bool = False,
    **reading: object,
) -> Report:
    """The page, which is written to `path` if there is one. `reading` says how `edges` is read."""
    request = Request(edges, attributes, names, reading)
    if path is None:
        return Report(_page(result, request))
    if not isinstance(path, str | os.PathLike):
        raise CopraError(
            f"path must be a file's name, not a {type(path).__name__}. Give the graph as edges=."
        )
    return _write(result, os.fspath(path), request, overwrite)


def write_report(result: ResultData, path: str, request: Request, overwrite: bool) -> None:
    """For the command line: the result as the file `path`."""
    try:
        _write(result, path, request, overwrite)
    except CopraError as error:
        # Scripts rely on a page for a graph too large to draw whole, even with edges that cannot be used.
        if request.edges is None or is_drawn_whole(result.summary):
            raise
        _write(result, path, request._replace(edges=None), overwrite)
        logging.getLogger("copra_spark").warning(f"warning: {error} The report is made without it.")


def _write(result: ResultData, path: str, request: Request, overwrite: bool) -> Report:
    files = _files_for(path)
    with _writing(path):
        check_file_replaceable(files, path, overwrite, _MARK, "a report")
    html = _page(result, request)
    with _writing(path):
        files.write_bytes(path, html.encode())
    return Report(html, path)


def _page(result: ResultData, request: Request) -> str:
    MeasureSettings.of(request.reading)  # a bad value is refused before any work

    result = with_qualified_ids(result)

    def attempt() -> str:
        changes, moves = (None if each is None else rows_of(each) for each in (result.changes, result.moves))
        with open_sources(result, request) if result.summary.vertices else nullcontext() as sources:
            return full_page(result.summary, sources, changes, moves)

    return recovering(attempt)


@contextmanager
def _writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CopraError(f"Cannot write {path}: {error}. Name a file that you may write.") from None


def _files_for(path: str) -> Files:
    """On a cluster, a path with no scheme means what Spark takes it for."""
    return files_for(path, get_session() if on_platform() else None)


def read_for_work(out: str) -> ResultData:
    """With Spark's tables where only Spark can reach the result, or where it is too large for pandas."""
    if is_table(out) or not isinstance(files := _files_for(out), LocalFiles):
        return read_result(out, get_session())
    try:
        summary = folder_summary(files, out)
    except OSError:
        summary = None  # read_result says what is wrong
    large = summary is not None and summary.tables["memberships"] > _MOST_ROWS_IN_MEMORY
    return read_result(out, get_session() if large and find_spec("pyspark") else None)
