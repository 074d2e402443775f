"""How the ids of disjoint labels become the groups of `--n-communities`."""

from dataclasses import dataclass

import numpy as np

from copra_spark import method
from copra_spark.kernel import grouping
from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.communities import components
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.distinct import positions_in, sums_by
from copra_spark.kernel.hashing import xxhash64
from copra_spark.kernel.id_graph import (
    APART,
    INSIDE,
    SIZE,
    VOLUME,
    Finishing,
    IdGraph,
    Progress,
    Renames,
    Rule,
    best_rows,
)
from copra_spark.kernel.labels import SHIFT, Labels
from copra_spark.kernel.marks import is_known
from copra_spark.kernel.pieces import PieceGraph, contracted, number, piece_graph, rate_of, worth
from copra_spark.kernel.spreading import spread
from copra_spark.method import AUTO_GROUPS, NO_LIMIT, PIECES_FOR_A_GROUP, Groups

# Each leaves about three quarters of the ids, unless they are known groups.
_MOST_ROUNDS = 100


@dataclass(frozen=True)
class Grouping(Finishing):
    """While the graph of pieces is too large for one place, a draw says which may move and which may be joined."""

    # 0 for auto.
    wanted: int
    seed: int
    volume: int
    known_groups: int = 0
    # If not 0, so many of the ids are the groups already.
    kept: int = 0
    of_all = True

    @property
    def fewest_pieces(self) -> int:
        return PIECES_FOR_A_GROUP * (self.wanted or AUTO_GROUPS)

    @property
    def least_volume(self) -> int:
        """Of a connected component that is not small."""
        return -(-self.volume // self.fewest_pieces)

    def gains(self, graph: IdGraph) -> Array:
        return _gains(graph, float(self.volume))

    def goes(self, graph: IdGraph, ids: Array, partners: Array, round: int) -> Array:
        ours, theirs = (xxhash64(self.seed, round, graph.keys[each]) for each in (ids, partners))
        return (ours < 0) & (theirs >= 0) & ~is_known(graph.keys[ids], self.known_groups)

    def is_over(self, progress: Progress) -> bool:
        fits = progress.links <= method.MOST_LINKS or progress.open_ids <= 2 * self.fewest_pieces
        return fits or self.kept > 0 or progress.rounds == _MOST_ROUNDS

    def needs(self, keys: Array, figures: Array) -> Array:
        """The others are small components, and whole already."""
        return (figures[:, VOLUME] >= self.least_volume) | is_known(keys, self.known_groups)

    def finish(self, graph: IdGraph) -> tuple[Renames, Groups]:
        return _groups_of(graph, self)


@dataclass(frozen=True)
class Attaching(Rule):
    """Each other id goes to the group where it is worth most. One that touches none waits for a later round."""

    groups: Groups
    of_all = True

    def gains(self, graph: IdGraph) -> Array:
        first, second = (np.isin(graph.keys[each], self.groups.ids) for each in (graph.firsts, graph.seconds))
        return np.where(first != second, _gains(graph, self.groups.rate), APART)

    def goes(self, graph: IdGraph, ids: Array, partners: Array, round: int) -> Array:
        return np.isin(graph.keys[partners], self.groups.ids)

    def is_over(self, progress: Progress) -> bool:
        return progress.gone == 0


@compiled
def firmness(graph: Adjacency, labels: Labels) -> Array:
    """How firmly each row is in its one id: by the share of its edges that stay inside, and then by their number."""
    indptr, neighbours, _, first = graph
    found = np.empty(len(indptr) - 1)
    for x in range(len(found)):
        own, inside = labels.entries[first + x] >> SHIFT, 0
        for y in neighbours[indptr[x] : indptr[x + 1]]:
            inside += labels.entries[y] >> SHIFT == own
        found[x] = ((inside << 10) // max(indptr[x + 1] - indptr[x], 1) << 32) + inside
    return found


def anchors_of(parts: Array, keys: Array, firmnesses: Array) -> Array:
    """For each of these rows, the key of the firmest vertex in its part."""
    parts = parts.astype(np.int64)
    rows = best_rows(parts, keys, firmnesses)
    return np.asarray(keys[rows][positions_in(parts[rows], parts)])


def main_parts(groups: Array, origins: Array, anchors: Array, sizes: Array) -> Renames:
    """The anchor of the largest part of each of `groups`, from a row for each part."""
    rows = np.flatnonzero(positions_in(groups, origins) < len(groups))
    rows = rows[best_rows(origins[rows], anchors[rows], sizes[rows])]
    return Renames(origins[rows], anchors[rows])


@compiled
def _gains(graph: IdGraph, rate: float) -> Array:
    gains, insides, volumes = np.empty(len(graph.firsts)), graph.figures[:, INSIDE], graph.figures[:, VOLUME]
    for i in range(len(gains)):
        c, d = graph.firsts[i], graph.seconds[i]
        apart = worth(insides[c], volumes[c], rate) + worth(insides[d], volumes[d], rate)
        gains[i] = (
            worth(insides[c] + insides[d] + 2 * graph.between[i], volumes[c] + volumes[d], rate) - apart
        )
    return gains


def _groups_of(links: IdGraph, grain: Grouping) -> tuple[Renames, Groups]:
    """A small component becomes one id, and the other pieces go into groups, or are the groups that were `kept`.

    Each takes the id of its known group, or else of its heaviest piece. The renames are of positions.
    """
    seen = grain.needs(links.keys, links.figures) & (links.figures[:, SIZE] > 0)
    seen[links.firsts] = seen[links.seconds] = True
    order = np.flatnonzero(seen)
    order = order[np.lexsort((links.keys[order], xxhash64(grain.seed, links.keys[order])))]
    ids, (sizes, volumes, insides, _) = links.keys[order], links.figures[order].T
    a, b = (positions_in(order, each) for each in (links.firsts, links.seconds))
    homes, known = components(a, b, len(ids)).astype(np.int64), is_known(ids, grain.known_groups)
    counted = np.isin(homes, homes[known])
    # A known group has no piece if all its vertices lead with another.
    absent = grain.known_groups - int(known.sum())
    wanted, staying = (each and each - absent for each in (grain.wanted, grain.kept))
    if not 0 < grain.wanted == grain.known_groups:
        counted |= sums_by(homes, volumes, len(ids))[homes] >= grain.least_volume

    places, kept = np.cumsum(counted, dtype=np.int32) - 1, counted[a]
    graph = piece_graph(
        places[a[kept]], places[b[kept]], links.between[kept], insides[counted], sizes[counted]
    )
    del a, b, kept
    numbers, ranks = _group_numbers(graph, known[counted], wanted, staying), np.where(known, np.inf, volumes)
    whole, owners = contracted(graph, numbers, count := number(numbers)), homes.copy()
    owners[counted] = -1 - numbers
    names = anchors_of(owners, ids, ranks)

    firsts = np.flatnonzero(counted)[np.unique(numbers, return_index=True)[1]]
    chosen = np.arange(count)
    if staying:
        chosen = np.argsort(-ranks[firsts], kind="stable")[:staying]
        # They will not do if a large component has none.
        chosen = chosen if np.isin(homes[counted], homes[firsts[chosen]]).all() else chosen[:0]
    shares, rate = whole.insides / np.maximum(whole.volumes, 1), rate_of(whole.insides, whole.volumes)
    groups = Groups(names[firsts[chosen]], shares[chosen], rate, len(numbers))
    return Renames(order[names != ids], order[positions_in(ids, names[names != ids])]), groups


def _group_numbers(graph: PieceGraph, known: Array, wanted: int, staying: int) -> Array:
    if staying:
        return np.arange(len(known), dtype=np.int32)
    if not known.any():
        return grouping.groups_for(graph, wanted, NO_LIMIT)
    if wanted == known.sum():
        return spread(graph, np.flatnonzero(known))
    # With known groups for their only size, a limit of 1 keeps those apart.
    return grouping.groups_for(graph._replace(sizes=known.astype(np.int64)), wanted, 1)
