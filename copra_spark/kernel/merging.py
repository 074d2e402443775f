"""The merge and the join of whole ids, and the claim of the known groups. SPECIFICATION.md has the formulas."""

from dataclasses import dataclass

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, inlined, prefetch
from copra_spark.kernel.distinct import factorize, sums_by
from copra_spark.kernel.id_graph import APART, INSIDE, SIZE, VOLUME, IdGraph, Picks, Progress, Rule
from copra_spark.kernel.ids import FIRST_EARLIER, FIRST_MADE, is_given, is_known
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, NewLabels, mark_holders
from copra_spark.kernel.logarithm import ln
from copra_spark.kernel.pair_sums import Pairs
from copra_spark.kernel.weights import Weights
from copra_spark.method import (
    BIRTH_EDGES,
    CHANCE_SHARE,
    JOIN_SHARE,
    MARGIN,
    MEAN_WEIGHT,
    ROUNDS,
    STRAY_WEIGHT,
    Fit,
    StrayEdges,
)


@dataclass(frozen=True)
class _InRounds(Rule):
    fit: Fit
    # The rounds end after one in which fewer ids go.
    fewest: float

    def is_over(self, progress: Progress) -> bool:
        return progress.rounds == ROUNDS or progress.gone < max(self.fewest, 1)


class Merge(_InRounds):
    """Two ids that are each other's best become one if that shortens the description. The smaller key stays."""

    def gains(self, graph: IdGraph) -> Array:
        return _merge_gains(graph, self.fit)

    def goes(self, graph: IdGraph, ids: Array, partners: Array, round: int) -> Array:
        return graph.keys[partners] < graph.keys[ids]

    def takes(self, asked: Picks, asking: Picks) -> Array:
        return np.asarray(asked.partners == asking.ids)


class FreshMerge(Merge):
    """Fresh vertices lack their further ids, and those stray edges must not merge a group with a given one."""

    def gains(self, graph: IdGraph) -> Array:
        sizes, insides = (graph.figures[graph.seconds, each] for each in (SIZE, INSIDE))
        apart = is_given(graph.keys[graph.firsts]) & (insides > BIRTH_EDGES * MEAN_WEIGHT * sizes)
        return np.where(apart, APART, super().gains(graph))


class Join(_InRounds):
    """A community goes to a larger one that it borders on, or to a given one."""

    def gains(self, graph: IdGraph) -> Array:
        return _join_gains(graph, self.fit)

    def goes(self, graph: IdGraph, ids: Array, partners: Array, round: int) -> Array:
        ours, theirs = (
            np.where(is_given(graph.keys[each]), 2**63 - 1, graph.figures[each, VOLUME])
            for each in (ids, partners)
        )
        return (ours < theirs) | ((ours == theirs) & (graph.keys[partners] < graph.keys[ids]))


class Claim(Rule):
    """A known group takes the ids that most of its vertices hold. One with a single vertex takes just one."""

    def gains(self, graph: IdGraph) -> Array:
        sizes, insides = (graph.figures[graph.firsts, each] for each in (SIZE, INSIDE))
        # Known vertices that are neighbours of each other are a group already, and not each a sample of one.
        enough = graph.both > (insides > 0)
        wanted = is_known(graph.keys[graph.firsts]) & ~is_known(graph.keys[graph.seconds]) & enough
        return np.where(wanted, graph.both * (sizes > 1), APART)

    def goes(self, graph: IdGraph, ids: Array, partners: Array, round: int) -> Array:
        return is_known(graph.keys[partners])

    def takes(self, asked: Picks, asking: Picks) -> Array:
        return np.asarray((asked.partners == asking.ids) | (2 * asking.gains > asked.gains))

    def is_over(self, progress: Progress) -> bool:
        return progress.rounds > 0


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
def _merge_gains(graph: IdGraph, fit: Fit) -> Array:
    """By how much each pair's merge shortens the description, beyond the margin."""
    total, all_names, figures = fit.volume / MEAN_WEIGHT, ln(float(fit.memberships)), graph.figures
    odds = (1 - fit.noise) / fit.noise * total
    gains = np.full(len(graph.firsts), APART)
    for i in range(len(gains)):
        prefetch(figures, 3 * graph.seconds[min(i + AHEAD, len(gains) - 1)])
        c, d, both, between = graph.firsts[i], graph.seconds[i], graph.both[i], graph.between[i] / MEAN_WEIGHT
        size_c, volume_c = figures[c, SIZE], figures[c, VOLUME] / MEAN_WEIGHT
        size_d, volume_d = figures[d, SIZE], figures[d, VOLUME] / MEAN_WEIGHT
        inside_c, inside_d = figures[c, INSIDE] / (2 * MEAN_WEIGHT), figures[d, INSIDE] / (2 * MEAN_WEIGHT)
        volume, size = volume_c + volume_d, size_c + size_d
        # With too little weight between them or inside them, naming alone would merge any two.
        if (both == 0 and between <= STRAY_WEIGHT) or 2 * volume < size:
            continue
        if between + both * volume / (2 * size) < CHANCE_SHARE * volume_c * volume_d / total:
            continue
        if _must_stay_apart(graph, i, fit):
            continue

        name_c, name_d = all_names - ln(float(size_c)), all_names - ln(float(size_d))
        naming = size_c * name_c + size_d * name_d - (size - both) * (all_names - ln(float(size - both)))
        inside = inside_c + inside_d
        gain = naming + (inside + max(between - STRAY_WEIGHT, 0.0)) * ln(1.0 + odds / volume)
        gain -= inside_c * ln(1.0 + odds / volume_c) + inside_d * ln(1.0 + odds / volume_d)
        gain -= MARGIN * min(size_c, size_d)

        # Two communities with a rate of their own for the edges between them may be shorter still.
        expected = (inside + between) * (2 * volume_c * volume_d / (volume * volume))
        if gain > 0 and between < expected:
            apart = inside * ln(inside / (inside + between - expected))
            apart += between * ln(between / expected) if between else 0.0
            if apart > naming + name_c + name_d:
                continue
        gains[i] = gain if gain > 0 else APART
    return gains


@compiled
def _join_gains(graph: IdGraph, fit: Fit) -> Array:
    """By how much a pair's stray edges pass chance and its doubt, as a share of the two volumes' geometric mean."""
    gains, total = np.full(len(graph.firsts), APART), fit.volume / MEAN_WEIGHT
    for i in range(len(gains)):
        c, d, between = graph.firsts[i], graph.seconds[i], graph.between[i] / MEAN_WEIGHT
        if (
            between > 4
            and not _must_stay_apart(graph, i, fit)
            and not (_is_dense(graph, c) and _is_dense(graph, d))
        ):
            volumes = graph.figures[c, VOLUME] / MEAN_WEIGHT * (graph.figures[d, VOLUME] / MEAN_WEIGHT)
            share = (between - volumes / total - 2 * np.sqrt(between)) / np.sqrt(volumes)
            gains[i] = share if share > JOIN_SHARE else APART
    return gains


@inlined
def _is_dense(graph: IdGraph, c: int) -> bool:
    """Whether it has the weight of an edge for most of its pairs. Two such are groups, not parts of one."""
    size = float(graph.figures[c, SIZE])
    return 2 * (graph.figures[c, INSIDE] / MEAN_WEIGHT) > size * (size - 1)


@inlined
def _must_stay_apart(graph: IdGraph, pair: int, fit: Fit) -> bool:
    """If the second id is a given one, so is the first. Only by its claim does a known group take a larger id."""
    c, d = graph.firsts[pair], graph.seconds[pair]
    size = graph.figures[c, SIZE] + graph.figures[d, SIZE] - graph.both[pair]
    takes_more = (graph.keys[c] < FIRST_EARLIER) & (graph.figures[c, SIZE] < graph.figures[d, SIZE])
    return (graph.keys[d] < FIRST_MADE) | takes_more | (size > fit.limit)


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
