"""One LFR graph, made a part at a time.

A part is a range of vertex ids. Whatever must cross parts goes to a random bucket on disk, so any two
vertices are as likely as any other two to share a community or an edge, and an id tells nothing.

1. Each part draws its degrees and its overlapping vertices, and spreads its memberships over the buckets. A vertex
   whose degree few communities have room for is more likely to overlap.
2. Each bucket is cut into communities. A membership goes to a random one among those large enough for it.
3. Each community is wired to its members' degrees (Havel-Hakimi), then randomised by swapping the ends of edges.
4. The ends of the edges between communities are spread over the buckets and paired.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.generate import power_laws, wiring
from copra_spark.generate.buckets import Buckets
from copra_spark.generate.settings import TOLERANCE, GraphSettings
from copra_spark.kernel.compiling import Array

log = logging.getLogger("copra_spark")

PART_EDGES = 1_000_000
FEWEST_COMMUNITIES_IN_A_BUCKET = 20
FEW_EDGES = 20_000
REDRAWS = 30


@dataclass
class Totals:
    """What was made, as against what was asked for."""

    edges: int = 0
    mixing_edges: int = 0
    communities: int = 0


class Generation:
    def __init__(self, settings: GraphSettings, scratch: Path, part_edges: int = PART_EDGES) -> None:
        self.totals = Totals()
        self._settings = settings
        self._random = np.random.Generator(np.random.PCG64(settings.seed % 2**64))
        wanted = math.ceil(max(settings.n * settings.k / 2, settings.total_memberships) / part_edges)
        self._part_size = math.ceil(settings.n / wanted)
        self._parts = parts = math.ceil(settings.n / self._part_size)
        groups = max(
            1, min(parts, settings.total_memberships // (FEWEST_COMMUNITIES_IN_A_BUCKET * settings.max_size))
        )
        self._mixing_degrees = Buckets(scratch / "mixing-degrees", parts, 1)
        self._unassigned = Buckets(scratch / "unassigned", groups, 3)  # vertex, inner degree, memberships
        self._assigned = Buckets(scratch / "assigned", parts, 2)  # vertex, community
        self._stubs = Buckets(
            scratch / "stubs", parts, 1 + settings.most_memberships
        )  # vertex, its communities
        self._edges = Buckets(scratch / "edges", parts, 1)  # packed

    def tables(self) -> Iterator[tuple[str, int, pa.Table]]:
        """Each part of `memberships`, then each of `edges`, with its number. Rows are in order of id."""
        # Among a handful of communities one may draw most of the edges, and leave its stubs no partners.
        for _ in range(REDRAWS if self._settings.n * self._settings.k < 2 * FEW_EDGES else 0):
            try:
                return iter(list(self._draw()))
            except CopraError:
                self.totals = Totals()
                for buckets in (
                    self._mixing_degrees,
                    self._unassigned,
                    self._assigned,
                    self._stubs,
                    self._edges,
                ):
                    buckets.clear()
        return self._draw()

    def _draw(self) -> Iterator[tuple[str, int, pa.Table]]:
        weights = power_laws.degree_weights(self._settings.k, self._settings.max_degree)
        for part in self._each("degrees", self._parts):
            self._draw_vertices(part, weights)
        carried = np.empty((0, 3), np.int64)
        for group in self._each("communities", self._unassigned.count):
            rows = np.concatenate([carried, self._unassigned.pop(group)])
            # A multiple of the smallest size can always be cut up, even when all sizes must be equal.
            remainder = 0 if group == self._unassigned.count - 1 else len(rows) % self._settings.min_size
            carried = rows[:remainder].copy()
            self._make_communities(rows[remainder:])
        for part in self._each("memberships", self._parts):
            yield "memberships", part, self._memberships(part)
        for bucket in self._each("edges between communities", self._parts):
            self._keep(wiring.mixing_edges(self._stubs.pop(bucket), self._random))
        for part in self._each("edges", self._parts):
            yield "edges", part, self._finished_edges(part)
        self._check()

    def _each(self, stage: str, count: int) -> range:
        if self._parts > 1:
            log.info("Making %s", stage)
        return range(count)

    def _draw_vertices(self, part: int, degree_weights: Array) -> None:
        asked, random = self._settings, self._random
        start, stop = part * self._part_size, min((part + 1) * self._part_size, asked.n)
        count = stop - start
        degrees = power_laws.draw(degree_weights, count, random)
        # Rounding the running sum leaves each vertex within one edge of mu, and the total exact.
        mixing = np.diff(np.floor(np.cumsum(degrees) * asked.mu + 0.5), prepend=0).astype(np.int64)
        order = wiring.permutation(count, random)
        inner, mixing = (degrees - mixing)[order], mixing[order]
        self._mixing_degrees.add(mixing, np.full(count, part))

        overlapping = asked.overlapping * stop // asked.n - asked.overlapping * start // asked.n
        counts = self._membership_counts(inner, overlapping)
        owner = np.repeat(np.arange(count), counts)
        turn = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
        even_share = (inner[owner] + turn) // counts[owner]
        self._scatter(self._unassigned, np.column_stack([start + owner, even_share, counts[owner]]))

    def _membership_counts(self, inner: Array, overlapping: int) -> Array:
        """How many communities each vertex is in.

        As in the LFR model, a vertex takes a random slot among those with the capacity for its inner degree,
        and a slot in several communities has that of them all. So vertices of high degree overlap more often.
        """
        asked, random = self._settings, self._random
        counts = np.where(np.arange(len(inner)) < overlapping, asked.memberships, 1)
        # With exponent 1, a slot is as likely to be in a community of one size as of any other.
        sizes = asked.min_size + np.floor(random.random(counts.sum()) * (asked.max_size - asked.min_size + 1))
        capacity = np.add.reduceat(sizes.astype(np.int64) - 1, np.cumsum(counts) - counts)
        order = self._descending(inner)
        counts[order] = counts[wiring.assign(inner[order], capacity, self._descending(capacity), random)]
        return counts

    def _descending(self, values: Array) -> Array:
        """The order of descending value. Ties are shuffled, or ids would show in the communities and edges."""
        order = wiring.permutation(len(values), self._random)
        return order[np.argsort(-values[order], kind="stable")]

    def _make_communities(self, rows: Array) -> None:
        asked, random = self._settings, self._random
        vertices, degrees, counts = np.ascontiguousarray(rows[np.argsort(rows[:, 0], kind="stable")].T)
        sizes = power_laws.community_sizes(len(rows), asked.min_size, asked.max_size, random)
        order, slots = self._descending(degrees), np.repeat(np.arange(len(sizes)), sizes)
        # Slots are reserved for overlapping vertices at random, or these would crowd the small communities.
        reserved = counts[wiring.permutation(len(rows), random)]
        communities = np.empty(len(rows), np.int64)
        for kind in sorted({1, asked.most_memberships}):
            members = order[counts[order] == kind]
            communities[members] = wiring.assign(degrees[members], sizes - 1, slots[reserved == kind], random)
        if not wiring.separate(vertices, degrees, communities, sizes, random):
            raise CopraError(
                f"There are too few communities ({len(sizes):,}) to put a vertex in {asked.memberships} of "
                "them. Raise --n, or lower --memberships, --min-size or --max-size."
            )
        order = order[np.argsort(communities[order], kind="stable")]
        possible = np.minimum(degrees, sizes[communities] - 1)
        edges = wiring.inner_edges(vertices[order], possible[order], sizes, random)
        if (1 - asked.mu) * (degrees.sum() - 2 * len(edges)) > TOLERANCE * degrees.sum():
            raise self._too_small()
        self._keep(edges)
        assigned = np.column_stack([vertices, self.totals.communities + communities])
        self._assigned.add(assigned, vertices // self._part_size)
        self.totals.communities += len(sizes)

    def _memberships(self, part: int) -> pa.Table:
        """A part's memberships. Now that its vertices know their communities, their stubs go out too."""
        rows = self._assigned.pop(part)
        vertices, communities = rows[np.lexsort((rows[:, 1], rows[:, 0]))].T
        _, first, counts = np.unique(vertices, return_index=True, return_counts=True)
        columns = [communities[first + turn % counts] for turn in range(self._settings.most_memberships)]
        stubs = np.column_stack([vertices[first], *columns])
        self._scatter(self._stubs, np.repeat(stubs, self._mixing_degrees.pop(part).ravel(), axis=0))
        return pa.table(
            {"id": vertices, "community": communities, "coefficient": np.repeat(1 / counts, counts)}
        )

    def _finished_edges(self, part: int) -> pa.Table:
        edges = np.sort(self._edges.pop(part).ravel())
        edges = edges[np.diff(edges, prepend=-1) != 0]  # two communities may have joined the same pair
        self.totals.edges += len(edges)
        self.totals.mixing_edges += int(np.count_nonzero(edges & 1))
        return pa.table({"src": edges >> 32, "dst": (edges & 0xFFFFFFFF) >> 1})

    def _scatter(self, buckets: Buckets, rows: Array) -> None:
        buckets.add(rows, self._random.random(len(rows)) * buckets.count)

    def _keep(self, edges: Array) -> None:
        self._edges.add(edges, (edges >> 32) // self._part_size)

    def _check(self) -> None:
        asked, made = self._settings, self.totals
        wanted = asked.mu * made.edges
        slack = max(TOLERANCE * wanted, 1)  # edges are whole
        if made.mixing_edges < wanted - slack:
            raise CopraError(
                f"Too few pairs of vertices share no community: --mu {asked.mu} needs {wanted:,.0f} edges "
                f"between such pairs, and {made.mixing_edges:,} could be made. "
                "Raise --n, or lower --mu, --min-size or --max-size."
            )
        if made.mixing_edges > wanted + slack or 2 * made.edges < (1 - TOLERANCE) * asked.k * asked.n:
            raise self._too_small()

    def _too_small(self) -> CopraError:
        asked = self._settings
        return CopraError(
            f"Communities of {asked.min_size:,} to {asked.max_size:,} among {asked.n:,} vertices have no "
            f"room for a mean degree of {asked.k:,} with --mu {asked.mu}. "
            "Raise --min-size, --max-size, --n or --mu, or lower --k or --max-degree."
        )


def in_memory(part_edges: int = PART_EDGES, **settings: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The edges and memberships of a small graph, as pandas DataFrames."""
    with TemporaryDirectory() as scratch:
        parts = list(Generation(GraphSettings.of(settings), Path(scratch), part_edges).tables())
    edges, memberships = (
        pa.concat_tables(table for name, _, table in parts if name == wanted).to_pandas()
        for wanted in ("edges", "memberships")
    )
    return edges, memberships
