"""The part of the page on what has changed since the previous result."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from copra_spark.report.sources import Sources
from copra_spark.report.spelling import spell
from copra_spark.tables.rows import Rows, in_order
from copra_spark.tables.spelling import as_text

_CHANGES, _HUBS, _NAME_LENGTH = 50, 3, 32


class Side(NamedTuple):
    """A community before or after a change."""

    number: int
    # None are known of one whose members have all left the graph.
    hubs: str


def changes_shown(changes: Rows, moves: Rows | None, sources: Sources | None) -> dict[str, object]:
    """A community that is gone is named by the best-connected of the vertices that moved out of it."""
    counts = in_order(changes.count_by(["change"], "count").collect(), ["change"])
    shown = changes.first_of_each(["change"], _CHANGES, ["-shared", "community", "previous"])
    rows = in_order(shown.collect(), ["change", "rank"])[["change", "previous", "community", "shared"]]
    hubs: dict[int, str] = {}
    if sources is not None and len(rows):
        listed = sources.rows(
            pd.DataFrame(
                {"community": pd.unique(rows[["previous", "community"]].stack().dropna())}, dtype="int64"
            )
        )
        if moves is not None:
            vertex = [name for name in ("id", "mode") if name in moves.table.columns]
            left = (
                sources.rows(as_text(moves.table))
                .select(*vertex, community="previous")
                .join(listed, "community")
            )
            hubs |= _names(left.join(sources.rows(as_text(sources.vertices.table)), *vertex), "-degree")
        hubs |= _names(
            sources.levels[0].members.join(listed, "community").join(sources.vertices, "key"), "-neighbours"
        )

    def side(number: int) -> Side | None:
        return None if pd.isna(number) else Side(int(number), hubs.get(int(number), ""))

    return {
        "change_counts": list(counts.itertuples(index=False)),
        "changes": [
            (kind, side(before), side(now), int(shared))
            for kind, before, now, shared in rows.itertuples(index=False)
        ],
    }


def _names(members: Rows, first: str) -> dict[int, str]:
    rows = in_order(members.first_of_each(["community"], _HUBS, [first, "mode", "id"]).collect(), ["rank"])
    names = defaultdict(list)
    for row in rows.to_dict("records"):
        names[int(row["community"])].append(
            spell(row["id"] if pd.isna(row.get("name")) else row["name"], _NAME_LENGTH)
        )
    return {number: ", ".join(each) for number, each in names.items()}
