"""The one type that a graph's ids are worked in, int64 or string, and the way back to the user's."""

from __future__ import annotations

import uuid
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.sources.values import is_uuid
from copra_spark.tables.convert import to_spark
from copra_spark.tables.spelling import spell
from copra_spark.tables.types import spark_name

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame


@dataclass(frozen=True)
class IdColumn:
    """What checking found out about a column of ids."""

    name: str
    integers: bool
    # The type that it came with. None for text files, whose integers may yet have to be strings.
    original: pa.DataType | None = None
    pandas_type: object = None

    @property
    def type_name(self) -> str:
        """By Arrow's name."""
        if self.original is None:
            return "int64" if self.integers else "string"
        return "uuid" if is_uuid(self.original) or isinstance(self.pandas_type, dict) else str(self.original)

    @property
    def family(self) -> str:
        if self.original is None:
            return "text"
        if pa.types.is_date(self.original):
            return "dates"
        if is_uuid(self.original):
            return "UUIDs"
        if self.original == pa.binary():
            return "bytes"
        return "strings" if pa.types.is_string(self.original) else "numbers"


def meant_for_ids(kind: pa.DataType) -> bool:
    """Whether a column with no rows keeps its type. pandas gives such a column floats, for want of better."""
    return pa.types.is_integer(kind) or kind in (pa.string(), pa.binary())


def exact_limit(floats: pa.DataType) -> float:
    """From here on, a float may be the rounding of another id."""
    return 2.0 ** {16: 11, 32: 24, 64: 53}[floats.bit_width]


def unusable_type(column: str, kind: object) -> CopraError:
    return CopraError(f"Ids cannot be of type {kind}, as {column} is. Cast it to integers or strings.")


def inexact(column: str, count: int, example: object) -> CopraError:
    return CopraError(
        f"Ids must be exact whole numbers, and {column} has {count:,} that {'is' if count == 1 else 'are'} not, "
        f"such as {example}. Store ids as integers or strings, or name other columns with --src and --dst."
    )


@dataclass(frozen=True)
class IdType:
    """The type of all ids of a graph."""

    integers: bool
    original: pa.DataType | None = None
    # As `Source.pandas_type`.
    pandas_type: object = None

    @classmethod
    def of(cls, columns: list[IdColumn], bipartite: bool) -> IdType:
        """The edges' columns come first."""
        if not columns:
            return cls(True)
        integers = all(column.integers for column in columns)
        first = columns[0]
        for other in columns[1:]:
            if not bipartite and _clash(first, other, columns):
                raise CopraError(
                    f"One id cannot have two types, but {first.name} holds {_holds(first)} and {other.name} holds "
                    f"{_holds(other)}. Cast them to one type"
                    + (
                        ", or add --bipartite if they are two kinds of vertex."
                        if other is columns[1]
                        else "."
                    )
                )
        # A text file about vertices follows the edges' type, where that has room for whatever it may hold.
        roomy = first.original == (pa.int64() if integers else pa.string())
        typed = [column for column in columns if column.original is not None or not roomy]
        if all(column.original is not None and pa.types.is_decimal(column.original) for column in typed):
            python_integers = int if any(column.pandas_type is int for column in typed) else None
            return cls(integers, max((column.original for column in typed), key=_digits), python_integers)
        if any(column.original != first.original for column in typed):
            wide = not integers and all(column.family == "numbers" for column in typed)
            return cls(False, pa.decimal128(38, 0), int) if wide else cls(integers)
        if objects := [column.pandas_type for column in typed if isinstance(column.pandas_type, dict)]:
            return cls(
                integers, first.original, {name: it for found in objects for name, it in found.items()}
            )
        alike = all(_same(column.pandas_type, first.pandas_type) for column in typed)
        if str(first.pandas_type) == "category" and not (alike and len(typed) == len(columns)):
            return cls(integers, first.original, "category")  # with more categories than any one column has
        return cls(integers, first.original, first.pandas_type if alike else None)

    def restore_pandas(self, table: pa.Table) -> pd.DataFrame:
        if self.original is not None and not self._as_objects:
            ids = table["id"]
            ids = ids.cast(pa.string()) if pa.types.is_decimal(self.original) else ids
            ids = ids.cast(pa.date32()) if pa.types.is_date(self.original) else ids
            table = table.set_column(table.column_names.index("id"), "id", ids.cast(self.original))
        frame = table.to_pandas()
        if self._as_objects:
            parse = uuid.UUID if is_uuid(self.original) else bytes.fromhex
            frame["id"] = type(frame["id"])([parse(id) for id in table["id"].to_pylist()], dtype=object)
        elif isinstance(self.pandas_type, dict) or self.pandas_type is int:
            known = self.pandas_type
            objects = [known.get(id, id) if isinstance(known, dict) else int(id) for id in frame["id"]]
            frame["id"] = type(frame["id"])(objects, dtype=object)
        elif self.pandas_type is not None:
            frame["id"] = frame["id"].astype(self.pandas_type)
        return frame

    @property
    def objects(self) -> dict[object, object]:
        """What each id stands in for, unless it is that object's own spelling."""
        known = self.pandas_type if isinstance(self.pandas_type, dict) else {}
        return known if any(id != spell(each) for id, each in known.items()) else {}

    def restore_spark(self, frame: DataFrame) -> DataFrame:
        if objects := self.objects:  # Spark has no such types, so they become their spelling
            spelt = pa.table({"id": list(objects), "spelt": list(map(spell, objects.values()))})
            joined = frame.join(to_spark(frame.sparkSession, spelt), "id", "inner")
            return joined.selectExpr(*("spelt AS id" if name == "id" else name for name in frame.columns))
        if self.original is None:
            return frame
        if self.original == pa.binary():
            return frame.selectExpr(*("unhex(id) as id" if name == "id" else name for name in frame.columns))
        return frame.withColumn("id", frame["id"].cast(spark_name(self.original) or "string"))

    @property
    def _as_objects(self) -> bool:
        return self.original is not None and (self.original == pa.binary() or is_uuid(self.original))


def _clash(first: IdColumn, other: IdColumn, columns: list[IdColumn]) -> bool:
    if first.family == "text":
        return False
    if other.family == "text":
        return not other.integers and all(column.integers for column in columns if column.family != "text")
    # A UUID is worked as its canonical text, which is how Spark holds one.
    return first.family != other.family and {first.family, other.family} != {"UUIDs", "strings"}


def _holds(column: IdColumn) -> str:
    return (
        "text that is not all integers" if column.original is None else f"{column.family} ({column.original})"
    )


def _digits(decimal: pa.Decimal128Type) -> int:
    return decimal.precision - decimal.scale


def _same(one: object, other: object) -> bool:
    return one is other or (type(one) is type(other) and one == other)
