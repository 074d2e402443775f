"""A run, and where it stands. A checkpoint holds all of this."""

from dataclasses import dataclass, field
from typing import Literal

from copra_spark.method import (
    FIRST_NOISE,
    LONG_STRETCH,
    NIGHT_SETTLED,
    NO_LIMIT,
    NOISE_RANGE,
    ROUNDS,
    SETTLED,
    Fit,
    Rules,
    Tally,
)
from copra_spark.result import SuperstepFigures

# Those of --n-communities, and then those of an incremental run. A plain run has none.
Stage = Literal["", "pieces", "settling", "overlap", "trimming", "fresh", "woken"]


@dataclass
class Schedule:
    """Where a fitted run stands."""

    supersteps_left: int = LONG_STRETCH
    rounds_left: int = ROUNDS
    last_stretch: bool = False
    noise: float = FIRST_NOISE
    clumping: float = 1.0
    stage: Stage = ""
    # The fields of method.Groups.
    group_ids: list[int] = field(default_factory=list)
    group_shares: list[float] = field(default_factory=list)
    rate: float = 0.0

    # In an incremental run with --n-communities: how many groups the earlier result had, if they are to stay.
    kept: int = 0
    # For the summary: the communities that count toward --n-communities, and the small components.
    groups: int = 0
    small: int = 0

    def fit(self, tally: Tally, rules: Rules) -> Fit:
        limit = rules.max_size if rules.incremental and rules.max_size else NO_LIMIT
        rates = tally.memberships, tally.volume, self.noise, self.clumping
        return Fit(*rates, rules.known_groups, rules.incremental, limit)


@dataclass
class Run:
    """One set of rules, and how far they have come."""

    rules: Rules
    history: list[SuperstepFigures] = field(default_factory=list)
    converged: bool = False
    schedule: Schedule = field(default_factory=Schedule)

    @property
    def cut_short(self) -> bool:
        return len(self.history) == self.rules.max_iterations

    def within_tolerance(self, tally: Tally, vertices: int) -> bool:
        return self.rules.tolerance is not None and tally.changed <= self.rules.tolerance * vertices

    def count_fitted_superstep(self, tally: Tally, vertices: int) -> None:
        schedule = self.schedule
        if tally.weight:
            schedule.noise = min(max(tally.unexplained / tally.weight, NOISE_RANGE[0]), NOISE_RANGE[1])
        settled = tally.changed < SETTLED * vertices or self.within_tolerance(tally, vertices)
        schedule.supersteps_left = 0 if settled else schedule.supersteps_left - 1

    def count_night_superstep(self, tally: Tally, measures_noise: bool) -> None:
        """The few vertices that updated move the noise only by their share of the graph."""
        schedule = self.schedule
        if measures_noise:
            noise = schedule.noise + (tally.unexplained - schedule.noise * tally.weight) / tally.volume
            schedule.noise = min(max(noise, NOISE_RANGE[0]), NOISE_RANGE[1])
        settled = tally.changed <= NIGHT_SETTLED * tally.woken or self.within_tolerance(tally, tally.woken)
        schedule.supersteps_left = 0 if settled else schedule.supersteps_left - 1
