"""The driver's side of the graph: its blocks, built once, and their weights."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from copra_spark.engines.blocks import (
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
from copra_spark.engines.blocks.reading import Listed, send_edges, send_rows
from copra_spark.engines.blocks.weighting import ArcWeights, Degrees, TotalWeight
from copra_spark.engines.protocols import GraphFacts
from copra_spark.kernel.weights import WeightSums
from copra_spark.method import (
    READINGS,
    halves,
)

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from copra_spark.engines.blocks.exchange import Exchange


class BlockGraph:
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

    def hashable(self, reading: str) -> list[DataFrame]:
        """What a task needs for the hashes of its edges: their weights as they were given, and as they are read."""
        only = self.exchange.only
        read = [only(self.weighed(reading), Degrees, ArcWeights)] if self.facts.weighted else []
        return [only(self.blocks, Block, Edges, Columns), *read]
