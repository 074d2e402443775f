"""A run, and where it stands. A checkpoint holds what changes of this."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from copra_spark.kernel.compiling import Array
from copra_spark.kernel.ids import given_ids, is_known
from copra_spark.method import FIRST_NOISE, PIECE_SUPERSTEPS, Groups, Rules
from copra_spark.result import SuperstepFigures


@dataclass
class Position:
    """Where a fitted run stands: after so many supersteps of the stretch of this name."""

    stretch: str = ""
    count: int = 0
    noise: float = FIRST_NOISE
    clumping: float = 1.0


@dataclass
class Segments:
    """What a run with --n-communities has made so far."""

    # Fewer, once these have left too few pieces.
    piece_supersteps: int = PIECE_SUPERSTEPS
    # The fields of method.Groups.
    ids: list[int] = field(default_factory=list)
    shares: list[float] = field(default_factory=list)
    rate: float = 0.0
    # In an incremental run: whether --max-size had cut the earlier groups, so that there are none to keep.
    cut: bool = False
    # For the summary: the communities that count toward --n-communities, and the small components.
    count: int = 0
    small: int = 0

    @property
    def groups(self) -> Groups:
        return Groups(np.array(self.ids, np.int64), np.array(self.shares), self.rate)


class Doubt(NamedTuple):
    """A reason for a cold run, once more than a share of the vertices have other edges than before."""

    most_woken: float
    reason: str


@dataclass
class Run:
    """One set of rules, and how far they have come."""

    rules: Rules
    history: list[SuperstepFigures] = field(default_factory=list)
    converged: bool = False
    position: Position = field(default_factory=Position)
    segments: Segments = field(default_factory=Segments)
    # For an incremental run. If a whole component has gone, no vertex that is left shows it.
    earlier_vertices: int = 0
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def whole(self) -> Array:
        """The ids that each give just one community: the known groups in their order, and the other segments."""
        segments = self.segments.groups.ids
        return np.concatenate(
            [given_ids(-1 - np.arange(self.rules.known_groups)), segments[~is_known(segments)]]
        )

    @property
    def cut_short(self) -> bool:
        return len(self.history) == self.rules.max_iterations

    def within_tolerance(self, changed: int, vertices: int) -> bool:
        return self.rules.tolerance is not None and changed <= self.rules.tolerance * vertices
