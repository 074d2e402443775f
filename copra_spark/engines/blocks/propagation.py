"""The driver's side of the supersteps and merges: which task reads which messages."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from copra_spark.engines.blocks import (
    births,
    components,
    fitting,
    merging,
    regrouping,
    starting,
    stepping,
)
from copra_spark.engines.blocks.columns import ColumnValues
from copra_spark.engines.blocks.components import Anchors, LinkCount, Links, Sizes
from copra_spark.engines.blocks.fitting import Sleepers
from copra_spark.engines.blocks.id_graph import IdGraphInBlocks
from copra_spark.engines.blocks.labels import BlockLabels
from copra_spark.engines.blocks.publishing import OwnLabels
from copra_spark.engines.blocks.reading import send_rows
from copra_spark.engines.blocks.stepping import (
    Counts,
    GivenLabels,
    Marks,
    MinimumCounts,
)
from copra_spark.engines.blocks.tasks import Inbox, Sent
from copra_spark.engines.blocks.totals import (
    ChangedTotals,
    SummedHoldings,
    Totals,
)
from copra_spark.engines.protocols import State
from copra_spark.kernel.births import STEPS
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.digests import Digests
from copra_spark.kernel.id_graph import Finishing, Renames, Rule
from copra_spark.kernel.sleeping import NotedRates, drift_in
from copra_spark.method import (
    FittedStep,
    Groups,
    Rules,
    Step,
    StrayEdges,
    Tally,
)

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from copra_spark.engines.blocks.wire import Message

# What one task may be sent to find components, whatever its memory: about 300 MB of work.
_MOST_LINKS = 4_000_000


class BlockPropagation(BlockLabels):
    def start(self, state: State[DataFrame], rules: Rules) -> Tally:
        self._guard = (self._heaviest or 1.0) if rules.method == "guarded" else None
        self._reset: bool | None = None
        self._in_full, self.rules, self._noted_rates = True, rules, NotedRates()
        self._graph = self.weighed(rules.weighting) if rules.method == "fitted" else self.with_edges
        given = [*self._read(GivenLabels, state.labels), *self._read(MinimumCounts, state.minimum_counts)]
        if rules.method == "fitted":
            return self._start_fitting(state, given)
        return self._tally(
            self.exchange.run(partial(stepping.begin, self._guard), self.without_edges, *given)
        )

    def _read(self, kind: type[Message], rows: DataFrame | None) -> list[DataFrame]:
        return [] if rows is None else [self.exchange.read(partial(send_rows, kind), rows)]

    def _start_fitting(self, state: State[DataFrame], given: list[DataFrame]) -> Tally:
        exchange, known, compared = self.exchange, self._read(starting.KnownLabels, state.known), None
        self.earlier_digests = self._read(Digests, state.digests)
        if state.earlier is not None:
            earlier = *self._read(GivenLabels, state.earlier), *self.earlier_digests, *known
            compared = exchange.keep(
                exchange.run(starting.compare, *self.hashable(self.rules.weighting), *earlier)
            )
            stale = exchange.run(starting.find_stale, exchange.only(compared, starting.HeldChanges))
            given = [exchange.only(compared, starting.TakenOver), stale]
        task = partial(starting.begin, int(self.rules.v), bool(known), state.unplaced)
        tally, _ = self._fitted_tally(exchange.run(task, self._degrees, *given, *known))
        exchange.release(compared)
        return tally

    def superstep(self, step: Step) -> Tally:
        self._follow_executors()
        tables, modes = self.labelled(Counts, MinimumCounts), self.facts.halves
        for half in range(len(modes)):
            task = partial(stepping.advance, step, modes, half, self._reset, self._guard, self._in_full)
            sent = self.exchange.run(task, *tables)
            tables = [self.with_edges, sent, *([] if self._in_full else [self._all_labels])]
        return self._tally(sent)

    def update_minimum_counts(self, reset: bool) -> None:
        self._reset = reset

    def fitted_superstep(self, step: FittedStep) -> Tally:
        self._follow_executors()
        only, wake_all = self.exchange.only, self._noted_rates.wake_all(step)
        task = partial(fitting.advance, step, wake_all, self._totals is self._full_totals, self._in_full)
        tables = [*self.labelled(Sleepers, ColumnValues, Marks), only(self._full_totals, Totals)]
        if self._totals is not self._full_totals:
            tables.append(only(self._totals, ChangedTotals))
        return self._fitted_tally(self.exchange.run(task, *tables), noting=drift_in(step) > 0)[0]

    def contract(self, *rules: Rule) -> tuple[Tally, StrayEdges, Groups | None]:
        run, holdings = self.exchange.run, self.exchange.only(self._totals, SummedHoldings)
        sums = run(merging.sum_pairs, *self.labelled())
        total = partial(merging.total_pairs, any(rule.of_all for rule in rules))
        ids = IdGraphInBlocks(self.exchange, run(total, sums, holdings))
        self._in_full |= any(isinstance(rule, Finishing) for rule in rules)
        tally, figures = self._adopt_between_supersteps(
            partial(merging.rename, self._in_full),
            run(merging.tell_subscribers, ids.renames(rules), holdings),
        )
        ids.release()
        return tally, ids.strays, next(iter(figures.take(Groups)), None)

    def births(self, seed: int, v: int) -> Tally:
        exchange, only = self.exchange, self.exchange.only
        strays = exchange.keep(exchange.run(births.find_strays, *self.labelled(Marks)))
        sent = only(strays, ColumnValues)
        for number in range(STEPS):
            sent = exchange.run(
                partial(births.step, seed, number), self._degrees, only(strays, births.Strays), sent
            )
        tally, _ = self._adopt_between_supersteps(partial(births.adopt_newborn, v, self._in_full), sent)
        exchange.release(strays)
        return tally

    def _adopt_between_supersteps(
        self, task: Callable[[Inbox], Sent], changes: DataFrame
    ) -> tuple[Tally, Inbox]:
        own = self.exchange.only(self.latest, OwnLabels, Sleepers, ColumnValues, Marks)
        return self._fitted_tally(
            self.exchange.run(task, self._degrees, own, changes), noting=True, after_merge=True
        )

    def split_ids(self, groups: Array) -> tuple[Tally, Renames]:
        run, only, linked = self.exchange.run, self.exchange.only, self.linked(with_anchors=True)
        names = run(
            partial(regrouping.name_parts, groups),
            only(linked, Links, Sizes, Anchors),
        )
        self._in_full, self._noted_rates = True, NotedRates()
        tally, figures = self._fitted_tally(
            run(
                regrouping.adopt_parts,
                self._degrees,
                only(linked, OwnLabels),
                only(self.latest, Marks),
                names,
            )
        )
        self.exchange.release(linked)
        return tally, figures.rows(regrouping.MainParts)

    def linked(self, *dropped: DataFrame, with_anchors: bool = False) -> DataFrame:
        """The ids' parts in each block, and few enough links among them that owners can find the components."""
        exchange, earlier = self.exchange, None
        published = exchange.run(components.connect_within, *self.labelled(), *dropped)
        while True:
            linked = exchange.keep(
                exchange.run(partial(components.link, with_anchors), self.with_edges, published)
            )
            most = exchange.collect(exchange.only(linked, LinkCount)).sum(LinkCount).most
            exchange.release(earlier)
            if most <= _MOST_LINKS:
                return linked
            published = exchange.run(
                components.publish_again, self.without_edges, exchange.only(linked, OwnLabels)
            )
            earlier = linked

    def state(self) -> State[DataFrame]:
        table, only = self.exchange.table, self.exchange.only
        own, counts = only(self.latest, OwnLabels, Marks), only(self.latest, Counts, MinimumCounts)
        marked = self.rules.incremental
        schema = "key long, community long, coefficient long" + ", marks long" * marked
        return State(
            table(partial(stepping.list_labels, marked), schema, self.without_edges, own),
            table(partial(stepping.list_minimum_counts, self._reset), "community long, least long", counts),
        )
