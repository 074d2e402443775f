"""Into how many partitions the Spark engines cut a graph."""

import math
from collections.abc import Callable

# These two keep a block within the 1 GB that serverless compute gives a Python task.
_MOST_EDGES = 2_500_000
_MOST_LABELS = 1_800_000


def partitions_for_graphframes(rows: int, cores: int) -> int:
    return _in_rounds(rows, cores, 30_000, 500_000)


def partitions_for_blocks(rows: int, cores: int, count_vertices: Callable[[], int]) -> int:
    """A block's memory goes mostly to the labels that it receives, one for each distinct neighbour."""
    most = _MOST_EDGES
    if 2 * rows > cores * _MOST_LABELS and (vertices := count_vertices()) > _MOST_LABELS:
        # Of n vertices, a arcs drawn at random reach n (1 - exp(-a / n)). Hubs only make it fewer.
        most = min(most, int(-vertices * math.log1p(-_MOST_LABELS / vertices) / 2))
    return _in_rounds(rows, cores, 200_000, most)


def _in_rounds(rows: int, cores: int, fewest: int, most: int) -> int:
    """One for each core that gets the `fewest` edges worth a task, then whole rounds of cores to keep below `most`."""
    if rows <= cores * most:
        return max(1, min(cores, rows // fewest))
    return cores * -(-rows // (cores * most))
