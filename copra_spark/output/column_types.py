"""The column types of a stored result."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import TYPE_CHECKING
from uuid import UUID

import pandas as pd
import pyarrow as pa
from pandas.api.types import infer_dtype

from copra_spark.fs.files import Files, data_files
from copra_spark.result import ResultData, tables_in
from copra_spark.tables.convert import is_spark
from copra_spark.tables.spelling import spell
from copra_spark.tables.types import arrow_type

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

# Arrow would turn a mix into one of its types, and spell a time in a way of its own.
_AS_TEXT = ("mixed", "mixed-integer", "datetime", "time", "timedelta")
_COLUMN_TYPES = {
    "coefficient": pa.float64(),
    "confidence": pa.float64(),
    "affinity": pa.float64(),
    "mode": pa.int32(),
    "level": pa.int32(),
    "change": pa.string(),
    "group": pa.string(),
    "kind": pa.string(),
    "small_component": pa.bool_(),
}


def storable_tables(result: ResultData) -> dict[str, pa.Table | DataFrame]:
    return {
        name: table if is_spark(table) else pa.table({each: _storable(table[each]) for each in table.columns})
        for name, table in tables_in(result).items()
    }


def id_type_of(memberships: pa.Table | DataFrame, result: ResultData) -> str:
    """By Arrow's name. `memberships` is the result's table as it is stored, where a UUID is text."""
    given = result.memberships
    if not is_spark(given) and len(given) and all(isinstance(each, UUID) for each in given["id"]):
        return "uuid"
    if is_spark(memberships):
        return str(arrow_type(dict(memberships.dtypes)["id"]))
    return str(memberships.schema.field("id").type)


def is_text_in_csv(kind: pa.DataType | None) -> bool:
    """Whether a column is written as text, as all but numbers and dates are."""
    carried = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal128, pa.types.is_date32)
    return kind is None or not any(is_of(kind) for is_of in carried)


def csv_types(files: Files, folder: str, id_type: str) -> dict[str, pa.DataType]:
    """The type that each column of a result's table in CSV is read with."""
    header = files.read_bytes(data_files(files, folder)[0], 1000).partition(b"\n")[0]
    names = header.decode("utf-8-sig").strip().replace('"', "").split(",")
    types = {**_COLUMN_TYPES, "id": _id_in_csv(id_type)}
    return {name: types.get(name, pa.int64()) for name in names}


def as_pandas(table: pa.Table, id_type: str | None = None) -> pd.DataFrame:
    """Whole numbers and booleans keep their kind in a column that has gaps."""
    frame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        if column.null_count and pa.types.is_integer(column.type):
            frame[name] = pd.array(column.to_pylist(), dtype="Int64")
        elif column.null_count and pa.types.is_boolean(column.type):
            frame[name] = frame[name].astype("boolean")
    if id_type == "uuid" and "id" in frame:
        frame["id"] = pd.Series([UUID(each) for each in frame["id"]], dtype=object)
    return frame


def _id_in_csv(id_type: str) -> pa.DataType:
    kind = None
    with suppress(ValueError):
        decimal = re.fullmatch(r"decimal128\((\d+), (\d+)\)", id_type)
        kind = pa.decimal128(int(decimal[1]), int(decimal[2])) if decimal else pa.type_for_alias(id_type)
    return pa.string() if is_text_in_csv(kind) else kind


def _storable(values: pd.Series) -> pa.Array:
    try:
        column = None if values.dtype == object and infer_dtype(values) in _AS_TEXT else pa.array(values)
    except (pa.ArrowException, OverflowError):
        column = None
    if column is not None and pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    # A NetworkX vertex may be any Python object, and a file can hold only its spelling.
    if column is None or pa.types.is_nested(column.type) or isinstance(column.type, pa.BaseExtensionType):
        return pa.array(map(spell, values), pa.string())
    if pa.types.is_null(column.type):
        return column.cast({**_COLUMN_TYPES, "id": pa.string()}.get(str(values.name), pa.int64()))
    # Arrow takes the precision from the values, and a table's type should not change from night to night.
    if pa.types.is_decimal128(column.type):
        return column.cast(pa.decimal128(38, column.type.scale))
    return column.cast(pa.string()) if pa.types.is_large_string(column.type) else column
