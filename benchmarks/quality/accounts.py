"""How well the rings among generated accounts are found in the raw table, and ranked by their chargebacks."""

from statistics import fmean

import igraph
import pandas as pd

import copra_spark
from benchmarks.accounts import KINDS, accounts, best_matches
from benchmarks.pages import markdown
from benchmarks.quality.using import strongest

# A community is a ring if it has this F1 with one.
_RANKED, _LIKE_A_RING, _LEFT_OUT = 40, 0.5, 90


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


def assigned_to_their_ring(seed: int) -> tuple[int, int]:
    """Of ring members left out of the run, those put in a community mostly of their ring, and in its best match."""
    table = accounts(seed).to_pandas()
    new = table[table["ring"] >= 0].sample(_LEFT_OUT, random_state=seed)
    old = table.drop(new.index)
    result = copra_spark.detect(old[["account", *KINDS]], src="account", dst=KINDS)
    members = result.memberships_of("account")
    best = best_matches(members, old).sort_values("f1").drop_duplicates("ring", keep="last")
    shares = members.merge(old).groupby("community")["ring"].value_counts(normalize=True)
    mostly = shares[shares > 0.5].index.to_frame(index=False)
    placed = new.merge(
        strongest(result.assign(new).query("kind == 'account'")), left_on="account", right_on="id"
    )
    return len(placed.merge(mostly)), len(placed.merge(best))


def _leiden(seed: int) -> float:
    table = accounts(seed).to_pandas()
    cells = table.melt("account", KINDS).dropna()
    graph = igraph.Graph.TupleList(zip(cells["account"], cells["variable"] + cells["value"], strict=True))
    found = graph.community_leiden("modularity").membership
    return _score(pd.DataFrame({"account": graph.vs["name"], "community": found}), table)


def table(seeds: int) -> str:
    scores, warnings, rings = zip(*map(figures, range(seeds)), strict=True)
    mostly, best = zip(*map(assigned_to_their_ring, range(seeds)), strict=True)
    rows = [
        ["Mean best F1 of the 60 rings", f"{fmean(scores):.3f}", f"{fmean(map(_leiden, range(seeds))):.3f}"],
        ["Runs with a warning", f"{sum(map(bool, warnings))} of {seeds}", ""],
        [f"Rings among the {_RANKED} communities with the highest `surprise`", f"{fmean(rings):.1f}", ""],
        [
            f"Of {_LEFT_OUT} new accounts of rings, those assigned to a community mostly of their ring",
            f"{fmean(mostly):.1f}",
            "",
        ],
        ["Those assigned to their ring's best match", f"{fmean(best):.1f}", ""],
    ]
    return markdown(["Figure", "`fitted`", "Leiden"], rows)
