"""Which reader a path needs."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.fs.files import files_for
from copra_spark.input.readers.memory import ArrowSource
from copra_spark.input.readers.parquet import ParquetSource
from copra_spark.input.readers.text.formats import open_text
from copra_spark.input.sources.columns import Wanted
from copra_spark.input.sources.compression import unpacked
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import Source
from copra_spark.input.sources.text_file import TextFile
from copra_spark.settings.reading import ReadSettings
from copra_spark.spark.session import get_session, on_platform

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_DOTTED_NAME = re.compile(r"(?:(?:\w+|`[^`]+`)\.){1,2}(?:\w+|`[^`]+`)")
_FILE_ENDINGS = (
    "parquet pq delta csv tsv tab txt dat edgelist konect json jsonl ndjson mtx metis graph "
    "graphml gexf gml sif adjlist lgl gz bz2 xz zst zip xlsx"
).split()


def table_name(path: str, spark: SparkSession | None = None) -> str | None:
    if path.startswith("table:"):
        return path.removeprefix("table:")
    if not _DOTTED_NAME.fullmatch(path) or path.rpartition(".")[2].lower() in _FILE_ENDINGS:
        return None
    if (spark is None and not on_platform()) or files_for(path, spark or get_session()).exists(path):
        return None
    return path


def is_parquet(listing: Listing, settings: ReadSettings) -> bool:
    if listing.is_delta():
        raise CopraError(
            f"{listing.name} is a Delta table, whose files also hold deleted rows. Leave out --input-format."
        )
    if listing.first is None or settings.input_format:
        return listing.first is not None and settings.input_format == "parquet"
    with unpacked(listing, listing.first) as file:
        # Text too may start with these letters, but no control character follows them there.
        marked = re.match(rb"PAR1[\x00-\x08\x15]", file.read(5)) is not None
    return marked or file.name.lower().endswith((".parquet", ".pq"))


def open_files(listing: Listing, wanted: Wanted, settings: ReadSettings) -> Source:
    if is_parquet(listing, settings):
        return ParquetSource(listing)
    files = text_files(listing, settings, ("edges", "links") if wanted.edges else ("vertices", "nodes"))
    return open_text(files, wanted, settings) or nothing(listing.name)


def text_files(listing: Listing, settings: ReadSettings, sheets: tuple[str, ...]) -> list[TextFile]:
    """`sheets` are the usual names of the one that is wanted of a workbook."""
    if listing.first is None:
        return []
    with unpacked(listing, listing.first) as file:
        if file.compression == "xlsx":
            from copra_spark.input.sources.workbook import Sheet

            return [Sheet(listing, path, settings, sheets) for path in listing.paths]
    return [TextFile(listing, path, settings.encoding) for path in listing.paths]


def nothing(name: str) -> Source:
    source = ArrowSource(name, pa.table({"": pa.nulls(0)}))
    source.blank = True
    return source
