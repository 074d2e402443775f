"""Which vertices need not update, because they are certain to choose the label that they have.

A vertex falls asleep when it keeps its ids, and would have kept them had each logarithm in its gains been off by
DRIFT. It wakes when a neighbour's ids change, when the totals of an id that a neighbour holds leave a band around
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
from copra_spark.method import FittedStep

# How far a logarithm may be from its noted value. A vertex may fall asleep at one end, and be judged at the other.
_TOTALS_BAND, _RATES_BAND = 0.2, 0.15
DRIFT = 2 * (_TOTALS_BAND + _RATES_BAND)
AWAKE = -1


class Sleep(NamedTuple):
    # By row: AWAKE, or the weight that its label leaves open.
    open_weights: Array
    # By column: whether its ids have changed since the last superstep began.
    stirred: Array
    # The noted values: by id its size and volume, and the logarithms of the rates.
    totals: Array
    rates: Array

    @classmethod
    def all_awake(cls, rows: int, labels: Labels) -> "Sleep":
        stirred, totals = (
            np.zeros(len(labels.indptr) - 1, np.bool_),
            np.zeros((len(labels.keys), 2), np.int64),
        )
        return cls(np.full(rows, AWAKE), stirred, totals, np.full(4, np.inf))


def stirring(sleep: Sleep, labels: Labels, totals: Array, step: FittedStep) -> Array:
    """Before a superstep: a bit for each column whose neighbours must wake. Empty if no row is asleep."""
    rates = np.array([(math.log(each.odds), each.names) for each in rates_of(step.fit, True, 0)]).ravel()
    if np.abs(rates - sleep.rates).max() > _RATES_BAND:
        sleep.rates[:], sleep.totals[:], sleep.open_weights[:], bits = (
            rates,
            totals,
            AWAKE,
            np.empty(0, np.uint8),
        )
    else:
        mark_holders(labels, _drifted(totals, sleep.totals, math.exp(_TOTALS_BAND)), sleep.stirred)
        bits = np.packbits(sleep.stirred, bitorder="little")
    sleep.stirred[:] = False
    return bits


@compiled
def _drifted(totals: Array, noted: Array, factor: float) -> Array:
    """The ids whose totals have left their band. Those are noted anew."""
    drifted = np.zeros(len(totals), np.bool_)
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
