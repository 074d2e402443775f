"""How well the rings among generated accounts are found in the raw table, and ranked by their chargebacks."""

from statistics import fmean

import igraph
import pandas as pd

import copra_spark
from benchmarks.accounts import KINDS, accounts, best_matches
from benchmarks.pages import markdown

# A community is a ring if it has this F1 with one.
_RANKED, _LIKE_A_RING = 40, 0.5


def _score(memberships: pd.DataFrame, table: pd.DataFrame) -> float:
    return float(best_matches(memberships, table).groupby("ring")["f1"].max().mean())


def figures(seed: int) -> tuple[float, int, int]:
    """The mean best F1 of the rings, the warnings, and the rings among the communities of the highest surprise."""
    table = accounts(seed).to_pandas()
    result = copra_spark.detect(table[["account", *KINDS]], src="account", dst=KINDS)
    members = result.memberships_of("account")
    values = copra_spark.profile(table, result, table[["account", "chargeback"]]).attributes
    assert values is not None
    ranked = values[values["value"] == "true"].nlargest(_RANKED, "surprise")["community"]
    rings = best_matches(members, table).query(f"f1 >= {_LIKE_A_RING}")["community"]
    return _score(members, table), len(result.summary.warnings), int(ranked.isin(rings).sum())


def _leiden(seed: int) -> float:
    table = accounts(seed).to_pandas()
    cells = table.melt("account", KINDS).dropna()
    graph = igraph.Graph.TupleList(zip(cells["account"], cells["variable"] + cells["value"], strict=True))
    found = graph.community_leiden("modularity").membership
    return _score(pd.DataFrame({"account": graph.vs["name"], "community": found}), table)


def table(seeds: int) -> str:
    scores, warnings, rings = zip(*map(figures, range(seeds)), strict=True)
    rows = [
        ["Mean best F1 of the 60 rings", f"{fmean(scores):.3f}", f"{fmean(map(_leiden, range(seeds))):.3f}"],
        ["Runs with a warning", f"{sum(map(bool, warnings))} of {seeds}", ""],
        [f"Rings among the {_RANKED} communities with the highest `surprise`", f"{fmean(rings):.1f}", ""],
    ]
    return markdown(["Figure", "`fitted`", "Leiden"], rows)
