"""Adjacency matrices, from a file or from memory."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from copra_spark.errors import CopraError
from copra_spark.input.readers.memory import ArrowSource
from copra_spark.input.sources.source import shown
from copra_spark.settings.reading import ReadSettings


class Entries(NamedTuple):
    """Cells, each once. Those that are left out are zero."""

    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[np.float64]

    def only(self, kept: NDArray[np.bool_]) -> "Entries":
        return Entries(self.rows[kept], self.columns[kept], self.values[kept])


class MatrixSource(ArrowSource):
    named = False

    def __init__(
        self,
        name: str,
        entries: Entries,
        row_ids: pa.Array,
        column_ids: pa.Array,
        settings: ReadSettings,
        labelled: bool = False,
    ) -> None:
        """Rows and columns that have the same ids are one set of vertices. `labelled` ones may have them in any
        order, and end in totals."""
        if row_ids.type != column_ids.type:
            row_ids, column_ids = row_ids.cast(pa.string()), column_ids.cast(pa.string())
        kept = entries.values != 0
        if totals := labelled and _ends_in_totals(entries, row_ids, column_ids):
            row_ids, column_ids = row_ids[:-1], column_ids[:-1]
            kept &= (entries.rows < len(row_ids)) & (entries.columns < len(column_ids))
        entries = entries.only(kept)
        if labelled and not settings.bipartite and _is_one_kind(name, row_ids, column_ids, settings):
            ids = pc.unique(pa.concat_arrays([column_ids, row_ids]))
            places = [pc.index_in(each, ids).to_numpy() for each in (row_ids, column_ids)]
            entries = Entries(places[0][entries.rows], places[1][entries.columns], entries.values)
            row_ids = column_ids = ids
        self.bipartite = not row_ids.equals(column_ids)
        if self.bipartite or settings.bipartite:
            modes = np.repeat([1, 2], [len(row_ids), len(column_ids)])
            nodes = pa.table({"id": pa.concat_arrays([row_ids, column_ids]), "mode": modes})
        else:
            nodes = pa.table({"id": row_ids})
            self.directed = not _is_symmetric(entries)
            if not self.directed:  # or each weight would count twice
                entries = entries.only(entries.rows <= entries.columns)
        columns = {"src": row_ids.take(entries.rows), "dst": column_ids.take(entries.columns)}
        if settings.weight_column is not None or (entries.values != 1).any():
            columns["weight"] = entries.values
        super().__init__(name, pa.table(columns))
        self.nodes = ArrowSource(name, nodes)
        if totals:
            self.note(f"The last row and the last column of {name} are totals, and are left out.")

    def locate(self, row: int) -> str:
        return f"the cell {shown(tuple(self._table[end][row].as_py() for end in ('src', 'dst')))}"


def numbered(count: int) -> pa.Array:
    return pa.array(np.arange(count, dtype=np.int64))


def looks_like_matrix(rows: Sequence[Sequence[float]] | NDArray[np.float64]) -> bool:
    """Whether the first rows of a square table of numbers are more likely a matrix than a list of edges."""
    cells = np.array(rows, float)
    corner = cells[:, : len(cells)]
    hollow, symmetric = not corner.diagonal().any(), np.array_equal(corner, corner.T)
    if cells.shape[1] < 3:
        return False
    binary = bool(np.isin(cells, (0, 1)).all())
    if cells.shape[1] == 3:
        return hollow + symmetric + binary > 1
    return binary or hollow or symmetric or (cells.shape[1] > 5 and 4 * int((cells == 0).sum()) > cells.size)


def is_sparse(cells: NDArray[np.float64]) -> bool:
    """Whether a table of numbers has zeros as counts of pairs do, and as no list of edges has."""
    zeros = (cells == 0).mean(0)
    return bool(len(zeros) > 2 and zeros.mean() > 0.25 and zeros[0] >= 0.1 and np.median(zeros) > 0)


def _is_one_kind(name: str, row_ids: pa.Array, column_ids: pa.Array, settings: ReadSettings) -> bool:
    rows, columns = set(row_ids.to_pylist()), set(column_ids.to_pylist())
    if rows == columns or settings.bipartite is False:
        return True
    if 2 * len(rows & columns) > min(len(rows), len(columns)):
        raise CopraError(
            f"The rows and the columns of {name} share most of their labels, but not {shown(min(rows ^ columns))}. "
            "If a row and a column with one label are one vertex, add --no-bipartite. If not, add --bipartite."
        )
    return False


def _ends_in_totals(entries: Entries, row_ids: pa.Array, column_ids: pa.Array) -> bool:
    """As the margins of a cross-table or a pivot table are."""
    if not all(re.fullmatch("(?i)all|sum|(grand )?total", str(each[-1])) for each in (row_ids, column_ids)):
        return False
    last = entries.rows == len(row_ids) - 1
    return bool(np.isclose(entries.values[last].sum(), entries.values[~last].sum()))


def _is_symmetric(entries: Entries) -> bool:
    rows, columns, values = entries
    one, other = np.lexsort((columns, rows)), np.lexsort((rows, columns))
    pairs = ((rows, columns), (columns, rows), (values, values))
    return all(np.array_equal(first[one], second[other]) for first, second in pairs)
