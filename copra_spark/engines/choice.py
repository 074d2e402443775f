"""Which engine runs a graph, and reading the graph for it."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from copra_spark.engines.protocols import Engine
from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.input.loading import OpenedGraph, fits_memory
from copra_spark.kernel.compiling import say_compiling
from copra_spark.settings.detection import Settings
from copra_spark.spark.executors import prepare_executors
from copra_spark.spark.failures import INSTALL_ON_EXECUTORS
from copra_spark.spark.jars import require_graphframes, session_with_graphframes
from copra_spark.spark.scratch import NO_ROOM, Scratch
from copra_spark.spark.session import active_session, get_session, submitted
from copra_spark.tables.convert import is_spark, to_arrow

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

log = logging.getLogger("copra_spark")

# Rows that come through Spark must also pass the driver's JVM, whose heap and result size are 1 GB by default.
_MOST_COLLECTED = {"bigint": 5_000_000, "string": 1_000_000}


def needs_spark(opened: OpenedGraph, settings: Settings) -> bool:
    """Whether Spark must read the graph. If it is small, `local` may still run it."""
    if settings.engine in ("blocks", "graphframes") or opened.needs_spark:
        return True
    return settings.engine == "auto" and not fits_memory(opened.estimate_rows())


def spark_frame_of(edges: object) -> DataFrame | None:
    """The edges of a Spark DataFrame or of a GraphFrame."""
    frame = edges if is_spark(edges) else getattr(edges, "edges", None)
    return frame if is_spark(frame) else None


def session_for(edges: object, settings: Settings, needed: bool) -> SparkSession | None:
    """The session that the user has, or a new one if it is `needed`."""
    if (frame := spark_frame_of(edges)) is not None:
        return frame.sparkSession
    if settings.engine == "graphframes":
        return session_with_graphframes()
    return get_session() if needed or submitted() else active_session()


def choose_and_read(
    opened: OpenedGraph, settings: Settings, scratch: Scratch | None
) -> tuple[str, GraphInput[Any]]:
    """The engine's name, and the graph in its kind of table. `scratch` is there if `needs_spark`."""
    graph: GraphInput[Any]
    name, why = settings.engine, "the graph fits in memory here"
    if scratch is None:
        name, graph = "local", opened.read_local()
    else:
        if name in ("blocks", "graphframes") and (fault := _fault_of(name, scratch)):
            raise CopraError(fault)
        graph = opened.read_spark(scratch)
        if name == "auto":
            name, why = _choose(graph, settings, scratch)
        if name == "local":
            graph = collected(graph)
    log.info(f"engine {name}: {why}" if settings.engine == "auto" else f"engine {name}")
    for notice in graph.notices:
        log.warning(notice)
    return name, graph


def collected(graph: GraphInput[Any]) -> GraphInput[Any]:
    """A graph that Spark has read, on the driver."""
    vertices = None if graph.vertices is None else to_arrow(graph.vertices)
    edges = to_arrow(graph.edges)
    # Only where they could not be kept between the check and now.
    if len(edges) != graph.rows or any(column.null_count for column in edges.columns):
        raise CopraError(f"The edges changed while they were being read. {NO_ROOM}")
    return replace(graph, edges=edges, vertices=vertices)


def open_engine(
    name: str, graph: GraphInput[Any], settings: Settings, scratch: Scratch | None
) -> Engine[Any]:
    """Numba and pyspark are slow to import, so only the engine that runs is loaded."""
    if name == "local" or scratch is None:
        from copra_spark.engines.local import LocalEngine

        return LocalEngine(graph)
    if name == "blocks":
        from copra_spark.engines.blocks.engine import BlocksEngine

        return BlocksEngine(graph, scratch, settings.partitions)
    from copra_spark.engines.graphframes.engine import GraphFramesEngine

    return GraphFramesEngine(graph, scratch, settings.partitions)


def _choose(graph: GraphInput[DataFrame], settings: Settings, scratch: Scratch) -> tuple[str, str]:
    rows = graph.rows + (0 if graph.vertices is None else graph.vertices.count())
    if rows <= _MOST_COLLECTED[graph.edges.schema["src"].dataType.simpleString()] and fits_memory(rows):
        return "local", f"{rows:,} rows fit well in the driver"
    fault = _fault_of("blocks", scratch)
    if fault is None:
        return "blocks", f"{rows:,} rows are too many for the driver"
    if settings.method != "fitted" and _fault_of("graphframes", scratch) is None:
        return (
            "graphframes",
            f"{rows:,} rows are too many for the driver, and the executors cannot run blocks",
        )
    raise CopraError(fault)


def _fault_of(name: str, scratch: Scratch) -> str | None:
    """Why a Spark engine cannot run on this session, if it cannot."""
    if not scratch.has_room:
        return NO_ROOM
    if name == "blocks":
        cause, compiled = prepare_executors(scratch.spark)
        if not (cause or compiled):
            say_compiling()
        return cause and f"The executors cannot run --engine blocks ({cause}). {INSTALL_ON_EXECUTORS}"
    try:
        require_graphframes(scratch.spark)
    except CopraError as error:
        return str(error)
    return None
