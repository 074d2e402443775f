"""Which vertices need not update, because they are certain to choose the label that they have.

A vertex falls asleep when it keeps its ids, and would have kept them had each logarithm in its gains been off by
a drift. It wakes when a neighbour's ids change, when the totals of an id that a neighbour holds leave a band around
their noted values, or when the rates leave theirs. No result depends on any of this.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64 as u

from copra_spark.kernel.adjacency import Adjacency
from copra_spark.kernel.choosing import rates_of
from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.labels import Labels, mark_holders
from copra_spark.method import NO_LIMIT, FittedStep

# How far a logarithm may be from its noted value. A vertex may fall asleep at one end, and be judged at the other.
_TOTALS_BAND, _RATES_BAND = 0.2, 0.15
_DRIFT = 2 * (_TOTALS_BAND + _RATES_BAND)
AWAKE = -1


class Sleep(NamedTuple):
    # By row: AWAKE, or the weight that its label leaves open.
    open_weights: Array
    # By column: whether its ids have changed since the last superstep began.
    moved: Array
    # By id: whether its totals have left their band since then.
    drifted: Array

    def stirred(self, labels: Labels) -> Array:
        """A bit for each column whose neighbours must wake."""
        columns = self.moved.copy()
        mark_holders(labels, self.drifted, columns)
        return np.packbits(columns, bitorder="little")


class NotedRates:
    def __init__(self) -> None:
        self._logarithms = np.full(4, np.inf)

    def wake_all(self, step: FittedStep) -> bool:
        """Whether the rates have left their band, and then they are noted anew."""
        if not _may_sleep(step):
            return True
        now = np.ravel([(math.log(each.odds), each.names) for each in rates_of(step.fit, True, 0)])
        drifted = bool(np.abs(now - self._logarithms).max() > _RATES_BAND)
        self._logarithms = now if drifted else self._logarithms
        return drifted


def drift_in(step: FittedStep) -> float:
    """No vertex sleeps while first ids pay nothing: most move then, and once they pay all must choose again.

    An incremental run has marks for which vertices update.
    """
    return _DRIFT if _may_sleep(step) else 0.0


def _may_sleep(step: FittedStep) -> bool:
    return step.first_pays and not step.only and step.fit.limit == NO_LIMIT


@compiled
def drifted_ids(totals: Array, noted: Array) -> Array:
    """Which rows of sizes and volumes have left their band. Those are noted anew."""
    drifted, factor = np.zeros(len(totals), np.bool_), math.exp(_TOTALS_BAND)
    for c in range(len(totals)):
        for i in range(2):
            drifted[c] |= max(totals[c, i], noted[c, i]) > factor * min(totals[c, i], noted[c, i])
        if drifted[c]:
            noted[c, 0], noted[c, 1] = totals[c, 0], totals[c, 1]
    return drifted


@compiled
def wake(graph: Adjacency, bits: Array, open_weights: Array, low: int, high: int) -> None:
    """The rows that are stirred, or that have a stirred neighbour."""
    indptr, neighbours, _, first = graph
    for x in range(low, high if len(bits) else low):
        if open_weights[u(x)] != AWAKE:
            stirred = u(bits[u((first + x) >> 3)] >> ((first + x) & 7))
            for arc in range(indptr[u(x)], indptr[u(x + 1)]):
                y = u(neighbours[u(arc)])
                stirred |= u(bits[y >> u(3)]) >> (y & u(7))
            open_weights[u(x)] = AWAKE if stirred & u(1) else open_weights[u(x)]
