"""A file as lines of text."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from copra_spark.errors import CopraError
from copra_spark.input.sources.compression import compression_of, unpacked
from copra_spark.input.sources.numbers import spelling_of
from copra_spark.input.sources.paths import Listing
from copra_spark.input.sources.source import first_line, shown

MAX_LINE = 16 << 20
MAX_WHOLE = 256 << 20
BLOCK = 4 << 20
# A head with fewer rows than this, and under a megabyte, is the whole file.
HEAD_ROWS = 300

_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "an old or locked spreadsheet. Save it as .xlsx or CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": "packed with 7-Zip, RAR or LZ4. Unpack it",
    rb"(?s).{257}ustar[ \0]": "a tar archive. Unpack it",
    rb"PAR1\x15": "Parquet. Leave out --input-format, and keep it apart from text files",
}
# No text has a zero byte, so one search finds those and whatever cannot be decoded.
codecs.register_error("copra-zero", lambda error: ("\0", getattr(error, "end", 0)))


class LongLine(CopraError):
    """A line is too long for a row of a table."""


class TextFile:
    delimiter: str | None = None

    def __init__(self, listing: Listing, path: str, encoding: str | None) -> None:
        self.listing, self.path, self.notices = listing, path, list[str]()
        with unpacked(listing, path) as file:
            self.compression, self.name = file.compression, file.name.lower()
            start = file.read(max((1 << 20) // len(listing.sizes), 1 << 14) * 4)
        if compression_of(start):
            raise CopraError(f"{path} is packed twice over. Unpack it.")
        for sign, what in _NOT_TEXT.items():
            if re.match(sign, start):
                raise CopraError(f"{path} is {what}.")
        marked = start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        self.encoding = encoding if encoding and not marked else self._encoding_of(start)
        self.how = f"{self.encoding.upper()} text"
        self.start = start[: 1 << 18].decode(self.encoding, "ignore").lstrip("\ufeff \t\r\n")

    @property
    def extension(self) -> str:
        return self.name.rpartition(".")[2]

    def spelling_of(self, weights: Iterable[str]) -> str:
        return spelling_of(weights)

    def blocks(self, skipped: int = 0, size: int = 0, longest: int = MAX_LINE) -> Iterator[tuple[int, str]]:
        """Runs of whole lines below the `skipped`, each line ending in LF, with the number of the first."""
        number = skipped + 1
        with self._open() as text:
            for _ in range(skipped):
                text.readline()
            while block := text.read(size or BLOCK):
                block += text.readline(longest)
                if len(block) - block.rfind("\n", 0, -1) > longest:
                    raise LongLine(
                        f"Line {number + block.count(chr(10), 0, -1):,} of {self.path} is longer than the limit of "
                        f"{longest >> 20} MB. Give a text file with one row on each line."
                    )
                if (zero := block.find("\0")) >= 0:
                    line = block[block.rfind("\n", 0, zero) + 1 :].partition("\n")[0].replace("\0", "\ufffd")
                    raise CopraError(
                        f"Line {number + block.count(chr(10), 0, zero):,} of {self.path}, {shown(line)}, is not "
                        f"text in {self.encoding.upper()}, or has a zero byte. Name the encoding with --encoding, "
                        "such as cp1252 for Western text from Windows, or save the file as UTF-8."
                    )
                block = block.removeprefix("\ufeff") if number == 1 else block
                yield number, block if block.endswith("\n") else block + "\n"
                number += block.count("\n")

    def head(self) -> list[str]:
        """Enough lines to tell the layout by."""
        lines: list[str] = []
        rows = size = 0
        for _, block in self.blocks(size=1 << 16):
            for line in block.split("\n")[:-1]:
                lines.append(line)
                rows += line.strip()[:1] not in ("", "#", "%")
                size += len(line)
                if rows >= HEAD_ROWS or (rows >= 3 and size > 1 << 20):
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
            if file.read_all(MAX_WHOLE) is None:
                raise CopraError(
                    f"{self.path} holds more than the limit of {MAX_WHOLE >> 20} MB for a format that is read "
                    "whole. Save its edges as Parquet or CSV."
                )
        return "".join(block for _, block in self.blocks(longest=MAX_WHOLE + 1))

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        try:
            with unpacked(self.listing, self.path) as file:
                yield io.TextIOWrapper(file, self.encoding, "copra-zero")
        except UnicodeError as error:
            raise CopraError(
                f"{self.path} is not {self.how} ({first_line(error)}). Name its encoding with --encoding."
            ) from None

    def _encoding_of(self, start: bytes) -> str:
        if declared := re.match(rb"<\?xml[^>]*encoding=.((?:iso-8859|windows)-\d+)", start, re.I):
            return declared[1].decode()
        # The library may take short UTF-8 for another encoding, so it is not asked about that.
        if b"\0" not in start and (start.isascii() or not start.decode(errors="ignore").isascii()):
            return "utf-8"
        from charset_normalizer import from_bytes  # slow to import

        found = from_bytes(
            start, cp_isolation=_UNICODE if b"\0" in start else ["cp1252"], threshold=0.5
        ).best()
        if found and found.encoding == "cp1252":
            line = next(line for line in str(found).splitlines() if not line.isascii())
            self.notices.append(
                f"{self.path} is not UTF-8, so it was read as Windows-1252, in which it has the line {shown(line)}. "
                "If that is misspelled, name the encoding with --encoding."
            )
        return codecs.lookup(found.encoding).name if found else "utf-8"
