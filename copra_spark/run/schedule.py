"""A run, and where it stands. A checkpoint holds all of this."""

from dataclasses import dataclass, field

from copra_spark.method import FIRST_NOISE, LONG_STRETCH, NOISE_RANGE, ROUNDS, SETTLED, Fit, Rules, Tally
from copra_spark.result import SuperstepFigures


@dataclass
class Schedule:
    """Where a fitted run stands."""

    supersteps_left: int = LONG_STRETCH
    rounds_left: int = ROUNDS
    last_stretch: bool = False
    noise: float = FIRST_NOISE
    clumping: float = 1.0
    # With --n-communities: the stage; the fields of method.Groups; and the ids there are with the small components'.
    stage: str = ""
    group_ids: list[int] = field(default_factory=list)
    group_shares: list[float] = field(default_factory=list)
    rate: float = 0.0
    ids: int = 0

    def fit(self, tally: Tally) -> Fit:
        return Fit(tally.memberships, tally.volume, self.noise, self.clumping)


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
