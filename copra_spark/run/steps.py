"""The steps that every run of the fitted method is made of."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple
from zlib import crc32

from copra_spark.engines.protocols import FittingEngine
from copra_spark.kernel.id_graph import Rule
from copra_spark.kernel.merging import Join, Merge
from copra_spark.method import (
    CHANCE,
    NIGHT_SETTLED,
    NO_LIMIT,
    NOISE_RANGE,
    SETTLED,
    SHORT_RUN_PERCENT,
    Fit,
    FittedStep,
    Groups,
    Tally,
)
from copra_spark.run.schedule import Run


class Stretch(NamedTuple):
    """Some supersteps. The fields that have no comment are those of method.FittedStep."""

    name: str
    most: int
    # It ends once fewer than this share of the vertices change, but not before the run has had `fewest` supersteps.
    calm: float = SETTLED
    fewest: int = 0
    # In so many of its supersteps a label has one id, and in so many all vertices update.
    disjoint: int = 0
    all_at_once: int = 0
    update_percent: int = SHORT_RUN_PERCENT
    first_pays: bool = True
    first_stays: bool = False
    groups: Groups | None = None
    only: Literal["", "woken", "fresh"] = ""


class Steps:
    """A resumed run passes over every step up to the stretch that its position names."""

    def __init__(
        self, engine: FittingEngine[Any], run: Run, tally: Tally, record: Callable[[Tally], None]
    ) -> None:
        self.engine, self.run, self.tally, self._record = engine, run, tally, record
        self.resuming = bool(run.position.stretch)
        # Whether no step was left out for --max-iterations.
        self.whole = True

    def stretch(self, stretch: Stretch, until: Callable[[], bool] = lambda: False) -> None:
        run, position = self.run, self.run.position
        if (self.resuming and position.stretch != stretch.name) or (run.cut_short and not self.whole):
            return
        if not self.resuming:
            position.stretch, position.count = stretch.name, 0
        self.resuming = False
        while (
            position.count < stretch.most and not (position.count and self._is_calm(stretch)) and not until()
        ):
            if not self._may_go_on():
                return
            self._superstep(stretch)

    def merge(self) -> None:
        if self._may_go_on():
            self.tally, strays, _ = self.engine.contract(Merge(self._fit(), self._few_ids()))
            self.run.position.clumping = strays.clumping

    def births(self) -> None:
        if self._may_go_on() and self.run.rules.v >= 2:
            self.tally = self.engine.births(self.run.rules.seed, int(self.run.rules.v))

    def last_merge(self, then_join: bool) -> None:
        """The two work on the same sums."""
        if self.whole:
            self.contract(*(rule(self._fit(), self._few_ids()) for rule in (Merge, Join)[: 1 + then_join]))

    def contract(self, *rules: Rule) -> Groups | None:
        self.tally, _, groups = self.engine.contract(*rules)
        return groups

    def _may_go_on(self) -> bool:
        self.whole &= self.resuming or not self.run.cut_short
        return not (self.resuming or self.run.cut_short)

    def _few_ids(self) -> float:
        return self.tally.woken * NIGHT_SETTLED if self.run.rules.incremental else self.tally.ids * SETTLED

    def _fit(self) -> Fit:
        rules, position = self.run.rules, self.run.position
        limit = rules.max_size if rules.incremental and rules.max_size else NO_LIMIT
        rates = self.tally.memberships, self.tally.volume, position.noise, position.clumping
        # A given number of communities cannot flood.
        return Fit(
            *rates, rules.known_groups, rules.incremental, limit, 0.0 if rules.n_communities else CHANCE
        )

    def _superstep(self, stretch: Stretch) -> None:
        rules, position = self.run.rules, self.run.position
        step = FittedStep(
            crc32(stretch.name.encode()) + position.count,
            rules._replace(v=1) if position.count < stretch.disjoint else rules,
            100 if position.count < stretch.all_at_once else stretch.update_percent,
            self._fit(),
            stretch.first_pays,
            stretch.first_stays,
            stretch.groups,
            stretch.only,
            opening=not (self.run.history or stretch.first_pays),
        )
        tally = self.tally = self.engine.fitted_superstep(step)
        noise = position.noise
        if not stretch.only and tally.weight:
            noise = tally.unexplained / tally.weight
        elif (
            stretch.only and not stretch.disjoint
        ):  # the few that updated move it only by their share of the graph
            noise += (tally.unexplained - noise * tally.weight) / tally.volume
        position.noise, position.count = min(max(noise, NOISE_RANGE[0]), NOISE_RANGE[1]), position.count + 1
        self._record(tally)

    def _is_calm(self, stretch: Stretch) -> bool:
        run, changed = self.run, self.run.history[-1]["changed"]
        among = self.tally.woken if stretch.only else self.engine.facts.vertices
        calm = changed < stretch.calm * among and len(run.history) >= stretch.fewest
        return changed == 0 == among or calm or run.within_tolerance(changed, among)
