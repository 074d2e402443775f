"""One superstep over packed arrays. `engines/graphframes/superstep.py` says the same in Spark SQL."""

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, NONE, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads, prefetch
from copra_spark.kernel.hashing import SEED, mix, table_size
from copra_spark.kernel.labels import COEFFICIENT, SHIFT, Labels, indptr_of, largest_gap
from copra_spark.method import UNIT, Step

# Most labels are this short. Copying this many entries whatever the length saves a mispredicted branch.
SHORT = 4


def update(
    graph: Adjacency, keys: Array, modes: Array, labels: Labels, step: Step, mode: int, threads: int = 1
) -> tuple[Labels, int]:
    """The next labels of the graph's rows, and how many changed their ids. Only vertices of `mode` update."""
    penalties = NONE
    if step.penalties:
        penalties = np.zeros(len(labels.keys))
        heavy = np.flatnonzero(np.isin(labels.keys, list(step.penalties)))
        penalties[heavy] = [step.penalties[key] for key in labels.keys[heavy].tolist()]
    sizes = np.empty(len(keys), np.uint16)
    widest = largest_gap(labels.indptr)

    def update_span(span: tuple[int, int]) -> tuple[Array, int]:
        low, high = span
        # Room for the worst case. Pages that are never touched cost nothing.
        room = min(largest_gap(graph.indptr[low : high + 1]) * widest, len(labels.entries)) + SHORT
        work = np.empty(room, np.int64), np.zeros((2, table_size(room)), np.int64)
        out = np.empty((high - low) * min(max(int(step.rules.v), widest), room + widest) + 1, np.int64)
        settings = (float(step.rules.v), step.rules.seed, step.number, step.update_percent, mode)
        written, changed = _update(graph, keys, modes, labels, penalties, settings, span, work, sizes, out)
        return out[:written], changed

    parts = in_threads(update_span, *work_spans(graph, threads))
    entries = np.concatenate([np.empty(0, np.int64), *(part for part, _ in parts)])
    return Labels(indptr_of(sizes), entries, labels.keys), sum(changed for _, changed in parts)


@compiled
def _update(
    graph: Adjacency,
    keys: Array,
    modes: Array,
    labels: Labels,
    penalties: Array,
    settings: tuple[float, int, int, int, int],
    span: tuple[int, int],
    work: tuple[Array, Array],
    sizes: Array,
    out: Array,
) -> tuple[int, int]:
    # One function, because numba counts references to every array that crosses a call.
    indptr, neighbours, ratios, first = graph
    label_indptr, entries, community_keys = labels
    v, seed, number, update_percent, mode = settings
    terms, table = work
    # An open-addressing table of one vertex's scores, small enough for the fastest cache. 0 is a free slot.
    holders, scores = table[0], table[1]
    step_hash = mix(number, mix(seed, SEED))
    last_arc, last_short = len(neighbours) - 1, len(entries) - SHORT
    written = changed = 0

    for x in range(span[0], span[1]):
        old_begin, old_end = np.int64(label_indptr[first + x]), np.int64(label_indptr[first + x + 1])
        vertex_hash = mix(keys[x], step_hash)
        resting = update_percent < 100 and vertex_hash % 100 >= update_percent
        if resting or indptr[x] == indptr[x + 1] or (mode != 0 and modes[x] != mode):
            for at in range(old_begin, old_end):
                out[written] = entries[at]
                written += 1
            sizes[x] = old_end - old_begin
            continue

        # 1. Gather the neighbours' entries, and add them up by community.
        count = 0
        for arc in range(indptr[x], indptr[x + 1]):
            prefetch(label_indptr, neighbours[np.uint64(min(arc + 2 * AHEAD, last_arc))])
            prefetch(entries, label_indptr[neighbours[np.uint64(min(arc + AHEAD, last_arc))]])
            y = np.int64(neighbours[np.uint64(arc)])
            begin = np.int64(label_indptr[y])
            size = label_indptr[y + 1] - begin
            if len(ratios):
                for i in range(size):
                    entry = entries[begin + i]
                    term = int((entry & COEFFICIENT) * ratios[arc] + 0.5)
                    terms[np.uint64(count)] = (entry & ~COEFFICIENT) | term
                    count += term > 0
            elif size <= SHORT and begin <= last_short:
                for i in range(SHORT):
                    terms[np.uint64(count + i)] = entries[begin + i]
                count += size
            else:
                for i in range(size):
                    terms[np.uint64(count + i)] = entries[begin + i]
                count += size

        mask = np.uint32(table_size(count) - 1)
        found = total = 0
        for i in range(count):
            entry = terms[np.uint64(i)]
            holder = (entry >> SHIFT) + 1
            slot = ((holder * 0x9E3779B1) >> 24) & mask
            while min(np.uint64(holders[slot]), np.uint64(holders[slot] ^ holder)) != 0:
                slot = (slot + 1) & mask
            terms[np.uint64(found)] = slot  # from here on, the front of `terms` lists the slots in use
            found += holders[slot] == 0
            holders[slot] = holder
            scores[slot] += entry & COEFFICIENT
            total += entry & COEFFICIENT

        if len(penalties):
            unpenalised, total = total, 0
            for i in range(found):
                slot = terms[i]
                scores[slot] -= np.int64(unpenalised * penalties[holders[slot] - 1] + 0.5)
                total += max(scores[slot], 0)

        # 2. Keep each community with a share of 1/v or more.
        kept = kept_total = 0
        best = scores[terms[0]]
        for i in range(found):
            slot = np.uint64(terms[np.uint64(i)])
            score = scores[slot]
            keep = (score > 0) & (score * v >= total)
            out[np.uint64(written + kept)] = slot
            kept += keep
            kept_total += score * keep
            best = max(best, score)

        if kept == 0:
            # 3. Or else the strongest, with ties broken by the hash.
            winner, winning_draw = -1, 0
            for i in range(found):
                if scores[terms[i]] == best:
                    community = holders[terms[i]] - 1
                    draw = mix(community_keys[community], vertex_hash)
                    if (winner < 0) | (draw > winning_draw):
                        winner, winning_draw = community, draw
            out[written] = (winner << SHIFT) | UNIT
            kept = 1
        else:
            # 4. Scale to a sum of 1.
            for at in range(written, written + kept):
                coefficient = np.int64(scores[out[at]] / kept_total * UNIT + 0.5)
                out[at] = ((holders[out[at]] - 1) << SHIFT) | coefficient

        for i in range(found):
            slot = np.uint64(terms[np.uint64(i)])
            holders[slot] = scores[slot] = 0

        same = 0
        if kept == old_end - old_begin:
            for at in range(old_begin, old_end):
                for i in range(kept):
                    same += (entries[at] ^ out[written + i]) >> SHIFT == 0
        changed += same != kept
        sizes[x] = kept
        written += kept
    return written, changed
