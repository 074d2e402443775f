"""How a line of text is cut into cells. The patterns mean the same to Python and to Spark."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

# Trimmed from both ends of every cell: blanks, and the invisible marks that editors and `cat` leave.
PADDING = " \t\u00a0\u200b\ufeff\x1a"
BLANKS = " "
TUPLE = r"\([^()\n]*(?:\([^()\n]*\)[^()\n]*){0,20}\)"
# The weight in a Python dict, as NetworkX writes it.
DICT_WEIGHT = r"""['"]weight['"]: *(?:np\.\w+\()?([^,})"\n]*)"""
_QUOTED = '"[^"]*(?:""[^"]*)*"'


def any_of(marks: str) -> str:
    """The inside of a character class."""
    return "".join(f"\\x{ord(mark):02x}" if mark.isascii() else mark for mark in marks)


def uncommented(lines: list[str]) -> list[str]:
    return [line.strip(PADDING) for line in lines if line.strip(PADDING)[:1] not in ("", "#", "%")]


class Row(NamedTuple):
    # Its lines, counted from 0, and without the end. That is past the last line if a quote is still open there.
    start: int
    end: int
    text: str
    # Without the empty ones at its end. None at all if its quotes are amiss.
    cells: list[str]

    @property
    def marked(self) -> bool:
        return self.text.lstrip(PADDING).startswith(("#", "%"))


@dataclass(frozen=True)
class Dialect:
    # BLANKS stands for any run of spaces and tabs.
    delimiter: str
    # More of the lines that start with # or % are rows: see `ignored`.
    hashtags: bool = False
    # As NetworkX writes them: rows end in a dict, whose weight is their third cell, and ids may be tuples.
    dicts: bool = False
    tuples: bool = False

    @cached_property
    def ignored(self) -> str:
        """Matches the start of an empty row or a comment.

        Between blanks a mark is enough, and with `hashtags` a blank must follow it. With a delimiter it always
        must, and with `hashtags` the line must have no second cell either.
        """
        pad, mark = any_of(PADDING), any_of(self.delimiter)
        if self.delimiter == BLANKS:
            return rf"^[{pad}]*(?:$|[#%]" + (rf"(?:[#%]*[ \t]|[^ \t]*[{pad}]*$))" if self.hashtags else ")")
        remark = rf" [^{mark}]*[{pad}{mark}]*$" if self.hashtags else " "
        return rf'^(?:[{pad}{mark}]|"")*$|^[{pad}]*[#%]+(?:{remark}|[{pad}{mark}]*$)'

    def like_an_edge(self, width: int) -> str:
        """Matches a line that starts with # or %, and would be a row if it did not."""
        mark = any_of(self.delimiter)
        first, cell = (
            (r"[^ \t#%][^ \t]*", r"[ \t]+[^ \t]+") if self.delimiter == BLANKS else (f"[^{mark}]+", "")
        )
        cell = cell or f"{mark}[^{mark}]+"
        return rf"^[ \t]*[#%]{first}(?:{cell}){{1,{max(width - 1, 1)}}}(?:[ \t]+\{{.*\}})?[ \t{mark}]*$"

    @cached_property
    def unpacking(self) -> list[tuple[str, str]]:
        """Patterns and their replacements, which turn NetworkX's dicts and tuples into quoted cells."""
        end = rf"\}}[ \t{any_of(self.delimiter)}]*$"
        dicts = (rf"(?m)^(?=.*{end})([^{{\n]*)\{{(?:.*{DICT_WEIGHT})?.*", r'\1"\2"')
        return [dicts] * self.dicts + [(rf"(?<![^ \t\n])({TUPLE})(?![^ \t\n])", r'"\1"')] * self.tuples

    @cached_property
    def tidying(self) -> tuple[str, str]:
        """And the one that leaves a single delimiter between cells, and no padding round a quoted one."""
        if self.delimiter == BLANKS:
            return rf"[ \t]*({_QUOTED}|[^ \t]+)(?:[ \t]+#[ \t].*|[ \t]+|$)", r"\1 "
        return rf"(^|{any_of(self.delimiter)}){self._pads}({_QUOTED}){self._pads}", r"\1\2"

    def well_formed(self, width: int | None = None) -> str:
        """Matches a tidy row whose quotes are in order, and whose cells past `width` are empty."""
        mark = any_of(self.delimiter)
        cells = (
            "*" if width is None else rf'{{0,{width - 1}}}(?:{mark}(?:"[{any_of(PADDING)}]*"|{self._pads}))*'
        )
        return rf"^{self._cell}(?:{mark}{self._cell}){cells}$"

    @cached_property
    def open_quote(self) -> str:
        """Matches a tidy line whose last cell goes on in the next."""
        return rf'^(?:{self._cell}{any_of(self.delimiter)})*"[^"]*(?:""[^"]*)*$'

    def tidy(self, text: str) -> str:
        for pattern, replacement in self.unpacking:
            text = re.sub(pattern, replacement, text)
        return re.sub(*self.tidying, text) if '"' in text or self.delimiter == BLANKS else text

    def split(self, text: str) -> list[str]:
        """The cells with the padding that they have. Empty if the quotes are amiss."""
        if '"' not in (text := self.tidy(text)):
            return text.split(self.delimiter)
        if not re.match(self.well_formed(), text):
            return []
        csv.field_size_limit(max(len(text), csv.field_size_limit()))
        return next(csv.reader([text], delimiter=self.delimiter))

    def rows(self, lines: list[str]) -> Iterator[Row]:
        """Without empty rows and comments. A quoted cell may span lines."""
        ignored, end = re.compile(self.ignored).match, 0
        while (start := end) < len(lines):
            text, end = lines[start], start + 1
            if ignored(text):
                continue
            if '"' in text and re.match(self.open_quote, self.tidy(text)):
                end = next((at for at in range(end, len(lines)) if lines[at].count('"') % 2), len(lines)) + 1
                text = "\n".join(lines[start:end])
            cells = [cell.strip(PADDING) for cell in self.split(text)]
            while cells and not cells[-1]:
                cells.pop()
            yield Row(start, end, text, cells)

    def width(self, row: Row) -> int:
        """With the empty cells at its end."""
        return len(row.cells if self.delimiter == BLANKS else self.split(row.text))

    @cached_property
    def _pads(self) -> str:
        return f"[{any_of(PADDING.replace(self.delimiter, ''))}]*"

    @cached_property
    def _cell(self) -> str:
        mark = any_of(self.delimiter)
        return rf'(?:{_QUOTED}|[^{mark}"\n][^{mark}\n]*|)'
