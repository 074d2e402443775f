"""Measure how good the covers are, beside those of other methods, and print their tables in the docs."""

import argparse
import json
import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.pages import DOCS, ROOT, markdown, publish
from benchmarks.quality import accounts, nights, using
from benchmarks.quality.cases import (
    AGREEING,
    FINE,
    FIVE,
    KNOWN,
    LABELLED,
    LIMITED,
    ON_SPARK,
    OTHERS,
    OVERLAPPING,
    RANDOM,
    RINGS,
    SEGMENTS,
    WEIGHTED,
    Case,
)
from benchmarks.quality.methods import METHODS, Figures, measure
from benchmarks.saving import WORK, save
from copra_spark import CopraError


def _score(cell: Figures, row: list[Figures]) -> str:
    score = f"{cell.score:.3f}"
    return f"**{score}**" if score == f"{max(each.score for each in row):.3f}" else score


def _cost(cell: Figures, _: list[Figures]) -> str:
    return f"{cell.seconds:.2f} s" + (f" in {cell.supersteps:,.0f}" if cell.supersteps else "")


class Table(NamedTuple):
    cases: list[Case]
    methods: list[str]
    # From a cell's figures, and those of its whole row.
    cell: Callable[[Figures, list[Figures]], str]
    seeds: int = 5
    with_mean: bool = False


_COMPARED = ["fitted", "auto", "paper", "lfm", "infomap", "leiden"]
TABLES = {
    "nmi": Table(KNOWN, _COMPARED, _score),
    "cost": Table(KNOWN, _COMPARED, _cost),
    "fine": Table(FINE, ["fitted", "repeats", "leiden"], _score, seeds=3),
    "rings": Table(RINGS, ["fitted", "lfm", "infomap"], _score, seeds=10),
    "agreement": Table(AGREEING, ["fitted", "leiden"], _score, seeds=3, with_mean=True),
    "graphframes": Table(ON_SPARK, ["fitted", "cdlp"], _score, seeds=1, with_mean=True),
    "weights": Table(WEIGHTED, ["fitted", "given", "leiden", "infomap"], _score, seeds=3),
    "segments": Table(
        SEGMENTS,
        ["fitted", "repeats", "count-auto", "leiden", "count", "leiden-count"],
        _score,
        seeds=3,
        with_mean=True,
    ),
    "overlapping": Table(OVERLAPPING, ["count", "leiden-count"], _score, seeds=3),
    "known": Table(LABELLED, ["known", "spreading"], _score, with_mean=True),
    "limit": Table(LIMITED, ["limit", "auto-limit", "leiden-limit"], _score, seeds=3),
    "others": Table(
        OTHERS,
        ["fitted", "guarded", "guarded-early", "paper", "paper-early"],
        lambda cell, _: f"{cell.score:.3f} in {cell.supersteps:.0f}",
    ),
    "random": Table(
        RANDOM,
        ["fitted", "guarded", "paper"],
        lambda cell, _: f"{cell.communities:.0f}, Qov {cell.score:.2f}",
    ),
}


def page_of(table: str) -> Path:
    return DOCS / "choosing.md" if table == "nmi" else ROOT / "benchmarks/README.md"


def main(words: list[str] | None = None) -> None:
    cases = dict.fromkeys([*(case.name for table in TABLES.values() for case in table.cases), "accounts"])
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    for flag, names in (
        ("--tables", [*TABLES, "nights", "accounts", "using"]),
        ("--graphs", cases),
        ("--methods", METHODS),
    ):
        choices = list(names)
        parser.add_argument(
            flag, nargs="+", choices=choices, default=choices, metavar="NAME", help=", ".join(choices)
        )
    parser.add_argument(
        "--seeds", type=int, help="a figure is the mean over this many (by default, from 1 to 10 by table)"
    )
    parser.add_argument("--reuse", action="store_true", help="measure only what is not saved yet")
    parser.add_argument("--publish", action="store_true", help="put the tables in the docs")
    parser.add_argument("--work", type=Path, default=WORK, help=f"where figures are saved (default: {WORK})")
    arguments = parser.parse_args(words)

    measured: set[Path] = set()

    def figures(case: Case, method: str, seeds: int) -> Figures:
        """The case's class says how it is scored."""
        path = arguments.work / "quality" / f"{case.name}.{type(case).__name__}.{method}.{seeds}.json"
        if not (path in measured or (arguments.reuse and path.exists())):
            print(f"{case.name}: {method}", file=sys.stderr, flush=True)
            save(path, measure(case, method, seeds)._asdict())
            measured.add(path)
        return Figures(**json.loads(path.read_text()))

    def show(name: str, text: str) -> None:
        print(f"\n{name}\n\n{text}\n", flush=True)
        if arguments.publish:
            publish(page_of(name), name, text)

    nightly = [each for each in nights.GRAPHS if each in arguments.graphs]
    if "nights" in arguments.tables and nightly and "fitted" in arguments.methods:
        show("nights", nights.table(nightly, arguments.seeds or 3))
    if "accounts" in arguments.tables and "accounts" in arguments.graphs:
        show("accounts", accounts.table(arguments.seeds or 3))
    if "using" in arguments.tables and (used := [each for each in FIVE if each in arguments.graphs]):
        show("using", using.table(used, arguments.seeds or 3))
    for name, table in TABLES.items():
        methods = [each for each in table.methods if each in arguments.methods]
        graphs = [case for case in table.cases if case.name in arguments.graphs]
        if not (name in arguments.tables and methods and graphs):
            continue
        seeds = arguments.seeds or table.seeds
        rows = {case.name: [figures(case, method, seeds) for method in methods] for case in graphs}
        if table.with_mean:
            columns = zip(*rows.values(), strict=True)
            rows["mean"] = [Figures(*map(fmean, zip(*column, strict=True))) for column in columns]
        text = markdown(
            ["Graph", *(METHODS[method].title for method in methods)],
            ([graph, *(table.cell(cell, row) for cell in row)] for graph, row in rows.items()),
        )
        show(name, text)


if __name__ == "__main__":
    # The peers get one thread too. Threads that wait for each other would add to the processor seconds.
    os.environ["NUMBA_NUM_THREADS"] = "1"
    # Many of these runs fail as their method does, and each would warn of it.
    logging.getLogger("copra_spark").setLevel(logging.ERROR)
    try:
        main()
    except CopraError as error:
        sys.exit(f"error: {error}")
