"""The vertices whose strongest community is not the one that they had in the earlier result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from pandas.arrays import IntegerArray

from copra_spark.kernel.compiling import Array
from copra_spark.tables.convert import is_spark
from copra_spark.tables.spelling import alike, as_text

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

KINDS = ("born", "ended", "merged", "split")
# In place of the community of a vertex that a table lacks.
_NONE = 2**63 - 1


def moves_between(now: Any, before: Any, bipartite: bool) -> Any:
    """From two tables of memberships of one kind. Of equally strong communities, the lowest number counts.

    Ids keep their type, unless the two tables differ in it: then they are text.
    """
    modes = ["mode"] if bipartite else []
    return (_on_spark if is_spark(now) else _in_memory)(now, before, modes)


def _in_memory(now: pd.DataFrame, before: pd.DataFrame, modes: list[str]) -> pd.DataFrame:
    rows = pd.concat(alike(now, before), ignore_index=True)
    vertices = pd.factorize(rows["id"])[0]
    vertices = 2 * vertices + rows["mode"].to_numpy(np.int64) - 1 if modes else vertices
    count = vertices.max(initial=0) + 1

    def strongest(table: pd.DataFrame, vertices: Array) -> Array:
        coefficients, top, best = table["coefficient"].to_numpy(float), np.zeros(count), np.full(count, _NONE)
        np.maximum.at(top, vertices, coefficients)
        leading = coefficients == top[vertices]
        np.minimum.at(best, vertices[leading], table["community"].to_numpy(np.int64)[leading])
        return best

    new, old = strongest(now, vertices[: len(now)]), strongest(before, vertices[len(now) :])
    places = np.flatnonzero((new != old)[vertices])
    places = places[np.sort(np.unique(vertices[places], return_index=True)[1])]
    numbers = {"previous": old[vertices[places]], "community": new[vertices[places]]}
    moves = rows.iloc[places].assign(
        **{name: IntegerArray(each, each == _NONE) for name, each in numbers.items()}
    )
    given = [each["id"] for each in (now, before) if len(each)] or [now["id"]]
    if len({infer_dtype(each if each.dtype == object else each[:1].astype(object)) for each in given}) > 1:
        moves = as_text(moves)
    else:
        moves["id"] = pd.concat(given).array[places]
    order = rows.iloc[places].reset_index(drop=True).sort_values(["id", *modes]).index
    return moves[["id", "previous", "community", *modes]].iloc[order].reset_index(drop=True)


def _on_spark(now: DataFrame, before: DataFrame, modes: list[str]) -> DataFrame:
    from pyspark.sql import functions as F

    def strongest(table: DataFrame, name: str) -> DataFrame:
        """Most vertices have one community, and need no sort."""
        best = F.min(F.struct(-F.col("coefficient"), "community")).getField("community")
        shared = table.where("coefficient < 1").groupBy("id", *modes).agg(best.alias(name))
        return shared.union(table.where("coefficient >= 1").select("id", *modes, "community"))

    if now.schema["id"].dataType != before.schema["id"].dataType:
        now, before = alike(now, before)
    rows = strongest(now, "community").join(strongest(before, "previous"), ["id", *modes], "outer")
    return rows.where("NOT community <=> previous").select("id", "previous", "community", *modes)


def counts_of(changes: Any, moves: Any) -> dict[str, int]:
    """For the summary."""
    if is_spark(changes):
        counts = {row[0]: row[1] for row in changes.groupBy("change").count().collect()}
        return {kind: counts.get(kind, 0) for kind in KINDS} | {"moved": moves.count()}
    return {kind: int((changes["change"] == kind).sum()) for kind in KINDS} | {"moved": len(moves)}
