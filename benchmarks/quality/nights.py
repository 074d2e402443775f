"""How stable a warm start of the fitted method is, and how well its quality keeps."""

from statistics import fmean

import numpy as np
import pandas as pd

import copra_spark
from benchmarks.networks import edges_of
from benchmarks.pages import markdown
from copra_spark import Result

GRAPHS = ("cond-mat-2003", "coauthor-cs", "pgp", "lastfm", "cora", "amazon-photo", "email-eu", "wiki-vote")
_TAKEN_AWAY, _FIRST_SHARE, _NIGHTS = 0.001, 0.7, 15


def _fitted(edges: pd.DataFrame, seed: int, previous: Result | None = None) -> Result:
    return copra_spark.detect(
        edges, method="fitted", seed=seed, previous=previous, warm_start=previous is not None
    )


def moved_share(edges: pd.DataFrame, seed: int) -> float:
    """Of the vertices, those that are still there and have another strongest community."""
    earlier = _fitted(edges, seed)
    moves = _fitted(edges.sample(frac=1 - _TAKEN_AWAY, random_state=seed), seed, earlier).moves
    assert moves is not None
    return len(moves.dropna()) / earlier.summary.vertices  # type: ignore[arg-type]


def grown_over_cold(edges: pd.DataFrame, seed: int) -> float:
    edges, result = edges.sample(frac=1, random_state=seed), None
    for rows in np.linspace(_FIRST_SHARE * len(edges), len(edges), _NIGHTS + 1).astype(int):
        result = _fitted(edges[:rows], seed, result)
    assert result is not None
    grown, cold = (each.summary.description_length for each in (result, _fitted(edges, seed)))
    assert grown is not None and cold
    return grown / cold


def table(graphs: list[str], seeds: int) -> str:
    def row(graph: str) -> list[str]:
        edges = edges_of(graph)
        moved, grown = (
            fmean(each(edges, seed) for seed in range(seeds)) for each in (moved_share, grown_over_cold)
        )
        return [graph, f"{100 * moved:.2f}", f"{grown:.3f}"]

    return markdown(["Graph", "Vertices moved, %", "Grown, over cold"], map(row, graphs))
