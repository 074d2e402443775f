"""A small graph whose nodes are sets of vertices, and what grouping does to it one node after another.

All sums are integers, and ties go by the order of the nodes. So nothing depends on the order of a node's links.
"""

from typing import NamedTuple

import numpy as np

from copra_spark.kernel.compiling import Array, compiled, inlined
from copra_spark.kernel.logarithm import ln
from copra_spark.method import NOISE_RANGE

# No move leaves a lasting group with less than this share of the groups' mean volume.
_LEAST_SHARE = 1 / 8


class PieceGraph(NamedTuple):
    indptr: Array
    neighbours: Array  # int32
    weights: Array
    # By node: twice the weight inside it, that together with its links' weight, and its vertices.
    insides: Array
    volumes: Array
    sizes: Array


@inlined
def worth(inside: float, volume: float, rate: float) -> float:
    """The nats that a group saves on its edges. `rate` is the odds times the volume of the whole graph."""
    return inside * ln(1.0 + rate / max(volume, 1.0))


@compiled
def piece_graph(a: Array, b: Array, weights: Array, insides: Array, sizes: Array) -> PieceGraph:
    """From each link once."""
    indptr, volumes = np.zeros(len(sizes) + 1, np.int64), insides.copy()
    for i in range(len(a)):
        for x in (a[i], b[i]):
            indptr[x + 1] += 1
            volumes[x] += weights[i]
    for x in range(len(sizes)):
        indptr[x + 1] += indptr[x]
    cursor, neighbours, arcs = indptr.copy(), np.empty(2 * len(a), np.int32), np.empty(2 * len(a), np.int64)
    for i in range(len(a)):
        for x, y in ((a[i], b[i]), (b[i], a[i])):
            neighbours[cursor[x]], arcs[cursor[x]] = y, weights[i]
            cursor[x] += 1
    return PieceGraph(indptr, neighbours, arcs, insides, volumes, sizes)


@compiled
def number(groups: Array) -> int:
    """Number the groups from 0 in the order of their first nodes, in place, and give their count."""
    numbers, count = np.zeros(len(groups), np.int32), 0
    for x in range(len(groups)):
        if numbers[groups[x]] == 0:
            count += 1
            numbers[groups[x]] = count
        groups[x] = numbers[groups[x]] - 1
    return count


@compiled
def alone(count: int) -> Array:
    groups = np.empty(count, np.int32)
    for x in range(count):
        groups[x] = x
    return groups


@compiled
def through(groups: Array, above: Array) -> Array:
    """above[groups], which numba is slow to compile."""
    found = np.empty(len(groups), np.int32)
    for x in range(len(groups)):
        found[x] = above[groups[x]]
    return found


@compiled
def contracted(graph: PieceGraph, groups: Array, count: int) -> PieceGraph:
    """The graph whose nodes are the groups."""
    first, following = np.zeros(count, np.int32), np.empty(len(groups), np.int32)
    for x in range(len(groups)):
        following[x], first[groups[x]] = first[groups[x]], x + 1
    room = min(len(graph.neighbours), count * count)
    indptr, neighbours, weights = (
        np.zeros(count + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room, np.int64),
    )
    insides, volumes, sizes = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    places, written = np.zeros(count, np.int64), 0
    for c in range(count):
        x = first[c] - 1
        while x >= 0:
            insides[c] += graph.insides[x]
            volumes[c] += graph.volumes[x]
            sizes[c] += graph.sizes[x]
            for arc in range(graph.indptr[x], graph.indptr[x + 1]):
                d = groups[graph.neighbours[arc]]
                if d == c:
                    insides[c] += graph.weights[arc]
                elif places[d] > indptr[c]:
                    weights[places[d] - 1] += graph.weights[arc]
                else:
                    neighbours[written], weights[written], places[d] = d, graph.weights[arc], written + 1
                    written += 1
            x = following[x] - 1
        indptr[c + 1] = written
    return PieceGraph(indptr, neighbours[:written], weights[:written], insides, volumes, sizes)


@compiled
def shares_of(insides: Array, volumes: Array) -> tuple[float, float]:
    """The share of the weight that is inside groups, and the share that chance would put there."""
    inside, total, squares = 0, 0, 0.0
    for c in range(len(volumes)):
        inside, total, squares = (
            inside + insides[c],
            total + volumes[c],
            squares + float(volumes[c]) * volumes[c],
        )
    return inside / max(total, 1), squares / max(float(total) * total, 1.0)


@compiled
def rate_of(insides: Array, volumes: Array) -> float:
    """For `worth`. The noise is the weight between groups, over what chance would put there."""
    inside, expected = shares_of(insides, volumes)
    noise = min(max((1 - inside) / max(1 - expected, 1e-9), NOISE_RANGE[0]), NOISE_RANGE[1])
    return (1 - noise) / noise * volumes.sum()


@compiled
def move(graph: PieceGraph, groups: Array, count: int, sweeps: int, limit: int, lasting: bool) -> None:
    """Each node in turn goes to the neighbouring group where it is worth most, if that stays within `limit` vertices.

    After the first sweep, only those move that have seen a neighbour move.
    """
    indptr, neighbours, weights = graph.indptr, graph.neighbours, graph.weights
    insides, volumes, sizes = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    links, met = np.zeros(count, np.int64), np.empty(count + 1, np.int32)
    worths, asleep = np.empty(count), np.zeros(len(groups), np.int32)
    for x in range(len(groups)):
        c, inside = groups[x], graph.insides[x]
        for arc in range(indptr[x], indptr[x + 1]):
            inside += weights[arc] * (groups[neighbours[arc]] == c)
        insides[c], volumes[c] = insides[c] + inside, volumes[c] + graph.volumes[x]
        sizes[c] += graph.sizes[x]
        asleep[x] = inside == graph.volumes[x]

    least = max(_LEAST_SHARE * volumes.sum() / count, 1.0) if lasting else 0.0
    for _ in range(sweeps):
        rate, moves = rate_of(insides, volumes), 0
        for c in range(count):
            worths[c] = worth(insides[c], volumes[c], rate)
        for x in range(len(groups)):
            old, inside, volume, found = groups[x], graph.insides[x], graph.volumes[x], 0
            if asleep[x] or volumes[old] - volume < least:
                continue
            for arc in range(indptr[x], indptr[x + 1]):
                c = groups[neighbours[arc]]
                met[found] = c
                found += links[c] == 0
                links[c] += weights[arc]
            left = insides[old] - 2 * links[old] - inside
            without = worth(left, volumes[old] - volume, rate)
            best, top, joined = old, worths[old] - without, 0
            for i in range(found):
                c = met[i]
                if c != old and sizes[c] + graph.sizes[x] <= limit:
                    both = insides[c] + 2 * links[c] + inside
                    gain = worth(both, volumes[c] + volume, rate) - worths[c]
                    if gain > top or (gain == top and best != old and c < best):
                        best, top, joined = c, gain, both
                links[c] = 0
            asleep[x] = True
            if best != old:
                for c, sign, now in ((old, -1, left), (best, 1, joined)):
                    insides[c], volumes[c] = now, volumes[c] + sign * volume
                    sizes[c] += sign * graph.sizes[x]
                    worths[c] = worth(insides[c], volumes[c], rate)
                groups[x], moves = best, moves + 1
                for arc in range(indptr[x], indptr[x + 1]):
                    asleep[neighbours[arc]] &= groups[neighbours[arc]] == best
        if moves == 0:
            return


@compiled
def joined(graph: PieceGraph, most: int, limit: int) -> Array:
    """Groups in which up to `most` nodes have joined their best partners, the least loss first."""
    count, rate = len(graph.sizes), rate_of(graph.insides, graph.volumes)
    worths, losses, partners = np.empty(count), np.empty(count), alone(count)
    for x in range(count):
        worths[x], losses[x] = worth(graph.insides[x], graph.volumes[x], rate), np.inf
    for x in range(count):
        for arc in range(graph.indptr[x], graph.indptr[x + 1]):
            y = graph.neighbours[arc]
            if x < y and graph.sizes[x] + graph.sizes[y] <= limit:
                inside = graph.insides[x] + graph.insides[y] + 2 * graph.weights[arc]
                loss = worths[x] + worths[y] - worth(inside, graph.volumes[x] + graph.volumes[y], rate)
                for one, other in ((x, np.int64(y)), (np.int64(y), x)):
                    if loss < losses[one] or (loss == losses[one] and other < partners[one]):
                        losses[one], partners[one] = loss, other

    order, groups, sizes, left = np.argsort(losses, kind="mergesort"), alone(count), graph.sizes.copy(), most
    taken = np.zeros(count, np.bool_)
    # Pairs first. Where those are few, as around a hub, a node may also join a partner that is taken.
    for crowding in (False, True):
        for x in order[: 2 * most]:
            c = groups[partners[x]]
            if (
                left
                and not taken[x]
                and (crowding or not taken[c])
                and c != x
                and sizes[c] + sizes[x] <= limit
            ):
                groups[x], sizes[c], left = c, sizes[c] + sizes[x], left - 1
                taken[x] = taken[c] = True
        if 8 * (most - left) >= most:
            break
    return groups


@compiled
def connected_parts(graph: PieceGraph, groups: Array) -> Array:
    """Of the groups. Each is named by its first node."""
    parts, waiting = alone(len(groups)), np.empty(len(groups), np.int32)
    for first in range(len(groups)):
        waiting[0], count = first, int(parts[first] == first)
        while count:
            count -= 1
            x = waiting[count]
            for y in graph.neighbours[graph.indptr[x] : graph.indptr[x + 1]]:
                if y > first and parts[y] == y and groups[y] == groups[x]:
                    parts[y], waiting[count], count = first, y, count + 1
    return parts
