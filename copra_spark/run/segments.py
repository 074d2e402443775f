"""`--n-communities`: the run that goes from pieces to groups, and from groups to overlapping communities."""

from dataclasses import asdict

import numpy as np

from copra_spark import method
from copra_spark.kernel.ids import NO_IDS, is_known
from copra_spark.kernel.regrouping import Attaching, Grouping, Keeping
from copra_spark.method import (
    NIGHT_SETTLED,
    NO_LIMIT,
    PIECE_SUPERSTEPS,
    SETTLING_SUPERSTEPS,
    TRIMMING,
    UPDATE_PERCENT,
    Groups,
)
from copra_spark.run.nights import ColdStart, take_over
from copra_spark.run.steps import Steps, Stretch

_PIECES = Stretch(
    "pieces", PIECE_SUPERSTEPS, disjoint=PIECE_SUPERSTEPS, update_percent=UPDATE_PERCENT, first_pays=False
)
_SETTLING = _PIECES._replace(name="settling", most=SETTLING_SUPERSTEPS, disjoint=SETTLING_SUPERSTEPS)
_OVERLAP = Stretch("overlap", 4, update_percent=UPDATE_PERCENT, first_stays=True)


def segments(steps: Steps) -> None:
    """A run that --max-iterations cuts short leaves out supersteps, and takes every other step."""
    run, settling = steps.run, _SETTLING
    if not run.rules.incremental:
        _make_groups(steps)
    elif take_over(steps, unplaced=True):
        _keep_groups(steps)
        settling = settling._replace(calm=NIGHT_SETTLED, all_at_once=1, only="woken")
    else:
        return
    steps.stretch(settling._replace(groups=run.segments.groups))
    if not steps.resuming:
        _attach_stray_parts(steps)
        run.position.clumping = 1.0

    steps.pin()
    if run.rules.v >= 2:
        steps.stretch(_OVERLAP)
        if not steps.resuming:
            run.position.clumping = TRIMMING * steps.engine.contract()[1].clumping
        steps.stretch(_OVERLAP._replace(name="trimming"))


def groups_within(steps: Steps, limit: int) -> None:
    """Of single vertices, and with no superstep, in which many might join one group at once."""
    steps.begin()
    _adopt_groups(steps, _grouping(steps, limit))
    _attach_stray_parts(steps)


def _grouping(steps: Steps, limit: int = NO_LIMIT) -> Grouping:
    rules = steps.run.rules
    wanted = rules.n_communities if isinstance(rules.n_communities, int) else 0
    return Grouping(wanted, rules.seed, steps.tally.volume, rules.known_groups, limit)


def _make_groups(steps: Steps) -> None:
    """If the supersteps leave too few pieces, they are run again without the last."""
    rules, history, made = steps.run.rules, steps.run.history, steps.run.segments
    if rules.n_communities == rules.known_groups and steps.engine.facts.edges <= method.MOST_LINKS:
        made.piece_supersteps = 0  # the groups spread best over single vertices

    def too_few_ids() -> bool:
        return (
            bool(history) and steps.tally.ids - steps.engine.facts.isolated < _grouping(steps).fewest_pieces
        )

    while True:
        steps.begin()
        steps.stretch(_PIECES._replace(most=made.piece_supersteps), until=too_few_ids)
        steps.pin(disjoint=True)
        if steps.resuming:
            return
        if not too_few_ids():
            grouping = _grouping(steps)
            pieces = _adopt_groups(steps, grouping)
            if not (history and 0 < pieces < grouping.fewest_pieces):
                return
        made.piece_supersteps = len(history) - 1
        history.clear()


def _keep_groups(steps: Steps) -> None:
    """The largest connected part of each earlier group is the group."""
    made = steps.run.segments
    steps.go_on(disjoint=True, pinned=True)
    if steps.resuming:
        return
    count, (steps.tally, main) = made.count, steps.engine.split_ids(np.array(made.ids, np.int64))
    groups = _contract(steps, Keeping(**asdict(_grouping(steps)), kept=tuple(main.new.tolist())))
    made.small = steps.tally.ids - groups.pieces
    if made.count != count or not made.ids:
        raise ColdStart("one of the earlier segments has changed much, or the graph has a large new part")
    _attach_stray_parts(steps)


def _adopt_groups(steps: Steps, grouping: Grouping) -> int:
    """Gives the number of pieces that they are made of."""
    steps.engine.split_ids(NO_IDS)
    groups = _contract(steps, grouping)
    steps.run.segments.small = steps.tally.ids - len(groups.ids)
    return groups.pieces


def _contract(steps: Steps, grouping: Grouping) -> Groups:
    groups, made = steps.contract(grouping), steps.run.segments
    assert groups is not None
    made.ids, made.shares, made.rate = groups.ids.tolist(), groups.shares.tolist(), groups.rate
    # With the known groups that only the overlap will bring in.
    made.count = grouping.known_groups + int(np.count_nonzero(~is_known(groups.ids)))
    return groups


def _attach_stray_parts(steps: Steps) -> None:
    """A group's largest part stays the group, and its other parts join the groups that they touch."""
    made = steps.run.segments
    steps.tally, main = steps.engine.split_ids(made.groups.ids)
    names = dict(zip(main.old.tolist(), main.new.tolist(), strict=True))
    made.ids = [names[each] for each in made.ids]
    if steps.tally.ids > len(made.ids) + made.small:
        steps.contract(Attaching(made.groups))
