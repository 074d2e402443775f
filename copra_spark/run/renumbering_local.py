"""Renumbering in memory."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

_CHANGES = {"community": "Int64", "previous": "Int64", "change": str, "shared": "int64"}


def renumber_local(
    tables: Mapping[str, pd.DataFrame],
    now: pd.DataFrame,
    before: pd.DataFrame,
    earlier: pd.DataFrame,
    unused: int,
) -> tuple[dict[str, pd.DataFrame], int]:
    communities = tables["communities"][["community", "size"]]
    earlier = earlier[["community", "size"]].rename(
        columns={"community": "previous", "size": "previous_size"}
    )
    matches = _matches(now, before, communities, earlier)
    claims = _best(matches, "community", "previous", "previous_size")
    kept = _best(claims, "previous", "community", "size")

    new = np.setdiff1d(communities["community"], kept["community"])
    numbers = pd.Series(
        np.concatenate([kept["previous"], unused + np.arange(len(new))]),
        np.concatenate([kept["community"], new]),
        dtype=np.int64,
    )
    dropped = np.setdiff1d(earlier["previous"], kept["previous"])
    split = claims[claims["community"].isin(new) & (2 * claims["shared"] >= claims["size"])]
    merged = _best(matches[matches["previous"].isin(dropped)], "previous", "community", "size")
    merged = merged[2 * merged["shared"] >= merged["previous_size"]]
    born = pd.DataFrame({"community": np.setdiff1d(new, split["community"]), "shared": 0})
    ended = pd.DataFrame({"previous": np.setdiff1d(dropped, merged["previous"]), "shared": 0})

    def renumbered(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(community=numbers.loc[table["community"]].to_numpy())

    kinds = {
        "born": renumbered(born),
        "ended": ended,
        "merged": renumbered(merged),
        "split": renumbered(split),
    }
    changes = pd.concat(
        rows.assign(change=kind).reindex(columns=list(_CHANGES)).astype(_CHANGES)
        for kind, rows in kinds.items()
    )
    found = {
        "memberships": renumbered(tables["memberships"]),
        "communities": renumbered(tables["communities"]).sort_values("community", ignore_index=True),
        "changes": changes.sort_values(["change", "community", "previous"], ignore_index=True),
    }
    if "levels" in tables:
        levels = tables["levels"]
        levels = pd.concat([renumbered(levels[levels["level"] == 2]), levels[levels["level"] > 2]])
        found["levels"] = levels.sort_values(["level", "community", "parent"], ignore_index=True)
    return found, unused + len(new)


def _matches(
    now: pd.DataFrame, before: pd.DataFrame, communities: pd.DataFrame, earlier: pd.DataFrame
) -> pd.DataFrame:
    common = now.merge(before.rename(columns={"community": "previous"}), on="id")
    matches = common.groupby(["community", "previous"]).size().rename("shared").reset_index()
    matches = matches.merge(communities, on="community").merge(earlier, on="previous")
    same = matches[(matches["shared"] == matches["size"]) & (matches["shared"] == matches["previous_size"])]
    identical = same.groupby("community")["previous"].rank() == same.groupby("previous")["community"].rank()
    return matches.assign(identical=identical.reindex(matches.index, fill_value=False))


def _best(matches: pd.DataFrame, end: str, other: str, other_size: str) -> pd.DataFrame:
    ranked = matches.sort_values(
        ["shared", "identical", other_size, other], ascending=[False, False, True, True]
    )
    return ranked.drop_duplicates(end)
