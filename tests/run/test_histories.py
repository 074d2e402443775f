"""Whole histories of nights, with known groups and every setting: their guarantees, and their bits."""

import os
import random
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

import copra_spark
from tests import histories, oracle, oracle_nights
from tests.graphs import figures_of, rows_of


def by_community(rows):
    found = defaultdict(list)
    for x, community, coefficient in rows:
        found[community].append((x, coefficient))
    return found


def assert_as_oracle(result, expected):
    """This also tells the oracle the numbers that the communities got."""
    assert result.summary.incremental == expected.run.incremental
    assert figures_of(result)["history"] == expected.run.history
    ours, theirs = by_community(rows_of(result)), by_community(oracle.rows_of(expected.cover))
    assert sorted(ours.values()) == sorted(theirs.values())
    names = result.communities.set_index("community").get("group", {})
    groups = {names[number]: number for number in ours if isinstance(names.get(number), str)}
    others, expected.numbers = sorted(ours.keys() - groups.values()), []
    for place, (c, _) in enumerate(expected.cover):
        if c < oracle_nights.FIRST_EARLIER:
            number = groups[expected.names[c - oracle_nights.FIRST_KNOWN]]
            assert ours[number] == theirs[place]
        else:
            others.remove(number := next(each for each in others if ours[each] == theirs[place]))
        expected.numbers.append(number)


def compare_with_oracle(seed):
    """Gives the number of incremental runs that had work to do."""
    chance = random.Random(seed)
    edges, known, result, expected, worked = histories.first_edges(chance), {}, None, None, 0
    settings = histories.settings_of(chance)
    rules = {name: settings[name] for name in ("simplify", "n_communities", "max_size", "v", "seed")}
    rules["max_size"] = None if rules["n_communities"] else rules["max_size"]
    with_known = not rules["max_size"] and chance.random() < 0.5
    for _ in range(histories.NIGHTS):
        table, graph = histories.table_and_graph(edges, settings)
        known = histories.known_of(graph, settings, known, chance) if with_known and len(table) else {}
        more = {"previous": result, "warm_start": True} if result else {}
        more |= {"weight": "weight", "weighting": "given"} if settings["weight"] else {"weight": False}
        result = copra_spark.detect(table, method="fitted", known=known or None, **rules, **more)
        assert_as_oracle(result, expected := oracle_nights.detect(graph, expected, known, **rules))
        worked += result.summary.incremental and result.summary.supersteps > 0
        edges = histories.changed(edges, chance)
    return worked


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 60, 20))
def test_nights_and_known_groups_give_the_oracles_bits(first):
    assert sum([compare_with_oracle(seed) for seed in range(first, first + 20)]) >= 10


@pytest.mark.slow
def test_every_guarantee_holds_with_bounds_checks_on(tmp_path):
    """Those need a kernel of their own, and so a process of their own."""
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command, root = [sys.executable, "-m", "tests.histories", "0", "20"], Path(__file__).parents[2]
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-100:] + done.stderr
    assert int(done.stdout.split()[-1]) >= 10
