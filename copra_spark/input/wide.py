"""A table in which a row has any number of edges: one for each cell of its `dst` columns, or each element there."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from copra_spark.input.checks.findings import Checked, Checker
from copra_spark.input.checks.ids import IdColumn
from copra_spark.input.readers.memory import ArrowSource
from copra_spark.input.sources.source import Picks, Source, is_cell
from copra_spark.input.sources.values import decoded
from copra_spark.tables.convert import is_spark
from copra_spark.tables.types import is_list
from copra_spark.tables.vertex_kinds import prefix_of


class Wide(NamedTuple):
    edges: Checked[Any]
    # `id`: at least the first ends of the rows that have no edge. And `mode`, if the graph is bipartite.
    # None if every row has an edge.
    vertices: Any
    # What was found of each `dst` column. None for one that has no value.
    columns: list[IdColumn | None]


def edges_of(
    rows: Checked[Any], source: Source, picks: Picks, names: list[str], checker: Checker[Any], bipartite: bool
) -> Wide:
    """`rows` have had their first ends and their weights checked. `names` are those of the kinds of `dst`."""
    parts, columns, lacking, count, several = [], [], [], 0, len(names) > 1
    cells = _cells_spark if is_spark(rows.table) else _cells_local
    for name, role in zip(names, filter(is_cell, picks), strict=True):
        table, without = cells(rows.table, role, several)
        values = _source_of(table, source, picks[role])
        checked = checker.check(values, {each: at for at, each in enumerate(table.schema.names)})
        source.notices += values.notices
        parts.append((checked.table, prefix_of(name) if several else None))
        columns.append(checked.ids.get("dst"))
        count += checked.rows
        lacking.append(without if checked.rows < rows.rows or source.holds_lists(picks[role]) else None)
    ids = {**rows.ids, **({"dst": columns[0]} if columns[0] and not several else {})}
    edges = checker.union([_as_edges(*part) for part in parts])
    vertices = None if any(each is None for each in lacking) else lacking[0]
    if bipartite and vertices is not None:
        vertices = vertices.selectExpr("id", "1 AS mode") if is_spark(vertices) else _with_mode(vertices)
    return Wide(replace(rows, table=edges, rows=count, ids=ids), vertices, columns)


def _cells_local(rows: pa.Table, role: str, blank_is_empty: bool) -> tuple[pa.Table, pa.Table]:
    """`dst`, and the rest of its row in `cell_src` and `cell_weight`. Then the `id` of each row that has none."""
    others = rows.select([name for name in ("src", "weight") if name in rows.column_names])
    others, values, without = (
        others.rename_columns([f"cell_{x}" for x in others.column_names]),
        rows[role],
        None,
    )
    if is_list(values.type):
        lists = values.combine_chunks()
        others, without = others.take(pc.list_parent_indices(lists)), rows["src"]
        values = decoded(pa.chunked_array([pc.list_flatten(lists)]), "a list")
    empty = values.is_null(nan_is_null=True)
    if blank_is_empty and values.type == pa.string():
        empty = pc.or_kleene(empty, pc.equal(pc.utf8_trim(values, " "), ""))
    without = others["cell_src"].filter(empty) if without is None else without
    return others.add_column(0, "dst", values).filter(pc.invert(empty)), pa.table({"id": without})


def _cells_spark(rows: Any, role: str, blank_is_empty: bool) -> tuple[Any, Any]:
    listed = dict(rows.dtypes)[role].startswith("array")
    others = (f"{name} AS cell_{name}" for name in ("src", "weight") if name in rows.columns)
    cells = rows.selectExpr(f"explode_outer({role}) AS dst" if listed else f"{role} AS dst", *others)
    kind = dict(cells.dtypes)["dst"]
    empty = "dst IS NULL" + " OR isnan(dst)" * (kind in ("float", "double"))
    empty += " OR trim(dst) = ''" * (blank_is_empty and kind == "string")
    return cells.where(f"NOT ({empty})"), cells.where(empty).selectExpr("cell_src AS id")


def _source_of(table: Any, source: Source, column: int) -> Source:
    """The cells of one column, which messages call by that column's name."""
    if is_spark(table):
        from copra_spark.input.readers.tables_spark import SparkSource

        values: Source = SparkSource(source.name, table)
    else:
        values = ArrowSource(source.name, table)
    values.columns[0], values.untyped, values.stable = source.columns[column], source.is_text(column), True
    values.pandas_types = {} if source.holds_lists(column) else {0: source.pandas_type(column)}
    return values


def _as_edges(cells: Any, prefix: str | None) -> Any:
    names = [name for name in ("cell_src", "dst", "cell_weight") if name in cells.schema.names]
    if is_spark(cells):
        from pyspark.sql import functions as F

        cells = (
            cells.withColumn("dst", F.concat(F.lit(prefix), F.col("dst").cast("string"))) if prefix else cells
        )
        return cells.select(names).toDF(*(name.removeprefix("cell_") for name in names))
    columns = {name.removeprefix("cell_"): cells[name] for name in names}
    if prefix:
        columns["dst"] = pc.binary_join_element_wise(prefix, columns["dst"].cast(pa.string()), "")
    return pa.table(columns)


def _with_mode(ids: pa.Table) -> pa.Table:
    return ids.append_column("mode", pa.repeat(pa.scalar(1, pa.int32()), len(ids)))
