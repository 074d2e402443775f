"""The runs of the methods, each from its first superstep to its last. They know no engine by name."""

import time
from collections.abc import Callable
from typing import cast

from copra_spark.engines.protocols import Engine, FittingEngine, Propagation, State
from copra_spark.errors import CopraError
from copra_spark.method import CALM, FEWEST_SUPERSTEPS, MOST_EDGES, Step, Tally, guarded_step
from copra_spark.run.nights import night
from copra_spark.run.schedule import Run
from copra_spark.run.segments import segments
from copra_spark.run.steps import Steps, Stretch
from copra_spark.tables.kinds import Table


def short_run(steps: Steps, join: bool) -> None:
    """The fitted method. A sparse graph's communities grow more by merges than by their vertices' moves."""
    sparse = steps.engine.facts.sparse
    steps.begin()
    steps.stretch(
        Stretch("growing", 6 if sparse else 12, CALM, FEWEST_SUPERSTEPS, disjoint=2, first_pays=False)
    )
    steps.merge()
    steps.stretch(Stretch("merged", 6, CALM, FEWEST_SUPERSTEPS))
    steps.merge()
    steps.births()
    steps.stretch(Stretch("born", 4, CALM, FEWEST_SUPERSTEPS))
    steps.merge()
    for number in range(3 if sparse else 0):
        steps.stretch(Stretch(f"sparse {number}", 1))
        steps.merge()
    steps.claim()
    steps.stretch(Stretch("last", 3))
    steps.last_merge(then_join=join)


def _fitted(steps: Steps, join: bool) -> None:
    run = steps.run
    if run.converged or not (steps.engine.facts.edges or run.rules.incremental):
        steps.begin(pinned=True)
        steps.resume()
        if run.rules.n_communities and not run.converged:
            run.segments.count, run.segments.small = len(run.whole), steps.tally.ids - len(run.whole)
    elif run.rules.n_communities and not run.segments.cut:
        segments(steps)
    else:
        (night if run.rules.incremental else short_run)(steps, join)
    run.converged = steps.whole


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
    began = time.perf_counter()

    def record(tally: Tally) -> None:
        """A superstep's seconds include all the work since the one before it."""
        nonlocal began
        seconds = round(time.perf_counter() - began, 6)
        run.history.append({"ids": tally.ids, "changed": tally.changed, "seconds": seconds})
        after_superstep()
        began = time.perf_counter()

    if rules.method == "fitted":
        _fitted(Steps(cast("FittingEngine[Table]", engine), run, state, record), join)
    else:
        run.converged |= facts.edges == 0
        until_the_stop_rule(engine, run, engine.start(state, rules), facts.vertices, record)
