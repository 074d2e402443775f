"""The labels of one fitted run on the `local` engine, and what is kept up to date with them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from copra_spark.graph.graph_local import LocalGraph
from copra_spark.kernel import births, fitted, merging, regrouping
from copra_spark.kernel.communities import entry_components
from copra_spark.kernel.compiling import Array, joined
from copra_spark.kernel.distinct import factorize, positions_in
from copra_spark.kernel.gathering import Labelled
from copra_spark.kernel.id_graph import IdGraph, Renames, Rule, contract
from copra_spark.kernel.ids import is_known, made_ids
from copra_spark.kernel.labels import SHIFT, Labels, NewLabels, renumber, replaced
from copra_spark.kernel.marks import MOVED, counts, note_moved
from copra_spark.kernel.pair_sums import Pairs, PairSums
from copra_spark.kernel.sleeping import AWAKE, NotedRates, Sleep, drift_in, drifted_ids
from copra_spark.kernel.weights import Weights
from copra_spark.method import FittedStep, Groups, StrayEdges, Tally


class LocalFitting:
    def __init__(
        self, graph: LocalGraph, weights: Weights, labels: Labels, marks: Array, threads: int
    ) -> None:
        self._graph, self._weights, self.marks, self._threads = graph, weights, marks, threads
        self._begin(labels)

    def _begin(self, labels: Labels) -> None:
        graph, self.labels = self._graph, labels
        self._totals = fitted.totals_of(labels, self._weights.degrees)
        self._open_weights, self._moved = np.full(len(graph.keys), AWAKE), np.zeros(len(graph.keys), np.bool_)
        self._moved[np.flatnonzero(self.marks & MOVED)] = True
        self._noted_rates, self._noted_totals = NotedRates(), np.zeros(self._totals.shape, np.int64)

    def superstep(self, step: FittedStep) -> Tally:
        if self._noted_rates.wake_all(step):
            self._open_weights[:] = AWAKE
        drifted = drifted_ids(self._totals, self._noted_totals) if drift_in(step) else np.empty(0, np.bool_)
        sleep = Sleep(self._open_weights, self._moved, drifted)
        new = fitted.update(
            self._labelled(), self._graph.keys, self.marks, self._totals, sleep, step, self._threads
        )
        self._moved[:] = False
        self._adopt(new.labels, moved := new.labels.rows[new.moved])
        return self.tally(len(moved), new.weight, new.unexplained)

    def contract(self, rules: Sequence[Rule]) -> tuple[Tally, StrayEdges, Groups | None]:
        keys, sums = self.labels.keys, PairSums(self._labelled(), self._threads)
        of_all = any(rule.of_all for rule in rules)

        def kept(pairs: Pairs) -> tuple[Any, ...]:
            rows = np.flatnonzero((of_all | merging.with_evidence(pairs)) & bool(rules))
            return merging.repeats(pairs.strays), *(column[rows] for column in pairs[:4])

        repeats, *columns = map(list, zip(*sums.map(kept, of_all), strict=True))
        figures = np.column_stack([self._totals, sums.insides])
        strays = merging.stray_edges(sum(repeats), sums.strays)
        del sums
        graph = IdGraph(keys, figures, *(joined(each, self._threads) for each in columns))
        renames, groups = contract(graph, rules, threads=self._threads)
        renamed = merging.renamed(self.labels, *np.split(positions_in(keys, np.concatenate(renames)), 2))
        self._adopt(renamed, renamed.rows)
        return self.tally(), strays, groups

    def births(self, seed: int, v: int) -> Tally:
        strays, keys = births.stray_graph(self._labelled(), self._threads), self._graph.keys
        ids = births.first_ids(strays, keys, self.marks)
        for number in range(births.STEPS):
            ids = births.step(strays, keys, ids, seed, number, self._threads)
        keys, new = births.with_newborn(self.labels, ids, v)
        self._totals, self._noted_totals = (
            np.pad(each, ((0, len(keys) - len(each)), (0, 0))) for each in (self._totals, self._noted_totals)
        )
        self.labels = self.labels._replace(keys=keys)
        self._adopt(new, new.rows)
        return self.tally()

    def split_ids(self, groups: Array) -> tuple[Tally, Renames]:
        graph, labels = self._graph, self.labels
        firsts, parts = factorize(entry_components(graph.adjacency, labels, self._threads).astype(np.int64))
        anchors = regrouping.anchors_of(parts, graph.keys, regrouping.firmness(graph.adjacency, labels))[
            firsts
        ]
        origins = labels.keys[labels.entries[firsts] >> SHIFT]
        anchors = np.where(is_known(origins), origins, made_ids(anchors))
        ids, positions = factorize(anchors)
        self._begin(
            Labels(labels.indptr, positions[parts].astype(np.int64) << SHIFT | labels.coefficients, ids)
        )
        return self.tally(), regrouping.main_parts(groups, origins, anchors, np.bincount(parts))

    def tally(self, changed: int = 0, weight: int = 0, unexplained: int = 0) -> Tally:
        ids, volume = int(np.count_nonzero(self._totals[:, 0])), int(self._totals[:, 1].sum())
        if 2 * ids <= len(self._totals):
            self._drop_unused_ids()
        memberships = len(self.labels.entries)
        return Tally(ids, memberships, False, changed, volume, {}, weight, unexplained, *counts(self.marks))

    def _labelled(self) -> Labelled:
        return Labelled.of(self._graph.adjacency, self._weights, self.labels)

    def _adopt(self, new: NewLabels, moved: Array) -> None:
        fitted.add_to_totals(self._totals, self.labels, self._weights.degrees, moved, -1)
        self.labels = replaced(self.labels, new)
        fitted.add_to_totals(self._totals, self.labels, self._weights.degrees, moved, 1)
        self._moved[moved] = True
        note_moved(self.marks, moved)

    def _drop_unused_ids(self) -> None:
        """The rest then fit the processor's cache."""
        used, labels = self._totals[:, 0] > 0, self.labels
        renumber(labels.entries, np.cumsum(used) - 1, labels.entries)
        self.labels, self._totals = labels._replace(keys=labels.keys[used]), self._totals[used]
        self._noted_totals = self._noted_totals[used]
