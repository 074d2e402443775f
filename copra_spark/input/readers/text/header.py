"""Telling a title and a header from the first rows of data."""

import re
from collections import Counter

from copra_spark.input.readers.text.dialect import BLANKS, Row
from copra_spark.input.sources.columns import Wanted, plain
from copra_spark.input.sources.numbers import is_number

_TITLE_ROWS = 30
# Words that name a column far more often than a vertex.
_COLUMN_WORD = re.compile(
    r"(?:src|dst|source|target|from|to|id|node|vertex|name|label|weight|mode|type|attribute|value|user|item"
    r"|person|author|paper|customer|product|event|actor|movie|sender|receiver|recipient|origin|destination"
    r"|parent|child|follower|followee|gene|protein|character|member|group|col|column)s?(?:id|name)?[12ab]?"
)


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows) if row.cells)
    return 1 if 2 * widths[1] > len(rows) else max(widths, key=lambda x: (x > 1, widths[x]), default=0)


def title_rows(rows: list[Row], wanted: Wanted, delimiter: str) -> int:
    """How many of the first rows are a title."""
    width = usual_width(rows)

    def apart(at: int) -> bool:
        return rows[at + 1].start > rows[at].end

    def prose(at: int) -> bool:
        cells = rows[at].cells
        if cells and all(is_number(cell) for cell in cells[:2] if cell):
            return False
        return (
            apart(at) or len(cells) != width or any(not cell or " " in cell or ":" in cell for cell in cells)
        )

    for at, row in enumerate(rows[:_TITLE_ROWS]):
        # A title can hold the words "from" and "to", so between blanks a header must also fit the rows.
        fits = len(row.cells) == width or (delimiter != BLANKS and len(row.cells) >= len(wanted.roles))
        if fits and is_sure_header(row, rows[at + 1 :], wanted):
            return at
        if at + 1 == len(rows) or not prose(at):
            break

    # With no header that we know, only what cannot be a row is a title.
    numeric = all(is_number(cell) for row in rows[len(rows) // 2 :] for cell in row.cells[:2])
    at = 0
    while at < min(_TITLE_ROWS, len(rows) // 2) and prose(at):
        cells, below = rows[at].cells, rows[at + 1].cells
        lone = len(cells) == 1 < width and (
            " " in cells[0] or apart(at) or numeric or _has_column_word(below)
        )
        above_words = numeric and not any(map(is_number, below))
        if not (lone or above_words or (numeric and delimiter == BLANKS and len(cells) != width)):
            break
        at += 1
    return at


def is_sure_header(top: Row, body: list[Row], wanted: Wanted) -> bool:
    return wanted.named_in(top.cells) and not _numbered_like(top, body)


def guess_header(top: Row, body: list[Row]) -> tuple[bool | None, bool]:
    """Whether a row with none of the usual names is a header, and whether that is in doubt. None is for asking."""
    below = [row.cells for row in body if row.cells and row.cells != top.cells]
    if not top.cells or any(map(is_number, top.cells[:2])):
        # pandas calls columns 0, 1 unless they have names.
        names = top.cells[1:] if top.cells[:1] == [""] else top.cells
        if len(names) < 2 or names != [str(at) for at in range(len(names))] or not below:
            return False, False
        ends = {cell for cells in below for cell in cells[:2]}
        if names != top.cells or not any(map(is_number, ends)):
            return True, True
        return False, "," in top.text and not ends & {"0", "1"}
    words = (_has_column_word(top.cells) or _numbered_pair(top.cells)) and not _numbered_like(top, body)
    uses = Counter(cell for cells in below for cell in cells[:2])
    if any(uses[cell] for cell in top.cells[:2]):
        return False, words
    for at, name in enumerate(top.cells):
        column = [cells[at] for cells in below if at < len(cells) and cells[at]]
        if (
            column
            and name
            and all(map(is_number, column))
            and _kind_of(name) not in ("number", *map(_kind_of, column))
        ):
            return (None, True) if is_number(name) and not words else (True, not words)
    if words or (top.cells[0] == "" and len(top.cells) > 2):
        return True, True
    # An edge whose two ends have no other is odd where every other edge has a neighbour.
    lone = len(below) > 1 and all(max(uses[cell] for cell in cells[:2]) > 1 for cells in below)
    return None if lone else False, True


def _kind_of(cell: str) -> str:
    return "year" if re.fullmatch(r"(19|20)\d\d", cell) else "number" if is_number(cell) else "word"


def _has_column_word(cells: list[str]) -> bool:
    return any(_COLUMN_WORD.fullmatch(plain(cell)) or cell.lower().endswith(("_id", " id")) for cell in cells)


def _numbered_pair(cells: list[str]) -> bool:
    return re.fullmatch(r"([a-z]{3,})1 \1[2]", " ".join(map(plain, cells[:2]))) is not None


def _numbered_like(top: Row, body: list[Row]) -> bool:
    """Whether it is a row such as `node1 node2`, above one such as `node2 node3`."""

    def stems(cells: list[str]) -> set[str]:
        return {cell.rstrip("0123456789") for cell in cells[:2] if cell[-1:].isdigit()} - {""}

    return any(stems(top.cells) & stems(row.cells) for row in body if row.cells != top.cells)
