"""A folder of tables that are made of a result: a profile, assignments or affinities."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.fs.files import files_for
from copra_spark.output.catalog import is_table
from copra_spark.output.checks import check_apart
from copra_spark.output.claiming import claim_folder, refusing_if_unwritable
from copra_spark.output.formats import write_tables
from copra_spark.output.swap import FolderKind
from copra_spark.profile.delivery import Made
from copra_spark.profile.opening import needs_session
from copra_spark.profile.tables import LISTS
from copra_spark.settings.detection import Settings
from copra_spark.spark.recovery import recovering
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import is_spark, to_arrow

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

FORMAT_VERSION = 1
FORMATS = ("parquet", "csv", "delta")


class Request(NamedTuple):
    # The paths of the cover and of the edges.
    cover: str
    edges: str
    folder: str
    format: str
    overwrite: bool


def _listed(name: str, record: bytes, where: str) -> list[str] | None:
    with suppress(ValueError, TypeError, KeyError):
        fields = json.loads(record)
        return list(fields["tables"]) if f"{name}_of" in fields else None
    return None


# A reader of a whole folder passes over a record that starts with an underscore, and so finds the single table.
KINDS = {
    name: FolderKind(called, record, f"_unfinished-{name}", partial(_listed, name))
    for name, called, record in (
        ("profile", "profile", "profile.json"),
        ("assignments", "table of assignments", "_assignments.json"),
        ("affinities", "table of affinities", "_affinities.json"),
    )
}


def write_folder(
    name: str,
    request: Request,
    tables: Sequence[str],
    make: Callable[[SparkSession | None], AbstractContextManager[Made]],
) -> dict[str, int]:
    """An earlier folder stays until the new one is all written. Gives each table's number of rows."""
    cover, edges, folder, format, overwrite = request
    kind = KINDS[name]
    if not folder or is_table(folder):
        raise CopraError(f"A {kind.name} is written to a folder, not to {folder!r}. Give -o a path.")
    spark = get_session() if format == "delta" or needs_session(folder) else None
    if spark is not None and format == "delta":
        from copra_spark.output.formats_spark import require_delta

        require_delta(spark)
    files = files_for(folder, spark)

    def write(staged: str) -> dict[str, int]:
        with make(spark) as (found, scratch):
            # Writing reads a table twice.
            stored = {
                part: _storable_spark(scratch.hand_back(scratch.hold(table, eager=False)), format)
                if scratch and is_spark(table)
                else _storable_local(table, format)
                for part, table in found.items()
            }
            return write_tables(stored, format, files, staged, spark)

    def record(rows: dict[str, int]) -> bytes:
        fields = {"format_version": FORMAT_VERSION, "format": format, f"{name}_of": cover, "tables": rows}
        return json.dumps(fields, indent=2).encode() + b"\n"

    with refusing_if_unwritable(folder):
        check_apart(files, folder, Settings(), [edges], spark)
    with claim_folder(kind, files, folder, tables, overwrite) as claimed:
        return recovering(lambda: claimed.replace(write, record))


# CSV has no lists, so there they are JSON.


def _storable_local(frame: pd.DataFrame, format: str) -> pa.Table:
    if format == "csv":
        as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=str).encode
        frame = frame.assign(**{name: frame[name].map(as_json) for name in LISTS if name in frame})
    try:
        return to_arrow(frame)
    except OverflowError:  # Arrow takes a list of Python's integers for signed ones
        table = to_arrow(frame.assign(hubs=None))
        return table.set_column(
            table.column_names.index("hubs"), "hubs", pa.array(frame["hubs"], pa.list_(pa.uint64()))
        )


def _storable_spark(frame: DataFrame, format: str) -> DataFrame:
    from pyspark.sql import functions as F

    return (
        frame.withColumns({name: F.to_json(name) for name in LISTS if name in frame.columns})
        if format == "csv"
        else frame
    )
