"""The readings of a graph's weights, and the integers that the fitted method adds up. See SPECIFICATION.md."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from copra_spark.kernel.adjacency import Adjacency, Strengths, work_spans
from copra_spark.kernel.compiling import Array, compiled, in_threads
from copra_spark.method import BELOW_BAR, FITTED_V, MEAN_WEIGHT, UNIT, Stage

# Shared among the ids of both its ends, the lightest edge still counts for something.
_LIGHTEST = FITTED_V**2


class Weights(NamedTuple):
    """Edge weights as integers with a mean of MEAN_WEIGHT, so that their sums do not depend on the order."""

    arcs: Array  # empty if the graph is unweighted
    degrees: Array

    @classmethod
    def unweighted(cls, degrees: Array) -> "Weights":
        return cls(np.empty(0, np.int64), degrees * MEAN_WEIGHT)


class WeightSums(NamedTuple):
    """Over some arcs, out of UNIT and in units of the graph's heaviest edge."""

    arcs: int
    total: int
    squares: int

    @classmethod
    def of(cls, graph: Adjacency, strengths: Strengths, heaviest: float) -> "WeightSums":
        squared = Strengths(
            np.square(strengths.largest / heaviest), _row_sums(graph.indptr, graph.ratios, True)
        )
        return cls(len(graph.neighbours), strengths.total(heaviest), squared.total(1.0))

    @property
    def evenness(self) -> float:
        """1 if all weights are the same, and near 0 if a few outweigh the rest."""
        return self.total**2 / (self.arcs * self.squares * UNIT)


class ReadWeights(NamedTuple):
    """An arc's weight is its value times its row's factor. None is above 1."""

    values: Array
    factors: Array
    # The sum of these weights, out of UNIT.
    total: int

    def integers(self, indptr: Array, all_arcs: int, all_total: int) -> Weights:
        """The last two are sums over the whole graph."""
        return Weights(
            *_scaled(indptr, self.values, self.factors * (all_arcs * UNIT * MEAN_WEIGHT / all_total))
        )


def as_given(graph: Adjacency, strengths: Strengths, heaviest: float) -> ReadWeights:
    return ReadWeights(graph.ratios, strengths.largest / heaviest, strengths.total(heaviest))


def as_evened(indptr: Array, weights: Array) -> ReadWeights:
    """Of the weights that the last stage of a reading left."""
    ones = np.ones(len(indptr) - 1)
    return ReadWeights(weights, ones, Strengths(ones, _row_sums(indptr, weights, False)).total(1.0))


def arc_weights(graph: Adjacency, largest: Array) -> Array:
    """The weights in the user's own unit. `largest` is each row's largest."""
    weights = np.repeat(largest, graph.degrees)
    weights *= graph.ratios
    return weights


def bars_of(graph: Adjacency, weights: Array, stage: Stage, threads: int = 1) -> Array:
    """Each row's bar: the weight at the stage's rank among its own."""
    ranks, bars = (
        np.minimum(graph.degrees // stage.part + 1, stage.last_rank),
        np.zeros(len(graph.indptr) - 1),
    )
    in_threads(lambda span: _at_ranks(graph.indptr, weights, ranks, bars, *span), *work_spans(graph, threads))
    return bars


def apply(graph: Adjacency, weights: Array, stages: Sequence[Stage], bars: Sequence[Array]) -> Array:
    """Take `weights` through the stages that have their `bars`, which go by the graph's columns. In place."""
    for stage, of_stage in zip(stages, bars, strict=False):
        _against_bars(graph, weights, of_stage, stage.sharpens)
    return weights


@compiled
def _at_ranks(indptr: Array, weights: Array, ranks: Array, bars: Array, low: int, high: int) -> None:
    # The heaviest so far, with the lightest of them at the root.
    heap = np.empty(ranks[low:high].max())
    for x in range(low, high):
        size = ranks[x]
        heap[:size] = 0.0
        for arc in range(indptr[x], indptr[x + 1]):
            if weights[arc] > heap[0]:
                at = 0
                while 2 * at + 1 < size:
                    left, right = 2 * at + 1, min(2 * at + 2, size - 1)
                    child = right if heap[right] < heap[left] else left
                    if heap[child] >= weights[arc]:
                        break
                    heap[at], at = heap[child], child
                heap[at] = weights[arc]
        bars[x] = heap[0]


@compiled
def _against_bars(graph: Adjacency, weights: Array, bars: Array, sharpens: bool) -> None:
    indptr, neighbours, _, first = graph
    for x in range(len(indptr) - 1):
        for arc in range(indptr[x], indptr[x + 1]):
            weight, bar = weights[arc], min(bars[first + x], bars[neighbours[arc]])
            if sharpens:
                weights[arc] = max(weight - bar, 0.0) + BELOW_BAR * min(weight, bar)
            else:
                weights[arc] = weight / bar if weight < bar else 1.0


@compiled
def _row_sums(indptr: Array, values: Array, squared: bool) -> Array:
    sums = np.empty(len(indptr) - 1)
    for x in range(len(sums)):
        total = 0
        for arc in range(indptr[x], indptr[x + 1]):
            total += int(values[arc] * (values[arc] if squared else 1.0) * UNIT + 0.5)
        sums[x] = total / UNIT
    return sums


@compiled
def _scaled(indptr: Array, values: Array, factors: Array) -> tuple[Array, Array]:
    arcs, degrees = np.empty(len(values), np.int64), np.zeros(len(factors), np.int64)
    for x in range(len(factors)):
        for arc in range(indptr[x], indptr[x + 1]):
            arcs[arc] = max(int(values[arc] * factors[x] + 0.5), _LIGHTEST)
            degrees[x] += arcs[arc]
    return arcs, degrees
