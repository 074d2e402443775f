"""Runs of several seeds and values of v on one prepared graph, and the choice among them."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import fmean
from typing import Generic

from copra_spark.engines.protocols import Cover, Engine, State
from copra_spark.measures.quality import DIGITS, beats_chance, nats_saved
from copra_spark.result import TrialFigures
from copra_spark.run.checkpoints import Checkpoints
from copra_spark.run.loop import Run, propagate
from copra_spark.run.progress import log_progress, progress
from copra_spark.settings.detection import Settings
from copra_spark.tables.kinds import Table

log = logging.getLogger("copra_spark")

LADDER = (1, 2, 4, 6, 8, 10)
_SHOWN = ("supersteps", "communities", "modularity", "score")


@dataclass(frozen=True)
class Trial(Generic[Table]):
    run: Run
    cover: Cover[Table]
    # One entry of summary.trials.
    figures: TrialFigures

    @property
    def merit(self) -> float:
        score = self.figures["score"]
        return (self.figures["modularity"] or 0.0) if score is None else score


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
        earlier: Table | None,
        checkpoints: Checkpoints[Table] | None,
    ) -> None:
        """`earlier` holds the memberships for a warm start, or is None."""
        self._engine, self._settings, self._clock = engine, settings, clock
        self._earlier, self._checkpoints = earlier, checkpoints
        self.figures: list[TrialFigures] = []
        self.projection_fault = engine.projection_fault()
        if self.projection_fault:
            log.warning(self.projection_fault)
        # Seeds too are compared by their description length where that is what the method fits, or Qov is lacking.
        by_length = settings.method == "fitted" or self.projection_fault is not None
        self._scored = settings.v == "auto" or (settings.repeats > 1 and by_length)

    def best(self) -> Trial[Table]:
        """v is chosen on the first seed. Of equally good trials the first is kept."""
        settings = self._settings
        first, *others = LADDER if settings.v == "auto" else (settings.v,)
        best = self.run(first, settings.seed)
        for v in others:
            best = self._better(best, self.run(v, settings.seed))
        for seed in range(settings.seed + 1, settings.seed + settings.repeats):
            best = self._better(best, self.run(best.run.rules.v, seed))
        return best

    def run(self, v: float, seed: int) -> Trial[Table]:
        engine, settings, run = (
            self._engine,
            self._settings,
            Run(self._settings.rules._replace(v=v, seed=seed)),
        )
        with self._clock.phase("propagate"):
            state = self._checkpoints.resume(run) if self._checkpoints else None
            if state is None:
                state = State(None if self._earlier is None else engine.labels_from(self._earlier, v))
            with progress(run) as show:

                def after_superstep() -> None:
                    if self._checkpoints:
                        self._checkpoints.save_if_due(run, engine)
                    show()

                propagate(engine, run, state, after_superstep)
        with self._clock.phase("postprocess"):
            cover = engine.cover(settings.simplify)
            figures = self._measure(run, cover)
        self.figures.append(figures)
        if settings.v == "auto" or settings.repeats > 1:
            shown = ((name, dict(figures)[name]) for name in _SHOWN)
            line = f"v={v} seed={seed}: " + ", ".join(f"{name} {x:g}" for name, x in shown if x is not None)
            (log_progress if settings.repeats > 1 else log.info)(line)
        return Trial(run, cover, figures)

    def _measure(self, run: Run, cover: Cover[Table]) -> TrialFigures:
        facts, length = self._engine.facts, cover.description_length()
        saved = nats_saved(length, facts.edges, cover.memberships, facts.isolated)
        by_mode = [] if self.projection_fault else cover.modularity()
        figures: TrialFigures = {
            "v": run.rules.v,
            "seed": run.rules.seed,
            "supersteps": len(run.history),
            "converged": run.converged,
            "communities": cover.communities,
            "non_singleton_communities": cover.communities - cover.singletons,
            "overlap": cover.memberships / max(facts.vertices, 1),
            "modularity": round(fmean(by_mode), DIGITS) if by_mode else None,
            "score": length if self._scored else None,
            "description_length": length,
            "beats_chance": beats_chance(saved, cover.largest, facts.vertices - facts.isolated),
        }
        if len(by_mode) == 2:
            figures["modularity_by_mode"] = by_mode
        return figures

    def _better(self, best: Trial[Table], other: Trial[Table]) -> Trial[Table]:
        winner, loser = (other, best) if other.merit > best.merit else (best, other)
        loser.cover.discard()
        return winner
