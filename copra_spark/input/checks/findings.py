"""What checking a table finds, and the words for it, which are the same on Arrow and on Spark."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

from copra_spark.errors import CopraError
from copra_spark.input.checks.ids import IdColumn
from copra_spark.input.checks.kinds import SharedIds
from copra_spark.input.sources.numbers import weight_fault
from copra_spark.input.sources.source import FAULT, Picks, Source, is_cell, shown
from copra_spark.settings.wording import counted
from copra_spark.tables.kinds import Table

Mode = TypeVar("Mode", int, str)


@dataclass(frozen=True)
class Checked(Generic[Table]):
    """Good rows. Every column but `weight` is int64 or string."""

    name: str
    table: Table
    rows: int
    skipped: int
    # Lacks the columns that have neither a value nor a type.
    ids: dict[str, IdColumn]


class Checker(Protocol[Table]):
    """The steps of reading that differ between Arrow and Spark."""

    def check(self, source: Source, picks: Picks) -> Checked[Table]: ...

    def counted(self, sizes: tuple[int, ...]) -> Table:
        """The ids 1 to n of each mode."""

    def cast_ids(self, table: Table, integers: bool) -> Table: ...

    def union(self, tables: list[Table]) -> Table: ...

    def shared_ids(self, edges: Table) -> SharedIds: ...

    def number_modes(self, table: Table, name: str, by_column: bool) -> Table: ...

    def one_mode_each(self, modes: Table, name: str, edges: Table, vertices: Table | None) -> Table: ...


def column_name(source: Source, at: int) -> str:
    return f"the column {shown(source.columns[at])} of {source.name}"


class BadRows(NamedTuple):
    total: int
    bad: int
    # Those of the bad that are no rows of the format, and those whose weight is a number with another decimal mark.
    unparsed: int
    unclear: int

    def stop(self, source: Source, skip: bool) -> bool:
        """Whether they end the run. An unclear weight is a good row's, so it is never skipped."""
        return self.bad > 0 and (
            not skip or source.misfit is not None or self.unclear > 0 or self.bad == self.total
        )


def bad_rows(
    source: Source, picks: Picks, found: BadRows, example: dict[str, object], place: str = ""
) -> CopraError:
    """`example` is a bad row as it was read: an unclear one if there is any, or else one that was not parsed."""
    if source.misfit or found.unclear or found.unparsed:  # skipping would lose rows that are good
        cure = source.misfit or ("" if found.unclear else source.mending)
    elif found.bad == found.total:
        cure = "No good row is left, so none can be skipped. Check the columns and the format."
    else:
        cure = "Mend the data, or add --skip-bad-rows."
    values = ", ".join(f"{source.columns[at]}={shown(example[role])}" for role, at in picks.items())
    empty = [x for x in picks if not is_cell(x) and (example[x] is None or example[x] != example[x])]
    if example.get(FAULT) is not None:
        fault = f"{shown(example[FAULT])} is not {source.expected}"
    elif ids := [role for role in empty if role != "weight"]:
        what = "id" if ids[0] in ("src", "dst") else ids[0]
        fault = (
            f"({values}) has a null or missing {what} in the column {shown(source.columns[picks[ids[0]]])}."
        )
    else:
        fault = f"({values}) has a weight that is {weight_fault(example['weight'])}."
        cure += " With --no-weight the weights are not read."
    which = f"{'It' if found.bad == 1 else 'One'} is {place}:" if place else "The row"
    return CopraError(
        f"Found {counted(found.bad, 'bad row')} in {source.name}. {which} {fault} {cure.strip()}"
    )


def unusable_weights(column: str, kind: object) -> CopraError:
    return CopraError(
        f"Weights cannot be of type {kind}, as {column} is. Give --weight a column of numbers, or add --no-weight."
    )


def too_large(source: Source) -> CopraError:
    return CopraError(
        f"Spark cannot read {source.name} as it is, and it is too large to go through the driver. Save it "
        "as UTF-8 or Parquet, under a name that has no colon, does not start with _ or a dot, and ends "
        "in .gz or .bz2 just if it is compressed that way. Spark unpacks nothing else. Or use --engine local."
    )


def check_declared_rows(source: Source, rows: int) -> None:
    if source.declared is not None and source.declared.rows not in (None, rows):
        raise CopraError(
            f"The header of {source.name} declares {source.declared.rows:,} entries, but {rows:,} follow. "
            "Fetch the file again if it was cut short, or mend its header."
        )


def mode_numbers(name: str, values: list[Mode], by_column: bool) -> dict[Mode, int]:
    """`values` are the distinct modes in a table, or the first few of them."""
    if {str(value) for value in values} <= {"1", "2"} and (by_column or len(values) != 1):
        return {value: int(value) for value in values}
    found = ", ".join(map(shown, sorted(values)[:5]))
    if by_column:
        raise CopraError(f"With --bipartite a mode is 1 (as --src) or 2 (as --dst), but {name} has {found}.")
    if len(values) != 2:
        count = "only one" if len(values) == 1 else "more"
        raise CopraError(f"A two-mode graph needs exactly two modes, but {name} has {count}: {found}.")
    return {value: number for number, value in enumerate(sorted(values), 1)}


def two_modes(name: str, count: int, example: object) -> CopraError:
    return CopraError(
        f"{counted(count, 'vertex has', 'vertices have')} two modes in {name}, such as {shown(example)}. "
        "Give each vertex one mode, or use --bipartite if one id in the two columns is two vertices."
    )


def no_mode(name: str, count: int, example: object) -> CopraError:
    return CopraError(
        f"{counted(count, 'vertex has', 'vertices have')} no mode in {name}, such as {shown(example)}. "
        "List every vertex there."
    )


def unparsed(source: Source, line: str) -> CopraError:
    return CopraError(f"In {source.name}, {line} is not {source.expected} Mend it.")
