"""The folder that `copra-spark profile` writes."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.fs.files import files_for
from copra_spark.output.catalog import is_table
from copra_spark.output.checks import check_apart
from copra_spark.output.claiming import claim_folder, refusing_if_unwritable
from copra_spark.output.formats import write_tables
from copra_spark.output.swap import FolderKind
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
_LISTS = ("hubs", "hub_modes", "hub_kinds")


def _listed(record: bytes, where: str) -> list[str] | None:
    with suppress(ValueError, TypeError, KeyError):
        fields = json.loads(record)
        return list(fields["tables"]) if "profile_of" in fields else None
    return None


PROFILE = FolderKind("profile", "profile.json", "_unfinished-profile", _listed)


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

    def write(staged: str) -> dict[str, int]:
        with profiling(edges, cover, attributes, reading, spark=spark) as tables:
            found, scratch = tables_in(public(tables)), tables.scratch
            if scratch is None:
                stored = {name: _storable_local(table, format) for name, table in found.items()}
            else:
                stored = {
                    name: _storable_spark(scratch.hand_back(table), format) for name, table in found.items()
                }
            return write_tables(stored, format, files, staged, spark)

    def record(rows: dict[str, int]) -> bytes:
        fields = {
            "format_version": FORMAT_VERSION,
            "format": format,
            "profile_of": cover_path,
            "tables": rows,
        }
        return json.dumps(fields, indent=2).encode() + b"\n"

    with refusing_if_unwritable(folder):
        check_apart(files, folder, Settings(), [edges], spark)
    new = ["communities", "vertices", "links", *["attributes"] * (attributes is not None)]
    with claim_folder(PROFILE, files, folder, new, overwrite) as claimed:
        return recovering(lambda: claimed.replace(write, record))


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
    from pyspark.sql import functions as F

    return (
        frame.withColumns({name: F.to_json(name) for name in _LISTS if name in frame.columns})
        if format == "csv"
        else frame
    )
