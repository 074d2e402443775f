"""Experiments on real networks. Each gives a row for each run."""

from itertools import product
from typing import Literal

import pandas as pd

from benchmarks import networks
from benchmarks.reproduce import published
from benchmarks.reproduce.runs import detect, trials
from copra_spark import measures


def table_1_row(name: str, seeds: int) -> pd.DataFrame:
    return trials(networks.edges_of(name), seeds, v=published.TABLE_1[name].v).assign(network=name)


def table_1() -> pd.DataFrame:
    return pd.concat(table_1_row(name, paper.seeds) for name, paper in published.TABLE_1.items())


def word_association() -> pd.DataFrame:
    edges = networks.edges_of("word-association")
    runs = [detect(edges, v=v, seed=seed).summary for v in (1, 2, 4, 8) for seed in range(5)]
    return pd.DataFrame(
        {"v": run.v, "modularity": run.modularity, "largest_share": run.largest_share} for run in runs
    )


def southern_women_row(v: int) -> pd.DataFrame:
    rows = trials(networks.southern_women(), 1000, v=v, bipartite=True)
    rows[["women", "events"]] = rows.pop("modularity_by_mode").tolist()
    return rows


def table_3() -> pd.DataFrame:
    return pd.concat(southern_women_row(v) for v in published.TABLE_3)


def best_women(rows: pd.DataFrame) -> list[list[int]]:
    """The women's communities in the best of the runs, which are all of one v."""
    best = rows.iloc[rows["women"].argmax()]
    result = detect(networks.southern_women(), v=int(best["v"]), seed=int(best["seed"]), bipartite=True)
    women = result.memberships.query("mode == 1")
    return sorted(sorted(ids.tolist()) for _, ids in women.groupby("community")["id"])


def pgp_by_superstep() -> pd.DataFrame:
    edges = networks.edges_of("pgp")
    limits = (1, 2, 3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 400)
    return pd.concat(
        trials(edges, 3, v=v, max_iterations=limit).assign(limit=limit)
        for v in (1, 4, 11)
        for limit in limits
    )


def pgp_by_v() -> pd.DataFrame:
    edges = networks.edges_of("pgp")
    return pd.concat(trials(edges, 8, v=v) for v in range(1, 16))


def coverage() -> pd.DataFrame:
    """A row for each run and bin of sizes. The guarded method is here too, as the paper's floods this graph."""
    edges = networks.edges_of("email-eu")
    departments = networks.truth_of("email-eu").rename(columns={"community": "attribute"})
    rows = []
    methods: list[Literal["paper", "guarded"]] = ["paper", "guarded"]
    for method, seed in product(methods, range(20)):
        result = detect(edges, v=2, seed=seed, method=method)
        bins = measures.coverage(result, departments, seed=seed)["coverage_by_size"]
        rows += [{"method": method, "seed": seed} | row for row in bins]
    return pd.DataFrame(rows)
