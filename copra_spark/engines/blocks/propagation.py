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
    weighting,
)
from copra_spark.engines.blocks.building import (
    Block,
    BlockCounts,
    Columns,
    Edges,
    Heaviest,
    make_block,
    weigh_single_rows,
)
from copra_spark.engines.blocks.columns import ColumnValues
from copra_spark.engines.blocks.components import Anchors, LinkCount, Links, Sizes
from copra_spark.engines.blocks.fitting import Sleepers
from copra_spark.engines.blocks.id_graph import IdGraphInBlocks
from copra_spark.engines.blocks.publishing import AllLabels, ChangedLabels, OwnLabels
from copra_spark.engines.blocks.reading import Listed, send_edges, send_rows
from copra_spark.engines.blocks.stepping import (
    Counts,
    GivenLabels,
    IdTally,
    LargeIds,
    Marks,
    MinimumCounts,
    VertexTally,
)
from copra_spark.engines.blocks.tasks import Inbox, Sent
from copra_spark.engines.blocks.totals import (
    ChangedTotals,
    Holdings,
    NotedTotals,
    SummedHoldings,
    Totals,
    UnsentIds,
    send_totals,
)
from copra_spark.engines.blocks.weighting import ArcWeights, Degrees, TotalWeight
from copra_spark.engines.protocols import GraphFacts, State
from copra_spark.kernel.births import STEPS
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.digests import Digests
from copra_spark.kernel.id_graph import Finishing, Renames, Rule
from copra_spark.kernel.sleeping import NotedRates, drift_in
from copra_spark.kernel.weights import WeightSums
from copra_spark.method import (
    READINGS,
    FittedStep,
    Groups,
    Rules,
    Step,
    StrayEdges,
    Tally,
    halves,
)

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from copra_spark.engines.blocks.exchange import Exchange
    from copra_spark.engines.blocks.wire import Message

# Once more than this share of the labels has changed, all are sent again. And the same for the ids' totals.
_MOST_UNSENT, _MOST_UNSENT_IDS = 0.2, 0.6
# What one task may be sent to find components, whatever its memory: about 300 MB of work.
_MOST_LINKS = 4_000_000


class BlockPropagation:
    def __init__(
        self, exchange: Exchange, edges: DataFrame, listed: DataFrame | None, counts_rows: bool
    ) -> None:
        self.exchange = exchange
        arcs = [exchange.read(send_edges, edges), exchange.to_all]
        if listed is not None:
            arcs.append(exchange.read(partial(send_rows, Listed), listed))
        # Spark cannot know that Python kept each address in its partition, so the blocks move once more.
        self.blocks = exchange.keep(exchange.run(partial(make_block, counts_rows), *arcs))
        facts = exchange.collect(exchange.only(self.blocks, BlockCounts, Heaviest))
        counts, heaviest = facts.sum(BlockCounts), [each.weight for each in facts.take(Heaviest)]
        self._heaviest = max(heaviest)
        if counts_rows and min(heaviest) == 0 < self._heaviest:
            counted, self.blocks = self.blocks, exchange.keep(exchange.run(weigh_single_rows, self.blocks))
            exchange.collect(
                exchange.only(self.blocks, Heaviest)
            )  # a job that ends with them cuts their lineage
            exchange.release(counted)
        self.without_edges, self.with_edges = (
            exchange.only(self.blocks, Block),
            exchange.only(self.blocks, Block, Edges),
        )
        self.facts = GraphFacts(
            counts.vertices, counts.arcs // 2, counts.isolated, halves(*counts[3:]), self._heaviest > 0
        )
        self._weighed: dict[str, DataFrame] = {}
        # The messages of the last superstep, and of the last that sent all labels. And the same for the totals.
        self.latest = self._full = self._totals = self._full_totals = exchange.to_all
        self._graph, self.rules = self.with_edges, Rules("paper", 1)

    def _follow_executors(self) -> None:
        """The first copy of the blocks stays, since tables that are not computed yet may read it."""
        if self.exchange.place_again():
            before = self.with_edges, *self._weighed.values()
            self.with_edges = self.exchange.move(self.with_edges)
            self._weighed = {reading: self.exchange.move(each) for reading, each in self._weighed.items()}
            self._graph = self.with_edges if self._graph is before[0] else self._weighed[self.rules.weighting]
            self.exchange.release(*before)
            self._in_full = True

    def evenness(self) -> float:
        task = partial(weighting.sum_weights, self._heaviest)
        return self.exchange.ask(task, self.with_edges).sum(WeightSums).evenness

    def weighed(self, reading: str) -> DataFrame:
        """The blocks with the integer weights of a reading. Only those of one reading are kept at a time."""
        if not self.facts.weighted:
            return self.with_edges
        if reading not in self._weighed:
            exchange = self.exchange
            bars: list[DataFrame] = []
            for _ in READINGS[reading]:
                bars = [exchange.run(partial(weighting.send_bars, reading), self.with_edges, *bars)]
            bars = [exchange.keep(each) for each in bars]
            task = partial(weighting.total_weight, reading, self._heaviest)
            total = exchange.ask(task, self.with_edges, *bars).sum(TotalWeight).total
            task = partial(weighting.weigh, reading, self._heaviest, 2 * self.facts.edges, total)
            weighed = exchange.keep(exchange.run(task, self.with_edges, *bars))
            exchange.collect(
                exchange.only(weighed, TotalWeight)
            )  # a job that ends with them cuts their lineage
            exchange.release(*bars, *self._weighed.values())
            self._weighed = {reading: weighed}
        return self._weighed[reading]

    def labelled(self, *kinds: type[Message]) -> list[DataFrame]:
        """The tables that give a task its block, its columns' labels, and these kinds of the latest messages."""
        latest = self.exchange.only(self.latest, OwnLabels, AllLabels, ChangedLabels, *kinds)
        return [self._graph, latest, *([] if self._full is self.latest else [self._all_labels])]

    @property
    def _all_labels(self) -> DataFrame:
        return self.exchange.only(self._full, AllLabels)

    @property
    def _degrees(self) -> DataFrame:
        """What a task needs for its vertices' weighted degrees."""
        return self.exchange.only(self._graph, Block, Degrees)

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

    def hashable(self, reading: str) -> list[DataFrame]:
        """What a task needs for the hashes of its edges: their weights as they were given, and as they are read."""
        only = self.exchange.only
        read = [only(self.weighed(reading), Degrees, ArcWeights)] if self.facts.weighted else []
        return [only(self.blocks, Block, Edges, Columns), *read]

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

    def _tally(self, sent: DataFrame) -> Tally:
        """One job computes the messages, keeps them and tallies them: the counts ride on the labels' shuffle."""
        exchange, kept = self.exchange, self.exchange.keep(sent)
        figures = exchange.ask(stepping.tally, exchange.only(kept, Counts, MinimumCounts, VertexTally))
        return self._adopt(kept, figures)

    def _fitted_tally(
        self, sent: DataFrame, noting: bool = False, after_merge: bool = False
    ) -> tuple[Tally, Inbox]:
        exchange, kept = self.exchange, self.exchange.keep(sent)
        in_full = self._in_full or self._totals_in_full
        wanted = {NotedTotals: noting, SummedHoldings: not self._in_full, UnsentIds: not in_full}
        before = [exchange.only(self._totals, *filter(wanted.get, wanted))] if any(wanted.values()) else []
        task = partial(send_totals, in_full, noting, after_merge)
        totals = exchange.keep(exchange.run(task, exchange.only(kept, Holdings), *before))
        figures = exchange.collect(
            exchange.only(kept, VertexTally, Groups, regrouping.MainParts),
            exchange.only(totals, IdTally),
        )
        full = totals if in_full else self._full_totals
        exchange.release(*(each for each in (self._totals, self._full_totals) if each is not full))
        self._totals, self._full_totals = totals, full
        return self._adopt(kept, figures), figures

    def _adopt(self, latest: DataFrame, figures: Inbox) -> Tally:
        full = latest if self._in_full else self._full
        self.exchange.release(*(each for each in (self.latest, self._full) if each is not full))
        self.latest, self._full = latest, full
        vertices, ids, large = figures.sum(VertexTally), figures.sum(IdTally), figures.rows(LargeIds)
        # After a superstep that sent all, its own changes tell how many the next will have.
        self._in_full = vertices.unsent > _MOST_UNSENT * self.facts.vertices
        self._totals_in_full: bool = ids.unsent > _MOST_UNSENT_IDS * ids.ids
        largest = dict(zip(large.ids.tolist(), large.volumes.tolist(), strict=True))
        return Tally(
            ids.ids, ids.memberships, ids.lowered > 0, vertices.changed, ids.volume, largest, *vertices[2:]
        )

    def state(self) -> State[DataFrame]:
        table, only = self.exchange.table, self.exchange.only
        own, counts = only(self.latest, OwnLabels, Marks), only(self.latest, Counts, MinimumCounts)
        marked = self.rules.incremental
        schema = "key long, community long, coefficient long" + ", marks long" * marked
        return State(
            table(partial(stepping.list_labels, marked), schema, self.without_edges, own),
            table(partial(stepping.list_minimum_counts, self._reset), "community long, least long", counts),
        )
