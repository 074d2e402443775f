"""Moving a table between pandas, Arrow and Spark, column by column."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from copra_spark.spark.scratch import Scratch
from copra_spark.spark.session import is_connect
from copra_spark.tables.types import with_spark_types

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession
    from typing_extensions import TypeIs

    from copra_spark.tables.kinds import AnyTable


def is_spark(table: object) -> TypeIs[DataFrame]:
    """Whether this is a Spark DataFrame, classic or Connect. Never imports pyspark."""
    homes = (sys.modules.get(name) for name in ("pyspark.sql.dataframe", "pyspark.sql.connect.dataframe"))
    return any(home is not None and isinstance(table, home.DataFrame) for home in homes)


def to_arrow(table: AnyTable) -> pa.Table:
    """A Spark DataFrame is collected to the driver."""
    if isinstance(table, pa.Table):
        return table
    if not is_spark(table):
        return pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    if hasattr(type(table), "toArrow"):
        return table.toArrow()
    return _through_pandas(table)


def _through_pandas(table: DataFrame) -> pa.Table:
    """Spark 3.5 has no public way to Arrow. pandas would make doubles of longs with a gap, so gaps travel apart."""
    from pyspark.sql.pandas.types import to_arrow_schema

    schema = to_arrow_schema(table.schema)
    names = [f"c{at}" for at in range(len(schema))]
    numeric = {name for name, kind in zip(names, schema.types, strict=True) if _is_number(kind)}
    columns = [f"coalesce({name}, 0Y) AS {name}" if name in numeric else name for name in names]
    rows = table.toDF(*names).selectExpr(*columns, *(f"isnull({name}) AS gap_{name}" for name in numeric))
    with Scratch(table.sparkSession) as scratch:
        if not is_connect(table.sparkSession):
            scratch.set("spark.sql.execution.arrow.pyspark.enabled", "true")
        frame: Any = scratch.adopt(rows).toPandas()
    if frame.empty:
        return schema.empty_table()
    arrays = [
        pa.array(frame[name].to_numpy(), kind, mask=frame[f"gap_{name}"].to_numpy(bool))
        if name in numeric
        else pa.array(frame[name], kind)
        for name, kind in zip(names, schema.types, strict=True)
    ]
    return pa.table(arrays, schema.names)


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind)


def to_pandas(table: AnyTable) -> pd.DataFrame:
    """A Spark DataFrame is collected to the driver."""
    return to_arrow(table).to_pandas() if is_spark(table) or isinstance(table, pa.Table) else table


def beside(model: AnyTable, table: AnyTable) -> Any:
    """`table` on Spark if `model` is there, and else in pandas."""
    return to_spark(model.sparkSession, table) if is_spark(model) else to_pandas(table)


def arrow_or_spark(table: AnyTable) -> Any:
    """As an engine takes its tables."""
    return table if is_spark(table) else to_arrow(table)


def to_spark(spark: SparkSession, table: AnyTable) -> DataFrame:
    if is_spark(table):
        return table
    import pyspark
    from pyspark.sql.pandas.types import from_arrow_schema

    arrow = with_spark_types(to_arrow(table))
    schema = from_arrow_schema(arrow.schema)
    if arrow.num_rows == 0:
        return spark.createDataFrame([], schema)
    with Scratch(spark) as scratch:
        # Below this size Spark puts the rows in the query plan, which every later step then pays for.
        scratch.set("spark.sql.execution.arrow.localRelationThreshold", "0")
        rows = arrow.combine_chunks()
        if pyspark.__version__.startswith("3."):
            scratch.set("spark.sql.execution.arrow.pyspark.enabled", "true")
            rows = arrow.to_pandas(integer_object_nulls=True)
        return scratch.hand_back(scratch.spark.createDataFrame(rows, schema))
