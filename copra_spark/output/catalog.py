"""A result as catalog tables: NAME (the memberships), NAME_communities, NAME_summary and so on.

Tables are overwritten in place, because a rename would drop their grants and their Delta history. No catalog
changes several tables at once, so the earlier result is copied aside first. As with a folder, the result is
whole exactly when its summary is there: while the tables change, NAME_summary has no row, and the
columns of NAME__earlier_new name the tables that the new result has.
"""

from __future__ import annotations

import logging
import re
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from copra_spark.errors import CopraError
from copra_spark.fs.locks import Busy, Lease
from copra_spark.output import summary as result_summary
from copra_spark.output.catalog_marks import Marks
from copra_spark.output.claiming import check_ours
from copra_spark.output.column_types import as_pandas, id_type_of, storable_tables
from copra_spark.result import TABLES, ResultData, Summary, result_from
from copra_spark.settings.detection import Settings
from copra_spark.spark.session import get_session
from copra_spark.tables.convert import is_spark, to_arrow, to_spark

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

_PREFIX = "table:"
_PART = r"(?:\w+|`[^`]+`)"
_NAME = re.compile(rf"((?:{_PART}\.){{0,2}})(?:(\w+)|`(\w+)`)", re.ASCII)
_SUMMARY = "copra_summary"
_NEW = "new"


def is_table(out: str) -> bool:
    return out.startswith(_PREFIX)


class Tables:
    """The tables of one result."""

    def __init__(self, spark: SparkSession, out: str, format: str = "parquet") -> None:
        named = _NAME.fullmatch(out.removeprefix(_PREFIX))
        if named is None:
            raise CopraError(
                f"{out} is not a table's name. Write table:NAME, table:SCHEMA.NAME or "
                "table:CATALOG.SCHEMA.NAME, with only letters, digits and underscores in NAME."
            )
        self.spark, self.out, self.format = spark, out, format
        self.schema, self.name = named[1], (named[2] or named[3]).lower()

    def aside(self) -> Tables:
        return Tables(self.spark, f"{_PREFIX}{self.schema}{self.name}__earlier", self.format)

    def full_name(self, part: str) -> str:
        return f"{self.schema}`{self.name}{'' if part == 'memberships' else '_' + part}`"

    def exists(self, part: str) -> bool:
        return self.spark.catalog.tableExists(self.full_name(part))

    def existing(self, parts: Iterable[str]) -> list[str]:
        return [part for part in parts if self.exists(part)]

    def has(self, table: str, parts: Iterable[str]) -> bool:
        """Whether table:NAME is one of these parts, however it is spelled."""
        ours = {_identity(self.spark, self.full_name(part)) for part in parts}
        return _identity(self.spark, table.removeprefix(_PREFIX)) in ours

    def read(self, part: str) -> DataFrame:
        # The session remembers a table's files, and another run may have replaced them.
        with suppress(Exception):  # serverless refuses this, and remembers nothing
            self.spark.catalog.refreshTable(self.full_name(part))
        return self.spark.table(self.full_name(part))

    def ours(self) -> bool:
        return self.exists("summary") and self.spark.table(self.full_name("summary")).columns == [_SUMMARY]

    def summary(self) -> Summary | None:
        rows = self.read("summary").take(1) if self.ours() else []
        return result_summary.parse(rows[0][0], self.out) if rows else None

    def listed(self) -> list[str]:
        """The tables that the summary lists, if there is one."""
        summary = self.summary()
        return [] if summary is None else [part for part in TABLES if part in summary.tables]

    def write(self, part: str, frame: DataFrame) -> None:
        name = self.full_name(part)
        if not self.exists(part) or self.spark.table(name).dtypes != frame.dtypes:
            # Made empty first: files that a killed run left with no table would block the next one.
            if self.format == "delta":
                # In SQL, because open-source Delta on Spark 3.5.7 refuses to overwrite by saveAsTable.
                columns = ", ".join(f"`{column}` {kind}" for column, kind in frame.dtypes)
                self.spark.sql(f"CREATE OR REPLACE TABLE {name} ({columns}) USING delta")
            else:  # the catalog's default format, which on Databricks is Delta too
                frame.limit(0).write.mode("overwrite").option("overwriteSchema", "true").saveAsTable(name)
        frame.write.insertInto(name, overwrite=True)

    def write_summary(self, text: str | None) -> None:
        from pyspark.sql import functions as F

        rows = self.spark.range(0, 1 if text else 0, numPartitions=1)
        self.write("summary", rows.select(F.lit(text).cast("string").alias(_SUMMARY)))

    def drop(self, *parts: str) -> None:
        for part in parts:
            self.spark.sql(f"DROP TABLE IF EXISTS {self.full_name(part)}")

    def copy_from(self, other: Tables) -> None:
        for part in (*other.existing(other.listed()), "summary"):
            self.write(part, other.read(part))

    def begin(self, new: Iterable[str], earlier: Collection[str]) -> None:
        """From here until the summary is written, `recover` undoes all. Needs the lease."""
        if earlier:
            self.aside().copy_from(self)
        self.aside().write(_NEW, self.spark.range(0).selectExpr(*(f"id AS {part}" for part in new)))
        self.write_summary(None)

    @contextmanager
    def locked(self) -> Iterator[Lease]:
        marks = Marks(self.spark, self.schema, f"{self.name}__")
        lease = Lease(marks.names, marks.create, marks.remove)
        try:
            yield lease
        finally:
            with suppress(Exception):
                lease.release()

    def recover(self) -> None:
        """Undo an unfinished write. Needs the lease."""
        aside = self.aside()
        unfinished = self.ours() and self.summary() is None
        if unfinished:
            earlier, new = aside.listed(), aside.read(_NEW).columns if aside.exists(_NEW) else []
            self.drop(*(part for part in TABLES if part in new and part not in earlier))
            if earlier:
                self.copy_from(aside)
                logging.getLogger("copra_spark").info("restored the result that a failed run was replacing")
            else:
                self.drop("summary")
        if unfinished or self.ours():
            aside.drop(*aside.existing(("summary", *TABLES, _NEW)))


class TableOutput:
    def __init__(self, tables: Tables, settings: Settings) -> None:
        self._tables, self._settings = tables, settings

    def holds(self, result: object) -> bool:
        tables = self._tables
        if isinstance(result, ResultData):
            return result_summary.is_of(tables.summary(), result)
        return is_table(path := str(result)) and tables.has(path, ["memberships"])

    def prepare(self, new: Collection[str]) -> list[str]:
        """Gives the tables of the earlier result. Needs the lease."""
        tables = self._tables
        tables.recover()
        earlier = tables.listed()
        if earlier and not self._settings.overwrite:
            raise CopraError(
                f"{tables.out} already exists. Add --overwrite to replace it, or give -o another name."
            )
        check_ours(
            "result",
            [*new, *["summary"] * (not earlier)],
            earlier,
            lambda part: f"The table {tables.full_name(part)}" if tables.exists(part) else None,
        )
        return earlier

    def write(self, result: ResultData) -> ResultData:
        tables, started = self._tables, time.monotonic()
        frames = {part: to_spark(tables.spark, each) for part, each in storable_tables(result).items()}
        with tables.locked() as lease:
            try:
                earlier = self.prepare(frames)
                tables.begin(frames, earlier)
                for part in dict.fromkeys([*frames, *earlier]):
                    if not lease.held():
                        raise Busy
                    tables.write(part, frames[part]) if part in frames else tables.drop(part)
                rows = {part: tables.read(part).count() for part in frames}
                id_type = id_type_of(frames["memberships"], result)
                tables.write_summary(
                    result_summary.stamp(result.summary, tables.format, id_type, rows, started).decode()
                )
            finally:
                with suppress(Exception):  # the next run does it otherwise
                    if lease.held():
                        tables.recover()
        if not is_spark(result.memberships):
            return result
        return result_from({part: tables.read(part) for part in frames}, result.summary, tables.out)


def claim_tables(
    out: str, settings: Settings, new: Collection[str], inputs: list[str], spark: SparkSession
) -> TableOutput:
    from pyspark.errors import AnalysisException

    if settings.format not in ("parquet", "delta"):
        raise CopraError(f"--format {settings.format} is for a folder, and {out} is a table. Leave it out.")
    tables = Tables(spark, out, settings.format)
    output = TableOutput(tables, settings)
    try:
        for path in inputs:
            if (
                is_table(path)
                and path != settings.previous
                and tables.has(path, ["summary", *new, *tables.listed()])
            ):
                raise CopraError(
                    f"{out} holds the input {path}, so it is never overwritten. Give -o another name."
                )
        # The lease is not kept while the graph is worked on, because each renewal is a change to the catalog.
        with tables.locked():
            output.prepare(new)
    except AnalysisException as error:
        cause = str(error).strip().partition("\n")[0]
        raise CopraError(
            f"Cannot write to {out}. Name a schema in which you may make tables. {cause}"
        ) from None
    return output


def read_tables(out: str, spark: SparkSession | None) -> ResultData:
    tables = Tables(spark or get_session(), out)
    summary = tables.summary()
    if summary is None and tables.ours():
        raise CopraError(
            f"{out} is being written, or the run that was writing it was killed. "
            "The next run that writes there puts the earlier result back before it starts."
        )
    if summary is None:
        raise CopraError(f"There is no result at {out}. Give the place where detect wrote one.")
    found = {}
    for part in TABLES:
        if part in summary.tables:
            if not tables.exists(part):
                raise result_summary.not_whole(out, f"{tables.full_name(part)} is missing")
            frame = tables.read(part)
            result_summary.check_rows(summary, part, frame.count(), out)
            found[part] = frame if spark else as_pandas(to_arrow(frame), summary.id_type)
    return result_from(found, summary, out)


def _identity(spark: SparkSession, name: str) -> tuple[str, ...]:
    steps = name.replace("`", "").split(".")
    whole = [spark.catalog.currentCatalog(), spark.catalog.currentDatabase()][
        : max(0, 3 - len(steps))
    ] + steps
    return tuple(step.lower() for step in whole)
