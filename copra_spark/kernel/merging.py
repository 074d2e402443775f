"""The fitted method's merge of whole ids, over packed arrays. docs/method.md has the formulas."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads, prefetch
from copra_spark.kernel.distinct import factorize, positions_in, sums_by
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, indptr_of, largest_gap
from copra_spark.kernel.logarithm import ln
from copra_spark.kernel.weights import Weights
from copra_spark.method import CHANCE_SHARE, MEAN_WEIGHT, STRAY_WEIGHT, Fit, StrayEdges


class Pairs(NamedTuple):
    """Pairs of ids that share a vertex, or a stray edge: one whose ends have no id in common."""

    firsts: Array
    seconds: Array  # with the larger key
    between: Array
    both: Array  # the vertices that hold both
    strays: Array  # the stray edges between vertices whose smallest ids these are


def pair_sums(
    graph: Adjacency, weights: Weights, labels: Labels, threads: int = 1
) -> tuple[Pairs, Array, Array]:
    """Over the graph's rows: the pairs, and for each id twice its `inside` and its ends of stray edges."""
    spans, threads = work_spans(graph, threads)
    widest = largest_gap(labels.indptr)

    def over_spans(part: int) -> tuple[list[Array], Array]:
        by_id, rows = np.zeros((len(labels.keys), 2), np.int64), []
        for low, high in spans[part::threads]:
            stray = np.empty(graph.indptr[high] - graph.indptr[low], np.int64)
            strays, room = _inside(graph, weights.arcs, labels, (low, high), by_id, stray)
            room += (high - low) * widest * (widest - 1) // 2
            rows.append(_pairs(graph, weights.arcs, labels, (low, high), stray[:strays], by_id, room))
        return rows, by_id

    parts = in_threads(over_spans, range(threads), threads)
    found = [np.empty((3, 0), np.int64), *(each for rows, _ in parts for each in rows)]
    columns = (np.concatenate([each[column] for each in found]) for column in range(3))
    codes, positions = factorize(next(columns))
    between, counts = (sums_by(positions, column, len(codes)) for column in columns)
    by_id = np.sum([by_id for _, by_id in parts], axis=0)
    pairs = Pairs(codes >> SHIFT, codes & COEFFICIENT, between, counts >> SHIFT, counts & COEFFICIENT)
    return pairs, by_id[:, 0], by_id[:, 1]


@compiled
def _inside(
    graph: Adjacency, weights: Array, labels: Labels, span: tuple[int, int], by_id: Array, stray: Array
) -> tuple[int, int]:
    """Add to `inside`, and list the stray arcs. Gives their number, and that of the pairs of ids across them."""
    indptr, neighbours, _, first = graph
    label_indptr, entries, _ = labels
    u, last = np.uint64, len(neighbours) - 1
    strays = room = 0
    for x in range(span[0], span[1]):
        begin, end = label_indptr[first + x], label_indptr[first + x + 1]
        size = np.int64(end - begin)
        part = MEAN_WEIGHT // size
        for arc in range(indptr[x], indptr[x + 1]):
            prefetch(label_indptr, neighbours[u(min(arc + 2 * AHEAD, last))])
            prefetch(entries, label_indptr[neighbours[u(min(arc + AHEAD, last))]])
            y = u(neighbours[u(arc)])
            their_begin, their_end = np.int64(label_indptr[y]), np.int64(label_indptr[y + u(1)])
            if len(weights):
                part = weights[u(arc)] // size
            # Most labels have one id or two, so their first and last do without a mispredicted loop.
            head, tail = entries[u(their_begin)] >> SHIFT, entries[u(their_end - 1)] >> SHIFT
            explained = False
            for ours in range(begin, end):
                c = entries[ours] >> SHIFT
                shared = (c == head) | (c == tail)
                for theirs in range(their_begin + 1, their_end - 1):
                    shared |= entries[u(theirs)] >> SHIFT == c
                by_id[u(c), 0] += part * shared
                explained |= shared
            stray[np.uint64(strays)] = arc
            strays += not explained
            room += (not explained) * size * np.int64(their_end - their_begin)  # type: ignore[assignment]
    return strays, room


@compiled
def _pairs(
    graph: Adjacency,
    weights: Array,
    labels: Labels,
    span: tuple[int, int],
    stray: Array,
    by_id: Array,
    room: int,
) -> Array:
    """Three columns: a pair's two positions in one number, its `between`, and its `both` and `strays` in one."""
    indptr, neighbours, _, first = graph
    label_indptr, entries, keys = labels
    rows, found, at, last = np.empty((3, room + 1), np.int64), 0, 0, len(stray) - 1
    for x in range(span[0], span[1]):
        begin, end = label_indptr[first + x], label_indptr[first + x + 1]
        smallest = entries[begin] >> SHIFT
        for ours in range(begin, end):
            c = entries[ours] >> SHIFT
            smallest = c if keys[c] < keys[smallest] else smallest
            for other in range(begin, end):
                d = entries[other] >> SHIFT
                rows[0, found], rows[1, found], rows[2, found] = (c << SHIFT) | d, 0, 1 << SHIFT
                found += keys[c] < keys[d]
        while at <= last and stray[at] < indptr[x + 1]:
            prefetch(label_indptr, neighbours[stray[min(at + AHEAD, last)]])
            prefetch(entries, label_indptr[neighbours[stray[min(at + AHEAD // 2, last)]]])
            arc, at = stray[at], at + 1
            their_begin, their_end = label_indptr[neighbours[arc]], label_indptr[neighbours[arc] + 1]
            their_smallest = keys[entries[their_begin] >> SHIFT]
            for theirs in range(their_begin, their_end):
                their_smallest = min(their_smallest, keys[entries[theirs] >> SHIFT])
            whole = weights[arc] if len(weights) else MEAN_WEIGHT
            part = whole // (np.int64(end - begin) * np.int64(their_end - their_begin))
            by_id[smallest, 1] += 1
            for ours in range(begin, end):
                for theirs in range(their_begin, their_end):
                    c, d = entries[ours] >> SHIFT, entries[theirs] >> SHIFT
                    rows[0, found], rows[1, found] = (c << SHIFT) | d, part
                    rows[2, found] = (c == smallest) & (keys[d] == their_smallest)
                    found += keys[c] < keys[d]
    return rows[:, :found]


def stray_edges(by_pair: Array, by_id: Array) -> StrayEdges:
    return StrayEdges(int(by_id.sum()), int(by_id @ by_id), 2 * int(by_pair @ (by_pair - 1)))


@compiled
def merge_gains(pairs: Pairs, sizes: Array, volumes: Array, insides: Array, fit: Fit) -> Array:
    """By how much each pair's merge shortens the description, or 0 if the two must stay apart.

    The other arrays go by the pairs' positions.
    """
    total, all_names = fit.volume / MEAN_WEIGHT, ln(float(fit.memberships))
    odds = (1 - fit.noise) / fit.noise * total
    gains = np.zeros(len(pairs.firsts))
    for i in range(len(gains)):
        c, d, both, between = pairs.firsts[i], pairs.seconds[i], pairs.both[i], pairs.between[i] / MEAN_WEIGHT
        volume_c, volume_d = volumes[c] / MEAN_WEIGHT, volumes[d] / MEAN_WEIGHT
        volume, size = volume_c + volume_d, sizes[c] + sizes[d]
        # With too little weight between them or inside them, naming alone would merge any two.
        if (both == 0 and between <= STRAY_WEIGHT) or 2 * volume < size:
            continue
        if between + both * volume / (2 * size) < CHANCE_SHARE * volume_c * volume_d / total:
            continue

        inside_c, inside_d = insides[c] / (2 * MEAN_WEIGHT), insides[d] / (2 * MEAN_WEIGHT)
        name_c, name_d = all_names - ln(float(sizes[c])), all_names - ln(float(sizes[d]))
        naming = sizes[c] * name_c + sizes[d] * name_d - (size - both) * (all_names - ln(float(size - both)))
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


def renamed(labels: Labels, old: Array, new: Array) -> Labels:
    """The labels with each id of `old` replaced by that of `new`. Coefficients of one id add up."""
    keys, positions = factorize(np.concatenate([labels.keys, old, new]))
    names = np.arange(len(keys))
    of_old, of_new = np.split(positions[len(labels.keys) :], 2)
    names[of_old] = of_new
    sizes, entries = _renamed(labels, names)
    return Labels(indptr_of(sizes), entries, keys)


@compiled
def _renamed(labels: Labels, names: Array) -> tuple[Array, Array]:
    indptr, entries, _ = labels
    sizes, out, written = np.empty(len(indptr) - 1, np.uint16), np.empty(len(entries), np.int64), 0
    for x in range(len(sizes)):
        begin = written
        for at in range(indptr[x], indptr[x + 1]):
            name, place = names[entries[at] >> SHIFT], begin
            while place < written and out[place] >> SHIFT != name:
                place += 1
            if place == written:
                out[place] = name << SHIFT
                written += 1
            out[place] += entries[at] & COEFFICIENT
        sizes[x] = written - begin
    return sizes, out[:written]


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
