"""`affinities` and `vectors`."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.tables.convert import is_spark
from tests import parts
from tests.graphs import clustered, frame
from tests.using.tables import ACCOUNTS, KINDS, assert_same

EDGES = clustered(2, groups=30).drop_duplicates()


def by_the_specification(edges, memberships):
    own, ties = defaultdict(dict), defaultdict(Counter)
    for id, community, coefficient in memberships.itertuples(index=False):
        own[id][community] = coefficient
    for x, y, *weight in edges.itertuples(index=False):
        if x != y and weight != [0]:
            ties[x][y] = ties[y][x] = ties[x][y] + weight[0] if weight else 1
    near = own
    for _ in range(2):
        earlier, near = near, defaultdict(dict)
        for x in {*own, *ties}:
            sums = Counter({c: 0.2 * share for c, share in own[x].items()})
            for y, weight in ties[x].items():
                sums.update({c: 0.8 * share * weight / ties[x].total() for c, share in earlier[y].items()})
            best = sorted(sums.items(), key=lambda each: (-round(each[1] * 2**23), each[0]))[:10]
            near[x] = {c: share / sum(dict(best).values()) for c, share in best}
    return {(x, c): share for x, shares in near.items() for c, share in shares.items() if share > 1e-6}


@pytest.mark.parametrize("weighted", [False, True])
def test_affinities_follow_the_specification_on_a_graph_that_has_changed(weighted, caplog):
    edges = clustered(2, groups=30, weighted=weighted)
    result = copra_spark.detect(edges[edges["src"] % 40 > 0], v=2, weight=weighted and "weight")
    edges = edges[(edges["src"] != 5) & (edges["dst"] != 5)]
    table = result.affinities(edges=edges)
    assert list(table.columns) == ["id", "community", "affinity"] and "The graph lacks" in caplog.text
    assert table.groupby("id").size().max() == 10
    found = table[table["affinity"] > 1e-6].set_index(["id", "community"])["affinity"].to_dict()
    assert found == pytest.approx(by_the_specification(edges, result.memberships), abs=1e-7)


def test_vectors_go_straight_into_scikit_learn():
    result = copra_spark.detect(EDGES)
    ids, rows = result.vectors(edges=EDGES)
    assert rows.shape == (result.summary.vertices, result.summary.next_community)
    table = result.affinities(edges=EDGES)
    assert rows.toarray()[ids.get_indexer(table["id"]), table["community"]] ** 2 == pytest.approx(
        table["affinity"]
    )
    classes = np.asarray(ids) // 120
    model = (
        parts.module("sklearn.linear_model").LogisticRegression(solver="saga").fit(rows[::2], classes[::2])
    )
    assert model.score(rows[1::2], classes[1::2]) > 0.85


def test_a_column_keeps_its_meaning_from_night_to_night():
    first = copra_spark.detect(EDGES)
    grown = pd.concat([EDGES, frame((x, y) for x in range(1000, 1030) for y in range(1000, x))])
    second = copra_spark.detect(grown, previous=first, warm_start=True)
    old, before = first.vectors(edges=EDGES)
    assert second.vectors(edges=grown)[1].shape[1] == before.shape[1] + 1
    new, after = second.vectors(edges=grown, columns=before.shape[1])
    assert after[new.get_indexer(old)].toarray() == pytest.approx(before.toarray())


def test_kinds_are_told_apart():
    result = copra_spark.detect(ACCOUNTS, src="account", dst=KINDS)
    assert ("card", "1") in result.vectors(edges=ACCOUNTS)[0]
    cards, rows = result.vectors(edges=ACCOUNTS, kind="card")
    assert sorted(cards) == sorted(set(ACCOUNTS["card"])) and rows.shape[0] == len(cards)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"edges": None}, "need the graph"),
        ({"edges": [("a", "b")]}, "No vertex of the cover is in the graph"),
        ({"engine": "graphframes"}, "engine must be"),
        ({"columns": 0}, "columns must be"),
        ({"kind": "card"}, "one kind"),
    ],
)
def test_a_mistake_is_named(given, cause):
    with pytest.raises(CopraError, match=cause):
        copra_spark.detect(EDGES).vectors(**{"edges": EDGES, **given})


def test_an_empty_result_has_no_vectors():
    assert copra_spark.detect(EDGES[:0]).vectors(edges=EDGES[:0])[1].shape == (0, 0)


@pytest.mark.parametrize("engine", ["auto", pytest.param("blocks", marks=pytest.mark.slow)])
def test_the_command_writes_the_table(engine, tmp_path, monkeypatch, request):
    if engine == "blocks":
        request.getfixturevalue("spark")
    monkeypatch.chdir(tmp_path)
    EDGES.to_parquet("edges.parquet", index=False)
    expected = copra_spark.detect(EDGES, output="out").affinities(edges=EDGES)
    command = ["affinities", "out", "--edges", "edges.parquet", "-o", "near", "--overwrite"]
    for each in ("auto", engine):
        assert main([*command, "--engine", each]) == 0
    assert_same(pd.read_parquet("near"), expected)


@pytest.mark.slow
@pytest.mark.parametrize("several_kinds", [False, True])
def test_blocks_gives_the_same_bits(spark, several_kinds):
    edges = ACCOUNTS if several_kinds else clustered(4, groups=30, weighted=True)
    result = copra_spark.detect(edges[1:], **({"src": "account", "dst": KINDS} if several_kinds else {}))
    edges = edges[:-1]
    found = result.affinities(edges=spark.createDataFrame(edges), engine="blocks")
    assert is_spark(found)
    assert_same(found, result.affinities(edges=edges))


@pytest.mark.slow
def test_vectors_go_straight_into_a_spark_pipeline(spark):
    from pyspark.ml import Pipeline
    from pyspark.ml.classification import NaiveBayes

    result = copra_spark.detect(EDGES)
    table = result.vectors(edges=spark.createDataFrame(EDGES))
    assert table.columns == ["id", "features"]
    table = table.selectExpr("*", "double(id DIV 120) AS label")
    found = Pipeline(stages=[NaiveBayes()]).fit(table).transform(table).collect()
    assert np.mean([row.prediction == row.label for row in found]) > 0.85
    ids, rows = result.vectors(edges=EDGES)
    expected = rows[ids.get_indexer([row.id for row in found])].toarray()
    assert (np.array([row.features.toArray() for row in found]) == expected).all()
