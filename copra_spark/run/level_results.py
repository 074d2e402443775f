"""A level of a result, as a result of its own."""

from dataclasses import replace

from copra_spark.errors import CopraError
from copra_spark.result import ResultData, Summary, tables_in
from copra_spark.settings.options import whole
from copra_spark.tables.convert import is_spark
from copra_spark.tables.rows import Rows, rows_of

# Doubles that are whole and below this add up exactly, in any order.
_EXACT = 2.0**52
# They were measured on the first level's communities.
_NOT_MEASURED = ("modularity", "score", "description_length", "beats_chance", "changed", "small_components")


def at_level(result: ResultData, level: object) -> ResultData:
    """A vertex's coefficient for a community goes to that community's parents in equal parts."""
    try:
        wanted = whole(1, 100)(level)
    except ValueError as expected:
        raise CopraError(f"The level must be {expected}, not {level!r}.") from None
    if wanted == 1:
        return result
    table = tables_in(result).get("levels")
    if table is None or rows_of(table).total("max", "level") < wanted:
        raise CopraError(
            f"The result has no level {wanted}. A run with --levels {wanted} makes one, "
            "if its communities form that many levels of groups."
        )
    levels, members = rows_of(table), rows_of(result.memberships)
    modes = [name for name in ("mode", "kind") if name in result.memberships.columns]
    for number in range(2, wanted + 1):
        members = one_level_up(members, levels, number, ["id", *modes])
    members = members.select("id", "community", "coefficient", *modes)
    sizes = members.count_by(["community"], "size")
    above = levels.where(lambda row: row["level"] > wanted).add(level=lambda row: row["level"] - (wanted - 1))
    memberships = members.table if is_spark(members.table) else members.table.reset_index(drop=True)
    summary = _summary(result.summary, sizes, wanted)
    return replace(
        result,
        memberships=memberships,
        communities=sizes.sorted(["community"]).table,
        summary=summary,
        levels=above.table if summary.levels > 1 else None,
        changes=None,
        moves=None,
        confidence=None,
        _digests=None,
        _hubs={},
    )


def parents_at(levels: Rows, number: int) -> Rows:
    return levels.where(lambda row: row["level"] == number).select("community", "parent")


def one_level_up(members: Rows, levels: Rows, number: int, vertex: list[str]) -> Rows:
    parents = parents_at(levels, number)
    counts = parents.count_by(["community"], "parents")
    parts = members.join(parents.join(counts, "community"), "community")
    parts = parts.add(part=lambda row: row["coefficient"] * _EXACT / row["parents"])
    parts = parts.add(part=lambda row: row["part"] - row["part"] % 1).select(
        *vertex, "part", community="parent"
    )
    return parts.aggregate([*vertex, "community"], "sum", "part").add(
        coefficient=lambda row: row["part"] / _EXACT
    )


def _summary(below: Summary, sizes: Rows, level: int) -> Summary:
    singletons, count = sizes.counts_up_to("size", [1, below.vertices])
    memberships, largest = sizes.total("sum", "size"), sizes.total("max", "size")
    fields = {
        name: value for name, value in below.to_dict().items() if name not in ("modularity_by_mode", "tables")
    }
    fields |= dict.fromkeys((*_NOT_MEASURED, "n_communities", "max_size"))
    fields |= {"levels": below.levels - level + 1, "known_groups": 0, "warnings": []}
    fields |= {"communities": count, "non_singleton_communities": count - singletons, "next_community": count}
    return Summary(
        **fields | {"overlap": memberships / below.vertices, "largest_share": largest / below.vertices}
    )
