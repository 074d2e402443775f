"""A warm start from a result with digests: supersteps and merges only where the graph has changed."""

import logging
from typing import Any

from copra_spark.engines.protocols import FittingEngine
from copra_spark.method import (
    FRESH_SUPERSTEPS,
    NIGHT_SETTLED,
    NIGHT_STRETCH,
    SHORT_STRETCH,
    UPDATE_PERCENT,
    FittedStep,
    Tally,
)
from copra_spark.run.schedule import Run

log = logging.getLogger("copra_spark")
_MANY_FRESH = 0.25


def night_superstep(engine: FittingEngine[Any], run: Run, tally: Tally) -> Tally:
    """The next superstep, after a merge if a stretch has just ended."""
    rules, schedule, percent = run.rules, run.schedule, UPDATE_PERCENT
    if not schedule.stage and tally.fresh:
        if tally.fresh > _MANY_FRESH * engine.facts.vertices:
            log.warning(
                f"The neighbours of {tally.fresh:,} of the {engine.facts.vertices:,} vertices have changed a lot. "
                "A cold run would find better communities: leave out --warm-start for once."
            )
        schedule.stage, schedule.supersteps_left = "fresh", FRESH_SUPERSTEPS
    elif not schedule.stage or (schedule.stage == "fresh" and not schedule.supersteps_left):
        schedule.stage, schedule.supersteps_left, percent = "woken", NIGHT_STRETCH, 100
    elif not schedule.supersteps_left:
        ids, (tally, strays) = tally.ids, engine.merge(schedule.fit(tally, rules))
        schedule.clumping, schedule.rounds_left = strays.clumping, schedule.rounds_left - 1
        schedule.last_stretch = ids - tally.ids <= NIGHT_SETTLED * tally.woken or not schedule.rounds_left
        schedule.supersteps_left = SHORT_STRETCH

    fresh = schedule.stage == "fresh"
    step = FittedStep(
        len(run.history) + 1,
        rules._replace(v=1) if fresh else rules,
        percent,
        schedule.fit(tally, rules),
        first_pays=not fresh,
        only="fresh" if fresh else "woken",
    )
    tally = engine.fitted_superstep(step)
    run.count_night_superstep(tally, measures_noise=not fresh)
    run.converged = schedule.last_stretch and schedule.supersteps_left == 0
    return tally
