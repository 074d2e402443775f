import networkx as nx
import numpy as np

from copra_spark.kernel import merging, pair_sums
from copra_spark.method import StrayEdges
from tests.engines.test_local import detect
from tests.graphs import figures_of, rows_of


def test_the_sums_of_stray_edges_do_not_wrap():
    counts = [5 * 10**9, 5 * 10**9, 7]
    repeats = merging.repeats(np.array(counts))
    assert merging.stray_edges(repeats, np.array(counts)) == StrayEdges(
        sum(counts), sum(n * n for n in counts), sum(2 * n * (n - 1) for n in counts)
    )


def test_summing_few_pairs_at_a_time_changes_nothing(monkeypatch):
    rows = list(nx.powerlaw_cluster_graph(2000, 5, 0.5, seed=0).edges)
    at_once = detect(rows, method="fitted")
    monkeypatch.setattr(pair_sums, "_CONTACTS_AT_ONCE", 100)
    in_parts = detect(rows, method="fitted")
    assert (rows_of(in_parts), figures_of(in_parts)) == (rows_of(at_once), figures_of(at_once))
