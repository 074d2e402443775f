"""A user's graph after reading and checking: what every engine starts from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic

import pyarrow as pa

from copra_spark.tables.kinds import Table
from copra_spark.tables.vertex_kinds import Kinds

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame


@dataclass(frozen=True)
class GraphInput(Generic[Table]):
    """Rows that are all good, and that are the same each time they are read.

    Self-loops, repeated pairs and weights of 0 are still there: the engines deal with them.
    All id columns have one type, int64 or string.
    """

    # `src`, `dst`, and `weight` (float64, finite, not negative) only if the graph is weighted.
    edges: Table
    rows: int
    # `id`: vertices to keep even without edges. It may repeat an id, or miss one that has edges.
    # A two-mode graph adds `mode` (int32, 1 or 2). With --modes it holds every vertex exactly once.
    vertices: Table | None = None
    # The `src` column is mode 1 and `dst` is mode 2, and one id in both is two vertices.
    bipartite: bool = False
    skipped_rows: int = 0
    # What was assumed or left unused, one line each.
    notices: list[str] = field(default_factory=list)
    # Give the column `id` the type that the user's ids came with. Both work whichever way we read.
    restore_pandas: Callable[[pa.Table], pd.DataFrame] = lambda table: table.to_pandas()
    restore_spark: Callable[[DataFrame], DataFrame] = lambda frame: frame
    # What each id stands in for, in a graph of Python objects. See tables.spelling.with_stand_ins.
    objects: Mapping[object, object] = field(default_factory=dict)
    # The name or position that `weight` had in the user's table.
    weight_column: object = None
    # Whether, for want of weights, a pair weighs the larger of its two directions' numbers of rows.
    counts_rows: bool = False
    # Only of a two-mode graph.
    kinds: Kinds = field(default_factory=Kinds)

    @property
    def weighted(self) -> bool:
        return "weight" in _columns(self.edges)

    @property
    def two_mode(self) -> bool:
        return self.bipartite or (self.vertices is not None and "mode" in _columns(self.vertices))


def _columns(table: pa.Table | DataFrame) -> list[str]:
    return table.schema.names
