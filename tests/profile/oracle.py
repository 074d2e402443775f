"""A profile by NetworkX and sets: slow, obvious, and sharing no code with the package."""

import math
import random
from collections import Counter
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest


def random_case(seed, vertices=30, edges=70, sizes=(14, 9, 9, 5, 2, 1)):
    """Edges with repeats and self-loops, a cover that lacks some vertices and adds others, and attributes."""
    draw = random.Random(seed)
    pairs = [(draw.randrange(vertices), draw.randrange(vertices)) for _ in range(edges)]
    rows = [
        (vertex, 7 * number, draw.choice([0.25, 0.5]))
        for number, size in enumerate(sizes)
        for vertex in draw.sample(range(vertices + 3), size)
    ]
    people = [(x, draw.choice(["Sales", "IT", None]), draw.randrange(3)) for x in range(2, vertices + 6)]
    return (
        pd.DataFrame(pairs, columns=["src", "dst"]),
        pd.DataFrame(rows, columns=["id", "community", "coefficient"]),
        pd.DataFrame(people, columns=["id", "team", "floor"]),
    )


def tables(edges, cover, attributes=None):
    """Each table as a list of rows, in order."""
    graph = nx.Graph(list(zip(edges["src"], edges["dst"], strict=True)))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    graph.add_nodes_from(cover["id"])
    sets = {number: set(rows["id"]) for number, rows in cover.groupby("community")}
    labels = {x: {} for x in graph}
    for row in cover.to_dict("records"):
        labels[row["id"]][row["community"]] = row.get("coefficient", 1)
    external = nx.Graph((x, y) for x, y in graph.edges if not labels[x].keys() & labels[y].keys())
    external.add_nodes_from(graph)

    found = {"communities": [], "vertices": [], "links": [], "attributes": None}
    for number, members in sets.items():
        inside, cut, volume = graph.subgraph(members), nx.cut_size(graph, members), nx.volume(graph, members)
        hubs = [x for _, x in sorted((-degree, x) for x, degree in inside.degree)[:5]]
        shared = sum(len(labels[x]) > 1 for x in members)
        figures = len(members), inside.size(), cut, nx.density(inside), cut / volume if volume else 0
        found["communities"].append((number, *figures, shared, hubs))
    for x in sorted(graph):
        bridging = min((len({*graph[x]} - sets[each]) for each in labels[x]), default=graph.degree[x])
        strongest = max(sorted(labels[x]), key=labels[x].get, default=None)
        found["vertices"].append(
            (x, graph.degree[x], len(labels[x]), strongest, external.degree[x], bridging)
        )
    for first, second in combinations(sets, 2):
        counts = nx.cut_size(external, sets[first], sets[second]), len(sets[first] & sets[second])
        if any(counts):
            found["links"].append((first, second, *counts))
    if attributes is not None:
        cells = attributes.astype(object).melt("id").dropna().itertuples(index=False)
        values = [(x, name, str(value)) for x, name, value in cells if x in graph]
        overall = Counter(row[1:] for row in values)
        found["attributes"] = [
            (number, *value, count, *rates(count, len(members), overall[value] / len(graph)))
            for number, members in sets.items()
            for value, count in sorted(Counter(row[1:] for row in values if row[0] in members).items())
        ]
    return found


def rates(count, size, usual):
    chance = sum(math.comb(size, k) * usual**k * (1 - usual) ** (size - k) for k in range(count, size + 1))
    return count / size, count / size / usual, round(-math.log(chance), 6)


def rows_of(table):
    return list(table.astype(object).where(table.notna(), None).itertuples(index=False, name=None))


def assert_right(profile, *case):
    for name, rows in tables(*case).items():
        if rows is None:
            assert getattr(profile, name) is None
        else:
            near = [tuple(pytest.approx(x) if isinstance(x, float) else x for x in row) for row in rows]
            assert rows_of(getattr(profile, name)) == near, name
