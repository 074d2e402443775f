"""The few operations on a table that let a query be written once, for pandas and for Spark."""

from typing import Any

import numpy as np
import pandas as pd

from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark, to_pandas, to_spark
from copra_spark.tables.rows.local import LocalRows, in_order
from copra_spark.tables.rows.protocol import NO_COMMUNITY, Rows

__all__ = ["NO_COMMUNITY", "Rows", "in_order", "ln", "rows_of"]


def rows_of(table: Any, scratch: Scratch | None = None) -> Rows:
    """An Arrow, pandas or Spark table. With a `scratch` it moves to Spark, and what is kept of it lasts as long."""
    if scratch is None and not is_spark(table):
        return LocalRows(to_pandas(table))
    from copra_spark.tables.rows.spark import SparkRows

    return SparkRows(table if scratch is None else scratch.adopt(to_spark(scratch.spark, table)), scratch)


def ln(column: Any) -> Any:
    """Of a number, or of a column in an expression."""
    if isinstance(column, float | pd.Series):
        return np.log(column)
    from pyspark.sql import functions as F

    return F.log(column)
