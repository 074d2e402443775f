"""Keeping community numbers from one run to the next.

A *match* joins a community to an earlier one with which it shares vertices. Each community claims its best
match, and each earlier number goes to the best match that claims it. The best match shares most. Ties go to
an *identical* one, which has the same members; then to the smaller community at the other end; then to its
number. Where a cover holds one community several times, its first copy is identical to the first, and so on.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING

from copra_spark.result import ResultData
from copra_spark.run.renumbering_local import renumber_local
from copra_spark.spark.scratch import Scratch
from copra_spark.tables.convert import is_spark, to_pandas, to_spark
from copra_spark.tables.spelling import alike, with_mode_in_id

if TYPE_CHECKING:
    from copra_spark.tables.kinds import AnyTable, Frame


def renumber(
    tables: Mapping[str, AnyTable], previous: ResultData, scratch: Scratch | None
) -> tuple[dict[str, AnyTable], int]:
    """A result's tables with the numbers of `previous` and with `changes`, and the next unused number.

    Spark tables last as long as `scratch`, and no longer read `previous`, which may be about to be overwritten.
    """
    bipartite, unused = previous.summary.bipartite, previous.summary.next_community
    if scratch is None or not is_spark(tables["memberships"]):
        local = {name: to_pandas(table) for name, table in tables.items()}
        now, before = _comparable(local["memberships"], to_pandas(previous.memberships), bipartite)
        return renumber_local(local, now, before, to_pandas(previous.communities), unused)
    from copra_spark.run.renumbering_spark import renumber_spark

    now, before = _comparable(tables["memberships"], to_spark(scratch.spark, previous.memberships), bipartite)
    return renumber_spark(tables, now, before, to_spark(scratch.spark, previous.communities), unused, scratch)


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
