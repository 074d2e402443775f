"""One superstep over packed arrays. `engines/graphframes/superstep.py` says the same in Spark SQL."""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, NONE, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled_without_allocation, in_threads, inlined, prefetch
from copra_spark.kernel.hashing import SEED, mix, table_size
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, indptr_of, largest_gap
from copra_spark.method import UNIT, Step

# Most labels are this short. Copying this many entries whatever the length saves a mispredicted branch.
SHORT = 4


class _Turn(NamedTuple):
    """Which of the graph's rows update, and by what rule."""

    keys: Array
    modes: Array
    mode: int
    update_percent: int
    step_hash: int
    v: float
    # By community, the part of a vertex's total score that it loses. Empty if none loses any.
    penalties: Array


class _Scratch(NamedTuple):
    """What is worked out for one vertex."""

    # The neighbours' entries, with their coefficients weighted.
    terms: Array
    # A hash table with open addressing, small enough for the fastest cache. An id is a community plus 1, or 0 if free.
    ids: Array
    scores: Array
    # The table's slots that are in use, and those of them that the label keeps.
    found: Array
    kept: Array


class _Written(NamedTuple):
    """The next labels: the sizes of all rows, and the entries of one span."""

    sizes: Array
    entries: Array


def update(
    graph: Adjacency, keys: Array, modes: Array, labels: Labels, step: Step, mode: int, threads: int = 1
) -> tuple[Labels, int]:
    """The next labels of the graph's rows, and how many changed their ids. Only vertices of `mode` update."""
    v, step_hash = float(step.rules.v), mix(step.number, mix(step.rules.seed, SEED))
    turn = _Turn(keys, modes, mode, step.update_percent, step_hash, v, _penalties(step, labels.keys))
    sizes = np.empty(len(keys), np.uint16)
    widest = largest_gap(labels.indptr)

    def update_span(span: tuple[int, int]) -> tuple[Array, int]:
        low, high = span
        # Room for the worst case. Pages that are never touched cost nothing.
        room = min(largest_gap(graph.indptr[low : high + 1]) * widest, len(labels.entries)) + SHORT
        terms, found, kept = np.empty((3, room), np.int64)
        ids, scores = np.zeros((2, table_size(room)), np.int64)
        out = _Written(sizes, np.empty((high - low) * min(max(int(v), widest), room + widest), np.int64))
        written, changed = _update(graph, labels, turn, span, _Scratch(terms, ids, scores, found, kept), out)
        return out.entries[:written], changed

    parts = in_threads(update_span, *work_spans(graph, threads))
    entries = np.concatenate([np.empty(0, np.int64), *(part for part, _ in parts)])
    return Labels(indptr_of(sizes), entries, labels.keys), sum(changed for _, changed in parts)


def _penalties(step: Step, communities: Array) -> Array:
    if not step.penalties:
        return NONE
    penalties = np.zeros(len(communities))
    heavy = np.flatnonzero(np.isin(communities, list(step.penalties)))
    penalties[heavy] = [step.penalties[key] for key in communities[heavy].tolist()]
    return penalties


@compiled_without_allocation
def _update(
    graph: Adjacency, labels: Labels, turn: _Turn, span: tuple[int, int], scratch: _Scratch, out: _Written
) -> tuple[int, int]:
    """Gives how many entries it wrote, and how many vertices changed their ids."""
    written = changed = 0
    for x in range(span[0], span[1]):
        old = labels.entries[labels.indptr[graph.first + x] : labels.indptr[graph.first + x + 1]]
        new, vertex_hash = out.entries[written:], mix(turn.keys[x], turn.step_hash)
        if _rests(graph, turn, x, vertex_hash):
            size = _copy(old, new)
        else:
            terms = _gather(graph, labels, x, scratch.terms)
            found, total = _add_up(terms, scratch)
            if len(turn.penalties):
                total = _penalise(found, total, turn.penalties, scratch)
            kept = _keep(found, total, turn.v, scratch)
            if len(kept):
                size = _scale(kept, scratch, new)
            else:
                size, new[0] = 1, (_strongest(found, labels.keys, vertex_hash, scratch) << SHIFT) | UNIT
            _clear(found, scratch)
            changed += not _same_ids(old, new[:size])
        out.sizes[x] = size
        written += size
    return written, changed


@inlined
def _rests(graph: Adjacency, turn: _Turn, x: int, vertex_hash: int) -> bool:
    unlucky = turn.update_percent < 100 and vertex_hash % 100 >= turn.update_percent
    return (
        unlucky or graph.indptr[x] == graph.indptr[x + 1] or (turn.mode != 0 and turn.modes[x] != turn.mode)
    )


@inlined
def _copy(old: Array, new: Array) -> int:
    for i in range(len(old)):
        new[i] = old[i]
    return len(old)


# From here on an index is often made unsigned, which spares numba's check for a negative one.


@inlined
def _gather(graph: Adjacency, labels: Labels, x: int, terms: Array) -> Array:
    """The entries of x's neighbours, each times its edge's weight."""
    indptr, neighbours, ratios, _ = graph
    label_indptr, entries, _ = labels
    last_arc, last_short, count = len(neighbours) - 1, len(entries) - SHORT, 0
    for arc in range(indptr[x], indptr[x + 1]):
        prefetch(label_indptr, neighbours[np.uint64(min(arc + 2 * AHEAD, last_arc))])
        soon = np.int64(label_indptr[neighbours[np.uint64(min(arc + AHEAD, last_arc))]])
        # A short copy often ends in the next cache line, so both lines are asked for.
        prefetch(entries, soon)
        prefetch(entries, soon + SHORT - 1)
        y = np.uint64(neighbours[np.uint64(arc)])
        begin = np.int64(label_indptr[y])
        size = label_indptr[y + np.uint64(1)] - begin
        if len(ratios):
            for i in range(size):
                entry = entries[np.uint64(begin + i)]
                term = int((entry & COEFFICIENT) * ratios[arc] + 0.5)
                terms[np.uint64(count)] = (entry & ~COEFFICIENT) | term
                count += term > 0
        elif size <= SHORT and begin <= last_short:
            for i in range(SHORT):
                terms[np.uint64(count + i)] = entries[np.uint64(begin + i)]
            count += size
        else:
            for i in range(size):
                terms[np.uint64(count + i)] = entries[np.uint64(begin + i)]
            count += size
    return terms[:count]


@inlined
def _add_up(terms: Array, scratch: _Scratch) -> tuple[Array, int]:
    """Step 1: a score for each community. Gives their slots, and the total score."""
    _, ids, scores, found, _ = scratch
    mask = np.uint32(table_size(len(terms)) - 1)
    count = total = 0
    for term in terms:
        ours = (term >> SHIFT) + 1
        slot = ((ours * 0x9E3779B1) >> 24) & mask
        # One test for "neither free nor ours", since it nearly always fails and two would be mispredicted.
        while min(np.uint64(ids[slot]), np.uint64(ids[slot] ^ ours)) != 0:
            slot = (slot + 1) & mask
        found[np.uint64(count)] = slot
        count += ids[slot] == 0
        ids[slot] = ours
        scores[slot] += term & COEFFICIENT
        total += term & COEFFICIENT
    return found[:count], total


@inlined
def _penalise(found: Array, total: int, penalties: Array, scratch: _Scratch) -> int:
    """The guard. Gives the total of the scores that stay positive."""
    positive = 0
    for slot in found:
        scratch.scores[slot] -= np.int64(total * penalties[scratch.ids[slot] - 1] + 0.5)
        positive += max(scratch.scores[slot], 0)
    return positive


@inlined
def _keep(found: Array, total: int, v: float, scratch: _Scratch) -> Array:
    """Step 2: the slots of the communities with a share of 1/v or more."""
    count = 0
    for slot in found:
        score = scratch.scores[np.uint64(slot)]
        scratch.kept[np.uint64(count)] = slot
        count += (score > 0) & (score * v >= total)
    return scratch.kept[:count]


@inlined
def _strongest(found: Array, keys: Array, vertex_hash: int, scratch: _Scratch) -> int:
    """Step 3: the community with the highest score. The hash breaks a tie."""
    best = scratch.scores[found[0]]
    for slot in found:
        best = max(best, scratch.scores[np.uint64(slot)])
        prefetch(keys, scratch.ids[np.uint64(slot)] - 1)
    winner, winning_draw = -1, 0
    for slot in found:
        if scratch.scores[np.uint64(slot)] == best:
            community = scratch.ids[slot] - 1
            draw = mix(keys[community], vertex_hash)
            if (winner < 0) | (draw > winning_draw):
                winner, winning_draw = community, draw
    return winner


@inlined
def _scale(kept: Array, scratch: _Scratch, new: Array) -> int:
    """Step 4: the kept scores as a label, whose coefficients sum to 1. Gives its size."""
    total = 0
    for slot in kept:
        total += scratch.scores[slot]
    for i, slot in enumerate(kept):
        new[i] = ((scratch.ids[slot] - 1) << SHIFT) | np.int64(scratch.scores[slot] / total * UNIT + 0.5)
    return len(kept)


@inlined
def _clear(found: Array, scratch: _Scratch) -> None:
    for slot in found:
        scratch.ids[np.uint64(slot)] = scratch.scores[np.uint64(slot)] = 0


@inlined
def _same_ids(old: Array, new: Array) -> bool:
    shared = 0
    if len(old) == len(new):
        for ours in old:
            for theirs in new:
                shared += (ours ^ theirs) >> SHIFT == 0
    return shared == len(new)
