"""What a run says while it works: a bar on a terminal or in a notebook, and otherwise a line now and then."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from copra_spark.run.schedule import Run
from copra_spark.settings.detection import Settings
from copra_spark.settings.wording import counted, on_command_line

log = logging.getLogger("copra_spark")

SECONDS_BETWEEN_LINES = 5.0
# A call from Python that is over by then prints only warnings.
SILENT_SECONDS = 2.0


@dataclass
class _Call:
    """One detection or sweep. Each thread has its own."""

    quiet: bool = False
    verbose: bool = False
    silent_until: float = 0.0
    last_line: float = 0.0
    runs: int = 0
    withheld: list[logging.LogRecord] = field(default_factory=list)


_call: ContextVar[_Call | None] = ContextVar("call", default=None)


def _current() -> _Call:
    return _call.get() or _Call()


class _DefaultHandler(logging.Handler):
    """Standard error, while any call runs in a program that has not set up logging."""

    calls = 0
    counting = threading.Lock()

    def emit(self, record: logging.LogRecord) -> None:
        call = _current()
        call.withheld.append(record)
        if hasattr(record, "at_once"):
            call.silent_until = 0.0
        if time.monotonic() >= call.silent_until:
            due, call.withheld = call.withheld, []
        else:
            due = [call.withheld.pop()] if record.levelno >= logging.WARNING else []
        for each in due:
            logging.StreamHandler().emit(each)

    @contextmanager
    def attached(self, verbose: bool) -> Iterator[None]:
        """A program's own handlers are used if it has any, and at its own level unless `verbose`."""
        with self.counting:
            ours = self.calls > 0 or (not log.level and (verbose or not log.hasHandlers()))
            if ours:
                self.calls += 1
                log.setLevel(logging.INFO)
                if not log.hasHandlers():
                    log.addHandler(self)
        try:
            yield
        finally:
            with self.counting:
                self.calls -= ours
                if ours and not self.calls:
                    log.removeHandler(self)
                    log.setLevel(logging.NOTSET)


_default_handler = _DefaultHandler()
log.addFilter(lambda record: record.levelno >= logging.WARNING or not _current().quiet)


@contextmanager
def reporting(settings: Settings) -> Iterator[None]:
    """For the length of a detection or a sweep."""
    now = time.monotonic()
    silence = 0 if settings.verbose or on_command_line.get() else SILENT_SECONDS
    token = _call.set(_Call(settings.quiet, settings.verbose, now + silence, now))
    try:
        with _default_handler.attached(settings.verbose):
            yield
    finally:
        _call.reset(token)


def log_progress(line: str) -> None:
    """A line of which there may be thousands. Those that come too soon have the level DEBUG."""
    call, now = _current(), time.monotonic()
    if call.verbose or now - call.last_line >= SECONDS_BETWEEN_LINES:
        call.last_line = now
        log.info(line)
    else:
        log.debug(line)


@contextmanager
def progress(run: Run) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each superstep."""
    call = _current()
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    if watched and not (call.quiet or call.verbose or log.level > logging.INFO):
        with _bar(run, max(0.0, call.silent_until - time.monotonic())) as show:
            yield show
    else:
        line = "superstep {0}: {ids:,} ids in use, {changed:,} vertices changed, {seconds:.2f} s"
        yield lambda: log_progress(line.format(len(run.history), **run.history[-1]))
    call.runs += 1
    seconds = sum(each["seconds"] for each in run.history)
    (log.info if call.runs == 1 else log_progress)(
        f"ran {counted(len(run.history), 'superstep', 'supersteps')} in {seconds:.1f} s"
    )


@contextmanager
def _bar(run: Run, delay: float) -> Iterator[Callable[[], None]]:
    from tqdm import tqdm

    rules, done = run.rules, len(run.history)
    title = f"{'fitted' if rules.method == 'fitted' else f'v={rules.v}'} seed={rules.seed}"
    with tqdm(
        desc=title, total=rules.max_iterations, initial=done, unit=" supersteps", leave=False, delay=delay
    ) as bar:

        def show() -> None:
            bar.set_postfix_str(f"{run.history[-1]['ids']:,} ids in use", refresh=False)
            bar.update()

        yield show
