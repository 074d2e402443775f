"""Tasks that complete a cover, measure it, and list it as rows. `measures/quality_local.py` has the same sums."""

from typing import NamedTuple

import numpy as np

from copra_spark.engines.blocks.building import Block
from copra_spark.engines.blocks.columns import ColumnValues, by_column, to_columns
from copra_spark.engines.blocks.components import new_ids, own_cover
from copra_spark.engines.blocks.publishing import OwnLabels, compact, publish, received, unpacked
from copra_spark.engines.blocks.tasks import Inbox, Sent, as_batches, chosen, to_blocks
from copra_spark.engines.blocks.weighting import weights_in
from copra_spark.engines.blocks.wire import Batches
from copra_spark.kernel.communities import edge_sums
from copra_spark.kernel.compiling import Array
from copra_spark.kernel.distinct import factorize, positions_in, sums_by
from copra_spark.kernel.ids import made_ids
from copra_spark.kernel.labels import Labels, with_loners
from copra_spark.kernel.merging import links_between
from copra_spark.kernel.weighted_length import log_weights, weighted_sums
from copra_spark.measures import quality

MEMBERS_SCHEMA = (
    "key long, mode int, degree long, origin long, component long, coefficient double, community long"
)
COMMUNITIES_SCHEMA = "origin long, component long, size long, first long"


class CommunitySums(NamedTuple):
    """To the owners of `ids`: sums over the members in the block `holders`, of degree k and belonging g."""

    ids: Array
    holders: Array
    origins: Array
    smallest_keys: Array
    sizes: Array
    volumes: Array
    g: Array
    kg: Array
    kgg: Array


class Values(NamedTuple):
    """A number for each of `ids`, to their owners or their holders."""

    ids: Array
    values: Array


class CoverFigures(NamedTuple):
    """To the driver."""

    communities: int
    singletons: int
    memberships: int
    # The sums over the communities of Qov's expected edges squared, and of size log(size).
    expected_squares: float
    size_logarithms: float


class Largest(NamedTuple):
    """To the driver."""

    size: int


class EdgeSums(NamedTuple):
    """To the driver. See kernel.communities.edge_sums."""

    terms: float
    zeros: float
    logarithms: float


def complete(inbox: Inbox) -> Sent:
    """Give a community of its own to each vertex in none."""
    block, (cover, origins) = inbox.one(Block), own_cover(inbox)
    loners = np.flatnonzero(cover.sizes == 0)
    cover, used = compact(with_loners(cover, new_ids(block.number, 2**32 + loners)))
    origins = np.concatenate([origins, made_ids(block.keys[loners])])[used]
    yield from publish(block, cover, coefficients=False, origins=origins)

    counts, vertices, communities = cover.sizes, cover.vertices, cover.communities
    most, k = int(counts.max(initial=0)), block.degrees[vertices]
    g, share = quality.belonging(most)[counts][vertices], quality.shares(most)[counts][vertices]
    smallest = np.full(len(origins), np.iinfo(np.int64).max)
    np.minimum.at(smallest, communities, block.keys[vertices])
    terms = (np.ones_like(k), share * k, g, k * g, k * g * g)
    sums = (sums_by(communities, each, len(origins)) for each in terms)
    holders = np.full(len(origins), block.number)
    yield from inbox.to_owners(cover.keys, CommunitySums(cover.keys, holders, origins, smallest, *sums))


def total_communities(vertices: int, edges: int, inbox: Inbox) -> Sent:
    """The holders of a community get its lift, for the description length."""
    parts = inbox.rows(CommunitySums)
    ids, positions = factorize(parts.ids)
    sizes, volumes, g, kg, kgg = (sums_by(positions, each, len(ids)) for each in parts[4:])
    yield from to_blocks(
        parts.holders, Values(parts.ids, (2 * edges / np.where(volumes > 0, volumes, 1))[positions])
    )
    squares = np.square((kg * g - kgg) / max(vertices - 1, 1)).sum()
    yield (
        inbox.number,
        CoverFigures(len(ids), (sizes == 1).sum(), sizes.sum(), squares, (sizes * np.log(sizes)).sum()),
    )
    yield inbox.number, Largest(sizes.max(initial=0))


def _cover_and_values(inbox: Inbox) -> tuple[Labels, Array]:
    """The communities of a block's columns, and their `Values`, or 1 for those that were sent none."""
    own, given = inbox.one(OwnLabels), inbox.rows(Values)
    cover, _ = received(inbox, own)
    values = np.ones(len(cover.keys))
    values[np.searchsorted(own.ids, given.ids)] = given.values
    return cover, values


def sum_edges(noise: float | None, inbox: Inbox) -> Sent:
    """The sums of Qov, or with the `noise` those of the description length."""
    block, (cover, values) = inbox.one(Block), _cover_and_values(inbox)
    most = int(cover.sizes.max(initial=0))
    by_count = quality.belonging(most) if noise is None else quality.shares(most)
    sums = edge_sums(block.adjacency(inbox), cover, by_count, values, -1.0 if noise is None else noise)
    yield block.number, EdgeSums(*sums)


def send_mean_weights(inbox: Inbox) -> Sent:
    block = inbox.one(Block)
    return to_columns(block, log_weights(block.adjacency(inbox), block.strengths.largest)[1])


def sum_weighted_edges(inbox: Inbox) -> Sent:
    block, (means,) = inbox.one(Block), by_column(inbox.take(ColumnValues))
    graph = block.adjacency(inbox)
    logs, _ = log_weights(graph, block.strengths.largest)
    yield block.number, weighted_sums(graph, logs, means, *_cover_and_values(inbox))


def list_communities(inbox: Inbox) -> Batches:
    parts = inbox.rows(CommunitySums)
    ids, positions = factorize(parts.ids)
    origins, firsts = np.empty(len(ids), np.int64), np.full(len(ids), np.iinfo(np.int64).max)
    origins[positions] = parts.origins
    np.minimum.at(firsts, positions, parts.smallest_keys)
    return as_batches(
        origin=origins, component=ids, size=sums_by(positions, parts.sizes, len(ids)), first=firsts
    )


def tell_holders(inbox: Inbox) -> Sent:
    numbers, parts = inbox.rows(Values), inbox.rows(CommunitySums)
    rows = positions_in(numbers.ids, parts.ids)
    known = rows < len(numbers.ids)
    return to_blocks(parts.holders[known], chosen(numbers, rows[known]))


def list_members(of_all: bool, inbox: Inbox) -> Batches:
    """Of all communities, or of those that got a number in `Values`. A vertex's coefficients sum to 1."""
    block, own, given = inbox.one(Block), inbox.one(OwnLabels), inbox.rows(Values)
    cover, numbers = unpacked(own), np.full(len(own.ids), 0 if of_all else -1)
    numbers[np.searchsorted(own.ids, given.ids)] = given.values
    vertices, communities, coefficients = cover.vertices, cover.communities, cover.coefficients
    coefficients, rows = (
        coefficients / np.bincount(vertices, coefficients)[vertices],
        numbers[communities] >= 0,
    )
    vertices, communities = vertices[rows], communities[rows]
    return as_batches(
        key=block.keys[vertices],
        mode=block.modes[vertices].astype(np.int32),
        degree=block.degrees[vertices],
        origin=own.origins[communities],
        component=own.ids[communities],
        coefficient=coefficients[rows],
        community=numbers[communities],
    )


def list_links(inbox: Inbox) -> Batches:
    """This block's part of the graph of communities."""
    block = inbox.one(Block)
    (cover, _), graph = received(inbox, inbox.one(OwnLabels)), block.adjacency(inbox)
    src, dst, weights = links_between(graph, weights_in(inbox, block), cover)
    return as_batches(src=cover.keys[src], dst=cover.keys[dst], weight=weights)
