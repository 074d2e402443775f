"""Running a contender in a fresh process, and watching its memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from benchmarks.pages import ROOT

Figures = dict[str, Any]


def contend(threads: int | None = None, **orders: Any) -> Figures:
    """The figures that `contender.run(**orders)` gives, and the peaks that `_watch` saw."""
    environment = {**os.environ, **({"NUMBA_NUM_THREADS": str(threads)} if threads else {})}
    command = [sys.executable, "-m", "benchmarks.speed.contender", json.dumps(orders)]
    with (
        tempfile.TemporaryFile("w+") as out,
        tempfile.TemporaryFile("w+") as errors,
        tempfile.TemporaryDirectory() as work,
    ):
        process = psutil.Popen(
            command, cwd=ROOT, env={**environment, "TMPDIR": work}, stdout=out, stderr=errors
        )
        peaks = _watch(process, Path(work))
        out.seek(0)
        errors.seek(0)
        if process.returncode:
            raise SystemExit(f"{orders} failed:\n{errors.read()[-4000:]}")
        figures: Figures = json.loads(out.read().splitlines()[-1])
    # Samples can miss a short peak, which the process itself knows of.
    return {**figures, **peaks, "memory": max(peaks["memory"], figures["memory"])}


def _watch(process: psutil.Popen, work: Path) -> Figures:
    """Peak bytes: resident in all its processes, resident in one Python task, and of Spark's cache on disk."""
    memory = task_memory = cached_on_disk = samples = 0
    while process.poll() is None:
        with suppress(psutil.Error, OSError):
            sizes = {each: each.memory_info().rss for each in process.children(True)}
            memory = max(memory, process.memory_info().rss + sum(sizes.values()))
            task_memory = max(
                [task_memory, *(size for each, size in sizes.items() if "python" in each.name())]
            )
            if samples % 20 == 0:
                cached_on_disk = max(cached_on_disk, sum(each.stat().st_size for each in work.rglob("rdd_*")))
        samples += 1
        time.sleep(0.5)
    return {"memory": memory, "task_memory": task_memory, "cached_on_disk": cached_on_disk}


def whole_process(edges: str) -> Figures:
    """`copra-spark detect`, from the start of Python to its end."""
    with tempfile.TemporaryDirectory() as work:
        began = time.perf_counter()
        command = [sys.executable, "-m", "copra_spark", "detect", edges, "-o", f"{work}/out"]
        subprocess.run(command, check=True, capture_output=True)
        return {"seconds": time.perf_counter() - began}
