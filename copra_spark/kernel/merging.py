"""The fitted method's merge of whole ids, over packed arrays. SPECIFICATION.md has the formulas."""

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, prefetch
from copra_spark.kernel.distinct import factorize, positions_in, sums_by
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, NewLabels, mark_holders
from copra_spark.kernel.logarithm import ln
from copra_spark.kernel.marks import CHANGES_SHIFT, is_known
from copra_spark.kernel.pair_sums import Pairs
from copra_spark.kernel.weights import Weights
from copra_spark.method import (
    CHANCE_SHARE,
    CHANGED_SHARE,
    MEAN_WEIGHT,
    MERGE_MARGIN,
    STRAY_WEIGHT,
    Fit,
    StrayEdges,
)


def repeats(strays: Array) -> int:
    """The `repeats` of StrayEdges, from those of some pairs."""
    return 2 * (_squares(strays) - int(strays.sum()))


def stray_edges(repeats: int, by_id: Array) -> StrayEdges:
    return StrayEdges(int(by_id.sum()), _squares(by_id), repeats)


def _squares(counts: Array) -> int:
    """Their sum, which may pass 64 bits."""
    if int(counts.max(initial=0)) * int(counts.sum()) < 2**63:
        return int(counts @ counts)
    values, times = np.unique(counts, return_counts=True)
    return sum(value * value * each for value, each in zip(values.tolist(), times.tolist(), strict=True))


def with_evidence(pairs: Pairs) -> Array:
    """The others never merge, whatever their ids' totals."""
    return (pairs.both > 0) | (pairs.between > STRAY_WEIGHT * MEAN_WEIGHT)


@compiled
def merge_gains(pairs: Pairs, figures: Array, fit: Fit) -> Array:
    """By how much each pair's merge shortens the description, or 0 if the two must stay apart.

    `figures` has a row for each of the pairs' positions: its size, its volume and twice its inside.
    """
    total, all_names = fit.volume / MEAN_WEIGHT, ln(float(fit.memberships))
    odds = (1 - fit.noise) / fit.noise * total
    gains = np.zeros(len(pairs.firsts))
    for i in range(len(gains)):
        prefetch(figures, 3 * pairs.seconds[min(i + AHEAD, len(gains) - 1)] + 1)
        c, d, both, between = pairs.firsts[i], pairs.seconds[i], pairs.both[i], pairs.between[i] / MEAN_WEIGHT
        size_c, volume_c, inside_c = (
            figures[c, 0],
            figures[c, 1] / MEAN_WEIGHT,
            figures[c, 2] / (2 * MEAN_WEIGHT),
        )
        size_d, volume_d, inside_d = (
            figures[d, 0],
            figures[d, 1] / MEAN_WEIGHT,
            figures[d, 2] / (2 * MEAN_WEIGHT),
        )
        volume, size = volume_c + volume_d, size_c + size_d
        # With too little weight between them or inside them, naming alone would merge any two.
        if (both == 0 and between <= STRAY_WEIGHT) or 2 * volume < size:
            continue
        if between + both * volume / (2 * size) < CHANCE_SHARE * volume_c * volume_d / total:
            continue

        name_c, name_d = all_names - ln(float(size_c)), all_names - ln(float(size_d))
        naming = size_c * name_c + size_d * name_d - (size - both) * (all_names - ln(float(size - both)))
        inside = inside_c + inside_d
        gain = naming + (inside + max(between - STRAY_WEIGHT, 0.0)) * ln(1.0 + odds / volume)
        gain -= inside_c * ln(1.0 + odds / volume_c) + inside_d * ln(1.0 + odds / volume_d)

        # Two communities with a rate of their own for the edges between them may be shorter still.
        expected = (inside + between) * (2 * volume_c * volume_d / (volume * volume))
        if gain > 0 and between < expected:
            apart = inside * ln(inside / (inside + between - expected))
            apart += between * ln(between / expected) if between else 0.0
            if apart > naming + name_c + name_d:
                continue
        gains[i] = gain
    return gains


def allowed_gains(keys: Array, pairs: Pairs, figures: Array, changes: Array, fit: Fit) -> Array:
    """`merge_gains`, but for what known groups and an incremental run forbid. `changes` are each id's changed edges."""
    gains, c, d = merge_gains(pairs, figures, fit), pairs.firsts, pairs.seconds
    if fit.known_groups:
        gains *= ~is_known(keys[d], fit.known_groups)
    if fit.incremental:
        smaller = np.where(figures[c, 0] < figures[d, 0], c, d)
        changed = changes[smaller] >= figures[smaller, 1] * (CHANGED_SHARE / MEAN_WEIGHT)
        fits = figures[c, 0] + figures[d, 0] - pairs.both <= fit.limit
        gains = (gains - MERGE_MARGIN * figures[smaller, 0]) * (changed & fits)
    return gains


def changes_by_id(labels: Labels, marks: Array) -> Array:
    """`labels` are those of the rows that the marks are of."""
    if not len(marks):
        return np.zeros(len(labels.keys), np.int64)
    return sums_by(labels.communities, np.repeat(marks >> CHANGES_SHIFT, labels.sizes), len(labels.keys))


def offers(keys: Array, pairs: Pairs, gains: Array) -> tuple[Array, Array, Array]:
    """A row of (id, partner, gain) for each end of the pairs that gain."""
    rows = np.flatnonzero(gains > 0)
    firsts, seconds, gains = keys[pairs.firsts[rows]], keys[pairs.seconds[rows]], gains[rows]
    return np.concatenate([firsts, seconds]), np.concatenate([seconds, firsts]), np.tile(gains, 2)


def best_partners(ids: Array, partners: Array, gains: Array) -> tuple[Array, Array, Array]:
    """Of these rows, the one with the highest gain for each id. A tie goes to the partner with the smaller key."""
    distinct, positions = factorize(ids)
    best = _best_rows(positions, partners, gains, len(distinct))
    return distinct, partners[best], gains[best]


@compiled
def _best_rows(positions: Array, partners: Array, gains: Array, count: int) -> Array:
    best = np.full(count, -1, np.int64)
    for i in range(len(positions)):
        j = best[positions[i]]
        if j < 0 or gains[i] > gains[j] or (gains[i] == gains[j] and partners[i] < partners[j]):
            best[positions[i]] = i
    return best


def mutual(ids: Array, partners: Array, chosen: Array, choosers: Array) -> tuple[Array, Array]:
    """Of the distinct `ids`, those that their partner chose too and that take its smaller key; and those keys."""
    places = positions_in(ids, chosen)
    merges = (np.append(partners, 0)[np.minimum(places, len(ids))] == choosers) & (choosers < chosen)
    return chosen[merges & (places < len(ids))], choosers[merges & (places < len(ids))]


def renamed(labels: Labels, old: Array, new: Array) -> NewLabels:
    """The labels that hold any of the positions `old`, with those of `new` in their place."""
    names = np.arange(len(labels.keys))
    names[old] = new
    marks = np.zeros(len(labels.indptr) - 1, np.bool_)
    mark_holders(labels, names != np.arange(len(names)), marks)
    return _renamed(labels, np.flatnonzero(marks).astype(np.uint32), names)


@compiled
def _renamed(labels: Labels, rows: Array, names: Array) -> NewLabels:
    """Coefficients of one id add up."""
    indptr, entries, _ = labels
    sizes, out, written = np.empty(len(rows), np.uint16), np.empty(len(entries), np.int64), 0
    for i, x in enumerate(rows):
        begin = written
        for at in range(indptr[x], indptr[x + 1]):
            name, place = names[entries[at] >> SHIFT], begin
            while place < written and out[place] >> SHIFT != name:
                place += 1
            if place == written:
                out[place] = name << SHIFT
                written += 1
            out[place] += entries[at] & COEFFICIENT
        sizes[i] = written - begin
    return NewLabels(rows, sizes, out[:written])


def links_between(graph: Adjacency, weights: Weights, cover: Labels) -> tuple[Array, Array, Array]:
    """The graph of communities: pairs of positions, and the sum of weight * s(x) * s(y) over the rows' arcs."""

    def summed(codes: Array, parts: Array) -> tuple[Array, Array]:
        codes, positions = factorize(codes)
        return codes, sums_by(positions, parts, len(codes))

    spans = [summed(*_links(graph, weights.arcs, cover, span)) for span in work_spans(graph, 1)[0]]
    codes, parts = summed(
        *(np.concatenate([np.empty(0, np.int64), *(each[i] for each in spans)]) for i in (0, 1))
    )
    return codes >> SHIFT, codes & COEFFICIENT, parts


@compiled
def _links(graph: Adjacency, weights: Array, cover: Labels, span: tuple[int, int]) -> tuple[Array, Array]:
    indptr, neighbours, _, first = graph
    label_indptr, entries, _ = cover
    codes, parts = [], []
    for x in range(span[0], span[1]):
        begin, end = np.int64(label_indptr[first + x]), np.int64(label_indptr[first + x + 1])
        for arc in range(indptr[x], indptr[x + 1]):
            their_begin, their_end = label_indptr[neighbours[arc]], label_indptr[neighbours[arc] + 1]
            whole = weights[arc] if len(weights) else MEAN_WEIGHT
            for ours in range(begin, end):
                for theirs in range(their_begin, their_end):
                    c, d = entries[ours] >> SHIFT, entries[theirs] >> SHIFT
                    if c != d:
                        codes.append((min(c, d) << SHIFT) | max(c, d))
                        parts.append(whole // ((end - begin) * np.int64(their_end - their_begin)))
    return np.array(codes), np.array(parts)
