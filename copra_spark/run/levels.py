"""`--levels`: the fitted method again, on the graph of the communities that it found."""

import logging
from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, cast

import numpy as np
import pyarrow as pa

from copra_spark.engines.protocols import Engine, State
from copra_spark.graph.input import GraphInput
from copra_spark.run.loop import Run, propagate
from copra_spark.run.trials import Trial
from copra_spark.settings.detection import Settings
from copra_spark.tables.kinds import Table

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

log = logging.getLogger("copra_spark")


def coarser_levels(
    best: Trial[Table], settings: Settings, open_engine: Callable[[GraphInput[Table]], Engine[Table]]
) -> Table:
    """`level`, `community`, `parent`. It ends before a level that is one community, or that groups nothing."""
    # The graph of communities has sums of weights that are read already.
    rules = best.run.rules._replace(warm_start=False, max_iterations=None, weighting="given")
    cover, found = best.cover, []
    for level in range(2, settings.levels + 1):
        engine = open_engine(cover.community_graph())
        propagate(engine, Run(rules), State(), lambda: None)
        below, cover = cover, engine.cover(settings.simplify)
        found.append(cover.tables()[0])
        if not 1 < cover.communities < below.communities:
            why = "form no groups" if cover.communities == below.communities > 1 else "would all be one"
            log.warning(f"There is no level {level}: the communities of level {level - 1} {why}.")
            return _stacked(found, len(found) - 1)
        log.info(f"level {level}: {cover.communities:,} communities")
    return _stacked(found, len(found))


def _stacked(memberships: list[Table], count: int) -> Table:
    """The first `count` of the levels' memberships as one table. There is at least one to give the types."""
    if isinstance(memberships[0], pa.Table):
        tables = cast("list[pa.Table]", memberships)
        levels = np.repeat(np.arange(2, len(tables) + 2, dtype=np.int32), [len(each) for each in tables])
        rows = pa.concat_tables(tables)
        stacked = pa.table({"level": levels, "community": rows["id"], "parent": rows["community"]})
        return cast(Table, stacked.filter(levels < count + 2))
    frames = (
        frame.selectExpr(f"{level} AS level", "id AS community", "community AS parent")
        for level, frame in enumerate(cast("list[DataFrame]", memberships), 2)
    )
    return cast(Table, reduce(lambda a, b: a.union(b), frames).where(f"level < {count + 2}"))
