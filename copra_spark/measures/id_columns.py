"""Which column of a table about vertices holds their ids, where none is called `id`."""

from __future__ import annotations

import logging
from typing import Any

import pandas as pd

from copra_spark.errors import CopraError, did_you_mean
from copra_spark.input.sources.source import shown
from copra_spark.tables.convert import is_spark
from copra_spark.tables.rows import rows_of
from copra_spark.tables.spelling import as_text
from copra_spark.tables.vertex_kinds import Kinds, prefix_of

log = logging.getLogger("copra_spark")
# A second column that holds this share of the best one's ids leaves the choice in doubt.
_DOUBT = 0.9


def with_id_column(table: Any, named: str | None, cover: Any, name: str) -> Any:
    """`table` with that column as `id`. It is the one `named`, or else the one with most of the ids of `cover`."""
    if isinstance(table, pd.DataFrame) and (named or "id") not in table.columns:
        table = _with_index(table)
    columns = [each for each in table.columns if each != "mode"]
    if named is not None:
        found = [each for each in columns if str(each) == named]
        if not found:
            listed = [str(each) for each in columns]
            raise CopraError(
                f"There is no column {shown(named)} for --id-column in {name}, which has {', '.join(listed)}."
                + did_you_mean(named, listed)
            )
        return _renamed(table, found[0])
    if "id" in columns or cover is None or len(set(columns)) < max(len(columns), 2):
        return table
    counts = sorted(
        ((ids_among(_renamed(table, each), cover), at) for at, each in enumerate(columns)), reverse=True
    )
    (most, best), (next_most, rival) = counts[:2]
    if next_most >= _DOUBT * most:
        cause = f"both {shown(columns[best])} and {shown(columns[rival])} hold" if most else "no column holds"
        raise CopraError(
            f"In {name}, no column is called id, and {cause} the vertices' ids. Name it with --id-column."
        )
    if most < _DOUBT * ids_among(cover, cover):
        log.warning(
            f"Assumed that the column {shown(columns[best])} of {name} holds the vertices' ids, though it has only "
            f"{most:,} of them. If another does, name it with --id-column."
        )
    return _renamed(table, columns[best])


def keyed_by_kind(table: Any, named: str | None, kinds: Kinds) -> Any:
    """With `id` and `mode`, if it has a column called as a kind is, or else `id` and `kind`. Otherwise None.

    The first such column is the key unless another is `named`, and the others are no attributes.
    """
    table = _with_index(table) if isinstance(table, pd.DataFrame) and "id" not in table.columns else table
    columns = list(table.columns)
    if named is None and {"id", "kind"} <= {*columns}:
        found = (
            rows_of(table).select("kind").distinct().first(len(kinds.names) + 1, ["kind"]).collect()["kind"]
        )
        if {*found} <= {*kinds.names}:
            rows = rows_of(as_text(table) if kinds.several else table)
            return kinds.qualified(
                rows.add(mode=lambda t: 1 + (t["kind"] != kinds.names[0]).astype("long")).table
            )
    present = [kind for kind in kinds.names if kind in columns and named in (None, kind)]
    if not present or (named is None and {"id", "mode"} <= {*columns}):
        return None
    others = [name for name in columns if name == present[0] or name not in kinds.names]
    kept = table.drop(*(x for x in columns if x not in others)) if is_spark(table) else table[others]
    kept, second = (
        _renamed(kept, present[0], ("id", "mode")).dropna(subset="id"),
        present[0] != kinds.names[0],
    )
    if kinds.several and second:
        ids = rows_of(as_text(kept))
        kept = ids.add(id=lambda t: _prefixed(t["id"], prefix_of(present[0]))).table
    return rows_of(kept).add(mode=1 + second).table


def _prefixed(ids: Any, prefix: str) -> Any:
    if isinstance(ids, pd.Series):
        return prefix + ids.astype(object)
    from pyspark.sql import functions as F

    return F.concat(F.lit(prefix), ids)


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    """An index counts among the columns if it has a name, or is no numbering of the rows."""
    if table.index.names == [None] and table.index.dtype.kind not in "iu":
        table = table.rename_axis("index")
    levels = [level for level in table.index.names if level is not None and level not in table.columns]
    return table.reset_index(levels) if levels else table


def ids_among(table: Any, cover: Any) -> int:
    """How many of the cover's ids are in the column `id` of a table, which is in memory or of the cover's kind."""
    ours, theirs = (rows_of(as_text(each[["id"]].dropna())) for each in (table, cover))
    return theirs.beside(ours.table).distinct().join(theirs, "id", how="semi").count()


def _renamed(table: Any, column: object, taken: tuple[str, ...] = ("id",)) -> Any:
    """A column that was called `id` takes the other's place among the attributes."""
    names = ["id" if each == column else f"{each}_" if each in taken else each for each in table.columns]
    return table.toDF(*names) if is_spark(table) else table.set_axis(names, axis=1)
