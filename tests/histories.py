"""Random histories of nights, each held to all that the manual guarantees.

`python -m tests.histories FIRST COUNT` checks those of so many seeds.
"""

import logging
import random
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import combinations
from unittest.mock import patch

import networkx as nx
import pandas as pd

import copra_spark
from copra_spark.run.checkpoints import Checkpoints
from tests import oracle
from tests.graphs import figures_of, rows_of

NIGHTS = 5


def first_edges(chance):
    size, count, seed = chance.randint(2, 9), chance.randint(2, 12), chance.randrange(1000)
    graph = chance.choice(
        [
            lambda: nx.ring_of_cliques(count, size),
            lambda: nx.caveman_graph(count, size),
            lambda: nx.planted_partition_graph(count, size, 0.8, 0.03, seed),
            lambda: nx.gnm_random_graph(size * count, 2 * size * count, seed),
            lambda: nx.barabasi_albert_graph(size * count, 1, seed),
            lambda: nx.path_graph(size * count),
        ]
    )()
    return dict.fromkeys([*graph.edges, (0, 1)], 1.0)


def changed(edges, chance):
    ids = sorted({x for edge in edges for x in edge}) or [0]
    new, some = range(ids[-1] + 1, ids[-1] + chance.randint(3, 9)), chance.sample(ids, min(len(ids), 6))

    def plus(pairs):
        return edges | dict.fromkeys(pairs, 1.0)

    def keeping(share):
        return {edge: weight for edge, weight in edges.items() if chance.random() < share}

    return chance.choice(
        [
            lambda: edges,
            lambda: keeping(0.98),
            lambda: keeping(chance.choice([0, 0.1, 0.5, 0.9])),
            lambda: {edge: weight for edge, weight in edges.items() if some[0] not in edge},
            lambda: plus([(some[0], some[-1])]),
            lambda: plus((some[0], x) for x in some),
            lambda: plus(combinations(some, 2)),
            lambda: plus(combinations(new, 2)),
            lambda: plus(zip([some[0], *new], new, strict=False)),
            lambda: plus((x + ids[-1] + 1, y + ids[-1] + 1) for x, y in list(edges)[:150]),
            lambda: edges | {edge: chance.choice([0, 0.1, 9]) for edge in keeping(0.05)},
            lambda: first_edges(chance),
        ]
    )()


def settings_of(chance):
    return {
        "method": "fitted",
        "seed": chance.randrange(100),
        "v": chance.choice([1, 2, 3, 10, 10, 10]),
        "simplify": chance.random() < 0.3,
        "repeats": chance.choice([1, 1, 1, 2]),
        "levels": chance.choice([1, 1, 1, 3]),
        "weight": chance.choice([False, "weight"]),
        "n_communities": chance.choice([None, None, None, 1, 2, 3, 4, 7, "auto"]),
        "max_size": chance.choice([None, None, None, 1, 3, 6, 20]),
        "tolerance": chance.choice([None, None, None, 0.1]),
    }


def known_of(graph, settings, before, chance):
    """Mostly as the night before."""
    names = "abc"[: settings["n_communities"] if isinstance(settings["n_communities"], int) else 3]
    known = {x: groups for x, groups in before.items() if chance.random() < 0.95}
    while not known.keys() & graph or chance.random() < (0.1 if before else 0.7):
        groups = chance.sample(names, min(chance.choice([1, 1, 2]), len(names), settings["v"]))
        known[chance.choice(sorted(graph))] = groups
    return known


def table_and_graph(edges, settings):
    rows = [(*edge, weight if settings["weight"] else 1.0) for edge, weight in edges.items()]
    table = pd.DataFrame(rows, columns=["src", "dst", "weight"])
    return table.astype({"src": int, "dst": int, "weight": float}), oracle.graph_of(
        rows if settings["weight"] else edges
    )


def interrupted(edges, settings, chance):
    """The run is killed after a random superstep, and then started again."""
    save, left = Checkpoints.save_if_due, [chance.randint(1, 12)]

    def save_and_die(*arguments):
        left[0] -= 1
        if left[0] == 0:
            save(*arguments)
            raise KeyboardInterrupt

    with tempfile.TemporaryDirectory() as folder:
        with suppress(KeyboardInterrupt), patch.object(Checkpoints, "save_if_due", save_and_die):
            copra_spark.detect(edges, **settings, checkpoint_dir=folder)
        return copra_spark.detect(edges, **settings, checkpoint_dir=folder)


def strongest(result):
    return {x: community for x, community, _ in sorted(rows_of(result), key=lambda row: (row[2], -row[1]))}


def assert_guarantees(result, graph, settings, known):
    communities, summary = result.communities.set_index("community"), result.summary
    members, labels = defaultdict(set), defaultdict(dict)
    for x, community, coefficient in rows_of(result):
        members[community].add(x)
        labels[x][community] = coefficient
    assert labels.keys() == set(graph)
    assert all(abs(sum(each.values()) - 1) < 1e-9 and len(each) <= settings["v"] for each in labels.values())
    assert communities["size"].to_dict() == {number: len(each) for number, each in members.items()}

    named = communities["group"].dropna() if known else pd.Series()
    assert sorted(named) == sorted({name for x in known if x in graph for name in known[x]})
    for x in known.keys() & graph:
        leading = sorted(labels[x], key=labels[x].get, reverse=True)[: len(known[x])]
        assert {named.get(each) for each in leading} == {*known[x]}
    others = [each for number, each in members.items() if number not in named.index]
    assert all(nx.is_connected(graph.subgraph(each)) for each in others)
    if settings["simplify"]:
        assert all(sum(one <= other for other in members.values()) == 1 for one in others)

    if limit := settings["max_size"]:
        assert max(map(len, members.values()), default=0) <= limit
        if result.levels is not None:
            children = Counter(zip(result.levels["level"], result.levels["parent"], strict=True))
            assert max(children.values(), default=0) <= limit
    if wanted := settings["n_communities"]:
        small = communities["small_component"]
        if small.isna().any():
            assert limit and (
                wanted == "auto" or summary.warnings or len(small) - summary.small_components == wanted
            )
            return
        assert small.sum() == summary.small_components
        for number in small.index[small.astype(bool)]:
            assert members[number] == nx.node_connected_component(graph, min(members[number]))
        assert (wanted in ("auto", len(small) - small.sum())) == (not summary.warnings)


def assert_follows(result, earlier, cold):
    before, now = strongest(earlier), strongest(result)
    assert {x: (before.get(x), now.get(x)) for x in {*before, *now} if before.get(x) != now.get(x)} == {
        x: tuple(None if pd.isna(each) else each for each in numbers)
        for x, *numbers in result.moves.itertuples(index=False)
    }
    new = {*result.communities["community"]} - {*earlier.communities["community"]}
    assert min(new, default=earlier.summary.next_community) >= earlier.summary.next_community
    if not result.summary.incremental:
        assert sorted(map(sorted, result.to_sets())) == sorted(map(sorted, cold.to_sets()))


def check(seed):
    """Gives the number of incremental runs that had work to do."""
    chance = random.Random(seed)
    edges, settings, known, earlier, worked = first_edges(chance), settings_of(chance), {}, None, 0
    with_known = not settings["max_size"] and chance.random() < 0.5
    for _ in range(NIGHTS):
        table, graph = table_and_graph(edges, settings)
        known = known_of(graph, settings, known, chance) if with_known and edges else {}
        today = settings | {"known": known or None}
        result = cold = copra_spark.detect(table, **today)
        if earlier is not None:
            today |= {"previous": earlier, "warm_start": True}
            result = copra_spark.detect(table, **today)
            assert_follows(result, earlier, cold)
            worked += result.summary.incremental and result.summary.supersteps > 0
        assert_guarantees(result, graph, settings, known)
        resumed = interrupted(table, today, chance)
        assert (rows_of(resumed), figures_of(resumed)) == (rows_of(result), figures_of(result))
        again = copra_spark.detect(table[::-1], **today | {"previous": result, "warm_start": True})
        assert (rows_of(again), len(again.changes), again.summary.supersteps) == (rows_of(result), 0, 0)
        assert again.communities.equals(result.communities)
        earlier, edges = result, changed(edges, chance)
    return worked


if __name__ == "__main__":
    logging.getLogger("copra_spark").setLevel(logging.ERROR)
    first, count = map(int, sys.argv[1:])
    worked = 0
    for each in range(first, first + count):
        print(f"history {each}", flush=True)
        worked += check(each)
    print(f"{count} histories passed, with incremental runs that had work to do: {worked}")
