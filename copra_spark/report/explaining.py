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
    cover: object,
    vertex: object,
    edges: object,
    mode: int | None,
    reading: Mapping[str, object],
    kind: str | None = None,
) -> pd.DataFrame:
    """Only a row for each community, and a few neighbours in each, come to the driver."""
    if edges is None:
        raise CopraError("An explanation needs the graph. Give the edges that the cover was found on.")

    def attempt() -> pd.DataFrame:
        with profiling(edges, cover, None, reading) as tables:
            return _explanation(tables, _key_of(tables, vertex, mode, kind))

    return recovering(attempt)


def _key_of(tables: Tables[Any], vertex: object, mode: int | None, kind: str | None) -> int:
    spelt = as_text(pd.DataFrame({"id": pd.Series([vertex], dtype=object)}))["id"].iloc[0]
    vertices = as_text(tables.vertices if tables.kinds is None else tables.kinds.shown(tables.vertices))
    found = rows_of(vertices, tables.scratch).where(lambda row: row["id"] == spelt).collect()
    for name, wanted in (("mode", mode), ("kind", kind)):
        found = found[found[name] == wanted] if wanted is not None and name in found else found
    if found.empty:
        which = f" of mode {mode}" * (mode is not None) + f" of the kind {kind!r}" * (kind is not None)
        raise CopraError(f"The graph has no vertex {spelt!r:.80}{which}. Check its spelling.")
    if len(found) > 1:
        kinds = " and ".join(map(repr, sorted(found["kind"])))
        raise CopraError(
            f"The kinds {kinds} each have a vertex {spelt!r:.80}. Say which is meant, with --kind."
        )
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
    vertices = rows(tables.vertices if tables.kinds is None else tables.kinds.shown(tables.vertices))
    listed = {"neighbours": "id", **({"kinds": "kind"} if tables.kinds else {})}
    best = in_order(named.join(vertices.select("key", *listed.values()), "key").collect(), ["rank"])
    table = in_order(table, ["-edges", "-coefficient", "community"])[["community", *_COLUMNS]]
    for name, column in listed.items():
        lists = {community: values.tolist() for community, values in best.groupby("community")[column]}
        table = table.assign(**{name: [lists.get(each, []) for each in table["community"].tolist()]})
    if "confidence" in tables.vertices.columns:
        itself = rows(tables.vertices).where(lambda row: row["key"] == key).select("community", "confidence")
        table = table.merge(itself.collect().dropna().astype({"community": "int64"}), "left", "community")
    return table
