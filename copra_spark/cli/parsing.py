"""Flags, made from declared settings."""

import argparse
from collections.abc import Container
from dataclasses import Field, fields
from typing import Any, NoReturn

from copra_spark.errors import CopraError, did_you_mean
from copra_spark.settings.options import Options, columns, flag_of, one_column, switch

# A parser, or one of its groups.
Flags = argparse._ActionsContainer


class Parser(argparse.ArgumentParser):
    """Fails with one message, which suggests the nearest flag for a typo."""

    def __init__(self, prog: str, description: str) -> None:
        super().__init__(prog=prog, description=description, allow_abbrev=False)

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        # First, because argparse would take the value of a mistyped flag for a positional argument.
        for word in args[: args.index("--")] if "--" in args else args:
            flag = word.partition("=")[0]
            if flag.startswith("--") and flag not in self._option_string_actions:
                self.error(f"There is no flag {flag}.{did_you_mean(flag, self._option_string_actions)}")
        return super().parse_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        stop = "" if message.endswith((".", "?")) else "."
        raise CopraError(f"{message[0].upper()}{message[1:]}{stop} See {self.prog} --help.")


class _Repeatable(argparse.Action):
    """Gives the value, or a list of them if the flag comes again."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest, [])
        values = [*earlier, value] if isinstance(earlier, list) else [earlier, value]
        setattr(namespace, self.dest, values if len(values) > 1 else value)


def add_flags(parser: Flags, options: type[Options], without: Container[str] = ()) -> None:
    for declared in fields(options):
        if declared.name not in without:
            add_flag(parser, declared)


def add_flag(parser: Flags, declared: Field[object]) -> None:
    """A setting's flag. If it is not given, it is left out of the parsed arguments."""
    flags = ["-o", "--output"] if declared.name == "output" else [flag_of(declared.name)]
    help = declared.metadata["help"].replace("%", "%%")
    if off := declared.metadata["off"]:
        parser = parser.add_mutually_exclusive_group()
    if declared.metadata["parse"] is switch:
        parser.add_argument(*flags, action="store_true", default=argparse.SUPPRESS, help=help)
    else:
        help += "" if declared.default is None else f" (default: {declared.default})"
        action: Any = _Repeatable if declared.metadata["parse"] in (columns, one_column) else "store"
        parser.add_argument(
            *flags, action=action, metavar=declared.metadata["metavar"], default=argparse.SUPPRESS, help=help
        )
    if off:
        flag = flag_of(f"no_{declared.name}")
        parser.add_argument(
            flag, action="store_false", dest=declared.name, default=argparse.SUPPRESS, help=off
        )


def given(arguments: argparse.Namespace, options: type[Options]) -> dict[str, object]:
    """The settings of `options` that were on the command line."""
    names = {declared.name for declared in fields(options)}
    return {name: value for name, value in vars(arguments).items() if name in names}


def add_attributes(parser: Flags) -> None:
    parser.add_argument("--attributes", metavar="FILE", help="a table with a vertex's id and facts about it")
    parser.add_argument(
        "--names", metavar="COLUMN", help="the column of --attributes with the vertices' names"
    )


def add_level(parser: Flags) -> None:
    parser.add_argument("--level", type=int, metavar="N", help="use this level of a result that has --levels")


def printable(text: str) -> str:
    """A user's text must not drive the terminal."""
    return text if text.isprintable() else ascii(text)
