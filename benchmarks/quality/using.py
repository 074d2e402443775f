"""How well a result serves as features, places new vertices, and knows where another seed would agree."""

from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split

import copra_spark
from benchmarks.networks import edges_of, truth_of
from benchmarks.pages import markdown
from benchmarks.quality import peers

_LEARNED_FROM, _LEFT_OUT, _REPEATS = 0.1, 0.05, 5
_COLUMNS = (
    *("Accuracy: `vectors`", "coefficients", "Leiden"),
    *("In their class: assigned", "old", "AUC: `confidence`", "coefficient"),
)


def strongest(memberships: Any) -> pd.DataFrame:
    rows = memberships.sort_values(["coefficient", "community"], ascending=[False, True])
    return rows.drop_duplicates("id")


def accuracies(edges: pd.DataFrame, classes: pd.Series, seed: int) -> list[float]:
    """Of a logistic regression that learns from a tenth of the vertices, on each kind of features."""
    result = copra_spark.detect(edges, seed=seed)
    ids, vectors = result.vectors(edges=edges)
    members, ends = result.memberships, [ids.get_indexer(edges[end]) for end in ("src", "dst")]
    cells = members["coefficient"], (ids.get_indexer(members["id"]), members["community"])
    leiden = [each for _, each in peers.leiden(peers.Graph(len(ids), ends[0], ends[1], None), seed)]
    features = (
        vectors,
        sparse.csr_matrix(cells),
        sparse.csr_matrix((np.ones(len(ids)), (np.arange(len(ids)), leiden))),
    )
    labels = classes.reindex(ids).to_numpy()
    known, others = train_test_split(
        np.flatnonzero(~np.isnan(labels)), train_size=_LEARNED_FROM, random_state=seed
    )
    models = (
        (LogisticRegression(C=10, max_iter=1000).fit(rows[known], labels[known]), rows) for rows in features
    )
    return [model.score(rows[others], labels[others]) for model, rows in models]


def in_their_class(edges: pd.DataFrame, classes: pd.Series, seed: int) -> list[float]:
    """Of the assigned vertices and of the old ones. A community's class is the most common of its old members'."""
    new = pd.Series(np.unique(edges[["src", "dst"]])).sample(frac=_LEFT_OUT, random_state=seed)
    theirs = edges["src"].isin(new) | edges["dst"].isin(new)
    result = copra_spark.detect(edges[~theirs], seed=seed)
    placed = result.assign(edges[theirs]).dropna()
    old, placed = (
        strongest(rows).join(classes.rename("own"), on="id", how="inner")
        for rows in (result.memberships, placed[placed["id"].isin(new)])
    )
    commonest = old.groupby("community")["own"].agg(lambda each: each.mode().iloc[0])
    return [float((rows["community"].map(commonest) == rows["own"]).mean()) for rows in (placed, old)]


def areas(edges: pd.DataFrame, seed: int) -> list[float]:
    """A further seed agrees on a vertex if its two communities share half of the smaller one's other members."""
    first = seed * (_REPEATS + 1)
    result: Any = copra_spark.detect(edges, seed=first, repeats=_REPEATS)
    other = strongest(copra_spark.detect(edges, seed=first + _REPEATS).memberships)
    rows = (
        strongest(result.memberships).merge(result.confidence).merge(other, on="id", suffixes=("", "_other"))
    )
    ours, theirs, both = (
        rows.groupby(by)["id"].transform("size") - 1
        for by in ("community", "community_other", ["community", "community_other"])
    )
    agrees = 2 * both >= np.minimum(ours, theirs)
    return [roc_auc_score(agrees, rows[name]) for name in ("confidence", "coefficient")]


def table(graphs: list[str], seeds: int) -> str:
    def row(graph: str) -> list[float]:
        edges, classes = edges_of(graph), truth_of(graph).drop_duplicates("id").set_index("id")["community"]
        runs = (
            [*accuracies(edges, classes, seed), *in_their_class(edges, classes, seed), *areas(edges, seed)]
            for seed in range(seeds)
        )
        return [fmean(column) for column in zip(*runs, strict=True)]

    rows = {graph: row(graph) for graph in graphs}
    rows["mean"] = [fmean(column) for column in zip(*rows.values(), strict=True)]
    return markdown(
        ["Graph", *_COLUMNS], ([name, *(f"{x:.3f}" for x in each)] for name, each in rows.items())
    )
