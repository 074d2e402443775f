"""The files of a remote path that only a query can see."""

from functools import cached_property

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession

from copra_spark.fs.files import join, without_globbing
from copra_spark.input.sources.paths import DRIVER_BYTES, Listing


class QueryListing(Listing):
    """For Spark Connect, and for an external location of Databricks."""

    def __init__(self, name: str, spark: SparkSession) -> None:
        self.name, self.base, self.roots, self.local = name, name, [name], False
        self._spark = spark

    def is_delta(self) -> bool:
        try:
            return bool(self._binary(join(self.name, "_delta_log", "*.json")).select("path").head(1))
        except AnalysisException:
            return False

    @cached_property
    def first(self) -> str | None:
        return next(iter(self.sizes), None)

    @cached_property
    def sizes(self) -> dict[str, int]:
        return dict(sorted(map(tuple, self._binary(self.name).select("path", "length").collect())))

    def for_spark(self, paths: list[str]) -> list[str]:
        return [
            path if path == self.name and path not in self.sizes else without_globbing(path) for path in paths
        ]

    def absolute(self, path: str) -> str:
        return path

    def _head(self, path: str, limit: int) -> bytes:
        if self.sizes[path] <= DRIVER_BYTES:
            return bytes(
                self._binary(without_globbing(path))
                .selectExpr(f"substring(content, 1, {limit})")
                .head(1)[0][0]
            )
        lines = (
            self._spark.read.text(without_globbing(path)).selectExpr("cast(value as binary)").head(limit // 2)
        )
        return b"".join(bytes(line[0]) + b"\n" for line in lines)

    def _binary(self, pattern: str) -> DataFrame:
        return self._spark.read.format("binaryFile").load(pattern)
