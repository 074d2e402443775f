"""The folder that `copra-spark profile` writes."""

from __future__ import annotations

import json
import uuid
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.fs.files import Files, files_for, join
from copra_spark.output.catalog import is_table
from copra_spark.output.checks import check_apart
from copra_spark.output.formats import write_tables
from copra_spark.profile.api import public
from copra_spark.profile.profiling import profiling
from copra_spark.profile.remembering import needs_session
from copra_spark.profile.tables import tables_in
from copra_spark.settings.detection import Settings
from copra_spark.spark.recovery import recovering
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import to_arrow

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame

FORMAT_VERSION = 1
FORMATS = ("parquet", "csv", "delta")
# A folder holds a whole profile exactly when it holds this file.
RECORD = "profile.json"
_UNFINISHED = "_unfinished-profile"
_TABLES = ("communities", "vertices", "links", "attributes")
_LISTS = ("hubs", "hub_modes")


def write_profile(
    edges: str,
    cover: object,
    cover_path: str,
    attributes: str | None,
    reading: Mapping[str, object],
    folder: str,
    format: str,
    overwrite: bool,
) -> dict[str, int]:
    """Gives each table's number of rows. An earlier profile stays until the new one is all written."""
    if not folder or is_table(folder):
        raise CopraError(f"A profile is written to a folder, not to {folder!r}. Give -o a path.")
    spark = get_session() if format == "delta" or needs_session(folder) else None
    if spark is not None and format == "delta":
        from copra_spark.output.formats_spark import require_delta

        require_delta(spark)
    files = files_for(folder, spark)

    def attempt() -> dict[str, int]:
        # A new name for each try, because tasks of a failed one may still be writing.
        staged = join(folder, _UNFINISHED, uuid.uuid4().hex)
        files.write_bytes(join(staged, RECORD), b"")  # a folder that may not be written is refused at once
        with profiling(edges, cover, attributes, reading, spark=spark) as tables:
            found, scratch = tables_in(public(tables)), tables.scratch
            if scratch is None:
                stored = {name: _storable_local(table, format) for name, table in found.items()}
            else:
                stored = {
                    name: _storable_spark(scratch.hand_back(table), format) for name, table in found.items()
                }
            rows = write_tables(stored, format, files, staged, spark)
        for name in RECORD, *_TABLES:
            files.delete(join(folder, name))
            if name in rows:
                files.rename(join(staged, name), join(folder, name))
        record = {
            "format_version": FORMAT_VERSION,
            "format": format,
            "profile_of": cover_path,
            "tables": rows,
        }
        files.write_bytes(join(folder, RECORD), json.dumps(record, indent=2).encode() + b"\n")
        return rows

    try:
        is_new = not files.exists(folder)
        check_apart(files, folder, Settings(), [edges], spark)
        _check_free(files, folder, overwrite)
        try:
            return recovering(attempt)
        finally:
            files.delete(join(folder, _UNFINISHED))
            if is_new:
                files.delete_if_empty(folder)
    except OSError as error:
        raise CopraError(f"Cannot write to {folder}: {error}. Give -o a folder that you may write.") from None


def _check_free(files: Files, folder: str, overwrite: bool) -> None:
    if files.exists(folder) and not files.is_dir(folder):
        raise CopraError(f"{folder} is a file, and a profile is a folder. Give -o a new folder.")
    names = files.list(folder)
    if set(names) <= {_UNFINISHED}:
        return
    is_profile = _UNFINISHED in names
    with suppress(OSError, ValueError, TypeError):
        is_profile = is_profile or "profile_of" in json.loads(files.read_bytes(join(folder, RECORD)))
    if not is_profile:
        raise CopraError(f"{folder} already exists and is not a profile. Give -o a new or empty folder.")
    if not overwrite:
        raise CopraError(
            f"{folder} already exists. Add --overwrite to replace that profile, or give -o a new folder."
        )


# CSV has no lists, so there they are JSON.


def _storable_local(frame: pd.DataFrame, format: str) -> pa.Table:
    if format == "csv":
        as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=str).encode
        frame = frame.assign(**{name: frame[name].map(as_json) for name in _LISTS if name in frame})
    try:
        return to_arrow(frame)
    except OverflowError:  # Arrow takes a list of Python's integers for signed ones
        table = to_arrow(frame.assign(hubs=None))
        return table.set_column(
            table.column_names.index("hubs"), "hubs", pa.array(frame["hubs"], pa.list_(pa.uint64()))
        )


def _storable_spark(frame: DataFrame, format: str) -> DataFrame:
    lists = _LISTS if format == "csv" else ()
    return frame.selectExpr(
        *(f"to_json({name}) AS {name}" if name in lists else name for name in frame.columns)
    )
