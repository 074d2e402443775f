"""Adjacency matrices, from a file or from memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from copra_spark.input.readers.memory import ArrowSource
from copra_spark.input.sources.source import shown
from copra_spark.settings.reading import ReadSettings


class Entries(NamedTuple):
    """The cells that are not zero, each once."""

    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[np.float64]


class MatrixSource(ArrowSource):
    def __init__(
        self, name: str, entries: Entries, row_ids: pa.Array, column_ids: pa.Array, settings: ReadSettings
    ) -> None:
        """Rows and columns that have the same ids, in the same order, are one set of vertices."""
        self.bipartite = not row_ids.equals(column_ids)
        if self.bipartite or settings.bipartite:
            modes = np.repeat([1, 2], [len(row_ids), len(column_ids)])
            nodes = pa.table({"id": pa.concat_arrays([row_ids, column_ids]), "mode": modes})
        else:
            nodes = pa.table({"id": row_ids})
            self.directed = not _is_symmetric(entries)
            if not self.directed:  # or each weight would count twice
                once = entries.rows <= entries.columns
                entries = Entries(entries.rows[once], entries.columns[once], entries.values[once])
        columns = {"src": row_ids.take(entries.rows), "dst": column_ids.take(entries.columns)}
        if settings.weight_column is not None or (entries.values != 1).any():
            columns["weight"] = entries.values
        super().__init__(name, pa.table(columns))
        self.nodes = ArrowSource(name, nodes)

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


def _is_symmetric(entries: Entries) -> bool:
    rows, columns, values = entries
    one, other = np.lexsort((columns, rows)), np.lexsort((rows, columns))
    pairs = ((rows, columns), (columns, rows), (values, values))
    return all(np.array_equal(first[one], second[other]) for first, second in pairs)
