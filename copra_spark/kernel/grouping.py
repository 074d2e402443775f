"""From a graph of pieces to a number of connected groups of them, in one place. See SPECIFICATION.md."""

from copra_spark.kernel.compiling import Array, compiled
from copra_spark.kernel.pieces import (
    PieceGraph,
    alone,
    connected_parts,
    contracted,
    joined,
    move,
    number,
    shares_of,
    through,
)

# The sweeps of moves after a round of joins, and on the way back through the levels.
_ROUND_SWEEPS, _LAST_SWEEPS = 3, 10
# Once the nodes of a level outnumber their groups so many times, the groups become the nodes of the next.
_LEVEL = 2
_MOST_NODES = 2**14
# For auto: the multiples of the rough number of groups that are tried, on a level of at most so many nodes.
_NEAR, _NODES_TO_TRY_ON = (0.6, 0.7, 0.85, 1.0, 1.2), 5000


def groups_for(graph: PieceGraph, wanted: int, limit: int) -> Array:
    """As `grouped`, or with the most modular number of groups if `wanted` is 0. They need not be connected.

    A large graph is first shrunk by joins alone, which are several times quicker than rounds with moves.
    """
    below = []
    while (count := len(graph.sizes)) > max(_MOST_NODES, 16 * wanted):
        above = joined(graph, count // 2, limit)
        if number(above) == count:
            break
        below.append((graph, above))
        graph = contracted(graph, above, number(above))
    groups = grouped(graph, wanted or _most_modular(graph, limit), limit)
    count = number(groups)
    while below:
        graph, above = below.pop()
        move(graph, groups := groups[above], count, _ROUND_SWEEPS, limit, True)
    number(groups)
    return groups


@compiled
def grouped(graph: PieceGraph, wanted: int, limit: int) -> Array:
    """Connected groups of at most `limit` vertices, numbered from 0: as many as are `wanted`, or the fewest above."""
    levels, steps = [graph], [alone(len(graph.sizes))]
    now = graph
    while len(now.sizes) > wanted:
        count = len(now.sizes)
        if _LEVEL * count <= len(steps[-1]):
            levels.append(now)
            steps.append(alone(count))
        now = _round(levels[-1], steps[-1], now, max(min(count - wanted, count // 4), 1), limit)
        if len(now.sizes) == count:
            break

    groups, count = alone(len(now.sizes)), len(now.sizes)
    while len(levels):
        groups = through(steps.pop(), groups)
        move(levels.pop(), groups, count, _LAST_SWEEPS, limit, True)

    # A move may have left a group in parts.
    groups = connected_parts(graph, groups)
    now = contracted(graph, groups, number(groups))
    while len(now.sizes) > wanted:
        count = len(now.sizes)
        above = joined(now, max((count - wanted) // 2, 1), limit)
        if number(above) == count:
            break
        groups, now = through(groups, above), contracted(now, above, number(above))
    return groups


@compiled
def _round(level: PieceGraph, groups: Array, now: PieceGraph, most: int, limit: int) -> PieceGraph:
    """Join some of the level's `groups`, whose graph is `now`, and let its nodes move. Gives their new graph."""
    above = joined(now, most, limit)
    count = number(above)
    if count == len(above):
        return now
    for x in range(len(groups)):
        groups[x] = above[groups[x]]
    move(level, groups, count, _ROUND_SWEEPS, limit, True)
    return contracted(level, groups, count)


def _most_modular(graph: PieceGraph, limit: int) -> int:
    """The number of groups with the highest modularity: roughly on the way down, and then among a few near that."""
    levels, groups, now = [graph], alone(len(graph.sizes)), graph
    passed: list[tuple[float, int]] = []
    while not passed or len(now.sizes) < passed[-1][1]:
        passed.append((_modularity(now), count := len(now.sizes)))
        if count > 1:
            if _LEVEL * count <= len(groups):
                levels, groups = [*levels, now], alone(count)
            now = _round(levels[-1], groups, now, max(count // 6, 1), limit)
    rough = max(passed)[1]
    level = next(each for each in levels if len(each.sizes) <= max(_NODES_TO_TRY_ON, 4 * rough))

    def modularity_at(count: int) -> float:
        groups = grouped(level, count, limit)
        return _modularity(contracted(level, groups, number(groups)))

    return max((max(round(rough * factor), 1) for factor in _NEAR), key=modularity_at)


def _modularity(graph: PieceGraph) -> float:
    inside, expected = shares_of(graph.insides, graph.volumes)
    return inside - expected
