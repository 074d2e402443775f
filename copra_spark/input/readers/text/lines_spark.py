"""The lines of text files, on Spark."""

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from copra_spark.input.readers.text.source import TextSource
from copra_spark.input.sources import paths
from copra_spark.input.sources.text_file import MAX_LINE, TextFile
from copra_spark.spark.positions import row_in_partition

# The driver has read so much before Spark would have started its tasks.
_SMALL = 16 << 20


def read_lines(source: TextSource, spark: SparkSession, without: str | None = None) -> DataFrame | None:
    """`line`; `unreadable`; `block`, where its block of the file starts; and `order`, which counts the lines of a
    partition that do not match `without`. None if the driver is to read these files."""
    encoding, *others = {file.encoding for file in source.files}
    upper = _upper_half(encoding)
    names = source.listing.for_spark([file.path for file in source.files])
    # The driver comes first for bzip2, because it is sure to notice a file that is cut short.
    endings = ("gz",) if source.fits_driver() else ("gz", "bz2")
    if source.listing.size <= min(_SMALL, paths.DRIVER_BYTES) or names is None or others:
        return None
    if (encoding != "utf-8" and upper is None) or not all(_unpacks(file, endings) for file in source.files):
        return None
    line = F.col("value")
    if upper is not None:
        latin = bytes(range(128, 256)).decode("latin-1")
        line = F.translate(F.decode(line.cast("binary"), "ISO-8859-1"), latin, upper)
    lines = spark.read.text(names)
    lines = (lines.where(~F.col("value").rlike(without)) if without else lines).select(
        line.alias("line"),
        F.col("_metadata.file_block_start").alias("block"),
        row_in_partition().alias("order"),
    )
    # Bytes that are not text show as U+FFFD to a pattern alone. The file may also hold it in its own right.
    line = F.col("line")
    damaged = line.contains("\ufffd") if upper else line.rlike("\ufffd") & ~line.contains("\ufffd")
    return lines.withColumn("unreadable", damaged | line.contains("\0") | (F.octet_length(line) > MAX_LINE))


def _unpacks(file: TextFile, endings: tuple[str, ...]) -> bool:
    """Spark tells the compression by the name alone."""
    ending = file.path.rpartition(".")[2]
    if file.compression is None:
        return ending not in ("gz", "bz2", "zst", "zstd", "lz4", "snappy", "deflate")
    return file.compression == ending and ending in endings


def _upper_half(encoding: str) -> str | None:
    """What the bytes 128 to 255 mean in a code page. None for any other kind of encoding."""
    one_by_one = "".join(bytes([byte]).decode(encoding, "replace") for byte in range(256))
    plain = one_by_one[:128].encode() == bytes(range(128)) and not encoding.startswith(("utf", "iso2022"))
    return one_by_one[128:] if plain and one_by_one == bytes(range(256)).decode(encoding, "replace") else None
