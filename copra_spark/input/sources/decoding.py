"""From a file's bytes to lines of UTF-8: encodings and line ends."""

import codecs
import re
from collections.abc import Iterator

from copra_spark.errors import CopraError
from copra_spark.input.sources.compression import compression_of, unpacked
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import first_line, shown

MAX_LINE = 16 << 20
MAX_WHOLE = 256 << 20
BLOCK = 4 << 20

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": "packed with 7-Zip, RAR or LZ4. Unpack it",
    rb"(?s).{257}ustar[ \0]": "a tar archive. Unpack it",
    rb"PAR1\x15": "Parquet. Leave out --input-format, and keep it apart from text files",
}


class LongLine(CopraError):
    """A line is too long for a row of a table."""


class TextFile:
    """A file, and what is known so far about its encoding."""

    def __init__(self, listing: Listing, path: str, encoding: str | None) -> None:
        self.listing, self.path = listing, path
        self.notice: str | None = None
        with unpacked(listing, path) as file:
            self.compression, self.extension = file.compression, file.name.rpartition(".")[2].lower()
            start = file.read(4096)
            file.try_limit()
        if compression_of(start):
            raise CopraError(f"{path} is packed twice over. Unpack it.")
        for sign, what in _NOT_TEXT.items():
            if re.match(sign, start):
                raise CopraError(f"{path} is {what}.")
        marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
        # None while only ASCII has been seen.
        self.encoding = marked or encoding or _unmarked_utf16(start)
        # Enough to know XML by, whose first line may be the whole file.
        self.start = start.decode(self.encoding or "utf-8", "ignore").lstrip("\ufeff \t\r\n")

    def blocks(self, size: int | None = None, long_lines: bool = False) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines, each line ending in LF, with the number of the first."""
        number, rest = 1, bytearray()
        for chunk in self._chunks(size or BLOCK):
            # A whole document may be one line, so what has been searched is not searched again.
            searched = max(len(rest) - 1, 0)
            rest += chunk
            # A CR at the very end may be half of a CRLF.
            last = max(rest.rfind(b"\n", searched), rest.rfind(b"\r", searched, -1))
            end = last + 1 if chunk else len(rest)
            if not long_lines and len(rest) > MAX_LINE and not re.search(rb"[\r\n]", rest[: MAX_LINE + 1]):
                raise self.too_long(number)
            block = bytes(memoryview(rest)[:end])
            del rest[:end]
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if block:
                block = self._as_utf8(block if chunk else block.removesuffix(b"\n") + b"\n", number)
                yield number, block.removeprefix(codecs.BOM_UTF8) if number == 1 else block
                number += block.count(b"\n")

    def head(self) -> list[str]:
        """Enough lines to tell the layout by."""
        lines: list[str] = []
        rows = size = 0
        for _, block in self.blocks(1 << 16):
            for line in block.decode().split("\n")[:-1]:
                lines.append(line)
                rows += line.strip()[:1] not in ("", "#", "%")
                size += len(line)
                if rows >= 300 or (rows >= 3 and size > 1 << 20):
                    return lines
            if len(lines) > 1_000_000 or size > 2 * MAX_LINE:
                if re.match(r"[#%]\w+\W+[#%]?\w", lines[-1]):  # rows of hashtags
                    return lines[:10_000]
                raise CopraError(
                    f"{self.path} starts with over a million lines or 32 MB that are no rows. Remove them."
                )
        return lines

    def whole(self) -> str:
        """For a format that is not read line by line."""
        with unpacked(self.listing, self.path) as file:
            size = 0 if self.compression else self.listing.sizes[self.path]
            while self.compression and size <= MAX_WHOLE and (chunk := file.read(BLOCK)):
                size += len(chunk)
        if size > MAX_WHOLE:
            raise CopraError(
                f"{self.path} holds more than the limit of {MAX_WHOLE >> 20} MB for a format that is read whole. "
                "Save its edges as Parquet or CSV."
            )
        return "".join(block.decode() for _, block in self.blocks(long_lines=True))

    def too_long(self, number: int) -> CopraError:
        return LongLine(
            f"Line {number:,} of {self.path} is longer than the limit of {MAX_LINE >> 20} MB. "
            "Give a text file with one row on each line."
        )

    def _chunks(self, size: int) -> Iterator[bytes]:
        """Ends with an empty chunk. Where a line's end is not one byte, the chunks are UTF-8 already."""
        decoder = codecs.getincrementaldecoder(str(self.encoding))() if self._wide() else None
        with unpacked(self.listing, self.path) as file:
            while chunk := file.read(size):
                # A long line would otherwise be copied once for each small chunk.
                size = size if b"\n" in chunk else min(2 * size, BLOCK)
                if chunk := self._decode(decoder, chunk) if decoder else chunk:
                    yield chunk
        if decoder:
            self._decode(decoder, b"")
        yield b""

    def _wide(self) -> bool:
        return self.encoding is not None and b"\r\n".decode(self.encoding, "ignore") != "\r\n"

    def _decode(self, decoder: codecs.IncrementalDecoder, chunk: bytes) -> bytes:
        try:
            return decoder.decode(chunk, final=not chunk).encode()
        except UnicodeError as error:
            raise CopraError(
                f"{self.path} is not valid {self.encoding} ({first_line(error)}). "
                "Name its encoding with --encoding, or save it as UTF-8."
            ) from None

    def _as_utf8(self, block: bytes, number: int) -> bytes:
        if (zero := block.find(b"\0")) >= 0:
            line = number + block.count(b"\n", 0, zero)
            raise CopraError(
                f"Line {line:,} of {self.path} holds a zero byte, so the file is not text, or is damaged. "
                "Give Parquet or text; --encoding names an unusual encoding."
            )
        if self._wide() or (block.isascii() and b"\x1b" not in block):
            return block
        if self.encoding is None:
            self.encoding = self._guess(block, number)
        try:
            return block.decode(self.encoding).encode()
        except UnicodeError as error:
            raise self._undecodable(block, number, getattr(error, "start", 0), "") from None

    def _guess(self, block: bytes, number: int) -> str:
        try:
            block.decode()
            return "utf-8"
        except UnicodeDecodeError as error:
            first = error.start
        sample = b"\n".join([line[:1000] for line in block.split(b"\n") if not line.isascii()][:1000])
        if not block[:first].isascii() or any(_is_utf8(line) for line in sample.split(b"\n")):
            return "utf-8"  # and damaged, which decoding will say
        # Western text has its accents one by one. Other scripts have them in runs, and we do not guess those.
        runs = re.findall(rb"[\x80-\xff]+", sample)
        if sum(len(run) for run in runs if len(run) > 2) * 2 > sum(map(len, runs)):
            from charset_normalizer import from_bytes  # slow to import

            best = from_bytes(sample).best()
            raise self._undecodable(block, number, first, f" It may be {best.encoding}." if best else "")
        line, text = _line_at(block, number, first, "cp1252")
        self.notice = (
            f"{self.path} is not UTF-8, so it was read as Windows-1252, in which line {line:,} is {shown(text)}. "
            "If that is misspelled, name the encoding with --encoding."
        )
        return "cp1252"

    def _undecodable(self, block: bytes, number: int, at: int, hint: str) -> CopraError:
        encoding = self.encoding or "utf-8"
        line, text = _line_at(block, number, at, encoding)
        return CopraError(
            f"Line {line:,} of {self.path} is not valid {encoding.upper()}: {shown(text)}. "
            f"Name its encoding with --encoding, or save it as UTF-8.{hint}"
        )


def _line_at(block: bytes, number: int, at: int, encoding: str) -> tuple[int, str]:
    line = block[block.rfind(b"\n", 0, at) + 1 : block.find(b"\n", at)]
    return number + block.count(b"\n", 0, at), line.decode(encoding, "replace")


def _is_utf8(line: bytes) -> bool:
    return not line.isascii() and line.decode(errors="ignore").encode() == line


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits, delimiters and line ends leave a zero in one half of their two bytes."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) * 12 < len(start) or min(even, odd) * 4 >= max(even, odd) or b"\0\0\0" in start:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
