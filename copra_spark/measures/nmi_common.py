"""Overlapping NMI: the formulas, which take NumPy arrays and Spark columns alike.

Only the pairs of communities that share a vertex can matter, and those in which one has over a quarter of the
vertices. So a vertex that is in a communities of one cover and b of the other costs a * b.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from copra_spark.kernel.compiling import Array
from copra_spark.measures.quality import DIGITS

if TYPE_CHECKING:
    from pyspark.sql import Column

# Logarithms differ in the last bit from one platform to the next. That must not decide a tie.
_TIE = 1e-14
Values = TypeVar("Values", Array, "Column")


@dataclass(frozen=True)
class Entropies(Generic[Values]):
    """Over the `vertices` of both covers. `term(p)` is -p log p, and 0 at 0."""

    term: Callable[[Values], Values]
    vertices: int

    def of(self, size: Values) -> Values:
        """H(X) of a community."""
        return self._of_count(size) + self._of_count(self.vertices - size)

    def of_pair(self, size: Values, other: Values, shared: Values) -> tuple[Values, Values]:
        """H(X, Y), and whether Y may explain X: it may not if it is more like X's complement."""
        agree = self._of_count(shared) + self._of_count(self.vertices - size - other + shared)
        differ = self._of_count(size - shared) + self._of_count(other - shared)
        return agree + differ, agree > differ + _TIE

    def is_large(self, size: Values) -> Values:
        """Of two communities that share no vertex, one may explain the other only if one is large.

        They need term(1 - p - q) > term(p) + term(q) >= term(p + q), and so p + q > 1/2.
        """
        return size * 4 > self.vertices

    def _of_count(self, count: Values) -> Values:
        return self.term(count / self.vertices)


class Side(NamedTuple):
    """Sums over the communities X of one cover, given the other cover."""

    communities: int
    identical: int  # those that the other cover has too
    entropy: float  # H(X)
    unexplained: float  # H(X | the other cover)
    unexplained_shares: float  # the second over the first, or 1 for a community of all vertices


def lfk(first: Side, second: Side) -> float:
    """Lancichinetti, Fortunato and Kertész (2009): each community counts alike."""
    if _same(first, second):
        return 1.0
    return _rounded(1 - sum(side.unexplained_shares / side.communities for side in (first, second)) / 2)


def mcdaid(first: Side, second: Side) -> float:
    """McDaid, Greene and Hurley (2011): the mutual information over the larger entropy."""
    if _same(first, second):
        return 1.0
    mutual = sum(side.entropy - side.unexplained for side in (first, second)) / 2
    return _rounded(mutual / max(first.entropy, second.entropy))


def _same(first: Side, second: Side) -> bool:
    return first.identical == first.communities and second.identical == second.communities


def _rounded(value: float) -> float:
    return max(0.0, round(float(value), DIGITS))
