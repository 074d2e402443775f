"""The runs of the methods, each from its first superstep to its last. They know no engine by name."""

import logging
import time
from collections.abc import Callable
from typing import cast

from copra_spark.engines.protocols import Engine, FittingEngine, Propagation, State
from copra_spark.errors import CopraError
from copra_spark.method import CALM, FEWEST_SUPERSTEPS, MOST_EDGES, NIGHT_SETTLED, Step, Tally, guarded_step
from copra_spark.run.schedule import Run
from copra_spark.run.segments import makes_groups, segments, starts_disjoint
from copra_spark.run.steps import Steps, Stretch
from copra_spark.tables.kinds import Table

_MANY_FRESH = 0.25


def short_run(steps: Steps, join: bool) -> None:
    """The fitted method. A warm start has its ids already, and a merge measures the clumping that they need."""
    warm = steps.run.rules.warm_start
    if not warm:
        steps.stretch(Stretch("growing", 12, CALM, FEWEST_SUPERSTEPS, disjoint=2, first_pays=False))
    steps.merge()
    steps.stretch(Stretch("merged", 6, CALM, FEWEST_SUPERSTEPS * (not warm), all_at_once=warm))
    steps.merge()
    steps.births()
    steps.stretch(Stretch("born", 4, CALM, FEWEST_SUPERSTEPS * (not warm)))
    steps.merge()
    steps.stretch(Stretch("last", 3))
    steps.last_merge(then_join=join)


def night(steps: Steps) -> None:
    """An incremental run: supersteps and merges only where the graph has changed."""
    fresh, vertices = steps.tally.fresh, steps.engine.facts.vertices
    if fresh > _MANY_FRESH * vertices and not steps.resuming:
        logging.getLogger("copra_spark").warning(
            f"The neighbours of {fresh:,} of the {vertices:,} vertices have changed a lot. "
            "A cold run would find better communities: leave out --warm-start for once."
        )
    if fresh:
        steps.stretch(Stretch("fresh", 4, NIGHT_SETTLED, disjoint=4, first_pays=False, only="fresh"))
    steps.stretch(Stretch("woken", 4, NIGHT_SETTLED, all_at_once=1, only="woken"))
    steps.merge()
    steps.stretch(Stretch("last", 2, NIGHT_SETTLED, only="woken"))


def until_the_stop_rule(
    engine: Propagation, run: Run, tally: Tally, vertices: int, record: Callable[[Tally], None]
) -> None:
    """The paper's method and the guarded one."""
    while not (run.converged or run.cut_short):
        number, rules, before = len(run.history) + 1, run.rules, tally
        tally = engine.superstep(
            guarded_step(number, rules, before) if rules.method == "guarded" else Step(number, rules)
        )
        # The paper's Figure 3: the minimum counts are those since the number of ids last fell.
        fell = number == 1 or tally.ids < before.ids
        engine.update_minimum_counts(reset=fell)
        run.converged = run.within_tolerance(tally.changed, vertices) or not (fell or tally.lowered)
        record(tally)


def propagate(
    engine: Engine[Table],
    run: Run,
    state: State[Table],
    after_superstep: Callable[[], None],
    join: bool = True,
) -> None:
    """Carry `run` on from `state`. The engine keeps the labels. Without `join`, levels will do that work."""
    rules, facts = run.rules, engine.facts
    if facts.edges > (most := MOST_EDGES.get(rules.method, facts.edges)):
        raise CopraError(
            f"The graph has {facts.edges:,} edges, and the sums of --method {rules.method} hold only {most:,}. "
            "Choose another method, or divide the graph."
        )
    tally = engine.start(state, rules._replace(v=1) if facts.edges and starts_disjoint(run) else rules)
    run.converged |= facts.edges == 0 or (rules.incremental and not tally.woken and not run.history)
    if rules.n_communities and facts.edges == 0:
        run.segments.count, run.segments.small = rules.known_groups, tally.ids - rules.known_groups
    began = time.perf_counter()

    def record(tally: Tally) -> None:
        """A superstep's seconds include all the work since the one before it."""
        nonlocal began
        seconds = round(time.perf_counter() - began, 6)
        run.history.append({"ids": tally.ids, "changed": tally.changed, "seconds": seconds})
        after_superstep()
        began = time.perf_counter()

    if rules.method != "fitted":
        until_the_stop_rule(engine, run, tally, facts.vertices, record)
    elif not run.converged:
        steps = Steps(cast("FittingEngine[Table]", engine), run, tally, record)
        if makes_groups(run):
            segments(steps, state.known)
        else:
            night(steps) if rules.incremental else short_run(steps, join)
        run.converged = steps.whole
