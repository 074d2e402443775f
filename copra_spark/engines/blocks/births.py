"""Tasks that run the births, in their order. `kernel/births.py` has the arithmetic."""

from typing import NamedTuple

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.columns import ColumnValues, by_column, to_columns
from copra_spark.engines.blocks.fitting import adopt_labels
from copra_spark.engines.blocks.publishing import OwnLabels, received, unpacked
from copra_spark.engines.blocks.stepping import marks_in
from copra_spark.engines.blocks.tasks import Inbox, Sent
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.kernel import births
from copra_spark.kernel.adjacency import NONE, Adjacency
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.gathering import Labelled


class Strays(NamedTuple):
    """A block's, to itself."""

    indptr: Array
    neighbours: Array


class Newborn(NamedTuple):
    """A block's, to itself: by row."""

    ids: Array


def find_strays(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    (labels, _), graph = received(inbox, inbox.one(OwnLabels)), block.adjacency(inbox)
    strays = births.stray_graph(Labelled.of(graph, weights_in(inbox, block), labels))
    yield block.number, Strays(*strays[:2])
    yield from to_columns(block, births.first_ids(strays, block.keys, marks_in(inbox)))


def step(seed: int, number: int, inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    strays, (columns,) = Adjacency(*inbox.one(Strays), NONE, block.first), by_column(inbox.take(ColumnValues))
    ids = births.step(strays, block.keys, columns, seed, number)
    yield from to_columns(block, ids) if number + 1 < births.STEPS else [(block.number, Newborn(ids))]


def adopt_newborn(v: int, in_full: bool, inbox: Inbox) -> Sent:
    block, own = inbox.one(Block), inbox.one(OwnLabels)
    labels = unpacked(own)
    keys, new = births.with_newborn(labels, inbox.one(Newborn).ids, v)
    return adopt_labels(inbox, block, own, labels._replace(keys=keys), new, in_full)
