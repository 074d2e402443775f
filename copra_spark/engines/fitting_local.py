"""The labels of one fitted run on the `local` engine, and what is kept up to date with them."""

import numpy as np

from copra_spark.graph.graph_local import LocalGraph
from copra_spark.kernel import fitted, merging, regrouping
from copra_spark.kernel.communities import entry_components
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, positions_in
from copra_spark.kernel.gathering import Labelled
from copra_spark.kernel.labels import SHIFT, Labels, NewLabels, renumber, replaced
from copra_spark.kernel.marks import FRESH, MOVED, WOKEN, count, is_known, note_moved
from copra_spark.kernel.pair_sums import Pairs, PairSums
from copra_spark.kernel.regrouping import IdFigures, IdLinks, Renames
from copra_spark.kernel.sleeping import AWAKE, NotedRates, Sleep, drift_in, drifted_ids
from copra_spark.kernel.weights import Weights
from copra_spark.method import Fit, FittedStep, Grain, Groups, StrayEdges, Tally


class LocalFitting:
    def __init__(
        self, graph: LocalGraph, weights: Weights, labels: Labels, marks: Array, threads: int
    ) -> None:
        self._graph, self._weights, self.marks, self._threads = graph, weights, marks, threads
        self._begin(labels)

    def _begin(self, labels: Labels) -> None:
        graph, self.labels = self._graph, labels._replace(keys=labels.keys.copy())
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

    def merge(self, fit: Fit) -> tuple[Tally, StrayEdges]:
        keys, sizes, sums = self.labels.keys, self._totals[:, 0], PairSums(self._labelled(), self._threads)
        figures = np.column_stack([self._totals, sums.insides])
        changes = merging.changes_by_id(self.labels, self.marks)

        def rate(pairs: Pairs) -> tuple[tuple[Array, ...], int]:
            gains = merging.allowed_gains(keys, pairs, figures, changes, fit)
            return merging.best_partners(*merging.offers(keys, pairs, gains)), merging.repeats(pairs.strays)

        rated = sums.map(rate)
        offers, repeats = zip(*rated, strict=True)
        ids, partners, _ = merging.best_partners(*map(np.concatenate, zip(*offers, strict=True)))
        old, new = np.split(
            positions_in(keys, np.concatenate(merging.mutual(ids, partners, partners, ids))), 2
        )
        # Where the larger id gives way, the two trade keys. So only the holders of the smaller one change,
        # which marks would show.
        traded = (sizes[old] > sizes[new]) & (len(self.marks) == 0)
        keys[old[traded]], keys[new[traded]] = keys[new[traded]], keys[old[traded]]
        renamed = merging.renamed(self.labels, np.where(traded, new, old), np.where(traded, old, new))
        self._adopt(renamed, renamed.rows)
        return self.tally(), merging.stray_edges(sum(repeats), sums.strays)

    def stray_edges(self) -> StrayEdges:
        sums = PairSums(self._labelled(), self._threads)
        return merging.stray_edges(sum(sums.map(lambda pairs: merging.repeats(pairs.strays))), sums.strays)

    def split_ids(self, groups: Array, known_groups: int) -> tuple[Tally, Renames]:
        graph, labels = self._graph, self.labels
        firsts, parts = factorize(entry_components(graph.adjacency, labels, self._threads).astype(np.int64))
        anchors = regrouping.anchors_of(parts, graph.keys, regrouping.firmness(graph.adjacency, labels))[
            firsts
        ]
        origins = labels.keys[labels.entries[firsts] >> SHIFT]
        anchors = np.where(is_known(origins, known_groups), origins, anchors)
        ids, positions = factorize(anchors)
        self._begin(
            Labels(labels.indptr, positions[parts].astype(np.int64) << SHIFT | labels.coefficients, ids)
        )
        return self.tally(), regrouping.main_parts(groups, origins, anchors, np.bincount(parts))

    def regroup(self, grain: Grain) -> tuple[Tally, Groups | None]:
        keys, sums = self.labels.keys, PairSums(self._labelled(), self._threads)
        figures, linked = (
            IdFigures(
                keys, self._totals[:, 0].copy(), self._totals[:, 1].copy(), sums.insides, np.zeros_like(keys)
            ),
            int(np.count_nonzero(sums.strays)),
        )
        parts = sums.map(
            lambda pairs: (keys[pairs.firsts], keys[pairs.seconds], pairs.between.copy()), of_all=True
        )
        links, groups = IdLinks(*map(np.concatenate, zip(*parts, strict=True))), None
        del sums, parts
        if grain.makes_groups(len(links.firsts), linked):
            wanted = regrouping.to_group(figures, links, grain)
            renames, groups = regrouping.groups_of(
                IdFigures(*(each[wanted] for each in figures)), links, grain
            )
        else:
            renames = regrouping.joins(*regrouping.offers(figures, links, grain)[:2], grain)
        renamed = merging.renamed(self.labels, *(positions_in(keys, each) for each in renames))
        self._adopt(renamed, renamed.rows)
        return self.tally(), groups

    def tally(self, changed: int = 0, weight: int = 0, unexplained: int = 0) -> Tally:
        ids, volume = int(np.count_nonzero(self._totals[:, 0])), int(self._totals[:, 1].sum())
        if 2 * ids <= len(self._totals):
            self._drop_unused_ids()
        memberships = len(self.labels.entries)
        marked = count(self.marks, WOKEN), count(self.marks, FRESH)
        return Tally(ids, memberships, False, changed, volume, {}, weight, unexplained, *marked)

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
