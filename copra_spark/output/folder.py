"""Claiming OUT, writing a result there, and reading one back."""

from __future__ import annotations

import logging
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Protocol

import pyarrow as pa

from copra_spark.errors import CopraError, RunFailure
from copra_spark.fs.files import Files, data_files, files_for, is_local, join
from copra_spark.fs.locks import Busy, Lock, lock_folder
from copra_spark.output import catalog, formats
from copra_spark.output import summary as result_summary
from copra_spark.output.checks import check_apart, check_replaceable, folder_summary, missing_folders
from copra_spark.output.column_types import as_pandas, id_type_of, storable_tables, without_foreign
from copra_spark.output.swap import SUMMARY, WORK, holds_earlier_result, recover, swap_in
from copra_spark.result import LATER_TABLES, TABLES, ResultData, Summary, result_from
from copra_spark.settings.detection import Settings
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import is_spark

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

log = logging.getLogger("copra_spark")


class Output(Protocol):
    def write(self, result: ResultData) -> ResultData:
        """Store the result, and give it back: Spark tables then read from OUT. May be tried again."""


def output_needs_spark(settings: Settings) -> bool:
    out = settings.output
    return out is not None and (catalog.is_table(out) or not is_local(out) or settings.format == "delta")


@contextmanager
def claim_output(settings: Settings, inputs: list[str], spark: SparkSession | None) -> Iterator[Output]:
    """Enter this before any work, so that an OUT that will not do is refused at once.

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
    claim: AbstractContextManager[Output]
    if catalog.is_table(out):
        claim = catalog.claim_tables(out, settings, inputs, spark or get_session())
    else:
        claim = _claim_folder(out, settings, inputs, spark)
    try:
        with claim as output:
            yield output
    except Busy:
        # With --overwrite the same command will work later. Without it, it never will.
        raise (RunFailure if settings.overwrite else CopraError)(
            f"Another run is writing to {out}. Wait until it ends, or give -o another place."
        ) from None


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


@contextmanager
def _claim_folder(
    out: str, settings: Settings, inputs: list[str], spark: SparkSession | None
) -> Iterator[Output]:
    files = files_for(out, spark)
    with ExitStack() as tidying:
        try:
            check_apart(files, out, settings, inputs, spark)
            if files.exists(out) and not files.is_dir(out):
                raise CopraError(f"{out} is a file, and a result is a folder. Give -o a new folder.")
            for folder in missing_folders(files, out):
                tidying.callback(_quietly, files.delete_if_empty, folder)
            tidying.callback(_quietly, files.delete_if_empty, join(out, WORK))
            lock = lock_folder(files, join(out, WORK))
            tidying.callback(_quietly, lock.release)
            if recover(files, out):
                log.info("restored the result that a killed run was replacing")
            check_replaceable(files, out, settings, spark)
        except OSError as error:
            raise CopraError(
                f"Cannot write to {out}: {error}. Give -o a folder that you may write."
            ) from None
        _notice_file_name(out, settings.format)
        tidying.callback(_quietly, lambda: lock.held() and recover(files, out))
        yield _Folder(files, out, settings.format, lock, spark)


def _notice_file_name(out: str, format: str) -> None:
    if format != "csv" and out.lower().endswith((".csv", ".tsv", ".xlsx")):
        kind = "Delta" if format == "delta" else "Parquet"
        log.warning(f"{out} will be a folder of {kind} tables, not a file. For CSV tables, add --format csv.")


class _Folder:
    def __init__(self, files: Files, out: str, format: str, lock: Lock, spark: SparkSession | None) -> None:
        self._files, self._out, self._format, self._lock, self._spark = files, out, format, lock, spark

    def write(self, result: ResultData) -> ResultData:
        files, out, format = self._files, self._out, self._format
        started = time.monotonic()
        tables = storable_tables(result)
        id_type = id_type_of(tables["memberships"], result)
        # A new name for each try, because tasks of a failed one may still be writing.
        staged = join(out, WORK, f"new-{uuid.uuid4().hex}")
        try:
            self._check_lock()
            recover(files, out)
            earlier = getattr(folder_summary(files, out), "tables", {})
            foreign = [name for name in LATER_TABLES if name not in earlier and files.exists(join(out, name))]
            tables = without_foreign(tables, foreign, lambda name: join(out, name))
            rows = formats.write_tables(tables, format, files, staged, self._spark)
            self._check_lock()
            swap_in(
                files,
                out,
                staged,
                lambda: result_summary.stamp(result.summary, format, id_type, rows, started),
                earlier,
            )
        except OSError as error:
            raise RunFailure(f"Writing to {out} failed: {error}. Mend that, and run again.") from None
        if not is_spark(result.memberships):
            return result
        spark = result.memberships.sparkSession
        stored = {name: formats.read_spark(spark, files, join(out, name), format, id_type) for name in rows}
        return result_from(stored, result.summary, out)

    def _check_lock(self) -> None:
        if not self._lock.held():
            raise Busy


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
    if holds_earlier_result(files, path):
        return CopraError(
            f"{path} is being replaced, or the run that was replacing it was killed. "
            "The next run that writes there puts the earlier result back before it starts."
        )
    return CopraError(
        f"{path} is not a whole result: it has no {SUMMARY} that detect wrote. "
        "Give the folder of a run that finished."
    )


def _quietly(step: Callable[..., object], *arguments: str) -> None:
    """Tidying never hides a failure or fails a finished run: the next run clears what is left."""
    with suppress(Exception):
        step(*arguments)
