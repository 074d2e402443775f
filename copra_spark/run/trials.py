"""Runs of several seeds and values of v on one prepared graph, and the choice among them."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean
from typing import Generic, cast

from copra_spark.engines.protocols import Cover, Engine, Fitting, FittingEngine, GraphFacts, State
from copra_spark.measures.quality import DIGITS, SLIGHT, beats_chance, nats_saved
from copra_spark.method import FITTED_V, Rules
from copra_spark.result import RunFigures
from copra_spark.run.checkpoints import Checkpoints
from copra_spark.run.loop import propagate
from copra_spark.run.nights import ColdStart
from copra_spark.run.progress import log_progress, progress
from copra_spark.run.readings import first_reading, further_readings
from copra_spark.run.schedule import Run
from copra_spark.run.size_limit import segments_within, within_limit
from copra_spark.run.start import Start, say_cold
from copra_spark.settings.detection import Settings
from copra_spark.tables.kinds import Table

log = logging.getLogger("copra_spark")

LADDER = (1, 2, 4, 6, 8, 10)
# Each is kept for the confidence, which more would hardly change.
MOST_OTHER_SEEDS = 20
# What gives a second opinion on a result: the fitted method where it can, and else a short run of the guarded one.
_GUARDED = Rules("guarded", 4, tolerance=0.01, max_iterations=40)
_SHOWN = ("supersteps", "communities", "modularity", "score")


@dataclass
class Trial(Generic[Table]):
    run: Run
    cover: Cover[Table]
    facts: GraphFacts
    # One entry of summary.trials.
    figures: RunFigures = field(init=False)
    # Whether --max-size has changed the cover.
    was_cut: bool = False
    # Of a bipartite graph: see run/chance.py.
    without_leaves: Callable[[Table], float | None] | None = None
    # The first runs that differ from it only in their seeds.
    other_seeds: list[Trial[Table]] = field(default_factory=list)

    @property
    def small_components(self) -> int | None:
        """The communities that do not count toward --n-communities."""
        return None if self.run.rules.n_communities is None else self.run.segments.small

    @property
    def merit(self) -> float:
        score = self.figures.score
        return (self.figures.modularity or 0.0) if score is None else score

    @cached_property
    def length(self) -> float:
        return self.cover.description_length()

    @cached_property
    def weighted_length(self) -> float:
        return max(self.cover.weighted_length(), self.length) if self.facts.weighted else self.length

    @property
    def saved_on_edges(self) -> float:
        return nats_saved(self.length, self.facts.edges, self.cover.memberships, self.facts.isolated)

    @cached_property
    def saved(self) -> float:
        """A cover that its edges leave in doubt is judged with its weights, if with those it saves anything.
        Otherwise it is judged without the vertices that have one edge."""
        if self.saved_on_edges > SLIGHT:
            return self.saved_on_edges
        saved = nats_saved(
            self.weighted_length, self.facts.edges, self.cover.memberships, self.facts.isolated
        )
        if saved > 0:
            return saved
        inner = (
            self.without_leaves(self.cover.tables()[0]) if self.without_leaves and self.facts.edges else None
        )
        return self.saved_on_edges if inner is None else inner

    def beats_chance(self, saved: float) -> bool:
        return beats_chance(saved, self.cover.largest, self.facts.vertices - self.facts.isolated)


class Clock:
    """Seconds by phase."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(("read", "propagate", "postprocess", "write"), 0.0)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[name] = round(self.seconds[name] + time.perf_counter() - began, 6)


class Trials(Generic[Table]):
    def __init__(
        self,
        engine: Engine[Table],
        settings: Settings,
        clock: Clock,
        start: Start,
        checkpoints: Checkpoints[Table] | None,
        modularity: bool,
        without_leaves: Callable[[Table], float | None] | None,
    ) -> None:
        self.facts, self._with_modularity, self._without_leaves = engine.facts, modularity, without_leaves
        self._engine, self._settings, self._clock = engine, settings, clock
        self._start, self._checkpoints = start, checkpoints
        self.figures: list[RunFigures] = []
        self.projection_fault = engine.projection_fault()
        if self.projection_fault:
            log.info(self.projection_fault)
        # Seeds too are compared by their description length where that is what the method fits, or Qov is lacking.
        by_length = settings.method == "fitted" or self.projection_fault is not None
        self._scored = settings.v == "auto" or (settings.repeats > 1 and by_length)

    def best(self) -> Trial[Table]:
        """Of equally good trials the first is kept."""
        best, limit = self._night() or self._cold(), self._settings.max_size
        if limit is None:
            return best
        with self._clock.phase("postprocess"):
            kept, *others = (self._within(each, limit) for each in (best, *best.other_seeds))
            if kept is not best:
                kept.figures = self._measure(kept)
        kept.other_seeds = others
        return kept

    def _within(self, trial: Trial[Table], limit: int) -> Trial[Table]:
        engine, run = cast("FittingEngine[Table]", self._engine), trial.run
        if trial.cover.largest <= limit:
            return trial
        if found := segments_within(engine, run, limit):
            trial.cover.discard()
            return Trial(*found, engine.facts)
        cover = within_limit(engine, trial.cover, run.rules, limit, self._settings.simplify)
        return Trial(run, cover, engine.facts, was_cut=True)

    def _night(self) -> Trial[Table] | None:
        try:
            return None if self._start.night is None else self.run(self._start.night.rules)
        except ColdStart as reason:
            say_cold(str(reason))
            return None

    def _cold(self) -> Trial[Table]:
        asked, facts = self._start.cold(self._settings.rules), self._engine.facts
        with self._clock.phase("propagate"):
            first = first_reading(self._engine, asked)
        best = self._best_of(asked._replace(weighting=first))
        sound = best.beats_chance(best.saved_on_edges)
        others = further_readings(facts, asked, first, sound) if best.run.converged else []
        for reading in others:
            other = self._best_of(asked._replace(weighting=reading))
            with self._clock.phase("postprocess"):
                for each in (best, other):
                    each.figures.score = each.weighted_length
            best = self._better(best, other)
        if facts.weighted:
            why = f", the best of {1 + len(others)} readings" if others else ""
            log.info(f"weights: {best.run.rules.weighting}{why}")
        return best

    def _best_of(self, rules: Rules) -> Trial[Table]:
        """v is chosen on the first seed."""
        first, *others = LADDER if self._settings.v == "auto" else (rules.v,)
        best = self.run(rules._replace(v=first))
        for v in others:
            best = self._better(best, self.run(rules._replace(v=v)))
        runs = [best]
        for seed in range(rules.seed + 1, rules.seed + self._settings.repeats):
            runs.append(self.run(rules._replace(v=best.run.rules.v, seed=seed)))
            best = max(runs, key=lambda each: each.merit)
            if len(runs) > MOST_OTHER_SEEDS + 1:
                runs.pop(-2 if best is runs[-1] else -1).cover.discard()
        best.other_seeds = [each for each in runs if each is not best]
        return best

    def second_opinion(self, trial: Trial[Table]) -> float:
        """The nats that another method's cover saves on the edges."""
        engine, rules = self._engine, _GUARDED
        if isinstance(engine, Fitting):
            rules = Rules("fitted", FITTED_V, weighting="evened")
        log.info(f"one community holds most of its component; checking that with --method {rules.method}")
        run = Run(rules._replace(seed=trial.run.rules.seed))
        propagate(engine, run, State(), lambda: None)
        other = Trial(run, engine.cover(simplify=True), engine.facts)
        saved = other.saved_on_edges
        other.cover.discard()
        return saved

    def run(self, rules: Rules) -> Trial[Table]:
        engine, settings, run = self._engine, self._settings, self._start.run(rules)
        with self._clock.phase("propagate"):
            saved = self._checkpoints.resume(run) if self._checkpoints else None
            state = self._start.state(engine, run.rules)
            if saved is not None:
                state = replace(state, labels=saved.labels, minimum_counts=saved.minimum_counts)
            with progress(run) as show:

                def after_superstep() -> None:
                    if self._checkpoints:
                        self._checkpoints.save_if_due(run, engine)
                    show()

                propagate(engine, run, state, after_superstep, join=settings.levels == 1)
        with self._clock.phase("postprocess"):
            trial = Trial(run, engine.cover(settings.simplify, run.whole), engine.facts)
            trial.figures = figures = self._measure(trial)
        self.figures.append(figures)
        if settings.v == "auto" or settings.repeats > 1:
            shown = ((name, getattr(figures, name)) for name in _SHOWN)
            line = ", ".join(f"{name} {x:g}" for name, x in shown if x is not None)
            (log_progress if settings.repeats > 1 else log.info)(f"v={rules.v} seed={rules.seed}: {line}")
        return trial

    def _measure(self, trial: Trial[Table]) -> RunFigures:
        trial.without_leaves = self._without_leaves
        run, cover, rules, score = trial.run, trial.cover, trial.run.rules, None
        if self._scored:
            score = trial.length if rules.weighting == "given" else trial.weighted_length
        by_mode = cover.modularity() if self._with_modularity and not self.projection_fault else []
        figures = RunFigures(
            v=rules.v,
            seed=rules.seed,
            weighting=rules.weighting if trial.facts.weighted else None,
            supersteps=len(run.history),
            converged=run.converged,
            communities=cover.communities,
            non_singleton_communities=cover.communities - cover.singletons,
            overlap=cover.memberships / max(trial.facts.vertices, 1),
            modularity=round(fmean(by_mode), DIGITS) if by_mode else None,
            score=score,
            description_length=trial.length,
            beats_chance=trial.beats_chance(trial.saved),
        )
        if len(by_mode) == 2:
            figures.modularity_by_mode = by_mode
        return figures

    def _better(self, best: Trial[Table], other: Trial[Table]) -> Trial[Table]:
        winner, loser = (other, best) if other.merit > best.merit else (best, other)
        for each in (loser, *loser.other_seeds):
            each.cover.discard()
        return winner
