"""How a number for each of a block's vertices reaches the blocks that have its neighbours."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.tasks import Sent
from copra_spark.kernel.compiling import Array


class ColumnValues(NamedTuple):
    """A number for each of the sender's vertices that is a column of the receiver."""

    sender: int
    stage: int
    values: Array


def to_columns(block: Block, values: Array, stage: int = 0) -> Sent:
    for other, rows in enumerate(np.split(block.wanted, block.wanted_indptr[1:-1])):
        if len(rows) or other == block.number:
            yield other, ColumnValues(block.number, stage, values[rows])


def by_column(messages: list[ColumnValues]) -> list[Array]:
    """For each stage, the values of a block's columns."""
    stages = defaultdict(list)
    for each in sorted(messages, key=lambda each: (each.stage, each.sender)):
        stages[each.stage].append(each.values)
    return [np.concatenate(parts) for parts in stages.values()]
