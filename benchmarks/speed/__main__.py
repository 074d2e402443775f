"""Time the engines and their peers, and print tables of all that is saved."""

import argparse
import sys
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.pages import DOCS, publish, published
from benchmarks.saving import WORK
from benchmarks.speed import sizing, tables
from benchmarks.speed.figures import Saved
from benchmarks.speed.jobs import JOBS, Job
from benchmarks.speed.ratios import ROWS
from benchmarks.speed.running import measure
from copra_spark import CopraError

PUBLISHED = [tables.times, sizing.ten_billion]
_ONLY_PRINTED = [tables.jobs, tables.phases, tables.traffic, sizing.needs, tables.bounds]


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--jobs", nargs="+", default=[], metavar="NAME", help="as in --list; * is any text")
    parser.add_argument("--rows", nargs="+", default=[], choices=ROWS, metavar="NAME", help=", ".join(ROWS))
    parser.add_argument(
        "--rounds", type=int, help="by default 1 on Spark, at 100M or for Leiden, and otherwise 3"
    )
    parser.add_argument("--reuse", action="store_true", help="run only the rounds that are not saved yet")
    parser.add_argument("--list", action="store_true", help="run nothing, and name the jobs")
    parser.add_argument("--show", action="store_true", help="run nothing, and print the tables")
    parser.add_argument(
        "--publish", action="store_true", help="run nothing, and put what is saved in the docs"
    )
    parser.add_argument("--work", type=Path, default=WORK, help=f"for graphs and figures (default: {WORK})")
    arguments = parser.parse_args(words)
    work = arguments.work.resolve()
    saved = Saved(work / "speed")

    names = {name for row in arguments.rows for name in ROWS[row].jobs}
    for pattern in arguments.jobs:
        if not (matching := {name for name in JOBS if fnmatchcase(name, pattern)}):
            parser.error(f"no job is called {pattern}. --list names them.")
        names |= matching
    jobs = [
        job
        for name, job in JOBS.items()
        if name in names or (not names and (arguments.list or not job.only_if_named))
    ]
    if arguments.list:
        for job in jobs:
            print(job.name, *(f"{run.seconds:.2f} s" for run in saved.get(job.name, [])), sep="  ")
        return 0

    runs_nothing = arguments.show or arguments.publish
    failures = 0 if runs_nothing else _in_turns(jobs, arguments.rounds, arguments.reuse, saved, work)
    for table in (*PUBLISHED, *_ONLY_PRINTED):
        print(f"\n{table.__name__}\n\n{table(saved)}")
    if arguments.publish:
        if not saved:
            parser.error(f"{work} holds no figures to publish. Run the benchmark first.")
        _publish(saved, DOCS / "performance.md")
    return 1 if failures else 0


def _publish(saved: Saved, page: Path) -> None:
    """A figure whose jobs are not all saved stays as the page has it, and its row is named."""
    for table_of in PUBLISHED:
        name, measured = table_of.__name__, table_of(saved)
        table = measured.filled_from(published(page, name))
        publish(page, name, str(table))
        for row, fresh in zip(table.rows, measured.rows, strict=True):
            if row != fresh:
                print(f"not measured again, in {name}:", *row[: table.keys])
        if table_of is tables.times:
            tables.plot(table, page.with_suffix(".png"))


def _in_turns(jobs: list[Job], rounds: int | None, reuse: bool, saved: Saved, work: Path) -> int:
    """Jobs take turns, so that a change in the machine's speed reaches them alike. Gives the number that failed."""
    failed = set()
    for turn in range(rounds or max(job.rounds for job in jobs)):
        for job in jobs:
            done = reuse and turn < len(saved.get(job.name, []))
            if done or job in failed or turn >= (rounds or job.rounds):
                continue
            try:
                for figures in measure(job, work):
                    saved.put(job.name, turn, figures)
                print(f"{job.name}: {figures.seconds:.2f} s", flush=True)
            except CopraError as error:
                failed.add(job)
                print(f"error: {error}", file=sys.stderr, flush=True)
    return len(failed)


if __name__ == "__main__":
    sys.exit(main())
