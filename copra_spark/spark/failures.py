"""Telling what went wrong on the cluster, from the text of Spark's errors."""

import re

from copra_spark.errors import CopraError, RunFailure

_LOST = (
    "CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND",
    "Checkpoint block rdd_",
    "ExecutorLostFailure",
    "FetchFailedException",
    "stage with indeterminate output",
)
_NO_MEMORY = ("OutOfMemoryError", "to build hash relation", "GC overhead limit")
_NO_MEMORY_IN_PYTHON = ("MemoryError", "bad_alloc", "Cannot allocate memory", "failed to map segment")
_WORKER_GONE = "Python worker exited unexpectedly"
# Where the tasks run in the driver's JVM, one that runs out of heap ends it.
_GONE = ("SparkContext was shut down", "Answer from Java side is empty", "Error while sending or receiving")
_NO_ARROW = ("NettyAllocationManager.<clinit>", "java.nio.DirectByteBuffer.<init>")
_LACKS = r"No module named '[\w.]+'|Cannot run program \S+|Python in worker has different version.*|ImportError: .*"

INSTALL_ON_EXECUTORS = (
    "Install numba, numpy, pandas and pyarrow on the executors, or copra-spark itself, in the driver's version of "
    "Python. Or ship a whole environment with --archives (see docs/cluster.md). With --v 4 in place of the fitted "
    "method, COPRA as published runs on --engine graphframes, which needs its jars and no Python on the executors."
)
_GIVE_MORE_HEAP = (
    "Raise spark.executor.memory, or spark.driver.memory where Spark runs on one machine, "
    "or cut the graph into more --partitions (see docs/performance.md)."
)
GIVE_PYTHON_MORE = (
    "Python's memory is outside the heap: raise spark.executor.pyspark.memory if it is set, and "
    "spark.executor.memoryOverhead on YARN and Kubernetes. Elsewhere, give the executors fewer cores or less heap."
)
_OR_MORE_PARTITIONS = "Or cut the graph into more --partitions (see docs/performance.md)."


def lost_work(error: BaseException) -> bool:
    """Whether an executor died, and took tables with it that cannot be computed again."""
    return not isinstance(error, CopraError | RunFailure) and any(sign in _text(error) for sign in _LOST)


def lacking(error: BaseException) -> str | None:
    """What an executor's Python lacks, if that is why Spark failed."""
    if (
        not _from_spark(error)
        or lost_work(error)
        or any(sign in _text(error) for sign in _NO_MEMORY_IN_PYTHON)
    ):
        return None
    cause = re.search(_LACKS, _text(error))
    return cause[0] if cause else None


def unfit_java(error: BaseException) -> bool:
    """Whether Spark's Arrow failed to start, as it does on Java 21 in Spark 3.5, and on 23 and later."""
    return _from_spark(error) and any(sign in _text(error) for sign in _NO_ARROW)


def short_of_memory(error: BaseException) -> str | None:
    """What happened and what to do, if Spark or a task ran out of memory or ended in the way that it does then."""
    if not _from_spark(error):
        return None
    text = _text(error)
    if any(sign in text for sign in _NO_MEMORY):
        return f"Spark ran out of memory. {_GIVE_MORE_HEAP}"
    if any(sign in text for sign in _NO_MEMORY_IN_PYTHON):
        return f"A Python task ran out of memory. {GIVE_PYTHON_MORE} {_OR_MORE_PARTITIONS}"
    if _WORKER_GONE in text:
        return (
            "A Python task was ended from outside or crashed, most likely for lack of memory. "
            f"{GIVE_PYTHON_MORE} {_OR_MORE_PARTITIONS}"
        )
    if any(sign in text for sign in _GONE):
        return f"Spark ended in the middle of the job, most likely for lack of memory. {_GIVE_MORE_HEAP}"
    return None


def _from_spark(error: BaseException) -> bool:
    return type(error).__module__.startswith(("py4j", "pyspark")) and not isinstance(error, ImportError)


def _text(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:  # the text of a Java error is asked of the JVM, which may be gone
        return _GONE[0]
