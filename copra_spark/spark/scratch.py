"""The one owner of everything that a call caches, checkpoints or sets on the session."""

from __future__ import annotations

import inspect
import os
import shutil
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from copra_spark.errors import CopraError
from copra_spark.spark.paths import (
    absolute_local,
    local_path,
    require_mounted,
    require_shared,
    without_globbing,
)
from copra_spark.spark.recovery import after_a_loss
from copra_spark.spark.session import is_connect, is_serverless
from copra_spark.spark.shared_settings import ALWAYS_SETTABLE, changed, is_restricted

if TYPE_CHECKING:
    from py4j.java_gateway import JavaObject
    from pyspark.sql import DataFrame, SparkSession

# Spark deletes a shuffle's files only when the driver's JVM collects its garbage, which an idle driver
# may not do for half an hour.
_SWEEP_SECONDS = 15
# No table has this many bytes, so nothing is lost with such an estimate.
_MOST_ESTIMATE_BITS = 256
# With neither checkpoints nor a folder, a table this small is kept in the client.
_MOST_ROWS_WITHOUT_ROOM = 100_000
NO_ROOM = (
    "This Spark service refuses checkpoints, so the work must be kept in files. "
    "Add --checkpoint-dir with a folder that the cluster can write, such as a Volume."
)
# `tidying_after` cannot tell one call's leftovers from the tables that another call is working on.
_tidying = threading.Lock()


class Scratch:
    """Holds tables for the length of a `with` block, and gives everything back at its end.

    Tables are local checkpoints. Where the platform refuses those, they are Parquet files under `folder`.
    `spark` is the caller's session until the first `set`, and from then on a private copy of it, if Spark allows.
    A `lazy` one is for tables that outlive the block as plain queries: see `hold`.
    """

    def __init__(self, spark: SparkSession, folder: str | None = None, *, lazy: bool = False) -> None:
        self.spark = self._caller = spark
        self._lazy = lazy
        self._replicate = after_a_loss.get()
        self._folder = folder and os.path.join(folder, f"scratch-{uuid.uuid4().hex}")
        self._kept: dict[int, tuple[DataFrame, Callable[[], None]]] = {}
        self._undo = ExitStack()
        self._partitions = 0
        self._wrote_files = False
        self._detached = False
        self._swept = time.monotonic()

    def __enter__(self) -> Scratch:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        # After a failure the session may be dead, and an error from tidying would hide the cause.
        with suppress(Exception if failure else ()), self._undo:  # type: ignore[arg-type]
            self.release(*(frame for frame, _ in self._kept.values()))
            if self._wrote_files and not self._detached:
                self._delete(str(self._folder))

    def set(self, key: str, value: str) -> None:
        """Change a setting for our own queries, if the platform lets us. No result may depend on it."""
        if key != ALWAYS_SETTABLE and is_restricted(self.spark):
            return
        # A Connect session's checkpoints cannot be used from another, so there the session stays shared.
        if self.spark is self._caller and not is_connect(self.spark):
            from copra_spark.spark.cloning import Clone

            with suppress(Exception):  # a platform may guard the JVM
                self.spark = Clone(self._caller)
        with suppress(Exception):
            if self.spark is self._caller:
                self._undo.enter_context(changed(self.spark, key, value))
            else:
                self.spark.conf.set(key, value)

    def shuffle_into(self, partitions: int) -> None:
        """Or into more, if a larger graph of this call asked for more. Kept tables stay in their partitions."""
        self._partitions = max(self._partitions, partitions)
        self.set(ALWAYS_SETTABLE, str(self._partitions))
        # A checkpoint made under adaptive execution forgets how it is partitioned, and is shuffled again.
        self.set("spark.sql.adaptive.enabled", "false")
        # A broadcast passes through the driver.
        self.set("spark.sql.autoBroadcastJoinThreshold", "-1")
        # Spark would run an extra job to filter a join, by estimates of size that mean nothing here.
        self.set("spark.sql.optimizer.runtime.bloomFilter.enabled", "false")

    def adopt(self, frame: DataFrame) -> DataFrame:
        """`frame` under our settings. `keep` does this itself."""
        return self._in(self.spark, frame)

    def hand_back(self, frame: DataFrame) -> DataFrame:
        """`frame` in the caller's session, under the caller's settings."""
        return self._in(self._caller, frame)

    def keep(self, frame: DataFrame, *, eager: bool = True) -> DataFrame:
        """Compute `frame` once and cut its lineage. If not eager, the next action on it does the work."""
        return self._keep(frame, eager, self._replicate)

    @property
    def has_room(self) -> bool:
        """Whether tables of any size can be kept."""
        return not self._lazy and (bool(self._folder) or not is_restricted(self.spark))

    def hold(self, frame: DataFrame, *, eager: bool = True) -> DataFrame:
        """As `keep` where there is room. Elsewhere each use computes `frame` again."""
        return self.keep(frame, eager=eager) if self.has_room else self.adopt(frame)

    def bounds_estimates(self) -> bool:
        """Whether a loop may join kept tables to one another without end. See `_keep`."""
        if is_connect(self.spark):
            return False
        with self.step():
            trial = self.keep(self.spark.range(1), eager=False)
            return self._without_estimate(trial) is not trial

    def release(self, *frames: DataFrame | None) -> None:
        for frame in frames:
            if id(frame) in self._kept:
                self._kept.pop(id(frame))[1]()
        if time.monotonic() - self._swept > _SWEEP_SECONDS:
            self._sweep()
            self._swept = time.monotonic()

    def _sweep(self) -> None:
        if not is_connect(self.spark):
            self.spark._jvm.System.gc()  # type: ignore[union-attr]
        elif not is_serverless():
            with suppress(Exception):  # a platform may forbid `reflect`
                # The driver itself works out a query over VALUES.
                self.spark.sql("SELECT reflect('java.lang.System', 'gc') FROM VALUES (1)").collect()

    def detach(self, frame: DataFrame) -> DataFrame:
        """A computed copy of `frame` in the caller's session, which outlives the call and any one executor.

        Spark frees it once the user drops it.
        """
        kept = self._keep(frame, eager=True, replicate=True)
        del self._kept[id(kept)]
        self._detached = True
        return self.hand_back(kept)

    @contextmanager
    def step(self) -> Iterator[Callable[[DataFrame], DataFrame]]:
        """Release at the end whatever the block kept, but for the tables passed to the function it gets."""
        retained = set(self._kept)

        def retain(frame: DataFrame) -> DataFrame:
            retained.add(id(frame))
            return frame

        yield retain
        self.release(*(frame for key, (frame, _) in self._kept.items() if key not in retained))

    @contextmanager
    def tidying_after(self, *sources: str) -> Iterator[None]:
        """Free at the end what the library code in the Scala files `sources` cached and left behind."""
        context = self.spark.sparkContext._jsc
        with _tidying:
            before = set(context.getPersistentRDDs())
            try:
                yield
            finally:
                for rdd, cached in context.getPersistentRDDs().items():
                    if rdd not in before and any(name in cached.rdd().getCreationSite() for name in sources):
                        self._unpersist(rdd)

    def _in(self, spark: SparkSession, frame: DataFrame) -> DataFrame:
        if self.spark is self._caller:
            return frame
        from copra_spark.spark.cloning import moved_to

        return moved_to(spark, frame)

    def _keep(self, frame: DataFrame, eager: bool, replicate: bool) -> DataFrame:
        from pyspark import StorageLevel

        frame, twice = self.adopt(frame), StorageLevel.MEMORY_AND_DISK_2
        if is_restricted(self.spark) and not self._folder:
            rows = frame.limit(_MOST_ROWS_WITHOUT_ROOM + 1).collect()
            if len(rows) > _MOST_ROWS_WITHOUT_ROOM:
                raise CopraError(NO_ROOM)
            kept = self.spark.createDataFrame(rows, frame.schema)
            self._kept[id(kept)] = kept, lambda: None
        elif is_restricted(self.spark):
            path = self._new_path()
            frame.write.parquet(path)
            kept = self.spark.read.schema(frame.schema).parquet(without_globbing(path))
            self._kept[id(kept)] = kept, lambda: self._delete(path)
        elif is_connect(self.spark):
            # The client frees a checkpoint when the last reference to it goes.
            replicate = replicate and "storageLevel" in inspect.signature(frame.localCheckpoint).parameters
            kept = frame.localCheckpoint(eager, twice) if replicate else frame.localCheckpoint(eager)
            self._kept[id(kept)] = kept, lambda: None
        else:
            context = self.spark.sparkContext
            replicate = replicate and not context._jsc.isLocal()
            kept = frame.localCheckpoint(eager and not replicate)
            plan = kept._jdf.queryExecution().logical()
            rdd = plan.rdd()
            # Spark multiplies the estimated sizes of a join's sides, and a checkpoint passes the product on.
            # In a loop the number's digits would double until planning never ends.
            if _has_absurd_estimate(plan):
                kept = self._without_estimate(kept)
            self._kept[id(kept)] = kept, partial(self._unpersist, rdd.id())
            if replicate:  # Spark 3.5's localCheckpoint takes no storage level
                rdd.persist(context._getJavaStorageLevel(twice))
                if eager:
                    kept.count()
        return kept

    def _without_estimate(self, kept: DataFrame) -> DataFrame:
        from copra_spark.spark.cloning import without_estimate

        with suppress(Exception):  # a platform's own Spark may differ here
            return without_estimate(kept)
        return kept

    def _new_path(self) -> str:
        assert self._folder
        require_mounted(self._folder)
        require_shared(self._folder)
        self._wrote_files = True
        return os.path.join(absolute_local(self._folder), uuid.uuid4().hex)

    def _unpersist(self, rdd: int) -> None:
        # Not RDD.unpersist, which logs a warning for every local checkpoint.
        self.spark.sparkContext._jsc.sc().unpersistRDD(rdd, False)

    def _delete(self, path: str) -> None:
        shutil.rmtree(local_path(path), ignore_errors=True)


def _has_absurd_estimate(plan: JavaObject) -> bool:
    try:
        return plan.stats().sizeInBytes().bit_length() > _MOST_ESTIMATE_BITS
    except ValueError:  # more digits than Python reads
        return True
