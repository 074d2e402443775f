"""The part of the page on what has changed since the previous result."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from copra_spark.report.sources import Sources
from copra_spark.report.spelling import spell
from copra_spark.run.moves import strongest
from copra_spark.tables.rows import Rows, in_order
from copra_spark.tables.spelling import as_text

_CHANGES, _HUBS, _NAME_LENGTH = 50, 3, 32


class Side(NamedTuple):
    """A community before or after a change."""

    number: int
    hubs: str


def changes_shown(changes: Rows, moves: Rows | None, sources: Sources | None) -> dict[str, object]:
    counts = in_order(changes.count_by(["change"], "count").collect(), ["change"])
    shown = changes.first_of_each(["change"], _CHANGES, ["-shared", "community", "previous"])
    rows = in_order(shown.collect(), ["change", "rank"])[["change", "previous", "community", "shared"]]
    earlier: dict[int, str] = {}
    present: dict[int, str] = {}
    if sources is not None and len(rows):
        before, now = (
            sources.rows(pd.DataFrame({"community": rows[name].dropna().unique()}, dtype="int64"))
            for name in ("previous", "community")
        )
        present = _names(sources.levels[0].members.join(now, "community").join(sources.vertices, "key"))
        earlier = {} if moves is None else _earlier_names(before, sources.rows(as_text(moves.table)), sources)

    def side(number: int, hubs: dict[int, str]) -> Side | None:
        return None if pd.isna(number) else Side(int(number), hubs.get(int(number), ""))

    return {
        "change_counts": list(counts.itertuples(index=False)),
        "changes": [
            (kind, side(before, earlier), side(now, present), int(shared))
            for kind, before, now, shared in rows.itertuples(index=False)
        ],
    }


def _earlier_names(listed: Rows, moves: Rows, sources: Sources) -> dict[int, str]:
    """By the hubs among the vertices whose strongest community it was. Those that have left the graph come last."""
    vertex = [name for name in ("id", "mode") if name in moves.table.columns]
    vertices = sources.rows(as_text(sources.vertices.table))
    moved = moves.join(vertices, *vertex).select("key", community="previous").keep()
    stayed = strongest(sources.levels[0].members, ["key"]).join(moved, "key", how="anti")
    members = stayed.union(moved).join(listed, "community").keep()
    ends = members
    if sources.edges is not None:
        inside = sources.edges.join(members.select("community", src="key"), "src")
        inside = inside.join(members.select("community", dst="key"), "dst", "community")
        ends = ends.union(inside.select("community", key="src")).union(inside.select("community", key="dst"))
    gone = (
        moves.join(vertices, *vertex, how="anti")
        .select(*vertex, community="previous")
        .join(listed, "community")
    )
    gone = gone.add(neighbours=0, **({} if "mode" in vertex else {"mode": 0}))
    return _names(gone) | _names(
        ends.count_by(["community", "key"], "neighbours").join(sources.vertices, "key")
    )


def _names(members: Rows) -> dict[int, str]:
    rows = in_order(
        members.first_of_each(["community"], _HUBS, ["-neighbours", "mode", "id"]).collect(), ["rank"]
    )
    names = defaultdict(list)
    for row in rows.to_dict("records"):
        names[int(row["community"])].append(
            spell(row["id"] if pd.isna(row.get("name")) else row["name"], _NAME_LENGTH)
        )
    return {number: ", ".join(each) for number, each in names.items()}
