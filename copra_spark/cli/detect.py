"""`copra-spark detect`."""

from __future__ import annotations

import argparse
from collections.abc import Container, Iterator
from dataclasses import fields
from typing import TYPE_CHECKING

from copra_spark.cli.parsing import Flags, add_flag, given, printable
from copra_spark.errors import CopraError
from copra_spark.settings.config import configured
from copra_spark.settings.detection import Settings
from copra_spark.settings.options import Task
from copra_spark.settings.wording import counted

if TYPE_CHECKING:
    from copra_spark.result import Summary
    from copra_spark.run.hubs import LargeCommunity

# The closing table points to another grain at so many communities, or if one that it shows is so many times another.
_MANY, _DWARFING = 30, 10


def add_arguments(parser: argparse.ArgumentParser, without: Container[str] = ()) -> dict[Task, Flags]:
    """Gives each group of flags by its task."""
    parser.usage = f"%(prog)s EDGES {'' if 'output' in without else '-o OUT '}[flags]"
    parser.add_argument("edges", nargs="?", metavar="EDGES", help="a file, folder, glob, URI or table:NAME")
    groups: dict[Task, Flags] = {task: parser.add_argument_group(task.value) for task in Task}
    for declared in fields(Settings):
        if declared.name not in without:
            add_flag(groups[declared.metadata["task"]], declared)
    groups[Task.SCHEDULED].add_argument(
        "--config", metavar="FILE", help="these flags as TOML; the command line wins"
    )
    return groups


def edges_and_options(arguments: argparse.Namespace) -> tuple[object, dict[str, object]]:
    return configured(arguments.edges, {**given(arguments, Settings), "config": arguments.config})


def run(arguments: argparse.Namespace) -> None:
    edges, options = edges_and_options(arguments)
    settings = Settings.of(options)
    if settings.output is None:
        raise CopraError("There is nowhere to write the result. Add -o OUT.")
    from copra_spark.run.detection import detect

    def show(summary: Summary, largest: list[LargeCommunity]) -> None:
        if not settings.quiet:
            print(*_closing_table(summary, largest), f"written to {settings.output}", sep="\n")

    detect(edges, settings, show)


def _closing_table(summary: Summary, largest: list[LargeCommunity]) -> Iterator[str]:
    from copra_spark.result import kinds_in
    from copra_spark.tables.vertex_kinds import UNNAMED

    kinds = kinds_in(summary)
    modularity = "" if summary.modularity is None else f", modularity {summary.modularity:.3f}"
    rule = "fitted" if summary.method == "fitted" else f"v {summary.v}"
    yield (
        f"{counted(summary.communities, 'community', 'communities')} over {summary.vertices:,} vertices: "
        f"overlap {summary.overlap:.2f}{modularity}; {rule}, seed {summary.seed}, {summary.supersteps} supersteps"
    )
    if summary.changed is not None:
        *changes, moved = summary.changed.items()
        listed = (
            ", ".join(f"{count:,} {kind}" for kind, count in changes if count)
            or "none born, ended, merged or split"
        )
        vertices = counted(moved[1], "vertex", "vertices")
        yield f"Since the previous result: {vertices} moved; of the communities, {listed}."
    if largest:
        modes = " (mode 1 is the first column of ids, and mode 2 the second)"
        modes *= summary.bipartite and kinds.names == UNNAMED
        yield f"The largest, each with its best-connected members{modes}:"
    for community in largest:
        named: dict[str, list[str]] = {kind: [] for kind in ("", *kinds.names)}
        for mode, ids in community.hubs.items():
            for kind, id in (kinds.split(mode, each) if mode else ("", each) for each in ids):
                named[kind].append(printable(id))
        groups = [f"{printable(kind)}: " * bool(kind) + ", ".join(ids) for kind, ids in named.items() if ids]
        sizes = [
            f"{printable(kind)} {community.sizes[kind]:,}" for kind in kinds.names if kind in community.sizes
        ]
        more = ", ..." * (community.size > sum(map(len, community.hubs.values())))
        size = ", ".join(sizes) or f"{community.size:,}"
        group = f", {printable(community.group)}" if community.group else ""
        yield f"  community {community.number}{group} ({size}): {'; '.join(groups)}{more}"
    if summary.communities > len(largest):
        yield f"  and {summary.communities - len(largest):,} more"
    if summary.method == "fitted" and summary.n_communities is None and summary.max_size is None:
        dwarfing = bool(largest) and largest[0].size >= _DWARFING * largest[-1].size
        if dwarfing or summary.non_singleton_communities >= _MANY:
            yield "For another grain, add --n-communities K (or auto), or set a limit with --max-size N."
