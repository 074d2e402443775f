"""--weighting, on the `local` engine. tests/engines holds the other engines and the oracle to it."""

import logging
from statistics import fmean

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import copra_spark
from benchmarks.quality.cases import WeightedCase
from copra_spark import CopraError
from copra_spark.generate.lfr import in_memory
from tests.graphs import rows_of, similarities
from tests.run.test_checkpoints import EDGES, assert_as_if_uninterrupted, interrupt

FLOORS = {
    **{"spread": 0.90, "wide-spread": 0.75, "counts": 0.94, "busy-vertices": 0.92, "heavier-inside": 0.88},
    **{"overlapping": 0.96, "repeats": 0.80, "complete": 0.97, "correlations": 0.97, "kernel": 0.70},
    **{"small-groups": 0.97, "primary-school": 0.86, "classic3": 0.62, "openflights": 0.35},
}


def fitted(edges, **settings):
    return copra_spark.detect(edges, method="fitted", weight="weight", engine="local", **settings)


def weighted(graph, weights_of):
    edges = nx.to_pandas_edgelist(graph, "src", "dst")[["src", "dst"]]
    return edges.assign(weight=weights_of(len(edges)))


def sets_of(result):
    return sorted(map(sorted, result.to_sets()))


@pytest.mark.parametrize("name", FLOORS)
def test_the_known_communities_are_found_without_a_warning(networks, name):
    scores = []
    for seed in range(3):
        case = WeightedCase(name).for_seed(seed)
        result = fitted(case.edges, seed=seed)
        assert result.summary.warnings == []
        scores.append(case.score(result.memberships))
    assert fmean(scores) >= FLOORS[name]


@pytest.mark.parametrize(("spread", "reading"), [(0.2, "given"), (2, "evened")])
def test_a_sparse_graph_costs_one_run_whose_reading_is_recorded_and_logged(spread, reading, caplog):
    caplog.set_level(logging.INFO, "copra_spark")
    edges, _ = in_memory(n=1000, k=16, mu=0.1)
    edges["weight"] = np.random.default_rng(0).lognormal(0, spread, len(edges))
    result = fitted(edges)
    assert [line for line in caplog.messages if line.startswith("weights")] == [f"weights: {reading}"]
    assert [trial["weighting"] for trial in result.summary.trials] == [result.summary.weighting] == [reading]
    assert rows_of(result) == rows_of(fitted(edges, weighting=reading))


def test_the_summary_has_no_reading_without_weights_and_the_other_methods_take_them_as_given():
    assert copra_spark.detect(EDGES, weight=False).summary.weighting is None
    assert copra_spark.detect(EDGES, v=4, weight="weight").summary.weighting == "given"


def test_a_dense_graph_gets_every_reading_and_keeps_the_first_of_equals():
    edges = weighted(nx.ring_of_cliques(3, 20), lambda m: np.random.default_rng(0).uniform(0.5, 1, m))
    result = fitted(edges)
    assert [trial["weighting"] for trial in result.summary.trials] == ["given", "evened", "sharpened"]
    assert (result.summary.weighting, sets_of(result)) == ("given", np.arange(60).reshape(3, 20).tolist())


@pytest.mark.parametrize("heavy", [1e4, 1e300])
def test_one_heavy_edge_elsewhere_changes_nothing(heavy):
    edges = weighted(nx.planted_partition_graph(8, 25, 0.5, 0.01, seed=0), np.ones)
    found = fitted(pd.concat([edges, pd.DataFrame({"src": [900], "dst": [901], "weight": [heavy]})]))
    assert sets_of(found) == [*np.arange(200).reshape(8, 25).tolist(), [900, 901]]


@pytest.mark.parametrize(
    ("groups", "size", "inside", "between"),
    [(2, 3, 0.9, 0.1), (2, 6, 0.9, 0.1), (3, 10, 0.8, 0.5), (5, 12, 1000.2, 1000.1), (4, 8, 1e-200, 1e-201)],
)
def test_the_groups_of_a_table_of_similarities_are_found_and_beat_chance(groups, size, inside, between):
    result = fitted(similarities(groups, size, inside, between))
    assert sets_of(result) == np.arange(groups * size).reshape(groups, size).tolist()
    assert (result.summary.warnings, result.summary.beats_chance) == ([], True)
    assert result.summary.description_length < 0


def test_the_papers_method_is_judged_with_its_weights_too():
    summary = copra_spark.detect(similarities(2, 10, 0.9, 0.01), v=4, weight="weight").summary
    assert (summary.communities, summary.warnings, summary.beats_chance) == (2, [], True)


@pytest.mark.parametrize("vertices", [12, 30, 100])
@pytest.mark.parametrize(("draw", "shape"), [("uniform", (0, 1)), ("lognormal", (0, 3)), ("zipf", (1.8,))])
@pytest.mark.parametrize("weighting", ["auto", "given", "sharpened"])
def test_random_weights_on_a_complete_graph_give_one_community_or_a_warning(vertices, draw, shape, weighting):
    for seed in range(4):
        chance = getattr(np.random.default_rng(seed), draw)
        edges = weighted(nx.complete_graph(vertices), lambda m, chance=chance: chance(*shape, m))
        summary = fitted(edges, seed=seed, weighting=weighting).summary
        if (draw, vertices, seed) == ("zipf", 30, 3) and summary.beats_chance:
            pytest.xfail(
                "One pair has three quarters of the weight. The cover saves 10.04 nats, and the bar is 10."
            )
        assert summary.communities == 1 or "no more structure than chance" in summary.warnings[0]


def test_random_weights_do_not_lift_a_random_graph_above_chance():
    edges = weighted(nx.gnm_random_graph(1000, 3000, seed=0), np.random.default_rng(0).standard_exponential)
    (warning,) = fitted(edges).summary.warnings
    assert "no more structure than chance" in warning


def test_a_checkpoint_serves_only_its_own_reading(tmp_path, caplog):
    caplog.set_level(logging.INFO, "copra_spark")
    rules = {"method": "fitted", "weight": "weight"}
    interrupt(tmp_path, 3, **rules)
    for other in ("given", "sharpened"):
        assert_as_if_uninterrupted(tmp_path, weighting=other, **rules)
    assert "resuming from" not in caplog.text
    assert_as_if_uninterrupted(tmp_path, weighting="evened", **rules)
    assert "resuming from the checkpoint after superstep 3" in caplog.text
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "paper", "weighting": "evened"}, "Use method='fitted'"),
        ({"weight": False, "weighting": "sharpened"}, "needs weights"),
        ({"method": "fitted", "weight": "weight", "weighting": "log"}, "auto, given, evened, sharpened"),
    ],
)
def test_a_reading_that_cannot_be_had_is_refused(settings, message):
    with pytest.raises(CopraError, match=message):
        copra_spark.detect(EDGES, **settings)
