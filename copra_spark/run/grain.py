"""`--n-communities`: the driver's way from pieces to groups, and from groups to overlapping communities."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from copra_spark.engines.protocols import FittingEngine, State
from copra_spark.kernel.marks import is_known
from copra_spark.method import (
    FIRST_NOISE,
    OVERLAP_SUPERSTEPS,
    PIECE_SUPERSTEPS,
    SETTLING_SUPERSTEPS,
    TRIMMING,
    TRIMMING_SUPERSTEPS,
    UPDATE_PERCENT,
    FittedStep,
    Grain,
    Groups,
    Tally,
)
from copra_spark.run.schedule import Run, Stage

log = logging.getLogger("copra_spark")


# These stages number their supersteps apart, so that an incremental run draws the chances of the one before it.
_LAST_NUMBER = {"overlap": 100 + OVERLAP_SUPERSTEPS, "trimming": 200 + TRIMMING_SUPERSTEPS}


def makes_groups(run: Run) -> bool:
    """Not in an incremental run on communities that --max-size has cut, where no count is left to keep."""
    return bool(run.rules.n_communities and (run.schedule.kept or not run.rules.incremental))


def starts_disjoint(run: Run) -> bool:
    """An incremental run keeps its overlap until it knows that the graph has changed."""
    stage = run.schedule.stage
    return makes_groups(run) and stage not in _LAST_NUMBER and bool(stage or not run.rules.incremental)


class GrainRun:
    """A run that --max-iterations cuts short leaves out supersteps, and takes every other step."""

    def __init__(
        self,
        engine: FittingEngine[Any],
        run: Run,
        tally: Tally,
        known: object,
        record: Callable[[Tally], None],
    ) -> None:
        self._engine, self._run, self._schedule, self._known = engine, run, run.schedule, known
        self._tally, self._record, self._whole = tally, record, True
        wanted = run.rules.n_communities if isinstance(run.rules.n_communities, int) else 0
        self._grain = Grain(wanted, run.rules.seed, tally.volume, run.rules.known_groups)

    def finish(self) -> None:
        run, schedule = self._run, self._schedule
        if not schedule.stage and run.rules.incremental:
            self._keep_groups()
        if not schedule.stage:
            self._begin("pieces", PIECE_SUPERSTEPS)
        if schedule.stage == "pieces":
            self._make_groups()
        if schedule.stage == "settling":
            self._stretch()
            self._join_stray_parts()
            if run.rules.known_groups:  # a vertex gets back its further groups
                self._tally = self._engine.start(replace(self._engine.state(), known=self._known), run.rules)
            schedule.clumping = 1.0
            self._begin("overlap", OVERLAP_SUPERSTEPS * (run.rules.v >= 2))
        if schedule.stage == "overlap" and run.rules.v >= 2:
            self._stretch()
            schedule.clumping = TRIMMING * self._engine.stray_edges().clumping
            self._begin("trimming", TRIMMING_SUPERSTEPS)
        self._stretch()
        run.converged = self._whole

    def _begin(self, stage: Stage, supersteps: int) -> None:
        self._schedule.stage, self._schedule.supersteps_left = stage, supersteps

    @property
    def _groups(self) -> Groups:
        schedule = self._schedule
        return Groups(np.array(schedule.group_ids, np.int64), np.array(schedule.group_shares), schedule.rate)

    @property
    def _too_few_pieces(self) -> bool:
        pieces = self._tally.ids - self._engine.facts.isolated
        return bool(self._run.history) and pieces < self._grain.fewest_pieces

    def _stretch(self) -> None:
        run, schedule, stage = self._run, self._schedule, self._schedule.stage
        overlapping, only_woken = stage in _LAST_NUMBER, stage == "settling" and run.rules.incremental
        while schedule.supersteps_left and not (stage == "pieces" and self._too_few_pieces):
            if run.cut_short:
                self._whole = False
                return
            step = FittedStep(
                _LAST_NUMBER[stage] - schedule.supersteps_left if overlapping else len(run.history) + 1,
                run.rules if overlapping else run.rules._replace(v=1),
                100 if only_woken and not run.history else UPDATE_PERCENT,
                schedule.fit(self._tally, run.rules),
                first_pays=overlapping,
                first_stays=overlapping,
                groups=self._groups if stage == "settling" else None,
                only="woken" if only_woken else "",
            )
            self._tally = self._engine.fitted_superstep(step)
            if only_woken:
                run.count_night_superstep(self._tally, measures_noise=False)
            else:
                run.count_fitted_superstep(self._tally, self._engine.facts.vertices)
            self._record(self._tally)

    def _keep_groups(self) -> None:
        """Those of the earlier result. If they cannot be the groups of this graph, the run starts cold."""
        run, schedule = self._run, self._schedule
        self._engine.start(self._engine.state(), run.rules._replace(v=1))
        self._engine.split_ids(np.empty(0, np.int64))
        self._tally, groups = self._engine.regroup(self._grain._replace(kept=schedule.kept))
        if groups is None or self._count(groups) != schedule.kept:
            log.warning(
                "The graph has changed too much to keep the earlier communities, so this run starts cold."
            )
            run.rules, schedule.kept = run.rules._replace(incremental=False), 0
            self._start_cold()
        else:
            self._adopt(groups)
            self._join_stray_parts()

    def _start_cold(self) -> None:
        self._schedule.noise = FIRST_NOISE
        self._tally = self._engine.start(State(known=self._known), self._run.rules._replace(v=1))

    def _make_groups(self) -> None:
        """If the supersteps leave too few pieces, they are run again without the last."""
        history = self._run.history
        while True:
            self._stretch()
            if not self._too_few_pieces:
                groups = self._group_pieces()
                if not (history and 0 < groups.pieces < self._grain.fewest_pieces):
                    return self._adopt(groups)
            self._begin("pieces", len(history) - 1)
            history.clear()
            self._start_cold()

    def _group_pieces(self) -> Groups:
        self._engine.split_ids(np.empty(0, np.int64))
        grain, groups = self._grain, None
        while groups is None:
            self._tally, groups = self._engine.regroup(grain)
            grain = grain._replace(round=grain.round + 1)
        return groups

    def _count(self, groups: Groups) -> int:
        """With the known groups that only the overlap will bring in."""
        known = self._run.rules.known_groups
        return known + int(np.count_nonzero(~is_known(groups.ids, known)))

    def _adopt(self, groups: Groups) -> None:
        schedule = self._schedule
        schedule.group_ids, schedule.group_shares = groups.ids.tolist(), groups.shares.tolist()
        schedule.rate, schedule.groups = groups.rate, self._count(groups)
        schedule.small = self._tally.ids - (groups.pieces if schedule.kept else len(groups.ids))
        self._begin("settling", SETTLING_SUPERSTEPS)

    def _join_stray_parts(self) -> None:
        """A group's largest part stays the group. A stray part that touches none of those waits for the next round."""
        schedule = self._schedule
        self._tally, main = self._engine.split_ids(self._groups.ids)
        names = dict(zip(main.old.tolist(), main.new.tolist(), strict=True))
        schedule.group_ids = [names[each] for each in schedule.group_ids]
        while (ids := self._tally.ids) > len(schedule.group_ids) + schedule.small:
            self._tally = self._engine.regroup(self._grain._replace(groups=self._groups))[0]
            assert self._tally.ids < ids, "every large connected component has a group"
