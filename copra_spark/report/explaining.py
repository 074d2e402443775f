"""Why a vertex is where it is: its edges, by the community that they lead to."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from copra_spark.errors import CopraError
from copra_spark.profile.profiling import profiling
from copra_spark.profile.tables import HUBS, Tables
from copra_spark.spark.recovery import recovering
from copra_spark.tables.rows import Rows, in_order, rows_of
from copra_spark.tables.spelling import as_text, plain

_COLUMNS = {"coefficient": "float64", "edges": "int64", "weight": "float64"}


def explain(
    cover: object, vertex: object, edges: object, mode: int | None, reading: Mapping[str, object]
) -> pd.DataFrame:
    """Only a row for each community, and a few neighbours in each, come to the driver."""
    if edges is None:
        raise CopraError("An explanation needs the graph. Give the edges that the cover was found on.")

    def attempt() -> pd.DataFrame:
        with profiling(edges, cover, None, reading) as tables:
            return _explanation(tables, _key_of(tables, vertex, mode))

    return recovering(attempt)


def _key_of(tables: Tables[Any], vertex: object, mode: int | None) -> int:
    spelt = as_text(pd.DataFrame({"id": pd.Series([vertex], dtype=object)}))["id"].iloc[0]
    found = rows_of(as_text(tables.vertices), tables.scratch).where(lambda row: row["id"] == spelt).collect()
    if mode is not None and "mode" in found:
        found = found[found["mode"] == mode]
    if found.empty:
        raise CopraError(
            f"The graph has no vertex {spelt!r:.80}{f' of mode {mode}' * (mode is not None)}. Check its spelling."
        )
    if len(found) > 1:
        raise CopraError(f"Each mode has a vertex {spelt!r:.80}. Say which is meant, by its mode: 1 or 2.")
    return int(found["key"].iloc[0])


def _explanation(tables: Tables[Any], key: int) -> pd.DataFrame:
    rows = partial(rows_of, scratch=tables.scratch)
    edges, members = rows(tables.list_weighted_edges()), rows(tables.members)
    if "weight" not in edges.table.columns:
        edges = edges.add(weight=1)

    def from_end(end: str, other: str) -> Rows:
        return edges.where(lambda row: row[end] == key).select("weight", key=other)

    near = from_end("src", "dst").union(from_end("dst", "src")).join(members, "key").add(edges=1).keep()
    sums = [near.aggregate(["community"], "sum", name).collect() for name in ("edges", "weight")]
    own = members.where(lambda row: row["key"] == key).select("community", "coefficient").collect()
    table = sums[0].merge(sums[1], on="community").merge(own, "outer", "community")
    table = table.assign(
        **{name: table[name].astype(float).fillna(0).astype(kind) for name, kind in _COLUMNS.items()}
    )

    spelt = rows(plain(tables.vertices)).select("key", text="id")
    named = near.join(spelt, "key").first_of_each(["community"], HUBS, ["-neighbours", "text", "weight"])
    best = in_order(named.join(rows(tables.vertices).select("key", "id"), "key").collect(), ["rank"])
    lists = {community: ids.tolist() for community, ids in best.groupby("community")["id"]}
    table = in_order(table, ["-edges", "-coefficient", "community"])[["community", *_COLUMNS]]
    return table.assign(neighbours=[lists.get(each, []) for each in table["community"].tolist()])
