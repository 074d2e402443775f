"""What a notebook shows for a result: no scripts and no drawings, so it is quick and works in any notebook."""

from collections.abc import Mapping

import pandas as pd

from copra_spark.report import words
from copra_spark.report.rendering import PALETTE, templates
from copra_spark.result import ResultData, kinds_in, with_qualified_ids
from copra_spark.tables.rows import Rows, in_order, rows_of
from copra_spark.tables.spelling import as_text, plain

COMMUNITIES = 8
MEMBERS = 6


def short_form(result: ResultData) -> str:
    """An HTML fragment with the headline figures, the warnings and the largest communities."""
    result = with_qualified_ids(result)
    summary, by_size = result.summary, ["-size", "community"]
    largest = rows_of(result.communities).first(COMMUNITIES, by_size)
    members = rows_of(result.memberships).join(largest.select("community"), "community")
    members = rows_of(plain((members if summary.two_mode else members.add(mode=0)).table))
    limit = MEMBERS // (1 + summary.two_mode)
    # A stored result has no hubs. Without the edges, those in most of these communities are the nearest thing.
    spans = members.count_by(["id", "mode"], "spans")
    ranked = members.join(spans, "id", "mode")
    shown = ranked.first_of_each(["community", "mode"], limit, ["-spans", "-coefficient", "id"]).collect()
    shown = in_order(_hubs_first(shown, members, result._hubs), ["mode", "rank"])
    shown = kinds_in(summary).shown(shown) if summary.two_mode else shown.assign(kind="")
    return (
        templates()
        .get_template("short.html")
        .render(
            summary=summary,
            lead=words.lead(summary),
            headlines=words.headlines(summary),
            warnings=words.warnings(summary),
            palette=PALETTE,
            communities=in_order(largest.collect(), by_size).to_dict("records"),
            members=shown.to_dict("records"),
        )
    )


def _hubs_first(
    shown: pd.DataFrame, members: Rows, hubs: Mapping[int, Mapping[int, list[str]]]
) -> pd.DataFrame:
    """The hubs that `detect` found take the place of as many members."""
    ranked = [
        (number, mode, id, at - len(ids))
        for number, by_mode in hubs.items()
        for mode, ids in by_mode.items()
        for at, id in enumerate(ids)
    ]
    if not ranked:
        return shown
    ranks, names = (
        pd.DataFrame(ranked, columns=["community", "mode", "id", "rank"]),
        [each[2] for each in ranked],
    )
    found = rows_of(as_text(members.table)).where(lambda row: row["id"].isin(names)).collect()
    rows = pd.concat([found.astype({"id": object}).merge(ranks.astype({"id": object})), as_text(shown)])
    rows = rows.sort_values("rank", kind="stable").drop_duplicates(["community", "mode", "id"])
    return rows.groupby(["community", "mode"]).head(int(shown["rank"].max()) + 1)
