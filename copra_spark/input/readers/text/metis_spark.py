"""METIS, on Spark."""

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.dialect import PADDING
from copra_spark.input.readers.text.lines_spark import read_lines
from copra_spark.input.readers.text.metis import COMMENT, CURE, MetisSource
from copra_spark.input.sources.source import Picks


def read(source: MetisSource, spark: SparkSession, picks: Picks) -> DataFrame | None:
    if (lines := read_lines(source, spark, without=COMMENT)) is None:
        return None
    # A line's vertex follows from the number of lines in the blocks before its own.
    blocks = lines.groupBy("block").agg(F.min("order"), F.count("*"), F.max("unreadable")).collect()
    seen, shifts = -source.above, []
    for block, first, count, _ in sorted(blocks):
        shifts += [F.lit(block).cast("long"), F.lit(seen + 1 - first).cast("long")]
        seen += count
    vertex = F.col("order") + F.create_map(*shifts)[F.col("block")]
    words = F.split(F.btrim("line", F.lit(PADDING)), r"\s+")
    lists = lines.select(vertex.alias("vertex"), F.array_remove(words, "").alias("words"))
    listed = F.size("words") - source.lead
    uneven = (listed < 0) | (listed % source.stride != 0) | (F.col("vertex") > source.vertices)
    pairs = (
        f"transform(sequence({source.lead}, size(words) - 1, {source.stride}), i -> slice(words, i + 1, 2))"
    )
    # A line that is amiss gives one entry with no neighbour.
    entries = F.when(uneven, F.array(F.array(F.lit("")))).when(listed > 0, F.expr(pairs))
    rows = lists.where((F.col("vertex") > 0) & (F.size("words") > 0)).select(
        "vertex", F.explode(entries).alias("entry")
    )
    neighbour = F.when(F.get("entry", 0).rlike(r"\A[0-9]{1,18}\z"), F.get("entry", 0)).cast("long")
    rows = rows.select(F.col("vertex").alias("c0"), neighbour.alias("c1"), F.get("entry", 1).alias("c2"))

    src, dst = F.col("c0"), F.col("c1")
    good, entry_count, loops, unpaired = rows.agg(
        F.count(F.when(dst.between(1, source.vertices), 1)),
        F.count("*"),
        F.count(F.when(src == dst, 1)),
        F.bit_xor(F.when(src != dst, F.xxhash64(F.least(src, dst), F.greatest(src, dst)))),
    ).collect()[0]
    if good < entry_count or any(block[3] for block in blocks):
        if source.fits_driver():
            return None  # which names the line
        raise CopraError(f"{source.name} has lines that do not fit its header, or are not text. {CURE}")
    source.check_totals(seen, entry_count, loops, unpaired or 0)
    return rows.where(src <= dst).select(*(F.col(f"c{at}").alias(name) for name, at in picks.items()))
