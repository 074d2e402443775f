"""The confidence that --repeats gives."""

from statistics import fmean

import pandas as pd
import pytest

import copra_spark
from copra_spark.cli import main
from copra_spark.tables.convert import to_pandas
from tests.graphs import clustered, frame
from tests.using.tables import assert_same

EDGES = clustered(7, groups=12)


def strongest(result):
    rows = result.memberships.sort_values(["coefficient", "community"], ascending=[True, False])
    return dict(
        zip(zip(rows["id"], rows.get("mode", rows["id"]), strict=True), rows["community"], strict=True)
    )


def share(vertex, *runs):
    ours, theirs = ({x for x in run if run[x] == run[vertex]} - {vertex} for run in runs)
    return len(ours & theirs) / max(min(len(ours), len(theirs)), 1) if ours or theirs else 1


@pytest.mark.parametrize(
    "settings", [{}, {"v": 3}, {"bipartite": True}, {"max_size": 8}, {"n_communities": 3}], ids=str
)
def test_it_is_the_mean_share_that_the_other_seeds_agree_on(settings):
    result = copra_spark.detect(EDGES, repeats=4, **settings)
    kept, table = strongest(result), result.confidence
    seeds = set(range(4)) - {result.summary.seed}
    others = [strongest(copra_spark.detect(EDGES, seed=seed, **settings)) for seed in seeds]
    found = dict(
        zip(zip(table["id"], table.get("mode", table["id"]), strict=True), table["confidence"], strict=True)
    )
    assert found == pytest.approx({x: fmean(share(x, kept, other) for other in others) for x in kept})
    assert min(found.values()) < 0.9
    means = result.memberships.merge(table).groupby("community")["confidence"].mean()
    assert result.communities["confidence"].tolist() == pytest.approx(means.tolist())


def test_of_many_seeds_the_best_is_kept_and_the_first_others_are_compared(monkeypatch):
    monkeypatch.setattr("copra_spark.run.trials.MOST_OTHER_SEEDS", 2)
    result = copra_spark.detect(EDGES, v=3, seed=3, repeats=12)
    assert result.summary.seed == max(result.summary.trials, key=lambda each: each["modularity"])["seed"] > 5
    kept, others = (
        strongest(result),
        [strongest(copra_spark.detect(EDGES, v=3, seed=seed)) for seed in (3, 4)],
    )
    expected = [fmean(share((x, x), kept, other) for other in others) for x in result.confidence["id"]]
    assert result.confidence["confidence"].tolist() == pytest.approx(expected)


def test_one_run_has_none_and_an_empty_graph_has_no_rows():
    result = copra_spark.detect(EDGES)
    assert result.confidence is None and "confidence" not in result.communities
    assert copra_spark.detect(EDGES[:0], repeats=2).confidence.empty


@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_it_is_stored_and_goes_with_its_result(tmp_path, format):
    result = copra_spark.detect(EDGES, repeats=3, output=tmp_path, format=format)
    for name in ("confidence", "communities"):
        assert_same(getattr(copra_spark.load(tmp_path), name), getattr(result, name))
    copra_spark.detect(EDGES, output=tmp_path, overwrite=True)
    assert not (tmp_path / "confidence").exists()


def test_a_night_keeps_that_of_the_vertices_that_have_not_moved():
    first = copra_spark.detect(EDGES, repeats=3)
    grown = pd.concat([EDGES, frame([(900, 1), (900, 2)])])
    night = copra_spark.detect(grown, repeats=3, previous=first, warm_start=True)
    assert night.summary.incremental and 900 in night.moves["id"].tolist()
    assert_same(night.confidence, first.confidence[~first.confidence["id"].isin(night.moves["id"])])


def test_the_profile_and_explain_show_it(tmp_path, capsys):
    EDGES.to_csv(edges := tmp_path / "edges.csv", index=False)
    result = copra_spark.detect(EDGES, repeats=3, output=tmp_path / "out")
    profile = copra_spark.profile(EDGES, tmp_path / "out")
    assert_same(to_pandas(profile.vertices)[["id", "confidence"]], result.confidence)
    assert_same(to_pandas(profile.communities)[list(result.communities)], result.communities)
    id, confidence = result.confidence.astype(object).sort_values("confidence").iloc[0]
    shown = result.explain(id, edges=EDGES).dropna()
    assert shown[["community", "confidence"]].values.tolist() == [[strongest(result)[id, id], confidence]]
    main(["explain", str(tmp_path / "out"), str(id), "--edges", str(edges)])
    assert f"confidence {confidence:.2f}" in capsys.readouterr().out


@pytest.mark.slow
def test_blocks_gives_the_same_bits(spark):
    settings = {"repeats": 3, "v": 2, "max_iterations": 2, "bipartite": True}
    found = copra_spark.detect(spark.createDataFrame(EDGES), engine="blocks", **settings)
    expected = copra_spark.detect(EDGES, **settings)
    assert_same(found.confidence, expected.confidence)
    assert_same(found.communities, expected.communities)
