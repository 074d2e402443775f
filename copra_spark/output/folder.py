"""Claiming OUT, writing a result there, and reading one back."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol

import pyarrow as pa

from copra_spark.errors import CopraError, RunFailure
from copra_spark.fs.files import Files, data_files, files_for, is_local, join
from copra_spark.output import catalog, formats
from copra_spark.output import summary as result_summary
from copra_spark.output.checks import below, check_apart, same_place
from copra_spark.output.claiming import (
    ClaimedFolder,
    claim_folder,
    refusing_a_second_run,
    refusing_if_unwritable,
)
from copra_spark.output.column_types import as_pandas, id_type_of, storable_tables
from copra_spark.output.summary import RESULT, entries_of, folder_summary
from copra_spark.output.swap import is_being_replaced
from copra_spark.result import TABLES, ResultData, Summary, result_from
from copra_spark.settings.detection import Settings
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import is_spark

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

log = logging.getLogger("copra_spark")


class Output(Protocol):
    def holds(self, result: object) -> bool:
        """Whether the result that is about to be replaced is this one, which may be given by its place."""

    def write(self, result: ResultData) -> ResultData:
        """Store the result, and give it back: Spark tables then read from OUT. May be tried again."""


def output_needs_spark(settings: Settings) -> bool:
    out = settings.output
    return out is not None and (catalog.is_table(out) or not is_local(out) or settings.format == "delta")


@contextmanager
def claim_output(
    settings: Settings, tables: Collection[str], inputs: list[str], spark: SparkSession | None
) -> Iterator[Output]:
    """Enter this before any work, so that an OUT that will not do for these `tables` is refused at once.

    If the block fails, OUT is as it was.
    """
    out = settings.output
    if out is None:
        raise CopraError("There is nowhere to write the result. Add -o OUT.")
    if output_needs_spark(settings):
        spark = spark or get_session()
        if settings.format == "delta":
            from copra_spark.output.formats_spark import require_delta

            require_delta(spark)
    if catalog.is_table(out):
        with refusing_a_second_run(out, settings.overwrite):
            yield catalog.claim_tables(out, settings, tables, inputs, spark or get_session())
        return
    files = files_for(out, spark)
    with refusing_if_unwritable(out):
        check_apart(files, out, settings, inputs, spark)
    # A killed run leaves its checkpoints, and they must not stand in the way of the run that resumes.
    checkpoints = below(out, settings.checkpoint_dir, spark)[:1] if settings.checkpoint_dir else []
    new = entries_of(tables, settings.format)
    with claim_folder(RESULT, files, out, new, settings.overwrite, checkpoints) as folder:
        _notice_file_name(out, settings.format)
        yield _Folder(folder, settings.format, spark)


def read_result(path: str | os.PathLike[str], spark: SparkSession | None = None) -> ResultData:
    """A result that `detect` wrote to a folder or to table:NAME: pandas tables, or Spark's with a session."""
    path = os.fspath(path)
    if catalog.is_table(path):
        return catalog.read_tables(path, spark)
    files = files_for(path, spark)
    try:
        summary = folder_summary(files, path)
        if summary is None:
            raise _no_result(files, path)
        tables = {
            name: _read_table(files, path, name, summary, spark) for name in TABLES if name in summary.tables
        }
        if folder_summary(files, path) != summary:
            raise RunFailure(f"Another run replaced {path} while it was being read. Try again.")
    except OSError as error:
        raise CopraError(f"Cannot read {path}: {error}. Check the path and its permissions.") from None
    return result_from(tables, summary, path)


def _notice_file_name(out: str, format: str) -> None:
    if format != "csv" and out.lower().endswith((".csv", ".tsv", ".xlsx")):
        kind = "Delta" if format == "delta" else "Parquet"
        log.warning(f"{out} will be a folder of {kind} tables, not a file. For CSV tables, add --format csv.")


class _Folder:
    def __init__(self, folder: ClaimedFolder, format: str, spark: SparkSession | None) -> None:
        self._folder, self._format, self._spark = folder, format, spark

    def holds(self, result: object) -> bool:
        if isinstance(result, ResultData):
            return result_summary.is_of(folder_summary(self._folder.files, self._folder.out), result)
        path = str(result)
        return not catalog.is_table(path) and same_place(path, self._folder.out, self._spark)

    def write(self, result: ResultData) -> ResultData:
        files, out, format = self._folder.files, self._folder.out, self._format
        started = time.monotonic()
        tables = storable_tables(result)
        id_type = id_type_of(tables["memberships"], result)
        rows = self._folder.replace(
            lambda staged: formats.write_tables(tables, format, files, staged, self._spark),
            lambda rows: result_summary.stamp(result.summary, format, id_type, rows, started),
        )
        if not is_spark(result.memberships):
            return result
        spark = result.memberships.sparkSession
        stored = {name: formats.read_spark(spark, files, join(out, name), format, id_type) for name in rows}
        return result_from(stored, result.summary, out)


def _read_table(
    files: Files, out: str, name: str, summary: Summary, spark: SparkSession | None
) -> pd.DataFrame | DataFrame:
    path, format, id_type = join(out, name), summary.format, summary.id_type
    if not data_files(files, path) and not files.exists(join(path, "_delta_log")):
        raise result_summary.not_whole(out, f"{name} is missing")
    try:
        if spark is None:
            table = formats.read_local(files, path, format, id_type)
        else:
            table = formats.read_spark(spark, files, path, format, id_type)
        rows = table.num_rows if spark is None else table.count()
    except Exception as error:
        signs = ("not a Parquet file", "CANNOT_READ_FILE_FOOTER", "FAILED_READ_FILE", "ChecksumException")
        if isinstance(error, pa.ArrowException | ValueError) or any(sign in str(error) for sign in signs):
            raise result_summary.not_whole(out, f"a file in {name} is damaged") from None
        raise
    result_summary.check_rows(summary, name, rows, out)
    return as_pandas(table, id_type) if spark is None else table


def _no_result(files: Files, path: str) -> CopraError:
    if not files.exists(path):
        return CopraError(f"There is no result at {path}. Give the place where detect wrote one.")
    if is_being_replaced(RESULT, files, path):
        return CopraError(
            f"{path} is being replaced, or the run that was replacing it was killed. "
            "The next run that writes there puts the earlier result back before it starts."
        )
    return CopraError(
        f"{path} is not a whole result: it has no {RESULT.record} that detect wrote. "
        "Give the folder of a run that finished."
    )
