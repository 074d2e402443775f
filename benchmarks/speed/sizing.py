"""What `blocks` needs of a cluster: as measured, and as estimated for a graph that is too large to run here."""

import os
import re

from benchmarks.pages import Table
from benchmarks.speed.figures import GB, Figures, Saved
from benchmarks.speed.jobs import JOBS, LARGEST
from copra_spark.engines.partitions import blocks_for, estimate

_LOGGED = re.compile(r"([\d,]+) blocks?\D+([\d,.]+) GB in each Python task\D+([\d,.]+) GB of disk")

_EDGES = 10_000_000_000
_EDGES_FOR_A_VERTEX = 10
_EXECUTORS, _CORES = 100, 800
_BYTES_A_SECOND = 10 * GB / 8
_TASK_GB = (1, 4, 8)
# For all that one machine cannot show: slow executors, small messages, and the driver's work for each task.
_ALLOWANCE = 3


def _logged(run: Figures) -> tuple[str, ...]:
    """The blocks, the GB for a task, and the GB of disk."""
    found = _LOGGED.search("\n".join(run.log))
    return found.groups() if found else ()


def needs(saved: Saved) -> Table:
    """The estimate that a run logs at its start, and the peaks that followed."""
    rows = []
    for name, job in JOBS.items():
        if (
            job.engine == "blocks"
            and job.is_plain
            and job.method != "profile"
            and not job.graph.endswith("1M")
        ):
            figures: list[str | None] = [None] * 6
            if name in saved and _logged(run := saved[name][0]):
                blocks, memory, disk = _logged(run)
                figures = [
                    job.heap.replace("g", " GB"),
                    blocks,
                    memory,
                    f"{run.task_memory / GB:.1f}",
                    disk,
                    f"{run.disk / GB:.1f}",
                ]
            rows.append([job.graph, f"`{job.method}`", *figures])
    header = "Graph, Method, Heap, Blocks, Logged GB for a task, Measured, Logged GB of disk, Measured"
    return Table(header.split(", "), 2, rows)


def ten_billion(saved: Saved) -> Table:
    columns = [_scaled_up(saved, int(size * GB)) for size in _TASK_GB]
    header = ["Estimate", *(f"With {size} GB for a Python task" for size in _TASK_GB)]
    return Table(header, 1, [[title, *(column[title] for column in columns)] for title in columns[0]])


def _scaled_up(saved: Saved, task_memory: int) -> dict[str, str | None]:
    vertices = _EDGES // _EDGES_FOR_A_VERTEX
    need = estimate(_EDGES, vertices, blocks_for(_EDGES, vertices, _CORES, task_memory))
    traffic = time = transfers = None
    if large := [name for graph in ("100M", *LARGEST) if (name := f"blocks-fitted-{graph}") in saved]:
        run = saved[large[-1]][0]
        blocks = int(_logged(run)[0].replace(",", ""))
        # More blocks send more labels for each edge, and the estimate of disk counts those.
        growth = need.disk / estimate(run.edges, run.edges // _EDGES_FOR_A_VERTEX, blocks).disk
        shuffled = growth * sum(size for _, size in run.shuffles)
        transfers = f"{len(run.shuffles) * need.blocks**2 / 1e6:,.0f} million"
        computing = growth * run.seconds * (os.cpu_count() or 1) / _CORES
        minutes = (computing + shuffled / _EXECUTORS / _BYTES_A_SECOND) / 60
        traffic, time = (
            f"{shuffled / GB / 1000:.1f} TB",
            f"{minutes:.0f} to {_ALLOWANCE * minutes:.0f} minutes",
        )
    return {
        "Blocks": f"{need.blocks:,}",
        "Transfers in one shuffle, at most": f"{need.blocks**2 / 1e6:.2f} million",
        "Transfers in the whole job, at most": transfers,
        "Disk for an executor": f"{need.disk / _EXECUTORS / GB:.0f} GB",
        "Shuffled by the whole job": traffic,
        "The whole job": time,
    }
