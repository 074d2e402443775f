"""Affinities as the features of a model: a row of a sparse matrix, or a `pyspark.ml` vector, for each vertex."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from copra_spark.errors import CopraError
from copra_spark.result import ResultData
from copra_spark.settings.options import whole
from copra_spark.tables.convert import is_spark
from copra_spark.using.affinities import affinities
from copra_spark.using.one_kind import check_kind, of_kind

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


def vectors(
    result: ResultData,
    edges: object,
    kind: str | None,
    columns: int | None,
    engine: str,
    reading: Mapping[str, object],
) -> Any:
    summary = result.summary
    try:
        width = summary.next_community if columns is None else whole(1, 2**31 - 1)(columns)
    except ValueError as expected:
        raise CopraError(f"columns must be {expected}, not {columns!r:.80}.") from None
    if kind is not None:
        check_kind(summary, kind)
    rows = affinities(result, edges, engine, reading)
    if kind is not None:
        rows = of_kind(rows, summary, kind)
    return (
        _on_spark(rows, width)
        if is_spark(rows)
        else _in_memory(rows, width, summary.bipartite and kind is None)
    )


def _in_memory(rows: pd.DataFrame, width: int, with_kinds: bool) -> tuple[pd.Index, sparse.csr_array]:
    vertex = ["kind", "id"] if with_kinds else ["id"]
    places = rows.groupby(vertex, sort=False, observed=True).ngroup().to_numpy()
    firsts = rows.iloc[np.unique(places, return_index=True)[1]]
    ids = (
        pd.MultiIndex.from_frame(firsts[vertex])
        if with_kinds
        else pd.Index(firsts["id"], tupleize_cols=False)
    )
    kept = rows["community"].to_numpy() < width
    cells = np.sqrt(rows["affinity"].to_numpy()[kept]), (places[kept], rows["community"].to_numpy()[kept])
    # By way of a matrix, which has the 32-bit indices that scikit-learn asks for wherever they fit.
    return ids, sparse.csr_array(sparse.csr_matrix(cells, (len(ids), width)))


def _on_spark(rows: DataFrame, width: int) -> DataFrame:
    """SQL can make a vector only by parsing JSON, which keeps every bit of a double."""
    from pyspark.ml.linalg import VectorUDT
    from pyspark.sql import functions as F
    from pyspark.sql.types import StructField, StructType

    modes = [name for name in ("mode", "kind") if name in rows.columns]
    cell = f"IF(community < {width}, struct(int(community) AS at, sqrt(affinity) AS value), NULL)"
    cells = rows.groupBy("id", *modes).agg(F.expr(f"sort_array(collect_list({cell})) AS cells"))
    fields = f"named_struct('type', 0, 'size', {width}, 'indices', cells.at, 'values', cells.value)"
    text = F.expr(f"to_json(named_struct('vector', {fields}))")
    vector = F.from_json(text, StructType([StructField("vector", VectorUDT())]))["vector"]
    # pyspark.ml reads a column's width here, and would otherwise run a job to find it.
    return cells.select("id", vector.alias("features", metadata={"ml_attr": {"num_attrs": width}}), *modes)
