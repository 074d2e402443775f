"""A file's bytes, whether it is plain, compressed, or the one data file of a zip archive."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.sources import paths
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import first_line

# Real edge lists shrink less than twentyfold. The zeros of a matrix shrink far more, so that many do not count.
MOST_UNPACKED, MOST_SHRINKING, _FREE_ZEROS = 16 << 20, 100, 240 << 20
_OPENERS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gz": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh\d(?:1AY|\x17rE)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
    "zst": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", lambda file: pa.input_stream(file, "zstd")),
    "zip": (rb"PK(?:\x03\x04|\x05\x06)", zipfile.ZipFile),
}
_DAMAGE = (EOFError, OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_NOT_DATA = re.compile(
    r"(?i)(?:^|/)(?:\.|__MACOSX/|(?:read_?me|licen[cs]e|copying|citation)(?![a-z])|_SUCCESS|$)"
)


class Unpacked(io.BufferedIOBase):
    """An open file. `name` is that of its content, such as edges.csv for edges.csv.xz. A workbook stays packed."""

    def __init__(self, listing: Listing, path: str, file: io.BufferedReader) -> None:
        self._path, self._file, self._start, self._given, self._zeros = path, file, 0, 0, 0
        self.compression = compression_of(file.peek(8))
        self.name = re.sub(r"(?i)\.(?:gz|bz2|xz|zstd?)$", "", path.rpartition("/")[2])
        if self.compression == "zip" and not listing.local:  # an archive's list of files is at its end
            if listing.sizes[path] > paths.DRIVER_BYTES:
                raise CopraError(f"{path} is a zip archive that is too large for the driver. Unpack it.")
            self._file = io.BufferedReader(io.BytesIO(file.read()))
        with self._unpacking():
            self._content: Any = _OPENERS[self.compression][1](self._file) if self.compression else file
            if self.compression == "zip":
                self._open_member()

    @property
    def packed_bytes(self) -> int:
        """How much of the file on disk has been read."""
        return self._file.tell() - self._start

    def readable(self) -> bool:
        return True

    def read(self, size: int | None = -1) -> bytes:
        if self.compression is None:
            return self._content.read(size)
        with self._unpacking():
            chunk = self._content.read(size)
        self._given += len(chunk)
        self._zeros += len(chunk) - len(chunk.translate(None, b"0.,; \t"))
        if self._given > MOST_SHRINKING * self.packed_bytes:
            self._check_size(self._given - min(self._zeros, _FREE_ZEROS))
        return chunk

    read1 = read

    def read_all(self, limit: int) -> bytes | None:
        """None if there is more than `limit`."""
        whole = io.BytesIO()
        while whole.tell() <= limit and (chunk := self.read(1 << 22)):
            whole.write(chunk)
        return whole.getvalue() if whole.tell() <= limit else None

    def _check_size(self, unpacked: int) -> None:
        if unpacked > MOST_UNPACKED:
            raise CopraError(
                f"{self._path} unpacks to more than the limit, which is {MOST_UNPACKED >> 20} MB or "
                f"{MOST_SHRINKING} times its size, whichever is more. Unpack it yourself if you trust it."
            )

    def _open_member(self) -> None:
        archive = self._content
        if "xl/workbook.xml" in archive.namelist():
            size = sum(member.file_size for member in archive.infolist())
            if size > MOST_SHRINKING * self._file.seek(0, io.SEEK_END):
                self._check_size(size)
            self.compression, self._content = "xlsx", self._file
        else:
            names = [name for name in archive.namelist() if not _NOT_DATA.search(name)]
            if len(names) != 1:
                raise CopraError(
                    f"{self._path} must hold one data file, but it holds {', '.join(names[:10]) or 'none'}. "
                    "Unpack it, and give one. If it is a spreadsheet, save it as .xlsx or CSV."
                )
            self.name, self._content = names[0].rpartition("/")[2], archive.open(names[0])
        self._start = self._file.seek(0) if self.compression == "xlsx" else self._file.tell()

    @contextmanager
    def _unpacking(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise CopraError(
                f"{self._path} is damaged, locked or cut short ({first_line(error)}). Fetch it again."
            ) from None


def compression_of(start: bytes) -> str | None:
    """The usual extension of the compression that a file's first bytes show."""
    return next((name for name, (sign, _) in _OPENERS.items() if re.match(sign, start)), None)


def is_compressed(listing: Listing, path: str) -> bool:
    with listing.open(path) as file:
        return compression_of(file.read(8)) is not None


@contextmanager
def unpacked(listing: Listing, path: str) -> Iterator[Unpacked]:
    with listing.open(path) as file:
        yield Unpacked(listing, path, file)
