"""Experiments on LFR and random graphs. Each gives a row for each run, and each seed has a graph of its own."""

from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np
import pandas as pd

from benchmarks import networks
from benchmarks.reproduce.runs import Row, detect, scored, timed
from copra_spark.generate.lfr import PART_EDGES, in_memory

# The settings of `generate`.
Graph = Mapping[str, float]

SIZES = [{"n": n, "min_size": min_size} for n in (1000, 5000) for min_size in (10, 20)]

# The graphs of Figures 7 and 8, by the name of the file that the LFR authors' program made for each.
GRAPHS: dict[str, Graph] = {
    "lfr-disjoint": {"n": 5000, "mu": 0.4, "overlapping": 0},
    "lfr-overlap": {"n": 5000, "mu": 0.1, "overlapping": 2500},
}
BEST_V = {"lfr-disjoint": 4, "lfr-overlap": 8}


def _recovery(graph: Graph, vs: Iterable[int], seeds: int) -> list[Row]:
    graphs = [in_memory(PART_EDGES, **graph, seed=seed) for seed in range(seeds)]
    return [{**graph, **scored(*graphs[seed], v, seed)} for v in vs for seed in range(seeds)]


def generators() -> pd.DataFrame:
    rows = []
    for name, v in BEST_V.items():
        edges, truth = networks.edges_of(name), networks.truth_of(name)
        rows += [{"graph": name, "maker": "authors"} | scored(edges, truth, v, seed) for seed in range(10)]
        rows += [{"graph": name, "maker": "ours"} | row for row in _recovery(GRAPHS[name], [v], 10)]
    return pd.DataFrame(rows)


def by_v() -> pd.DataFrame:
    return pd.DataFrame(row for graph in GRAPHS.values() for row in _recovery(graph, range(1, 13), 5))


def by_mixing() -> pd.DataFrame:
    graphs = ({**size, "mu": percent / 100} for size in SIZES for percent in range(10, 85, 5))
    return pd.DataFrame(row for graph in graphs for row in _recovery(graph, (1, 4), 3))


def by_overlap() -> pd.DataFrame:
    graphs = (
        {**size, "mu": mu, "overlapping": size["n"] * tenths // 10}
        for size, mu, tenths in product(SIZES, (0.1, 0.3), range(11))
    )
    return pd.DataFrame(row for graph in graphs for row in _recovery(graph, (4, 6, 8), 2))


def _times(graphs: Iterable[Graph], vs: Iterable[int], seeds: int) -> pd.DataFrame:
    detect(in_memory(n=1000)[0], v=4)  # loads the compiled code
    rows = []
    for graph, seed in product(graphs, range(seeds)):
        edges, _ = in_memory(PART_EDGES, **graph, seed=seed)
        rows += [{**graph, **timed(edges, v, seed)} for v in vs]
    return pd.DataFrame(rows)


def time_by_v() -> pd.DataFrame:
    return _times(GRAPHS.values(), range(1, 13), 3)


def time_by_size() -> pd.DataFrame:
    graphs = [{"n": n, "overlapping": n // 10} for n in (5000, 10_000, 20_000, 50_000, 100_000)]
    return _times(graphs, (1, 4, 8), 2)


def time_by_degree() -> pd.DataFrame:
    graphs = [{"n": 5000, "k": k, "min_size": 50, "overlapping": 500} for k in (10, 20, 40, 60, 80, 100)]
    return _times(graphs, (1, 4, 8), 3)


def random_graph(k: int, seed: int) -> pd.DataFrame:
    src, dst = np.triu_indices(1000, 1)
    joined = np.random.default_rng(seed).random(len(src)) < k / 999
    return pd.DataFrame({"src": src[joined], "dst": dst[joined]})


def erdos_renyi_row(k: int, seeds: int) -> pd.DataFrame:
    rows = []
    for seed in range(seeds):
        edges = random_graph(k, seed)
        for v in range(1, 9):
            run = detect(edges, v=v, seed=seed).summary
            found = {"communities": run.communities, "largest_share": run.largest_share}
            rows.append({"k": k, "v": v, "seed": seed} | found)
    return pd.DataFrame(rows)


def erdos_renyi() -> pd.DataFrame:
    return pd.concat(erdos_renyi_row(k, 10) for k in (5, 10, 20, 50, 100))
