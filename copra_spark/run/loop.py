"""The one driver loop: supersteps until the method's rule says to stop."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from copra_spark.engines.protocols import Engine, Fitting, Propagation, State
from copra_spark.errors import CopraError
from copra_spark.method import (
    FIRST_NOISE,
    LONG_STRETCH,
    MOST_EDGES,
    NOISE_RANGE,
    ROUNDS,
    SETTLED,
    SHORT_STRETCH,
    WARM_SETTLED,
    Fit,
    FittedStep,
    Rules,
    Step,
    Tally,
    guarded_step,
    update_percent,
)
from copra_spark.result import SuperstepFigures
from copra_spark.tables.kinds import Table


@dataclass
class Schedule:
    """Where a fitted run stands."""

    supersteps_left: int = LONG_STRETCH
    rounds_left: int = ROUNDS
    last_stretch: bool = False
    noise: float = FIRST_NOISE
    clumping: float = 1.0

    def fit(self, tally: Tally) -> Fit:
        return Fit(tally.memberships, tally.volume, self.noise, self.clumping)


@dataclass
class Run:
    """One set of rules, and how far they have come."""

    rules: Rules
    history: list[SuperstepFigures] = field(default_factory=list)
    converged: bool = False
    schedule: Schedule = field(default_factory=Schedule)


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
    tally = engine.start(state, rules)
    run.converged |= engine.facts.edges == 0

    while not run.converged and len(run.history) != rules.max_iterations:
        began = time.perf_counter()
        if rules.method == "fitted":
            assert isinstance(engine, Fitting)
            tally = _fitted_superstep(engine, run, tally, vertices)
        else:
            tally = _superstep(engine, run, tally, vertices)
        seconds = round(time.perf_counter() - began, 6)
        run.history.append({"ids": tally.ids, "changed": tally.changed, "seconds": seconds})
        after_superstep()


def _superstep(engine: Propagation, run: Run, before: Tally, vertices: int) -> Tally:
    number, rules = len(run.history) + 1, run.rules
    if rules.method == "guarded":
        tally = engine.superstep(guarded_step(number, rules, before))
    else:
        tally = engine.superstep(Step(number, rules))

    # The paper's Figure 3: the minimum counts are those since the number of ids last fell.
    fell = number == 1 or tally.ids < before.ids
    engine.update_minimum_counts(reset=fell)
    run.converged = _within_tolerance(tally, rules, vertices) or not (fell or tally.lowered)
    return tally


def _fitted_superstep(engine: Fitting, run: Run, tally: Tally, vertices: int) -> Tally:
    """The next superstep, after a merge if a stretch has just ended."""
    number, rules, schedule = len(run.history) + 1, run.rules, run.schedule
    # A warm start has no first stretch: its ids are grown, and a merge measures the clumping that they need.
    if schedule.supersteps_left == 0 or (rules.warm_start and number == 1):
        ids = tally.ids
        if schedule.rounds_left:
            tally, strays = engine.merge(schedule.fit(tally))
            schedule.clumping = strays.clumping
        merged, few = ids - tally.ids, WARM_SETTLED if rules.warm_start else SETTLED
        schedule.rounds_left = schedule.rounds_left - 1 if merged >= few * ids else 0
        schedule.supersteps_left = SHORT_STRETCH if merged else LONG_STRETCH
        schedule.last_stretch = not merged

    awake = update_percent(number, rules.warm_start)
    step = FittedStep(number, rules, awake, schedule.fit(tally), schedule.rounds_left < ROUNDS)
    tally = engine.fitted_superstep(step)
    if tally.weight:
        schedule.noise = min(max(tally.unexplained / tally.weight, NOISE_RANGE[0]), NOISE_RANGE[1])

    settled = tally.changed < SETTLED * vertices or _within_tolerance(tally, rules, vertices)
    schedule.supersteps_left = 0 if settled else schedule.supersteps_left - 1
    run.converged = schedule.last_stretch and schedule.supersteps_left == 0
    return tally


def _within_tolerance(tally: Tally, rules: Rules, vertices: int) -> bool:
    return rules.tolerance is not None and tally.changed <= rules.tolerance * vertices
