"""Telling from a file's head what parts its columns."""

import re
from collections import Counter
from typing import NamedTuple

from copra_spark.input.readers.text.grammar import BLANKS, PADDING, TUPLE, Grammar, any_of
from copra_spark.input.sources.columns import Wanted

# The rarer a mark is inside a cell, the more it says that every row has one. Commas are also decimal marks.
_DELIMITERS = ("\t", ";", ",", "|")
# Excel's hint at the delimiter, and the fence round a block of Markdown.
WRAPPING = r"sep=|```"


class Row(NamedTuple):
    # Its lines, counted from 0, and without the end.
    start: int
    end: int
    text: str
    # Empty if the quotes are amiss.
    cells: list[str]


def rows_of(lines: list[str], grammar: Grammar) -> list[Row]:
    return [
        Row(start, end, text, grammar.cells(text) or [])
        for start, end, text in grammar.records(lines)
        if not re.match(grammar.ignored, text)
    ]


def uncommented(lines: list[str]) -> list[str]:
    return [line.strip(PADDING) for line in lines if line.strip(PADDING)[:1] not in ("", "#", "%")]


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows) if row.cells)
    return (
        max(widths, key=lambda width: (width > 1, widths[width]), default=0)
        if widths[1] * 2 <= len(rows)
        else 1
    )


def find_delimiter(lines: list[str], wanted: Wanted, kind: str | None, extension: str) -> Grammar:
    """`kind` is --input-format."""
    data = uncommented(lines)
    if data and (
        grammar := _as_networkx_writes(data, {"csv": ",;|\t", "tsv": "\t"}.get(kind or "", " ,;|\t"))
    ):
        return grammar
    if kind in ("tsv", "edgelist"):
        return Grammar("\t" if kind == "tsv" else BLANKS)
    # Numbers with a space between them, or two words and a weight with a decimal comma.
    spaced = re.compile(r"\d+ +\d+(?:[ \t][^;|]*)?|\d+\t\d+ +[\d.].*|[^\s,;|]+ +[^\s,;|]+ +\d+,\d+")
    if (
        kind is None
        and extension not in ("csv", "tsv")
        and 2 * sum(map(bool, map(spaced.fullmatch, data))) > len(data)
    ):
        return Grammar(BLANKS)

    fits = {
        mark: _fit(lines, mark, wanted) for mark in _DELIMITERS if any(mark in line for line in data or lines)
    }
    best = max(fits, key=fits.__getitem__, default=None)
    blanks = _fit(lines, BLANKS, wanted) if kind is None else _Fit(False, False, 0, False)
    if best is not None and fits[best].parts:
        # Tabs on some lines and spaces on others.
        mixed = best == "\t" and blanks.even == 1 > fits[best].even and extension not in ("csv", "tsv")
        return Grammar(BLANKS if mixed and blanks.narrow and not all("\t" in line for line in data) else best)
    if len(wanted.roles) == 1 and not blanks.named:
        return Grammar("," if extension == "csv" else "\t", 1)  # a list of names, which may hold spaces
    if kind == "csv" or (
        extension in ("csv", "tsv") and not (blanks.named or (blanks.even == 1 and blanks.narrow))
    ):
        return Grammar(best or ("\t" if extension == "tsv" else ","))
    return Grammar(BLANKS)


def with_dicts(data: list[str], mark: str) -> bool:
    """Whether each line is two cells and a Python dict."""
    cell, gap = (
        (r"\S+", r"[ \t]+") if mark == BLANKS else (rf'(?:"[^"]*"|[^{any_of(mark)}{{]+)', any_of(mark))
    )
    # Not a title, nor an empty row.
    rows = data if mark == BLANKS else [row for line in data if mark in (row := line.rstrip(mark))]
    return bool(rows) and all(re.fullmatch(rf"{cell}{gap}{cell}{gap} *\{{.*\}}", row) for row in rows)


def _as_networkx_writes(data: list[str], marks: str) -> Grammar | None:
    """An edge list whose lines end in a dict, or whose ids are tuples."""
    end = rf"(?:{TUPLE}|[^\s(,;|]+)"
    pairs = [re.fullmatch(rf"({end} +{end})(?: +(?:(\{{.*\}})|\S+))?", line) for line in data]
    if BLANKS in marks and all(pairs) and any(", " in pair[1] for pair in pairs if pair):
        dicts = all(pair[2] for pair in pairs if pair)
        return Grammar(BLANKS, 3 if dicts else 2, attributes=dicts, tuples=True)
    # Blanks come last: `Ann Lee,Cy, {}` has commas.
    fitting = [mark for mark in marks if with_dicts(data, mark)]
    fitting = [mark for mark in fitting if mark != "\t" or BLANKS not in fitting]
    return Grammar(max(fitting), 3, attributes=True) if fitting else None


class _Fit(NamedTuple):
    # Most rows have several cells.
    parts: bool
    # One of the first rows names the columns that we want.
    named: bool
    # The share of the rows that have the usual width.
    even: float
    narrow: bool


def _fit(lines: list[str], mark: str, wanted: Wanted) -> _Fit:
    rows = rows_of(lines, Grammar(mark, 1))
    rows = [row for row in rows if row.text.lstrip(PADDING)[0] not in "#%"] or rows
    header = next(
        (at for at, row in enumerate(rows[:30]) if len(row.cells) > 1 and wanted.named_in(row.cells)), None
    )
    rows = rows[header:]
    widths = Counter(
        len(row.cells)
        for row in rows
        if row.cells and (len(row.cells) > 1 or (mark in row.text != "" and mark != BLANKS))
    )
    if not widths:
        return _Fit(False, False, 0, False)
    width, count = widths.most_common(1)[0]
    parts = 2 * widths.total() >= len(rows) or (header is not None and mark != BLANKS)
    return _Fit(parts, header is not None, count / len(rows), mark == BLANKS and width <= 3)
