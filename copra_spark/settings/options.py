"""How a setting is declared. Its keyword, flag and configuration key follow from the one declaration."""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, SupportsFloat, TypeVar

from copra_spark.errors import CopraError, did_you_mean

Value = TypeVar("Value")
# Takes what a keyword, a flag or a TOML file gave. Raises ValueError with the words that follow "must be".
Parser = Callable[[object], Value]
Self = TypeVar("Self", bound="Options")


def setting(
    default: object, parse: Parser[object], help: str, metavar: str | None = None, *, off: str = ""
) -> Any:
    """`off` is the help of the flag --no-NAME, which sets it to False."""
    return field(default=default, metadata={"parse": parse, "help": help, "metavar": metavar, "off": off})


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
