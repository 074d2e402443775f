"""How a setting is declared. Its keyword, flag and configuration key follow from the one declaration."""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from enum import Enum, Flag, auto
from typing import Any, SupportsFloat, TypeVar

from copra_spark.errors import CopraError, did_you_mean

Value = TypeVar("Value")
# Takes what a keyword, a flag or a TOML file gave. Raises ValueError with the words that follow "must be".
Parser = Callable[[object], Value]
Self = TypeVar("Self", bound="Options")


class Trait(Flag):
    """What a setting bears on. The lists of settings that other steps need follow from these."""

    # It says which rows and columns are the graph, or how the file that holds them is laid out.
    GRAPH = auto()
    FILE = auto()
    # It shapes the communities, so a warm start needs the earlier result to have the same.
    RESULT = auto()
    # The summary has it as it was given.
    RECORDED = auto()
    # Only a run that keeps a cover takes it, which a sweep does not.
    COVER = auto()
    # Only the fitted method takes it.
    FITTED = auto()


class Task(Enum):
    """The groups of flags in the help, in their order."""

    COMMON = "most used"
    GRAPH = "what the graph is"
    TUNING = "tuning the method"
    FILE = "how a file is read, where that is not found by itself"
    PLACE = "where the work is done"
    SCHEDULED = "scheduled and long runs"


def setting(
    default: object,
    parse: Parser[object],
    help: str,
    metavar: str | None = None,
    *,
    off: str = "",
    task: Task = Task.COMMON,
    traits: Trait = Trait(0),  # noqa: B008
) -> Any:
    """`off` is the help of the flag --no-NAME, which sets it to False."""
    declared = {"parse": parse, "help": help, "metavar": metavar, "off": off, "task": task, "traits": traits}
    return field(default=default, metadata=declared)


def is_given(value: object, default: object) -> bool:
    """A value may be a table, which cannot be compared."""
    return value is not None and (default is None or value != default)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class Options:
    """A group of settings, each checked when the group is made."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if value is None and declared.default is None:
                continue
            try:
                object.__setattr__(self, declared.name, declared.metadata["parse"](value))
            except ValueError as expected:
                raise CopraError(f"{flag_of(declared.name)} must be {expected}, not {value!r}.") from None

    @classmethod
    def names(cls, traits: Trait) -> list[str]:
        """Those of the settings that have any of these traits."""
        return [declared.name for declared in fields(cls) if declared.metadata["traits"] & traits]

    @classmethod
    def of(cls: type[Self], given: Mapping[str, object]) -> Self:
        names = [declared.name for declared in fields(cls)]
        for name in given:
            if name not in names:
                raise CopraError(f"There is no setting called {name!r}.{did_you_mean(name, names)}")
        return cls(**given)


def switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def text(value: object) -> str:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if not isinstance(value, str) or not value:
        raise ValueError("some text")
    return value


def source(value: object) -> object:
    """A path, or an object in memory that stands for the file."""
    return text(value) if isinstance(value, str | os.PathLike) else value


def one_column(value: object) -> object:
    if isinstance(value, list):
        raise ValueError("one column")
    return source(value)


def columns(value: object) -> object:
    """One, or a list of them."""
    if isinstance(value, list | tuple) and not value:
        raise ValueError("a column, or a list of columns")
    return [source(each) for each in value] if isinstance(value, list | tuple) else source(value)


def one_of(*choices: str) -> Parser[str]:
    def parse(value: object) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError("one of " + ", ".join(choices))
        return value

    return parse


def whole(low: int, high: int = 2**63 - 1) -> Parser[int]:
    def parse(value: object) -> int:
        expected = ValueError(f"a whole number from {low:,} to {high:,}")
        if isinstance(value, bool) or not isinstance(value, numbers.Integral | str):
            raise expected
        try:
            parsed = int(value)
        except ValueError:
            raise expected from None
        if not low <= parsed <= high:
            raise expected
        return parsed

    return parse


def number(low: float, high: float) -> Parser[float]:
    def parse(value: object) -> float:
        try:
            parsed = float(value) if isinstance(value, str | SupportsFloat) else math.nan
        except (TypeError, ValueError, OverflowError):
            parsed = math.nan
        if isinstance(value, bool) or not low <= parsed <= high:
            raise ValueError(f"a number from {low:,} to {high:,}")
        return int(parsed) if parsed.is_integer() else parsed

    return parse
