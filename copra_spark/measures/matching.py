"""Finding the same vertex in two tables."""

from __future__ import annotations

from copra_spark.errors import CopraError
from copra_spark.tables.kinds import Frame
from copra_spark.tables.rows import rows_of
from copra_spark.tables.spelling import alike, with_mode_in_id

SPELLING = "Ids match by their spelling: check that both come from one graph, and how each file is separated."


def matched(first: Frame, second: Frame, names: tuple[str, str]) -> tuple[Frame, Frame]:
    """Two tables of one kind, in which equal values of `id` are the same vertex and `mode` is gone."""
    if "mode" in first.columns and "mode" in second.columns:
        return with_mode_in_id(first), with_mode_in_id(second)
    return alike(_without_mode(first, *names), _without_mode(second, *reversed(names)))


def _without_mode(table: Frame, name: str, other: str) -> Frame:
    if "mode" not in table.columns:
        return table
    modes = rows_of(table).select("id", "mode").distinct().count_by(["id"], "modes")
    if twice := modes.where(lambda t: t["modes"] > 1).first(1, ["modes"]).collect()["id"].tolist():
        raise CopraError(
            f"The id {twice[0]!r} is two vertices in {name}, one in each mode, and {other} has no modes. "
            f"Give both with their modes: a table with the column mode, or a graph with --bipartite."
        )
    return table[[name for name in table.columns if name != "mode"]]
