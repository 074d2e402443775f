"""--levels, on the `local` engine."""

import networkx as nx
import numpy as np
import pytest

import copra_spark
from tests import oracle, oracle_fitted
from tests.graphs import rows_of
from tests.promises.calls_2 import LONG_TAILED, nested_groups


def levels_of(result):
    return sorted(result.levels[["level", "community", "parent"]].itertuples(index=False, name=None))


@pytest.mark.parametrize("weighted", [False, True])
def test_each_level_is_the_oracles_answer_on_the_graph_of_the_level_below(weighted):
    edges = LONG_TAILED if weighted else nested_groups()
    result = copra_spark.detect(edges, method="fitted", levels=5, weight="weight" if weighted else None)
    graph, rows, expected = oracle.graph_of(edges.itertuples(index=False, name=None)), rows_of(result), []
    for level in range(2, 6):
        graph = oracle_fitted.community_graph(graph, rows, "evened" if weighted and level == 2 else "given")
        rows, _ = oracle_fitted.detect(graph, join=False)
        if not 1 < len({parent for _, parent, _ in rows}) < len(graph):
            break
        if not oracle_fitted.community_graph(graph, rows).edges:
            break
        expected += [(level, community, parent) for community, parent, _ in rows]
    assert levels_of(result) == expected != []


def test_levels_keep_the_small_groups_that_a_run_without_them_joins():
    assert copra_spark.detect(LONG_TAILED).summary.communities == 6
    result = copra_spark.detect(LONG_TAILED, levels=2)
    assert result.summary.communities > 40 and result.at_level(2).summary.communities == 6


def test_the_limit_on_size_holds_at_every_level():
    graph = nx.barabasi_albert_graph(3000, 2, seed=0)
    children = copra_spark.detect(graph, max_size=10, levels=4).levels.groupby(["level", "parent"]).size()
    assert children.groupby("level").max().tolist()[:2] == [10, 10] and children.max() == 10


def test_dense_groups_are_not_joined():
    assert copra_spark.detect(nested_groups()).summary.communities == 60


def test_groups_of_groups_are_the_second_level_and_there_is_no_third(caplog):
    chances = np.where(np.kron(np.eye(6), np.ones((5, 5))), 0.03, 0.001) + 0.9 * np.eye(30)
    graph = nx.Graph(nx.stochastic_block_model([12] * 30, chances, seed=0).edges)
    result = copra_spark.detect(graph, method="fitted", levels=3)
    assert rows_of(result) == rows_of(copra_spark.detect(graph, method="fitted"))
    assert result.summary.communities == 30
    sets, groups = result.to_sets(), result.levels.groupby(["level", "parent"])["community"]
    found = sorted(sorted(x for c in communities for x in sets[c]) for _, communities in groups)
    assert found == np.arange(360).reshape(6, 60).tolist()
    assert "There is no level 3" in caplog.text


@pytest.mark.parametrize(
    ("graph", "why"),
    [
        (nx.barbell_graph(5, 0), "would all be one"),
        (nx.complete_graph(5), "would all be one"),
        (nx.caveman_graph(4, 5), "form no groups"),
    ],
)
def test_a_level_that_would_say_nothing_is_left_out_with_a_notice(graph, why, caplog):
    assert levels_of(copra_spark.detect(graph, method="fitted", levels=2)) == []
    assert [each.levelname for each in caplog.records if why in each.message] == ["WARNING"]


def test_a_level_that_is_only_the_connected_components_is_no_level(caplog):
    ring = nx.ring_of_cliques(3, 6)
    result = copra_spark.detect(nx.disjoint_union_all([ring] * 4), method="fitted", levels=2)
    assert (result.summary.communities, len(result.levels)) == (12, 0)
    assert "would be just the connected components" in caplog.text
