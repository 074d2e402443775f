"""`assign`: new vertices, placed from their own rows."""

import itertools
import math

import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.tables.convert import to_pandas
from tests.graphs import clustered, frame
from tests.using.tables import ACCOUNTS, KINDS, assert_same

CLIQUES = frame([*itertools.combinations(range(12), 2), *itertools.combinations(range(20, 28), 2), (0, 20)])
NEW_ACCOUNTS = pd.DataFrame(
    {"account": ["n1", "n2", "n3"], "device": [None, "nobody's", "d1"], "card": [0, 99, 1], "other": 1}
)


@pytest.fixture(scope="module")
def cliques():
    return copra_spark.detect(CLIQUES)


def placed(table):
    return {id: rows["community"].dropna().tolist() for id, rows in table.groupby("id")}


def test_a_vertex_gets_each_community_that_pays_and_none_without_an_old_neighbour(cliques):
    rows = [(100, 1), (2, 100), (101, 100), (102, 102), (1, 2)]
    rows += [(103, x) for x in (*range(6), *range(20, 26))] + [(104, x) for x in (*range(8), 21)]
    before = cliques.memberships.copy()
    table = cliques.assign(frame(rows))
    assert list(table.columns) == ["id", "community", "coefficient"]
    assert placed(table) == {100: [0], 101: [], 102: [], 103: [0, 1], 104: [0]}
    large, small = math.log(1 + 40 / 12), math.log(1 + 40 / 8)
    assert table.query("id == 103")["coefficient"].tolist() == pytest.approx(
        [large / (large + small), small / (large + small)], abs=1e-3
    )
    pd.testing.assert_frame_equal(cliques.memberships, before)


def test_a_small_community_beats_a_large_one_and_v_is_kept_to(cliques):
    assert placed(cliques.assign([(100, 1), (100, 21)])) == {100: [1]}
    both = [(103, x) for x in (*range(6), *range(20, 26))]
    assert placed(copra_spark.detect(CLIQUES, v=1).assign(both)) == {103: [1]}


@pytest.mark.parametrize("weighted", [False, True])
def test_the_strongest_community_has_the_highest_rating_of_the_specification(weighted):
    edges = clustered(3, groups=12, weighted=weighted)
    theirs = (edges["src"] % 7 == 0) | (edges["dst"] % 7 == 0)
    result = copra_spark.detect(edges[~theirs])
    rows = (
        edges[theirs] if weighted else edges[theirs].groupby(["src", "dst"]).size().reset_index(name="weight")
    )
    arcs = pd.concat([rows, rows.rename(columns={"src": "dst", "dst": "src"})]).query("weight > 0")
    arcs = arcs.groupby(["src", "dst"], as_index=False)["weight"].agg("sum" if weighted else "max")
    offers = arcs.merge(result.memberships, left_on="dst", right_on="id").merge(result.communities)
    nats = (1 + 2 * len(result.memberships) / offers["size"]).map(math.log)
    ratings = (
        (offers["weight"] * offers["coefficient"] * nats).groupby([offers["src"], offers["community"]]).sum()
    )
    table = result.assign(edges[theirs]).dropna()
    assert table.groupby("id")["coefficient"].sum().tolist() == pytest.approx([1] * table["id"].nunique())
    best = table.sort_values("coefficient").drop_duplicates("id", keep="last")
    assert len(best) > 15
    for id, community in zip(best["id"], best["community"], strict=True):
        assert ratings[id, community] == pytest.approx(ratings[id].max(), rel=1e-3)


def test_several_kinds_are_read_as_the_stored_result_was(tmp_path):
    copra_spark.detect(ACCOUNTS, src="account", dst=KINDS, output=tmp_path / "out")
    result = copra_spark.load(tmp_path / "out")
    table = result.assign(NEW_ACCOUNTS)
    home = to_pandas(result.memberships_of("account")).set_index("account")["community"]
    assert placed(table.query("kind == 'account'")) == {"n1": [home["a0"]], "n2": [], "n3": [home["a6"]]}
    assert table.query("mode == 2")[["kind", "id"]].values.tolist() == [
        ["card", "99"],
        ["device", "nobody's"],
    ]


def test_the_two_kinds_are_found_by_their_names_in_any_order():
    result = copra_spark.detect(ACCOUNTS[["account", "device"]], bipartite=True)
    table = result.assign(pd.DataFrame({"device": ["d1"], "account": ["n"]}))
    assert table[["id", "kind"]].values.tolist() == [["n", "account"]] and table["community"].notna().all()


def test_ids_match_by_their_spelling_and_no_rows_give_none(cliques):
    assert placed(cliques.assign([("new", "21")])) == {"new": [1]}
    assert cliques.assign(CLIQUES).empty and cliques.assign(CLIQUES[:0]).empty
    assert placed(copra_spark.detect(CLIQUES[:0]).assign([(1, 2)])) == {1: [], 2: []}
    objects = copra_spark.detect([((x, "a"), (y, "a")) for x, y in CLIQUES.values.tolist()])
    assert placed(objects.assign([((50, "b"), (21, "a"))])) == {(50, "b"): [1]}


def test_rows_that_lack_the_results_weights_are_refused():
    with pytest.raises(CopraError, match="no column 'weight'"):
        copra_spark.detect(clustered(1, weighted=True)).assign(frame([(500, 1)]))


def test_the_command_reads_a_file_as_the_results_own_was_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CLIQUES.assign(weight=1.5).to_csv("edges.csv", sep=";", decimal=",", header=False, index=False)
    main(["detect", "edges.csv", "-o", "out", "--header", "no", "--decimal", "comma", "--weight", "3"])
    (tmp_path / "new.csv").write_text("100;1;1,125\n100;21;2\n")
    assert main(["assign", "out", "new.csv", "-o", "placed"]) == 0
    assert placed(pd.read_parquet("placed")) == {100: [1]}
    for folder in ("placed", "out"):
        with pytest.raises(SystemExit, match="2"):
            main(["assign", "out", "new.csv", "-o", folder])


def test_the_command_writes_sparks_rows_and_keeps_nothing(spark, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result, kept = copra_spark.detect(CLIQUES, output="out"), spark.sparkContext._jsc.getPersistentRDDs
    (rows := frame([(100, 1), (101, 102), (103, 21)])).to_parquet("new.parquet", index=False)
    before = set(kept())
    assert main(["assign", "out", "new.parquet", "-o", "placed", "--where", "src < 103"]) == 0
    assert_same(spark.read.parquet(str(tmp_path / "placed/assignments")), result.assign(rows[:2]))
    assert set(kept()) <= before


def test_spark_gives_the_same_rows_by_joins_alone(spark):
    edges = clustered(5, groups=10, weighted=True)
    theirs = (edges["src"] % 5 == 0) | (edges["dst"] % 5 == 0)
    result, kept = copra_spark.detect(edges[~theirs]), spark.sparkContext._jsc.getPersistentRDDs
    before = set(kept())
    table = result.assign(spark.createDataFrame(edges[theirs]))
    assert_same(table, result.assign(edges[theirs]))
    plan = table._jdf.queryExecution().executedPlan().toString()
    assert "Python" not in plan and "InArrow" not in plan and set(kept()) <= before


@pytest.mark.slow
def test_it_works_in_each_batch_of_a_stream(spark, tmp_path):
    expected = copra_spark.detect(ACCOUNTS, src="account", dst=KINDS, output=tmp_path / "out").assign(
        NEW_ACCOUNTS
    )
    result, new = copra_spark.load(tmp_path / "out"), tmp_path / "new"
    new.mkdir()
    for at, rows in enumerate((NEW_ACCOUNTS[:2], NEW_ACCOUNTS[2:])):
        rows.to_parquet(new / f"{at}.parquet", index=False)
    stream = spark.readStream.schema("account string, device string, card long").option(
        "maxFilesPerTrigger", 1
    )
    query = (
        stream.parquet(str(new))
        .writeStream.foreachBatch(
            lambda rows, at: result.assign(rows).write.parquet(f"{tmp_path}/placed/{at}")
        )
        .option("checkpointLocation", str(tmp_path / "stream"))
        .trigger(availableNow=True)
        .start()
    )
    query.awaitTermination()
    assert len(list((tmp_path / "placed").iterdir())) == 2
    assert_same(spark.read.parquet(f"{tmp_path}/placed/*"), expected)
