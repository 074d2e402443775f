"""Telling from a file's head what parts its columns."""

import re
from collections import Counter
from typing import NamedTuple

from copra_spark.input.readers.text.dialect import BLANKS, TUPLE, Dialect, any_of, uncommented
from copra_spark.input.sources.columns import Wanted

# The rarer a mark is inside a cell, the more it says that every row has one. Commas are also decimal marks.
_DELIMITERS = "\t;,|"
# Numbers with a space between them, or two words and a weight with a decimal comma.
_SPACED = re.compile(r"\d+ +\d+(?:[ \t][^;|]*)?|\d+\t\d+ +[\d.].*|[^\s,;|]+ +[^\s,;|]+ +\d+,\d+")
_END = rf"(?:{TUPLE}|[^\s(,;|]+)"


class _Fit(NamedTuple):
    # Most rows have several cells.
    parts: bool
    # One of the first rows names the columns that we want.
    named: bool
    # The share of the rows that have the usual width.
    even: float
    narrow: bool


def find_dialect(
    lines: list[str], wanted: Wanted, kind: str | None, extension: str, mark: str | None
) -> Dialect:
    """`kind` is --input-format, and `mark` the delimiter if that is known."""
    data = uncommented(lines)
    marks = mark or {"csv": _DELIMITERS, "tsv": "\t", "edgelist": BLANKS}.get(
        kind or "", BLANKS + _DELIMITERS
    )
    pairs = [re.fullmatch(rf"({_END} +{_END})(?: +(?:(\{{.*\}})|\S+))?", line) for line in data]
    if BLANKS in marks and all(pairs) and any(", " in pair[1] for pair in pairs if pair):
        return Dialect(BLANKS, dicts=all(pair[2] for pair in pairs if pair), tuples=True)
    if with_dicts := [each for each in marks if _end_in_dicts(data, each)]:
        return Dialect(max(with_dicts), dicts=True)  # blanks before tabs, and `Ann Lee,Cy, {}` has commas
    return Dialect(marks if len(marks) == 1 else _delimiter(lines, wanted, BLANKS in marks, extension))


def _delimiter(lines: list[str], wanted: Wanted, may_be_blanks: bool, extension: str) -> str:
    data, is_csv = uncommented(lines), extension in ("csv", "tsv")
    if may_be_blanks and not is_csv and 2 * sum(map(bool, map(_SPACED.fullmatch, data))) > len(data):
        return BLANKS
    fits = {mark: _fit(lines, mark, wanted) for mark in _DELIMITERS if any(mark in x for x in data or lines)}
    best = max(fits, key=fits.__getitem__, default=None)
    blanks = _fit(lines, BLANKS, wanted) if may_be_blanks else _Fit(False, False, 0, False)
    regular = blanks.even == 1 and blanks.narrow
    if best is not None and fits[best].parts:
        # Tabs on some lines and spaces on others.
        mixed = best == "\t" and regular and not is_csv and not all("\t" in line for line in data)
        return BLANKS if mixed else best
    if len(wanted.roles) == 1 and not blanks.named:
        return "," if extension == "csv" else "\t"  # a list of names, which may hold spaces
    if not may_be_blanks or (is_csv and not (blanks.named or regular)):
        return best or ("\t" if extension == "tsv" else ",")
    return BLANKS


def _end_in_dicts(data: list[str], mark: str) -> bool:
    """Whether each line, but for titles and empty rows, is two cells and a Python dict."""
    cell = r"\S+[ \t]+" if mark == BLANKS else rf'(?:"[^"]*"|[^{any_of(mark)}{{]+){any_of(mark)}'
    rows = data if mark == BLANKS else [row for line in data if mark in (row := line.rstrip(mark))]
    return bool(rows) and all(re.fullmatch(rf"{cell}{cell} *\{{.*\}}", row) for row in rows)


def _fit(lines: list[str], mark: str, wanted: Wanted) -> _Fit:
    rows = list(Dialect(mark, hashtags=True).rows(lines))
    rows = [row for row in rows if not row.marked] or rows
    named = (at for at, row in enumerate(rows[:30]) if len(row.cells) > 1 and wanted.named_in(row.cells))
    rows = rows[(header := next(named, None)) :]
    widths = Counter(
        len(row.cells)
        for row in rows
        if len(row.cells) > 1 or (row.cells and mark != BLANKS and mark in row.text)
    )
    if not widths:
        return _Fit(False, False, 0, False)
    width, count = widths.most_common(1)[0]
    parts = 2 * widths.total() >= len(rows) or (header is not None and mark != BLANKS)
    return _Fit(parts, header is not None, count / len(rows), mark == BLANKS and width <= 3)
