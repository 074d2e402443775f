"""JSON Lines: an object on each line. Its values are read as text, so 7 and "7" are one id."""

import json
import re
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from copra_spark.errors import CopraError
from copra_spark.input.readers.text.dialect import PADDING
from copra_spark.input.readers.text.source import Part, TextSource
from copra_spark.input.sources.numbers import are_numbers
from copra_spark.input.sources.source import FAULT, ID_ROLES, Picks, Values, is_cell, shown
from copra_spark.input.sources.text_file import TextFile


class _Fraction(str):
    """A number with a point or an exponent, as it was spelled."""


_DECODER = json.JSONDecoder(
    parse_int=lambda digits: digits if digits != "-0" else "0",
    parse_float=_Fraction,
    parse_constant=_Fraction,
)


class JsonLinesSource(TextSource):
    expected = "one JSON object whose ids are strings or whole numbers."

    def __init__(self, heads: dict[TextFile, list[str]]) -> None:
        file, head = next(iter(heads.items()))
        objects = [
            found for lines in heads.values() for line in lines if (found := _parse_object(line)) is not None
        ]
        first = next((line for line in head if line.strip(PADDING)), "")
        if not objects or re.match(r"\[|\{$", first.strip(PADDING)):
            raise CopraError(
                f"{file.path} starts with {shown(first)}, but JSON Lines has one whole object on each line, such as "
                '{"src": 1, "dst": 2}. Save it that way, or name its format with --input-format.'
            )
        self.keys = [key for key in dict.fromkeys(key for found in objects for key in found) if _is_text(key)]
        self._sample = objects
        super().__init__(list(heads), self.keys, "JSON Lines")

    def holds_numbers(self, column: int) -> bool:
        return are_numbers(found.get(self.keys[column]) for found in self._sample)

    def holds_lists(self, column: int) -> bool:
        values = [found.get(self.keys[column]) for found in self._sample]
        lists = [each for each in values if isinstance(each, list)]
        return bool(lists) and all(isinstance(element, str | None) for each in lists for element in each)

    def keys_of(self, picks: Picks) -> dict[str, str]:
        keys = {name: self.keys[at] for name, at in picks.items()}
        for key in (
            keys[x] for x, at in picks.items() if x in ID_ROLES or (is_cell(x) and not self.holds_lists(at))
        ):
            values = [found[key] for found in self._sample if found.get(key) is not None]
            if 2 * sum(isinstance(value, dict | list) for value in values) > len(values):
                raise CopraError(
                    f"The ids in {shown(key)} of {self.name} are nested objects or lists, such as {shown(values[0])}. "
                    "Save each id as a string or a whole number of its own."
                )
        return keys

    def parts(self, file: TextFile, picks: Picks) -> Iterator[Part]:
        keys = self.keys_of(picks)
        kinds = {
            x: pa.list_(pa.string()) if is_cell(x) and self.holds_lists(at) else pa.string()
            for x, at in picks.items()
        }
        lists = [name for name, kind in kinds.items() if kind != pa.string()]
        for number, block in file.blocks():
            if not lists and (columns := _parse_plain(block.encode(), keys)) is not None:
                yield columns, range(number, number + block.count("\n"))
                continue
            lines = {at: line for at, line in enumerate(block.split("\n"), number) if line.strip(PADDING)}
            rows = [_cells(line, keys, lists) for line in lines.values()]
            columns = {name: pa.array([row and row[name] for row in rows], kinds[name]) for name in keys}
            if None in rows:
                faults = [None if row else line for row, line in zip(rows, lines.values(), strict=True)]
                columns[FAULT] = pa.array(faults, pa.string())
            yield columns, list(lines)


def _parse_object(line: str) -> dict[str, object] | None:
    try:
        found = _DECODER.decode(line.strip(PADDING))
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None


def _cells(line: str, keys: dict[str, str], lists: list[str]) -> dict[str, object] | None:
    """None for a line that is no row."""
    if (found := _parse_object(line)) is None:
        return None
    cells: dict[str, object] = {}
    try:
        for name, key in keys.items():
            value = found.get(key)
            values = [
                _cell(each, name)
                for each in (value if name in lists and isinstance(value, list) else [value])
            ]
            cells[name] = values if name in lists else values[0]
    except ValueError:
        return None
    return cells


def _cell(value: object, name: str) -> str | None:
    is_id = name in ID_ROLES or is_cell(name)
    if isinstance(value, _Fraction) and (is_id or name == "mode"):
        # pandas writes 7.0 for 7 once a column has a gap.
        if not (abs(number := float(value)) < 2**53 and len(value) < 25 and number.is_integer()):
            raise ValueError(value)
        value = str(int(number))
    elif isinstance(value, bool) and not is_id:
        value = str(value).lower()
    if value is not None and not (isinstance(value, str) and _is_text(value)):
        raise ValueError(value)
    return (value or "").strip(PADDING) or None


def _is_text(value: str) -> bool:
    return value.isascii() or not re.search("[\ud800-\udfff]", value)


def _parse_plain(block: bytes, keys: dict[str, str]) -> dict[str, Values] | None:
    """Arrow's fast reader, for a block whose lines all have the types of its first, and nothing odd."""
    first = block[: block.index(b"\n")].decode()
    lines = block.count(b"\n")
    if _parse_object(first) is None or not block.startswith(b"{") or block.count(b"}\n{") != lines - 1:
        return None
    # Arrow's reader recurses into nested values without a limit.
    if block.count(b"{") + block.count(b"[") > lines and re.search(rb"(?m)^(?:[^\n\[{]*[\[{]){100}", block):
        return None
    typed = json.loads(first.strip(PADDING), parse_int=float)
    numbers = {key: pa.float64() if name == "weight" else pa.int64() for name, key in reversed(keys.items())}
    schema = pa.schema(
        {key: pa.string() if isinstance(typed.get(key), str) else kind for key, kind in numbers.items()}
    )
    try:
        table = pyarrow.json.read_json(
            pa.BufferReader(block),
            parse_options=pyarrow.json.ParseOptions(
                explicit_schema=schema, unexpected_field_behavior="ignore"
            ),
        )
        table.validate(full=True)
    except pa.ArrowException:
        return None
    if table.num_rows != lines:
        return None
    return {name: _trimmed(table[key]) for name, key in keys.items()}


def _trimmed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if column.type != pa.string():
        return column
    column = pc.utf8_trim(column, PADDING)
    return pc.if_else(pc.equal(column, ""), None, column)
