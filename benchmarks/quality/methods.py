"""The columns of the tables: our methods and their peers, and the figures of their runs."""

import time
from collections.abc import Callable
from functools import partial
from statistics import fmean, median
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

import copra_spark
from benchmarks.quality import peers
from benchmarks.quality.cases import Case, KnownCase

TOLERANCE = 0.01
MAX_SIZE = 100


class Found(NamedTuple):
    cover: pd.DataFrame
    supersteps: int = 0


class Figures(NamedTuple):
    """Means over the seeds, but the median of the seconds: a first run also reads the graph and loads code."""

    score: float
    supersteps: float
    seconds: float
    communities: float


def _ours(
    method: Literal["fitted", "guarded", "paper"], case: Case, seed: int, auto: bool = False, **settings: Any
) -> Found:
    result = copra_spark.detect(
        case.edges,
        engine="local",
        method=method,
        seed=seed,
        weight="weight" if "weight" in case.edges else None,
        v="auto" if auto or method == "fitted" else case.v,
        **settings,
    )
    return Found(result.memberships, sum(trial["supersteps"] for trial in result.summary.trials))


def _peer(method: Callable[[peers.Graph, int], peers.Memberships], case: Case, seed: int) -> Found:
    ids, ends = np.unique(case.edges[["src", "dst"]].to_numpy().T.ravel(), return_inverse=True)
    src, dst = ends.astype(np.uint64).reshape(2, -1)
    weights = case.edges["weight"].to_numpy(float, copy=True) if "weight" in case.edges else None
    vertices, communities = np.array(list(method(peers.Graph(len(ids), src, dst, weights), seed))).T
    return Found(pd.DataFrame({"id": ids[vertices], "community": communities}))


def _from_known(case: Case, seed: int) -> Found:
    assert isinstance(case, KnownCase)
    known = case.known.rename(columns={"community": "group"})
    result = copra_spark.detect(case.edges, engine="local", seed=seed, known=known, n_communities=case.groups)
    rows = result.memberships.merge(result.communities, on="community").dropna(subset="group")
    strongest = rows.sort_values("coefficient").drop_duplicates("id", keep="last")
    cover = pd.DataFrame({"id": strongest["id"], "community": strongest["group"].astype(int)})
    return Found(cover, result.summary.supersteps)


def _spreading(case: Case, seed: int) -> Found:
    assert isinstance(case, KnownCase)
    vertices = np.searchsorted(np.unique(case.edges[["src", "dst"]]), case.known["id"])
    return _peer(partial(peers.label_spreading, vertices, case.known["community"].to_numpy()), case, seed)


class Method(NamedTuple):
    title: str
    run: Callable[[Case, int], Found]


METHODS = {
    "fitted": Method("`fitted`", partial(_ours, "fitted")),
    "given": Method("`fitted`, `--weighting given`", partial(_ours, "fitted", weighting="given")),
    "auto": Method("`guarded`, `--v auto`", partial(_ours, "guarded", auto=True)),
    "guarded": Method("`guarded`", partial(_ours, "guarded")),
    "guarded-early": Method("`guarded`, stopped early", partial(_ours, "guarded", tolerance=TOLERANCE)),
    "paper": Method("`paper`", partial(_ours, "paper")),
    "paper-early": Method("`paper`, stopped early", partial(_ours, "paper", tolerance=TOLERANCE)),
    "lfm": Method("LFM", partial(_peer, peers.lfm)),
    "infomap": Method("Infomap", partial(_peer, peers.map_equation)),
    "leiden": Method("Leiden", partial(_peer, peers.leiden)),
    "cdlp": Method("`neighborhood_aware_cdlp`", partial(_peer, peers.neighborhood_aware_cdlp)),
    "repeats": Method(
        "`fitted`, `--repeats 5`", lambda case, seed: _ours("fitted", case, 5 * seed, repeats=5)
    ),
    "count-auto": Method("`--n-communities auto`", partial(_ours, "fitted", n_communities="auto")),
    "count": Method(
        "`--n-communities K`", lambda case, seed: _ours("fitted", case, seed, n_communities=case.groups)
    ),
    "leiden-count": Method(
        "Leiden, K", lambda case, seed: _peer(partial(peers.leiden_for_count, case.groups), case, seed)
    ),
    "known": Method("`--known`, with `--n-communities K`", _from_known),
    "spreading": Method("Label spreading", _spreading),
    "limit": Method(f"`--max-size {MAX_SIZE}`", partial(_ours, "fitted", max_size=MAX_SIZE)),
    "auto-limit": Method(
        "The same, with `--n-communities auto`",
        partial(_ours, "fitted", max_size=MAX_SIZE, n_communities="auto"),
    ),
    "leiden-limit": Method("Leiden, again and again", partial(_peer, partial(peers.leiden_within, MAX_SIZE))),
}


def measure(case: Case, method: str, seeds: int) -> Figures:
    cases, runs, seconds = [case.for_seed(seed) for seed in range(seeds)], [], []
    for seed, each in enumerate(cases):
        began = time.process_time()
        runs.append(METHODS[method].run(each, seed))
        seconds.append(time.process_time() - began)
    return Figures(
        case.mean_score(cases, [run.cover for run in runs]),
        fmean(run.supersteps for run in runs),
        median(seconds),
        fmean((run.cover["community"].value_counts() > 1).sum() for run in runs),
    )
