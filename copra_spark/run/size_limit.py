"""`--max-size`: from any cover of the fitted method to one whose communities fit."""

from copra_spark.engines.protocols import Cover, FittingEngine, State
from copra_spark.method import FITTED_V, MOST_CUT_AT_ONCE, Rules
from copra_spark.run.loop import propagate
from copra_spark.run.schedule import Run
from copra_spark.tables.kinds import Table

# Each has four times the regions of the one before. What is still too large then, such as a star, is cut whole.
_DIVISIONS = 3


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
