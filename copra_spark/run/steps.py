"""The steps that every run of the fitted method is made of."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple
from zlib import crc32

from copra_spark.engines.protocols import FittingEngine, State
from copra_spark.kernel.id_graph import Rule
from copra_spark.kernel.merging import Claim, FreshMerge, Join, Merge
from copra_spark.method import (
    CHANCE,
    FIRST_NOISE,
    NO_LIMIT,
    NOISE_RANGE,
    SETTLED,
    SHORT_RUN_PERCENT,
    SPARSE_NOISE,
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
        self, engine: FittingEngine[Any], run: Run, state: State[Any], record: Callable[[Tally], None]
    ) -> None:
        self.engine, self.run, self._state, self._record = engine, run, state, record
        self.resuming, self.tally = state.labels is not None, Tally(0, 0)
        # Whether no step was left out for --max-iterations.
        self.whole = True
        # Whether a label has just one id, and whether it has its vertex's known groups.
        self._disjoint = self._pinned = False

    def begin(self, pinned: bool = False, unplaced: bool = False) -> None:
        """From single vertices, or in an incremental run from the earlier result."""
        self._disjoint, self._pinned = False, pinned
        if not self.resuming:
            self.run.position.noise = self.run.position.noise if self.run.rules.incremental else FIRST_NOISE
            self._start(replace(self._state, labels=None, unplaced=unplaced))

    def go_on(self, disjoint: bool, pinned: bool) -> None:
        """With the same labels, but for these two."""
        self._disjoint, self._pinned = disjoint, pinned
        if not self.resuming:
            self._start(replace(self._state, labels=self.engine.state().labels, earlier=None))

    def pin(self, disjoint: bool = False) -> None:
        """Make the known groups the strongest ids of their vertices."""
        self._disjoint = disjoint
        if self._state.known is not None:
            self.go_on(disjoint, pinned=True)

    def resume(self) -> None:
        if self.resuming:
            self.resuming = False
            self._start(replace(self._state, earlier=None))

    def _start(self, state: State[Any]) -> None:
        rules = self.run.rules._replace(v=1) if self._disjoint else self.run.rules
        self.tally = self.engine.start(state if self._pinned else replace(state, known=None), rules)

    def stretch(self, stretch: Stretch, until: Callable[[], bool] = lambda: False) -> None:
        run, position = self.run, self.run.position
        if (self.resuming and position.stretch != stretch.name) or (run.cut_short and not self.whole):
            return
        if not self.resuming:
            position.stretch, position.count = stretch.name, 0
        self.resume()
        while (
            position.count < stretch.most and not (position.count and self._is_calm(stretch)) and not until()
        ):
            if not self._may_go_on():
                return
            self._superstep(stretch)

    def merge(self, rule: type[Merge] = Merge) -> None:
        if self._may_go_on():
            self._merge(rule)

    def births(self) -> None:
        if self._may_go_on() and self.run.rules.v >= 2:
            self.tally = self.engine.births(self.run.rules.seed, int(self.run.rules.v))

    def claim(self) -> None:
        """The known groups come in only now, so that the other communities are found as if there were none."""
        self.pin()
        if self._state.known is not None and not self.resuming:
            self.contract(Claim())

    def last_merge(self, then_join: bool) -> None:
        """The two work on the same sums."""
        if self.whole:
            self._merge(*(Merge, Join)[: 1 + then_join])
        self.pin()

    def _merge(self, *rules: type[Merge | Join]) -> None:
        self.tally, strays, _ = self.engine.contract(*(rule(self._fit(), self._few_ids()) for rule in rules))
        if FreshMerge not in rules:  # whose stray edges would pass for clumping
            self.run.position.clumping = strays.clumping

    def contract(self, *rules: Rule) -> Groups | None:
        self.tally, _, groups = self.engine.contract(*rules)
        return groups

    def _may_go_on(self) -> bool:
        self.whole &= self.resuming or not self.run.cut_short
        return not (self.resuming or self.run.cut_short)

    def _few_ids(self) -> float:
        return (self.tally.fresh / 4 if self.run.rules.incremental else self.tally.ids) * SETTLED

    def _fit(self) -> Fit:
        rules, position = self.run.rules, self.run.position
        limit = rules.max_size if rules.incremental and rules.max_size else NO_LIMIT
        rates = self.tally.memberships, self.tally.volume, position.noise, position.clumping
        # A given number of communities cannot flood.
        return Fit(*rates, limit, 0.0 if rules.n_communities else CHANCE)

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
        )
        tally = self.tally = self.engine.fitted_superstep(step)
        if not stretch.only and tally.weight:
            least = SPARSE_NOISE if self.engine.facts.sparse else NOISE_RANGE[0]
            position.noise = min(max(tally.unexplained / tally.weight, least), NOISE_RANGE[1])
        position.count += 1
        self._record(tally)

    def _is_calm(self, stretch: Stretch) -> bool:
        run, changed = self.run, self.run.history[-1]["changed"]
        among = getattr(self.tally, stretch.only) if stretch.only else self.engine.facts.vertices
        calm = changed < stretch.calm * among and len(run.history) >= stretch.fewest
        return changed == 0 == among or calm or run.within_tolerance(changed, among)
