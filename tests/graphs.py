"""Small graphs for the tests, and what must hold of every result."""

import random

import networkx as nx
import pandas as pd
import pytest

from copra_spark.tables.convert import to_pandas

# Two ids with one xxhash64.
COLLIDING = ("vertex-00000000a", "v00792926mickXJv")


def frame(rows):
    rows = list(rows)
    return pd.DataFrame(rows, columns=["src", "dst", "weight"][: len(rows[0]) if rows else 2])


def clustered(seed, groups=6, size=12, weighted=False):
    """Groups that overlap, with repeated pairs, self-loops and, if weighted, weights of 0."""
    chance = random.Random(seed)
    count = groups * size
    rows = [(x, x // size * size + chance.randrange(size + 3)) for x in range(count) for _ in range(4)]
    rows += [(chance.randrange(count), chance.randrange(count)) for _ in range(count // 3)]
    rows += [(count + 50, count + 50)]
    if weighted:
        rows = [
            (x, y, chance.choice([0.0, 0.1, 1.0, 1e-12, chance.random() * 10, chance.random()]))
            for x, y in rows
        ]
    return frame(rows)


def similarities(groups, size, inside, between):
    """Every pair has an edge."""
    pairs = nx.complete_graph(groups * size).edges
    return frame((x, y, inside if x // size == y // size else between) for x, y in pairs)


def rows_of(result):
    """Sorted (vertex, community, coefficient). A bipartite vertex is (mode, id)."""
    table = to_pandas(result.memberships)
    vertices = table["id"].tolist()
    if result.summary.bipartite:
        vertices = zip(table["mode"].tolist(), vertices, strict=True)
    return sorted(zip(vertices, table["community"].tolist(), table["coefficient"].tolist(), strict=True))


def figures_of(result):
    """The summary, but for what depends on the engine."""
    summary = result.summary.to_dict()
    history = [(each["ids"], each["changed"]) for each in summary["history"]]
    return {**summary, "history": history, "engine": None, "seconds": None, "input": None}


def assert_sound(result, graph):
    by_vertex = pd.DataFrame(rows_of(result), columns=["vertex", "community", "coefficient"]).groupby(
        "vertex"
    )
    assert set(by_vertex.groups) == set(graph)
    assert by_vertex.size().between(1, result.summary.v).all()
    assert by_vertex["coefficient"].sum().tolist() == pytest.approx([1] * len(graph), abs=1e-12)
    sets = result.to_sets()
    assert all(nx.is_connected(graph.subgraph(members)) for members in sets)
    assert to_pandas(result.communities).sort_values("community")["size"].tolist() == [
        len(each) for each in sets
    ]
