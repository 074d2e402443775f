"""`Rows` on Spark. Only `collect` and the counts bring anything to the driver."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from copra_spark.spark.positions import with_positions
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import to_pandas, to_spark
from copra_spark.tables.rows.protocol import NO_COMMUNITY, Expression, How, Join, Rows


class _Columns:
    """Gives columns by name alone, which stay unambiguous when a table is joined to a part of itself."""

    def __getitem__(self, name: str) -> Column:
        return F.col(name)


@dataclass(frozen=True)
class SparkRows:
    table: DataFrame
    scratch: Scratch | None = None

    def beside(self, table: Any) -> Rows:
        frame = to_spark(self.table.sparkSession, table)
        return self._of(frame if self.scratch is None else self.scratch.adopt(frame))

    def select(self, *columns: str, **renamed: str) -> Rows:
        return self._of(
            self.table.select(
                *columns,
                *(F.col("`" + old.replace("`", "``") + "`").alias(new) for new, old in renamed.items()),
            )
        )

    def where(self, condition: Expression) -> Rows:
        return self._of(self.table.where(condition(_Columns())))

    def add(self, **columns: Expression | int | str) -> Rows:
        made = {name: each(_Columns()) if callable(each) else F.lit(each) for name, each in columns.items()}
        return self._of(self.table.withColumns(made))

    def join(self, other: Rows, *on: str, how: Join = "inner") -> Rows:
        return self._of(self.table.join(other.table, list(on), how))

    def union(self, other: Rows) -> Rows:
        return self._of(self.table.unionByName(other.table))

    def distinct(self) -> Rows:
        return self._of(self.table.distinct())

    def first(self, limit: int, order: Sequence[str]) -> Rows:
        return self._of(self.table.orderBy(*_sort_columns(order)).limit(limit))

    def first_of_each(
        self, group: Sequence[str], limit: int, order: Sequence[str], name: str = "rank"
    ) -> Rows:
        # Spark cuts each partition to the limit before the shuffle, so a giant community is no burden.
        place = F.row_number().over(Window.partitionBy(*group).orderBy(*_sort_columns(order)))
        rows = self.table.withColumn(name, place).where(F.col(name) <= limit)
        return self._of(rows.withColumn(name, F.col(name) - 1))

    def numbered(self, order: Sequence[str], name: str) -> tuple[Rows, int]:
        assert self.scratch is not None
        rows, count = with_positions(self.table, _sort_columns(order), self.scratch)
        return self._of(rows.withColumnRenamed("position", name)), count

    def sorted(self, order: Sequence[str]) -> Rows:
        return self

    def with_gaps(self, *columns: str) -> Rows:
        return self._of(
            self.table.withColumns(
                {x: F.when(F.col(x) != NO_COMMUNITY, F.col(x)).cast("long") for x in columns}
            )
        )

    def aggregate(self, group: Sequence[str], how: How, *columns: str) -> Rows:
        return self._of(self.table.groupBy(*group).agg(*(getattr(F, how)(x).alias(x) for x in columns)))

    def with_totals(self, group: Sequence[str], how: How, **columns: str) -> Rows:
        rows = Window.partitionBy(*group)
        return self._of(
            self.table.withColumns({new: getattr(F, how)(x).over(rows) for new, x in columns.items()})
        )

    def with_sums_so_far(self, group: Sequence[str], order: Sequence[str], **columns: str) -> Rows:
        rows = Window.partitionBy(*group).orderBy(*_sort_columns(order))
        return self._of(self.table.withColumns({new: F.sum(x).over(rows) for new, x in columns.items()}))

    def count_by(self, group: Sequence[str], name: str) -> Rows:
        return self._of(self.table.groupBy(*group).agg(F.count("*").alias(name)))

    def count(self) -> int:
        return self.table.count()

    def total(self, how: How, column: str) -> float:
        return float(self.table.agg({column: how}).collect()[0][0] or 0)

    def counts_up_to(self, column: str, bounds: Sequence[int]) -> list[int]:
        counts = [F.count(F.when(F.col(column) <= bound, 1)).alias(f"up_to_{bound}") for bound in bounds]
        return list(self.table.agg(*counts).collect()[0])

    def keep(self) -> Rows:
        return self if self.scratch is None else self._of(self.scratch.keep(self.table))

    def collect(self) -> pd.DataFrame:
        return to_pandas(self.table)

    def _of(self, table: DataFrame) -> Rows:
        return SparkRows(table, self.scratch)


def _sort_columns(order: Sequence[str]) -> list[Column]:
    return [F.desc_nulls_last(name[1:]) if name[0] == "-" else F.asc_nulls_last(name) for name in order]
