"""The kinds of vertex in a two-mode graph, which are named after the columns that they came from.

The engines know only ids and two modes. So where mode 2 has several kinds, they get its ids *qualified*, as in
`device:7`. Users' tables have the id and the kind apart.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from copra_spark.tables.convert import is_spark

UNNAMED = ("mode 1", "mode 2")
# Stands for a colon in a kind's name, so that the first colon of a qualified id ends the kind.
_COLON = "\x1f"


def prefix_of(kind: str) -> str:
    return kind.replace(":", _COLON) + ":"


@dataclass(frozen=True)
class Kinds:
    # The first is mode 1.
    names: tuple[str, ...] = UNNAMED
    # Of each one's ids, by Arrow's name. Empty if they are not known.
    types: tuple[str, ...] = ()

    @property
    def several(self) -> bool:
        return len(self.names) > 2

    def split(self, mode: int, id: object) -> tuple[str, Any]:
        """The kind of a vertex that the engines know by these, and its own id."""
        if mode == 1 or not self.several:
            return self.names[mode - 1], id
        kind, _, own = str(id).partition(":")
        return kind.replace(_COLON, ":"), own

    def shown(self, table: Any) -> Any:
        """A pandas or Spark table of `id` and `mode`, with the vertices' own ids, and with `kind` at its end."""
        if is_spark(table):
            kind, ids = self._split_columns(table["mode"], table["id"])
            return table.withColumns({"id": ids, "kind": kind})
        first, kind = pa.array(table["mode"].to_numpy(int) == 1), self.names[1]
        if self.several:
            ids = _texts(table["id"])
            parts = pc.split_pattern(pc.if_else(first, ":", ids), ":", max_splits=1)
            kind = pc.replace_substring(pc.list_element(parts, 0), _COLON, ":")
            table = table.assign(id=_series(pc.if_else(first, ids, pc.list_element(parts, 1))))
        return table.assign(kind=_series(pc.if_else(first, self.names[0], kind)))

    def with_hub_kinds(self, table: Any) -> Any:
        """As `shown`, for the lists `hubs` and `hub_modes`."""
        if not is_spark(table):
            pairs = [
                list(map(self.split, *each)) for each in zip(table["hub_modes"], table["hubs"], strict=True)
            ]
            lists = {
                name: [[hub[at] for hub in hubs] for hubs in pairs]
                for at, name in enumerate(("hub_kinds", "hubs"))
            }
            return table.assign(**lists)
        from pyspark.sql import functions as F

        def part(at: int) -> Any:
            return F.zip_with("hub_modes", "hubs", lambda mode, id: self._split_columns(mode, id)[at])

        return table.withColumns({"hub_kinds": part(0), "hubs": part(1)})

    def _split_columns(self, mode: Any, ids: Any) -> tuple[Any, Any]:
        from pyspark.sql import functions as F

        first = F.when(mode == 1, self.names[0])
        if not self.several:
            return first.otherwise(self.names[1]), ids
        parts = F.split(ids.cast("string"), ":", 2)
        return first.otherwise(F.translate(parts[0], _COLON, ":")), F.when(mode == 1, ids).otherwise(
            F.get(parts, 1)
        )

    def qualified(self, table: Any) -> Any:
        """The way back from `shown`."""
        if "kind" not in table.columns:
            return table
        table = qualified(table) if self.several else table
        return table.drop("kind") if is_spark(table) else table.drop(columns="kind")


def qualified(table: Any, but: str | None = None) -> Any:
    """With the ids of mode 2 qualified by the column `kind`, unless that is `but`."""
    if is_spark(table):
        from pyspark.sql import functions as F

        bare = (F.col("mode") == 1) | F.col("kind").eqNullSafe(F.lit(but))
        prefix = F.when(~bare, F.translate("kind", ":", _COLON))
        return table.withColumn("id", F.concat_ws(":", prefix, F.col("id").cast("string")))
    ids, kinds = _texts(table["id"]), _texts(table["kind"])
    bare = pa.array(((table["mode"].astype(int) == 1) | (table["kind"] == but)).to_numpy(bool))
    joined = pc.binary_join_element_wise(pc.replace_substring(kinds, ":", _COLON), ids, ":")
    return table.assign(id=_series(pc.if_else(bare, ids, joined)))


def _texts(column: Any) -> pa.ChunkedArray:
    return pa.table({"texts": column.astype(str)})["texts"].cast(pa.string())


def _series(texts: Any) -> Any:
    return texts.to_pandas().array
