"""The driver's side of a contraction of the graph of the ids: which task reads which messages."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from copra_spark import method
from copra_spark.engines.blocks import contracting
from copra_spark.engines.blocks.contracting import Offers
from copra_spark.engines.blocks.merging import IdFigures, Linked, LinkTally, Origins, SummedPairs, total_pairs
from copra_spark.kernel.id_graph import Finishing, Progress, Rule
from copra_spark.method import StrayEdges

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from copra_spark.engines.blocks.exchange import Exchange


class IdGraphInBlocks:
    """Each id's figures, and the pairs of which it is the first, are with its owner."""

    def __init__(self, exchange: Exchange, totals: DataFrame) -> None:
        self._exchange, self._kept = exchange, exchange.keep(totals)
        figures = exchange.collect(exchange.only(self._kept, LinkTally, StrayEdges))
        self._tally, self.strays = figures.sum(LinkTally), figures.sum(StrayEdges)

    def renames(self, rules: Sequence[Rule]) -> DataFrame:
        """To the owners of the old ids. They can be read until `release`."""
        run, only, left, first = self._exchange.run, self._exchange.only, list(rules), self._kept
        progress = Progress(*self._tally[:2])
        while left and progress.links > method.MOST_LINKS:
            if not left[0].is_over(progress):
                self._round(left[0], progress.rounds)
                progress = Progress(*self._tally[:2], progress.rounds + 1, self._tally.gone)
            elif isinstance(left[0], Finishing):
                break
            else:
                left, progress = left[1:], Progress(*self._tally[:2])
        renames = self._exchange.to_all
        if left:
            sent = run(
                partial(contracting.send_to_one_place, left), only(self._kept, IdFigures, SummedPairs, Linked)
            )
            renames = run(partial(contracting.contract_in_one_place, left, progress), sent)
        return (
            renames
            if self._kept is first
            else run(contracting.trace_back, renames, only(self._kept, Origins))
        )

    def release(self) -> None:
        self._exchange.release(self._kept)

    def _round(self, rule: Rule, number: int) -> None:
        exchange, run, only, before = self._exchange, self._exchange.run, self._exchange.only, self._kept
        pairs = run(contracting.send_pairs, only(before, IdFigures, SummedPairs))
        offers = exchange.keep(run(partial(contracting.offer, rule, number), pairs))
        renames = run(partial(contracting.accept, rule), run(contracting.choose, only(offers, Offers)))
        sent = run(
            contracting.rename_seconds, renames, only(offers, SummedPairs), only(before, IdFigures, Origins)
        )
        self._kept = exchange.keep(run(partial(total_pairs, True), run(contracting.rename_firsts, sent)))
        self._tally = exchange.collect(only(self._kept, LinkTally)).sum(LinkTally)
        exchange.release(before, offers)
