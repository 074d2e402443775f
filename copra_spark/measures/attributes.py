"""The vertices' attributes, as one kind of table."""

from __future__ import annotations

import logging
import os
import re
import unicodedata
from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.checks.lookalikes import ACCENTS, MOST_SUSPECTS
from copra_spark.input.readers.networks import node_attributes
from copra_spark.input.sources.numbers import is_number
from copra_spark.measures.covers import checked, from_members, is_collection, require_columns
from copra_spark.measures.id_columns import ids_among, keyed_by_kind, with_id_column
from copra_spark.measures.session import MeasureSettings
from copra_spark.measures.stored import read_stored
from copra_spark.output.column_types import as_pandas
from copra_spark.tables.convert import is_spark
from copra_spark.tables.spelling import as_text
from copra_spark.tables.vertex_kinds import Kinds

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


def load_attributes(
    attributes: object,
    spark: SparkSession | None,
    settings: MeasureSettings,
    cover: object = None,
    name: str = "the attributes",
    kinds: Kinds | None = None,
) -> pd.DataFrame | DataFrame:
    """A table like that of `load_cover`, with a row for each value that a vertex has.

    `attribute` is the name of the user's column, `column` its number, and `value` the value: all are text.
    The `cover`, which is from `load_cover`, shows which column holds the ids. In a bipartite graph, so does the name of
    one of its `kinds`.
    """
    if isinstance(attributes, str | os.PathLike):
        path = os.fspath(attributes)
        attributes, name = _read(path, spark, settings, cover, name, kinds), f"{name} {path}"
    attributes = node_attributes(attributes)
    if (
        isinstance(attributes, Mapping)
        and attributes
        and all(isinstance(each, Mapping) for each in attributes.values())
    ):
        attributes = _from_records(attributes)
    if isinstance(attributes, Mapping | pd.Series):
        ids = list(attributes.keys())
        attributes = from_members(ids, "attribute", [value for _, value in attributes.items()])
    if isinstance(attributes, pa.Table):
        attributes = as_pandas(attributes)
    if not is_spark(attributes) and not isinstance(attributes, pd.DataFrame):
        raise CopraError(
            f"A {type(attributes).__name__} cannot be {name}. Give a file, a dict from each vertex to its "
            "attributes, or a table with the columns id and attribute."
        )
    table = None if kinds is None else keyed_by_kind(attributes, settings.id_column, kinds)
    table = with_id_column(attributes, settings.id_column, cover, name) if table is None else table
    keys = [column for column in ("id", "mode") if column == "id" or column in table.columns]
    columns = [column for column in table.columns if column not in keys]
    require_columns(table, [*keys, *(columns or ["attribute"])], name)
    stack = _stacked_spark if is_spark(table) else _stacked_local
    values = checked(stack(table, keys, columns), "attribute", name, spark, ("column", "value"))
    _note_lookalikes(values[["value"]], name)
    return values


def _read(
    path: str,
    spark: SparkSession | None,
    settings: MeasureSettings,
    cover: object,
    name: str,
    kinds: Kinds | None,
) -> object:
    """Text without a column `id` has an id and its attributes on each line, unless it starts with a header."""
    keys = [settings.id_column] if settings.id_column else ["id", *(kinds.names if kinds else ())]
    found = read_stored(path, [(key,) for key in keys], name, spark, settings.encoding)
    if not isinstance(found, list):
        return found
    like_a_table = re.search(r"\.[ct]sv(\.\w+)?$", path, re.IGNORECASE)
    if found and (settings.id_column or (cover is not None and _is_header(found, cover, bool(like_a_table)))):
        table = read_stored(path, [(found[0][0],)], name, spark, settings.encoding)
        if not isinstance(table, list):
            return table
    if like_a_table:
        logging.getLogger("copra_spark").warning(
            f"The first line of {path} has no column called id, so each line is read as an id and its "
            "attributes. If that line is a header, rename the column of the vertices' ids to id."
        )
    return from_members([line[0] for line in found], "attribute", [line[1:] for line in found])


def _is_header(lines: list[list[str]], cover: object, like_a_table: bool) -> bool:
    """Whether the first line names no vertex, and has cells that are words which come on no other line."""
    first, below = lines[0], {cell for line in lines[1:1000] for cell in line}
    widths = {len(line) for line in lines[:1000]}
    shaped = max(widths) == len(first) > 1 and (like_a_table or len(widths) == 1)
    words = below.isdisjoint(first) and not any(map(is_number, first))
    return shaped and words and ids_among(pd.DataFrame({"id": first}, dtype=object), cover) == 0


def _note_lookalikes(values: Any, name: str) -> None:
    """Values that differ only in how an accent is stored."""

    def distinct(rows: Any) -> list[str]:
        rows = rows.distinct().limit(MOST_SUSPECTS).toPandas() if is_spark(rows) else rows
        return sorted(rows["value"].unique()[:MOST_SUSPECTS])

    values = values if is_spark(values) else values.drop_duplicates().astype(str)
    texts, pattern = values["value"], f"[{ACCENTS}]"
    suspects = distinct(values[texts.rlike(pattern) if is_spark(values) else texts.str.contains(pattern)])
    odd = {typed: each for each in suspects if (typed := unicodedata.normalize("NFC", each)) != each}
    if odd and (twins := distinct(values[texts.isin(list(odd))])):
        logging.getLogger("copra_spark").warning(
            f"In {name}, {odd[twins[0]][:60]!a} and {twins[0][:60]!a} look alike, but are two values. "
            "Spell them one way if they are one."
        )


def _from_records(records: Mapping[object, Mapping[object, object]]) -> pd.DataFrame:
    """From each vertex's attributes by name, as `dict(graph.nodes(data=True))` has them."""
    table = from_members(list(records), "attribute", [None] * len(records))
    names = dict.fromkeys(
        name for record in records.values() for name in record if name not in ("id", "mode")
    )
    columns = {
        str(name): pd.Series([each.get(name) for each in records.values()], dtype=object) for name in names
    }
    return table.drop(columns="attribute").assign(**columns) if columns else table


def _stacked_local(table: pd.DataFrame, keys: list[str], kinds: list[str]) -> pd.DataFrame:
    parts = []
    for number, kind in enumerate(kinds):
        rows = table[keys].assign(value=table[kind].array).reset_index(drop=True)
        if rows["value"].dtype.kind == "O" and pd.api.types.infer_dtype(rows["value"]) != "string":
            values = [list(value) if is_collection(value) else value for value in rows["value"].tolist()]
            rows = rows.assign(value=pd.Series(values, dtype=object)).explode("value", ignore_index=True)
        rows = as_text(rows.dropna(subset="value"), "value")
        parts.append(rows.assign(attribute=str(kind), column=str(number)))
    return pd.concat(parts, ignore_index=True)


def _stacked_spark(table: DataFrame, keys: list[str], kinds: list[str]) -> DataFrame:
    from pyspark.sql import functions as F

    parts = []
    for number, kind in enumerate(kinds):
        values = F.col("`" + kind.replace("`", "``") + "`")
        if dict(table.dtypes)[kind].startswith("array"):
            values = F.explode(values)
        rows = as_text(table.select(*keys, values.alias("value")).dropna(subset="value"), "value")
        parts.append(rows.withColumns({"attribute": F.lit(kind), "column": F.lit(str(number))}))
    return reduce(lambda first, second: first.union(second), parts)
