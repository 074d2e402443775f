"""What can be done with a table, wherever it is."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import pandas as pd

# Makes a column from a table, with the operators that pandas and Spark share.
Expression: TypeAlias = Callable[[Any], Any]

Join: TypeAlias = Literal["inner", "left", "semi", "anti"]
How: TypeAlias = Literal["sum", "max"]
# Stands for null within a query, because pandas makes floats of integers that have a gap.
NO_COMMUNITY = -1


class Rows(Protocol):
    """An `order` names columns, with a minus before those that fall. It must leave no ties."""

    @property
    def table(self) -> Any: ...

    def beside(self, table: Any) -> "Rows":
        """Another table, brought to where this one is."""

    def select(self, *columns: str, **renamed: str) -> "Rows": ...

    def where(self, condition: Expression) -> "Rows": ...

    def add(self, **columns: Expression | int | str) -> "Rows": ...

    def join(self, other: "Rows", *on: str, how: Join = "inner") -> "Rows":
        """`semi` keeps the rows that have a match, and `anti` those that have none."""

    def union(self, other: "Rows") -> "Rows": ...

    def distinct(self) -> "Rows": ...

    def first(self, limit: int, order: Sequence[str]) -> "Rows": ...

    def first_of_each(
        self, group: Sequence[str], limit: int, order: Sequence[str], name: str = "rank"
    ) -> "Rows":
        """With a column that counts from 0 in each group."""

    def numbered(self, order: Sequence[str], name: str) -> tuple["Rows", int]:
        """With a column that counts from 0, and the number of rows."""

    def sorted(self, order: Sequence[str]) -> "Rows":
        """In memory. A table on Spark has no order."""

    def with_gaps(self, *columns: str) -> "Rows":
        """These columns of community numbers as integers that may be null, as they are in place of NO_COMMUNITY."""

    def aggregate(self, group: Sequence[str], how: How, *columns: str) -> "Rows": ...

    def with_totals(self, group: Sequence[str], how: How, **columns: str) -> "Rows":
        """Each row with its group's sum or largest of some columns, under new names."""

    def with_sums_so_far(self, group: Sequence[str], order: Sequence[str], **columns: str) -> "Rows":
        """Each row with the sums over its group's rows up to it, and with itself."""

    def count_by(self, group: Sequence[str], name: str) -> "Rows": ...

    def count(self) -> int: ...

    def total(self, how: How, column: str) -> float:
        """Of all rows, or 0 if there are none."""

    def counts_up_to(self, column: str, bounds: Sequence[int]) -> list[int]:
        """For each bound, how many rows have that value or less."""

    def keep(self) -> "Rows":
        """The same rows, computed once for several uses."""

    def collect(self) -> pd.DataFrame:
        """In no fixed order. Only for rows that a limit has bounded."""
