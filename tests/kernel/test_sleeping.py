"""A vertex that sleeps would have chosen the label that it has."""

import networkx as nx
import numpy as np
import pytest

from copra_spark.generate.lfr import in_memory
from copra_spark.kernel import fitted, sleeping
from tests import oracle
from tests.engines.test_local import detect
from tests.engines.test_local_fitted import assert_as_oracle
from tests.graphs import clustered, figures_of, rows_of


def rows_in(table):
    return list(table.itertuples(index=False, name=None))


GRAPHS = {
    "hubs": lambda: list(nx.powerlaw_cluster_graph(8000, 3, 0.7, seed=0).edges),
    "weights": lambda: rows_in(clustered(4, groups=800, size=9, weighted=True)),
    "overlap": lambda: rows_in(in_memory(n=5000, k=12, mu=0.4, overlapping=2000, memberships=3)[0]),
}


@pytest.fixture
def updates(monkeypatch):
    """For each superstep, how many vertices were worked on."""
    counts, due = [], fitted._due

    def counted(*arguments):
        found = due(*arguments)
        counts.append(len(found[0]))
        return found

    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    monkeypatch.setattr(fitted, "_due", counted)
    return counts


def run(rows, seed=0):
    result = detect(rows, method="fitted", seed=seed)
    return rows_of(result), figures_of(result)


def test_the_oracle_which_never_sleeps_gives_the_same_bits(updates):
    rows = list(nx.relaxed_caveman_graph(40, 8, 0.25, seed=0).edges)
    assert_as_oracle(detect(rows, method="fitted"), oracle.graph_of(rows))
    assert updates[-1] < 0.6 * updates[0]


@pytest.mark.parametrize("name", GRAPHS)
def test_waking_every_vertex_in_every_superstep_changes_nothing(name, updates, monkeypatch):
    rows = GRAPHS[name]()
    with_sleep, work = [run(rows, seed) for seed in range(3)], sum(updates)
    updates.clear()
    monkeypatch.setattr(sleeping.NotedRates, "wake_all", lambda *_: True)
    assert [run(rows, seed) for seed in range(3)] == with_sleep
    assert work < sum(updates)


def test_without_the_margin_sleep_would_change_the_result(monkeypatch):
    rows = GRAPHS["hubs"]()
    right = run(rows)
    monkeypatch.setattr(sleeping, "_DRIFT", 1e-9)
    assert run(rows) != right


def test_totals_are_noted_anew_only_when_they_leave_their_band():
    noted = np.array([[100, 1000]] * 4)
    totals = np.array([[110, 900], [130, 1000], [100, 800], [0, 0]])
    assert sleeping.drifted_ids(totals, noted).tolist() == [False, True, True, True]
    assert noted.tolist() == [[100, 1000], *totals[1:].tolist()]
