"""Births: new ids for dense groups among the stray edges, whose members all belong elsewhere already.

Each row has a *newborn* id, or 0. A step makes the rows' new ones from those of the columns.
"""

import numpy as np

from copra_spark.kernel.adjacency import AHEAD, NONE, Adjacency, work_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads, inlined, prefetch
from copra_spark.kernel.distinct import factorize
from copra_spark.kernel.gathering import SEVERAL, Labelled, weight_of
from copra_spark.kernel.hashing import SEED, mix, xxhash64
from copra_spark.kernel.ids import made_ids
from copra_spark.kernel.labels import SHIFT, Labels, NewLabels
from copra_spark.kernel.marks import REWIRED
from copra_spark.method import BIRTH_EDGES, BIRTH_SALT, BIRTH_SUPERSTEPS, MEAN_WEIGHT, SHORT_RUN_PERCENT, UNIT

# After the supersteps, rows with too few edges inside their group leave it, twice.
STEPS = BIRTH_SUPERSTEPS + 2


def stray_graph(labelled: Labelled, threads: int = 1) -> Adjacency:
    """The stray arcs that are not light, of the rows that have enough of them."""
    graph = labelled.graph
    degrees, (spans, threads) = np.zeros(len(graph.indptr), np.int64), work_spans(graph, threads)

    def listed(span: tuple[int, int]) -> Array:
        room = np.empty(graph.indptr[span[1]] - graph.indptr[span[0]] + 1, np.uint32)
        return room[: _list_strays(labelled, span, degrees[1:], room)].copy()

    neighbours = np.concatenate([np.empty(0, np.uint32), *in_threads(listed, spans, threads)])
    return Adjacency(np.cumsum(degrees), neighbours, NONE, graph.first)


@compiled
def _list_strays(labelled: Labelled, span: tuple[int, int], degrees: Array, out: Array) -> int:
    (indptr, neighbours, _, first), sole, written = labelled.graph, labelled.sole_ids, 0
    for x in range(span[0], span[1]):
        begin, own = written, sole[first + x]
        for arc in range(indptr[x], indptr[x + 1]):
            prefetch(sole, neighbours[min(arc + AHEAD, len(neighbours) - 1)])
            y = neighbours[arc]
            stray = sole[y] != own
            if own == SEVERAL or sole[y] == SEVERAL:
                stray = not _share_an_id(labelled.labels, first + x, y)
            out[written] = y
            written += stray & (2 * weight_of(labelled, arc) >= MEAN_WEIGHT)
        written = written if written - begin >= BIRTH_EDGES else begin
        degrees[x] = written - begin
    return written


@inlined
def _share_an_id(labels: Labels, x: int, y: int) -> bool:
    indptr, entries, _ = labels
    shared = False
    for ours in range(indptr[x], indptr[x + 1]):
        for theirs in range(indptr[y], indptr[y + 1]):
            shared |= (entries[ours] ^ entries[theirs]) >> SHIFT == 0
    return shared


def first_ids(strays: Adjacency, keys: Array, marks: Array) -> Array:
    """In an incremental run only rewired rows get one. Their neighbours may take it in the first step."""
    ids, rows = np.zeros(len(keys), np.int64), np.flatnonzero(strays.degrees)
    rows = rows[marks[rows] & REWIRED > 0] if len(marks) else rows
    ids[rows] = made_ids(xxhash64(BIRTH_SALT, keys[rows])) | 1
    return ids


def step(strays: Adjacency, keys: Array, columns: Array, seed: int, number: int, threads: int = 1) -> Array:
    """`number` counts up to STEPS."""
    ids, (spans, threads) = (
        columns[strays.first : strays.first + len(keys)].copy(),
        work_spans(strays, threads),
    )
    draw = mix(number, mix(BIRTH_SALT, mix(seed, SEED)))
    in_threads(lambda span: _step(strays, keys, columns, draw, number, span, ids), spans, threads)
    return ids


@compiled
def _step(
    strays: Adjacency,
    keys: Array,
    columns: Array,
    draw: int,
    number: int,
    span: tuple[int, int],
    ids: Array,
) -> None:
    """A row takes the commonest of its neighbours' ids, or else keeps its own if enough of them have it."""
    (indptr, neighbours, _, _), spreading = strays, number < BIRTH_SUPERSTEPS
    # Open addressing: an id, and its votes.
    table = np.zeros((1, 2), np.int64)
    for x in range(span[0], span[1]):
        if ids[x] == 0 and (number > 0 or indptr[x] == indptr[x + 1]):
            continue
        if ids[x] != 0 and spreading and mix(keys[x], draw) % 100 >= SHORT_RUN_PERCENT:
            continue
        slots = 8
        while slots < 2 * (indptr[x + 1] - indptr[x]):
            slots *= 2
        table = table if slots <= len(table) else np.zeros((slots, 2), np.int64)
        best, most, own = ids[x], 0, 0
        for arc in range(indptr[x], indptr[x + 1]):
            prefetch(columns, neighbours[min(arc + AHEAD, len(neighbours) - 1)])
            c = columns[neighbours[arc]]
            own += c == ids[x]
            if spreading and c:
                slot = c >> 1 & slots - 1
                while table[slot, 0] != 0 and table[slot, 0] != c:
                    slot = slot + 1 & slots - 1
                table[slot, 0] = c
                table[slot, 1] += 1
                if table[slot, 1] > most or (table[slot, 1] == most and c > best):
                    best, most = c, table[slot, 1]
        for slot in range(slots if spreading else 0):
            table[slot, 0] = table[slot, 1] = 0
        ids[x] = best if spreading or own >= BIRTH_EDGES else 0


def with_newborn(labels: Labels, ids: Array, v: int) -> tuple[Array, NewLabels]:
    """Each row that has room takes its newborn id as a further one. Gives all the keys, and those rows' labels."""
    rows = np.flatnonzero((ids != 0) & (labels.sizes < v))
    born, positions = factorize(ids[rows])
    sizes = labels.sizes[rows].astype(np.int64) + 1
    ends = np.cumsum(sizes)
    places = np.arange(sizes.sum()) + np.repeat(labels.indptr[rows] - (ends - sizes), sizes)
    entries = labels.entries.take(places, mode="clip")
    entries[ends - 1] = (len(labels.keys) + positions.astype(np.int64)) << SHIFT | UNIT // (4 * v)
    return np.concatenate([labels.keys, born]), NewLabels(
        rows.astype(np.uint32), sizes.astype(np.uint16), entries
    )
