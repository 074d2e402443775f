"""Tables with a row on each line: CSV, TSV, whitespace edge lists and the body of a Matrix Market file."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.dialect import BLANKS, PADDING, Row, any_of
from copra_spark.input.readers.text.layout import Layout
from copra_spark.input.readers.text.source import Part, TextSource
from copra_spark.input.sources.numbers import are_numbers
from copra_spark.input.sources.source import FAULT, ID_ROLES, Picks, Values, comments_notice, is_cell, shown
from copra_spark.input.sources.text_file import MAX_LINE, TextFile

_SMALL_BLOCK = 1 << 15
_MARK_NAMES = {BLANKS: "blanks", "\t": "tabs", ",": "commas", ";": "semicolons"}


class DelimitedSource(TextSource):
    mending = (
        "A cell that holds those, or a quote, must be in double quotes, with its own quotes doubled. "
        "--delimiter and --input-format change how the edges are read."
    )

    def __init__(self, layouts: dict[TextFile, Layout], decimal: str | None) -> None:
        self.layouts, self._decimal = layouts, decimal
        self.layout = layout = next(iter(layouts.values()))
        self.named = layout.named
        self.dialect, self.width = layout.dialect, len(layout.names)
        self.headers = {found.header.lstrip("\ufeff") for found in layouts.values() if found.header}
        marks = _MARK_NAMES.get(self.dialect.delimiter, shown(self.dialect.delimiter))
        header = "a header" if layout.named else "no header"
        start = f"rows from line {len(layout.preamble) + 1:,}"
        super().__init__(list(layouts), layout.names, f"parted by {marks}, with {header} and {start}")
        self.notices += [notice for found in layouts.values() for notice in found.notices][:5]
        self.expected = f"a row of at most {self.width} cells parted by {marks}."

    def read_local(self, picks: Picks) -> pa.Table:
        self._comments: list[str] = []
        table = super().read_local(picks)
        self.note_comments(len(self._comments), min(self._comments, default=None))
        return table

    def holds_numbers(self, column: int) -> bool:
        return are_numbers(row[column] for row in self.layout.sample if column < len(row))

    def spelling(self, column: int) -> str:
        cells = (row[column] for found in self.layouts.values() for row in found.sample if column < len(row))
        return self._decimal or self.files[0].spelling_of(cells)

    def counts_comments(self, picks: Picks) -> bool:
        return "src" in picks and self.declared is None and not self.dialect.hashtags

    def note_comments(self, count: int, least: str | None) -> None:
        above = [line for found in self.layouts.values() for line in found.comments]
        if count or above:
            self.note(comments_notice(self.name, count + len(above), min([*above, *filter(None, [least])])))

    def parts(self, file: TextFile, picks: Picks) -> Iterator[Part]:
        carried: list[str] = []
        for number, block, part in self._by_arrow(file.blocks(len(self.layouts[file].preamble)), picks):
            if part and not carried:
                yield part
                continue
            number, lines = number - len(carried), carried + block.split("\n")[:-1]
            rows = [row for row in self.dialect.rows(lines) if row.text.lstrip("\ufeff") not in self.headers]
            whole = rows.pop().start if rows and rows[-1].end > len(lines) else len(lines)
            carried, opened = lines[whole:], number + whole
            if self.counts_comments(picks):
                marked = filter(re.compile(self.dialect.like_an_edge(self.width)).match, lines[:whole])
                self._comments += [line for line in marked if self._is_comment(line)]
            if stray := next(
                (row for row in rows if row.end > row.start + 1 and self._is_rows(row, picks)), None
            ):
                raise _open_quote(file, number + stray.start, lines[stray.start])
            yield self._columns(rows, picks), [number + row.start for row in rows]
            if sum(map(len, carried)) > MAX_LINE:
                break
        if carried:
            raise _open_quote(file, opened, carried[0])

    def _by_arrow(
        self, blocks: Iterable[tuple[int, str]], picks: Picks
    ) -> Iterator[tuple[int, str, Part | None]]:
        """Each block with its rows, if Arrow can read it. One that it cannot is first cut into small ones."""
        for number, block in blocks:
            if (columns := self._read_regular(block, picks)) is not None:
                count = block.count("\n")
                full = len(next(iter(columns.values()))) == count
                numbers = range(number, number + count) if full else number + _filled_lines(block)
                yield number, block, (columns, numbers)
            elif len(pieces := re.findall(rf"(?s).{{1,{_SMALL_BLOCK}}}[^\n]*\n|\n", block)) > 1:
                starts = accumulate((piece.count("\n") for piece in pieces), initial=number)
                yield from self._by_arrow(zip(starts, pieces, strict=False), picks)
            else:
                yield number, block, None

    def _read_regular(self, block: str, picks: Picks) -> dict[str, Values] | None:
        """None unless each line is empty or a full row, since Arrow knows no comments and no short rows."""
        mark, names = self.dialect.delimiter, [f"c{at}" for at in range(self.width)]
        if "\ufeff" in block or any(header in block for header in self.headers):
            return None
        for pattern, replacement in self.dialect.unpacking:
            block = re.sub(pattern, replacement, block)
        if mark == BLANKS:
            given, block = block, block.replace("\t", " ")
            while "  " in block:
                block = block.replace("  ", " ")
            block = block.replace(" \n", "\n").replace("\n ", "\n").removeprefix(" ")
            if "#" in block or (block != given and ('"' in block or "\n\n" in f"\n{block}")):
                return None
        cells = rf'\A(?:(?:"(?:[^"\n]|"")*"|[^"\n{any_of(mark)}]*)[\n{any_of(mark)}])*\z'
        if '"' in block and not pc.match_substring_regex(block, cells).as_py():
            return None
        needed = sorted({"c0", *(names[at] for at in picks.values())})
        try:
            table = csv.read_csv(
                pa.BufferReader(block.encode()),
                csv.ReadOptions(column_names=names),
                csv.ParseOptions(delimiter=mark),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(needed, pa.string()), include_columns=needed, check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        padded = not block.isascii() or any(pad in block for pad in ' \t\x1a"' if pad != mark)
        columns = {name: pc.utf8_trim(table[name], PADDING) if padded else table[name] for name in needed}
        comment = "^%" if mark == BLANKS else "^[#%]+(?: |$)"
        if ("#" in block or "%" in block) and pc.any(
            pc.match_substring_regex(columns["c0"], comment)
        ).as_py():
            return None
        gaps = [name for name in needed if not pc.min(pc.binary_length(columns[name])).as_py()]
        if "c0" in gaps:  # the row may be empty
            return None
        columns |= {name: pc.if_else(pc.equal(columns[name], ""), None, columns[name]) for name in gaps}
        return {name: columns[names[at]] for name, at in picks.items()}

    def _columns(self, rows: list[Row], picks: Picks) -> dict[str, Values]:
        cells = {
            name: [row.cells[at] or None if at < len(row.cells) else None for row in rows]
            for name, at in picks.items()
        }
        cells[FAULT] = [None if 0 < len(row.cells) <= self.width else row.text for row in rows]
        return {name: pa.array(values, pa.string()) for name, values in cells.items()}

    def _is_comment(self, line: str) -> bool:
        return line.lstrip("\ufeff") not in self.headers and re.match(self.dialect.ignored, line) is not None

    def _is_rows(self, row: Row, picks: Picks) -> bool:
        """Whether a row of several lines is rather what lies between two stray quotes."""
        in_id = any(
            "\n" in "".join(row.cells[at : at + 1])
            for name, at in picks.items()
            if name in ID_ROLES or is_cell(name)
        )
        full = all(
            line.count(self.dialect.delimiter) >= max(self.width - 1, 1) for line in row.text.split("\n")
        )
        return not 0 < len(row.cells) <= self.width or (in_id and full)


def _filled_lines(block: str) -> NDArray[np.int64]:
    ends = np.flatnonzero(np.frombuffer(block.encode(), np.uint8) == ord("\n"))
    return np.flatnonzero(np.diff(ends, prepend=-1) > 1)


def _open_quote(file: TextFile, number: int, line: str) -> CopraError:
    return CopraError(
        f"Line {number:,} of {file.path} opens a quote that is never closed, or only in a later row: {shown(line)}. "
        "Mend it."
    )
