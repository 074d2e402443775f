import datetime
import gzip
import json
import logging
import subprocess
import sys
import uuid
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from copra_spark.cli import main
from copra_spark.input.loading import open_graph
from copra_spark.settings.reading import ReadSettings
from tests.input.graphs import edges_of, local, refusal, restored, rows, write

PAIRS = pd.DataFrame({"src": [1, 2], "dst": [2, 3]})


@pytest.mark.parametrize(
    ("values", "dtype", "canonical"),
    [
        ([1, 2], "int64", [1, 2]),
        ([1, 2], "int8", [1, 2]),
        ([1, 2], "Int32", [1, 2]),
        ([1, 2], "float64", [1, 2]),
        ([1, 2], object, [1, 2]),
        ([1, 2], "category", [1, 2]),
        ([1, 2**64 - 1], "uint64", ["1", str(2**64 - 1)]),
        ([-1, 2**70], object, ["-1", str(2**70)]),
        (["1", "01"], object, ["1", "01"]),
        (["1", "2"], "string", ["1", "2"]),
        (["b", "a"], "category", ["b", "a"]),
        ([Decimal(1), Decimal(20)], object, [1, 20]),
        ([Decimal("1.00"), Decimal("20.00")], object, [1, 20]),
        ([b"\xff\0", b"a"], object, ["FF00", "61"]),
        ([datetime.date(2024, 1, 2)], object, ["2024-01-02"]),
        ([uuid.UUID(int=1)], object, ["00000000-0000-0000-0000-000000000001"]),
    ],
)
def test_ids_are_worked_as_int64_or_string_and_come_back_as_they_were(values, dtype, canonical):
    ids = pd.Series(values, dtype=dtype)
    graph = local(pd.DataFrame({"src": ids, "dst": ids}))
    assert graph.edges["src"].to_pylist() == canonical
    pd.testing.assert_series_equal(restored(graph), ids, check_names=False)
    assert list(map(type, restored(graph))) == list(map(type, ids))


def test_columns_of_different_widths_or_categories_lose_no_id():
    graph = local(pd.DataFrame({"src": [300], "dst": np.array([1], "int8")}), src="dst", dst="src")
    assert graph.restore_pandas(pa.table({"id": [1, 300]}))["id"].tolist() == [1, 300]
    graph = local(pd.DataFrame({"src": ["a"], "dst": ["b"]}, dtype="category"))
    assert graph.restore_pandas(pa.table({"id": ["a", "b"]}))["id"].tolist() == ["a", "b"]
    assert restored(local(pd.DataFrame({"src": [-1], "dst": [2**63]}))).tolist() == [-1]


def test_integer_columns_are_not_copied():
    table = pa.table({"src": np.arange(1000), "dst": np.arange(1000)})
    address = local(table).edges["dst"].chunk(0).buffers()[1].address
    assert address == table["dst"].chunk(0).buffers()[1].address


@pytest.mark.parametrize(
    ("names", "given", "expected"),
    [
        (["id", "Target", "SOURCE"], {}, (3, 2)),
        (["from", "label", "to"], {}, (1, 3)),
        (["src", "SRC", "dst"], {}, (1, 3)),
        (["a", "weight", "b"], {}, (1, 3)),
        (["a", "b", "__index_level_0__"], {}, (1, 2)),
        (["a.b", "`c`", "d"], {"src": "`c`", "dst": "a.b"}, (2, 1)),
        (["x", "x", "x"], {"src": 3, "dst": "1"}, (3, 1)),
        ([0, 1, 2], {"src": 1, "dst": 0}, (2, 1)),
        (["to", "other", "x"], {"src": "x"}, (3, 1)),
    ],
)
def test_the_id_columns_are_found_by_name_position_or_count(names, given, expected):
    assert edges_of(pd.DataFrame([[1, 2, 3]], columns=names), **given) == [expected]


@pytest.mark.parametrize(
    ("edges", "given", "words"),
    [
        (pd.DataFrame([[1, 2, 3]], columns=list("abc")), {}, ["'a', 'b', 'c'", "--src"]),
        (pd.DataFrame([[1, 2, 3]], columns=["src", "src", "dst"]), {}, ["both called 'src'"]),
        (PAIRS, {"src": "scr"}, ["no column 'scr'", "'src', 'dst'", "Did you mean src?"]),
        (PAIRS, {"src": 0}, ["the first is 1"]),
        (PAIRS, {"src": "src", "dst": 1}, ["different columns"]),
        (PAIRS.assign(dst=[None, np.nan]), {}, ["2 bad rows", "index 0", "null"]),
        (PAIRS.assign(dst=[2, np.nan]), {}, ["1 bad row", "index 1", "'dst'"]),
        (PAIRS.assign(dst=[2, 2.5]), {"skip_bad_rows": True}, ["whole numbers", "2.5"]),
        (PAIRS.assign(dst=[2, 2.0**53]), {}, ["exact"]),
        (PAIRS.assign(dst=["a", "b"]), {}, ["numbers (int64)", "strings", "--bipartite"]),
        (PAIRS.assign(dst=[1, "b"]), {}, ["1", "'b'", "one type"]),
        (PAIRS.assign(dst=[b"a", "a"]), {}, ["b'a'", "one type"]),
        (PAIRS.assign(dst=[Decimal(2), Decimal("2.5")]), {}, ["whole numbers", "2.5"]),
        (PAIRS.assign(dst=[True, False]), {}, ["bool"]),
        (PAIRS.assign(src=[[1], [2]]), {}, ["list"]),
        (PAIRS.assign(w=[1, -1]), {"weight": "w"}, ["negative", "w=-1"]),
        (PAIRS.assign(w=[1, np.inf]), {"weight": "w"}, ["infinite"]),
        (PAIRS.assign(w=[1, np.nan]), {"weight": "w"}, ["NaN"]),
        (PAIRS.assign(w=[1, "heavy"]), {"weight": "w"}, ["not a number", "heavy"]),
        (PAIRS.assign(w=pd.Timestamp(0)), {"weight": "w"}, ["timestamp"]),
        (PAIRS, {"vertices": pd.DataFrame({"id": ["a"]})}, ["two types"]),
        (PAIRS, {"modes": pd.DataFrame({"id": [1, 2], "mode": [1, 2]})}, ["1 vertex has no mode", "3"]),
        (PAIRS, {"modes": pd.DataFrame({"id": [1, 2, 3, 3], "mode": [1, 2, 1, 2]})}, ["two modes", "3"]),
        (PAIRS, {"modes": pd.DataFrame({"id": [1, 2, 3], "mode": [1, 2, 3]})}, ["exactly two", "1, 2, 3"]),
        (PAIRS, {"modes": pd.DataFrame({"id": [1, 2, 3], "mode": 1})}, ["only one"]),
        (PAIRS, {"modes": PAIRS, "bipartite": True}, ["exclude each other"]),
        (PAIRS, {"vertices": pd.DataFrame({"id": [1]}), "bipartite": True}, ["mode"]),
        (PAIRS, {"encoding": "zlib"}, ["--encoding must be"]),
        ({1: 2}, {}, ["dict", "list", "DataFrame"]),
        ("/no/such/edges.csv", {}, ["/no/such/edges.csv does not exist"]),
        ("/no/such/*.csv", {}, ["No file matches"]),
    ],
)
def test_bad_input_gets_a_message_with_its_cause(edges, given, words):
    message = refusal(edges, **given)
    assert all(word in message for word in words), message


def test_the_command_line_refuses_bad_rows_before_it_writes_or_counts_them(tmp_path, capsys, monkeypatch):
    log = logging.getLogger("copra_spark")
    for changed in ("handlers", "level", "propagate"):
        monkeypatch.setattr(log, changed, getattr(log, changed))
    words = ["detect", str(write(tmp_path, "e.csv", "src,dst\n1,2\n3,\n")), "-o", str(tmp_path / "out")]
    with pytest.raises(SystemExit) as failure:
        main(words)
    assert (failure.value.code, [path.name for path in tmp_path.iterdir()]) == (2, ["e.csv"])
    assert "1 bad row" in capsys.readouterr().err
    main([*words, "--skip-bad-rows"])
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["skipped_rows"] == 1


def test_bad_rows_are_skipped_and_counted():
    edges = pd.DataFrame({"src": [1, None, 2, 3], "dst": [2, 2, 3, 3], "w": [0, 1, -1, 2]})
    graph = local(edges, weight="w", skip_bad_rows=True)
    assert (rows(graph.edges), graph.rows, graph.skipped_rows) == ([(1, 2, 0), (3, 3, 2)], 2, 2)


@pytest.mark.parametrize(
    "edges",
    [pd.DataFrame(), pd.DataFrame(columns=["src", "dst"]), pd.DataFrame({"src": [], "dst": []}), nx.Graph()],
)
def test_no_edges_is_an_empty_graph_that_keeps_its_vertices(edges):
    assert local(edges).rows == 0
    graph = local(edges, vertices=pd.DataFrame({"id": ["a"]}))
    assert (graph.edges["src"].type, rows(graph.vertices)) == (pa.string(), [("a",)])


def test_bipartite_columns_may_differ_in_type():
    graph = local(
        PAIRS.assign(dst=["a", "1"]), bipartite=True, vertices=pd.DataFrame({"id": [9], "mode": [1]})
    )
    assert (rows(graph.edges), rows(graph.vertices)) == ([("1", "a"), ("2", "1")], [("9", 1)])
    assert restored(graph).tolist() == ["1", "2"]


@pytest.mark.parametrize(
    ("modes", "numbers"), [([2, 1, 2], [2, 1, 2]), ([10, 9, 10], [2, 1, 2]), (list("aba"), [1, 2, 1])]
)
def test_modes_are_numbered_in_sorted_order(modes, numbers):
    table = pd.DataFrame({"mode": modes * 2, "person": [1, 2, 3] * 2})
    vertices = local(PAIRS, modes=table).vertices
    assert (sorted(rows(vertices)), vertices["mode"].type) == (list(enumerate(numbers, 1)), pa.int32())


def test_text_ids_take_one_type_across_files(tmp_path):
    edges, names = write(tmp_path, "edges", "1 2\n"), write(tmp_path, "names", "id\nAnn Lee\n#3\n")
    numbers = write(tmp_path, "numbers", "3\n4\n")
    assert rows(local(edges, vertices=numbers).vertices) == [(3,), (4,)]
    graph = local(edges, vertices=names)
    assert (rows(graph.edges), rows(graph.vertices)) == ([("1", "2")], [("Ann Lee",), ("#3",)])
    assert rows(local(PAIRS.astype(str), vertices=numbers).vertices) == [("3",), ("4",)]
    assert "not all integers" in refusal(PAIRS, vertices=names)


@pytest.mark.parametrize(
    "nodes", [[3, 1, 2], ["b", "a", "c"], [1, "1", (0, 1)], [frozenset("ab"), object(), 2.5]]
)
def test_networkx_nodes_come_back_as_they_were(nodes):
    network = nx.MultiGraph()
    network.add_nodes_from(nodes)
    network.add_edge(*nodes[:2], weight=2, colour="red")
    graph = local(network, weight="weight")
    assert graph.restore_pandas(graph.vertices)["id"].tolist() == nodes
    assert (restored(graph).tolist(), graph.edges["weight"].to_pylist()) == (nodes[:1], [2])
    assert "--weight weight" in local(network).notices[0]
    moded = local(network, modes=pd.DataFrame({"id": pd.Series(nodes, dtype=object), "mode": [1, 2, 2]}))
    assert set(moded.restore_pandas(moded.vertices).itertuples(index=False)) == set(
        zip(nodes, [1, 2, 2], strict=True)
    )


def test_a_bipartite_networkx_graph_takes_its_sides_from_the_nodes():
    network = nx.Graph([("x", "a"), ("a", "y")])
    assert "attribute bipartite" in refusal(network, bipartite=True)
    nx.set_node_attributes(network, {"a": 0, "x": 1, "y": 1}, "bipartite")
    assert edges_of(network, bipartite=True) == [("a", "x"), ("a", "y")]


def test_parquet_is_read_from_a_file_a_partitioned_folder_or_a_glob(tmp_path):
    table = tmp_path / "edges [1]"
    pq.write_to_dataset(pa.table({"a.b": [1, 2, 3], "c": [4, 5, 6], "day": [7, 8, 9]}), table, ["day"])
    write(table, "_SUCCESS", "")
    assert edges_of(table, src="a.b", dst="day") == [(1, 7), (2, 8), (3, 9)]
    assert edges_of(f"{tmp_path}/e*/day={{7,9}}/*.parquet", src=1, dst=2) == [(1, 4), (3, 6)]
    assert open_graph(table, ReadSettings()).estimate_rows() in (2, 3)
    [file] = (table / "day=7").iterdir()
    assert edges_of(file.as_uri()) == [(1, 4)]
    assert edges_of(write(tmp_path, "unnamed", gzip.compress(file.read_bytes()))) == [(1, 4)]
    assert "as Parquet" in refusal(write(tmp_path, "cut.parquet", file.read_bytes()[:-9]))
    assert "Did you mean cut.parquet?" in refusal(tmp_path / "cut.parqet")
    pq.write_table(pa.table({"other": [1]}), table / "day=9" / "z.parquet")
    assert "z.parquet lacks the column 'a.b'" in refusal(table, src=1, dst=2)


def test_spark_is_needed_only_for_what_only_it_can_read(tmp_path):
    (tmp_path / "delta" / "_delta_log").mkdir(parents=True)
    for edges in ("s3a://bucket/edges", "table:db.edges", tmp_path / "delta"):
        assert open_graph(edges, ReadSettings()).needs_spark
    assert open_graph(PAIRS, ReadSettings(where="src > 1")).needs_spark
    assert open_graph(PAIRS, ReadSettings(vertices="table:people")).needs_spark
    assert not any(
        open_graph(edges, ReadSettings()).needs_spark for edges in (PAIRS, tmp_path, "missing.csv")
    )


def test_reading_a_local_file_imports_nothing_heavy(tmp_path):
    script = (
        "import sys; from copra_spark.input.loading import ReadSettings, open_graph;"
        "print(open_graph(sys.argv[1], ReadSettings()).read_local().rows,"
        " {'pyspark', 'scipy', 'charset_normalizer', 'pyarrow.dataset'} & set(sys.modules))"
    )
    said = subprocess.check_output(
        [sys.executable, "-c", script, write(tmp_path, "e.txt", "1 2\n")], text=True
    )
    assert said.split() == ["1", "set()"]


def test_skipped_rows_are_counted_in_a_notice_and_skipping_all_is_an_error(tmp_path):
    path = write(tmp_path, "e.csv", "src,dst,weight\n1,2,x\n3,,1\n4,,1\n")
    assert local(path, skip_bad_rows=True, weight=False).notices == [f"Skipped 2 bad rows of 3 in {path}."]
    for skip in (False, True):
        message = refusal(path, skip_bad_rows=skip, weight="weight")
        assert ("Found 3 bad rows" in message, "--skip-bad-rows" in message) == (True, False)
