"""`--checkpoint-dir`: a run's labels and minimum counts as files, to resume from.

DIR/copra-<identity>/v<v>-seed<seed>/<superstep>-<random>/{labels, least, manifest.json}

The identity is a digest of the format version, the graph, and all of the run's `Rules` but v and the seed, so
a checkpoint of anything else is never opened. The manifest is written last and holds the tables' digests.
"""

from __future__ import annotations

import hashlib
import json
import logging
import time
import uuid
from dataclasses import asdict
from typing import TYPE_CHECKING, Generic, cast

import numpy as np
import pyarrow as pa

from copra_spark.engines.protocols import Engine, State
from copra_spark.errors import CopraError
from copra_spark.fs.files import data_files, files_for, join, read_parquet, write_parquet
from copra_spark.graph.graph_local import hash_ids
from copra_spark.graph.input import GraphInput
from copra_spark.kernel.hashing import xxhash64
from copra_spark.method import Rules
from copra_spark.run.manifests import MANIFEST_VERSION, migrated
from copra_spark.run.schedule import Position, Run, Segments
from copra_spark.settings.detection import Settings
from copra_spark.spark.failures import lost_work
from copra_spark.tables.convert import is_spark
from copra_spark.tables.kinds import Table

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

log = logging.getLogger("copra_spark")

FORMAT_VERSION = 1
_PREFIX = "copra-"
_MANIFEST = "manifest.json"
_TABLES = ("labels", "least")
# The rules that a checkpoint's name may leave out.
_LATER_RULES = Rules._fields[Rules._fields.index("warm_start") + 1 :]


class Checkpoints(Generic[Table]):
    def __init__(
        self,
        settings: Settings,
        graph: GraphInput[Table],
        starting_tables: list[Table | None],
        spark: SparkSession | None,
        counted_rows: bool = False,
    ) -> None:
        folder = str(settings.checkpoint_dir)
        self._spark, self._arrow = spark, not is_spark(graph.edges)
        self._files = files_for(folder, spark)
        self._interval = settings.checkpoint_seconds
        self._due = 0.0
        self._tables = [
            table if table is None else digest(table)
            for table in (graph.edges, graph.vertices, *starting_tables)
        ]
        self._tables += ["counted rows"] * counted_rows
        self._folder, self._bipartite = folder, graph.bipartite
        self._used: set[str] = set()

    def resume(self, run: Run) -> State[Table] | None:
        """Bring `run` up to its last sound checkpoint, and give the engine's state there. Later saves are of it."""
        self._current = home = self._home(run.rules)
        self._claim(home)
        for name in reversed(self._files.list(home)):
            try:
                stored = json.loads(self._files.read_bytes(join(home, name, _MANIFEST)))
                manifest = stored["manifest"]
                labels, minimum_counts = (
                    read_parquet(join(home, name, table), self._spark, arrow=self._arrow) for table in _TABLES
                )
                sound = stored["digest"] == _sha([home.split("/")[-2:], manifest])
                sound = sound and manifest["tables"] == [digest(labels), digest(minimum_counts)]
            except Exception as error:  # a damaged file fails in as many ways as there are readers
                if lost_work(error):
                    raise
                sound = False
            if sound:
                manifest, labels = migrated(manifest, labels)
                run.history, run.converged = manifest["history"], manifest["converged"]
                run.position, run.segments = (
                    Position(**manifest["position"]),
                    Segments(**manifest["segments"]),
                )
                run.rules = run.rules._replace(incremental=manifest["incremental"])
                log.info(f"resuming from the checkpoint after superstep {len(run.history)}")
                return cast("State[Table]", State(labels, minimum_counts))
            log.warning(f"The checkpoint {join(home, name)} is damaged or unfinished, and is not used.")
        return None

    def save_if_due(self, run: Run, engine: Engine[Table]) -> None:
        began = time.monotonic()
        if began < self._due:
            return
        home, name = self._current, f"{len(run.history):09}-{uuid.uuid4().hex[:8]}"
        state, digests = engine.state(), []
        for table, rows in zip(_TABLES, (state.labels, state.minimum_counts), strict=True):
            write_parquet(rows, join(home, name, table), self._spark)
            # An executor that does not share the folder writes to a disk of its own, and Spark says nothing.
            if not data_files(self._files, join(home, name, table)):
                raise CopraError(
                    f"What Spark's executors wrote to {home} cannot be seen from here. Give --checkpoint-dir "
                    "a place that every machine shares, such as hdfs://, s3a:// or a mounted folder."
                )
            digests.append(digest(rows))
        manifest = {
            "version": MANIFEST_VERSION,
            "history": run.history,
            "converged": run.converged,
            "position": asdict(run.position),
            "segments": asdict(run.segments),
            "incremental": run.rules.incremental,
            "tables": digests,
        }
        stored = {"manifest": manifest, "digest": _sha([home.split("/")[-2:], manifest])}
        self._files.write_bytes(join(home, name, _MANIFEST), json.dumps(stored).encode())
        for earlier in self._files.list(home):
            if earlier != name:
                self._files.delete(join(home, earlier))
        now = time.monotonic()
        self._due = now + (max(9 * (now - began), 1) if self._interval is None else self._interval)

    def remove(self) -> None:
        """Only those of our own rules: another run may share the graph and the folder."""
        for home in self._used:
            self._files.delete(home)
            if self._files.list(identity := home.rpartition("/")[0]) == ["format"]:
                self._files.delete(identity)

    def _claim(self, home: str) -> None:
        identity = home.rpartition("/")[0]
        try:
            present = {each for each in self._files.list(self._folder) if each.startswith(_PREFIX)}
            self._files.write_bytes(join(identity, "format"), str(FORMAT_VERSION).encode())
        except OSError as error:
            raise CopraError(f"Cannot write to --checkpoint-dir {self._folder}: {error}.") from None
        if not self._used and present - {identity.rpartition("/")[2]}:
            log.info(
                f"{self._folder} holds checkpoints of other input or settings, which this run does not use"
            )
        self._used.add(home)

    def _home(self, rules: Rules) -> str:
        # A warm start shows in the digest of its labels. Later rules count only where they depart from their default.
        later = [
            [name, value]
            for name in _LATER_RULES
            if (value := getattr(rules, name)) != Rules._field_defaults[name]
        ]
        first = rules.method, rules.tolerance, rules.max_iterations
        identity = [FORMAT_VERSION, self._tables, [*first, self._bipartite, *later]]
        return join(self._folder, _PREFIX + _sha(identity)[:32], f"v{rules.v}-seed{rules.seed}")


def digest(table: pa.Table | DataFrame) -> str:
    """Of a table's rows, in any order."""
    if is_spark(table):
        from pyspark.sql import functions as F

        count, total = table.agg(
            F.count("*"), F.sum(F.xxhash64(*table.columns).cast("decimal(38,0)"))
        ).collect()[0]
        return f"spark {table.columns} {count} {total}"
    hashes = np.zeros(table.num_rows, np.int64)
    for column in table.columns:
        if pa.types.is_floating(column.type):
            values = column.to_numpy().view(np.int64)
        elif pa.types.is_integer(column.type):
            values = column.to_numpy()
        else:
            encoded = column.cast(pa.large_string()).combine_chunks().dictionary_encode()
            values = hash_ids(encoded.dictionary)[encoded.indices.to_numpy()]
        hashes = xxhash64(values, seed=hashes)
    return f"arrow {table.column_names} {table.num_rows} {hashes.sum()}"


def _sha(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
