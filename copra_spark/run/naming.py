"""The further columns of `communities`: which are known groups, and which are small components."""

from typing import Any

import pyarrow as pa

from copra_spark.output.column_types import as_pandas
from copra_spark.run.trials import Trial
from copra_spark.tables.convert import is_spark, to_spark


def named(communities: Any, best: Trial[Any], names: list[str]) -> Any:
    """`names` are those of the known groups. After a cut, a community need not be a segment or a component."""
    ids, cut = best.run.whole, best.was_cut or best.run.segments.cut
    wanted = ["group"] * bool(names) + ["small_component"] * bool(best.run.rules.n_communities)
    if not wanted:
        return communities.select(["community", "size"])
    groups = pa.array([*names, *[None] * (len(ids) - len(names))], pa.string())
    whole = pa.table({"origin": ids, "group": groups, "whole": pa.repeat(True, len(ids))})
    if is_spark(communities):
        rows = communities.join(to_spark(communities.sparkSession, whole), "origin", "left")
        small = "boolean(NULL)" if cut else "whole IS NULL"
        return rows.selectExpr("*", f"{small} AS small_component").select("community", "size", *wanted)
    rows = communities.join(whole, "origin").sort_by("community")
    rows = rows.append_column(
        "small_component", pa.nulls(len(rows), pa.bool_()) if cut else rows["whole"].is_null()
    )
    return as_pandas(rows.select(["community", "size", *wanted]))
