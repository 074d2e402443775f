"""What the readers of text share: files, line numbers and the joining of blocks."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from copra_spark.input.sources import paths
from copra_spark.input.sources.compression import unpacked
from copra_spark.input.sources.numbers import integers_if_exact
from copra_spark.input.sources.source import FAULT, ID_ROLES, Picks, Source, Values
from copra_spark.input.sources.text_file import TextFile

LineNumbers = Sequence[int] | NDArray[np.int64]
# Some rows of a file: their columns by name, and the number of each row's line.
Part = tuple[dict[str, Values], LineNumbers]


class TextSource(Source):
    untyped = True

    def __init__(self, files: list[TextFile], columns: Sequence[str], format: str) -> None:
        self.files, self.listing, self.how = files, files[0].listing, f"{files[0].how}, {format}"
        super().__init__(self.listing.name, columns)
        self.notices += [notice for file in files for notice in file.notices][:1]
        self._places: list[tuple[int, str, LineNumbers]] = []

    def parts(self, file: TextFile, picks: Picks) -> Iterable[Part]:
        raise NotImplementedError

    def read_local(self, picks: Picks) -> pa.Table:
        chunks: dict[str, list[Values]] = {name: [] for name in (*picks, FAULT)}
        rows, self._places = 0, []
        for file in self.files:
            for columns, numbers in self.parts(file, picks):
                for name in picks:
                    # Integers take less room than their digits, and can be spelled again if need be.
                    strings = columns[name].type == pa.string() and name in (*ID_ROLES, "mode")
                    chunks[name].append(integers_if_exact(columns[name]) if strings else columns[name])
                chunks[FAULT].append(columns.get(FAULT, pa.nulls(len(numbers))))
                self._places.append((rows, file.path, numbers))
                rows += len(numbers)
        return pa.table({name: _joined(found) for name, found in chunks.items()})

    def locate(self, row: int) -> str:
        first, path, numbers = self._places[bisect_right(self._places, row, key=lambda place: place[0]) - 1]
        return f"line {numbers[row - first]:,}" + (f" of {path}" if path != self.name else "")

    def estimate_rows(self) -> int:
        if self.declared is not None and self.declared.rows is not None:
            return self.declared.rows
        with unpacked(self.listing, self.files[0].path) as file:
            start = file.read(1 << 20)
            stored = file.packed_bytes
        return max(start.count(b"\n"), start.count(b"\r"), 1) * self.listing.size // max(stored, 1)

    def fits_driver(self) -> bool:
        return self.listing.size <= paths.DRIVER_BYTES


def _joined(chunks: list[Values]) -> pa.ChunkedArray:
    kinds = {chunk.type for chunk in chunks}
    kind = kinds.pop() if len(kinds) == 1 else pa.string()
    whole = [chunk.cast(kind) for chunk in chunks]
    return pa.chunked_array([part for chunk in whole for part in getattr(chunk, "chunks", [chunk])], kind)
