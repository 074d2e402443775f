"""Opening `--previous`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, NamedTuple

from copra_spark.errors import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.measures.spelling import plain
from copra_spark.output.folder import read_result
from copra_spark.result import ResultData
from copra_spark.tables.convert import is_spark, to_pandas, to_spark

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from copra_spark.tables.kinds import AnyTable, Table


class Previous(NamedTuple):
    # With Spark tables if the graph has them, and pandas tables otherwise.
    result: ResultData
    # Its memberships with the user's own ids.
    as_given: AnyTable


def load_previous(given: object, graph: GraphInput[Table], spark: SparkSession | None) -> Previous | None:
    if given is None:
        return None
    if not isinstance(given, ResultData | str | os.PathLike):
        raise CopraError(f"--previous must be a result or its folder, not a {type(given).__name__}.")
    result = given if isinstance(given, ResultData) else read_result(given, spark)
    if result.summary.bipartite != graph.bipartite:
        was, now = ("with", "without") if result.summary.bipartite else ("without", "with")
        raise CopraError(
            f"--previous was found {was} --bipartite and this run is {now} it, so their ids differ."
        )
    memberships, communities, digests = (
        table
        if table is None
        else to_spark(graph.edges.sparkSession, table)
        if is_spark(graph.edges)
        else to_pandas(table)
        # Ids are spelt as the engines have them.
        for table in (plain(result.memberships), result.communities, result._digests)
    )
    return Previous(
        ResultData(memberships, communities, result.summary, _digests=digests), result.memberships
    )
