"""Parquet on this machine, read without a JVM: one file, or the files of a folder or glob."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from copra_spark.errors import CopraError
from copra_spark.input.sources import paths
from copra_spark.input.sources.compression import is_compressed, unpacked
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import Picks, Source, first_line, shown
from copra_spark.input.sources.values import decoded
from copra_spark.tables.types import is_list, is_numeric

_MOST_UNPACKED = 1 << 30
_BATCH_ROWS = 1 << 18


class ParquetSource(Source):
    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.compressed = is_compressed(listing, listing.paths[0])
        self._rows: list[int] = []
        with self._opened(listing.paths[0]) as first:
            self.schema = first.schema_arrow
            self.stored = self.schema.names
        keys = [key for key in self.listing.keys_of(listing.paths[0]) if key not in self.stored]
        super().__init__(listing.name, self.stored + keys)

    def read_local(self, picks: Picks) -> pa.Table:
        parts = [self._read(path, picks) for path in self.listing.paths]
        self._rows = [part.num_rows for part in parts]
        parts = [part for part in parts if len(part)] or parts[:1]
        return pa.table({name: self._joined([part[name] for part in parts]) for name in picks})

    def is_text(self, column: int) -> bool:
        return column >= len(self.stored)

    def holds_numbers(self, column: int) -> bool:
        return not self.is_text(column) and is_numeric(self.schema.types[column])

    def holds_lists(self, column: int) -> bool:
        return not self.is_text(column) and is_list(self.schema.types[column])

    def fits_driver(self) -> bool:
        return self.listing.size <= paths.DRIVER_BYTES

    def estimate_rows(self) -> int:
        with self._opened(max(self.listing.sizes, key=self.listing.sizes.__getitem__)) as largest:
            return largest.metadata.num_rows * self.listing.size // max(self.listing.sizes.values())

    def footer(self, path: str) -> pq.FileMetaData:
        with self._opened(path) as file:
            return file.metadata

    def locate(self, row: int) -> str:
        for path, rows in zip(self.listing.paths, self._rows, strict=True):
            if row < rows:
                return f"row {row + 1:,}" + (f" of {path}" if len(self._rows) > 1 else "")
            row -= rows
        raise IndexError(row)

    def _joined(self, columns: list[pa.ChunkedArray]) -> pa.ChunkedArray:
        if len({column.type for column in columns}) > 1:
            columns = [decoded(column, self.name) for column in columns]
        kind = common_type(self.name, [column.type for column in columns])
        # Not safe, because an integer that a double cannot hold is for the check of ids to name.
        cast = (column.cast(kind, safe=False) if column.type != kind else column for column in columns)
        return pa.chunked_array([chunk for column in cast for chunk in column.chunks], kind)

    def _read(self, path: str, picks: Picks) -> pa.Table:
        names = [str(self.columns[at]) for at in picks.values()]
        with self._opened(path) as file:
            stored = file.schema_arrow.names
            twice = len(set(stored)) < len(stored)
            rows, needed = (
                file.metadata.num_rows,
                None if twice else [name for name in names if name in stored],
            )
            # In batches, because reading a column whole takes twice its size.
            batches = list(file.iter_batches(_BATCH_ROWS, columns=needed))
            table = pa.Table.from_batches(batches) if batches else file.read(needed)
        columns = {}
        for (role, at), name in zip(picks.items(), names, strict=True):
            if name in stored:
                columns[role] = table.column(at if twice and stored == self.stored else name)
            elif name in (partition := self.listing.keys_of(path)):
                columns[role] = pa.repeat(pa.scalar(partition[name], pa.string()), rows)
            else:
                raise lacks_column(path, name, self.listing.paths[0])
        return pa.table(columns)

    @contextmanager
    def _opened(self, path: str) -> Iterator[pq.ParquetFile]:
        try:
            if self.listing.local and not self.compressed:
                with pa.OSFile(os.fsencode(path)) as raw:
                    yield pq.ParquetFile(raw, pre_buffer=False)
            else:
                with unpacked(self.listing, path) as file:
                    whole = file.read_all(_MOST_UNPACKED)
                if whole is None:
                    raise CopraError(
                        f"{path} holds more than 1 GB of Parquet. Unpack it, under a plain name."
                    )
                yield pq.ParquetFile(pa.BufferReader(whole))
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise CopraError(
                f"Cannot read {path} as Parquet: {first_line(error)}. "
                "Write it again, or name its format with --input-format."
            ) from None


def lacks_column(path: str, name: str, first: str) -> CopraError:
    return CopraError(
        f"{path} lacks the column {shown(name)}, which {first} has. Give only the files of one table."
    )


def common_type(name: str, kinds: list[pa.DataType]) -> pa.DataType:
    """The type that holds the values of one column in all the files of a table."""
    distinct = [kind for kind in dict.fromkeys(kinds) if kind != pa.null()] or kinds[:1]
    if len(distinct) == 1:
        return distinct[0]
    decimals = [kind for kind in distinct if pa.types.is_decimal(kind)]
    integers = [kind for kind in distinct if pa.types.is_integer(kind)]
    floats = [kind for kind in distinct if pa.types.is_floating(kind)]
    if len(decimals + integers + floats) < len(distinct):
        raise CopraError(
            f"The files of {name} differ in a column's type: {' and '.join(sorted(map(str, distinct)))}. "
            "Write them all with one schema."
        )
    if floats:
        return pa.float64()
    if not decimals and pa.uint64() not in integers:
        return pa.from_numpy_dtype(np.result_type(*(kind.to_pandas_dtype() for kind in integers)))
    scale = max((kind.scale for kind in decimals), default=0)
    digits = max([kind.precision - kind.scale for kind in decimals] + [20] * bool(integers))
    return pa.decimal128(min(digits + scale, 38), scale)
