"""Matrix Market's coordinate format: a banner, a line of sizes, and then an edge list."""

import re
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.declared import check_sizes
from copra_spark.input.readers.text.delimited import DelimitedSource
from copra_spark.input.readers.text.dialect import BLANKS, PADDING, Dialect, uncommented
from copra_spark.input.readers.text.layout import Layout
from copra_spark.input.readers.text.source import Part
from copra_spark.input.sources.source import FAULT, Declared, Picks, Values, shown
from copra_spark.input.sources.text_file import HEAD_ROWS, TextFile


class MatrixMarketSource(DelimitedSource):
    def __init__(self, file: TextFile, head: list[str]) -> None:
        filled = [(at, line.strip(PADDING)) for at, line in enumerate(head) if line.strip(PADDING)]
        banner = filled[0][1] if filled else ""
        kind = re.match(
            r"%+ ?matrixmarket\s+matrix\s+coordinate\s+(pattern|integer|real|double)\b", banner, re.I
        )
        if not kind:
            raise CopraError(
                f"{file.path} starts with {shown(banner)}. A graph in Matrix Market starts with %%MatrixMarket matrix "
                "coordinate, and then pattern, integer or real. For a plain list, add --input-format edgelist."
            )
        at, line = next((found for found in filled if not found[1].startswith("%")), (len(head), ""))
        if commented := commented_sizes(head):
            at, line = at - 1, commented
        if not (sizes := re.fullmatch(r"([0-9]{1,40})\s+([0-9]{1,40})\s+([0-9]{1,40})", line)):
            raise CopraError(
                f"Line {at + 1:,} of {file.path} should give the rows, columns and entries, not {shown(line)}. Mend it."
            )
        rows, columns, entries = map(int, sizes.groups())
        check_sizes(file.path, at + 1, rows if rows == columns else rows + columns, entries)

        names = ["src", "dst"] if kind[1].lower() == "pattern" else ["src", "dst", "weight"]
        super().__init__({file: Layout(Dialect(BLANKS), names, head[: at + 1])}, "plain")
        self.how, self.mending = f"{file.how}, a Matrix Market file", "Mend it."
        self.declared = Declared(None if commented else entries, (rows, columns))
        self.bipartite = rows != columns
        self.directed = "general" in banner.lower()
        if commented:
            self.misfit = "If the sizes in its comment are wrong, add --input-format edgelist."
        self.expected = f"an entry of a {rows:,} by {columns:,} {kind[1].lower()} matrix, counted from 1."
        self.sizes = {"src": rows, "dst": columns}

    def parts(self, file: TextFile, picks: Picks) -> Iterator[Part]:
        self.check_picks(picks)
        for columns, numbers in super().parts(file, picks):
            spelled = pc.binary_join_element_wise(
                columns["src"], columns["dst"], " ", null_handling="replace"
            )
            ends = {end: indices(columns[end], size) for end, size in self.sizes.items()}
            if any(end.null_count for end in ends.values()):
                outside = pc.if_else(pc.or_(*(end.is_null() for end in ends.values())), spelled, None)
                columns[FAULT] = pc.coalesce(columns.get(FAULT, outside), outside)
            yield {**columns, **ends}, numbers

    def check_picks(self, picks: Picks) -> None:
        if (picks.get("src"), picks.get("dst")) != (0, 1):
            raise CopraError(
                f"{self.name} is a matrix, whose ids are its rows and columns. Leave out --src and --dst."
            )


def commented_sizes(head: list[str]) -> str | None:
    """Network Repository's files have their line of sizes behind a %, so that they are also plain edge lists."""
    lines = [line.strip(PADDING) for line in head if line.strip(PADDING)]
    at = next((at for at, line in enumerate(lines) if not line.startswith("%")), len(lines))
    sizes = next(
        filter(None, (re.fullmatch(r"%+\s*(\d{1,18}\s+\d{1,18}\s+\d{1,18})", x) for x in lines[:at])), None
    )
    first, rows = lines[at].split() if at < len(lines) else [], _entries(head)[1:]
    if sizes and len(first) == 3 and all(cell.isdecimal() and len(cell) < 19 for cell in first):
        height, width, count = map(int, first)
        fits = len(rows) == count or HEAD_ROWS - 1 <= len(rows) < count
        if fits and all(_inside(row, height, width) for row in rows):
            return None
    return sizes[1] if sizes else None


def is_plain_list(head: list[str]) -> bool:
    """Whether the sizes are commented out, and the rows are not what they and the banner say."""
    if not (sizes := commented_sizes(head)):
        return False
    height, width, _ = map(int, sizes.split())
    cells = 2 if "pattern" in head[0].lower() else 3
    return height != width or not all(
        len(row) == cells and _inside(row, height, width) for row in _entries(head)
    )


def _entries(head: list[str]) -> list[list[str]]:
    return [line.split() for line in uncommented(head)]


def _inside(row: list[str], height: int, width: int) -> bool:
    ends = [int(cell) for cell in row[:2] if cell.isdecimal() and len(cell) < 19]
    return len(ends) == 2 and 0 < ends[0] <= height and 0 < ends[1] <= width


def indices(cells: Values, size: int) -> Values:
    """Null for a cell that is not a whole number from 1 to `size`."""
    digits = pc.and_(pc.ascii_is_decimal(cells), pc.less_equal(pc.binary_length(cells), 18))
    numbers = pc.if_else(digits, cells, None).cast(pa.int64())
    return pc.if_else(pc.and_(pc.greater(numbers, 0), pc.less_equal(numbers, size)), numbers, None)
