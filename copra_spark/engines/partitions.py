"""Into how many partitions the Spark engines cut a graph, and what the blocks will need."""

import math
from typing import NamedTuple

# Bytes in a Python task: for the interpreter and its libraries, for each arc of its block, and for each column.
_TASK = 300e6
_ARC = 35
_COLUMN = 110
# Bytes on disk, for each arc and each label that is sent: kept tables, and shuffles that are not yet deleted.
_ARC_ON_DISK = 8
_LABEL_ON_DISK = 25
# With fewer, a task does little but start.
_ROWS_FOR_A_BLOCK = 200_000


class Estimate(NamedTuple):
    blocks: int
    task_memory: int
    disk: int


def estimate(rows: int, vertices: int, blocks: int, hub: int = 0) -> Estimate:
    """A block's memory goes mostly to the labels that it receives, one for each distinct neighbour.

    `hub` is the largest degree. All of a vertex's edges are in one block.
    """
    arcs, vertices = 2 * rows / blocks, max(vertices, 1)
    # Of n vertices, a arcs drawn at random reach n (1 - exp(-a / n)).
    columns = -vertices * math.expm1(-arcs / vertices - 1 / blocks)
    disk = blocks * (_ARC_ON_DISK * arcs + _LABEL_ON_DISK * columns)
    memory = _TASK + _ARC * min(arcs + hub, 2 * rows) + _COLUMN * min(columns + hub, vertices)
    return Estimate(blocks, int(memory), int(disk))


def least_memory(rows: int, vertices: int, hub: int = 0, blocks: int = 1) -> int:
    """What a task needs among as many blocks as are worth their messages, or among `blocks` if those are more."""
    return estimate(rows, vertices, max(rows // _ROWS_FOR_A_BLOCK, blocks), hub).task_memory


def fewest_blocks(rows: int, cores: int) -> int:
    return max(1, min(cores, rows // _ROWS_FOR_A_BLOCK))


def blocks_for(rows: int, vertices: int, cores: int, task_memory: int, hub: int = 0) -> int:
    """As few as use the cores and fit a task, in whole rounds of cores: fewer blocks send fewer labels."""
    blocks, task_memory = fewest_blocks(rows, cores), max(task_memory, least_memory(rows, vertices, hub))
    while estimate(rows, vertices, blocks, hub).task_memory > task_memory:
        blocks += cores - blocks % cores
    return blocks


def partitions_for_graphframes(rows: int, cores: int) -> int:
    """One for each core that gets enough edges for a task, then whole rounds of cores."""
    most = 500_000
    return max(1, min(cores, rows // 30_000)) if rows <= cores * most else cores * -(-rows // (cores * most))
