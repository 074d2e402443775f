"""Affinities in the blocks of the `blocks` engine. In a step, shares go to the blocks of a vertex's neighbours."""

from functools import partial
from typing import NamedTuple

import numpy as np
from pyspark.sql import DataFrame
from scipy import sparse

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.reading import send_rows
from copra_spark.engines.blocks.tasks import Inbox, Sent, as_batches
from copra_spark.engines.blocks.wire import Batches
from copra_spark.graph.input import GraphInput
from copra_spark.kernel.affinities import STEPS, Shares, smoothed
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import sorted_distinct
from copra_spark.profile.block_tasks import CoverCounts, Memberships, OwnCover, own_cover
from copra_spark.profile.placing_spark import PlacedInBlocks
from copra_spark.profile.tables import Counts
from copra_spark.spark.scratch import Scratch


class ColumnShares(NamedTuple):
    """Of the sender's vertices that are columns of the receiver. `columns` are places in `numbers`."""

    sender: int
    sizes: Array
    columns: Array
    shares: Array
    numbers: Array


def in_blocks(graph: GraphInput[DataFrame], cover: DataFrame, scratch: Scratch) -> tuple[DataFrame, Counts]:
    placed = PlacedInBlocks(graph, cover, scratch)
    engine, exchange = placed.engine, placed.engine.exchange
    given = exchange.read(partial(send_rows, Memberships), placed.members)
    first = exchange.keep(exchange.run(_start, engine.without_edges, given))
    covered, only_in_cover, _ = exchange.collect(exchange.only(first, CoverCounts)).sum(CoverCounts)
    own, near = exchange.only(first, OwnCover), exchange.only(first, ColumnShares)
    for _ in range(STEPS - 1):
        near = exchange.run(_step, engine.with_edges, own, near)
    rows = exchange.table(_list, "key long, community long, affinity double", engine.with_edges, own, near)
    rows = placed.named(rows, only_in_cover).select("id", "community", "affinity", *["mode"] * graph.two_mode)
    return rows, Counts.of(engine.facts.edges, engine.facts.vertices, only_in_cover, covered)


def _start(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    own = own_cover(block, inbox)
    yield block.number, own
    yield block.number, CoverCounts.of(block, own)
    yield from _sent(block, Shares.of(own.sizes, own.columns, own.coefficients), own.numbers, inbox.blocks)


def _step(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    yield from _sent(block, *_smoothed(block, inbox.one(OwnCover), inbox), inbox.blocks)


def _list(inbox: Inbox) -> Batches:
    own = inbox.one(OwnCover)
    near, numbers = _smoothed(inbox.one(Block), own, inbox)
    return as_batches(
        key=own.keys.repeat(near.sizes), community=numbers[near.columns], affinity=near.fractions()
    )


def _sent(block: Block, near: Shares, numbers: Array, blocks: int) -> Sent:
    matrix = sparse.csr_matrix((near.shares, near.columns, near.indptr), (len(near.sizes), len(numbers)))
    for other in range(blocks):
        rows = matrix[block.wanted_by(other)]
        used = np.bincount(rows.indices, minlength=len(numbers)) > 0
        columns = (np.cumsum(used) - 1)[rows.indices]
        yield other, ColumnShares(block.number, np.diff(rows.indptr), columns, rows.data, numbers[used])


def _smoothed(block: Block, own: OwnCover, inbox: Inbox) -> tuple[Shares, Array]:
    """Also the numbers that their columns stand for."""
    parts = sorted(inbox.take(ColumnShares), key=lambda part: part.sender)
    numbers, _ = sorted_distinct(np.concatenate([own.numbers, *(part.numbers for part in parts)]))
    near = Shares.of(
        np.concatenate([part.sizes for part in parts]),
        np.concatenate([np.searchsorted(numbers, part.numbers)[part.columns] for part in parts]),
        np.concatenate([part.shares for part in parts]),
    )
    ours = Shares.of(own.sizes, np.searchsorted(numbers, own.numbers)[own.columns], own.coefficients)
    return smoothed(block.adjacency(inbox), block.strengths.reach, near, ours, len(numbers)), numbers
