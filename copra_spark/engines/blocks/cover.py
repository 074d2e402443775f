"""The driver's side of the way from labels to a measured cover. `cover_local.py` takes the same steps."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING

from copra_spark.engines.blocks import components, cutting, nesting, scoring, starting
from copra_spark.engines.blocks.building import Columns
from copra_spark.engines.blocks.components import Links, Sizes
from copra_spark.engines.blocks.propagation import BlockPropagation
from copra_spark.engines.blocks.publishing import AllLabels, OwnLabels
from copra_spark.engines.blocks.reading import send_rows
from copra_spark.engines.blocks.scoring import CommunitySums, CoverFigures, EdgeSums, Largest, Values
from copra_spark.engines.blocks.stepping import Marks
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.digests import Digests
from copra_spark.kernel.ids import NO_IDS
from copra_spark.kernel.weighted_length import WeightedSums
from copra_spark.measures import quality

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from copra_spark.engines.blocks.exchange import Exchange


def cover_of(labels: BlockPropagation, simplify: bool, whole: Array = NO_IDS) -> BlockCover:
    exchange = labels.exchange
    nesting_first = not (simplify or labels.rules.incremental)
    nested = [_nested(exchange, whole, exchange.only(labels.latest, OwnLabels))] if nesting_first else []
    linked = labels.linked(*nested)
    own = exchange.only(linked, OwnLabels)
    changes = [exchange.run(partial(components.join_components, whole), exchange.only(linked, Links, Sizes))]
    if simplify:
        changes = [joined := exchange.keep(changes[0]), _nested(exchange, whole, own, joined)]
    cover = BlockCover(labels, labels.rules.weighting, own, *changes)
    exchange.release(linked, *changes)
    return cover


def _nested(exchange: Exchange, whole: Array, *cover: DataFrame) -> DataFrame:
    enclosed = exchange.run(nesting.enclosed_everywhere, exchange.run(nesting.enclosed_within, *cover))
    return exchange.run(partial(nesting.drop_nested, whole), enclosed)


class BlockCover:
    """A community is known by its `component`, which is no number from 0 yet."""

    def __init__(self, labels: BlockPropagation, reading: str, *cover: DataFrame) -> None:
        """From the blocks' own communities, and what is still to change in them."""
        self._labels, self._exchange, self._reading = labels, labels.exchange, reading
        exchange, facts = labels.exchange, labels.facts
        self._cover = exchange.keep(exchange.run(scoring.complete, labels.without_edges, *cover))
        self._sums = exchange.only(self._cover, CommunitySums)
        self._lifts = exchange.keep(
            exchange.run(partial(scoring.total_communities, facts.vertices, facts.edges), self._sums)
        )
        # The job must end with both tables, to cut the lineage of both.
        figures = exchange.collect(
            *(exchange.only(each, CoverFigures, Largest) for each in (self._cover, self._lifts))
        )
        self.figures, self.largest = (
            figures.sum(CoverFigures),
            max(figures.take(Largest), default=Largest(0)).size,
        )
        self._numbers: list[DataFrame] = []

    def cut(self, limit: int, seed: int, simplify: bool) -> BlockCover:
        labels, run, only = self._labels, self._exchange.run, self._exchange.only
        too_large = run(partial(cutting.find_too_large, limit), self._sums)
        graph = labels.weighed(self._reading), only(labels.blocks, Columns)
        parts = run(
            partial(cutting.cut, limit, seed), run(cutting.send_edges, *graph, self._labelled[1], too_large)
        )
        own = self._exchange.keep(
            run(cutting.adopt_parts, labels.without_edges, only(self._cover, OwnLabels), parts)
        )
        cover = BlockCover(
            labels, self._reading, own, *([_nested(self._exchange, NO_IDS, own)] if simplify else [])
        )
        self._exchange.release(own)
        return cover

    @property
    def _labelled(self) -> tuple[DataFrame, DataFrame]:
        return self._labels.with_edges, self._exchange.only(self._cover, OwnLabels, AllLabels)

    def _edge_sums(self, noise: float | None, *lifts: DataFrame) -> EdgeSums:
        return self._exchange.ask(partial(scoring.sum_edges, noise), *self._labelled, *lifts).sum(EdgeSums)

    @cached_property
    def _inside(self) -> EdgeSums:
        return self._edge_sums(None)

    def modularity(self) -> float:
        return quality.qov(self._inside.terms, self.figures.expected_squares, self._labels.facts.edges)

    @property
    def _entropy(self) -> float:
        return self.figures.size_logarithms - self.figures.memberships * math.log(self.figures.memberships)

    def description_length(self) -> float:
        if (edges := self._labels.facts.edges) == 0:
            return 0.0
        sums = self._edge_sums(self._inside.zeros / edges, self._exchange.only(self._lifts, Values))
        return quality.length_score(sums.logarithms, self._entropy, edges)

    def weighted_length(self) -> float:
        exchange = self._exchange
        means, lifts = (
            exchange.run(scoring.send_mean_weights, self._labels.with_edges),
            exchange.only(self._lifts, Values),
        )
        sums = exchange.ask(scoring.sum_weighted_edges, *self._labelled, lifts, means).sum(WeightedSums)
        return quality.weighted_score(sums, self._entropy, self._labels.facts.edges)

    def communities(self) -> DataFrame:
        """`first` is a community's smallest key."""
        return self._exchange.table(scoring.list_communities, scoring.COMMUNITIES_SCHEMA, self._sums)

    def members(self, numbers: DataFrame | None = None) -> DataFrame:
        """Of all communities, or of those in a table of `component` and `community`."""
        exchange = self._exchange
        tables = [self._labels.without_edges, exchange.only(self._cover, OwnLabels)]
        if numbers is not None:
            told = exchange.run(
                scoring.tell_holders, exchange.read(partial(send_rows, Values), numbers), self._sums
            )
            self._numbers.append(exchange.keep(told))
            tables.append(self._numbers[-1])
        return exchange.table(partial(scoring.list_members, numbers is None), scoring.MEMBERS_SCHEMA, *tables)

    def digests(self) -> DataFrame:
        labels, only, schema = (
            self._labels,
            self._exchange.only,
            ", ".join(f"{each} long" for each in Digests._fields),
        )
        tables = *labels.hashable(self._reading), only(labels.latest, Marks), only(self._cover, OwnLabels)
        return self._exchange.table(starting.list_digests, schema, *tables, *labels.earlier_digests)

    def links(self) -> DataFrame:
        """The graph of communities, in parts that are still to be summed."""
        tables = self._labels.weighed(self._reading), self._labelled[1]
        return self._exchange.table(scoring.list_links, "src long, dst long, weight long", *tables)

    def discard(self) -> None:
        self._exchange.release(self._cover, self._lifts, *self._numbers)
