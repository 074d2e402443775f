"""The one driver loop: supersteps until the method's rule says to stop."""

import time
from collections.abc import Callable
from typing import cast

from copra_spark.engines.protocols import Engine, Fitting, FittingEngine, Propagation, State
from copra_spark.errors import CopraError
from copra_spark.method import (
    LONG_STRETCH,
    MOST_EDGES,
    ROUNDS,
    SETTLED,
    SHORT_STRETCH,
    WARM_SETTLED,
    FittedStep,
    Step,
    Tally,
    guarded_step,
    update_percent,
)
from copra_spark.run.grain import GrainRun, makes_groups, starts_disjoint
from copra_spark.run.nights import night_superstep
from copra_spark.run.schedule import Run
from copra_spark.tables.kinds import Table


def propagate(
    engine: Engine[Table],
    run: Run,
    state: State[Table],
    after_superstep: Callable[[], None],
) -> None:
    """Carry `run` on from `state`. The engine keeps the labels."""
    rules, vertices = run.rules, engine.facts.vertices
    if engine.facts.edges > (most := MOST_EDGES.get(rules.method, engine.facts.edges)):
        raise CopraError(
            f"The graph has {engine.facts.edges:,} edges, and the sums of --method {rules.method} hold only {most:,}. "
            "Choose another method, or divide the graph."
        )
    tally = engine.start(state, rules._replace(v=1) if engine.facts.edges and starts_disjoint(run) else rules)
    run.converged |= engine.facts.edges == 0 or (rules.incremental and not tally.woken and not run.history)
    if rules.n_communities and engine.facts.edges == 0:
        run.schedule.groups, run.schedule.small = rules.known_groups, tally.ids - rules.known_groups
    began = time.perf_counter()

    def record(tally: Tally) -> None:
        """A superstep's seconds include all the work since the one before it."""
        nonlocal began
        seconds = round(time.perf_counter() - began, 6)
        run.history.append({"ids": tally.ids, "changed": tally.changed, "seconds": seconds})
        after_superstep()
        began = time.perf_counter()

    if makes_groups(run) and not run.converged:
        GrainRun(cast("FittingEngine[Table]", engine), run, tally, state.known, record).finish()
    while not (run.converged or run.cut_short):
        if rules.method == "fitted":
            assert isinstance(engine, Fitting)
            if rules.incremental:
                tally = night_superstep(cast("FittingEngine[Table]", engine), run, tally)
            else:
                tally = _fitted_superstep(engine, run, tally, vertices)
        else:
            tally = _superstep(engine, run, tally, vertices)
        record(tally)


def _superstep(engine: Propagation, run: Run, before: Tally, vertices: int) -> Tally:
    number, rules = len(run.history) + 1, run.rules
    if rules.method == "guarded":
        tally = engine.superstep(guarded_step(number, rules, before))
    else:
        tally = engine.superstep(Step(number, rules))

    # The paper's Figure 3: the minimum counts are those since the number of ids last fell.
    fell = number == 1 or tally.ids < before.ids
    engine.update_minimum_counts(reset=fell)
    run.converged = run.within_tolerance(tally, vertices) or not (fell or tally.lowered)
    return tally


def _fitted_superstep(engine: Fitting, run: Run, tally: Tally, vertices: int) -> Tally:
    """The next superstep, after a merge if a stretch has just ended."""
    number, rules, schedule = len(run.history) + 1, run.rules, run.schedule
    # A warm start has no first stretch: its ids are grown, and a merge measures the clumping that they need.
    if schedule.supersteps_left == 0 or (rules.warm_start and number == 1):
        ids = tally.ids
        if schedule.rounds_left:
            tally, strays = engine.merge(schedule.fit(tally, rules))
            schedule.clumping = strays.clumping
        merged, few = ids - tally.ids, WARM_SETTLED if rules.warm_start else SETTLED
        schedule.rounds_left = schedule.rounds_left - 1 if merged >= few * ids else 0
        schedule.supersteps_left = SHORT_STRETCH if merged else LONG_STRETCH
        schedule.last_stretch = not merged

    awake = update_percent(number, rules.warm_start)
    step = FittedStep(number, rules, awake, schedule.fit(tally, rules), schedule.rounds_left < ROUNDS)
    tally = engine.fitted_superstep(step)
    run.count_fitted_superstep(tally, vertices)
    run.converged = schedule.last_stretch and schedule.supersteps_left == 0
    return tally
