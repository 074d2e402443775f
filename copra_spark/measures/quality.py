"""What the array and the Spark forms of Qov and of the description length have in common."""

import math

import numpy as np

from copra_spark.kernel.compiling import Array
from copra_spark.kernel.weighted_length import WeightedSums
from copra_spark.method import READINGS

# Sums of doubles depend on their order in the last digits. Rounded, the engines' figures agree.
DIGITS = 9

# In nats, for a whole graph: a difference in description length that proves nothing.
SLIGHT = 10.0

# The weighted description length tells this many ranks of weight apart.
_RANKS = 8

# A projection may have this many pairs, or this many for each edge of the graph if that is more.
_PAIRS = 20_000_000
_PAIRS_FOR_AN_EDGE = 20


def belonging(most_communities: int) -> Array:
    """g, by the number of communities that a vertex is in."""
    return 1 / (1 + np.exp(30 - 60 * shares(most_communities)))


def shares(most_communities: int) -> Array:
    return 1 / np.maximum(np.arange(most_communities + 1), 1)


def qov(inside: float, expected_squares: float, edges: int) -> float:
    """`inside` counts each edge once. A graph with no edges scores 0."""
    return (
        round(float(2 * inside - expected_squares / (2 * edges)) / (2 * edges), DIGITS) + 0.0
        if edges
        else 0.0
    )


def length_score(logarithms: float, entropy: float, edges: int) -> float:
    return round(float(logarithms + entropy) / edges, DIGITS) + 0.0 if edges else 0.0


def weighted_score(sums: WeightedSums, entropy: float, edges: int) -> float:
    """The description length at its best noise, and with what the cover tells of the ranks of the weights."""
    counts = sums.outside + sums.inside
    ranks = (np.cumsum(counts) - counts + 1) * _RANKS // (edges + 1)
    table = np.array([np.bincount(ranks, each) for each in (sums.outside, sums.inside)])
    chance, seen = np.outer(table.sum(1), table.sum(0)) / edges, table > 0
    information = (table[seen] * np.log(table[seen] / chance[seen])).sum()
    # The reading must be named, and a rate stated for each further rank, or a cover could fit random weights.
    used = np.count_nonzero(table.sum(0))
    information -= (used - 1) / 2 * (1 + math.log(edges / used)) + math.log(len(READINGS))
    return length_score(max(sums.logarithms.max(), 0.0) + max(information, 0.0), entropy, edges)


def nats_saved(length: float, edges: int, memberships: int, isolated: int) -> float:
    """How much shorter the whole description is than with one community. Vertices without edges do not count."""
    linked = memberships - isolated
    if not linked:
        return 0.0
    naming = isolated * math.log(memberships) + linked * math.log(memberships / linked)
    return round(length * edges + naming, 3)


def beats_chance(saved: float, largest: int, vertices_with_edges: int) -> bool:
    """Whether a cover that saves these nats is better than those that are found in random graphs.

    A tiny graph has too few edges to pay for naming its communities, so a real division may fall a little short.
    """
    return saved > SLIGHT or (saved >= -SLIGHT and 0 < largest < 0.75 * vertices_with_edges)


def projection_fault(pairs: int, hub_degree: int, edges: int) -> str | None:
    """`pairs` is the sum over all vertices of the pairs among their neighbours in the other mode."""
    limit = max(_PAIRS, _PAIRS_FOR_AN_EDGE * edges)
    if pairs <= limit:
        return None
    return (
        f"The modes' projections would hold up to {pairs:,} pairs, and the limit for this graph is {limit:,}. "
        f"The largest hub links {hub_degree:,} vertices, each to all the others. "
        "Leave out the edges of the largest hubs to get a modularity."
    )
