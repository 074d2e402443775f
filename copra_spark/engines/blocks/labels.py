"""The driver's side of the labels: which messages hold the latest, and when all are sent again."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from copra_spark.engines.blocks import (
    regrouping,
    stepping,
)
from copra_spark.engines.blocks.building import (
    Block,
)
from copra_spark.engines.blocks.graph import BlockGraph
from copra_spark.engines.blocks.publishing import AllLabels, ChangedLabels, OwnLabels
from copra_spark.engines.blocks.stepping import (
    Counts,
    IdTally,
    LargeIds,
    MinimumCounts,
    VertexTally,
)
from copra_spark.engines.blocks.tasks import Inbox
from copra_spark.engines.blocks.totals import (
    Holdings,
    NotedTotals,
    SummedHoldings,
    UnsentIds,
    send_totals,
)
from copra_spark.engines.blocks.weighting import Degrees
from copra_spark.method import (
    Groups,
    Rules,
    Tally,
)

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from copra_spark.engines.blocks.exchange import Exchange
    from copra_spark.engines.blocks.wire import Message

# Once more than this share of the labels has changed, all are sent again. And the same for the ids' totals.
_MOST_UNSENT, _MOST_UNSENT_IDS = 0.2, 0.6


class BlockLabels(BlockGraph):
    def __init__(
        self, exchange: Exchange, edges: DataFrame, listed: DataFrame | None, counts_rows: bool
    ) -> None:
        super().__init__(exchange, edges, listed, counts_rows)
        # The messages of the last superstep, and of the last that sent all labels. And the same for the totals.
        self.latest = self._full = self._totals = self._full_totals = exchange.to_all
        self._graph, self.rules = self.with_edges, Rules("paper", 1)
        self._in_full = self._totals_in_full = True

    def _follow_executors(self) -> None:
        """The first copy of the blocks stays, since tables that are not computed yet may read it."""
        if self.exchange.place_again():
            before = self.with_edges, *self._weighed.values()
            self.with_edges = self.exchange.move(self.with_edges)
            self._weighed = {reading: self.exchange.move(each) for reading, each in self._weighed.items()}
            self._graph = self.with_edges if self._graph is before[0] else self._weighed[self.rules.weighting]
            self.exchange.release(*before)
            self._in_full = True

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
        self._totals_in_full = ids.unsent > _MOST_UNSENT_IDS * ids.ids
        largest = dict(zip(large.ids.tolist(), large.volumes.tolist(), strict=True))
        return Tally(
            ids.ids, ids.memberships, ids.lowered > 0, vertices.changed, ids.volume, largest, *vertices[2:]
        )
