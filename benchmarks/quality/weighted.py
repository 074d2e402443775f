"""Generated graphs with weights, whose communities are known. Those made from an LFR graph need COPRA_NETWORKS."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from benchmarks.networks import edges_of, truth_of
from copra_spark.kernel.compiling import Array


class Pairs(NamedTuple):
    """A graph that has no weights yet."""

    src: Array
    dst: Array
    # Whether each edge's ends share a community.
    inside: Array
    truth: pd.DataFrame


def generated(name: str, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The edges (`src`, `dst`, `weight`), each pair once, and the true cover (`id`, `community`)."""
    (pairs_of, weights_of), chance = RECIPES[name], np.random.default_rng(seed)
    pairs = pairs_of(chance)
    rows = pd.DataFrame(
        {
            "src": np.minimum(pairs.src, pairs.dst),
            "dst": np.maximum(pairs.src, pairs.dst),
            "weight": np.asarray(weights_of(pairs, chance), np.float64),
        }
    )
    return rows[rows["src"] != rows["dst"]].groupby(["src", "dst"], as_index=False).sum(), pairs.truth


def _lfr(name: str, _: Generator) -> Pairs:
    (src, dst), truth = edges_of(name).to_numpy().T, truth_of(name)
    held = truth.groupby("id")["community"].agg(set).to_dict()
    inside = [not held[x].isdisjoint(held[y]) for x, y in zip(src, dst, strict=True)]
    return Pairs(src, dst, np.array(inside), truth)


def _equal_groups(groups: int, size: int) -> pd.DataFrame:
    return pd.DataFrame({"id": range(groups * size), "community": np.repeat(range(groups), size)})


def _complete(groups: int, size: int, _: Generator) -> Pairs:
    dst, src = np.tril_indices(groups * size, -1)
    return Pairs(src, dst, src // size == dst // size, _equal_groups(groups, size))


def _contacts(chance: Generator) -> Pairs:
    """A quarter are aimed at a vertex's own group, and only those count as inside. The rest go anywhere."""
    groups, size, contacts = 40, 50, 30_000
    src, anyone = chance.integers(groups * size, size=(2, contacts))
    aimed = chance.uniform(size=contacts) < 1 / 4
    fellow = src - src % size + anyone % size
    return Pairs(src, np.where(aimed, fellow, anyone), aimed, _equal_groups(groups, size))


def _lognormal(spread: float, gain_inside: float, pairs: Pairs, chance: Generator) -> ArrayLike:
    return np.exp(gain_inside * pairs.inside + spread * chance.standard_normal(len(pairs.src)))


def _counts(pairs: Pairs, chance: Generator) -> ArrayLike:
    return chance.zipf(1.8, pairs.src.shape)


def _by_activity(pairs: Pairs, chance: Generator) -> ArrayLike:
    """A weight tells how busy its ends are, and nothing of their communities."""
    logarithms = 1.5 * chance.standard_normal(pairs.truth["id"].max() + 1)
    return np.exp(logarithms[pairs.src] + logarithms[pairs.dst])


def _times_met(pairs: Pairs, chance: Generator) -> ArrayLike:
    return chance.geometric(np.where(pairs.inside, 0.15, 0.8)) + pairs.inside


def _correlations(pairs: Pairs, chance: Generator) -> ArrayLike:
    return 0.5 + 0.3 * pairs.inside + 0.05 * chance.standard_normal(len(pairs.src))


def _gaussian_kernel(pairs: Pairs, chance: Generator) -> ArrayLike:
    """Each group is a cloud of points in 8 dimensions."""
    groups = pairs.truth["community"].to_numpy()
    centres = chance.normal(0, 2, (groups.max() + 1, 8))
    places = chance.normal(centres[groups], 1)
    distances = np.linalg.norm(places[pairs.src] - places[pairs.dst], axis=1)
    return np.exp(-np.square(distances / 2))


def _two_scores(pairs: Pairs, chance: Generator) -> ArrayLike:
    lowest = 0.1 + 0.8 * pairs.inside
    return chance.uniform(lowest, lowest + 0.03)


_SMALL_LFR, _TEN_GROUPS = partial(_lfr, "lfr-small"), partial(_complete, 10, 20)
# name: (how its pairs are made, how they are weighted)
RECIPES: dict[str, tuple[Callable[[Generator], Pairs], Callable[[Pairs, Generator], ArrayLike]]] = {
    "spread": (_SMALL_LFR, partial(_lognormal, 1, 0)),
    "wide-spread": (_SMALL_LFR, partial(_lognormal, 3, 0)),
    "counts": (_SMALL_LFR, _counts),
    "busy-vertices": (_SMALL_LFR, _by_activity),
    "heavier-inside": (partial(_lfr, "lfr-noisy"), partial(_lognormal, 1, 1)),
    "overlapping": (partial(_lfr, "lfr-overlap"), partial(_lognormal, 2, 1)),
    "repeats": (_contacts, _times_met),
    "complete": (_TEN_GROUPS, partial(_lognormal, 2, 5)),
    "correlations": (_TEN_GROUPS, _correlations),
    "kernel": (_TEN_GROUPS, _gaussian_kernel),
    "small-groups": (partial(_complete, 10, 6), _two_scores),
}
