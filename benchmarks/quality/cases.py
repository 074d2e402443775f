"""The graphs, and how a cover of each is scored."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from statistics import fmean

import networkx as nx
import pandas as pd

from benchmarks.networks import edges_of, truth_of
from benchmarks.quality import weighted
from copra_spark import measures
from copra_spark.generate.lfr import PART_EDGES, in_memory

_FEWEST_MEMBERS = 3
_GENERATED: dict[str, dict[str, float]] = {
    "hard-om4": {"k": 20, "mu": 0.2, "min_size": 20, "overlapping": 5000, "memberships": 4},
    "hard-all2": {"k": 20, "mu": 0.2, "min_size": 20, "overlapping": 10_000, "memberships": 2},
    "hard-sparse": {"k": 10, "mu": 0.3, "min_size": 10, "overlapping": 1000, "memberships": 3},
}
_RANDOM_DEGREES = {f"random-{degree}": degree for degree in (4, 10, 20, 50)}


@dataclass
class Case:
    name: str
    has_truth: bool = True
    # For the methods that need one. This is their default.
    v: int = 4

    @cached_property
    def edges(self) -> pd.DataFrame:
        if self.name in _RANDOM_DEGREES:
            graph = nx.gnm_random_graph(1000, 500 * _RANDOM_DEGREES[self.name], seed=0)
            return nx.to_pandas_edgelist(graph, "src", "dst")
        return self._generated[0] if self.name in _GENERATED else edges_of(self.name)

    @cached_property
    def truth(self) -> pd.DataFrame:
        return self._generated[1] if self.name in _GENERATED else truth_of(self.name)

    @cached_property
    def _generated(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return in_memory(PART_EDGES, n=10_000, **_GENERATED[self.name])

    @property
    def groups(self) -> int:
        return int(self.truth["community"].nunique())

    def for_seed(self, seed: int) -> "Case":
        """What the run with this seed is given."""
        return self

    def score(self, cover: pd.DataFrame) -> float:
        """NMI where the communities are known, and Qov elsewhere."""
        return partial_nmi(cover, self.truth) if self.has_truth else measures.modularity(self.edges, cover)

    def mean_score(self, cases: list["Case"], covers: list[pd.DataFrame]) -> float:
        """Of the covers that several seeds found, each on its own case."""
        return fmean(case.score(cover) for case, cover in zip(cases, covers, strict=True))


class AgreeingCase(Case):
    def mean_score(self, cases: list[Case], covers: list[pd.DataFrame]) -> float:
        """The adjusted Rand index of two seeds' strongest communities. On those, the Omega index is just that."""
        ranked = (
            each.sort_values([name for name in ("coefficient", "community") if name in each])
            for each in covers
        )
        strongest = [each.drop_duplicates("id", keep="last") for each in ranked]
        return fmean(measures.omega(*pair) for pair in combinations(strongest, 2))


class SegmentsCase(Case):
    def score(self, cover: pd.DataFrame) -> float:
        return partial_mcdaid(cover, self.truth)


class WeightedCase(SegmentsCase):
    def for_seed(self, seed: int) -> Case:
        if self.name not in weighted.RECIPES:
            return self
        case = WeightedCase(self.name)
        case.edges, case.truth = weighted.generated(self.name, seed)
        return case


class KnownCase(Case):
    """Five vertices of each group are known."""

    known: pd.DataFrame

    def for_seed(self, seed: int) -> Case:
        case = KnownCase(self.name)
        case.edges, case.truth = self.edges, self.truth[self.truth["id"].isin(self.edges.to_numpy().ravel())]
        case.known = case.truth.sample(frac=1, random_state=seed).groupby("community").head(5)
        return case

    def score(self, cover: pd.DataFrame) -> float:
        """The share of the other vertices that are put right. The cover has one group for each."""
        others = self.truth[~self.truth["id"].isin(self.known["id"])]
        return len(others.merge(cover, on=["id", "community"])) / others["id"].nunique()


class RingCase(Case):
    """A generated graph, with a clique of as many vertices as the name says, each from another community."""

    def for_seed(self, seed: int) -> Case:
        case, (edges, truth) = RingCase(self.name), in_memory(n=3000, k=20, mu=0.2, seed=seed)
        ring = (
            truth.groupby("community")["id"].first().sample(int(self.name.split("-")[1]), random_state=seed)
        )
        clique = pd.DataFrame(combinations(sorted(ring), 2), columns=["src", "dst"])
        case.edges, case.truth = pd.concat([edges, clique]).drop_duplicates(), ring.reset_index()
        return case

    def score(self, cover: pd.DataFrame) -> float:
        """1 if a community and the clique have nine tenths of their vertices in common, and else 0."""
        members = cover["id"].isin(self.truth["id"]).groupby(cover["community"])
        return float((members.sum() >= 0.9 * (members.size() + len(self.truth) - members.sum())).any())


class LimitCase(Case):
    def score(self, cover: pd.DataFrame) -> float:
        """The share of the edges whose ends have a community in common."""
        rows = self.edges[["src", "dst"]].reset_index().merge(cover, left_on="src", right_on="id")
        rows = rows.merge(cover, left_on=["dst", "community"], right_on=["id", "community"])
        return rows["index"].nunique() / len(self.edges)


def partial_mcdaid(cover: pd.DataFrame, truth: pd.DataFrame) -> float:
    """McDaid's NMI, in which large communities count for more, over the vertices that the truth covers."""
    return measures.nmi_mcdaid(cover[cover["id"].isin(truth["id"])], truth)


def partial_nmi(cover: pd.DataFrame, truth: pd.DataFrame) -> float:
    """NMI over the vertices that the truth covers, without the communities that have too few of them."""
    found, true = (
        table[table.groupby("community")["id"].transform("size") >= _FEWEST_MEMBERS]
        for table in (cover[cover["id"].isin(truth["id"])], truth)
    )
    return measures.nmi(found, true) if len(found) else 0.0


KNOWN = [
    *map(Case, ["lfr-overlap", "lfr-mixed", "lfr-small", "lfr-noisy", *_GENERATED]),
    *map(Case, ["yeast-collins", "amazon", "email-eu", "ego-1684"]),
    Case("lastfm"),
]
OTHERS = [
    *(Case(name, has_truth=False) for name in ("wiki-vote", "word-association", "email", "cond-mat-2003")),
    Case("protein", has_truth=False, v=2),
    Case("pgp", has_truth=False, v=6),
    Case("lfr-100k", v=8),
]
WEIGHTED: list[Case] = [*map(WeightedCase, [*weighted.RECIPES, "primary-school", "classic3", "openflights"])]
_SEGMENTED = """fb-reed ego-1684 email-eu lastfm cora amazon-photo coauthor-cs cora-full polblogs primary-school
openflights classic3 senate-bills knn-digits"""
SEGMENTS: list[Case] = [*map(SegmentsCase, _SEGMENTED.split())]
OVERLAPPING: list[Case] = [*map(SegmentsCase, ["lfr-overlap", "lfr-mixed", "lfr-small"])]
LIMITED: list[Case] = [
    *map(LimitCase, ["fb-reed", "lastfm", "amazon-photo", "pgp", "wiki-vote", "knn-digits"])
]
_LABELLED = ["cora", "lastfm", "amazon-photo", "coauthor-cs", "email-eu", "polblogs", "knn-digits"]
LABELLED: list[Case] = [*map(KnownCase, _LABELLED)]
RINGS: list[Case] = [RingCase(f"ring-{size}") for size in (8, 12, 20)]
FIVE = ["lastfm", "cora", "amazon-photo", "coauthor-cs", "email-eu"]
AGREEING: list[Case] = [*map(AgreeingCase, FIVE)]
ON_SPARK = [case for case in SEGMENTS if case.name in FIVE]
FINE: list[Case] = [SegmentsCase(case.name) for case in KNOWN[:9]]
RANDOM = [Case(name, has_truth=False) for name in _RANDOM_DEGREES]
