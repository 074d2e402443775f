"""Parquet, on Spark."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import reduce

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, DataFrameReader, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType

from copra_spark.errors import CopraError
from copra_spark.input.readers.parquet import ParquetSource, common_type, lacks_column
from copra_spark.input.readers.tables_spark import SparkSource
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import Picks, is_cell
from copra_spark.spark.session import setting_of
from copra_spark.tables.types import arrow_type, spark_name

# The driver reads the footers of so many files sooner than Spark starts a job.
_MOST_FOOTERS = 256
_ID_TYPES = {pa.int8(), pa.int16(), pa.int32(), pa.int64(), pa.string(), pa.large_string()}
_PLAIN_TYPES = {*_ID_TYPES, pa.float32(), pa.float64()}


class SparkParquetSource(SparkSource):
    """Left to itself, Spark reads the folders src=007 and src=7 as one number, and every file in the
    types of the first, which may cut wider integers short."""

    stable = True

    def __init__(self, listing: Listing, first: str, roots: list[str], spark: SparkSession) -> None:
        self._listing, self._first, self._roots, self._spark = listing, first, roots, spark
        self._keys = listing.keys_of(first)
        self._footers = _footers_if_alike(listing)
        reader = self._reader()
        if self._footers and not self._keys:
            fields = self._footers[0].schema.to_arrow_schema()
            if _PLAIN_TYPES.issuperset(fields.types):
                reader = reader.schema(_schema(list(fields)))  # which saves the job that would find it
        super().__init__(listing.name, reader.parquet(*roots))

    def is_text(self, column: int) -> bool:
        return self.columns[column] in self._keys

    def select(self, picks: Picks, where: str | None = None) -> DataFrame:
        names = {role: str(self.columns[at]) for role, at in picks.items()}
        texts = {name for role, name in names.items() if name in self._keys and role != "weight"}
        parts = []
        for paths, schema in self._groups(set(names.values())):
            if lacking := [name for name in names.values() if name not in schema.names]:
                raise lacks_column(paths[0], lacking[0], self._first)
            fields = [StructField(f.name, StringType()) if f.name in texts else f for f in schema]
            frame = self._reader().schema(StructType(fields)).parquet(*paths)
            positions = {role: frame.columns.index(name) for role, name in names.items()}
            parts.append(SparkSource(self.name, frame).select(positions, where))
        return parts[0] if len(parts) == 1 else self._joined(parts)

    def sound_rows(self, picks: Picks) -> int | None:
        """Integers and strings are good ids unless they are null, and the footers count the nulls."""
        if not self._footers or "weight" in picks or any(map(self.is_text, picks.values())):
            return None
        names = [str(self.columns[at]) for role, at in picks.items() if not is_cell(role)]
        if not all(_has_only_ids(footer, name) for footer in self._footers for name in names):
            return None
        if not re.match(r"local(\[|$)", setting_of(self._spark, "spark.master") or ""):
            self.select(picks).head(1)  # so that it is said here if the executors cannot see the files
        return sum(footer.num_rows for footer in self._footers)

    def _reader(self) -> DataFrameReader:
        listing, reader = self._listing, self._spark.read
        if self._first != listing.base and all("=" in name for name in listing.folders_of(self._first)):
            return reader.option("basePath", listing.absolute(listing.base))
        return reader

    def _groups(self, names: set[str]) -> list[tuple[list[str], StructType]]:
        """The files, by their schema."""
        kinds = {kind for name, kind in self.frame.dtypes if name in names and name not in self._keys}
        alike = self._footers or kinds <= {"string"} or self._listing.roots == [self._first]
        if alike or self._merged(self._roots) is not None:
            return [(self._roots, self.frame.schema)]
        groups: dict[str, tuple[list[str], StructType]] = {}
        pending = [self._listing.for_spark(self._listing.paths) or self._roots]
        while pending:
            paths = pending.pop()
            if (schema := self._merged(paths)) is not None:
                groups.setdefault(schema.json(), ([], schema))[0].extend(paths)
            elif len(paths) == 1:
                raise CopraError(
                    f"The files of {self.name} differ in their types. Write them with one schema."
                )
            else:
                pending += [paths[len(paths) // 2 :], paths[: len(paths) // 2]]
        return list(groups.values())

    def _merged(self, paths: list[str]) -> StructType | None:
        """None if the files differ in a column's type. The executors read the footers."""
        try:
            return self._reader().option("mergeSchema", "true").parquet(*paths).schema
        except Exception as error:
            # Any other fault may lie in a file or a column that is never read. If not, reading will say it.
            return (
                None if re.search("CANNOT_MERGE|Failed (to merge|merging)", str(error)) else self.frame.schema
            )

    def _joined(self, parts: list[DataFrame]) -> DataFrame:
        parts = [part for part in parts if not part.isEmpty()] or parts[:1]
        columns = []
        for name in parts[0].columns:
            found = {dict(part.dtypes)[name] for part in parts}
            kinds = [arrow_type(each) or pa.struct([]) for each in found]
            kind = spark_name(common_type(self.name, kinds)) or found.pop()
            columns.append(F.col(name).cast(kind))
        return reduce(lambda one, other: one.union(other), (part.select(columns) for part in parts))


def _footers_if_alike(listing: Listing) -> list[pq.FileMetaData]:
    """Empty unless the files are few, on this machine, and of one schema."""
    if listing.local and listing.has_at_most(_MOST_FOOTERS):
        with suppress(CopraError):
            source = ParquetSource(listing)
            footers = [source.footer(path) for path in listing.paths]
            if all(footer.schema.equals(footers[0].schema) for footer in footers):
                return footers
    return []


def _has_only_ids(footer: pq.FileMetaData, name: str) -> bool:
    fields = footer.schema.to_arrow_schema()
    leaves = [at for at in range(footer.num_columns) if footer.schema.column(at).path == name]
    if len(leaves) != 1 or name not in fields.names or fields.field(name).type not in _ID_TYPES:
        return False
    groups = (footer.row_group(at) for at in range(footer.num_row_groups))
    counted = (group.column(leaves[0]).statistics for group in groups if group.num_rows)
    return all(found is not None and found.has_null_count and found.null_count == 0 for found in counted)


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _schema(fields: list[pa.Field]) -> str:
    return ", ".join(f"{_quoted(field.name)} {spark_name(field.type)}" for field in fields)


def read(source: ParquetSource, spark: SparkSession, picks: Picks) -> DataFrame | None:
    """For files whose full schema Spark refuses: it is told only of the columns that we need."""
    roots = source.listing.for_spark(source.listing.roots)
    names = [name.lower() for name in source.stored]
    if source.compressed or not roots or not source.listing.local:
        return None
    if any(at >= len(names) or names.count(names[at]) > 1 for at in picks.values()):
        return None
    fields = {at: source.schema.field(at) for at in picks.values()}
    if any(spark_name(field.type) is None for field in fields.values()):
        return None
    for path in source.listing.paths[1:]:
        types = {field.name: spark_name(field.type) for field in source.footer(path).schema.to_arrow_schema()}
        if any(types.get(field.name) != spark_name(field.type) for field in fields.values()):
            return None
    frame = spark.read.schema(_schema(list(fields.values()))).parquet(*roots)
    return frame.selectExpr(*(f"{_quoted(fields[at].name)} as {name}" for name, at in picks.items()))
