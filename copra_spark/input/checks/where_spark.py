"""--where. Spark judges the condition, whoever reads the rows."""

from functools import reduce
from operator import or_

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from copra_spark.input.checks.columns_spark import as_weight
from copra_spark.input.readers.reading_spark import read_spark
from copra_spark.input.readers.tables_spark import SparkSource
from copra_spark.input.sources.columns import mentions, plain
from copra_spark.input.sources.source import COMMENT, DOUBT, FAULT, Picks, Source
from copra_spark.input.sources.values import decoded
from copra_spark.tables.convert import to_arrow, to_spark


def matching_rows(spark: SparkSession, source: Source, picks: Picks, where: str) -> DataFrame | None:
    """As `read_spark`."""
    if isinstance(source, SparkSource):
        return source.select(picks, where)
    tested = _tested(source, where)
    frame = read_spark(source, spark, {**picks, **tested})
    return None if frame is None else _filter(frame, source, picks, tested, where)


def matching_positions(spark: SparkSession, source: Source, picks: Picks, where: str) -> np.ndarray:
    """Among the rows of `source.read_local`."""
    tested = _tested(source, where)
    rows = source.read_local({**picks, **tested})
    columns = {"position": pa.array(np.arange(len(rows)))}
    for name in (name for name in rows.column_names if name not in picks):
        column = decoded(rows[name], source.name)
        if source.untyped or pa.types.is_null(column.type):
            column = column.cast(pa.string())
        elif pa.types.is_unsigned_integer(column.type):
            column = column.cast(pa.decimal128(20, 0))
        columns[name] = column
    matching = _filter(to_spark(spark, pa.table(columns)), source, picks, tested, where)
    return np.sort(to_arrow(matching.select("position"))["position"].to_numpy())


def _tested(source: Source, where: str) -> Picks:
    return {f"c{at}": at for at, name in enumerate(source.columns) if mentions(where, name)}


def _filter(frame: DataFrame, source: Source, picks: Picks, tested: Picks, where: str) -> DataFrame:
    theirs = []
    for name, at in tested.items():
        # As text, 1.5 would be cut to an integer in `weight > 1`.
        number = source.untyped and (at == picks.get("weight") or plain(source.columns[at]) == "weight")
        column = as_weight(F.col(name), pa.string(), source.spelling(at)) if number else F.col(name)
        theirs.append(column.alias(str(source.columns[at])))
    # Ours are packed away, so that the condition sees only the user's names.
    ours = [name for name in frame.columns if name not in tested]
    frame = frame.select(F.struct(*ours).alias("copra_row"), *theirs)
    # A line that could not be parsed cannot be judged, so it stays to be reported.
    unread = [F.col("copra_row")[name].isNotNull() for name in (FAULT, COMMENT) if name in ours]
    unread += [F.col("copra_row")[DOUBT]] if DOUBT in ours else []
    return frame.where(reduce(or_, [*unread, F.expr(where)])).select("copra_row.*")
