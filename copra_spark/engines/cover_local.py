"""From labels to communities, in memory. The Spark engines take the same steps."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa

from copra_spark.engines import flooding_local
from copra_spark.graph.graph_local import LocalGraph
from copra_spark.graph.input import GraphInput
from copra_spark.kernel import cutting
from copra_spark.kernel.adjacency import NONE, Adjacency
from copra_spark.kernel.communities import entry_components, nested
from copra_spark.kernel.compiling import Array, cores
from copra_spark.kernel.digests import Digests
from copra_spark.kernel.gathering import Labelled
from copra_spark.kernel.ids import NO_IDS, made_ids
from copra_spark.kernel.labels import SHIFT, Labels, count_holders, only, renumber, with_loners
from copra_spark.kernel.merging import links_between
from copra_spark.kernel.weights import Weights
from copra_spark.measures import quality_local


class LocalCover:
    def __init__(
        self,
        graph: LocalGraph,
        cover: Labels,
        projections: Callable[[], list[quality_local.Projection]],
        weights: Callable[[], Weights],
        digests: Callable[[Labels], Digests],
    ) -> None:
        """`cover` has the id that each community had among the labels. Vertices in none get their own."""
        members, sizes, self._origins = _numbered(with_loners(cover, made_ids(graph.keys[cover.sizes == 0])))
        self._digests = digests
        self._graph, self._members, self._sizes = graph, members, sizes
        self._projections, self._weights = projections, weights
        self.communities, self.singletons = len(sizes), int(np.count_nonzero(sizes == 1))
        self.memberships, self.largest = len(members.entries), int(sizes[:1].sum())

    def tables(self) -> tuple[pa.Table, pa.Table]:
        members = self._members
        vertices, communities, coefficients = members.vertices, members.communities, members.coefficients
        order = np.argsort(vertices * self.communities + communities, kind="stable")
        columns = {
            "id": self._graph.ids.take(vertices),
            "community": communities[order],
            "coefficient": coefficients[order] / np.bincount(vertices, coefficients)[vertices],
        }
        if self._graph.two_mode:
            columns["mode"] = self._graph.modes[vertices].astype(np.int32)
        sizes = {"community": members.keys, "size": self._sizes, "origin": self._origins}
        return pa.table(columns), pa.table(sizes)

    def digests(self) -> pa.Table:
        return pa.table(self._digests(self._members)._asdict())

    @cached_property
    def _inside(self) -> Array:
        return quality_local.inside_sums(self._graph.adjacency, self._members)

    def modularity(self) -> list[float]:
        if self._graph.two_mode:
            return [projection.modularity(self._members) for projection in self._projections()]
        return [quality_local.modularity(self._graph.adjacency, self._members, self._inside)]

    def description_length(self) -> float:
        return quality_local.description_length(self._graph.adjacency, self._members, self._inside)

    def weighted_length(self) -> float:
        return quality_local.weighted_length(self._graph, self._members)

    def fills_a_clustered_component(self) -> bool:
        return flooding_local.fills_a_clustered_component(self._graph, self._members)

    def community_graph(self) -> GraphInput[pa.Table]:
        src, dst, weights = links_between(self._graph.adjacency, self._weights(), self._members)
        edges = pa.table({"src": src, "dst": dst, "weight": weights.astype(np.float64)})
        return GraphInput(edges, len(edges), pa.table({"id": self._members.keys}))

    def cut(self, limit: int, seed: int, simplify: bool) -> "LocalCover":
        graph, cover, too_large = self._graph, self._members._replace(keys=self._origins), self._sizes > limit
        edges = cutting.inside_edges(
            Labelled.of(graph.adjacency, self._weights(), cover), graph.keys, too_large
        )
        wanted = too_large[cover.communities]
        places, entries = np.cumsum(wanted, dtype=np.int32) - 1, np.flatnonzero(wanted)
        edges = edges._replace(ours=places[edges.ours], theirs=places[edges.theirs])
        members = cover.communities[entries], graph.keys[cover.vertices[entries]]
        parts = cutting.parts_of(*members, edges, limit, seed, cores())
        cover, wholes = cutting.with_parts(cover, entries, parts, np.zeros_like(parts))
        cover = cover._replace(keys=self._origins[wholes])
        cover = _without_nested(cover, NO_IDS) if simplify else cover
        return LocalCover(graph, cover, self._projections, self._weights, self._digests)

    def discard(self) -> None:
        """Python frees the arrays."""


def communities_of(
    graph: Adjacency, labels: Labels, whole: Array, simplify: bool, incremental: bool, threads: int
) -> Labels:
    """An incremental run leaves nested communities, which the earlier result may have had, unless it simplifies."""
    if simplify:
        return _without_nested(_split(graph, labels, whole, threads), whole)
    return _split(graph, labels if incremental else _without_nested(labels, whole), whole, threads)


def _without_nested(labels: Labels, whole: Array) -> Labels:
    stays = ~nested(labels, count_holders(labels, NONE)[0]) | np.isin(labels.keys, whole)
    return only(labels, stays[labels.communities])


def _split(graph: Adjacency, labels: Labels, whole: Array, threads: int) -> Labels:
    """Connected components of two or more vertices, but for the ids that stay `whole`. Each has its id for a key."""
    roots = entry_components(graph, labels, threads)
    kept = np.flatnonzero(np.isin(labels.keys, whole)[labels.communities] if len(whole) else [])
    _, firsts, groups = np.unique(labels.entries[kept] >> SHIFT, return_index=True, return_inverse=True)
    roots[kept] = kept[firsts][groups]
    large = np.bincount(roots, minlength=len(roots)) > 1
    large[kept[firsts]] = True
    numbers = np.cumsum(large) - 1
    keys = labels.keys[labels.entries[large] >> SHIFT]
    return only(Labels(labels.indptr, (numbers[roots] << SHIFT) | labels.coefficients, keys), large[roots])


def _numbered(cover: Labels) -> tuple[Labels, Array, Array]:
    """Largest first; then by sorted members, which few need beyond their first; then by key.

    Also gives the communities' sizes, and their keys.
    """
    communities, vertices = cover.communities, cover.vertices
    sizes = np.bincount(communities, minlength=len(cover.keys))
    firsts = np.full(len(sizes), len(cover.indptr))
    np.minimum.at(firsts, communities, vertices)
    order = np.lexsort((firsts, -sizes))[: np.count_nonzero(sizes)]

    same = (np.diff(sizes[order]) == 0) & (np.diff(firsts[order]) == 0)
    if same.any():
        places = np.flatnonzero(np.append(same, False) | np.append(False, same))
        tied = np.sort(order[places])
        rows = np.flatnonzero(np.isin(communities, tied))
        members = vertices[rows[np.argsort(communities[rows], kind="stable")]]
        lists = (each.tolist() for each in np.split(members, np.cumsum(sizes[tied])[:-1]))
        ranked = sorted(
            zip((-sizes[tied]).tolist(), lists, cover.keys[tied].tolist(), tied.tolist(), strict=True)
        )
        order[places] = [community for *_, community in ranked]

    numbers = np.empty(len(sizes), np.int64)
    numbers[order] = np.arange(len(order))
    renumber(cover.entries, numbers, cover.entries)
    return Labels(cover.indptr, cover.entries, np.arange(len(order))), sizes[order], cover.keys[order]
