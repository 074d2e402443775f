"""The public measures.

A cover is a Result, a result folder, a text file with one community on each line, a list of sets, a CDlib
clustering, or a table with the columns `id` and `community`. If any argument is on Spark, so is the work.
`checkpoint_dir` is needed only where Spark refuses checkpoints.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from copra_spark.graph.input import GraphInput
from copra_spark.input.loading import ReadGraph, open_graph
from copra_spark.measures import nmi_common, omega_common
from copra_spark.measures.coverage_common import Coverage
from copra_spark.measures.scorer import Comparison, Scorer, Scores, ScoreSettings
from copra_spark.measures.scorer_local import LocalScorer
from copra_spark.measures.session import MeasureKeywords, session_for, session_of
from copra_spark.settings.wording import naming_keywords
from copra_spark.spark.recovery import recovering
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.kinds import Frame

if TYPE_CHECKING:
    from pyspark.sql import SparkSession
    from typing_extensions import Unpack

Answer = TypeVar("Answer")


class ScoreKeywords(MeasureKeywords, total=False):
    seed: int


@naming_keywords()
def score(
    edges: object,
    cover: object,
    *,
    truth: object = None,
    attributes: object = None,
    **settings: Unpack[ScoreKeywords],
) -> Scores:
    """Every measure that the arguments allow, under the keys of `copra-spark score --json`.

    `edges` is whatever `detect` takes. `settings` are those that say how it is read (`src`, `bipartite`...),
    `seed` for coverage's null model, and `checkpoint_dir`.
    """
    checked = ScoreSettings.of(settings)
    graph = open_graph(edges, checked)

    def measure(scorer: Scorer[Frame]) -> Scores:
        # Read first, so that a wrong path is not found only after the long work.
        known = None if truth is None else scorer.load(truth, "the truth")
        values = None if attributes is None else scorer.load_attributes(attributes)
        scores = scorer.on_graph(graph)
        if known is not None:
            found = scorer.against(known)
            sides = found.sides()
            scores["nmi"], scores["nmi_mcdaid"] = nmi_common.lfk(*sides), nmi_common.mcdaid(*sides)
            scores["omega"] = _omega(found)
        return {
            **scores,
            **(Coverage() if values is None else scorer.coverage(values)),
            "warnings": scorer.warnings,
        }

    return _run(measure, cover, checked, session_of(edges, cover, truth, attributes) or session_for(graph))


@naming_keywords()
def modularity(edges: object, cover: object, **settings: Unpack[ScoreKeywords]) -> float:
    """Overlap modularity, Qov, on the unweighted graph. For a two-mode graph, the mean over its projections."""
    return score(edges, cover, **settings)["modularity"]


@naming_keywords()
def overlap(cover: object) -> float:
    """The mean number of communities that a vertex of the cover is in."""
    counts = _run(lambda scorer: scorer.counts, cover, ScoreSettings(), session_of(cover))
    return counts.memberships / counts.vertices


@naming_keywords()
def non_singleton_communities(cover: object) -> int:
    """The number of communities with two vertices or more."""
    return _run(
        lambda scorer: scorer.counts, cover, ScoreSettings(), session_of(cover)
    ).non_singleton_communities


@naming_keywords()
def nmi(cover: object, truth: object, *, checkpoint_dir: str | None = None) -> float:
    """The overlapping NMI of Lancichinetti, Fortunato and Kertész (2009), from 0 to 1."""
    return _compare(lambda found: nmi_common.lfk(*found.sides()), cover, truth, checkpoint_dir)


@naming_keywords()
def nmi_mcdaid(cover: object, truth: object, *, checkpoint_dir: str | None = None) -> float:
    """The overlapping NMI of McDaid, Greene and Hurley (2011), normalised by the larger entropy."""
    return _compare(lambda found: nmi_common.mcdaid(*found.sides()), cover, truth, checkpoint_dir)


@naming_keywords()
def omega(cover: object, truth: object, *, checkpoint_dir: str | None = None) -> float:
    """The Omega index of Collins and Dent (1988): 1 for full agreement on pairs, and 0 for chance."""
    return _compare(_omega, cover, truth, checkpoint_dir)


@naming_keywords()
def coverage(
    cover: object, attributes: object, *, seed: int = 0, checkpoint_dir: str | None = None
) -> Coverage:
    """`coverage`, the mean over communities of the largest share of members with one attribute;
    `coverage_null`, the same with the attributes swapped at random; and `coverage_by_size`.

    `attributes` is a file, a dict from each vertex to its attributes, or a table with `id` and `attribute`.
    """
    settings, spark = ScoreSettings(seed=seed, checkpoint_dir=checkpoint_dir), session_of(cover, attributes)
    return _run(lambda scorer: scorer.coverage(scorer.load_attributes(attributes)), cover, settings, spark)


def modularity_of(graph: GraphInput[Any], memberships: Any, scratch: Scratch | None) -> dict[str, Any]:
    """Of a two-mode graph that has been read, and memberships that have its ids."""
    opened = ReadGraph(GraphInput(graph.edges, graph.rows, graph.vertices, graph.bipartite))
    scorer: Scorer[Any]
    if scratch is None:
        scorer = LocalScorer(memberships, ScoreSettings())
    else:
        from copra_spark.measures.scorer_spark import SparkScorer

        scorer = SparkScorer(memberships, ScoreSettings(), scratch)
    scores = scorer.on_graph(opened)
    return {"modularity": scores["modularity"], "modularity_by_mode": scores["modularity_by_mode"]}


def _omega(found: Comparison) -> float:
    return omega_common.omega(found.cells(), found.vertices)


def _compare(
    measure: Callable[[Comparison], float], cover: object, truth: object, folder: str | None
) -> float:
    settings, spark = ScoreSettings(checkpoint_dir=folder), session_of(cover, truth)
    return _run(
        lambda scorer: measure(scorer.against(scorer.load(truth, "the truth"))), cover, settings, spark
    )


def _run(
    measure: Callable[[Scorer[Any]], Answer],
    cover: object,
    settings: ScoreSettings,
    spark: SparkSession | None,
) -> Answer:
    if spark is None:
        return measure(LocalScorer(cover, settings))
    from copra_spark.measures.scorer_spark import SparkScorer

    def attempt() -> Answer:
        with Scratch(spark, settings.checkpoint_dir) as scratch:
            return measure(SparkScorer(cover, settings, scratch))

    return recovering(attempt)
