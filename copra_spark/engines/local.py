"""The `local` engine: the kernel on one block, on all cores, with no JVM."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from copra_spark.engines.cover_local import LocalCover, communities_of
from copra_spark.engines.fitting_local import LocalFitting
from copra_spark.engines.protocols import GraphFacts, State
from copra_spark.graph.graph_local import prepare
from copra_spark.graph.input import GraphInput
from copra_spark.kernel import starting, taking_over, weights
from copra_spark.kernel.adjacency import NONE
from copra_spark.kernel.compiling import Array, cores
from copra_spark.kernel.digests import Digests, EdgeHashes, digests_after, hashes_of
from copra_spark.kernel.distinct import factorize, positions_in
from copra_spark.kernel.hashing import xxhash64
from copra_spark.kernel.id_graph import Renames, Rule
from copra_spark.kernel.ids import NO_IDS
from copra_spark.kernel.labels import Labels, count_holders, first_labels
from copra_spark.kernel.marks import NO_MARKS
from copra_spark.kernel.superstep import update
from copra_spark.measures import quality_local
from copra_spark.method import (
    EXACT_UNIT,
    FREE_SHARE,
    READINGS,
    UNIT,
    WARM_SALT,
    FittedStep,
    Groups,
    Rules,
    Step,
    StrayEdges,
    Tally,
    halves,
)


class LocalEngine:
    def __init__(self, graph: GraphInput[pa.Table]) -> None:
        self.graph = prepared = prepare(graph)
        self._threads, self._counts_rows = cores(), graph.counts_rows
        isolated = int(np.count_nonzero(prepared.adjacency.degrees == 0))
        order = halves(*np.bincount(prepared.modes, minlength=3)[1:].tolist())
        self.facts = GraphFacts(
            len(prepared.keys), prepared.edges, isolated, order, len(prepared.adjacency.ratios) > 0
        )
        self._heaviest = float(prepared.strengths.largest.max(initial=0.0))
        self._read: dict[str, weights.Weights] = {}
        self._hashed: dict[str, EdgeHashes] = {}

    def start(self, state: State[pa.Table], rules: Rules) -> Tally:
        if state.labels is not None:  # a checkpoint may have vertices that take no part in this run
            here = positions_in(self.graph.keys, state.labels["key"].to_numpy()) < len(self.graph.keys)
            state = state if here.all() else replace(state, labels=state.labels.filter(here))
        keys, rows, self._rules = self.graph.keys, self._rows(state.labels), rules
        if rules.method == "fitted":
            self._fitting = self._begun(state, rows)
            self._minimum_counts = np.zeros(0, np.int32)
            return self._fitting.tally()
        self._labels = first_labels(keys, rows)
        self._minimum_counts = np.zeros(len(self._labels.keys), np.int32)
        if (counts := state.minimum_counts) is not None:
            positions = positions_in(self._labels.keys, counts["community"].to_numpy())
            self._minimum_counts[positions] = counts["least"]
        self._masses = self.graph.strengths.masses(self._heaviest) if rules.method == "guarded" else NONE
        return self._tally(changed=0)

    def _rows(self, labels: pa.Table | None) -> starting.LabelRows:
        if labels is None:
            return starting.LabelRows(*np.empty((3, 0), np.int64))
        keys, ids, coefficients = (labels[name].to_numpy() for name in ("key", "community", "coefficient"))
        return starting.LabelRows(positions_in(self.graph.keys, keys), ids, coefficients)

    def _begun(self, state: State[pa.Table], rows: starting.LabelRows) -> LocalFitting:
        keys, known, marks = self.graph.keys, self._rows(state.known), NO_MARKS
        reading, read = self._rules.weighting, self._weighed(self._rules.weighting)
        self._earlier = (
            Digests(*(each.to_numpy() for each in state.digests.columns)) if state.digests else Digests()
        )
        if state.earlier is not None:
            rows, marks, changes = taking_over.compared(
                self._earlier, self._rows(state.earlier), known, keys, self._hashes(reading), read.degrees
            )
            rows = taking_over.without(changes.ids[taking_over.are_stale(changes)], rows, marks)
        elif state.labels is not None and "marks" in state.labels.column_names:
            marks = starting.stored_marks(rows.vertices, state.labels["marks"].to_numpy(), len(keys))
        pins = None if state.known is None else known
        begun = starting.begun(keys, rows, marks, pins, int(self._rules.v), state.unplaced)
        return LocalFitting(self.graph, read, *begun, self._threads)

    def _hashes(self, reading: str) -> EdgeHashes:
        if reading not in self._hashed:
            graph, arcs = self.graph, self._weighed(reading).arcs
            self._hashed[reading] = hashes_of(
                graph.adjacency, graph.keys, graph.strengths.largest, self._counts_rows, arcs, self._threads
            )
        return self._hashed[reading]

    def _digests(self, reading: str, cover: Labels) -> Digests:
        return digests_after(
            self._earlier, self.graph.keys, self._hashes(reading), self._fitting.marks, cover
        )

    def superstep(self, step: Step) -> Tally:
        graph, changed = self.graph, 0
        for mode in self.facts.halves:
            self._labels, more = update(
                graph.adjacency, graph.keys, graph.modes, self._labels, step, mode, self._threads
            )
            changed += more
        return self._tally(changed)

    def _tally(self, changed: int) -> Tally:
        self._counts, volumes = count_holders(self._labels, self._masses)
        volume = int(volumes.sum())
        heavy = np.flatnonzero(volumes > int(volume * FREE_SHARE / 2))
        largest = dict(zip(self._labels.keys[heavy].tolist(), volumes[heavy].tolist(), strict=True))
        lowered = bool((self._counts < self._minimum_counts).any())
        ids = int(np.count_nonzero(self._counts))
        return Tally(ids, len(self._labels.entries), lowered, changed, volume, largest)

    def update_minimum_counts(self, reset: bool) -> None:
        self._minimum_counts = self._counts if reset else np.minimum(self._minimum_counts, self._counts)

    def evenness(self) -> float:
        return weights.WeightSums.of(self.graph.adjacency, self.graph.strengths, self._heaviest).evenness

    def _weighed(self, reading: str) -> weights.Weights:
        """Only those of one reading are kept at a time."""
        if reading not in self._read:
            self._read = {reading: self._weights_under(reading)}
        return self._read[reading]

    def _weights_under(self, reading: str) -> weights.Weights:
        graph, strengths = self.graph.adjacency, self.graph.strengths
        if not self.facts.weighted:
            return weights.Weights.unweighted(graph.degrees)
        if stages := READINGS[reading]:
            arcs = weights.arc_weights(graph, strengths.largest)
            for stage in stages:
                weights.apply(graph, arcs, [stage], [weights.bars_of(graph, arcs, stage, self._threads)])
            read = weights.as_evened(graph.indptr, arcs)
        else:
            read = weights.as_given(graph, strengths, self._heaviest)
        return read.integers(graph.indptr, len(graph.neighbours), read.total)

    def fitted_superstep(self, step: FittedStep) -> Tally:
        return self._fitting.superstep(step)

    def contract(self, *rules: Rule) -> tuple[Tally, StrayEdges, Groups | None]:
        return self._fitting.contract(rules)

    def births(self, seed: int, v: int) -> Tally:
        return self._fitting.births(seed, v)

    def split_ids(self, groups: Array) -> tuple[Tally, Renames]:
        return self._fitting.split_ids(groups)

    @property
    def _current(self) -> Labels:
        return self._fitting.labels if self._rules.method == "fitted" else self._labels

    def state(self) -> State[pa.Table]:
        labels, used = self._current, np.flatnonzero(self._minimum_counts)
        keys, communities = self.graph.keys[labels.vertices], labels.keys[labels.communities]
        columns = {"key": keys, "community": communities, "coefficient": labels.coefficients}
        if self._rules.incremental:
            columns["marks"] = self._fitting.marks[labels.vertices].astype(np.int64)
        return State(
            pa.table(columns),
            pa.table({"community": labels.keys[used], "least": self._minimum_counts[used].astype(np.int64)}),
        )

    def labels_from(self, memberships: pa.Table, v: float, exact: bool = False) -> pa.Table:
        vertices = self.graph.positions(memberships)
        numbers, coefficients = memberships["community"].to_numpy(), memberships["coefficient"].to_numpy()
        rows = np.flatnonzero(vertices >= 0)
        if not exact:
            order = rows[np.lexsort((numbers[rows], -coefficients[rows], vertices[rows]))]
            rows = order[np.arange(len(order)) - np.searchsorted(vertices[order], vertices[order]) < int(v)]
        return pa.table(
            {
                "key": self.graph.keys[vertices[rows]],
                "community": numbers[rows] if exact else xxhash64(WARM_SALT, numbers[rows]),
                "coefficient": np.maximum(
                    (coefficients[rows] * (EXACT_UNIT if exact else UNIT) + 0.5).astype(np.int64), 1
                ),
            }
        )

    def labels_divided(self, labels: pa.Table, most: int) -> pa.Table:
        ids, own = labels["community"].to_numpy(), self._current
        regions = own.keys[own.communities][positions_in(self.graph.keys, labels["key"].to_numpy())]
        positions = factorize(ids)[1]
        divided = np.where(np.bincount(positions)[positions] > most, xxhash64(ids, regions), ids)
        return labels.set_column(1, "community", pa.array(divided))

    def cover(self, simplify: bool, whole: Array = NO_IDS) -> LocalCover:
        rules, graph = self._rules, self.graph
        return LocalCover(
            graph,
            communities_of(graph.adjacency, self._current, whole, simplify, rules.incremental, self._threads),
            lambda: self._projections,
            partial(self._weighed, rules.weighting),
            partial(self._digests, rules.weighting),
        )

    def projection_fault(self) -> str | None:
        return quality_local.projection_fault(self.graph)

    @cached_property
    def _projections(self) -> list[quality_local.Projection]:
        return quality_local.projections(self.graph)
