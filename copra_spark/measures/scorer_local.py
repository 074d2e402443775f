"""The measures of a cover in memory."""

import numpy as np
import pandas as pd

from copra_spark.errors import CopraError
from copra_spark.input.loading import OpenedGraph
from copra_spark.kernel.labels import from_rows
from copra_spark.measures import coverage_local, nmi_local, omega_local, quality_local
from copra_spark.measures.coverage_common import CoverageSums
from copra_spark.measures.matrices import incidence, numbered
from copra_spark.measures.placement_local import LocalPlacement
from copra_spark.measures.scorer import Comparison, OnGraph, Scorer


class LocalScorer(Scorer[pd.DataFrame]):
    def _on_graph(self, opened: OpenedGraph, cover: pd.DataFrame) -> OnGraph:
        placement = LocalPlacement.read(opened)
        graph, count = placement.graph, len(placement.vertices)
        if fault := quality_local.projection_fault(graph):
            raise CopraError(fault)
        rows = placement.with_keys(cover, "the cover").drop_duplicates()
        rows = rows[rows["key"] >= 0]
        communities, distinct = pd.factorize(rows["community"])
        labels = from_rows(rows["key"].to_numpy(), communities, 0, count, np.arange(len(distinct)))

        def modularity() -> list[float]:
            if graph.two_mode:
                return [projection.modularity(labels) for projection in quality_local.projections(graph)]
            return [quality_local.modularity(graph.adjacency, labels)]

        return OnGraph(count, rows["key"].nunique(), placement.notices, modularity)

    def _compare(self, cover: pd.DataFrame, truth: pd.DataFrame) -> Comparison:
        mine, theirs, count = numbered(cover, truth)
        first = incidence(mine, cover["community"], count)
        second = incidence(theirs, truth["community"], count)
        return Comparison(
            count,
            int((first.getnnz(axis=1) > 0).sum()),
            int((second.getnnz(axis=1) > 0).sum()),
            lambda: nmi_local.sides(first, second),
            lambda: omega_local.count(first, second),
        )

    def _coverage(self, cover: pd.DataFrame, attributes: pd.DataFrame) -> CoverageSums:
        return coverage_local.measure(cover, attributes, self._settings.seed)
