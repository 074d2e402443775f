"""Whether two id columns hold one kind of vertex or two, where their names suggest two."""

from typing import NamedTuple

from copra_spark.errors import CopraError
from copra_spark.input.sources.source import shown

# An id that another numbering may have too, such as 7 or ID007. Means the same to Arrow and to Spark.
NUMBERED = r"\A[^0-9]*[0-9]+\z"
# Two numberings are taken for one kind no more often than this.
_RISK = 0.001


class SharedIds(NamedTuple):
    """Figures of the distinct rows, and of the ids that are in both columns."""

    rows: int
    # The rows whose two ids are equal, and those whose first is the smaller.
    equal: int
    ascending: int
    # The ids of the column that has fewer.
    fewer: int
    shared: int
    # Those of the shared that are NUMBERED.
    numbered: int
    # The equal rows that two numberings would give: for an id in a and in b rows, a b / (rows + a b).
    expected: float

    @property
    def one_kind(self) -> bool:
        """Whether the rows rule out two kinds. A graph of one kind seldom ties a vertex to itself."""
        from scipy.special import pdtr

        if 4 * self.equal <= self.expected and pdtr(self.equal, self.expected) < _RISK:
            return True
        # Two kinds share neither most of their names, nor most of their numbers with each pair in one order.
        in_order = self.ascending in (0, self.rows - self.equal) and not self.equal
        return 2 * (self.shared if in_order else self.shared - self.numbered) > self.fewer


def notices_about(name: str, one: object, other: object, found: SharedIds) -> list[str]:
    """Raises the question where the rows leave it open. With no id in both columns, nothing is mixed up."""
    columns = f"the columns {shown(one)} and {shown(other)} of {name}"
    if not found.shared:
        return []
    if found.one_kind:
        return [
            f"Assumed from the rows that {columns} hold one kind of vertex. If they hold two, add --bipartite."
        ]
    raise CopraError(
        f"Do {columns} hold two kinds of vertex? {found.shared:,} of their ids "
        f"{'is' if found.shared == 1 else 'are'} in both. If such an id is two vertices, as user 7 and item 7 "
        "are, add --bipartite. If it is one vertex, add --no-bipartite."
    )
