"""Running a job in a fresh process, and watching its memory and disk."""

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pyarrow.dataset

from benchmarks import networks
from benchmarks.pages import ROOT
from benchmarks.speed.figures import Figures
from benchmarks.speed.graphs import LFR_VERTICES, edges_of
from benchmarks.speed.jobs import Job
from copra_spark import CopraError, measures

_SECONDS_BETWEEN_SAMPLES = 0.5
_SAMPLES_BETWEEN_LISTINGS = 6


def measure(job: Job, work: Path) -> Iterator[Figures]:
    """The job's figures; and then the same with the NMI, which on a large graph is slow to take."""
    small = job.engine == "command"
    edges = (
        networks.path_of(f"{job.graph}.txt")
        if small
        else edges_of(job.graph + "-night" * job.night, work / "graphs")
    )
    out = work / "results" / job.name
    figures = _run(job, edges, out)
    figures.edges = (
        len(networks.edges_of(job.graph)) if small else pyarrow.dataset.dataset(edges).count_rows()
    )
    yield figures
    if (
        job.method == "fitted" and job.graph in LFR_VERTICES and not job.only_if_named
    ):  # whose covers fill the memory
        covers = (
            pd.read_parquet(at / "memberships", columns=["id", "community"]) for at in (out, edges.parent)
        )
        yield replace(figures, nmi=measures.nmi(*covers))


def _run(job: Job, edges: Path, out: Path) -> Figures:
    shutil.rmtree(out, ignore_errors=True)
    out.parent.mkdir(parents=True, exist_ok=True)
    log = out.with_suffix(".log")
    threads = {"NUMBA_NUM_THREADS": str(job.threads)} if job.threads else {}
    command = [sys.executable, "-m", "benchmarks.speed.contender", job.name, str(edges), str(out)]
    with (
        tempfile.TemporaryFile("w+") as printed,
        log.open("w") as errors,
        tempfile.TemporaryDirectory() as local,
    ):
        environment = {**os.environ, **threads, "TMPDIR": local}
        process = psutil.Popen(command, cwd=ROOT, env=environment, stdout=printed, stderr=errors)
        memory, task_memory, disk = _peaks(process, local)
        if process.returncode:
            raise CopraError(f"{job.name} failed. This is the end of {log}:\n{log.read_text()[-2000:]}")
        printed.seek(0)
        figures = Figures(**json.loads(printed.read().splitlines()[-1]))
    # Samples can miss a short peak, which the process itself knows of.
    return replace(figures, memory=max(memory, figures.memory), task_memory=task_memory, disk=disk)


def _peaks(process: psutil.Popen, folder: str) -> tuple[int, int, int]:
    memory = task_memory = disk = samples = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            sizes = {each: each.memory_info().rss for each in process.children(True)}
            memory = max(memory, process.memory_info().rss + sum(sizes.values()))
            task_memory = max(
                [task_memory, *(size for each, size in sizes.items() if "python" in each.name())]
            )
        if samples % _SAMPLES_BETWEEN_LISTINGS == 0:
            disk = max(disk, _bytes_in(folder))
        samples += 1
        time.sleep(_SECONDS_BETWEEN_SAMPLES)
    return memory, task_memory, disk


def _bytes_in(folder: str) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # Spark deletes files while we count
                total += os.stat(os.path.join(parent, name)).st_size
    return total
