"""`--n-communities`: the run that goes from pieces to groups, and from groups to overlapping communities."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from copra_spark.engines.protocols import State
from copra_spark.kernel.marks import is_known
from copra_spark.kernel.regrouping import Attaching, Grouping
from copra_spark.method import (
    FIRST_NOISE,
    NIGHT_SETTLED,
    PIECE_SUPERSTEPS,
    SETTLING_SUPERSTEPS,
    TRIMMING,
    UPDATE_PERCENT,
    Groups,
)
from copra_spark.run.schedule import Run
from copra_spark.run.steps import Steps, Stretch

_PIECES = Stretch(
    "pieces", PIECE_SUPERSTEPS, disjoint=PIECE_SUPERSTEPS, update_percent=UPDATE_PERCENT, first_pays=False
)
_OVERLAP = Stretch("overlap", 4, update_percent=UPDATE_PERCENT, first_stays=True)
_TRIMMING = _OVERLAP._replace(name="trimming")


def segments(steps: Steps, known: Any) -> None:
    """A run that --max-iterations cuts short leaves out supersteps, and takes every other step."""
    run, engine = steps.run, steps.engine
    if run.rules.incremental and not steps.resuming:
        _keep_groups(steps, known)
    if not run.rules.incremental:
        _make_groups(steps, known)

    settling = _PIECES._replace(
        name="settling", most=SETTLING_SUPERSTEPS, disjoint=SETTLING_SUPERSTEPS, groups=run.segments.groups
    )
    if run.rules.incremental:
        settling = settling._replace(calm=NIGHT_SETTLED, all_at_once=1, only="woken")
    steps.stretch(settling)
    if not steps.resuming:
        _attach_stray_parts(steps)
        if run.rules.known_groups:  # a vertex gets back its further groups
            steps.tally = engine.start(replace(engine.state(), known=known), run.rules)
        run.position.clumping = 1.0

    if run.rules.v >= 2:
        steps.stretch(_OVERLAP)
        if not steps.resuming:
            run.position.clumping = TRIMMING * engine.contract()[1].clumping
        steps.stretch(_TRIMMING)


def makes_groups(run: Run) -> bool:
    """Not in an incremental run on communities that --max-size has cut, where no count is left to keep."""
    return bool(run.rules.n_communities and (run.segments.kept or not run.rules.incremental))


def starts_disjoint(run: Run) -> bool:
    """An incremental run keeps its overlap until it knows that the graph has changed."""
    stretch = run.position.stretch
    overlapping = stretch in (_OVERLAP.name, _TRIMMING.name) or (run.rules.incremental and not stretch)
    return makes_groups(run) and not overlapping


def _grouping(steps: Steps, kept: int = 0) -> Grouping:
    rules = steps.run.rules
    wanted = rules.n_communities if isinstance(rules.n_communities, int) else 0
    return Grouping(wanted, rules.seed, steps.tally.volume, rules.known_groups, kept)


def _keep_groups(steps: Steps, known: Any) -> None:
    """Those of the earlier result. If they cannot be the groups of this graph, the run starts cold."""
    run, engine = steps.run, steps.engine
    grouping = _grouping(steps, run.segments.kept)
    engine.start(engine.state(), run.rules._replace(v=1))
    if _adopt_groups(steps, grouping) and run.segments.count == run.segments.kept:
        _attach_stray_parts(steps)
        return
    logging.getLogger("copra_spark").warning(
        "The graph has changed too much to keep the earlier communities, so this run starts cold."
    )
    run.rules, run.segments.kept = run.rules._replace(incremental=False), 0
    _start_cold(steps, known)


def _make_groups(steps: Steps, known: Any) -> None:
    """If the supersteps leave too few pieces, they are run again without the last."""
    history, grouping, made = steps.run.history, _grouping(steps), steps.run.segments

    def too_few_ids() -> bool:
        return bool(history) and steps.tally.ids - steps.engine.facts.isolated < grouping.fewest_pieces

    while True:
        steps.stretch(_PIECES._replace(most=made.piece_supersteps), until=too_few_ids)
        if steps.resuming:
            return
        if not too_few_ids():
            pieces = _adopt_groups(steps, grouping)
            if not (history and 0 < pieces < grouping.fewest_pieces):
                return
        made.piece_supersteps = len(history) - 1
        history.clear()
        _start_cold(steps, known)


def _start_cold(steps: Steps, known: Any) -> None:
    steps.run.position.noise = FIRST_NOISE
    steps.tally = steps.engine.start(State(known=known), steps.run.rules._replace(v=1))


def _adopt_groups(steps: Steps, grouping: Grouping) -> int:
    """Gives the number of pieces that they are made of."""
    steps.engine.split_ids(np.empty(0, np.int64))
    groups, made = steps.contract(grouping), steps.run.segments
    assert isinstance(groups, Groups)
    made.ids, made.shares, made.rate = groups.ids.tolist(), groups.shares.tolist(), groups.rate
    # With the known groups that only the overlap will bring in.
    made.count = grouping.known_groups + int(np.count_nonzero(~is_known(groups.ids, grouping.known_groups)))
    made.small = steps.tally.ids - (groups.pieces if grouping.kept else len(groups.ids))
    return groups.pieces


def _attach_stray_parts(steps: Steps) -> None:
    """A group's largest part stays the group, and its other parts join the groups that they touch."""
    made = steps.run.segments
    steps.tally, main = steps.engine.split_ids(made.groups.ids)
    names = dict(zip(main.old.tolist(), main.new.tolist(), strict=True))
    made.ids = [names[each] for each in made.ids]
    if steps.tally.ids > len(made.ids) + made.small:
        steps.contract(Attaching(made.groups))
