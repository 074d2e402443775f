"""--previous and --warm-start, night after night."""

import numpy as np
import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError, measures
from tests.graphs import clustered, rows_of


def next_day(edges, chance):
    """1% of the edges are gone, and as many new ones link vertices drawn at random."""
    changed = chance.choice(len(edges), len(edges) // 100, replace=False)
    today = edges.to_numpy().copy()
    today[changed] = chance.choice(np.unique(today), (len(changed), 2))
    return pd.DataFrame(today, columns=edges.columns)


def memberships_of(result):
    return {(vertex, community) for vertex, community, _ in rows_of(result)}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["paper", "guarded", "fitted"])
def test_twenty_warm_nights_are_quick_and_stable_and_as_good_as_a_cold_one(networks, method):
    edges = pd.read_csv(networks / "lfr-overlap.txt", sep=r"\s+", names=["src", "dst"])
    chance, rules = np.random.default_rng(0), {"v": 8, "method": method, "tolerance": 0.01}
    rules = {"method": method} if method == "fitted" else rules
    earlier = copra_spark.detect(edges, **rules)
    for day in range(1, 21):
        edges = next_day(edges, chance)
        warm = copra_spark.detect(edges, previous=earlier, warm_start=True, **rules)
        if day in (1, 20):
            cold = copra_spark.detect(edges, **rules)
        # By day 20 so many edges have changed that `fitted` finds communities anew.
        if day == 1 or (day == 20 and method != "fitted"):
            assert warm.summary.supersteps <= cold.summary.supersteps / 2
            assert len(memberships_of(warm) & memberships_of(earlier)) >= 0.95 * len(earlier.memberships)
        earlier = warm
    truth = networks / "lfr-overlap.truth.txt"
    assert measures.nmi(warm, truth) >= measures.nmi(cold, truth) - 0.02


def test_new_vertices_join_and_vanished_ones_leave_the_folder_being_overwritten(tmp_path):
    edges, out = clustered(9, groups=8), tmp_path / "out"
    earlier = copra_spark.detect(edges, method="guarded", output=out)
    home = earlier.to_sets()[0] - {0}
    today = edges[(edges["src"] != 0) & (edges["dst"] != 0)]
    today = pd.concat([today, pd.DataFrame({"src": 1000, "dst": sorted(home)})])
    result = copra_spark.detect(
        today, method="guarded", output=out, overwrite=True, previous=out, warm_start=True
    )
    assert (1000, 0) in memberships_of(result)
    assert 0 not in set(result.memberships["id"])
    assert pd.read_parquet(out / "changes").columns.tolist() == ["community", "previous", "change", "shared"]


def test_previous_alone_changes_the_numbers_and_not_the_cover():
    edges = clustered(9, groups=8)
    earlier, plain = copra_spark.detect(edges, seed=1), copra_spark.detect(edges)
    result = copra_spark.detect(edges, previous=earlier)
    assert sorted(map(sorted, result.to_sets())) == sorted(map(sorted, plain.to_sets()))
    assert len(memberships_of(result) & memberships_of(earlier)) > len(
        memberships_of(plain) & memberships_of(earlier)
    )


def test_a_result_of_another_kind_of_graph_is_refused():
    with pytest.raises(CopraError, match="without bipartite=True"):
        copra_spark.detect(clustered(9), bipartite=True, previous=copra_spark.detect(clustered(9)))


def test_no_new_vertex_is_left_alone_by_a_run_of_one_superstep():
    edges = clustered(9, groups=8)
    earlier = copra_spark.detect(edges, method="guarded")
    today = pd.concat([edges, pd.DataFrame({"src": range(1000, 1040), "dst": range(40)})])
    result = copra_spark.detect(today, method="guarded", previous=earlier, warm_start=True, tolerance=1)
    assert result.summary.supersteps == 1
    assert [members for members in result.to_sets() if len(members) == 1 and min(members) >= 1000] == []
