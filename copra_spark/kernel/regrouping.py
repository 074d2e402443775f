"""How the ids of disjoint labels become the groups of `--n-communities`. Ids are known by their keys here."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel import grouping
from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.communities import components
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.distinct import positions_in, sums_by
from copra_spark.kernel.hashing import xxhash64
from copra_spark.kernel.labels import SHIFT, Labels
from copra_spark.kernel.marks import is_known
from copra_spark.kernel.merging import best_partners
from copra_spark.kernel.pieces import PieceGraph, contracted, number, piece_graph, rate_of, worth
from copra_spark.kernel.spreading import spread
from copra_spark.method import NO_LIMIT, Grain, Groups


class IdFigures(NamedTuple):
    ids: Array
    sizes: Array
    volumes: Array
    # Twice the weight inside.
    insides: Array
    # Of its holders' edges, in an incremental run.
    changes: Array


class IdLinks(NamedTuple):
    """Each pair of ids that an edge joins, once."""

    firsts: Array
    seconds: Array
    weights: Array


class Renames(NamedTuple):
    old: Array
    new: Array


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
    distinct, anchors, _ = best_partners(parts.astype(np.int64), keys, firmnesses)
    return np.asarray(anchors[positions_in(distinct, parts.astype(np.int64))])


def main_parts(groups: Array, origins: Array, anchors: Array, sizes: Array) -> Renames:
    """The anchor of the largest part of each of `groups`, from a row for each part."""
    rows = positions_in(groups, origins) < len(groups)
    return Renames(*best_partners(origins[rows], anchors[rows], sizes[rows].astype(np.float64))[:2])


def offers(figures: IdFigures, links: IdLinks, grain: Grain) -> tuple[Array, Array, Array]:
    """Each id's best partner among these links, and the gain. Once there are groups, only they are partners."""
    ids, partners, weights = (np.concatenate([links[i], links[j]]) for i, j in ((0, 1), (1, 0), (2, 2)))
    if grain.groups is not None:
        rows = ~np.isin(ids, grain.groups.ids) & np.isin(partners, grain.groups.ids)
        ids, partners, weights = ids[rows], partners[rows], weights[rows]
    rate = float(grain.volume) if grain.groups is None else grain.groups.rate
    a, b = (positions_in(figures.ids, each) for each in (ids, partners))
    return best_partners(ids, partners, _gains(a, b, weights, figures.insides, figures.volumes, rate))


@compiled
def _gains(a: Array, b: Array, weights: Array, insides: Array, volumes: Array, rate: float) -> Array:
    gains = np.empty(len(a))
    for i in range(len(a)):
        c, d = a[i], b[i]
        apart = worth(insides[c], volumes[c], rate) + worth(insides[d], volumes[d], rate)
        gains[i] = worth(insides[c] + insides[d] + 2 * weights[i], volumes[c] + volumes[d], rate) - apart
    return gains


def joins(ids: Array, partners: Array, grain: Grain) -> Renames:
    """Of the ids' best partners. Before there are groups, a draw says which ids may move and which may be joined."""
    if grain.groups is not None:
        return Renames(ids, partners)
    rows = (xxhash64(grain.seed, grain.round, ids) < 0) & (xxhash64(grain.seed, grain.round, partners) >= 0)
    rows &= ~is_known(ids, grain.known_groups) & (not grain.kept)
    return Renames(ids[rows], partners[rows])


def to_group(figures: IdFigures, links: IdLinks, grain: Grain) -> Array:
    """Which ids `groups_of` must see. The others are small components, and whole already."""
    large = (figures.volumes >= grain.least_volume) | is_known(figures.ids, grain.known_groups)
    return large | np.isin(figures.ids, np.concatenate(links[:2]))


def groups_of(figures: IdFigures, links: IdLinks, grain: Grain) -> tuple[Renames, Groups]:
    """A small component becomes one id, and the other pieces go into groups, or are the groups that were `kept`.

    Each takes the id of its known group, or else of its heaviest piece.
    """
    order = np.lexsort((figures.ids, xxhash64(grain.seed, figures.ids)))
    ids, sizes, volumes, insides, _ = (each[order] for each in figures)
    a, b = (positions_in(ids, each) for each in links[:2])
    homes, known = components(a, b, len(ids)).astype(np.int64), is_known(ids, grain.known_groups)
    counted = np.isin(homes, homes[known])
    # A known group has no piece if all its vertices lead with another.
    absent = grain.known_groups - int(known.sum())
    wanted, staying = (each and each - absent for each in (grain.wanted, grain.kept))
    if not 0 < grain.wanted == grain.known_groups:
        counted |= sums_by(homes, volumes, len(ids))[homes] >= grain.least_volume

    places, kept = np.cumsum(counted, dtype=np.int32) - 1, counted[a]
    graph = piece_graph(
        places[a[kept]], places[b[kept]], links.weights[kept], insides[counted], sizes[counted]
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
    return Renames(ids[names != ids], names[names != ids]), groups


def _group_numbers(graph: PieceGraph, known: Array, wanted: int, staying: int) -> Array:
    if staying:
        return np.arange(len(known), dtype=np.int32)
    if not known.any():
        return grouping.groups_for(graph, wanted, NO_LIMIT)
    if wanted == known.sum():
        return spread(graph, np.flatnonzero(known))
    # With known groups for their only size, a limit of 1 keeps those apart.
    return grouping.groups_for(graph._replace(sizes=known.astype(np.int64)), wanted, 1)
