"""Which reader a path or a DataFrame needs, where there is a Spark session."""

import os
import re

from pyspark.sql import DataFrame, SparkSession

from copra_spark.fs.files import only_queries_reach
from copra_spark.input.readers.opening_local import is_parquet, open_files, table_name
from copra_spark.input.readers.parquet import ParquetSource
from copra_spark.input.readers.parquet_spark import SparkParquetSource
from copra_spark.input.readers.tables_spark import SparkSource, explained
from copra_spark.input.sources.columns import Wanted
from copra_spark.input.sources.compression import is_compressed
from copra_spark.input.sources.paths import DRIVER_BYTES, Listing
from copra_spark.input.sources.paths_spark import QueryListing
from copra_spark.input.sources.source import Source
from copra_spark.settings.reading import ReadSettings


def open_spark(
    given: DataFrame | str | os.PathLike[str], wanted: Wanted, settings: ReadSettings, spark: SparkSession
) -> Source:
    if not isinstance(given, str | os.PathLike):
        return SparkSource(f"the Spark DataFrame{'' if wanted.edges else ' of vertices'}", given)
    path = os.fsdecode(given)
    with explained(path):
        if (table := table_name(path, spark)) is not None:
            return SparkSource(f"the table {table}", spark.read.table(table))
        listing = list_files(path, spark)
        if settings.input_format == "delta" or (settings.input_format is None and listing.is_delta()):
            return SparkSource(path, spark.read.format("delta").load(listing.absolute(listing.roots[0])))
        return (
            _parquet(listing, spark)
            if is_parquet(listing, settings)
            else open_files(listing, wanted, settings)
        )


def list_files(path: str, spark: SparkSession) -> Listing:
    return QueryListing(path, spark) if only_queries_reach(path, spark) else Listing(path, spark)


def _parquet(listing: Listing, spark: SparkSession) -> Source:
    first = listing.paths[0] if listing.first is None else listing.first
    if not is_compressed(listing, first) and (roots := listing.for_spark(listing.roots)):
        try:
            return SparkParquetSource(listing, first, roots, spark)
        except Exception as error:
            # Spark refuses a whole file for one column that we may not need, such as pandas' nanoseconds.
            refused = re.search("PARQUET_TYPE_|Parquet type|COLUMN_ALREADY", str(error))
            if not (refused and (listing.local or listing.size <= DRIVER_BYTES)):
                raise
    return ParquetSource(listing)
