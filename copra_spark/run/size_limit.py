"""`--max-size`: from any cover of the fitted method to one whose communities fit."""

from dataclasses import replace

from copra_spark import method
from copra_spark.engines.protocols import Cover, FittingEngine, State
from copra_spark.method import FITTED_V, MOST_CUT_AT_ONCE, Rules
from copra_spark.run.loop import propagate
from copra_spark.run.schedule import Run, Segments
from copra_spark.run.segments import groups_within
from copra_spark.run.steps import Steps
from copra_spark.tables.kinds import Table

# Each has four times the regions of the one before. What is still too large then, such as a star, is cut whole.
_DIVISIONS = 3


def segments_within(engine: FittingEngine[Table], run: Run, limit: int) -> tuple[Run, Cover[Table]] | None:
    """The number of communities that was asked for, if they can be grouped to fit. They do not overlap."""
    made, facts = run.segments, engine.facts
    if run.rules.n_communities != made.count or made.cut or facts.edges > method.MOST_LINKS:
        return None
    if facts.vertices > limit * (made.count + made.small):
        return None
    run = replace(run, rules=run.rules._replace(incremental=False), segments=Segments())
    groups_within(Steps(engine, run, State(), lambda _: None), limit)
    cover = engine.cover(False, run.whole)
    if cover.largest <= limit and run.segments.count == made.count:
        return run, cover
    cover.discard()
    return None


def within_limit(
    engine: FittingEngine[Table], cover: Cover[Table], rules: Rules, limit: int, simplify: bool
) -> Cover[Table]:
    """A community is cut in one place. So a very large one is first divided along regions of the whole graph."""
    most = max(limit, MOST_CUT_AT_ONCE)
    for division in range(_DIVISIONS):
        if cover.largest > most:
            count = -(-2 * engine.facts.vertices // most) * 4**division
            regions = Rules("fitted", 1, rules.seed, weighting=rules.weighting, n_communities=count)
            propagate(engine, Run(regions), State(), lambda: None)
            labels = engine.labels_divided(engine.labels_from(cover.tables()[0], FITTED_V), most)
            cover.discard()
            engine.start(State(labels), regions)
            cover = engine.cover(simplify)
    if cover.largest <= limit:
        return cover
    within = cover.cut(limit, rules.seed, simplify)
    cover.discard()
    return within
