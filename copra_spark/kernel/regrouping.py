"""How the ids of disjoint labels become the groups of `--n-communities`."""

from dataclasses import dataclass

import numpy as np

from copra_spark import method
from copra_spark.kernel import grouping
from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.communities import components
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.distinct import factorize, positions_in, sums_by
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
from copra_spark.kernel.ids import is_known
from copra_spark.kernel.labels import SHIFT, Labels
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
    limit: int = NO_LIMIT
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
        return (ours < 0) & (theirs >= 0) & ~is_known(graph.keys[ids])

    def is_over(self, progress: Progress) -> bool:
        fits = progress.links <= method.MOST_LINKS or progress.open_ids <= 2 * self.fewest_pieces
        return fits or progress.rounds == _MOST_ROUNDS

    def needs(self, keys: Array, figures: Array) -> Array:
        """The others are small components, and whole already. The largest of those may have to count."""
        needed = (figures[:, VOLUME] >= self.least_volume) | is_known(keys)
        whole = np.flatnonzero(~needed & (figures[:, VOLUME] == figures[:, INSIDE]) & (figures[:, SIZE] > 0))
        needed[whole[np.lexsort((keys[whole], -figures[whole, VOLUME]))[: self.wanted]]] = True
        return needed

    def finish(self, graph: IdGraph) -> tuple[Renames, Groups]:
        """A small component becomes one id, and the other pieces go into groups."""
        pieces = _Pieces(graph, self)
        counted, spare = pieces.connected_to(pieces.known), pieces.small_components()
        # A known group has no piece if all its vertices lead with another.
        wanted = self.wanted and self.wanted - self.known_groups + int(pieces.known.sum())
        if not 0 < self.wanted == self.known_groups:
            counted |= pieces.large
        spare = spare[~counted[spare]]
        while True:
            numbers = _group_numbers(part := pieces.graph(counted), pieces.known[counted], wanted, self.limit)
            poor = _poor_groups(
                contracted(part, numbers, count := number(numbers)), pieces.homes[counted], numbers
            )
            more = max(wanted - count, (poor + 1) // 2) * (
                0 < count <= wanted and self.wanted > self.known_groups
            )
            unknown = np.unique(pieces.homes[counted & ~pieces.connected_to(pieces.known)])
            more = min(more, len(spare), wanted - int(pieces.known.sum()) - len(unknown))
            if more <= 0:
                return pieces.named(counted, numbers)
            counted, spare = counted | pieces.connected_to(spare[:more]), spare[more:]


@dataclass(frozen=True)
class Keeping(Grouping):
    """The groups are those of an earlier result. There are none if another piece is too large to be attached."""

    kept: tuple[int, ...] = ()

    def is_over(self, progress: Progress) -> bool:
        return True

    def needs(self, keys: Array, figures: Array) -> Array:
        return super().needs(keys, figures) | np.isin(keys, self.kept)

    def finish(self, graph: IdGraph) -> tuple[Renames, Groups]:
        pieces = _Pieces(graph, self)
        kept = np.isin(pieces.ids, self.kept) | pieces.known
        counted = pieces.connected_to(kept)
        renames, all_pieces = pieces.named(counted, np.arange(counted.sum(), dtype=np.int32))
        if not 0 < self.wanted == self.known_groups:
            kept &= not ((pieces.large & ~counted) | (~kept & (pieces.volumes >= self.least_volume))).any()
        rows = kept[counted]
        return renames, all_pieces._replace(ids=all_pieces.ids[rows], shares=all_pieces.shares[rows])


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


class _Pieces:
    """The ids that a grouping must see, in the order of a draw."""

    def __init__(self, links: IdGraph, rule: Grouping) -> None:
        seen = rule.needs(links.keys, links.figures) & (links.figures[:, SIZE] > 0)
        seen[links.firsts] = seen[links.seconds] = True
        order = np.flatnonzero(seen)
        self._order = order = order[np.lexsort((links.keys[order], xxhash64(rule.seed, links.keys[order])))]
        self.ids, (self._sizes, self.volumes, self._insides) = links.keys[order], links.figures[order].T
        self._a, self._b = (positions_in(order, each) for each in (links.firsts, links.seconds))
        self._between, self.known = links.between, is_known(self.ids)
        # The first piece of each one's connected component, and the volume of that.
        self.homes = components(self._a, self._b, len(order)).astype(np.int64)
        self._home_volumes = sums_by(self.homes, self.volumes, len(order))[self.homes]
        self.large = self._home_volumes >= rule.least_volume

    def connected_to(self, pieces: Array) -> Array:
        return np.isin(self.homes, self.homes[pieces])

    def small_components(self) -> Array:
        """A piece of each, the largest first."""
        order = np.lexsort((self.ids, -self._home_volumes))
        order = order[np.sort(np.unique(self.homes[order], return_index=True)[1])]
        return np.asarray(order[~self.large[order]])

    def graph(self, counted: Array) -> PieceGraph:
        places, kept = np.cumsum(counted, dtype=np.int32) - 1, counted[self._a]
        links = places[self._a[kept]], places[self._b[kept]], self._between[kept]
        return piece_graph(*links, self._insides[counted], self._sizes[counted])

    def named(self, counted: Array, numbers: Array) -> tuple[Renames, Groups]:
        """A group or a small component takes the id of its known group, or else of its heaviest piece."""
        whole, owners = contracted(self.graph(counted), numbers, number(numbers)), self.homes.copy()
        owners[counted] = -1 - numbers
        names = anchors_of(owners, self.ids, np.where(self.known, np.inf, self.volumes))
        ids, gone = names[counted][np.unique(numbers, return_index=True)[1]], names != self.ids
        shares, rate = whole.insides / np.maximum(whole.volumes, 1), rate_of(whole.insides, whole.volumes)
        renames = Renames(self._order[gone], self._order[positions_in(self.ids, names[gone])])
        return renames, Groups(ids, shares, rate, len(numbers))


def _poor_groups(groups: PieceGraph, homes: Array, numbers: Array) -> int:
    """How many have less weight inside than chance would put there, within their connected component."""
    homes = factorize(homes[np.unique(numbers, return_index=True)[1]])[1]
    volumes = groups.volumes.astype(np.float64)
    return int(
        np.count_nonzero(groups.insides * sums_by(homes, volumes, len(homes))[homes] < volumes * volumes)
    )


def _group_numbers(graph: PieceGraph, known: Array, wanted: int, limit: int) -> Array:
    if not known.any():
        return grouping.groups_for(graph, wanted, limit)
    if wanted == known.sum():
        return spread(graph, np.flatnonzero(known))
    # With known groups for their only size, a limit of 1 keeps those apart.
    return grouping.groups_for(graph._replace(sizes=known.astype(np.int64)), wanted, 1)
