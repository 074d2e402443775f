"""The vertices whose strongest community is not the one that they had in the earlier result."""

from typing import Any

from copra_spark.tables.rows import Rows, rows_of
from copra_spark.tables.spelling import alike, same_id_type

KINDS = ("born", "ended", "merged", "split")
# In place of the community of a vertex that a table lacks.
_NONE = -1


def moves_between(now: Any, before: Any, bipartite: bool) -> Any:
    """From two tables of memberships of one kind. Of equally strong communities, the lowest number counts.

    Ids keep their type, unless the two tables differ in it.
    """
    modes = ["mode"] if bipartite else []
    vertex = ["id", *modes]

    def strongest(rows: Rows, name: str) -> Rows:
        """Most vertices have one community, and need no sort."""
        shared = rows.where(lambda t: t["coefficient"] < 1).first_of_each(
            vertex, 1, ["-coefficient", "community"]
        )
        whole = rows.where(lambda t: t["coefficient"] >= 1)
        return whole.select(*vertex, **{name: "community"}).union(
            shared.select(*vertex, **{name: "community"})
        )

    new, old = map(rows_of, (now, before) if same_id_type(now, before) else alike(now, before))
    both = (
        strongest(new, "community").add(previous=_NONE).union(strongest(old, "previous").add(community=_NONE))
    )
    moves = both.aggregate(vertex, "max", "previous", "community").where(
        lambda t: t["previous"] != t["community"]
    )
    return (
        moves.nulled(_NONE, "previous", "community")
        .select("id", "previous", "community", *modes)
        .sorted(vertex)
        .table
    )


def counts_of(changes: Any, moves: Any) -> dict[str, int]:
    """For the summary."""
    counts = rows_of(changes).count_by(["change"], "count").collect().set_index("change")["count"]
    return {kind: int(counts.get(kind, 0)) for kind in KINDS} | {"moved": rows_of(moves).count()}
