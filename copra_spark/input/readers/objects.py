"""Which reader a Python object needs. No library is imported for this: a caller who has its objects has done so."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from copra_spark.errors import CopraError
from copra_spark.input.readers.matrices import Entries, MatrixSource, is_sparse, looks_like_matrix, numbered
from copra_spark.input.readers.memory import ArrowSource, PandasSource, as_text
from copra_spark.input.readers.networks import (
    BARE,
    Network,
    NetworkSource,
    from_igraph,
    from_networkx,
    is_missing,
)
from copra_spark.input.readers.opening_local import nothing
from copra_spark.input.readers.text.declared import MAX_WITHOUT_EDGES
from copra_spark.input.sources.columns import Wanted
from copra_spark.input.sources.source import Source, first_line, shown
from copra_spark.settings.reading import ReadSettings

if TYPE_CHECKING:
    import pandas as pd
    from scipy import sparse


def _is_pandas(table: object) -> bool:
    return _is(table, "pandas", "DataFrame")


def open_object(given: Any, wanted: Wanted, settings: ReadSettings) -> Source:
    about = "" if wanted.edges else " of vertices"
    if _is(given, "pandas", "Series"):
        given = _series_as_frame(given, wanted)
    if _is(given, "polars", "LazyFrame"):
        given = given.collect()
    if _is_pandas(given) or isinstance(given, pa.Table) or _is(given, "polars", "DataFrame"):
        return _table(given, about, wanted, settings)
    if wanted.edges and _is(given, "networkx", "Graph"):
        return NetworkSource("the NetworkX graph", from_networkx(given), settings)
    if wanted.edges and _is(given, "igraph", "Graph"):
        return NetworkSource("the igraph graph", from_igraph(given), settings)
    if wanted.edges and "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(given):
        return _sparse(given, settings)
    if isinstance(given, np.ndarray) and given.ndim:
        return _array(np.asarray(given), wanted, settings)
    if isinstance(given, pa.RecordBatch):
        return _table(pa.Table.from_batches([given]), about, wanted, settings)
    # NetworkX's `graph.edges` is a mapping too, whose keys are the pairs.
    listed = not isinstance(given, Mapping) or type(given).__module__.startswith("networkx")
    if (
        isinstance(given, Iterable)
        and listed
        and not isinstance(given, bytes | np.ndarray)
        and not hasattr(given, "columns")
    ):
        return _rows(list(given), wanted, settings)
    graphs = ", a list or array of pairs, a SciPy sparse matrix, a GraphFrame, or a NetworkX or igraph graph"
    raise CopraError(
        f"Cannot read {'edges' if wanted.edges else 'vertices'} from a {type(given).__name__}. Give a path, "
        f"a pandas, Polars or Spark DataFrame{graphs if wanted.edges else ', or a list of ids'}."
    )


def _is(given: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(given, getattr(sys.modules[module], name))


def _frame(rows: object, columns: Sequence[str] | None = None) -> pd.DataFrame:
    import pandas as pd  # slow to import

    return pd.DataFrame(rows, columns=columns)


def _table(table: pa.Table | pd.DataFrame, about: str, wanted: Wanted, settings: ReadSettings) -> Source:
    if table.shape == (0, 0) and not (_is_pandas(table) and any(table.index.names)):
        return nothing("the empty table")
    if isinstance(table, pa.Table):
        return ArrowSource(f"the Arrow table{about}", table)
    if not _is_pandas(table):
        return ArrowSource(f"the Polars frame{about}", table.to_arrow())
    if wanted.edges and "src" not in wanted.given:
        with suppress(pa.ArrowException, ValueError, TypeError):
            if _is_matrix(table, wanted, settings):
                rows, columns = (_labels(each.tolist()) for each in (table.index, table.columns))
                source = _dense("the DataFrame", table.fillna(0).to_numpy(float), settings, rows, columns)
                source.axes = table.index.name, table.columns.name
                return source
    return PandasSource(f"the DataFrame{about}", table)


def _labels(axis: list[object]) -> pa.Array:
    """The label of totals makes an axis of numbers text."""
    return as_text(axis) if isinstance(axis[-1], str) else pa.array(axis)


def _is_matrix(table: pd.DataFrame, wanted: Wanted, settings: ReadSettings) -> bool:
    """`crosstab`, `pivot` and `unstack` give both axes a name."""
    if table.index.nlevels > 1 or table.columns.nlevels > 1 or table.empty:
        return False
    if settings.input_format == "matrix":
        return True
    if len(table) > 1 and len(table) == table.shape[1] and table.index.tolist() == table.columns.tolist():
        counted = table.index.tolist() == list(range(len(table)))
        if not counted or looks_like_matrix(table.fillna(0).to_numpy(float)):
            return True
    return None not in (table.index.name, table.columns.name) and not wanted.named_in(list(table.columns))


def _series_as_frame(series: pd.Series, wanted: Wanted) -> pd.DataFrame:
    """Such as `groupby([a, b]).size()` gives."""
    if wanted.edges and list(series.index.names) == [None, None]:
        series = series.rename_axis(["src", "dst"])
    unnamed = "weight" if wanted.edges else wanted.roles[-1]
    return series.to_frame(unnamed if series.name is None else series.name)


def _sparse(matrix: sparse.spmatrix, settings: ReadSettings) -> Source:
    if len(matrix.shape) != 2 or matrix.dtype.kind not in "biuf":
        raise CopraError(
            "An adjacency matrix has two dimensions and real numbers. Give the SciPy matrix those."
        )
    if max(matrix.shape) > 2 * matrix.nnz + MAX_WITHOUT_EDGES:
        raise CopraError(
            f"The SciPy matrix has {max(matrix.shape):,} vertices for {matrix.nnz:,} entries, which passes the limit "
            f"of {MAX_WITHOUT_EDGES:,} vertices with no edge. Give its edges as an array of pairs."
        )
    cells = matrix.tocoo().astype(float, copy=True)
    cells.sum_duplicates()
    cells.eliminate_zeros()
    entries = Entries(cells.row.astype(np.int64), cells.col.astype(np.int64), cells.data)
    return MatrixSource(
        "the SciPy matrix", entries, numbered(cells.shape[0]), numbered(cells.shape[1]), settings
    )


def _dense(name: str, cells: NDArray[np.float64], settings: ReadSettings, *labels: pa.Array) -> Source:
    rows, columns = np.nonzero(cells)
    row_ids, column_ids = labels or map(numbered, cells.shape)
    entries = Entries(rows, columns, cells[rows, columns])
    source = MatrixSource(name, entries, row_ids, column_ids, settings, labelled=bool(labels))
    if cells.shape[1] == 3 and not (labels and source.bipartite) and settings.input_format is None:
        source.note(
            f"Assumed that {name} is an adjacency matrix. If its rows are edges, add --src 1 --dst 2."
        )
    return source


def _array(array: NDArray[np.generic], wanted: Wanted, settings: ReadSettings) -> Source:
    if array.dtype.names and array.ndim == 1:
        return PandasSource("the array", _frame(array))
    if array.ndim == 1 or not array.size or array.dtype == object:
        return _rows(array.tolist(), wanted, settings)
    height, width = array.shape[:2]
    if wanted.edges and array.ndim == 2 and array.dtype.kind in "biuf" and "src" not in wanted.given:
        square = height == width and (width > 3 or looks_like_matrix(array.astype(float)))
        counts = (
            width > 2 and height > 3 and is_sparse(array[:1000].astype(float)) and not array[:1000, 2].all()
        )
        if square or settings.input_format == "matrix" or (counts and settings.bipartite):
            return _dense("the array", array.astype(float), settings)
        if counts:
            raise CopraError(
                "The array has as many zeros as a matrix. If it is one, add --input-format matrix. If each row is "
                "an edge, add --src 1 --dst 2."
            )
    if array.ndim > 2 or (width > 3 and "src" not in wanted.given):
        raise CopraError(
            f"The array has the shape {array.shape}. Give a row of two ids, or of two ids and a weight, for each "
            "edge (if the edges are its columns, transpose it). If it is a matrix, add --input-format matrix."
        )
    frame = _frame(
        array, [*wanted.roles, "weight", *map(str, range(len(wanted.roles) + 2, width + 1))][:width]
    )
    ends = array[:, :2].astype(float) if wanted.edges and array.dtype == float else None
    # Weights make the ids floats too.
    if width == 3 and ends is not None and (np.abs(ends) < 2**53).all() and (ends == np.floor(ends)).all():
        frame = frame.astype({"src": np.int64, "dst": np.int64})
    source = PandasSource("the array", frame)
    source.named = False
    return source


def _rows(rows: list[Any], wanted: Wanted, settings: ReadSettings) -> Source:
    if not rows:
        return nothing("the empty list")
    if all(isinstance(row, Mapping) for row in rows):
        return PandasSource("the list", _frame(rows))
    if not wanted.edges:
        try:
            return PandasSource(
                "the list", _frame({"id": rows} if len(wanted.roles) == 1 else rows, wanted.roles)
            )
        except ValueError:
            raise CopraError("Give each vertex in the list as a pair of its id and its mode.") from None
    if len(rows) > 2 and all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        with suppress(ValueError, TypeError, OverflowError):
            if "src" not in wanted.given and (len(rows) > 3 or looks_like_matrix(rows)):
                return _dense("the list", np.array(rows, float), settings)
    network = Network(by_column=True)
    for at, row in enumerate(rows):
        if not isinstance(row, tuple | list | set | frozenset | np.ndarray) or len(row) not in (2, 3):
            raise CopraError(
                f"Item {at} of the list, {shown(row)}, is no edge. Give pairs of ids, or triples with a weight."
            )
        u, v, *more = row
        data = BARE if not more else more[0] if isinstance(more[0], Mapping) else {"weight": more[0]}
        network.edges.append((u, v, data))
    try:
        ends = dict.fromkeys(end for edge in network.edges for end in edge[:2])
    except TypeError as error:
        raise CopraError(f"The list holds a value that cannot be an id ({first_line(error)}).") from None
    network.nodes = {end: None for end in ends if not is_missing(end)}
    source = NetworkSource("the list", network, settings)
    source.nodes = None
    return source
