"""Numbers that are spelled as text. The patterns mean the same to Python, to Arrow and to Spark."""

import re
from collections.abc import Iterable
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
    "either": Spelling(_number(".,", _GROUPS), _GROUPS),
}


def fits(cell: str, spelling: str) -> bool:
    return re.fullmatch(SPELLINGS[spelling].pattern, cell) is not None


def is_number(cell: str) -> bool:
    return fits(cell, "point") or fits(cell, "comma")


def are_numbers(values: Iterable[object]) -> bool:
    """Whether there are any but gaps, and all of those are numbers or spell one."""
    cells = [str(value) for value in values if value is not None and str(value)]
    return bool(cells) and all(map(is_number, cells))


def spelling_of(cells: Iterable[str], semicolons: bool) -> tuple[str, str | None]:
    """The spelling that some weights show, and a weight whose value is then a guess."""
    marked = [cell for cell in cells if "." in cell or "," in cell]
    for cell in marked:
        if fits(cell, "point") != fits(cell, "comma"):
            return "point" if fits(cell, "point") else "comma", None
    if not semicolons:
        return "unknown", None
    # Spreadsheets write semicolons where the comma is the decimal mark.
    return "either", next(filter(is_number, marked), None)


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
