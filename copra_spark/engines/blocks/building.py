"""Tasks that make a block of its arcs, and list it as rows again."""

from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.reading import Arcs, Listed, ReversedArcs
from copra_spark.engines.blocks.tasks import Inbox, Sent, as_batches, grouped, owners
from copra_spark.engines.blocks.wire import Batches
from copra_spark.kernel.adjacency import NONE, Adjacency, Strengths, build
from copra_spark.kernel.compiling import Array, compiled, has_machine_code
from copra_spark.kernel.distinct import factorize


class Edges(NamedTuple):
    """The bulk of a block, which only the tasks that walk its edges are given."""

    neighbours: Array
    ratios: Array


class Block(NamedTuple):
    """A block's columns are its own vertices and their neighbours, in order of block and then of key.

    Edges go both ways, so each block knows which of its vertices are another's columns, and in what order.
    Labels therefore travel with no vertex ids.
    """

    number: int
    # The column of its first own vertex.
    first: int
    keys: Array
    modes: Array
    indptr: Array
    # Its Strengths, empty in an unweighted graph.
    largest: Array
    reach: Array
    # The rows that block b needs are wanted[wanted_indptr[b] : wanted_indptr[b + 1]].
    wanted: Array
    wanted_indptr: Array
    counts_rows: bool

    @property
    def degrees(self) -> Array:
        return np.diff(self.indptr)

    @property
    def strengths(self) -> Strengths:
        if len(self.largest):
            return Strengths(self.largest, self.reach)
        return Strengths(np.ones(len(self.keys)), self.degrees.astype(np.float64))

    def wanted_by(self, other: int) -> Array:
        return self.wanted[self.wanted_indptr[other] : self.wanted_indptr[other + 1]]

    def adjacency(self, inbox: Inbox) -> Adjacency:
        return Adjacency(self.indptr, *inbox.one(Edges), self.first)


class Columns(NamedTuple):
    keys: Array


class BlockCounts(NamedTuple):
    """To the driver."""

    vertices: int
    arcs: int
    isolated: int
    in_mode_1: int
    in_mode_2: int


class Heaviest(NamedTuple):
    """To the driver."""

    weight: float


def make_block(counts_rows: bool, inbox: Inbox) -> Sent:
    number, blocks = inbox.number, inbox.blocks
    forward, listed = inbox.take(Arcs), inbox.rows(Listed)
    parts, split = [*forward, *inbox.take(ReversedArcs)], sum(len(each.keys) for each in forward)
    weights, count = (
        np.concatenate([NONE, *(each.weights for each in parts)]),
        sum(len(each.keys) for each in parts),
    )
    mentions = np.concatenate(
        [*(each.keys for each in parts), *(each.neighbours for each in parts), listed.keys]
    )
    del parts, forward
    keys, positions = factorize(mentions)
    del mentions

    by_key = np.argsort(keys)
    order, column_indptr = grouped(owners(keys[by_key], blocks), blocks)
    column_of = np.empty(len(keys), np.uint32)
    column_of[by_key[order]] = np.arange(len(keys))
    columns, positions = keys[by_key[order]], column_of[positions]
    first, end = column_indptr[number : number + 2].tolist()
    del keys, by_key, order, column_of

    arcs = positions[:count] - np.uint32(first), positions[count : 2 * count], weights
    lists = [(arcs[0][part], arcs[1][part], arcs[2][part]) for part in (slice(split), slice(split, None))]
    graph, strengths = build(lists, end - first, len(columns), counting=counts_rows)
    modes = np.zeros(end - first, np.int8)
    modes[positions[2 * count :][listed.modes > 0] - first] = listed.modes[listed.modes > 0]
    del arcs, lists, positions, weights

    rows, needed_by = _needs(graph, owners(columns, blocks), number, blocks)
    order, wanted_indptr = grouped(needed_by, blocks)
    weighted = strengths if len(graph.ratios) else Strengths(NONE, NONE)
    yield (
        number,
        Block(
            number,
            first,
            columns[first:end],
            modes,
            graph.indptr,
            *weighted,
            rows[order],
            wanted_indptr,
            counts_rows,
        ),
    )
    yield number, Edges(graph.neighbours, graph.ratios)
    yield number, Columns(columns)
    marked = (graph.degrees == 0, modes == 1, modes == 2)
    yield number, BlockCounts(end - first, len(graph.neighbours), *(int(each.sum()) for each in marked))
    yield number, Heaviest(weighted[0].max(initial=0.0))


def weigh_single_rows(inbox: Inbox) -> Sent:
    """Other blocks have counted repeated rows, so the edges of one that has none weigh 1."""
    block, edges = inbox.one(Block), inbox.one(Edges)
    if not len(edges.ratios):
        block = block._replace(largest=np.sign(block.degrees) * 1.0, reach=block.degrees * 1.0)
        edges = edges._replace(ratios=np.ones(len(edges.neighbours)))
    yield from ((block.number, each) for each in (block, edges, inbox.one(Columns), inbox.one(Heaviest)))


@compiled
def _needs(graph: Adjacency, column_owners: Array, number: int, blocks: int) -> tuple[Array, Array]:
    """The distinct pairs of a row and a block that has a neighbour of it, or is its own."""
    indptr, neighbours, _, _ = graph
    rows = np.empty(len(neighbours) + len(indptr), np.uint32)
    needed_by = np.empty(len(rows), np.int32)
    latest = np.full(blocks, -1, np.int64)
    found = 0
    for row in range(len(indptr) - 1):
        for arc in range(indptr[row] - 1, indptr[row + 1]):
            block = number if arc < indptr[row] else column_owners[neighbours[arc]]
            rows[found], needed_by[found] = row, block
            found += latest[block] != row
            latest[block] = row
    return rows[:found], needed_by[:found]


def is_compiled() -> bool:
    """Whether this Python has built a block before, in this process or an earlier one."""
    return has_machine_code(_needs)


def list_vertices(inbox: Inbox) -> Batches:
    block = inbox.one(Block)
    return as_batches(key=block.keys, mode=block.modes.astype(np.int32), degree=block.degrees)


def list_edges(inbox: Inbox) -> Batches:
    block = inbox.one(Block)
    src, dst = np.repeat(block.keys, block.degrees), inbox.one(Columns).keys[inbox.one(Edges).neighbours]
    return as_batches(src=src[src < dst], dst=dst[src < dst])
