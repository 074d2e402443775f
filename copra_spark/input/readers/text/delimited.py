"""Tables with a row on each line: CSV, TSV, whitespace edge lists and the body of a Matrix Market file."""

import codecs
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.grammar import BLANKS, PADDING, any_of
from copra_spark.input.readers.text.layout import Layout
from copra_spark.input.readers.text.lines import Part, TextSource, after_line, comments_notice, split_lines
from copra_spark.input.sources.decoding import MAX_LINE, TextFile
from copra_spark.input.sources.numbers import are_numbers, spelling_of
from copra_spark.input.sources.source import FAULT, Picks, Values, shown

_MARK_NAMES = {BLANKS: "blanks", "\t": "tabs", ",": "commas", ";": "semicolons"}


class DelimitedSource(TextSource):
    def __init__(self, layouts: dict[TextFile, Layout], decimal: str | None) -> None:
        self.layouts, self._decimal = layouts, decimal
        self.layout = layout = next(iter(layouts.values()))
        self.grammar = grammar = layout.grammar
        self.headers = {found.header for found in layouts.values() if found.header}
        super().__init__(list(layouts), layout.names)
        self.notices += [notice for found in layouts.values() for notice in found.notices][:5]
        marks = _MARK_NAMES.get(grammar.delimiter, shown(grammar.delimiter))
        self.expected = (
            f"a row of at most {grammar.width} cells parted by {marks}. A cell that holds those, or a quote, "
            "must be in double quotes, with its own quotes doubled. --delimiter and --input-format change "
            "how the file is read."
        )

    def read_local(self, picks: Picks) -> pa.Table:
        self._comments: list[pa.Array] = []
        table = super().read_local(picks)
        if self.counts_comments(picks):
            comments = pa.chunked_array(self._comments, pa.string())
            self.note_comments(len(comments), pc.min(comments).as_py())
        return table

    def holds_numbers(self, column: int) -> bool:
        return are_numbers(row[column] for row in self.layout.sample if column < len(row))

    def counts_comments(self, picks: Picks) -> bool:
        return "src" in picks and self.declared is None

    def note_comments(self, count: int, least: str | None) -> None:
        """`count` is of those below the first row."""
        seen = [(file, *comment) for file, found in self.layouts.items() for comment in found.comments]
        count += sum(number <= len(self.layouts[file].preamble) for file, number, _ in seen)
        if seen and count:
            self.note(comments_notice(count, f"Line {seen[0][1]:,} of {seen[0][0].path}", seen[0][2]))
        elif count:
            self.note(comments_notice(count, f"A line of {self.name}", str(least)))

    def parts(self, file: TextFile, picks: Picks) -> Iterator[Part]:
        self.study_sample(picks)
        carried, start = b"", 0
        for number, block in after_line(len(self.layouts[file].preamble), file.blocks()):
            number, block = start or number, carried + block
            carried, start = b"", 0
            if (columns := self._parse_plain(block, picks)) is not None:
                yield columns, range(number, number + len(next(iter(columns.values()))))
                continue
            lines = pc.utf8_rtrim(split_lines(block), "\n")
            numbers = np.arange(number, number + len(lines))
            if self._has_open_quote(block, lines):
                records = list(self.grammar.records(lines.to_pylist()))
                if records[-1][1] > len(lines):
                    first, _, text = records.pop()
                    carried, start = text.encode() + b"\n", number + first
                lines = pa.array([text for *_, text in records], pa.string())
                numbers = number + np.array([first for first, *_ in records], np.int64)
            yield self._parse_any(lines, numbers, picks)
            if len(carried) > MAX_LINE:
                break
        if carried:
            opening = shown(carried.partition(b"\n")[0].decode())
            raise CopraError(
                f"Line {start:,} of {file.path} opens a quote that is never closed: {opening}. Mend it."
            )

    def study_sample(self, picks: Picks) -> None:
        if self._decimal or (at := picks.get("weight")) is None:
            self.spelling = self._decimal or "unknown"
            return
        cells = [row[at] for layout in self.layouts.values() for row in layout.sample if at < len(row)]
        self.spelling, guess = spelling_of(cells, self.grammar.delimiter == ";")
        if guess:
            self.note(
                f"Assumed that the weight {guess} in {self.name} has decimals. "
                f"If it has thousands, add --decimal {'comma' if '.' in guess else 'point'}."
            )

    def _parse_plain(self, block: bytes, picks: Picks) -> dict[str, Values] | None:
        """Arrow's fast reader, for a block in which every line is a full row with nothing odd about it."""
        mark, width = self.grammar.delimiter, self.grammar.width
        if self.grammar.attributes or self.grammar.tuples or codecs.BOM_UTF8 in block[:100]:
            return None
        if any(header.encode() in block for header in self.headers):
            return None
        if mark == BLANKS:
            if b"#" in block:
                return None
            block = block.replace(b"\t", b" ")
            while b"  " in block:
                block = block.replace(b"  ", b" ")
            block = block.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")
        names = [f"c{at}" for at in range(width)]
        quotes = block.count(b'"')
        needed = sorted({"c0", *(names[at] for at in picks.values())})
        read = names if quotes else needed
        try:
            table = csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(column_names=names),
                csv.ParseOptions(delimiter=mark, quote_char=False, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(read, pa.string()), include_columns=read, check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        if quotes and (table := _unquoted(table, quotes)) is None:
            return None
        padded = not block.isascii() or any(pad.encode() in block for pad in " \t\x1a" if pad != mark)
        columns = {name: pc.utf8_trim(table[name], PADDING) if padded else table[name] for name in needed}
        if any(pc.min(pc.binary_length(column)).as_py() == 0 for column in columns.values()):
            return None
        if any(
            sign.encode() in block and pc.any(pc.starts_with(columns["c0"], sign)).as_py() for sign in "#%"
        ):
            return None
        return {name: columns[names[at]] for name, at in picks.items()}

    def _has_open_quote(self, block: bytes, lines: pa.Array) -> bool:
        if self.grammar.delimiter == BLANKS or b'"' not in block:
            return False
        return pc.any(pc.match_substring_regex(lines, self.grammar.open_quote)).as_py()

    def _parse_any(self, lines: pa.Array, numbers: NDArray[np.int64], picks: Picks) -> Part:
        headers = pc.is_in(lines, pa.array(sorted(self.headers), pa.string()))
        kept = pc.invert(pc.or_(pc.match_substring_regex(lines, self.grammar.ignored), headers))
        if self.counts_comments(picks) and self.grammar.delimiter == BLANKS and not self.grammar.hashtags:
            dropped = lines.filter(pc.invert(pc.or_(kept, headers)))
            self._comments.append(
                dropped.filter(pc.match_substring_regex(dropped, self.grammar.like_an_edge))
            )
        lines, numbers = lines.filter(kept), numbers[kept.to_numpy(zero_copy_only=False)]
        cells = pc.extract_regex(lines, self.grammar.row(picks.values()))
        columns = {name: _cell(pc.struct_field(cells, f"c{at}")) for name, at in picks.items()}
        malformed = cells.is_null()
        # Two stray quotes would otherwise make one id of all the rows between them. The sign of that is
        # a delimiter in the id, where it spans three lines or its first line is a whole row as it stands.
        mark = any_of(self.grammar.delimiter)
        as_rows = rf"^(?:[^\n{mark}]*{mark}){{{self.grammar.width - 1}}}[^\n{mark}]*\n|\n.*\n"
        for name in {"src", "dst", "id"} & set(columns):
            if pc.any(pc.match_substring(columns[name], "\n")).as_py():
                swallowed = pc.match_substring_regex(columns[name], f"(?s)\n.*{mark}|{mark}.*\n")
                swallowed = pc.and_(swallowed, pc.match_substring_regex(lines, as_rows))
                malformed = pc.or_(malformed, swallowed.fill_null(False))
        if pc.any(malformed).as_py():
            columns[FAULT] = pc.if_else(malformed, lines, None)
        return columns, numbers


def _unquoted(table: pa.Table, quotes: int) -> pa.Table | None:
    """None unless all the quotes are pairs around whole cells, as R and many exports write them."""
    columns = {}
    for name, cells in zip(table.column_names, table.columns, strict=True):
        around = pc.and_(pc.starts_with(cells, '"'), pc.ends_with(cells, '"'))
        quotes -= 2 * pc.sum(pc.and_(around, pc.greater(pc.binary_length(cells), 1)), min_count=0).as_py()
        columns[name] = pc.ascii_trim(cells, '"')
    return None if quotes else pa.table(columns)


def _cell(cells: pa.Array) -> pa.Array:
    cells = pc.utf8_trim(cells, PADDING)
    if pc.any(quoted := pc.starts_with(cells, '"')).as_py():
        inside = pc.replace_substring(pc.utf8_slice_codeunits(cells, 1, -1), '""', '"')
        cells = pc.if_else(quoted, pc.utf8_trim(inside, PADDING), cells)
    return pc.if_else(pc.equal(cells, ""), None, cells)
