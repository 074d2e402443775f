"""How well the runs of other seeds agree on each vertex's strongest community. See SPECIFICATION.md."""

from collections.abc import Iterable, Mapping
from typing import Any

from copra_spark.result import ResultData
from copra_spark.run.moves import strongest
from copra_spark.run.trials import Trial
from copra_spark.run.unshared import Unshared
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.rows import Rows, rows_of
from copra_spark.tables.spelling import alike

# A community's mean is taken over integers out of this, so that the order of its members does not matter.
_UNIT = 2.0**32


def with_confidence(
    tables: Mapping[str, Any],
    best: Trial[Any],
    unshared: Unshared | None,
    previous: ResultData | None,
    scratch: Scratch | None,
) -> dict[str, Any]:
    """A result's tables with `confidence`. An incremental run has no other seeds, and keeps what `previous` had."""
    members = rows_of(tables["memberships"], scratch)
    modes = ["mode"] * ("mode" in members.table.columns)
    vertex = ["id", *modes]
    kept = strongest(members, vertex)

    def members_of(other: Trial[Any]) -> Rows:
        found = dict(zip(("memberships", "communities"), other.cover.tables(), strict=True))
        return members.beside((found if unshared is None else unshared.placed(found))["memberships"])

    if best.other_seeds:
        rows = _agreement(kept, map(members_of, best.other_seeds), vertex, scratch)
    elif previous is not None and previous.confidence is not None:
        rows = _carried_over(kept, previous, [name for name in vertex if name in previous.confidence.columns])
    else:
        return dict(tables)
    rows = rows.select("id", "confidence", *modes).sorted([*modes, "id"]).keep()
    parts = members.join(rows, *vertex).add(
        part=lambda t: (t["confidence"] * _UNIT + 0.5).astype("long"), count=1
    )
    means = parts.aggregate(["community"], "sum", "part", "count")
    means = means.add(confidence=lambda t: t["part"] / t["count"] / _UNIT).select("community", "confidence")
    communities = members.beside(tables["communities"]).join(means, "community", how="left")
    return {**tables, "communities": communities.table, "confidence": rows.table}


def _agreement(kept: Rows, others: Iterable[Rows], vertex: list[str], scratch: Scratch | None) -> Rows:
    rows, runs, earlier = kept.add(total=0), 0, None
    for other in others:
        rows = rows.join(strongest(other, vertex, "other"), *vertex).keep()
        if scratch:
            scratch.release(earlier)
            earlier = rows.table
        cells = rows.count_by(["community", "other"], "both")
        cells = cells.with_totals(["community"], "sum", ours="both").with_totals(
            ["other"], "sum", theirs="both"
        )
        cells = cells.add(share=_share).select("community", "other", "share")
        rows = rows.join(cells, "community", "other").add(total=lambda t: t["total"] + t["share"])
        rows, runs = rows.select(*vertex, "community", "total"), runs + 1
    return rows.add(confidence=lambda t: t["total"] / runs)


def _share(t: Any) -> Any:
    """Of the other members of the smaller community, those in both. A vertex that is alone in both runs has 1."""
    smaller = t["ours"] + (t["theirs"] - t["ours"]) * (t["theirs"] < t["ours"]).astype("long")
    alone = (t["ours"] + t["theirs"] == 2).astype("long")
    return (t["both"] - 1 + alone) / (smaller - 1 + (smaller == 1).astype("long"))


def _carried_over(kept: Rows, previous: ResultData, vertex: list[str]) -> Rows:
    """For the vertices that have the strongest community that they had."""
    before = strongest(kept.beside(previous.memberships), vertex).join(
        kept.beside(previous.confidence), *vertex
    )
    before = before.select(*vertex, "community", "confidence")
    now, before = map(kept.beside, alike(kept.add(own=lambda t: t["id"]).table, before.table))
    return now.join(before, *vertex, "community").add(id=lambda t: t["own"])
