"""What every reader offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pyarrow as pa

Values: TypeAlias = "pa.Array | pa.ChunkedArray"
# The name that a column is to have, and its position in the source.
Picks = dict[str, int]
ID_ROLES = ("src", "dst", "id")
# An extra string column that a reader may add: null, or the line that it could not parse.
FAULT = "fault"
# An extra boolean column from Spark's text readers: only the driver's reader can settle this line.
DOUBT = "doubt"
# An extra string column from Spark's text readers: null, or a comment that looks like an edge. That is no row.
COMMENT = "comment"


def is_cell(role: str) -> bool:
    """Whether it is a column that the checks pass on as it is. See input/wide.py."""
    return role.startswith("cell")


@dataclass(frozen=True)
class Declared:
    """What a header says: how many rows follow, and that the vertices of each mode are 1 to n."""

    rows: int | None
    vertices: tuple[int, ...]


class Source:
    """A table whose column names are known, and whose rows have not been read."""

    # Text has no types, so its ids are integers or strings as suits the other tables.
    untyped = False
    # Whether a second reading by Spark is both cheap and sure to give the same rows.
    stable = False
    # Whether the columns are two modes, by the source's own word.
    bipartite = False
    # Whether the source says that its edges have directions.
    directed = False
    # Whether its columns have names that the user gave them.
    named = True
    # Or else those of a matrix's rows and columns.
    axes: tuple[object, object] = (None, None)
    declared: Declared | None = None
    # The vertices that it lists apart from its edges.
    nodes: "Source | None" = None
    # The columns that are levels of a pandas index, and whether all the others are numbers, as after a groupby.
    index: Sequence[int] = ()
    aggregated = False
    # The message for bad rows, where they show that the file is in another format. They cannot be skipped.
    misfit: str | None = None
    # It has no rows and names no columns, so any name that the user gives will do.
    blank = False
    # What a line with a FAULT is not, and how to mend it.
    expected, mending = "", "Mend it."
    # How a text file is read, for the log.
    how: str | None = None

    def __init__(self, name: str, columns: Sequence[object]) -> None:
        self.name = name
        self.columns = list(columns)
        self.notices: list[str] = []
        self.pandas_types: dict[int, object] = {}

    def note(self, notice: str) -> None:
        """A source may be read twice, by Spark and then by the driver."""
        if notice not in self.notices:
            self.notices.append(notice)

    def note_comments(self, count: int, least: str | None) -> None:
        """`count` lines that look like edges were dropped as comments. `least` is the first of them when sorted."""

    def read_local(self, picks: Picks) -> pa.Table:
        raise NotImplementedError

    def spelling(self, column: int) -> str:
        """How weights in text are spelled: a key of numbers.SPELLINGS."""
        return "plain"

    def is_text(self, column: int) -> bool:
        """Whether a column has no type of its own."""
        return self.untyped

    def holds_numbers(self, column: int) -> bool:
        """As far as its type or its first values tell."""
        return False

    def holds_lists(self, column: int) -> bool:
        return False

    def sound_rows(self, picks: Picks) -> int | None:
        """How many rows there are, if it is known without reading them that all are good."""
        return None

    def fits_driver(self) -> bool:
        """Whether `read_local` may be used where Spark cannot read it."""
        return True

    def estimate_rows(self) -> int:
        raise NotImplementedError

    def locate(self, row: int) -> str:
        """Where a user finds this row of what `read_local` gave."""
        return f"row {row + 1:,}"

    def pandas_type(self, column: int) -> object:
        """The dtype of a pandas column; `int` for Python integers beyond 64 bits; or a dict that gives the
        object for which each id stands."""
        return self.pandas_types.get(column)


def comments_notice(name: str, count: int, line: str) -> str:
    lines = "1 line that looks like an edge is" if count == 1 else f"{count:,} lines that look like edges are"
    return f"In {name}, {lines} left out as commented, such as {shown(line)}. If ids start with # or %, add --hashtags."


def shown(value: object, width: int = 80) -> str:
    """A user's value, short and on one line, for a message."""
    spelled = "null" if value is None else repr(value[: width + 1] if isinstance(value, str) else value)
    return spelled if len(spelled) <= width else spelled[:width] + "..."


def first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0][:300].rstrip(". ")
