"""Checking tables on Spark. Good data takes at most one pass for each table."""

from functools import reduce
from operator import or_

import pyarrow as pa
from pyspark.sql import Column, DataFrame, Row, SparkSession
from pyspark.sql import functions as F

from copra_spark.errors import CopraError
from copra_spark.input.checks import findings, ids, lookalikes
from copra_spark.input.checks.checker_local import LocalChecker
from copra_spark.input.checks.columns_spark import as_id, as_weight, inexact, missing, not_int64, type_of
from copra_spark.input.checks.findings import Checked
from copra_spark.input.checks.kinds import NUMBERED, SharedIds
from copra_spark.input.checks.where_spark import matching_positions, matching_rows
from copra_spark.input.readers.reading_spark import read_spark
from copra_spark.input.readers.tables_spark import explained
from copra_spark.input.sources.numbers import WITH_A_MARK
from copra_spark.input.sources.source import COMMENT, DOUBT, FAULT, ID_ROLES, Picks, Source, is_cell, shown
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import to_spark


class SparkChecker:
    def __init__(self, scratch: Scratch, skip_bad_rows: bool, where: str | None) -> None:
        self._scratch = scratch
        self._spark = scratch.spark
        self._skip = skip_bad_rows
        self._where = where

    def check(self, source: Source, picks: Picks) -> Checked[DataFrame]:
        where = self._where if "src" in picks and not source.blank else None
        with explained(source.name, where):
            raw = (
                matching_rows(self._spark, source, picks, where)
                if where
                else read_spark(source, self._spark, picks)
            )
            if raw is not None:
                # A condition, like a caller's DataFrame, may pick other rows each time.
                # Not eager, so that the pass that checks the rows also fixes them.
                stable = source.stable and not where
                raw = self._scratch.adopt(raw) if stable else self._scratch.hold(raw, eager=False)
                if checked := self._check(source, picks, raw, filtered=bool(where)):
                    return checked
                self._scratch.release(raw)
            if not source.fits_driver():
                raise findings.too_large(source)
            positions = matching_positions(self._spark, source, picks, where) if where else None
        checked = LocalChecker(self._skip).check(source, picks, positions)
        table = to_spark(self._spark, checked.table)
        return Checked(checked.name, table, checked.rows, checked.skipped, checked.ids)

    def _check(
        self, source: Source, picks: Picks, raw: DataFrame, filtered: bool
    ) -> Checked[DataFrame] | None:
        """None if the driver has to read the source, to settle a doubt or to name a line."""
        names = {role: findings.column_name(source, at) for role, at in picks.items()}
        kinds = {
            role: type_of(role, dict(raw.dtypes)[role], names[role]) for role in picks if not is_cell(role)
        }
        roles = [role for role in kinds if role != "weight"]

        faults = [missing(role, kinds[role]) for role in roles]
        faults.append(unparsed := F.col(FAULT).isNotNull() if FAULT in raw.columns else F.lit(False))
        weight, unclear = [], F.lit(False)
        if "weight" in picks:
            weight = [as_weight(F.col("weight"), kinds["weight"], source.spelling(picks["weight"]))]
            unclear = weight[0].isNull() & ~unparsed & F.col("weight").cast("string").rlike(WITH_A_MARK)
        # Spark takes NaN for more than infinity.
        faults += [~F.coalesce((value >= 0) & (value < float("inf")), F.lit(False)) for value in weight]
        comment = F.col(COMMENT) if COMMENT in raw.columns else F.lit(None).cast("string")
        bad, sound = comment.isNull() & reduce(or_, faults), comment.isNull() & ~reduce(or_, faults)
        doubt = F.col(DOUBT) if DOUBT in raw.columns else F.lit(False)
        odd = {role: sound & not_int64(role, kinds[role], source.is_text(picks[role])) for role in roles}
        rounded = {f"{role}_inexact": sound & inexact(role, kinds[role]) for role in roles}
        spelled = [role for role in roles if role in ID_ROLES and source.untyped]
        suspect = reduce(or_, [odd[role] & _is_suspect(role) for role in spelled], F.lit(False))
        counts = {
            "rows": comment.isNull(),
            COMMENT: comment.isNotNull(),
            "bad": bad,
            "unparsed": bad & unparsed,
            "unclear": bad & unclear,
            DOUBT: doubt,
            "suspect": suspect,
            **odd,
            **rounded,
        }
        if not filtered and (known := source.sound_rows(picks)) is not None:
            found = {**dict.fromkeys(counts, 0), "rows": known}
        else:
            totals = raw.agg(*(F.count(F.when(test, 1)).alias(name) for name, test in counts.items()))
            found = totals.collect()[0].asDict()

        tally = findings.BadRows(found["rows"], found["bad"], found["unparsed"], found["unclear"])
        refused = tally.stop(source, self._skip)
        if source.fits_driver() and (found[DOUBT] or refused):
            return None
        if found[DOUBT]:
            raise _too_odd_for_spark(source, raw.where(doubt).head(1)[0])
        if not filtered:
            findings.check_declared_rows(source, found["rows"])
        if refused:
            example = raw.where(
                counts["unclear" if tally.unclear else "unparsed" if tally.unparsed else "bad"]
            )
            raise findings.bad_rows(source, picks, tally, example.head(1)[0].asDict())

        least = raw.agg(F.min(comment)).collect()[0][0] if found[COMMENT] else None
        source.note_comments(found[COMMENT], least)

        rows, columns = found["rows"] - found["bad"], {}
        for role in roles:
            kind, text = kinds[role], source.is_text(picks[role])
            if count := found[f"{role}_inexact"]:
                example = raw.where(rounded[f"{role}_inexact"]).agg(F.min(role)).head(1)[0][0]
                raise ids.inexact(names[role], count, example)
            if rows or (not text and ids.meant_for_ids(kind)):
                integers = not found[role] and (text or kind not in (pa.string(), pa.binary()))
                original = None if text else kind
                columns[role] = ids.IdColumn(names[role], integers, original, source.pandas_type(picks[role]))
        ends = {role: as_id(role, kinds[role], column.integers) for role, column in columns.items()}
        good = (raw.where(sound) if found["bad"] or found[COMMENT] else raw).select(
            *(ends.get(role, F.lit(None).cast("long")).alias(role) for role in roles),
            *(value.alias("weight") for value in weight),
            *filter(is_cell, picks),
        )
        if found["suspect"]:
            source.notices += _lookalikes(source.name, good, spelled)
        return Checked(source.name, good, rows, found["bad"], columns)

    def counted(self, sizes: tuple[int, ...]) -> DataFrame:
        modes = [
            self._spark.range(1, n + 1).withColumn("mode", F.lit(mode)) for mode, n in enumerate(sizes, 1)
        ]
        return self.union(modes) if len(sizes) == 2 else modes[0].select("id")

    def cast_ids(self, table: DataFrame, integers: bool) -> DataFrame:
        kind = "long" if integers else "string"
        return table.select(*(F.col(n).cast(kind) if n in ID_ROLES else F.col(n) for n in table.columns))

    def union(self, tables: list[DataFrame]) -> DataFrame:
        return reduce(lambda one, other: one.unionByName(other), tables)

    def shared_ids(self, edges: DataFrame) -> SharedIds:
        pairs = self._scratch.hold(edges.select("src", "dst").distinct())
        rows, equal, ascending = pairs.selectExpr(
            "count(*)", "count_if(src = dst)", "count_if(src < dst)"
        ).collect()[0]
        ends = pairs.selectExpr(
            "inline(array(struct(src AS id, true AS first), struct(dst AS id, false AS first)))"
        )
        ids = ends.groupBy("id").agg(F.expr("count_if(first) AS a"), F.expr("count_if(NOT first) AS b"))
        figures = ids.withColumn("numbered", F.col("id").cast("string").rlike(NUMBERED)).selectExpr(
            "least(count_if(a > 0), count_if(b > 0))",
            "count_if(a > 0 AND b > 0)",
            "count_if(a > 0 AND b > 0 AND numbered)",
            f"sum(double(a) * b / ({rows} + double(a) * b))",
        )
        found = SharedIds(rows, equal, ascending, *figures.collect()[0])
        self._scratch.release(pairs)
        return found

    def number_modes(self, table: DataFrame, name: str, by_column: bool) -> DataFrame:
        values = [row[0] for row in table.select("mode").distinct().head(6)]
        first = [value for value, mode in findings.mode_numbers(name, values, by_column).items() if mode == 1]
        return table.select("id", F.when(F.col("mode").isin(first), 1).otherwise(2).alias("mode"))

    def one_mode_each(
        self, modes: DataFrame, name: str, edges: DataFrame, vertices: DataFrame | None
    ) -> DataFrame:
        used = [
            edges.select(F.explode(F.array("src", "dst")).alias("id")),
            *([] if vertices is None else [vertices]),
        ]
        listed = self.union([modes, *(table.withColumn("mode", F.lit(None).cast("int")) for table in used)])
        spans = self._scratch.hold(
            listed.groupBy("id").agg(F.min("mode").alias("mode"), F.max("mode").alias("top"))
        )
        twice, lacking = (
            F.when(F.col("mode") != F.col("top"), F.col("id")),
            F.when(F.isnull("mode"), F.col("id")),
        )
        found = spans.agg(F.count(twice), F.min(twice), F.count(lacking), F.min(lacking)).collect()[0]
        if found[0]:
            raise findings.two_modes(name, found[0], found[1])
        if found[2]:
            raise findings.no_mode(name, found[2], found[3])
        return spans.select("id", "mode")


def _is_suspect(column: str) -> Column:
    spelled = F.col(column).cast("string")
    return ~spelled.rlike(lookalikes.CLEAR) & spelled.rlike(lookalikes.SUSPECT)


def _lookalikes(name: str, rows: DataFrame, roles: list[str]) -> list[str]:
    ends = rows.select(F.explode(F.array(*(F.col(role).cast("string") for role in roles))).alias("id"))

    def first(test: Column) -> list[str]:
        return [row[0] for row in ends.where(test).distinct().sort("id").head(lookalikes.MOST_SUSPECTS)]

    return lookalikes.notices_about(name, first(_is_suspect("id")), lambda ids: first(F.col("id").isin(ids)))


def _too_odd_for_spark(source: Source, example: Row) -> CopraError:
    return CopraError(
        f"Spark cannot read {source.name} line by line, and it is too large for the driver. The line "
        f"{shown(example[FAULT])} is in another encoding (add --encoding), is too long, leaves a quote open, or "
        "has JSON that is not a plain string or integer for an id. Mend it, or convert the file to Parquet."
    )


def parsed_rows(source: Source, picks: Picks, spark: SparkSession) -> DataFrame | None:
    """The rows as they are, gaps too. None if the driver has to read them."""
    with explained(source.name):
        rows = read_spark(source, spark, picks)
        faults = (
            rows.where(rows[FAULT].isNotNull()).head(1) if rows is not None and FAULT in rows.columns else []
        )
    if rows is not None and not faults:
        return rows.drop(FAULT, DOUBT)
    if source.fits_driver():
        return None
    raise (
        findings.unparsed(source, f"the line {shown(faults[0][FAULT])}")
        if faults
        else findings.too_large(source)
    )
