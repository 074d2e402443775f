"""The vertices whose strongest community is not the one that they had in the earlier result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from copra_spark.tables.convert import is_spark
from copra_spark.tables.spelling import alike, as_text

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

KINDS = ("born", "ended", "merged", "split")


def moves_between(now: Any, before: Any, bipartite: bool) -> Any:
    """From two tables of memberships of one kind. Of equally strong communities, the lowest number counts.

    Ids keep their type, unless the two tables differ in it: then they are text.
    """
    modes = ["mode"] if bipartite else []
    return (_on_spark if is_spark(now) else _in_memory)(now, before, modes)


def _in_memory(now: pd.DataFrame, before: pd.DataFrame, modes: list[str]) -> pd.DataFrame:
    def strongest(table: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
        table = table.assign(given=given["id"].array).reset_index(drop=True)
        several = table.duplicated(["id", *modes], keep=False)
        ranked = table[several].sort_values(["coefficient", "community"], ascending=[False, True])
        rows = pd.concat([table[~several], ranked.drop_duplicates(["id", *modes])])
        return rows[["id", *modes, "given", "community"]].astype({"community": "Int64"})

    new, old = map(strongest, alike(now, before), (now, before))
    rows = new.drop(columns="given").merge(
        old.drop(columns="given"), "outer", ["id", *modes], suffixes=("", "_")
    )
    rows = rows[rows["community"].fillna(-1) != rows["community_"].fillna(-1)].rename(
        columns={"community_": "previous"}
    )
    given = pd.concat([each.loc[each["id"].isin(rows["id"]), ["id", "given"]] for each in (new, old)])
    ids = given.drop_duplicates("id").set_index("id")["given"].loc[rows["id"]]
    kinds = {pd.api.types.infer_dtype(each["given"].astype(object)) for each in (new, old) if len(each)}
    rows = as_text(rows) if len(kinds) > 1 else rows.assign(id=ids.array)
    return rows[["id", "previous", "community", *modes]].reset_index(drop=True)


def _on_spark(now: DataFrame, before: DataFrame, modes: list[str]) -> DataFrame:
    from pyspark.sql import functions as F

    def strongest(table: DataFrame, name: str) -> DataFrame:
        best = F.min(F.struct(-F.col("coefficient"), "community")).getField("community")
        return table.groupBy("id", *modes).agg(best.alias(name))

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
