"""The communities near each vertex, with a strength each."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from copra_spark.engines import choice
from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.input.loading import ReadGraph, fits_memory
from copra_spark.kernel.affinities import STEPS, Shares, smoothed
from copra_spark.kernel.compiling import cores
from copra_spark.measures.covers import load_cover
from copra_spark.profile.delivery import Made, delivered
from copra_spark.profile.opening import mismatches, open_beside
from copra_spark.profile.placing_local import place_cover
from copra_spark.profile.tables import Counts
from copra_spark.result import ResultData, kinds_in
from copra_spark.settings.detection import Settings
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark, to_pandas, to_spark

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

ENGINES = ("auto", "local", "blocks")


def affinities(result: ResultData, edges: object, engine: str, reading: Mapping[str, object]) -> Any:
    return delivered(partial(making_affinities, result, edges, engine, reading), edges)["affinities"]


@contextmanager
def making_affinities(
    result: ResultData,
    edges: object,
    engine: str,
    reading: Mapping[str, object],
    spark: SparkSession | None = None,
) -> Iterator[Made]:
    if edges is None:
        raise CopraError("Affinities need the graph. Give the edges that the result was found on.")
    if engine not in ENGINES:
        raise CopraError(f"--engine must be auto, local or blocks, not {engine!r:.80}.")
    opened, summary, settings, spark = open_beside(edges, result, reading, spark)
    assert opened is not None and summary is not None
    if engine == "auto" and is_spark(result.memberships) and not fits_memory(summary.vertices):
        engine = "blocks"
    choosing = Settings(engine=engine)
    on_spark = choice.needs_spark(opened, choosing)
    spark = spark or (choice.session_for(edges, choosing, True) if on_spark else None)
    with nullcontext() if spark is None else Scratch(spark, settings.checkpoint_dir) as scratch:
        name, graph = choice.choose_and_read(opened, choosing, scratch if on_spark else None)
        cover = load_cover(result, "the result", None, more=["coefficient"], may_be_empty=True)
        if name == "local" or scratch is None:
            table, counts = _in_memory(graph, to_pandas(cover))
        else:
            from copra_spark.using.affinity_blocks import in_blocks

            table, counts = in_blocks(graph, to_spark(scratch.spark, cover), scratch)
        for warning in mismatches(counts, summary, settings) if summary.vertices else ():
            logging.getLogger("copra_spark").warning(warning)
        yield Made(
            {"affinities": kinds_in(summary).shown(table) if "mode" in table.columns else table}, scratch
        )


def _in_memory(loaded: GraphInput[Any], cover: pd.DataFrame) -> tuple[pd.DataFrame, Counts]:
    placement, numbers, keys, columns, coefficients, counts = place_cover(ReadGraph(loaded), cover)
    graph, vertices = placement.graph, placement.vertices
    own = near = Shares.of(np.bincount(keys, minlength=len(vertices)), columns, coefficients)
    for _ in range(STEPS):
        near = smoothed(graph.adjacency, graph.strengths.reach, near, own, len(numbers), cores())
    table = {
        "id": vertices["id"].array.repeat(near.sizes),
        "community": numbers.to_numpy(np.int64)[near.columns],
        "affinity": near.fractions(),
        **({"mode": vertices["mode"].to_numpy().repeat(near.sizes)} if graph.two_mode else {}),
    }
    return pd.DataFrame(table, copy=False), counts
