"""A graph in memory, on whose vertices a cover or attributes are placed."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from copra_spark.graph.graph_local import LocalGraph, prepare
from copra_spark.input.loading import OpenedGraph
from copra_spark.measures.matching import matched


class LocalPlacement(NamedTuple):
    graph: LocalGraph
    # `id` as the user gave it, `mode`, and `key`, which is the position in `graph`.
    vertices: pd.DataFrame
    notices: list[str]

    @classmethod
    def read(cls, opened: OpenedGraph) -> "LocalPlacement":
        loaded = opened.read_local()
        graph = prepare(loaded)
        columns = {"id": graph.ids, "mode": graph.modes.astype(np.int32), "key": np.arange(len(graph.ids))}
        return cls(graph, loaded.restore_pandas(pa.table(columns)), loaded.notices)

    def with_keys(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        """`table` with `key` in place of `id` and `mode`. It is -1 for a vertex that the graph lacks."""
        vertices = self.vertices if self.graph.bipartite else self.vertices.drop(columns="mode")
        vertices, table = matched(vertices, table, ("the graph", name))
        rows = table.merge(vertices, how="left", on="id").drop(columns="id")
        return rows.assign(key=rows["key"].fillna(-1).astype(np.int64))
