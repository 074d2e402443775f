"""One detection, from the user's edges to OUT."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from copra_spark.engines import choice
from copra_spark.graph.input import GraphInput
from copra_spark.input.loading import open_graph
from copra_spark.output.catalog import is_table
from copra_spark.output.folder import claim_output
from copra_spark.result import OF_VERTICES, TABLES, ResultData, Summary, result_from
from copra_spark.run.confidence import with_confidence
from copra_spark.run.hubs import LargeCommunity, largest_communities
from copra_spark.run.known import known_in, read_known
from copra_spark.run.levels import coarser_levels
from copra_spark.run.moves import counts_of, moves_between
from copra_spark.run.naming import named
from copra_spark.run.previous import Previous, check_not_shrinking, load_previous
from copra_spark.run.progress import reporting
from copra_spark.run.renumbering import renumber
from copra_spark.run.resuming import resumable_trials
from copra_spark.run.start import start_from
from copra_spark.run.summary import figures_of_all, summarise
from copra_spark.run.trials import Clock
from copra_spark.run.unshared import without_unshared
from copra_spark.run.warnings import about_one_community, warnings_about
from copra_spark.settings.detection import Settings
from copra_spark.settings.wording import counted
from copra_spark.spark.paths import require_shared
from copra_spark.spark.recovery import recovering
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark, to_arrow, to_pandas, to_spark

if TYPE_CHECKING:
    import pandas as pd
    from pyspark.sql import DataFrame, SparkSession

    from copra_spark.tables.kinds import AnyTable, Table

log = logging.getLogger("copra_spark")
_FEW_ROWS = 200_000


def detect(
    edges: object, settings: Settings, show: Callable[[Summary, list[LargeCommunity]], None] | None = None
) -> ResultData:
    """Open the edges, choose an engine, read, run, write.

    The tables are of the kind that `edges` calls for. A caller that only wants them written gives `show`.
    """
    path = os.fspath(edges) if isinstance(edges, str | os.PathLike) else None
    opened = open_graph(edges, settings)
    on_spark = choice.needs_spark(opened, settings)
    spark = choice.session_for(edges, settings, on_spark)
    spark_out = spark is not None and (path is not None or choice.spark_frame_of(edges) is not None)
    inputs = [
        each for each in (path, settings.vertices, settings.modes, settings.known) if isinstance(each, str)
    ]

    if (
        settings.output is not None
        and not is_table(settings.output)
        and (on_spark or (spark_out and not show))
    ):
        require_shared(settings.output)
    if settings.checkpoint_dir is not None and on_spark:
        require_shared(settings.checkpoint_dir)

    def attempt() -> ResultData:
        clock = Clock()
        with ExitStack() as stack:
            scratch = None if spark is None else stack.enter_context(Scratch(spark, settings.checkpoint_dir))
            with clock.phase("read"):
                name, graph = choice.choose_and_read(opened, settings, scratch if on_spark else None)
                # A graph that Spark has read may be run on the driver, and then so is all that follows.
                work = None if name == "local" else scratch
                previous = load_previous(settings, graph, spark)
                given = None if settings.known is None else read_known(settings, graph, spark)
                core, unshared = without_unshared(graph, given, settings, work)
                engine = choice.open_engine(name, core, settings, work)
                if previous and output and not settings.allow_shrinking and output.holds(settings.previous):
                    check_not_shrinking(previous.result, engine, unshared)
                known = None if given is None else known_in(engine, given, settings, work)

            start = start_from(previous and previous.result, known, settings, engine, graph.weighted)
            trials = stack.enter_context(
                resumable_trials(engine, graph, core, start, settings, clock, spark, unshared, work)
            )
            best = trials.best()
            log.info(f"found {counted(best.cover.communities, 'community', 'communities')}")
            if small := best.small_components:
                log.info(f"small connected components, which do not count toward --n-communities: {small:,}")

            with clock.phase("postprocess"):
                warnings = warnings_about(best, trials.second_opinion) + about_one_community(best, graph)
                tables = dict(zip(("memberships", "communities"), best.cover.tables(), strict=True))
                tables["communities"] = named(tables["communities"], best, known.names if known else [])
                if settings.levels > 1:
                    tables["levels"] = coarser_levels(best, settings, work)
                tables = tables if unshared is None else unshared.placed(tables)
                whole = unshared and figures_of_all(tables, graph, trials, unshared.count, work)
                unused = best.cover.communities
                if previous is not None:
                    tables, unused = renumber(tables, previous.result, work)
                if settings.repeats > 1:
                    tables = with_confidence(tables, best, unshared, previous and previous.result, work)
                # After a run that was cut short, the next has work to do everywhere.
                if settings.method == "fitted" and best.run.converged:
                    tables["digests"] = best.cover.digests()
                largest = largest_communities(tables, graph) if _names_hubs(graph, settings, show) else []
                if spark and scratch and (is_spark(graph.edges) if show else spark_out):
                    tables = _for_spark(tables, graph, previous, spark, scratch, lasting=output is None)
                else:
                    tables = _for_pandas(tables, graph, previous)
                tables |= {name: graph.kinds.shown(x) for name, x in tables.items() if "mode" in x.columns}
                changed = previous and counts_of(tables["changes"], tables["moves"])
            for warning in warnings:
                log.warning(f"warning: {warning}")

            summary = summarise(
                path, settings, name, graph, engine.facts, trials, best, unused, warnings, clock.seconds
            )
            vars(summary).update(whole or {}, changed=changed)
            result = result_from(tables, summary)
            result = result if output is None else output.write(result)
        if show:
            show(summary, largest)
        return replace(result, _hubs={each.number: each.hubs for each in largest})

    claim = (
        nullcontext() if settings.output is None else claim_output(settings, _tables(settings), inputs, spark)
    )
    with reporting(settings), claim as output:
        return recovering(attempt)


def _tables(settings: Settings) -> list[str]:
    """Those that the result will have."""
    further = {
        "levels": settings.levels > 1,
        "confidence": settings.repeats > 1,
        "digests": settings.method == "fitted",
        **dict.fromkeys(("changes", "moves"), settings.previous is not None),
    }
    return [name for name in TABLES if further.get(name, True)]


def _names_hubs(graph: GraphInput[Table], settings: Settings, show: object) -> bool:
    """For the closing table, or for what a notebook shows of a result. It costs a pass over the edges."""
    if show:
        return not settings.quiet
    return "ipykernel" in sys.modules or (graph.rows <= _FEW_ROWS and not is_spark(graph.edges))


def _for_spark(
    tables: dict[str, AnyTable],
    graph: GraphInput[Table],
    previous: Previous | None,
    spark: SparkSession,
    scratch: Scratch,
    lasting: bool,
) -> dict[str, DataFrame]:
    """In the user's session, with the user's ids. Tables that go to OUT need not last: they are read back.

    All are computed now, since writing reads a table twice, and may overwrite the earlier result.
    """
    frames = {name: to_spark(spark, table) for name, table in tables.items()}
    frames |= {name: graph.restore_spark(frames[name]) for name in frames.keys() & OF_VERTICES}

    def keep(frame: DataFrame) -> DataFrame:
        return scratch.detach(frame) if lasting else scratch.hand_back(scratch.keep(frame))

    if is_spark(graph.edges):
        frames = {name: keep(each) for name, each in frames.items()}
    if previous:
        kept = is_spark(graph.edges) or scratch.has_room
        earlier = previous.as_given if kept else to_arrow(previous.as_given)
        now, before = (scratch.adopt(to_spark(spark, each)) for each in (frames["memberships"], earlier))
        moves = moves_between(now, before, graph.bipartite)
        frames["moves"] = keep(moves) if kept else moves
    return frames


def _for_pandas(
    tables: dict[str, AnyTable], graph: GraphInput[Table], previous: Previous | None
) -> dict[str, pd.DataFrame]:
    frames = {
        name: graph.restore_pandas(to_arrow(table)) if name in OF_VERTICES else to_pandas(table)
        for name, table in tables.items()
    }
    if previous:
        frames["moves"] = moves_between(frames["memberships"], to_pandas(previous.as_given), graph.bipartite)
    return frames
