"""Tables with a row on each line, by Spark's parser of CSV."""

import re
from functools import reduce
from operator import or_

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from copra_spark.input.readers.text.delimited import DelimitedSource
from copra_spark.input.readers.text.dialect import BLANKS, PADDING
from copra_spark.input.readers.text.lines_spark import read_lines
from copra_spark.input.readers.text.matrix_market import MatrixMarketSource
from copra_spark.input.sources.source import COMMENT, DOUBT, FAULT, Picks


def read(source: DelimitedSource, spark: SparkSession, picks: Picks) -> DataFrame | None:
    if (lines := read_lines(source, spark)) is None:
        return None
    line, dialect, pads = F.col("line"), source.dialect, F.lit(PADDING)
    if len(source.files) == 1:
        # A file's first block is its largest, and so the first of its partition.
        above = (F.col("block") == 0) & (F.col("order") < len(source.layout.preamble))
    else:
        preambles = {text for found in source.layouts.values() for text in found.preamble}
        above = line.isin(sorted(preambles)) | line.rlike('^"?sep=.') & (F.col("block") == 0)
    plain = F.substring(line, 1, 1).between("0", "9") | F.substring(line, 1, 1).between("a", "z")
    ignored, comments = ~plain & line.rlike(_for_java(dialect.ignored)), []
    if source.counts_comments(picks):
        like_an_edge = ignored & line.rlike(_for_java(dialect.like_an_edge(source.width)))
        ignored, comments = ignored & ~like_an_edge, [F.when(like_an_edge, line).alias(COMMENT)]
    ignored |= line.isin(sorted(mark + header for header in source.headers for mark in ("", "\ufeff")))

    tidy = line
    for pattern, replacement in [*dialect.unpacking, dialect.tidying]:
        tidy = F.regexp_replace(tidy, _for_java(pattern), re.sub(r"\\(\d)", r"$\1", replacement))
    if not dialect.unpacking:
        signs = ["\t", "#", "  "] if dialect.delimiter == BLANKS else []
        untidy = reduce(or_, map(line.contains, signs), line.contains('"') | line.startswith(" "))
        tidy = F.when(untidy, tidy).otherwise(line)
    rows = lines.where(~(above | ignored) | F.col("unreadable")).select("*", tidy.alias("tidy"))

    # The parser takes twice as long as a split, which will do for a line that has no quote.
    tidy, quoted, mark = F.col("tidy"), F.col("tidy").contains('"'), dialect.delimiter
    schema = ", ".join(f"c{at} string" for at in range(source.width))
    parsed = F.from_csv(F.rtrim(tidy), schema, {"sep": mark.replace("\\", "\\\\"), "escape": '"'})
    split = F.split(tidy, re.escape(mark) if mark in r".$|()[{^?*+\\" else mark)
    rows = rows.select("*", F.when(quoted, parsed).alias("parsed"), F.when(~quoted, split).alias("split"))
    in_doubt = quoted | (F.size("split") > source.width)
    rows = rows.withColumn("malformed", in_doubt & ~tidy.rlike(_for_java(dialect.well_formed(source.width))))
    # The driver knows whether the quote is a stray one or opens a cell of several lines.
    doubt = F.col("unreadable") | (F.col("malformed") & tidy.rlike(_for_java(dialect.open_quote)))
    cells = {
        name: F.btrim(F.coalesce(F.get("split", at), F.col("parsed")[f"c{at}"]), pads)
        for name, at in picks.items()
    }
    return rows.select(
        *(F.when(cell != "", cell).alias(name) for name, cell in cells.items()),
        F.when(F.col("malformed") | doubt, F.substring(line, 1, 200)).alias(FAULT),
        doubt.alias(DOUBT),
        *comments,
    )


def read_matrix_market(source: MatrixMarketSource, spark: SparkSession, picks: Picks) -> DataFrame | None:
    source.check_picks(picks)
    if (rows := read(source, spark, picks)) is None:
        return None
    ends = {}
    for end, size in source.sizes.items():
        index = F.when(F.col(end).rlike("^[0-9]{1,18}$"), F.col(end)).cast("long")
        ends[end] = F.when(index.between(1, size), index)
    outside = F.when(ends["src"].isNull() | ends["dst"].isNull(), F.concat_ws(" ", "src", "dst"))
    return rows.withColumns({**ends, FAULT: F.coalesce(FAULT, outside)})


def _for_java(pattern: str) -> str:
    """Only LF ends a line. And a repeated group never goes back, or Java would overflow its stack on a long one."""
    return "(?d)" + pattern.replace(")*", ")*+")
