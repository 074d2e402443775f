"""Covers from any tool, as one kind of table."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeGuard

import pandas as pd
import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.measures.stored import read_stored
from copra_spark.output.column_types import as_pandas
from copra_spark.result import ResultData, kinds_in
from copra_spark.tables.convert import is_spark, to_spark
from copra_spark.tables.kinds import Frame
from copra_spark.tables.rows import rows_of
from copra_spark.tables.spelling import as_text, plain
from copra_spark.tables.vertex_kinds import qualified

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

# GraphFrames' labelPropagation calls a community a label.
_HEADERS: list[tuple[str, ...]] = [("id", "community"), ("id", "label")]
_KINDS = (
    "a Result, a result folder, a text file, a list of sets, or a table with the columns id and community"
)


def load_cover(
    cover: object,
    name: str,
    spark: SparkSession | None,
    encoding: str | None = None,
    more: Sequence[str] = (),
    may_be_empty: bool = False,
) -> pd.DataFrame | DataFrame:
    """A table of `id`, `community`, and `mode` if one id may stand for two vertices. Rows may repeat.

    It is Spark's if there is a session, and else pandas. `name` is what messages call the cover.
    Those of the columns `more` that it has are kept too.
    """
    if isinstance(cover, str | os.PathLike):
        path = os.fspath(cover)
        cover, name = read_stored(path, _HEADERS, name, spark, encoding), f"{name} {path}"
    if isinstance(cover, ResultData):
        rows = kinds_in(cover.summary).qualified(cover.memberships)
        cover = (
            rows if cover.summary.bipartite else rows[[column for column in rows.columns if column != "mode"]]
        )
    if isinstance(cover, pa.Table):
        cover = as_pandas(cover)
    if is_spark(cover) or isinstance(cover, pd.DataFrame):
        return checked(_label_as_community(_by_kind(cover)), "community", name, spark, more, may_be_empty)
    return checked(_from_sets(getattr(cover, "communities", cover), name), "community", name, spark, more)


def _by_kind(table: Any) -> Any:
    """The memberships of a result whose second mode has several kinds."""
    if not {"id", "mode", "kind"} <= {*table.columns}:
        return table
    return qualified(table) if rows_of(table).select("mode", "kind").distinct().count() > 2 else table


def _label_as_community(table: Frame) -> Frame:
    if "community" in table.columns:
        return table
    if is_spark(table):
        return table.withColumnRenamed("label", "community")
    return table.rename(columns={"label": "community"})


def require_columns(table: Frame, wanted: list[str], name: str) -> None:
    found = list(table.columns)
    if wanted := [column for column in dict.fromkeys(wanted) if found.count(column) != 1]:
        raise CopraError(
            f"As a table, {name} needs one column called {' and one called '.join(wanted)}, "
            f"and it has {', '.join(map(str, found)) or 'none'}. Rename the columns."
        )


def checked(
    table: Frame,
    value: str,
    name: str,
    spark: SparkSession | None,
    more: Sequence[str],
    may_be_empty: bool = False,
) -> Frame | DataFrame:
    """The columns `id`, `value` and any `mode` of a table that has rows and no gaps, and any of `more`."""
    columns = ["id", value, *(["mode"] if "mode" in table.columns else [])]
    require_columns(table, columns, name)
    table = table[columns + [column for column in more if column in table.columns]]
    rows, whole = (rows_of(each).count() for each in (table, table.dropna(subset=columns)))
    if rows == 0 and not may_be_empty:
        raise CopraError(f"There is no {value} in {name}. Give at least one, with a vertex.")
    if whole < rows:
        raise CopraError(
            f"In {name}, {rows - whole:,} of {rows:,} rows lack their {' or '.join(columns)}. Drop those rows."
        )
    if "mode" in columns:
        table = as_text(table, "mode")
        odd = table[~table["mode"].isin(["1", "2"])]
        if len(odd.head(1)):
            raise CopraError(f"In {name}, the column mode must hold only 1 and 2. Change it, or drop it.")
    table = plain(plain(table), value)
    return table if spark is None else to_spark(spark, table)


def from_members(members: list[object], name: str, values: Sequence[object]) -> pd.DataFrame:
    """A table of `id` and `name`. Members that are all (mode, id) pairs, as `to_sets` gives, add `mode`."""
    columns = {"id": members, name: values}
    pairs = [pair for pair in members if isinstance(pair, tuple) and len(pair) == 2 and pair[0] in (1, 2)]
    if members and len(pairs) == len(members):
        columns |= {"id": [pair[1] for pair in pairs], "mode": [pair[0] for pair in pairs]}
    # As objects, or pandas would round large integers in a column that has a float.
    return pd.DataFrame({column: pd.Series(cells, dtype=object) for column, cells in columns.items()})


def is_collection(value: object) -> TypeGuard[Iterable[object]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | os.PathLike | Mapping)


def _from_sets(communities: object, name: str) -> pd.DataFrame:
    if not is_collection(communities):
        raise CopraError(f"A {type(communities).__name__} cannot be {name}. Give {_KINDS}.")
    members: list[object] = []
    numbers: list[int] = []
    for number, community in enumerate(communities):
        if not is_collection(community):
            raise CopraError(
                f"Item {number} of {name} is {community!r:.40}, which is not a set of vertices. Give {_KINDS}."
            )
        members.extend(community)
        numbers.extend([number] * (len(members) - len(numbers)))
    return from_members(members, "community", numbers)
