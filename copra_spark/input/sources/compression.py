"""A file's bytes, whether it is plain, compressed, or the one data file of a zip archive."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.input.sources import paths
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import first_line

# Real edge lists shrink less than twentyfold.
MOST_UNPACKED = 256 << 20
MOST_SHRINKING = 100
# Far less fills the memory if it is one short row over and over. That shrinks by more than these factors, and the
# most regular XML by under a quarter of them. The zeros of an honest matrix shrink as well, so they do not count.
MOST_REPEATED = 16 << 20
_REPEATS_SHRINK = {"gz": 200, "zip": 200, "bz2": 1000, "xz": 1000, "zst": 1000}
_FILLER = b"0.,; \t\0"
# How far the reader of gzip may be ahead of what it has given.
_READ_AHEAD = 1 << 17

_SIGNS = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh\d(?:1AY|\x17rE)",
    "xz": rb"\xfd7zXZ",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)
_NOT_DATA = re.compile(
    r"(?i)(?:^|/)(?:\.|__MACOSX/|(?:read_?me|licen[cs]e|copying|citation)(?![a-z])|_SUCCESS|$)"
)


class Unpacked:
    """An open file. `name` is that of its content, such as edges.csv for edges.csv.xz."""

    def __init__(self, listing: Listing, path: str, file: io.BufferedReader) -> None:
        self._path, self._file, self._start = path, file, 0
        self._given = self._repeated = 0
        self.compression = compression_of(file.peek(8))
        self.name = re.sub(r"(?i)\.(?:gz|bz2|xz|zstd?)$", "", path.rpartition("/")[2])
        self._content = self._open_member(listing) if self.compression == "zip" else self._open_stream()

    @property
    def packed_bytes(self) -> int:
        """How much of the file on disk has been read."""
        return self._file.tell() - self._start

    def read(self, size: int) -> bytes:
        if self.compression is None:
            return self._content.read(size)
        try:
            chunk = self._content.read(size)
        except _DAMAGE as error:
            raise CopraError(
                f"{self._path} is damaged or cut short ({first_line(error)}). Fetch it again."
            ) from None
        self._given += len(chunk)
        if self._given > _REPEATS_SHRINK[self.compression] * self.packed_bytes:
            self._repeated += len(chunk.translate(None, _FILLER))
        self._check_size(self._given, self.packed_bytes)
        return chunk

    def read_all(self, limit: int) -> bytes | None:
        """None if there is more than `limit`."""
        whole = io.BytesIO()
        while whole.tell() <= limit and (chunk := self.read(1 << 22)):
            whole.write(chunk)
        return whole.getvalue() if whole.tell() <= limit else None

    def try_limit(self) -> None:
        """Unpack and drop so much that a file that swells from its start is refused before any of it is parsed."""
        # A folder may have thousands of gzip files, so those are tried only for as long as they swell.
        while self.compression and self.packed_bytes * MOST_SHRINKING <= MOST_UNPACKED and self.read(1 << 18):
            if self.compression == "gz" and self._given < MOST_SHRINKING * (self.packed_bytes - _READ_AHEAD):
                return

    def _check_size(self, unpacked: int, packed: int) -> None:
        if unpacked > max(MOST_UNPACKED, MOST_SHRINKING * packed):
            limit = f"{MOST_UNPACKED >> 20} MB or {MOST_SHRINKING} times its size, whichever is more"
        elif self._repeated > MOST_REPEATED:
            limit = f"{MOST_REPEATED >> 20} MB for text that only repeats itself"
        else:
            return
        raise CopraError(
            f"{self._path} unpacks to more than the limit, which is {limit}. Unpack it yourself if you trust it."
        )

    def _open_stream(self) -> IO[bytes] | io.BufferedIOBase:
        match self.compression:
            case "gz":
                return gzip.GzipFile(fileobj=self._file)
            case "bz2":
                return bz2.BZ2File(self._file)
            case "xz":
                return lzma.LZMAFile(self._file)
            case "zst":
                return pa.CompressedInputStream(pa.PythonFile(self._file, "r"), "zstd")
        return self._file

    def _open_member(self, listing: Listing) -> IO[bytes]:
        path = self._path
        if not listing.local:  # an archive's list of files is at its end
            if listing.sizes[path] > paths.DRIVER_BYTES:
                raise CopraError(f"{path} is a zip archive that is too large for the driver. Unpack it.")
            self._file = io.BufferedReader(io.BytesIO(self._file.read()))
        try:
            archive = zipfile.ZipFile(self._file)
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                raise CopraError(f"{path} is a spreadsheet or a document. Save its edges as CSV.")
            members = [member for member in archive.infolist() if not _NOT_DATA.search(member.filename)]
            if len(members) != 1:
                names = ", ".join(member.filename for member in members[:10]) or "none"
                raise CopraError(
                    f"{path} must hold one data file, but it holds {names}. Unpack it, and give one."
                )
            self.name = members[0].filename.rpartition("/")[2]
            self._check_size(members[0].file_size, members[0].compress_size)
            content = archive.open(members[0].filename)
        except (*_DAMAGE, RuntimeError, ValueError) as error:
            raise CopraError(
                f"{path} is a zip archive or a spreadsheet that cannot be opened ({first_line(error)}). "
                "Unpack it, or save it as CSV."
            ) from None
        self._start = self._file.tell()
        return content


def compression_of(start: bytes) -> str | None:
    """The usual extension of the compression that a file's first bytes show."""
    return next((name for name, sign in _SIGNS.items() if re.match(sign, start)), None)


def is_compressed(listing: Listing, path: str) -> bool:
    with listing.open(path) as file:
        return compression_of(file.read(8)) is not None


@contextmanager
def unpacked(listing: Listing, path: str) -> Iterator[Unpacked]:
    with listing.open(path) as file:
        yield Unpacked(listing, path, file)
