"""The vertices whose strongest community is not the one that they had in the earlier result."""

from typing import Any

from copra_spark.tables.rows import NO_COMMUNITY, Rows, rows_of
from copra_spark.tables.spelling import alike, same_id_type

KINDS = ("born", "ended", "merged", "split")


def strongest(memberships: Rows, vertex: list[str], name: str = "community") -> Rows:
    """Each vertex's strongest community, under that name. Of equally strong ones, the lowest number counts."""
    # Most vertices have one community, and need no sort.
    whole = memberships.where(lambda t: t["coefficient"] >= 1)
    shared = memberships.where(lambda t: t["coefficient"] < 1)
    shared = shared.first_of_each(vertex, 1, ["-coefficient", "community"])
    return whole.select(*vertex, **{name: "community"}).union(shared.select(*vertex, **{name: "community"}))


def moves_between(now: Any, before: Any, bipartite: bool) -> Any:
    """From two tables of memberships of one kind. Ids keep their type, unless the two tables differ in it."""
    modes = ["mode"] if bipartite else []
    vertex = ["id", *modes]

    new, old = map(rows_of, (now, before) if same_id_type(now, before) else alike(now, before))
    both = strongest(new, vertex).add(previous=NO_COMMUNITY)
    both = both.union(strongest(old, vertex, "previous").add(community=NO_COMMUNITY))
    moves = both.aggregate(vertex, "max", "previous", "community").where(
        lambda t: t["previous"] != t["community"]
    )
    return (
        moves.with_gaps("previous", "community")
        .select("id", "previous", "community", *modes)
        .sorted(vertex)
        .table
    )


def counts_of(changes: Any, moves: Any) -> dict[str, int]:
    """For the summary."""
    counts = rows_of(changes).count_by(["change"], "count").collect().set_index("change")["count"]
    return {kind: int(counts.get(kind, 0)) for kind in KINDS} | {"moved": rows_of(moves).count()}
