"""When the largest community may be a flood. The array and the Spark tests share these rules.

A flood holds most of its connected component, and the component has structure to find: short paths from
its members close into triangles (squares, in a two-mode graph) more often than the degrees alone explain.
One community is the right answer for a random graph, a clique or a star, and none of them passes that test.
"""

import math

MOST = 0.8
# The component is explored this many edges out from the community, and no further.
HOPS = 4


def worth_a_look(largest: int, vertices_with_edges: int) -> bool:
    return largest >= max(50, vertices_with_edges / 20)


def has_structure(closed: int, expected: float) -> bool:
    return closed > 1.1 * expected + 3 * math.sqrt(expected) + 3
