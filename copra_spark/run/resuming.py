"""Trials that carry on from `--checkpoint-dir`."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from copra_spark.engines.protocols import Engine
from copra_spark.graph.input import GraphInput
from copra_spark.input.sources.source import shown
from copra_spark.run.chance import WithoutLeaves
from copra_spark.run.checkpoints import Checkpoints
from copra_spark.run.start import Start
from copra_spark.run.trials import Clock, Trials
from copra_spark.run.unshared import Unshared
from copra_spark.settings.detection import Settings
from copra_spark.spark.scratch import Scratch

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from copra_spark.tables.kinds import Table


@contextmanager
def resumable_trials(
    engine: Engine[Table],
    graph: GraphInput[Table],
    core: GraphInput[Table],
    start: Start,
    settings: Settings,
    clock: Clock,
    spark: SparkSession | None,
    unshared: Unshared | None,
    scratch: Scratch | None,
) -> Iterator[Trials[Table]]:
    """The engine has the `core` of the graph. The checkpoints are removed only if the block succeeds."""
    facts, counted_rows = engine.facts, graph.counts_rows and engine.facts.weighted
    weights = f", weighted by the column {shown(graph.weight_column)}" if graph.weighted else ""
    weights = ", weighted by their numbers of rows" if counted_rows else weights
    more = unshared.count if unshared else 0
    weights += f"; {more:,} values that only one row has will follow that row" if more else ""
    logging.getLogger("copra_spark").info(
        f"read {facts.vertices + more:,} vertices, {facts.edges + more:,} edges{weights}"
    )
    checkpoints = None
    with clock.phase("read"):
        if settings.checkpoint_dir is not None:
            checkpoints = Checkpoints(settings, graph, start.tables(engine), spark, counted_rows)
        without_leaves = WithoutLeaves(core, scratch).saved if graph.bipartite else None
        trials = Trials(engine, settings, clock, start, checkpoints, unshared is None, without_leaves)
    yield trials
    if checkpoints is not None:
        checkpoints.remove()
