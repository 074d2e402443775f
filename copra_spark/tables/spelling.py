"""Ids from different sources are one vertex when they are spelt alike: 7, 7.0 and "7", but not "007"."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from copra_spark.tables.convert import is_spark, to_pandas
from copra_spark.tables.kinds import Frame

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame

_SPARK_INTEGERS = ("tinyint", "smallint", "int", "bigint")
_EXACT = 2**53  # up to here, a double that looks whole is whole


def plain(table: Frame, name: str = "id") -> Frame:
    """`table`, pandas or Spark, with its column `name` as 64-bit integers or else as text."""
    if is_spark(table):
        return table.withColumn(name, _plain_column(table, name))
    return table.assign(**{name: _plain_series(table[name])})


def as_text(table: Frame, name: str = "id") -> Frame:
    table = plain(table, name)
    if is_spark(table):
        return table.withColumn(name, table[name].cast("string"))
    return table.assign(**{name: table[name].astype(str)}) if is_whole(table, name) else table


def alike(first: Frame, second: Frame) -> tuple[Frame, Frame]:
    """Two tables of one kind, with `id` columns that can be joined."""
    first, second = plain(first), plain(second)
    if is_whole(first, "id") == is_whole(second, "id"):
        return first, second
    return as_text(first), as_text(second)


def same_id_type(first: Frame, second: Frame) -> bool:
    if is_spark(first):
        return dict(first.dtypes)["id"] == dict(second.dtypes)["id"]
    given = [each["id"] for each in (first, second) if len(each)]
    return (
        len({pd.api.types.infer_dtype(x if x.dtype == object else x[:1].astype(object)) for x in given}) < 2
    )


def with_stand_ins(table: Any, objects: Mapping[object, object]) -> Any:
    """`table` with the ids of a graph. `objects` gives what each stands in for, if they are stand-ins.

    Such a graph is in memory, and so is the answer then.
    """
    if not objects:
        return plain(table)
    table, ids = as_text(to_pandas(table)), {spell(each): id for id, each in objects.items()}
    return table.assign(id=pd.Series([ids.get(each, each) for each in table["id"]], table.index, object))


def whole_if_exact(table: Frame, name: str) -> Frame:
    """`table` with its plain column `name` as integers, if each value is spelt as one."""
    if is_whole(table, name):
        return table
    if is_spark(table):
        from pyspark.sql import functions as F

        numbers = F.expr(f"try_cast({name} AS bigint)")
        is_exact = table.where(~numbers.cast("string").eqNullSafe(F.col(name))).isEmpty()
        return table.withColumn(name, numbers) if is_exact else table
    with suppress(pa.ArrowInvalid):
        texts = pa.array(table[name].array, pa.large_string())
        numbers = texts.cast(pa.int64())
        if numbers.cast(texts.type).equals(texts):
            return table.assign(**{name: numbers.to_numpy()})
    return table


def with_mode_in_id(table: Frame) -> Frame:
    """`table` with any `mode` folded into `id`."""
    if "mode" not in table.columns:
        return table
    table = as_text(as_text(table), "mode")
    if is_spark(table):
        from pyspark.sql import functions as F

        return table.withColumn("id", F.concat_ws(":", "mode", "id")).drop("mode")
    return table.assign(id=table["mode"].astype(object) + ":" + table["id"].astype(object)).drop(
        columns="mode"
    )


def is_whole(table: Frame, name: str) -> bool:
    return dict(table.dtypes)[name] == "bigint" if is_spark(table) else table[name].dtype == np.int64


def _plain_series(values: pd.Series) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    kind = pd.api.types.infer_dtype(values)
    if kind == "string":
        return values
    if kind == "integer" and (values.empty or values.max() < 2**63):
        with suppress(OverflowError):
            return values.astype(np.int64)
    return pd.Series([spell(value) for value in values.tolist()], values.index, object)


def spell(value: object) -> str:
    """The one text by which an id of any type is matched, and stored where a file lacks its type."""
    if isinstance(value, float | np.floating) and value.is_integer() and abs(float(value)) <= _EXACT:
        return str(int(value))
    if isinstance(value, Decimal) and value.is_finite() and value == int(value):
        return str(int(value))
    if isinstance(value, tuple):
        return str(tuple(part.item() if isinstance(part, np.generic) else part for part in value))
    if isinstance(value, frozenset):  # whose own order differs from one process to the next
        return f"frozenset({{{', '.join(sorted(map(repr, value)))}}})"
    if isinstance(value, bytes):
        return value.hex().upper()
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)


def _plain_column(table: DataFrame, name: str) -> Column:
    from pyspark.sql import functions as F

    kind, values = dict(table.dtypes)[name], F.col(name)
    if kind in _SPARK_INTEGERS:
        return values.cast("long")
    if kind == "binary":
        return F.hex(values)
    if kind.startswith("decimal"):
        return F.when(values == F.floor(values), F.floor(values).cast("string")).otherwise(
            values.cast("string")
        )
    if kind in ("float", "double"):
        whole = (F.abs(values) <= _EXACT) & (values == F.rint(values))
        return F.when(whole, values.cast("long").cast("string")).otherwise(values.cast("string"))
    return values.cast("string")
