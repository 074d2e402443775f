"""One cover, measured in memory or on Spark, with the warnings that its measuring earns."""

from __future__ import annotations

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, NamedTuple

from copra_spark.errors import CopraError
from copra_spark.input.loading import OpenedGraph
from copra_spark.measures.attributes import load_attributes
from copra_spark.measures.coverage_common import Coverage, CoverageSums, figures
from copra_spark.measures.covers import load_cover
from copra_spark.measures.matching import SPELLING, matched
from copra_spark.measures.nmi_common import Side
from copra_spark.measures.quality import DIGITS
from copra_spark.measures.session import MeasureSettings
from copra_spark.result import ResultData, kinds_in
from copra_spark.settings.options import setting, whole
from copra_spark.tables.kinds import Frame
from copra_spark.tables.rows import rows_of
from copra_spark.tables.spelling import with_mode_in_id

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

log = logging.getLogger("copra_spark")


@dataclass(frozen=True, kw_only=True)
class ScoreSettings(MeasureSettings):
    seed: int = setting(0, whole(-(2**62), 2**62), "the seed of coverage's null model", "N")


class Counts(NamedTuple):
    vertices: int
    memberships: int
    communities: int
    non_singleton_communities: int


class OnGraph(NamedTuple):
    vertices: int
    in_cover: int  # of the graph's vertices
    notices: list[str]
    modularity: Callable[[], list[float]]  # one figure, or one for each mode


class Comparison(NamedTuple):
    """Two covers over the vertices of both. A vertex that one cover lacks is in none of its communities."""

    vertices: int
    in_cover: int
    in_truth: int
    sides: Callable[[], tuple[Side, Side]]
    cells: Callable[[], Mapping[int, int]]


class Scores(Coverage, total=False):
    """What `score` gives. A key is missing if the arguments do not allow its measure."""

    modularity: float
    modularity_by_mode: list[float]
    overlap: float
    communities: int
    non_singleton_communities: int
    nmi: float
    nmi_mcdaid: float
    omega: float
    warnings: list[str]


class Scorer(ABC, Generic[Frame]):
    """The rules and warnings. LocalScorer and SparkScorer do the counting."""

    def __init__(self, cover: object, settings: ScoreSettings, spark: SparkSession | None = None) -> None:
        self._settings, self._spark = settings, spark
        self._kinds = (
            kinds_in(cover.summary) if isinstance(cover, ResultData) and cover.summary.bipartite else None
        )
        self._cover: Frame = self.load(cover, "the cover")
        self.warnings: list[str] = []

    @abstractmethod
    def _on_graph(self, opened: OpenedGraph, cover: Frame) -> OnGraph: ...
    @abstractmethod
    def _compare(self, cover: Frame, truth: Frame) -> Comparison: ...
    @abstractmethod
    def _coverage(self, cover: Frame, attributes: Frame) -> CoverageSums: ...

    def load(self, cover: object, name: str) -> Frame:
        return load_cover(cover, name, self._spark, self._settings.encoding)

    def load_attributes(self, attributes: object) -> Frame:
        return load_attributes(attributes, self._spark, self._settings, self._cover, kinds=self._kinds)

    @cached_property
    def counts(self) -> Counts:
        rows = rows_of(with_mode_in_id(self._cover)).distinct()
        by_size = rows.count_by(["community"], "size").count_by(["size"], "communities").collect()
        sizes, communities = by_size["size"], by_size["communities"]
        totals = (sizes * communities).sum(), communities.sum(), communities[sizes > 1].sum()
        return Counts(rows.select("id").distinct().count(), *map(int, totals))

    def on_graph(self, opened: OpenedGraph) -> Scores:
        placed = self._on_graph(opened, self._cover)
        for notice in placed.notices:
            log.warning(notice)
        if placed.in_cover == 0:
            raise CopraError(f"No vertex of the cover is in the graph. {SPELLING}")
        counts = self.counts
        if missed := placed.vertices - placed.in_cover:
            self._warn(
                f"The cover lacks {missed:,} of the graph's {placed.vertices:,} vertices. "
                "For modularity and overlap, each counts as a community of its own."
            )
        if unknown := counts.vertices - placed.in_cover:
            self._warn(
                f"The graph lacks {unknown:,} of the cover's {counts.vertices:,} vertices. "
                "Modularity leaves them out."
            )
        found = placed.modularity()
        scores: Scores = {"modularity": round(sum(found) / len(found), DIGITS)}
        if len(found) > 1:
            scores["modularity_by_mode"] = found
        return scores | {
            "overlap": (counts.memberships + missed) / (counts.vertices + missed),
            "communities": counts.communities,
            "non_singleton_communities": counts.non_singleton_communities,
        }

    def against(self, truth: Frame) -> Comparison:
        """`truth` is from `load`."""
        found = self._compare(*matched(self._cover, truth, ("the cover", "the truth")))
        only_cover, only_truth = found.vertices - found.in_truth, found.vertices - found.in_cover
        if only_cover or only_truth:
            self._warn(
                f"The covers are over different vertices: {only_cover:,} only in the cover, {only_truth:,} only "
                f"in the truth, and {found.in_cover - only_cover:,} in both. They are compared over all "
                f"{found.vertices:,}, and a vertex that a cover lacks is in none of its communities."
                + (f" {SPELLING}" if only_cover == found.in_cover else "")
            )
        return found

    def coverage(self, attributes: Frame) -> Coverage:
        """`attributes` is from `load_attributes`."""
        found = self._coverage(*matched(self._cover, attributes, ("the cover", "the table of attributes")))
        if found.with_attributes == 0:
            raise CopraError(f"No vertex of the cover has an attribute. {SPELLING}")
        if bare := found.vertices - found.with_attributes:
            self._warn(
                f"There is no attribute for {bare:,} of the cover's {found.vertices:,} vertices. "
                "They still count in their communities' sizes."
            )
        return figures(found)

    def _warn(self, warning: str) -> None:
        log.warning("warning: %s", warning)
        self.warnings.append(warning)
