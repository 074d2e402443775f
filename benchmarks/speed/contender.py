"""One timed job, from Parquet to Parquet, in a process of its own that imports only what the job needs."""

from __future__ import annotations

import json
import logging
import os
import re
import resource
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import copra_spark
from benchmarks.speed.figures import Figures
from benchmarks.speed.jobs import ACCOUNTS, JOBS, LOCAL_PEERS, SUPERSTEPS, USES, Job, V

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_NEW = 10_000


class _Enough(BaseException):
    """Ends a job whose later phases nobody compares."""


class _Listener(logging.Handler):
    def __init__(self, figures: Figures, last_superstep: int | None) -> None:
        super().__init__()
        self._figures, self._last = figures, last_superstep

    def emit(self, record: logging.LogRecord) -> None:
        self._figures.log.append(line := record.getMessage())
        print(line, file=sys.stderr, flush=True)
        if re.match(r"superstep \d", line):
            self._figures.ends.append(record.created)
            if len(self._figures.ends) == self._last:
                raise _Enough


def detection(job: Job, edges: str, out: str) -> Figures:
    figures, log, paper = Figures(0.0), logging.getLogger("copra_spark"), job.method == "paper"
    log.addHandler(_Listener(figures, job.last_superstep))
    log.setLevel(logging.DEBUG)
    more: dict[str, Any] = {"weight": "weight", "weighting": job.weighting} if job.weighting else {}
    if job.graph == "walmart" and not job.weighting:  # as the peers take it
        more = {"weight": False}
    if job.graph.startswith("accounts"):
        from benchmarks.accounts import KINDS  # with pandas, which would count in every peer's memory

        more = {"src": "account", "dst": KINDS} if job.graph in ACCOUNTS else {"bipartite": True}
    if job.night:
        more = {"previous": Path(out).with_name(f"local-fitted-{job.graph}"), "warm_start": True}
    detect, began = copra_spark.detect, time.perf_counter()
    with suppress(_Enough):
        summary = detect(
            edges,
            output=out,
            engine=job.engine,
            method=cast("Any", job.method),
            partitions=job.blocks,
            v=V if paper else "auto",
            max_iterations=SUPERSTEPS if paper else None,
            n_communities=cast("int", job.n_communities),
            max_size=job.max_size,
            **more,
        ).summary
        figures.phases = summary.seconds | {"supersteps": sum(each["seconds"] for each in summary.history)}
    figures.seconds = time.perf_counter() - began
    return figures


def use(job: Job, edges: str, out: str, spark: SparkSession | None) -> Figures:
    """Of the cover that `local` found, which is that of every engine. New vertices copy the edges of old ones."""
    import pyarrow.dataset as ds

    cover = str(Path(out).with_name("local-fitted-10M"))
    os.makedirs(out)
    if job.method == "assign":
        rows = (
            ds.dataset(edges).to_table(filter=(ds.field("src") < _NEW) | (ds.field("dst") < _NEW)).to_pandas()
        )
        rows.mask(rows < _NEW, -1 - rows).to_parquet(edges := f"{out}/new.parquet")
    given = spark.read.parquet(edges) if spark else edges
    describe, result, began = copra_spark.profile, copra_spark.load(cover), time.perf_counter()
    tables: list[Any]
    if job.method == "profile":
        found = describe(given, cover)
        tables = [found.communities, found.vertices, found.links]
    else:
        tables = [result.assign(given) if job.method == "assign" else result.affinities(edges=given)]
    for number, table in enumerate(tables):
        (table.write.parquet if spark else table.to_parquet)(f"{out}/{number}")
    return Figures(time.perf_counter() - began)


def command(edges: str, out: str) -> Figures:
    """From the start of Python to its end."""
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "copra_spark", "detect", edges, "-o", out], check=True)
    return Figures(time.perf_counter() - began)


def run(job: Job, edges: str, out: str) -> Figures:
    if job.engine in LOCAL_PEERS:
        from benchmarks.speed import contender_peers

        return contender_peers.timed(job.engine, edges)
    if job.engine == "command":
        return command(edges, out)
    if not job.on_spark:
        return use(job, edges, out, None) if job.method in USES else detection(job, edges, out)
    from benchmarks.speed import contender_spark

    with contender_spark.session(job.heap) as spark:
        if job.engine == "labelPropagation":
            figures = contender_spark.label_propagation(spark, job.method, edges, out)
        else:
            figures = use(job, edges, out, spark) if job.method in USES else detection(job, edges, out)
        figures.shuffles = contender_spark.shuffles(spark)
        return figures


def peak_memory() -> int:
    """This process's peak resident bytes. On Linux `ru_maxrss` would start from the peak of its parent."""
    if sys.platform == "linux":
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    name, *paths = sys.argv[1:]
    print(json.dumps({**asdict(run(JOBS[name], *paths)), "memory": peak_memory()}))
