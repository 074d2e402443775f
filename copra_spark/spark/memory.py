"""How much memory a Python task may use on the executors."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import psutil
import pyarrow as pa

from copra_spark.spark.session import is_connect, release_of, setting_of

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from pyspark.sql import SparkSession

# What serverless compute gives, and what we count on wherever we cannot tell.
LEAST_TASK_MEMORY = 10**9
# A task's messages also pass through the JVM's heap, where they take about a tenth of what they do in Python.
# Before Spark 4.1 they are all there at once, and twice over.
_MOST_FOR_A_BYTE_OF_HEAP = 4
# The share of the addresses that a task reserves for its arrays, and then fills.
_FILLED = 0.8


def task_memory(spark: SparkSession, enough: int = sys.maxsize) -> int:
    """In resident bytes. Once it is certain to be `enough`, the executors are asked no further."""
    room = _room_in_address_space(spark)
    if is_connect(spark) or enough <= LEAST_TASK_MEMORY:
        return min(room or LEAST_TASK_MEMORY, LEAST_TASK_MEMORY)
    context = spark.sparkContext
    jvm, master = context._jvm, str(context.master)
    local = master.startswith("local") and "cluster" not in master
    assert jvm is not None

    def size(key: str, default: str) -> int:
        return (
            int(
                jvm.org.apache.spark.util.Utils.memoryStringToMb(
                    _with_unit(context.getConf().get(key, default))
                )
            )
            << 20
        )

    heap = jvm.Runtime.getRuntime().maxMemory() if local else size("spark.executor.memory", "1g")
    if master.startswith(("yarn", "k8s")):
        # The container holds the heap, and Python gets only what is set aside beyond it.
        memory, cores = size("spark.executor.memoryOverhead", "0"), 1
    else:
        probe = spark.range(0, 1, 1, 1)
        machine, cores = (
            _machine() if local else probe.mapInArrow(_probe, "memory long, cores long").collect()[0]
        )
        memory = (machine - heap) // 2
    tasks = (
        context.defaultParallelism
        if local
        else int(context.getConf().get("spark.executor.cores", str(cores)))
    )
    # Several executors may share a machine, but between them they run no more tasks than it has cores.
    share = room or max(memory // max(tasks, cores), LEAST_TASK_MEMORY)
    most = _MOST_FOR_A_BYTE_OF_HEAP * heap // (1 if release_of(spark) >= (4, 1) else 2)
    return int(min(share, max(most // tasks, LEAST_TASK_MEMORY)))


def _room_in_address_space(spark: SparkSession) -> int | None:
    """What a task can keep resident under `spark.executor.pyspark.memory`, which limits its address space."""
    limit = setting_of(spark, "spark.executor.pyspark.memory")
    return spark.range(0, 1, 1, 1).mapInArrow(_measure_room, "room long").collect()[0][0] if limit else None


def _measure_room(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Libraries and threads reserve far more addresses than they fill, and how many depends on the machine."""
    import resource

    from copra_spark.kernel.distinct import factorize

    for batch in batches:
        factorize(batch["id"].to_numpy())  # the first compiled function brings the compiler's libraries
        limit, used = resource.getrlimit(resource.RLIMIT_AS)[0], psutil.Process().memory_info()
        room = None if limit == resource.RLIM_INFINITY else int(_FILLED * (limit - used.vms)) + used.rss
        yield pa.RecordBatch.from_arrays([pa.array([room], pa.int64())], ["room"])


def _with_unit(size: str) -> str:
    """These settings count in MiB unless they say otherwise."""
    return f"{size}m" if size.strip().isdecimal() else size


def within_container(memory: int) -> int:
    """At most the limit of this process's container, in which the system reports the host's memory."""
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(limit).read_text()))
    return memory


def _machine() -> tuple[int, int]:
    """Its memory and its cores."""
    return within_container(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")), os.cpu_count() or 1


def _probe(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    memory, cores = _machine()
    for _ in batches:
        yield pa.RecordBatch.from_pydict({"memory": [memory], "cores": [cores]})
