"""Tables with several kinds of vertex, from reading to the report."""

import datetime
import json
import math
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.stats import binom

import copra_spark
from benchmarks.accounts import KINDS, accounts
from copra_spark import CopraError
from copra_spark.cli import main
from copra_spark.input.sources import paths
from copra_spark.profile.surprise import with_surprise
from copra_spark.profile.tables import tables_in as tables_of
from copra_spark.result import tables_in
from copra_spark.tables.convert import to_arrow, to_pandas, to_spark
from tests import oracle, oracle_fitted
from tests.graphs import figures_of
from tests.input.graphs import facts, local, on_spark, refusal, rows, write

# Two rings of three. The device 7 and the card 7 are two vertices, and the account 6 has no value.
SMALL = pd.DataFrame(
    {
        "account": range(7),
        "device": pd.array([7, 7, 7, 8, 8, 8, None], "Int64"),
        "card: no.": ["x", "x", "a:b", "7", "7", "7", ""],
    }
)
COLUMNS = {"src": "account", "dst": ["device", "card: no."]}
ACCOUNTS = accounts(1, 600, 6).to_pandas().drop(columns="ring")
BY_KIND = {"src": "account", "dst": KINDS}


def sets_of(result):
    members = to_pandas(result.memberships)
    return [
        {(kind, str(id)) for kind, id in each[["kind", "id"]].values}
        for _, each in members.groupby("community")
    ]


def in_order(table):
    return sorted(map(str, to_arrow(table).to_pylist()))


def test_each_column_is_a_kind_and_an_empty_cell_is_no_edge():
    result = copra_spark.detect(SMALL, **COLUMNS)
    first, second = ({("account", str(each)) for each in ids} for ids in ((0, 1, 2), (3, 4, 5)))
    assert sets_of(result) == [
        first | {("device", "7"), ("card: no.", "x"), ("card: no.", "a:b")},
        second | {("device", "8"), ("card: no.", "7")},
        {("account", "6")},
    ]
    summary = result.summary
    assert (summary.vertices, summary.edges, summary.unshared, summary.warnings) == (12, 12, 1, [])
    assert (summary.kinds, result.communities["size"].tolist()) == (
        ["account", "device", "card: no."],
        [6, 5, 1],
    )
    for cover in (result, result.memberships, result.to_sets()):
        scores = copra_spark.score(SMALL, cover, **COLUMNS)
        assert (scores["modularity"], scores["overlap"], scores["warnings"]) == (summary.modularity, 1, [])


def test_the_order_of_the_columns_and_the_form_of_the_table_change_nothing(tmp_path):
    expected = in_order(copra_spark.detect(ACCOUNTS, **BY_KIND).memberships)
    ACCOUNTS.to_csv(tmp_path / "a.csv", index=False)
    ACCOUNTS.to_parquet(tmp_path / "a.parquet")
    ACCOUNTS.to_json(tmp_path / "a.jsonl", orient="records", lines=True)
    for given in (ACCOUNTS[::-1], *(tmp_path / f"a.{each}" for each in ("csv", "parquet", "jsonl"))):
        assert in_order(copra_spark.detect(given, src="account", dst=KINDS[::-1]).memberships) == expected


@pytest.mark.parametrize("place", ["memory", pytest.param("spark", marks=pytest.mark.jvm)])
def test_a_column_of_lists_gives_an_edge_for_each_element(request, tmp_path, monkeypatch, place):
    baskets = pa.table({"basket": [1, 2, 3, 4], "items": [[1, 5], [5, None], [], None]})
    pq.write_table(baskets, tmp_path / "b.parquet")
    write(tmp_path, "b.jsonl", "".join(json.dumps(row) + "\n" for row in baskets.to_pylist()))
    monkeypatch.setattr(paths, "DRIVER_BYTES", 0)
    for given in (baskets, baskets.to_pandas(), tmp_path / "b.parquet", tmp_path / "b.jsonl"):
        if place == "memory":
            found = facts(local(given, dst=["items"]))
        else:
            found = on_spark(request.getfixturevalue("spark"), given, dst=["items"])
        assert found["edges"] == [(1, 1), (1, 5), (2, 5)]
        assert {(3, 1), (4, 1)} <= set(found["vertices"])
    assert local(SMALL, src=1, dst=3, bipartite=True).vertices is None  # as a checkpoint's name has it
    assert rows(local(pd.DataFrame({"id": [1], "friends": [[2, 3]]})).edges) == [(1, 2), (1, 3)]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"dst": ["device", "crad"]}, "no column 'crad' for --dst"),
        ({"dst": ["device", "device"]}, "different columns"),
        ({"dst": []}, "a list of columns"),
        ({"src": ["account", "device"]}, "--src must be one column"),
        ({**COLUMNS, "bipartite": False}, "leave out --no-bipartite"),
    ],
)
def test_columns_that_make_no_graph_are_refused(given, words):
    assert words in refusal(SMALL, **given)
    assert "missing id in the column 'account'" in refusal(SMALL.assign(account=[None, *"abcdef"]), **COLUMNS)


@pytest.mark.parametrize(
    "values",
    [
        [5, 6],
        [5.0, None],
        ["007", "7"],
        [b"\0", b"a"],
        [Decimal(5), Decimal(6)],
        [datetime.date(2024, 1, 2)] * 2,
    ],
)
@pytest.mark.parametrize("format", ["parquet", "csv"])
def test_the_memberships_of_a_kind_join_to_the_users_table(tmp_path, values, format):
    table = pd.DataFrame({"user": np.array([5, 6], "int32"), "=item": values, "shop": ["5", "5"]})
    for dst in ("=item", ["=item", "shop"]):
        found = copra_spark.detect(
            table, src="user", dst=dst, bipartite=True, output=tmp_path / "o", format=format, overwrite=True
        )
        for result in (found, copra_spark.load(tmp_path / "o")):
            for kind in ("user", "=item"):
                members = to_pandas(result.memberships_of(kind))
                assert list(members.columns) == [kind, "community", "coefficient"]
                assert len(table.merge(members)) == table[kind].count()
    with pytest.raises(CopraError, match="Did you mean user"):
        found.memberships_of("users")


def test_kinds_with_no_names_are_the_modes():
    result = copra_spark.detect([(1, 1), (2, 1)], bipartite=True)
    assert result.memberships["kind"].tolist() == ["mode 1", "mode 1", "mode 2"]
    assert result.memberships_of("mode 2")["mode 2"].tolist() == [1]
    crossed = pd.crosstab(SMALL["account"], SMALL["card: no."])
    assert copra_spark.detect(crossed).summary.kinds == ["account", "card: no."]
    with pytest.raises(CopraError, match="one kind"):
        copra_spark.detect([(1, 2)]).memberships_of("mode 1")


@pytest.mark.parametrize("seed", range(3))
def test_the_run_is_the_oracles_on_the_shared_values_and_the_others_follow(seed):
    cells = accounts(seed, 60, 2).to_pandas().melt("account", KINDS).dropna()
    cells["value"] = cells["variable"] + ":" + cells["value"]
    shared = cells.duplicated("value", keep=False)
    graph = oracle.graph_of([((1, x), (2, y)) for x, y in cells[shared][["account", "value"]].values])
    graph.add_nodes_from((1, each) for each in cells["account"])
    expected, history = oracle_fitted.detect(graph, seed=seed)
    expected += [
        ((2, value), community, share)
        for owner, value in cells[~shared][["account", "value"]].values
        for vertex, community, share in expected
        if vertex == (1, owner)
    ]
    result = copra_spark.detect(accounts(seed, 60, 2).select(["account", *KINDS]), seed=seed, **BY_KIND)
    communities = pd.DataFrame(expected).groupby(1)[0].agg(frozenset)
    assert {*map(frozenset, result.to_sets())} == {*communities}
    assert sorted(result.memberships["coefficient"]) == sorted(row[2] for row in expected)
    assert figures_of(result)["history"] == history
    assert result.communities["size"].tolist() == sorted(map(len, communities), reverse=True)


def test_vertices_with_one_edge_do_not_decide_the_test_against_chance():
    random = np.random.default_rng(0)
    baskets = np.repeat(np.arange(4000), random.integers(1, 3, 4000))
    for groups, beats in ((baskets % 200, True), (random.integers(200, size=len(baskets)), False)):
        table = pd.DataFrame({"basket": baskets, "item": 6 * groups + random.integers(6, size=len(baskets))})
        assert copra_spark.detect(table, bipartite=True).summary.beats_chance == beats
    assert copra_spark.detect(ACCOUNTS, max_size=10_000, **BY_KIND).summary.warnings == []


def test_the_most_shared_values_and_one_community_for_all_are_pointed_out(caplog):
    copra_spark.detect(ACCOUNTS, **BY_KIND)
    assert f"device 'unknown' ({(ACCOUNTS['device'] == 'unknown').sum()} rows)" in caplog.text
    ratings = pd.DataFrame(
        np.argwhere(np.random.default_rng(0).random((80, 40)) < 0.5), columns=["user", "film"]
    )
    assert "n_communities='auto'" in copra_spark.detect(ratings, bipartite=True).summary.warnings[-1]
    assert copra_spark.detect(ratings, bipartite=True, n_communities=3).summary.warnings == []


def test_nights_known_groups_levels_and_limits_work_with_kinds(tmp_path):
    night = {
        "output": tmp_path / "o",
        "previous": tmp_path / "o",
        "overwrite": True,
        "warm_start": True,
        **BY_KIND,
    }
    first = copra_spark.detect(ACCOUNTS[:-5], output=tmp_path / "o", **BY_KIND)
    same = copra_spark.detect(ACCOUNTS[:-5], **night)
    assert (same.summary.supersteps, in_order(same.memberships)) == (0, in_order(first.memberships))
    grown = copra_spark.detect(ACCOUNTS, **night)
    new = grown.moves[grown.moves["previous"].isna()]
    assert grown.summary.incremental and {*new.query("kind == 'account'")["id"]} == {
        *ACCOUNTS["account"][-5:]
    }
    with pytest.raises(CopraError, match="has lost"):
        copra_spark.detect(ACCOUNTS[:100], **night)

    card = ACCOUNTS["card"].dropna().drop_duplicates(keep=False).iloc[0]
    known = copra_spark.detect(ACCOUNTS, known=pd.DataFrame({"card": [card], "group": "stolen"}), **BY_KIND)
    assert (
        known.memberships_of("card").merge(known.communities).query("card == @card")["group"].iloc[0]
        == "stolen"
    )
    assert copra_spark.detect(ACCOUNTS, max_size=12, **BY_KIND).communities["size"].max() <= 12
    assert (
        ~copra_spark.detect(ACCOUNTS, n_communities=5, **BY_KIND).communities["small_component"]
    ).sum() == 5
    levels = copra_spark.detect(ACCOUNTS, levels=2, **BY_KIND)
    upper = levels.at_level(2)
    assert len(upper.memberships[["id", "kind"]].drop_duplicates()) == upper.summary.vertices
    assert all(any(each <= above for above in sets_of(upper)) for each in sets_of(levels)[:20])


@pytest.mark.parametrize(
    "engine", ["local", pytest.param("blocks", marks=[pytest.mark.jvm, pytest.mark.slow])]
)
def test_a_checkpoint_of_a_run_in_which_all_values_took_part_resumes(
    request, tmp_path, monkeypatch, caplog, engine
):
    table = ACCOUNTS[:100].dropna()[["account", "ip"]]
    table = table if engine == "local" else to_spark(request.getfixturevalue("spark"), table)
    given = {"bipartite": True, "engine": engine, "max_iterations": 2, "checkpoint_dir": tmp_path}
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr("copra_spark.run.detection.without_unshared", lambda graph, *_: (graph, None))
        patched.setattr("copra_spark.run.detection.warnings_about", lambda *_: 1 / 0)
        copra_spark.detect(table, checkpoint_seconds=0, **given)
    caplog.set_level("INFO", "copra_spark")
    result = copra_spark.detect(table, **given)
    assert "resuming from the checkpoint" in caplog.text and result.summary.unshared > 0
    assert len(to_pandas(result.memberships)[["id", "kind"]].drop_duplicates()) == result.summary.vertices


def test_a_profile_counts_by_kind():
    result = copra_spark.detect(SMALL, **COLUMNS)
    found = copra_spark.profile(SMALL, result, SMALL.assign(bad=[True] * 3 + [False] * 4))
    first = found.communities.iloc[0]
    assert first[["size_account", "size_device", "size_card: no.", "density"]].tolist() == [3, 1, 2, 6 / 9]
    assert (first["hubs"][0], first["hub_kinds"][0]) == ("7", "device")
    assert {*found.attributes["attribute"]} == {"bad"}
    assert found.attributes.iloc[0].tolist()[2:] == pytest.approx(["true", 3, 1, 7 / 3, -3 * math.log(3 / 7)])
    for phones in ({"device": [7, 8]}, {"id": [7, 8], "kind": "device"}):
        values = copra_spark.profile(SMALL, result, pd.DataFrame(phones).assign(make=["a", "b"])).attributes
        assert values[["community", "share", "lift"]].values.tolist() == [[0, 1, 2], [1, 1, 2]]


@pytest.mark.parametrize("place", ["memory", pytest.param("spark", marks=pytest.mark.jvm)])
def test_surprise_is_the_binomial_tail_however_small(request, place):
    cases = [(k, n, p) for n in (1, 7, 40, 5000) for k in {1, n // 3 + 1, n} for p in (1e-3, 0.3, 0.9, 1.0)]
    table = pd.DataFrame(cases, columns=list("knp"))
    table = table if place == "memory" else to_spark(request.getfixturevalue("spark"), table)
    for k, n, p, surprise in to_pandas(with_surprise(table, *"knp")).itertuples(index=False):
        assert surprise == pytest.approx(
            -np.logaddexp.reduce(binom.logpmf(np.arange(k, n + 1), n, p)), abs=2e-6
        )


def test_the_commands_speak_of_kinds(tmp_path, capsys):
    SMALL.to_csv(edges := tmp_path / "a.csv", index=False)
    out, flags = str(tmp_path / "out"), ["--edges", str(edges)]
    main(["detect", str(edges), "-o", out, "--src", "account", "--dst", "device", "--dst", "card: no."])
    assert (
        "(account 3, device 1, card: no. 2): account: 0, 1, 2; device: 7; card: no.: x, a:b"
        in capsys.readouterr().out
    )
    with pytest.raises(SystemExit):
        main(["explain", out, "7", *flags])
    assert "--kind" in capsys.readouterr().err
    main(["explain", out, "7", "--kind", "device", *flags])
    assert "account 0, account 1, account 2" in capsys.readouterr().out
    main(["export", out, "-o", str(tmp_path / "g.graphml"), *flags])
    node = nx.read_graphml(tmp_path / "g.graphml").nodes["device:7"]
    assert (node["label"], node["kind"], node["degree"]) == ("7", "device", 3)
    main(["profile", out, "-o", str(tmp_path / "profile"), "--format", "csv", *flags])
    assert pd.read_csv(next((tmp_path / "profile/communities").glob("*.csv")))["size_card: no."].sum() == 3
    assert "<em>device:</em>" in copra_spark.detect(SMALL, **COLUMNS)._repr_html_()


@pytest.mark.slow
def test_spark_gives_the_same_bits_and_the_same_profile(spark):
    table = ACCOUNTS[:200].rename(columns={"card": "card: no."})
    given = {"src": "account", "dst": ["device", "card: no.", "ip"], "max_iterations": 2}
    given |= {
        "previous": copra_spark.detect(table[:150], **given),
        "known": pd.DataFrame({"ip": table["ip"][:1], "group": "a"}),
    }
    here = copra_spark.detect(table, **given)
    there = copra_spark.detect(to_spark(spark, table), engine="blocks", partitions=2, **given)
    assert figures_of(there) == figures_of(here)
    for name, expected in tables_in(here).items():
        assert in_order(tables_in(there)[name]) == in_order(expected), name
    assert in_order(there.memberships_of("card: no.")) == in_order(here.memberships_of("card: no."))
    profiles = (
        copra_spark.profile(
            each, result, each.drop("address") if each is not table else table.drop(columns="address")
        )
        for each, result in ((table, here), (to_spark(spark, table), there))
    )
    expected, found = map(tables_of, profiles)
    for name in expected:
        assert in_order(found[name]) == in_order(expected[name]), name
