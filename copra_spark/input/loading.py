"""From whatever a user gives as a graph to a `GraphInput`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import psutil
import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.input.assembling import Assembler, is_graphframe, kind_names
from copra_spark.input.checks.checker_local import LocalChecker
from copra_spark.input.opening import only_spark_reads, open_source
from copra_spark.input.readers.networks import NetworkSource
from copra_spark.input.sources.columns import choose, edge_columns
from copra_spark.input.sources.source import Source
from copra_spark.settings.reading import ReadSettings
from copra_spark.spark.memory import within_container
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.vertex_kinds import Kinds

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

# Four times what the local engine takes with integer ids.
_BYTES_FOR_A_ROW = 400
_NO_ATTRIBUTES = ("x", "y", "z", "r", "g", "b", "color", "id", "mode", "suid", "selected", "bipartite")


class OpenedGraph:
    """A user's edges, whose rows have not been read. The files are listed, and their heads studied, once."""

    def __init__(self, edges: object, settings: ReadSettings) -> None:
        self._edges, self._settings = edges, settings
        self._opened: Source | None = None
        self.weighted = settings.weight is True or settings.weight_column is not None
        # Whether only Spark can read this input.
        self.needs_spark = (
            bool(settings.where)
            or is_graphframe(edges)
            or only_spark_reads(edges, settings.input_format)
            or any(only_spark_reads(side) for side in (settings.vertices, settings.modes))
        )

    def estimate_rows(self) -> int:
        """About how many edge rows an input has that does not need Spark."""
        return self._source(None).estimate_rows()

    def node_attributes(self, spark: SparkSession | None) -> dict[object, dict[str, object]]:
        """What a graph file says of its nodes, but for how they are drawn and what only repeats their ids."""
        if not isinstance(self._edges, str | os.PathLike):
            return {}
        source = self._source(spark if self.needs_spark else None)
        given = source.attributes if isinstance(source, NetworkSource) else {}
        telling = {
            name for id, values in given.items() for name, value in values.items() if value not in (id, "")
        }
        telling = {name for name in telling if name.lower() not in _NO_ATTRIBUTES}
        found = {
            id: {name: it for name, it in values.items() if name in telling and it != ""}
            for id, values in given.items()
        }
        return {id: values for id, values in found.items() if values}

    def kinds(self, spark: SparkSession | None) -> Kinds | None:
        """By the names of its columns, if it is bipartite."""
        source = self._source(spark)
        if not (self._settings.bipartite or (source.bipartite and self._settings.modes is None)):
            return None
        return Kinds(kind_names(source, choose(source, edge_columns(self._settings))))

    def read_local(self) -> GraphInput[pa.Table]:
        """Read and check an input that does not need Spark, with no JVM."""
        if self.needs_spark:
            raise CopraError("Only Spark can read this input, or apply --where to it.")
        assembler = Assembler(self._settings, LocalChecker(self._settings.skip_bad_rows))
        return assembler.load(self._edges, self._source(None))

    def read_spark(self, scratch: Scratch) -> GraphInput[DataFrame]:
        """Read and check any input. The tables last as long as `scratch` does."""
        from copra_spark.input.checks.checker_spark import SparkChecker

        settings = self._settings
        assembler = Assembler(
            settings, SparkChecker(scratch, settings.skip_bad_rows, settings.where), scratch.spark
        )
        return assembler.load(self._edges, self._source(scratch.spark))

    def _source(self, spark: SparkSession | None) -> Source:
        edges, settings = self._edges, self._settings
        # Spark reads a path for itself, unless it is a graph file that has been read whole.
        again = spark is not None and isinstance(edges, str | os.PathLike)
        if self._opened is None or (again and self._opened.nodes is None):
            edges = edges.edges if is_graphframe(edges) else edges
            self._opened = open_source(edges, edge_columns(settings), settings, spark)
        return self._opened


class ReadGraph(OpenedGraph):
    """One whose rows have been read already."""

    def __init__(self, graph: GraphInput[Any]) -> None:
        super().__init__(graph.edges, ReadSettings())
        self._graph = graph

    def read_local(self) -> GraphInput[pa.Table]:
        return self._graph

    def read_spark(self, scratch: Scratch) -> GraphInput[DataFrame]:
        return self._graph


def open_graph(edges: object, settings: ReadSettings) -> OpenedGraph:
    return OpenedGraph(edges, settings)


def fits_memory(rows: int) -> bool:
    """Whether this machine has the memory for a graph with so many edge rows."""
    return rows * _BYTES_FOR_A_ROW <= within_container(psutil.virtual_memory().available)
