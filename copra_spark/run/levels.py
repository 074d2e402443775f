"""`--levels`: the fitted method again, on the graph of the communities that it found."""

from __future__ import annotations

import logging
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any, cast

from copra_spark.engines.choice import collected, open_engine
from copra_spark.engines.partitions import fewest_blocks
from copra_spark.engines.protocols import Cover, FittingEngine, State
from copra_spark.graph.input import GraphInput
from copra_spark.method import Rules
from copra_spark.run.loop import propagate
from copra_spark.run.schedule import Run
from copra_spark.run.size_limit import within_limit
from copra_spark.run.trials import Trial
from copra_spark.settings.detection import Settings
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark
from copra_spark.tables.rows import rows_of

if TYPE_CHECKING:
    from copra_spark.tables.kinds import Table

log = logging.getLogger("copra_spark")

# A level with up to so many edges and vertices runs on the driver, sooner than Spark would have planned its steps.
_MOST_LOCAL_ROWS = 1_000_000


def coarser_levels(best: Trial[Table], settings: Settings, scratch: Scratch | None) -> Any:
    """`level`, `community`, `parent`.

    It ends before a level that is one community or only the connected components, or that groups nothing.
    `scratch` is given if `best` is on Spark.
    """
    # The graph of communities has sums of weights that are read already.
    rules = Rules("fitted", best.run.rules.v, best.run.rules.seed, best.run.rules.tolerance)
    graph: GraphInput[Any] = best.cover.community_graph()
    below = best.cover.communities
    found: list[Any] = []
    for level in range(2, settings.levels + 1):
        memberships, count, graph = _level(graph, below, rules, settings, scratch)
        found.append(memberships)
        if not 1 < count < below or not graph.rows:
            why = "form no groups" if count == below > 1 else "would all be one"
            why = "would be just the connected components" if 1 < count < below else why
            log.warning(f"There is no level {level}: the communities of level {level - 1} {why}.")
            return _stacked(found, len(found) - 1, scratch)
        log.info(f"level {level}: {count:,} communities")
        below = count
    return _stacked(found, len(found), scratch)


def _level(
    graph: GraphInput[Any],
    vertices: int,
    rules: Rules,
    settings: Settings,
    scratch: Scratch | None,
) -> tuple[Any, int, GraphInput[Any]]:
    """Its memberships, its number of communities, and their graph. All else is released."""

    def cover_on(engine_name: str, graph: GraphInput[Any], settings: Settings) -> Cover[Any]:
        engine = open_engine(engine_name, graph, settings, scratch)
        propagate(engine, Run(rules), State(), lambda: None, join=False)
        cover, limit = engine.cover(settings.simplify), settings.max_size
        if limit is None:
            return cover
        return within_limit(cast("FittingEngine[Any]", engine), cover, rules, limit, settings.simplify)

    if scratch is None or not is_spark(graph.edges):
        cover = cover_on("local", graph, settings)
        return cover.tables()[0], cover.communities, cover.community_graph()
    if graph.rows + vertices <= _MOST_LOCAL_ROWS:
        found = _level(collected(graph), vertices, rules, settings, None)
    else:
        blocks = settings.partitions and fewest_blocks(graph.rows, settings.partitions)
        with scratch.step() as retain:
            cover = cover_on("blocks", graph, replace(settings, partitions=blocks))
            above = cover.community_graph()
            assert above.vertices is not None
            above = replace(above, edges=retain(above.edges), vertices=retain(scratch.keep(above.vertices)))
            found = retain(scratch.keep(cover.tables()[0])), cover.communities, above
    scratch.release(graph.edges, graph.vertices)
    return found


def _stacked(memberships: list[Any], count: int, scratch: Scratch | None) -> Any:
    """The first `count` of the levels' memberships as one table. There is at least one to give the types."""
    levels = (
        rows_of(each, scratch).add(level=level).select("level", community="id", parent="community")
        for level, each in enumerate(memberships, 2)
    )
    return reduce(lambda a, b: a.union(b), levels).where(lambda t: t["level"] < count + 2).table
