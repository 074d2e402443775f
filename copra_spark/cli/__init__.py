"""The command line. Each command's module has `add_arguments(parser)` and `run(arguments)`."""

import atexit
import gc
import io
import logging
import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import version

from copra_spark.cli.parsing import Parser
from copra_spark.errors import CopraError, RunFailure, did_you_mean
from copra_spark.settings.wording import naming_flags

COMMANDS = {
    "detect": "find the overlapping communities of a graph",
    "sweep": "try several values of v, and print a table",
    "report": "draw a result as one HTML file",
    "profile": "describe each community and vertex of a result",
    "explain": "show which communities a vertex's edges lead to",
    "assign": "place new vertices in a result's communities, from their own rows",
    "affinities": "give each vertex up to ten communities with a strength each, as features",
    "export": "write a result as GEXF or GraphML, for Gephi and Cytoscape",
    "score": "measure a cover, alone or against a known one",
    "generate": "make a benchmark graph with known communities",
}
_MORE_MEMORY = "Give it more, or have Spark do the work, as detect does with --engine blocks."


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Gives 0; a mistake of the user's exits with 2, and anything else with 1.

    Failures raise SystemExit, because a Databricks wheel task ignores what its entry point returns.
    """
    if argv is None:
        # The process is ours. Collecting garbage among the imports and at exit is a fifth of a small run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        with _logging_to_stderr(), _printing_any_text(), naming_flags():
            _run(list(sys.argv[1:] if argv is None else argv))
    except (CopraError, RunFailure) as error:
        print(f"copra-spark: error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, CopraError) else 1) from None
    except MemoryError as error:
        cause = f" ({error})" if str(error) else ""
        print(f"copra-spark: error: This process ran out of memory{cause}. {_MORE_MEMORY}", file=sys.stderr)
        raise SystemExit(1) from None
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(1) from None
    except KeyboardInterrupt:
        print("copra-spark: interrupted", file=sys.stderr)
        raise SystemExit(1) from None
    except Exception:
        traceback.print_exc()
        raise SystemExit(1) from None
    return 0


def _run(words: list[str]) -> None:
    if words and words[0] in COMMANDS:
        command = import_module(f"{__name__}.{words[0]}")
        parser = Parser(prog=f"copra-spark {words[0]}", description=COMMANDS[words[0]])
        command.add_arguments(parser)
        command.run(parser.parse_args(words[1:]))
    elif words == ["--version"]:
        print(version("copra-spark"))
    elif words[:1] in (["-h"], ["--help"]):
        print("usage: copra-spark COMMAND [--help]\n\nOverlapping communities in graphs of any size.\n")
        print("\n".join(f"  {name:12}{purpose}" for name, purpose in COMMANDS.items()))
    else:
        cause = f"There is no command {words[0]!r}.{did_you_mean(words[0], COMMANDS)} " if words else ""
        raise CopraError(f"{cause}Give one of the commands {', '.join(COMMANDS)}, or --help.")


@contextmanager
def _printing_any_text() -> Iterator[None]:
    """What the terminal's encoding lacks is escaped, as Python does on standard error."""
    stdout = sys.stdout
    if not isinstance(stdout, io.TextIOWrapper):
        yield
        return
    errors = stdout.errors
    stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        stdout.reconfigure(errors=errors)


@contextmanager
def _logging_to_stderr() -> Iterator[None]:
    """For the command's length only, since a notebook or a scheduler may call `main` and go on."""
    log = logging.getLogger("copra_spark")
    handlers, level, propagate = log.handlers, log.level, log.propagate
    log.handlers, log.propagate = [logging.StreamHandler(sys.stderr)], False
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.handlers, log.propagate = handlers, propagate
        log.setLevel(level)
