"""How many blocks a graph gets on this cluster, and what to tell the user before they are built."""

import logging

from pyspark.sql import DataFrame

from copra_spark.engines.partitions import Estimate, blocks_for, estimate, fewest_blocks, least_memory
from copra_spark.errors import CopraError
from copra_spark.graph.graph_spark import rough_largest_degree, rough_vertex_count
from copra_spark.graph.input import GraphInput
from copra_spark.settings.wording import counted
from copra_spark.spark.failures import GIVE_PYTHON_MORE
from copra_spark.spark.memory import task_memory
from copra_spark.spark.scratch import Scratch

log = logging.getLogger("copra_spark")


def choose_blocks(
    graph: GraphInput[DataFrame], scratch: Scratch, cores: int, given: int | None
) -> tuple[int, Estimate | None]:
    """Also the estimate, if one was made and logged.

    The vertices and the largest degree each cost a pass over the edges, so they are found only where they may matter.
    """
    rows, blocks = graph.rows, given or fewest_blocks(graph.rows, cores)
    most = max(estimate(rows, 2 * rows, blocks).task_memory, least_memory(rows, rows, hub=rows))
    memory = task_memory(scratch.spark, enough=most)
    if most <= memory:
        return blocks, None
    if memory < (least := least_memory(rows, 2 * rows, blocks=blocks)):
        raise CopraError(
            f"spark.executor.pyspark.memory limits the address space of each Python task, and leaves it only "
            f"{memory / 1e9:.2f} GB to fill. Raise it by at least {(least - memory) / 1e9 + 0.1:.1f} GB for each "
            "of an executor's cores, or leave it unset."
        )

    edges = scratch.adopt(graph.edges)
    vertices, hub = rough_vertex_count(edges), rough_largest_degree(edges, rows)
    too_large = least_memory(rows, vertices, hub, blocks) > memory
    blocks = given or blocks_for(rows, vertices, cores, memory, 0 if too_large else hub)
    need = estimate(rows, vertices, blocks, hub)
    if too_large:
        log.warning(
            f"One vertex is in about {hub:,} rows, and they all go to one Python task, whatever --partitions is. It "
            f"will need about {need.task_memory / 1e9:.1f} GB, and can count on {memory / 1e9:.1f}. "
            f"{GIVE_PYTHON_MORE} Or take that vertex out of the graph."
        )
    return blocks, logged(need)


def logged(need: Estimate) -> Estimate:
    log.info(
        f"{counted(need.blocks, 'block')}, which will need about {need.task_memory / 1e9:.1f} GB "
        f"in each Python task, and {max(need.disk / 1e9, 0.1):,.1f} GB of disk in all"
    )
    return need
