"""Tasks that take a block's weights through a reading, and leave it the integers that the fitted method needs."""

from typing import NamedTuple

from copra_spark.engines.blocks.building import Block, Edges
from copra_spark.engines.blocks.columns import ColumnValues, by_column, to_columns
from copra_spark.engines.blocks.tasks import Inbox, Sent
from copra_spark.kernel import weights
from copra_spark.kernel.adjacency import NONE, Adjacency
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.weights import ReadWeights, Weights, WeightSums
from copra_spark.method import READINGS


class ArcWeights(NamedTuple):
    weights: Array


class Degrees(NamedTuple):
    """The sums of a block's `ArcWeights`, by row."""

    weights: Array


class TotalWeight(NamedTuple):
    """To the driver."""

    total: int


def sum_weights(heaviest: float, inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    yield block.number, WeightSums.of(block.adjacency(inbox), block.strengths, heaviest)


def send_bars(reading: str, inbox: Inbox) -> Sent:
    """Those of the next stage, with those of the stages before it."""
    block, earlier = inbox.one(Block), inbox.take(ColumnValues)
    graph, stages, bars = block.adjacency(inbox), READINGS[reading], by_column(earlier)
    so_far = weights.apply(graph, weights.arc_weights(graph, block.strengths.largest), stages, bars)
    yield from to_columns(block, weights.bars_of(graph, so_far, stages[len(bars)]), len(bars))
    yield from ((block.number, each) for each in earlier)


def _read(reading: str, heaviest: float, inbox: Inbox) -> tuple[Block, Adjacency, ReadWeights]:
    block = inbox.one(Block)
    graph, bars = block.adjacency(inbox), by_column(inbox.take(ColumnValues))
    if not bars:
        return block, graph, weights.as_given(graph, block.strengths, heaviest)
    evened = weights.apply(
        graph, weights.arc_weights(graph, block.strengths.largest), READINGS[reading], bars
    )
    return block, graph, weights.as_evened(graph.indptr, evened)


def total_weight(reading: str, heaviest: float, inbox: Inbox) -> Sent:
    yield inbox.number, TotalWeight(_read(reading, heaviest, inbox)[2].total)


def weigh(reading: str, heaviest: float, all_arcs: int, all_total: int, inbox: Inbox) -> Sent:
    """The block again, with integers in the place of its weights."""
    block, graph, read = _read(reading, heaviest, inbox)
    arcs, degrees = read.integers(graph.indptr, all_arcs, all_total)
    parts = (
        block._replace(largest=NONE, reach=NONE),
        Edges(graph.neighbours, NONE),
        ArcWeights(arcs),
        Degrees(degrees),
    )
    return ((block.number, each) for each in (*parts, TotalWeight(read.total)))


def weights_in(inbox: Inbox, block: Block) -> Weights:
    """What `weigh` left, or else those of an unweighted graph. A task that needs no arcs is given none."""
    degrees = inbox.take(Degrees)
    return (
        Weights(inbox.rows(ArcWeights).weights, *degrees[0]) if degrees else Weights.unweighted(block.degrees)
    )
