"""`Rows` in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from copra_spark.tables.convert import to_pandas
from copra_spark.tables.rows.protocol import NO_COMMUNITY, Expression, How, Join, Rows
from copra_spark.tables.spelling import plain


def in_order(table: pd.DataFrame, order: Sequence[str]) -> pd.DataFrame:
    columns, rising = [name.lstrip("-") for name in order], [not name.startswith("-") for name in order]
    return table.sort_values(columns, ascending=rising, ignore_index=True)


def _among(ours: pd.Series, theirs: pd.Series) -> Any:
    """For text that Arrow holds, pandas' own `isin` goes through `theirs` in Python."""
    if isinstance(ours.dtype, pd.StringDtype) and pd.api.types.infer_dtype(theirs) == "string":
        return pc.is_in(
            *(pa.array(each.array, pa.large_string(), from_pandas=True) for each in (ours, theirs))
        )
    return ours.isin(theirs)


@dataclass(frozen=True)
class LocalRows:
    table: pd.DataFrame

    def beside(self, table: Any) -> Rows:
        return LocalRows(to_pandas(table))

    def select(self, *columns: str, **renamed: str) -> Rows:
        table = self.table.take(
            [self.table.columns.get_loc(x) for x in (*columns, *renamed.values())], axis=1
        )
        return LocalRows(table.set_axis([*columns, *renamed], axis=1) if renamed else table)

    def where(self, condition: Expression) -> Rows:
        return LocalRows(self.table[condition(self.table)])

    def add(self, **columns: Expression | int | str) -> Rows:
        # An integer has the type that Spark gives it.
        typed = {name: np.int32(each) if isinstance(each, int) else each for name, each in columns.items()}
        return LocalRows(self.table.assign(**typed))

    def join(self, other: Rows, *on: str, how: Join = "inner") -> Rows:
        if how in ("inner", "left"):
            return LocalRows(self.table.merge(other.table, how=how, on=list(on)))
        if len(on) == 1:
            found = _among(self.table[on[0]], other.table[on[0]])
        else:
            pairs = self.table[[*on]].merge(other.table[[*on]].drop_duplicates(), "left", indicator=True)
            found = pairs["_merge"] == "both"
        return LocalRows(self.table[np.asarray(found, bool) == (how == "semi")])

    def union(self, other: Rows) -> Rows:
        return LocalRows(pd.concat([self.table, other.table], ignore_index=True))

    def distinct(self) -> Rows:
        return LocalRows(self.table.drop_duplicates())

    def first(self, limit: int, order: Sequence[str]) -> Rows:
        return LocalRows(in_order(self.table, order).head(limit))

    def first_of_each(
        self, group: Sequence[str], limit: int, order: Sequence[str], name: str = "rank"
    ) -> Rows:
        rows = in_order(self.table, order)
        rows = rows.assign(**{name: LocalRows(rows)._groups(group).cumcount()})
        return LocalRows(rows[rows[name] < limit])

    def numbered(self, order: Sequence[str], name: str) -> tuple[Rows, int]:
        return LocalRows(in_order(self.table, order).assign(**{name: np.arange(self.count())})), self.count()

    def sorted(self, order: Sequence[str]) -> Rows:
        rows = self.table.reset_index(drop=True)
        comparable = plain(rows) if "id" in order else rows  # ids may be any objects
        return LocalRows(rows.iloc[comparable.sort_values(list(order)).index].reset_index(drop=True))

    def with_gaps(self, *columns: str) -> Rows:
        whole = self.table[list(columns)].astype("Int64")
        return LocalRows(
            self.table.assign(**{name: whole[name].mask(whole[name] == NO_COMMUNITY) for name in columns})
        )

    def aggregate(self, group: Sequence[str], how: How, *columns: str) -> Rows:
        return LocalRows(self._groups(group)[list(columns)].agg(how))

    def with_totals(self, group: Sequence[str], how: How, **columns: str) -> Rows:
        groups = self._groups(group)
        return LocalRows(
            self.table.assign(**{new: groups[old].transform(how) for new, old in columns.items()})
        )

    def with_sums_so_far(self, group: Sequence[str], order: Sequence[str], **columns: str) -> Rows:
        rows = in_order(self.table, order)
        groups = LocalRows(rows)._groups(group)
        return LocalRows(rows.assign(**{new: groups[old].cumsum() for new, old in columns.items()}))

    def count_by(self, group: Sequence[str], name: str) -> Rows:
        return LocalRows(
            self.table.groupby(list(group), sort=False, observed=True).size().reset_index(name=name)
        )

    def count(self) -> int:
        return len(self.table)

    def total(self, how: How, column: str) -> float:
        return float(self.table[column].agg(how)) if len(self.table) else 0.0

    def counts_up_to(self, column: str, bounds: Sequence[int]) -> list[int]:
        return [int((self.table[column] <= bound).sum()) for bound in bounds]

    def keep(self) -> Rows:
        return self

    def collect(self) -> pd.DataFrame:
        return self.table

    def _groups(self, group: Sequence[str]) -> Any:
        return self.table.groupby(list(group), as_index=False, sort=False, observed=True)
