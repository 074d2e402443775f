"""`--n-communities`: the driver's way from pieces to groups, and from groups to overlapping communities."""

from collections.abc import Callable
from typing import Any

import numpy as np

from copra_spark.engines.protocols import FittingEngine, State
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
from copra_spark.run.schedule import Run


class GrainRun:
    """A run that --max-iterations cuts short leaves out supersteps, and takes every other step."""

    def __init__(
        self, engine: FittingEngine[Any], run: Run, tally: Tally, record: Callable[[Tally], None]
    ) -> None:
        self._engine, self._run, self._schedule = engine, run, run.schedule
        self._tally, self._record, self._whole = tally, record, True
        wanted = run.rules.n_communities
        self._grain = Grain(wanted if isinstance(wanted, int) else 0, run.rules.seed, tally.volume)

    def finish(self) -> None:
        schedule = self._schedule
        if not schedule.stage:
            schedule.stage, schedule.supersteps_left = "pieces", PIECE_SUPERSTEPS
        if schedule.stage == "pieces":
            self._make_groups()
            schedule.stage, schedule.supersteps_left = "settling", SETTLING_SUPERSTEPS
        if schedule.stage == "settling":
            self._stretch()
            self._join_stray_parts()
            schedule.stage, schedule.supersteps_left = (
                "overlap",
                OVERLAP_SUPERSTEPS * (self._run.rules.v >= 2),
            )
        if schedule.stage == "overlap" and self._run.rules.v >= 2:
            self._stretch()
            schedule.clumping = TRIMMING * self._engine.stray_edges().clumping
            schedule.stage, schedule.supersteps_left = "trimming", TRIMMING_SUPERSTEPS
        self._stretch()
        self._run.converged = self._whole

    @property
    def _groups(self) -> Groups:
        schedule = self._schedule
        return Groups(np.array(schedule.group_ids, np.int64), np.array(schedule.group_shares), schedule.rate)

    @property
    def _too_few_pieces(self) -> bool:
        return (
            bool(self._run.history)
            and self._tally.ids - self._engine.facts.isolated < self._grain.fewest_pieces
        )

    def _stretch(self) -> None:
        run, schedule, stage = self._run, self._schedule, self._schedule.stage
        overlapping = stage in ("overlap", "trimming")
        while schedule.supersteps_left and not (stage == "pieces" and self._too_few_pieces):
            if run.cut_short:
                self._whole = False
                return
            step = FittedStep(
                len(run.history) + 1,
                run.rules if overlapping else run.rules._replace(v=1),
                UPDATE_PERCENT,
                schedule.fit(self._tally),
                first_pays=overlapping,
                first_stays=overlapping,
                groups=self._groups if stage == "settling" else None,
            )
            self._tally = self._engine.fitted_superstep(step)
            run.count_fitted_superstep(self._tally, self._engine.facts.vertices)
            self._record(self._tally)

    def _make_groups(self) -> None:
        """If the supersteps leave too few pieces, they are run again without the last."""
        run, schedule = self._run, self._schedule
        while True:
            self._stretch()
            if not self._too_few_pieces:
                groups = self._group_pieces()
                if not (run.history and 0 < groups.pieces < self._grain.fewest_pieces):
                    break
            schedule.supersteps_left, schedule.noise = len(run.history) - 1, FIRST_NOISE
            run.history.clear()
            self._tally = self._engine.start(State(), run.rules)
        schedule.group_ids, schedule.group_shares = groups.ids.tolist(), groups.shares.tolist()
        schedule.rate, schedule.ids = groups.rate, self._tally.ids

    def _group_pieces(self) -> Groups:
        self._engine.split_ids(np.empty(0, np.int64))
        grain, groups = self._grain, None
        while groups is None:
            self._tally, groups = self._engine.regroup(grain)
            grain = grain._replace(round=grain.round + 1)
        return groups

    def _join_stray_parts(self) -> None:
        """A group's largest part stays the group. A stray part that touches none of those waits for the next round."""
        schedule = self._schedule
        self._tally, main = self._engine.split_ids(self._groups.ids)
        names = dict(zip(main.old.tolist(), main.new.tolist(), strict=True))
        schedule.group_ids = [names[each] for each in schedule.group_ids]
        while self._tally.ids > schedule.ids:
            self._tally = self._engine.regroup(self._grain._replace(groups=self._groups))[0]
