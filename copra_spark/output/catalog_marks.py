"""The marks of a lease in a catalog: views, which have no files, or empty tables where views cannot be made."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


class Marks:
    def __init__(self, spark: SparkSession, schema: str, start: str) -> None:
        """`schema` is empty or ends in a dot. The marks' names begin with `start`."""
        self._spark, self._schema, self._start = spark, schema, start
        # A lease makes its mark before it lists any, and so finds this out.
        self._has_views = True

    def names(self) -> list[str]:
        """Some catalogs list their views among the tables, and Iceberg's do not."""
        return sorted({*self._listed("TABLES"), *self._views()})

    def create(self, mark: str) -> None:
        if self._has_views:
            # Each catalog refuses in its own way, and any other fault comes again below.
            with suppress(Exception):
                self._spark.sql(f"CREATE VIEW {self._full_name(mark)} AS SELECT 1 AS alive")
                return
        self._spark.sql(f"CREATE TABLE {self._full_name(mark)} (alive INT)")
        self._has_views = False

    def remove(self, mark: str) -> None:
        self._spark.sql(
            f"DROP {'VIEW' if mark in self._views() else 'TABLE'} IF EXISTS {self._full_name(mark)}"
        )

    def _views(self) -> list[str]:
        try:
            return self._listed("VIEWS")
        except Exception:
            if self._has_views:  # so another run's mark may be among them
                raise
            return []

    def _listed(self, what: str) -> list[str]:
        within = f"IN {self._schema[:-1]}" if self._schema else ""
        rows = self._spark.sql(f"SHOW {what} {within} LIKE '{self._start}lock_*'").collect()
        return [row[1].removeprefix(self._start) for row in rows]

    def _full_name(self, mark: str) -> str:
        return f"{self._schema}`{self._start}{mark}`"
