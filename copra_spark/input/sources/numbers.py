"""Numbers that are spelled as text. The patterns mean the same to Python, to Arrow and to Spark."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from copra_spark.input.sources.source import Values


class Spelling(NamedTuple):
    pattern: str
    thousands: str = ""


def _number(mark: str, thousands: str = "") -> str:
    grouped = rf"|[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}}){{1,9}}(?:[{mark}][0-9]*)?" if thousands else ""
    return rf"[+-]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+{grouped})(?:[eE][+-]?[0-9]+)?"


# Spaces and apostrophes only ever group digits.
_GROUPS = " '\u00a0\u202f\u2019"
# A comma before exactly three digits may be either mark, so it is left out.
_SURE_COMMA = r"[+-]?(?:[0-9]+,(?:[0-9]{1,2}|[0-9]{4,})|(?:0|[0-9]{4,}),[0-9]{3})(?:[eE][+-]?[0-9]+)?"
# In every spelling, a comma that is left once `thousands` are gone is the decimal mark.
SPELLINGS = {
    "plain": Spelling(_number(".")),
    "point": Spelling(_number(".", "," + _GROUPS), "," + _GROUPS),
    "comma": Spelling(_number(",", "." + _GROUPS), "." + _GROUPS),
    "unknown": Spelling(f"{_number('.', _GROUPS)}|{_SURE_COMMA}", _GROUPS),
}
# A weight that has only been spelled in another way than was expected.
WITH_A_MARK = rf"\A(?:{SPELLINGS['point'].pattern}|{SPELLINGS['comma'].pattern})\z"


def fits(cell: str, spelling: str) -> bool:
    return re.fullmatch(SPELLINGS[spelling].pattern, cell) is not None


def is_number(cell: str) -> bool:
    return fits(cell, "point") or fits(cell, "comma")


def are_numbers(values: Iterable[object]) -> bool:
    """Whether there are any but gaps, and all of those are numbers or spell one."""
    cells = [str(value) for value in values if value is not None and str(value)]
    return bool(cells) and all(map(is_number, cells))


def spelling_of(cells: Iterable[str]) -> str:
    """The spelling that some weights show."""
    marked = (cell for cell in cells if "." in cell or "," in cell)
    telling = next((cell for cell in marked if fits(cell, "point") != fits(cell, "comma")), None)
    return "unknown" if telling is None else "point" if fits(telling, "point") else "comma"


def parse_weights(cells: pa.Array, spelling: str) -> pa.Array:
    """Doubles, and null for what is no number in that spelling."""
    if spelling != "comma":
        with suppress(pa.ArrowInvalid):
            cells[:64].cast(pa.float64())
            return cells.cast(pa.float64())
    pattern, thousands = SPELLINGS[spelling]
    cells = pc.utf8_trim(cells, " ")
    cells = pc.if_else(pc.match_substring_regex(cells, f"^(?:{pattern})$"), cells, None)
    for mark in thousands:
        cells = pc.replace_substring(cells, mark, "")
    return pc.replace_substring(cells, ",", ".").cast(pa.float64())


def weight_fault(weight: object) -> str:
    """What a weight is that cannot be used."""
    if weight is None:
        return "null, NaN or missing"
    with suppress(ValueError):
        if not 0 <= (value := float(str(weight))) < float("inf"):
            return "NaN" if value != value else "infinite" if abs(value) == float("inf") else "negative"
    unclear = "a number only once its decimal mark is known: add --decimal point or --decimal comma"
    return unclear if is_number(str(weight)) else "not a number"


def integers_if_exact(strings: Values) -> Values:
    """As int64 if that loses no spelling, as it would for "007", "+7" or "-0". Otherwise unchanged."""
    try:
        # A cast goes on after a failure, slowly, so a sample goes first.
        pc.cast(strings[:64], pa.int64())
        integers = pc.cast(strings, pa.int64())
    except pa.ArrowInvalid:
        return strings
    exact = pc.all(pc.equal(pc.cast(integers, strings.type), strings), min_count=0).as_py()
    return integers if exact else strings
