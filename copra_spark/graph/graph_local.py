"""A graph in memory: vertices in the order of their ids, each with a key, and clean adjacency."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xxhash import xxh64_intdigest

from copra_spark.graph.input import GraphInput
from copra_spark.kernel.adjacency import NONE, Adjacency, Strengths, build
from copra_spark.kernel.compiling import Array, compiled, cores, in_threads
from copra_spark.kernel.distinct import positions_in
from copra_spark.kernel.hashing import SEED, xxhash64


@dataclass(frozen=True)
class LocalGraph:
    # Sorted. In a bipartite graph, mode 1's ids and then mode 2's.
    ids: pa.Array
    keys: Array
    # int8: 1 or 2 in a two-mode graph, else 0.
    modes: Array
    adjacency: Adjacency
    strengths: Strengths
    bipartite: bool
    two_mode: bool

    @property
    def edges(self) -> int:
        return len(self.adjacency.neighbours) // 2

    def positions(self, table: pa.Table) -> Array:
        """The position of each row's `id` (and `mode`, if bipartite), or -1. Ids match by their spelling."""
        ids, ours = table["id"], self.ids
        if ids.type != ours.type:
            ids, ours = ids.cast(pa.large_string()), ours.cast(pa.large_string())

        def among(begin: int, end: int) -> Array:
            if ids.type == pa.int64():
                found = positions_in(ours[begin:end].to_numpy(), ids.to_numpy()).astype(np.int64)
                return np.where(found < end - begin, found + begin, -1)
            found = pc.index_in(ids, ours[begin:end]).fill_null(-1).to_numpy().astype(np.int64)
            return np.where(found < 0, -1, found + begin)

        if not self.bipartite:
            return among(0, len(ours))
        split = int(np.count_nonzero(self.modes == 1))
        return np.where(table["mode"].to_numpy() == 1, among(0, split), among(split, len(ours)))


def prepare(graph: GraphInput[pa.Table]) -> LocalGraph:
    edges, listed = graph.edges, graph.vertices
    if graph.bipartite:
        sides = []
        for mode, end in ((1, "src"), (2, "dst")):
            more = [] if listed is None else [listed.filter(pc.equal(listed["mode"], mode))["id"]]
            sides.append(_number([edges[end], *more]))
        (left, (src, *_)), (right, (dst, *_)) = sides
        ids, dst = pa.concat_arrays([left, right]), dst + np.uint32(len(left))
        modes = np.repeat(np.array([1, 2], np.int8), [len(left), len(right)])
    else:
        ids, (src, dst, *rest) = _number(
            [edges["src"], edges["dst"], *([] if listed is None else [listed["id"]])]
        )
        modes = np.zeros(len(ids), np.int8)
        if listed is not None and graph.two_mode:
            modes[rest[0]] = listed["mode"].to_numpy()

    weights = np.array(edges["weight"].to_numpy()) if graph.weighted else NONE
    real = (src != dst) & (weights > 0) if graph.weighted else src != dst
    if not real.all():
        src, dst, weights = src[real], dst[real], weights[real] if graph.weighted else NONE
    arcs = [(src, dst, weights), (dst, src, weights)]
    adjacency, strengths = build(arcs, len(ids), len(ids), _threads(len(src)), graph.counts_rows)
    keys = _keys(ids, modes if graph.bipartite else None)
    return LocalGraph(ids, keys, modes, adjacency, strengths, graph.bipartite, graph.two_mode)


def _threads(rows: int) -> int:
    return cores() if rows > 100_000 else 1


def _number(columns: list[pa.ChunkedArray]) -> tuple[pa.Array, list[Array]]:
    """The distinct ids in order, and each column as positions among them."""
    rows = sum(len(column) for column in columns)
    if rows and pa.types.is_integer(columns[0].type):
        extremes = [pc.min_max(column).as_py() for column in columns if len(column)]
        low, high = min(each["min"] for each in extremes), max(each["max"] for each in extremes)
        if high - low < 2 * rows:
            return _number_by_table(columns, low, high - low + 1)
    kind = pa.int64() if pa.types.is_integer(columns[0].type) else pa.large_string()
    chunks = [chunk.cast(kind) for column in columns for chunk in column.chunks]
    if rows == 0:
        return pa.array([], kind), [np.empty(0, np.uint32) for _ in columns]
    encoded = pa.chunked_array(chunks, kind).dictionary_encode()
    ids = encoded.chunks[-1].dictionary
    order = pc.sort_indices(ids).to_numpy()
    rank = np.empty(len(ids), np.uint32)
    rank[order] = np.arange(len(ids))
    positions = np.concatenate([rank[chunk.indices.to_numpy()] for chunk in encoded.chunks])
    return ids.take(order), np.split(positions, np.cumsum([len(column) for column in columns[:-1]]))


def _number_by_table(columns: list[pa.ChunkedArray], low: int, span: int) -> tuple[pa.Array, list[Array]]:
    """Integers that lie close together need no hashing."""
    present = np.zeros(span, np.bool_)

    def mark(column: pa.ChunkedArray) -> None:
        for chunk in column.chunks:
            _mark(chunk.to_numpy(), low, present)

    def look_up(column: pa.ChunkedArray) -> Array:
        positions, done = np.empty(len(column), np.uint32), 0
        for chunk in column.chunks:
            _look_up(chunk.to_numpy(), low, rank, positions[done:])
            done += len(chunk)
        return positions

    threads = _threads(len(columns[0]))
    in_threads(mark, columns, threads)
    rank = np.cumsum(present, dtype=np.uint32) - np.uint32(1)
    return pa.array(np.flatnonzero(present) + low), in_threads(look_up, columns, threads)


@compiled
def _mark(ids: Array, low: int, present: Array) -> None:
    for each in ids:
        if not present[each - low]:  # two threads that only read do not fight over a cache line
            present[each - low] = True


@compiled
def _look_up(ids: Array, low: int, rank: Array, positions: Array) -> None:
    for i in range(len(ids)):
        positions[i] = rank[ids[i] - low]


def hash_ids(ids: pa.Array) -> Array:
    """Spark SQL's xxhash64 of each id."""
    if pa.types.is_integer(ids.type):
        return xxhash64(ids.to_numpy())
    hashes = (xxh64_intdigest(spelling, SEED) for spelling in ids.cast(pa.large_binary()).to_pylist())
    return np.fromiter(hashes, np.uint64, len(ids)).view(np.int64)


def _keys(ids: pa.Array, modes: Array | None) -> Array:
    """The same keys as graph_spark.keyed gives."""
    if pa.types.is_integer(ids.type) and modes is None:
        return np.array(ids.to_numpy())
    keys = hash_ids(ids)
    if modes is not None:
        keys = xxhash64(modes, seed=keys)
    while True:
        # Of the ids that share a key the first keeps it, and the others hash it with their rank.
        order = np.argsort(keys, kind="stable")
        ordered = keys[order]
        later = np.flatnonzero(ordered[1:] == ordered[:-1]) + 1
        if len(later) == 0:
            return keys
        keys[order[later]] = xxhash64(ordered[later], later - np.searchsorted(ordered, ordered[later]))
