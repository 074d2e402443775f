"""Tables that are in this process: Arrow and pandas."""

from __future__ import annotations

import numbers
import uuid
from decimal import Decimal
from typing import TYPE_CHECKING, TypeGuard

import numpy as np
import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.sources.source import Picks, Source, Values, shown
from copra_spark.tables.types import is_list, is_numeric

if TYPE_CHECKING:
    import pandas as pd


class ArrowSource(Source):
    def __init__(self, name: str, table: pa.Table, objects: dict[object, object] | None = None) -> None:
        super().__init__(name, table.column_names)
        self._table = table
        self._objects = objects

    def read_local(self, picks: Picks) -> pa.Table:
        return pa.table({name: self._table.column(at) for name, at in picks.items()})

    def estimate_rows(self) -> int:
        return self._table.num_rows

    def holds_numbers(self, column: int) -> bool:
        return is_numeric(self._table.schema.types[column])

    def pandas_type(self, column: int) -> object:
        return self.pandas_types.get(column, self._objects if self.columns[column] != "mode" else None)

    def holds_lists(self, column: int) -> bool:
        return is_list(self._table.schema.types[column])


class PandasSource(Source):
    def __init__(self, name: str, frame: pd.DataFrame) -> None:
        levels = [at for at, level in enumerate(frame.index.names) if level not in (None, *frame.columns)]
        # After the columns, whose positions stay what they are.
        super().__init__(name, [*frame.columns, *(frame.index.names[at] for at in levels)])
        self._frame, self._levels = frame, levels
        self.index = range(frame.shape[1], len(self.columns))
        self.aggregated = all(kind.kind in "iufbmM" for kind in frame.dtypes)

    def read_local(self, picks: Picks) -> pa.Table:
        return pa.table({name: self._convert(name, at) for name, at in picks.items()})

    def estimate_rows(self) -> int:
        return len(self._frame)

    def holds_numbers(self, column: int) -> bool:
        return column not in self.index and self.values(column).dtype.kind in "iuf"

    def holds_lists(self, column: int) -> bool:
        values = self.values(column)
        if values.dtype != object:
            return is_list(getattr(values.dtype, "pyarrow_dtype", pa.null()))
        return any(isinstance(each, list | set | tuple | np.ndarray) for each in values[:1000].dropna()[:1])

    def locate(self, row: int) -> str:
        return f"the row with index {shown(self._frame.index[row : row + 1].tolist()[0])}"

    def pandas_type(self, column: int) -> object:
        return self.pandas_types.get(column, self.values(column).dtype)

    def values(self, at: int) -> pd.Series:
        if at not in self.index:
            return self._frame.iloc[:, at]
        return self._frame.index.get_level_values(self._levels[at - self.index[0]]).to_series()

    def _convert(self, name: str, at: int) -> Values:
        column = self.values(at)
        if hasattr(column.dtype, "fill_value"):
            column = column.sparse.to_dense()
        try:
            converted = pa.array(column, from_pandas=True)
            # Newer versions of Arrow have a type of their own for UUIDs.
            odd = isinstance(converted.type, pa.BaseExtensionType)
            odd |= converted.type == pa.binary() and any(isinstance(value, str) for value in column)
            if column.dtype != object or not odd:
                return converted
        except (pa.ArrowException, ValueError, TypeError, OverflowError):
            pass
        values = column.astype(object).where(column.notna(), None).tolist()
        if name == "weight":
            return as_text(values)
        present = [value for value in values if value is not None]
        if all(is_integer(value) and abs(int(value)) < 10**38 for value in present):
            self.pandas_types[at] = int
            wide = [None if value is None else Decimal(int(value)) for value in values]
            return pa.array(wide, pa.decimal128(38, 0))
        if all(isinstance(value, uuid.UUID) for value in present):
            self.pandas_types[at] = {str(value): value for value in present}
            return pa.array([None if value is None else str(value) for value in values], pa.string())
        examples = {type(value): value for value in reversed(present)}
        raise CopraError(
            f"The column {shown(self.columns[at])} of {self.name} holds values that cannot be ids of one type, "
            f"such as {' and '.join(map(shown, list(examples.values())[:2]))}. "
            "Make them all integers, or all strings of valid Unicode."
        )


def as_text(values: list[object]) -> pa.Array:
    """Values of mixed types, for the check of weights to judge one by one."""
    return pa.array(
        [None if value is None else str(value).encode(errors="replace") for value in values], pa.string()
    )


def is_integer(value: object) -> TypeGuard[int]:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)
