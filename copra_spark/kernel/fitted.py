"""One superstep of the fitted method, over packed arrays. docs/method.md has the formulas."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads, prefetch
from copra_spark.kernel.hashing import SEED, mix, table_size
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, indptr_of, largest_gap, renumber
from copra_spark.kernel.logarithm import ln
from copra_spark.kernel.superstep import SHORT
from copra_spark.kernel.weights import Weights
from copra_spark.method import FITTED_V, MEAN_WEIGHT, PLAIN_CLUMPING, UNIT, Fit, FittedStep

# The part of an edge of mean weight that goes to each id of a label, by the label's size.
_PARTS = MEAN_WEIGHT // np.maximum(np.arange(FITTED_V + 1), 1)
# Far above any rounding error, so that a bound on a gain never rules out the best id.
_MARGIN = 1e-6


class Updated(NamedTuple):
    labels: Labels
    # See method.Tally.
    changed: int = 0
    weight: int = 0
    unexplained: int = 0


@compiled
def totals_of(labels: Labels, degrees: Array) -> Array:
    """A row for each id: its size, and its volume."""
    indptr, entries, keys = labels
    totals = np.zeros((len(keys), 2), np.int64)
    for x in range(len(degrees)):
        part = degrees[x] // (indptr[x + 1] - indptr[x])
        for at in range(indptr[x], indptr[x + 1]):
            totals[entries[at] >> SHIFT, 0] += 1
            totals[entries[at] >> SHIFT, 1] += part
    return totals


def in_use(labels: Labels, degrees: Array) -> tuple[Labels, Array]:
    """The labels and their totals. Once most ids have died out they go, and the rest fit the processor's cache."""
    totals = totals_of(labels, degrees)
    used = totals[:, 0] > 0
    if 2 * np.count_nonzero(used) > len(used):
        return labels, totals
    renumber(labels.entries, np.cumsum(used) - 1, labels.entries)
    return labels._replace(keys=labels.keys[used]), totals[used]


def update(
    graph: Adjacency,
    weights: Weights,
    keys: Array,
    labels: Labels,
    totals: Array,
    step: FittedStep,
    threads: int = 1,
) -> Updated:
    """The next labels of the graph's rows. `totals` are as `totals_of` gives them, over the whole graph."""
    sizes = np.empty(len(keys), np.uint16)
    widest, largest = largest_gap(labels.indptr), int(totals[:, 0].max(initial=0))

    def update_span(span: tuple[int, int]) -> tuple[Array, int, int, int]:
        low, high = span
        # Room for the worst case. Pages that are never touched cost nothing.
        room = min(largest_gap(graph.indptr[low : high + 1]) * widest, len(labels.entries)) + SHORT
        work = np.empty((8, room), np.int64), np.empty((4, room)), np.zeros(table_size(room), np.int64)
        senders = np.zeros(graph.indptr[high] - graph.indptr[low] + 2 * AHEAD, np.uint32)
        out = np.empty((high - low) * FITTED_V, np.int64)
        written, changed, weight, unexplained = _update(
            graph,
            weights,
            keys,
            labels,
            totals.reshape(-1),
            largest,
            (step.number, int(step.rules.v), step.rules.seed, *step[2:]),
            span,
            work,
            senders,
            sizes,
            out,
        )
        return out[:written], changed, weight, unexplained

    parts = in_threads(update_span, *work_spans(graph, threads))
    entries = np.concatenate([np.empty(0, np.int64), *(part[0] for part in parts)])
    figures = map(sum, zip(*(part[1:] for part in parts), strict=True))
    return Updated(Labels(indptr_of(sizes), entries, labels.keys), *figures)


@compiled
def _gain(weight: float, part: float, volume: float, size: float, rates: tuple[float, ...]) -> float:
    """Of an id with these open edges. `volume` has the vertex's new part in it, and `size` the vertex."""
    unit, odds, pays, all_names = rates
    return weight * unit * ln(1.0 + odds * part / (weight * volume)) - pays * max(all_names - ln(size), 0.0)


@compiled
def _update(
    graph: Adjacency,
    weights: Weights,
    keys: Array,
    labels: Labels,
    totals: Array,
    largest: int,
    step: tuple[int, int, int, int, Fit, bool],
    span: tuple[int, int],
    work: tuple[Array, Array, Array],
    senders: Array,
    sizes: Array,
    out: Array,
) -> tuple[int, int, int, int]:
    # One function, because numba counts references to every array that crosses a call. Its loops are flat and
    # avoid branches, since a label's length cannot be predicted. An unsigned index is not tested for its sign.
    u = np.uint64
    indptr, neighbours, _, first = graph
    label_indptr, entries, community_keys = labels
    arc_weights, degrees = weights
    longs, doubles, table = work
    # A term is an id that a neighbour holds, and the arc to that neighbour. An arc has a weight and a part.
    terms, wholes, parts = longs[0], longs[1], longs[2]
    # The distinct ids are the candidates, which `table` finds. Those in `rated` might be the best.
    ids, slots, open_weights, open_parts, rated = longs[3], longs[4], longs[5], longs[6], longs[7]
    gains, rated_parts, rated_volumes, rated_sizes = doubles[0], doubles[1], doubles[2], doubles[3]

    number, v, seed, update_percent, (memberships, volume, noise, clumping), first_pays = step
    first_odds, first_names = (1 - noise) / noise * volume, ln(float(memberships))
    plain, ln_largest = min(clumping, PLAIN_CLUMPING), ln(largest + 1.0)
    further_odds, further_names = first_odds / (clumping * plain), first_names - ln(clumping / plain)
    step_hash, last_short = mix(number, mix(seed, SEED)), len(entries) - SHORT
    written = changed = weight = unexplained = sent = 0

    # List the neighbours of the vertices that update, so that their labels can be fetched ahead.
    for x in range(span[0], span[1]):
        if mix(keys[x], step_hash) % 100 < update_percent:
            for i in range(indptr[x + 1] - indptr[x]):
                senders[u(sent + i)] = neighbours[u(indptr[x] + i)]
            sent += indptr[x + 1] - indptr[x]
    sent = 0

    for x in range(span[0], span[1]):
        old_begin, old_end = np.int64(label_indptr[first + x]), np.int64(label_indptr[first + x + 1])
        vertex_hash, degree, arcs = mix(keys[x], step_hash), degrees[x], indptr[x + 1] - indptr[x]
        if arcs == 0 or vertex_hash % 100 >= update_percent:
            for at in range(old_begin, old_end):
                out[u(written)] = entries[u(at)]
                written += 1
            sizes[x] = old_end - old_begin
            continue

        count = 0
        for i in range(arcs):
            prefetch(label_indptr, senders[u(sent + i + 2 * AHEAD)])
            prefetch(entries, label_indptr[senders[u(sent + i + AHEAD)]])
            y = u(senders[u(sent + i)])
            begin = np.int64(label_indptr[y])
            size = label_indptr[y + u(1)] - begin
            if size <= SHORT and begin <= last_short:
                for at in range(SHORT):
                    terms[u(count + at)] = (entries[u(begin + at)] & ~COEFFICIENT) | i
            else:
                for at in range(size):
                    terms[u(count + at)] = (entries[u(begin + at)] & ~COEFFICIENT) | i
            count += size
            if len(arc_weights):
                wholes[u(i)] = arc_weights[u(indptr[x] + i)]
                parts[u(i)] = wholes[u(i)] // size
            else:
                wholes[u(i)], parts[u(i)] = MEAN_WEIGHT, _PARTS[u(size)]
        sent += arcs

        # Number the candidates, and add up the edges to each. A slot holds an id + 1 and its number; 0 is free.
        mask, found = np.uint32(table_size(count) - 1), 0
        for at in range(count):
            holder, arc = (terms[u(at)] >> SHIFT) + 1, terms[u(at)] & COEFFICIENT
            slot = u(((holder * 0x9E3779B1) >> 24) & mask)
            while min(u(table[slot]), u((table[slot] >> SHIFT) ^ holder)) != 0:
                slot = (slot + u(1)) & mask
            new = table[slot] == 0
            j = (table[slot] & COEFFICIENT) + new * found
            ids[u(found)], slots[u(found)], open_weights[u(found)], open_parts[u(found)] = (
                holder - 1,
                slot,
                0,
                0,
            )
            table[slot], terms[u(at)] = (holder << SHIFT) | j, (j << SHIFT) | arc
            found += new
            open_weights[u(j)] += wholes[u(arc)]
            open_parts[u(j)] += parts[u(arc)]
        for j in range(found):
            table[u(slots[u(j)])] = 0
            prefetch(totals, 2 * ids[u(j)])

        # A greedy cover of the edges. Weights count against the vertex's own mean, or a few heavy edges
        # anywhere in the graph would drown out all the others.
        unit, own_part = arcs / degree, degree // (old_end - old_begin)
        kept = closed = 0
        while True:
            odds, names = (further_odds, further_names) if kept else (first_odds, first_names)
            pays = 1.0 if kept or first_pays else 0.0
            needed = closed * unit * ln((kept + 1) / kept) if kept else -np.inf
            # No id gains more than `most` for each unit of its open weight, less `least`.
            most = unit * (ln(1.0 + odds / degree) + _MARGIN)
            least = pays * max(names - ln_largest, 0.0) - _MARGIN

            # Rate the id with the most open weight, and then the others that might reach its gain.
            heaviest = 0
            for j in range(found):
                heaviest = max(heaviest, open_weights[u(j)])
            lightest, best, top = heaviest, 0, -np.inf
            for _ in range(2):
                lightest = max(lightest, (max(needed, top) + least) / most)
                chosen = 0
                for j in range(found):
                    rated[u(chosen)] = j
                    chosen += (open_weights[u(j)] >= lightest) & (open_weights[u(j)] <= heaviest)
                for i in range(chosen):
                    c, own = u(rated[u(i)]), 0
                    for at in range(old_begin, old_end):
                        own += entries[u(at)] >> SHIFT == ids[c]
                    gains[u(i)], rated_parts[u(i)] = open_weights[c], open_parts[c]
                    rated_sizes[u(i)] = totals[u(2 * ids[c])] - own + 1
                    rated_volumes[u(i)] = (
                        float(totals[u(2 * ids[c] + 1)] - own * own_part) * (kept + 1) + degree
                    )
                for i in range(chosen):
                    gains[i] = _gain(
                        gains[i], rated_parts[i], rated_volumes[i], rated_sizes[i], (unit, odds, pays, names)
                    )
                for i in range(chosen):
                    if gains[u(i)] > top or (
                        gains[u(i)] == top
                        and mix(community_keys[ids[rated[i]]], vertex_hash)
                        > mix(community_keys[ids[best]], vertex_hash)
                    ):
                        best, top = rated[u(i)], gains[u(i)]
                lightest, heaviest = 1, heaviest - 1
            if top <= needed:
                break
            # Until the label is whole, `slots` has the weight that each of its ids closed.
            out[written + kept], slots[kept] = ids[best], open_weights[best]
            closed += open_weights[best]
            kept += 1
            if kept == v or closed == degree:
                break

            # Close the arcs to its holders, and add up the rest afresh.
            for at in range(count):
                wholes[u(terms[u(at)] & COEFFICIENT)] *= terms[u(at)] >> SHIFT != best
            for j in range(found):
                open_weights[u(j)] = open_parts[u(j)] = 0
            count, before = 0, count
            for at in range(before):
                terms[u(count)] = terms[u(at)]
                count += wholes[u(terms[u(at)] & COEFFICIENT)] != 0
            for at in range(count):
                open_weights[u(terms[u(at)] >> SHIFT)] += wholes[u(terms[u(at)] & COEFFICIENT)]
                open_parts[u(terms[u(at)] >> SHIFT)] += parts[u(terms[u(at)] & COEFFICIENT)]

        same = 0
        for i in range(kept):
            for at in range(old_begin, old_end):
                same += entries[u(at)] >> SHIFT == out[written + i]
            out[written + i] = (out[written + i] << SHIFT) | max(int(slots[i] / closed * UNIT + 0.5), 1)
        changed += (same != kept) | (kept != old_end - old_begin)
        weight += degree
        unexplained += degree - closed
        sizes[x] = kept
        written += kept
    return written, changed, weight, unexplained
