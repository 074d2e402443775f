"""Tables that only Spark can read: its DataFrames, catalog tables, Delta tables and remote Parquet."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from copra_spark.errors import CopraError
from copra_spark.input.sources.source import Picks, Source, first_line
from copra_spark.tables.types import arrow_type, is_numeric

# What Spark says, and what that means. Any other failure may be the platform's, and is left as it is.
_CAUSES = {
    "Failed to find (the )?data source: delta|DELTA_CONFIGURE_SPARK_SESSION": (
        "this Spark session lacks Delta Lake. Add --packages with the io.delta:delta-spark that fits your Spark, "
        "--conf spark.sql.extensions=io.delta.sql.DeltaSparkSessionExtension and "
        "--conf spark.sql.catalog.spark_catalog=org.apache.spark.sql.delta.catalog.DeltaCatalog"
    ),
    "TABLE_OR_VIEW_NOT_FOUND|SCHEMA_NOT_FOUND": "the catalog has no such table. Check its name",
    "is not a Parquet file|CANNOT_READ_FILE_FOOTER": "a file is damaged or is not Parquet. Write it again",
    "PARQUET_COLUMN_DATA_TYPE_MISMATCH|SchemaColumnConvertNotSupported": (
        "its files differ in a column's type. Write them all with one schema"
    ),
    "Conflicting (directory structures|partition column)|CONFLICTING_(DIRECTORY|PARTITION)": (
        "its folders are not partitioned alike. Give the folder of one table"
    ),
    "Unexpected end of input stream|not a gzip file|incorrect (header|data) check": (
        "a gzip file is damaged or cut short. Fetch it again"
    ),
    "FILE_NOT_EXIST|FileNotFoundException: File file:": (
        "an executor cannot see a file. Put it on storage that the whole cluster can read"
    ),
}


class SparkSource(Source):
    def __init__(self, name: str, frame: DataFrame) -> None:
        if frame.isStreaming:
            raise CopraError(f"Cannot read {name}: it is a stream. Give a batch DataFrame.")
        super().__init__(name, frame.columns)
        self.frame = frame
        self.stable = self.stable or _is_parquet_scan(frame)

    def select(self, picks: Picks, where: str | None = None) -> DataFrame:
        frame = self.frame.where(where) if where else self.frame
        # By position, because a name may hold a dot or a backtick, or be there twice.
        numbered = frame.toDF(*(f"c{at}" for at in range(len(self.columns))))
        return numbered.select(*(F.col(f"c{at}").alias(name) for name, at in picks.items()))

    def holds_numbers(self, column: int) -> bool:
        return not self.is_text(column) and is_numeric(arrow_type(self.frame.dtypes[column][1]))

    def holds_lists(self, column: int) -> bool:
        return self.frame.dtypes[column][1].startswith("array")

    def fits_driver(self) -> bool:
        return False


def _is_parquet_scan(frame: DataFrame) -> bool:
    """Whether it is `spark.read.parquet` and no more, whose files are listed already and are cheap to read again."""
    with suppress(Exception):  # Spark Connect shows no plan, and other plans have no relation
        relation = frame._jdf.queryExecution().analyzed().relation()
        return bool(
            relation.fileFormat().getClass().getSimpleName() == "ParquetFileFormat"
            and relation.location().getClass().getSimpleName() == "InMemoryFileIndex"
        )
    return False


@contextmanager
def _without_logged_traces() -> Iterator[None]:
    """PySpark 4 prints a query's error, with its Java stack, before anyone can catch it."""
    with ExitStack() as undo:
        with suppress(ImportError):
            from pyspark.logger import PySparkLogger

            for name in ("SQLQueryContextLogger", "DataFrameQueryContextLogger"):
                logger = PySparkLogger.getLogger(name)
                undo.callback(setattr, logger, "disabled", logger.disabled)
                logger.disabled = True
        yield


@contextmanager
def explained(name: str, where: str | None = None) -> Iterator[None]:
    """Turn those of Spark's failures that are the user's to mend into a message."""
    try:
        with _without_logged_traces():
            yield
    except CopraError:
        raise
    except Exception as error:
        said = str(error)
        for sign, cause in _CAUSES.items():
            if re.search(sign, said):
                raise CopraError(f"Cannot read {name}: {cause}.") from None
        in_a_row = re.search(
            r"\[(CAST_|DIVIDE_BY|ARITHMETIC_OVER|CANNOT_PARSE_|INVALID_PARAM)\w*[\].].*", said
        )
        if in_a_row or isinstance(error, AnalysisException):
            cause = in_a_row[0][:300] if in_a_row else first_line(error)
            what = f"{name} with --where {where!r}" if where else name
            raise CopraError(
                f"Cannot read {what}: {re.split(' SQLSTATE|; line ', cause)[0].rstrip('.')}."
            ) from None
        raise
