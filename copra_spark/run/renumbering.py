"""Keeping community numbers from one run to the next.

A *match* joins a community to an earlier one with which it shares vertices. Each community claims its best
match, and each earlier number goes to the best match that claims it. The best match shares most. Ties go to
an *identical* one, which has the same members; then to the smaller community at the other end; then to its
number. Where a cover holds one community several times, its first copy is identical to the first, and so on.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING

from copra_spark.result import ResultData
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.rows import NO_COMMUNITY, Rows, rows_of
from copra_spark.tables.spelling import alike, with_mode_in_id

if TYPE_CHECKING:
    from copra_spark.tables.kinds import AnyTable, Frame

_ALL = 2**31 - 1


def renumber(
    tables: Mapping[str, AnyTable], previous: ResultData, scratch: Scratch | None
) -> tuple[dict[str, AnyTable], int]:
    """A result's tables with the numbers of `previous` and with `changes`, and the next unused number.

    Spark tables last as long as `scratch`, and no longer read `previous`, which may be about to be overwritten.
    """
    given = {name: rows_of(table, scratch) for name, table in tables.items()}
    communities, unused = given["communities"].select("community", "size"), previous.summary.next_community
    earlier = communities.beside(previous.communities).select(previous="community", previous_size="size")
    members = given["memberships"].table, communities.beside(previous.memberships).table
    now, before = map(communities.beside, _comparable(*members, previous.summary.bipartite))

    with scratch.step() if scratch else nullcontext(lambda table: table) as retain:
        matches = _matches(now, before, communities, earlier).keep()
        claims = _best(matches, "community", "previous", "previous_size")
        kept = _best(claims, "previous", "community", "size").select("community", "previous").keep()
        new, count = (
            communities.select("community").join(kept, "community", how="anti").numbered(["community"], "at")
        )
        numbers = new.add(number=lambda t: t["at"] + unused).select("community", "number")
        numbers = numbers.union(kept.select("community", number="previous")).keep()

        dropped = earlier.select("previous").join(kept, "previous", how="anti")
        split = claims.where(lambda t: 2 * t["shared"] >= t["size"]).join(kept, "community", how="anti")
        merged = _best(matches.join(dropped, "previous"), "previous", "community", "size")
        merged = merged.where(lambda t: 2 * t["shared"] >= t["previous_size"])
        kinds = {
            "split": _renumbered(split, numbers),
            "merged": _renumbered(merged, numbers),
            "born": _renumbered(new.join(split, "community", how="anti"), numbers).add(
                previous=NO_COMMUNITY, shared=0
            ),
            "ended": dropped.join(merged, "previous", how="anti").add(community=NO_COMMUNITY, shared=0),
        }
        changes, *others = (
            x.add(change=kind).select("community", "previous", "change", "shared")
            for kind, x in kinds.items()
        )
        for other in others:
            changes = changes.union(other)
        changes = (
            changes.with_gaps("community", "previous").sorted(["change", "community", "previous"]).keep()
        )
        for each in (numbers, changes):
            retain(each.table)

    found = {**with_numbers(given, numbers), "changes": changes}
    return {name: rows.table for name, rows in found.items()}, unused + count


def with_numbers(tables: Mapping[str, Rows], numbers: Rows) -> dict[str, Rows]:
    """A result's tables, where each `community` has its `number`."""
    found = {
        "memberships": _renumbered(tables["memberships"], numbers),
        "communities": _renumbered(tables["communities"], numbers).sorted(["community"]),
    }
    if levels := tables.get("levels"):
        lowest, higher = levels.where(lambda t: t["level"] == 2), levels.where(lambda t: t["level"] > 2)
        found["levels"] = _renumbered(lowest, numbers).union(higher).sorted(["level", "community", "parent"])
    return found


def _renumbered(rows: Rows, numbers: Rows) -> Rows:
    joined = rows.join(numbers, "community", how="left").add(community=lambda t: t["number"])
    return joined.select(*rows.table.columns)


def _matches(now: Rows, before: Rows, communities: Rows, earlier: Rows) -> Rows:
    common = now.join(before.select("id", previous="community"), "id")
    matches = (
        common.count_by(["community", "previous"], "shared")
        .join(communities, "community")
        .join(earlier, "previous")
    )
    matches = matches.add(same=lambda t: (t["shared"] == t["size"]) & (t["shared"] == t["previous_size"]))
    matches = matches.first_of_each(["previous"], _ALL, ["-same", "community"], "copy")
    matches = matches.first_of_each(["community"], _ALL, ["-same", "previous"], "previous_copy")
    return matches.add(identical=lambda t: t["same"] & (t["copy"] == t["previous_copy"]))


def _best(matches: Rows, end: str, other: str, other_size: str) -> Rows:
    return matches.first_of_each([end], 1, ["-shared", "-identical", other_size, other])


def _comparable(now: Frame, before: Frame, bipartite: bool) -> tuple[Frame, Frame]:
    """Both as `id` and `community`, where equal ids are one vertex."""
    if bipartite and "mode" in now.columns:
        columns = ["id", "mode", "community"]
        return with_mode_in_id(now[columns]), with_mode_in_id(before[columns])
    if bipartite:
        logging.getLogger("copra_spark").warning(
            "The previous result is of a bipartite graph and this one is not, so vertices match on id alone."
        )

    def without_mode(table: Frame) -> Frame:
        rows = table[["id", "community"]]
        return rows.drop_duplicates() if "mode" in table.columns else rows

    return alike(without_mode(now), without_mode(before))
