"""How the ids of disjoint labels become the groups of `--n-communities`. Ids are known by their keys here."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel import grouping
from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.communities import components
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.distinct import factorize, positions_in, sums_by
from copra_spark.kernel.hashing import xxhash64
from copra_spark.kernel.labels import SHIFT, Labels
from copra_spark.kernel.merging import best_partners
from copra_spark.kernel.pieces import contracted, piece_graph, rate_of, worth
from copra_spark.method import Grain, Groups


class IdFigures(NamedTuple):
    ids: Array
    sizes: Array
    volumes: Array
    # Twice the weight inside.
    insides: Array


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
    return Renames(ids[rows], partners[rows])


def to_group(figures: IdFigures, links: IdLinks, grain: Grain) -> Array:
    """Which ids `groups_of` must see. The others are small components, and whole already."""
    return (figures.volumes >= grain.least_volume) | np.isin(figures.ids, np.concatenate(links[:2]))


def groups_of(figures: IdFigures, links: IdLinks, grain: Grain) -> tuple[Renames, Groups]:
    """A small component becomes one id, and the other pieces go into groups. Each takes its heaviest piece's id."""
    order = np.lexsort((figures.ids, xxhash64(grain.seed, figures.ids)))
    ids, sizes, volumes, insides = (each[order] for each in figures)
    a, b = (positions_in(ids, each) for each in links[:2])
    homes = components(a, b, len(ids)).astype(np.int64)
    counted = sums_by(homes, volumes, len(ids))[homes] >= grain.least_volume

    places, kept = np.cumsum(counted, dtype=np.int32) - 1, counted[a]
    graph = piece_graph(
        places[a[kept]], places[b[kept]], links.weights[kept], insides[counted], sizes[counted]
    )
    del a, b, kept
    numbers = grouping.groups_for(graph, grain.wanted)
    homes[counted] = -1 - numbers
    names = anchors_of(homes, ids, volumes.astype(np.float64))

    whole = contracted(graph, numbers, len(group_ids := factorize(names[counted])[0]))
    shares = whole.insides / np.maximum(whole.volumes, 1)
    groups = Groups(group_ids, shares, rate_of(whole.insides, whole.volumes), len(numbers))
    return Renames(ids[names != ids], names[names != ids]), groups
