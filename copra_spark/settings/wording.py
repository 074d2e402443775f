"""Messages are written with flags. For a caller in Python they are reworded to name keywords."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import fields

from copra_spark.errors import CopraError, RunFailure
from copra_spark.settings.detection import Settings
from copra_spark.settings.options import columns, one_column, source, switch, text

# A command may call a public function, and its messages keep their flags.
on_command_line = ContextVar("on_command_line", default=False)
# In a call from Python, the keyword that stands for -o.
_output_keyword: ContextVar[str | None] = ContextVar("output_keyword", default=None)

_PARSERS = {
    **dict.fromkeys(("edges", "config", "truth", "attributes", "names", "id_column", "kind"), source),
    **{declared.name: declared.metadata["parse"] for declared in fields(Settings)},
}
_FLAG = re.compile(
    r"""(?<![^\s(])(?:
        '[^']*' | "[^"]*" | `[^`]*`  # a user's text, or a whole command
        | (?P<flag>--[a-z]+(?:-[a-z]+)* | -o | EDGES) (?![\w/-]|\.\w)
          (?:\ (?P<value>\w+(?:[.-]\w+)* | '[^']*'))?
    )""",
    re.VERBOSE,
)


@contextmanager
def naming_keywords(output: str = "output") -> Iterator[None]:
    """For each public function, as a block or a decorator: its errors and its log name keywords."""
    token = _output_keyword.set(None if on_command_line.get() else output)
    try:
        yield
    except (CopraError, RunFailure) as error:
        error.args = (for_caller(str(error)),)
        raise
    finally:
        _output_keyword.reset(token)


@contextmanager
def naming_flags() -> Iterator[None]:
    token = on_command_line.set(True)
    try:
        yield
    finally:
        on_command_line.reset(token)


def counted(number: int, one: str, several: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else several or one + 's'}"


def for_caller(message: str) -> str:
    return _FLAG.sub(_as_keyword, message) if _output_keyword.get() else message


def _as_keyword(found: re.Match[str]) -> str:
    flag, value, after = found["flag"] or "", found["value"], found.string[found.end() :]
    name = "output" if flag == "-o" else flag.lstrip("-").replace("-", "_").lower()
    if name.startswith("no_") and name[3:] in _PARSERS:
        return f"{name[3:]}=False{found[0].removeprefix(flag)}"
    if name not in _PARSERS:  # such as a flag of spark-submit
        return found[0]
    parse, rest = _PARSERS[name], found[0].removeprefix(flag)
    name = str(_output_keyword.get()) if name == "output" else name
    if value == "must" and found.start() == 0:
        return name + rest
    if parse is switch:
        return f"{name}=True{rest}"
    if value and parse in (source, text, one_column, columns):
        # Any word would pass for such a value, so the sentence must show that it is one.
        advised = found.string[: found.start()].lower().endswith("add ") and re.match(r"[.,]| to ", after)
        if value.startswith("'") or value.isdecimal():
            return f"{name}={value}"
        if value in ("OUT", "FILE", "DIR"):
            return f"`{name}`"
        if advised:
            return f"{name}={value!r}"
    elif value:
        with suppress(ValueError):
            return f"{name}={parse(value)!r}"
    return f"`{name}`{rest}"


def _reworded(record: logging.LogRecord) -> bool:
    if _output_keyword.get():
        record.msg, record.args = for_caller(record.getMessage()), ()
    return True


logging.getLogger("copra_spark").addFilter(_reworded)
