import pytest

from copra_spark.input.loading import open_graph
from copra_spark.input.sources import text_file
from copra_spark.settings.reading import ReadSettings
from tests import parts
from tests.input.graphs import edges_of, local, refusal, rows, write

BANNER = "%%MatrixMarket matrix coordinate real general\n"
MATRIX = BANNER + "% a comment\n4 4 2\n1 2 0.5\n3 1 2e0\n"
METIS = "% a comment\n5 2 011 2\n9 9 2 7 4 3\n% another\n9 9 1 7\n9 9\n9 9 1 3\n9 9\n"
JSON_LINES = '{"src": 1, "dst": "2", "weight": 1}\n\n{"weight": "0.5", "dst": 3.0, "src": 2, "x": [{}]}\n'


@pytest.mark.parametrize(
    ("name", "vertices", "edges", "weights"),
    [
        ("wiki-Vote.txt", 7115, 100_762, None),
        ("foodweb-baydry.konect", 128, 2106, (1.6e-08, 317)),
        ("chesapeake.mtx", 39, 170, None),
        ("lesmis.graph", 77, 254, (1, 31)),
    ],
)
@pytest.mark.parametrize("ending", ["", ".gz"])
def test_files_from_the_wild_have_their_known_counts(
    networks, tmp_path, name, vertices, edges, weights, ending
):
    original = networks.parent / "inputs" / name
    parts.require(original.exists(), f"{name} in the folder inputs, beside COPRA_NETWORKS")
    path = write(tmp_path, name + ending, original.read_bytes())
    found = edges_of(path, weight=weights and "weight")
    assert len({end for edge in found for end in edge[:2]}) == vertices
    assert len({frozenset(edge[:2]) for edge in found}) == edges
    assert open_graph(path, ReadSettings()).estimate_rows() == pytest.approx(len(found), rel=0.2)
    if weights:
        assert (min(edge[2] for edge in found), max(edge[2] for edge in found)) == pytest.approx(
            weights, rel=0.02
        )


def test_a_matrix_keeps_its_empty_rows_as_vertices(tmp_path):
    graph = local(write(tmp_path, "matrix.txt", MATRIX), weight="weight")
    assert rows(graph.edges) == [(1, 2, 0.5), (3, 1, 2)]
    assert rows(graph.vertices) == [(1,), (2,), (3,), (4,)]


def test_a_matrix_that_is_not_square_is_bipartite(tmp_path):
    graph = local(write(tmp_path, "m.mtx", BANNER + "1 2 1\n1 1 5\n"))
    assert graph.bipartite
    assert rows(graph.vertices) == [(1, 1), (1, 2), (2, 2)]


@pytest.mark.parametrize(
    ("text", "edges", "vertices"),
    [
        ("%MatrixMarket matrix coordinate pattern symmetric\n%4 4 2\n2 1\n3 1\n", [(2, 1), (3, 1)], 4),
        (BANNER + "%4 4 2\n3 3 1\n2 1 1\n3 1 7\n", [(3, 3), (2, 1), (3, 1)], 4),
        (BANNER + "% 3 3 2\n0 1\n1 2\n", [(0, 1), (1, 2)], None),
        (BANNER + "% 2024 1 31\n3 3 1\n1 2 1\n", [(1, 2)], 3),
    ],
)
def test_a_line_of_sizes_may_be_commented_out(tmp_path, text, edges, vertices):
    graph = local(write(tmp_path, "m.mtx", text))
    assert (rows(graph.edges), graph.vertices and len(graph.vertices)) == (edges, vertices)


@pytest.mark.parametrize("block", [5, 1 << 20])
def test_metis_gives_each_edge_once(tmp_path, monkeypatch, block):
    monkeypatch.setattr(text_file, "BLOCK", block)
    graph = local(write(tmp_path, "g.graph", METIS), weight="weight")
    assert (rows(graph.edges), len(graph.vertices)) == ([(1, 2, 7), (1, 4, 3)], 5)
    assert edges_of(write(tmp_path, "g", "3 1\n\n3\n2\n"), input_format="metis") == [(2, 3)]


def test_the_shape_of_metis_is_a_question_where_no_table_could_look_so(tmp_path):
    for text in (METIS, "4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n"):
        assert "--input-format metis" in refusal(write(tmp_path, "g.txt", text))
    assert edges_of(write(tmp_path, "g.txt", "3 1\n1 2 5\n2 3\n")) == [(3, 1), (1, 2), (2, 3)]


def test_json_values_are_read_as_text(tmp_path):
    assert edges_of(write(tmp_path, "e", JSON_LINES), weight="weight") == [(1, 2, 1), (2, 3, 0.5)]
    for other in ("", "\n"):  # an empty line turns the fast reader off
        assert edges_of(write(tmp_path, "e", '{"src": " a ", "dst": "b"}\n' + other)) == [("a", "b")]
    wide = '{"from": 9007199254740993, "to": 1}\n{"from": 18446744073709551616, "to": "007"}\n'
    assert edges_of(write(tmp_path, "e", wide)) == [
        ("9007199254740993", "1"),
        ("18446744073709551616", "007"),
    ]
    assert edges_of(write(tmp_path, "e", '{"a": "2024-01-02", "b": "é"}\n')) == [("2024-01-02", "é")]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.mtx", BANNER + "3 3 2\n1 2 1\n", "declares 2 entries, but 1 follow"),
        ("m.mtx", BANNER + "3 3 1\n1 4 1\n", "line 3: '1 4' is not an entry"),
        ("m.mtx", BANNER + "3 3 1\n0 1 1\n", "line 3"),
        ("m.mtx", BANNER + "3 3\n", "Line 2"),
        ("m.mtx", BANNER + f"{10**15} {10**15} 1\n1 2 1\n", "the limits are"),
        ("m.mtx", BANNER + f"{10**9} {10**9} 1\n1 2 1\n", "vertices with no edge"),
        ("m.mtx", BANNER + f"{10**9} {10**9} {10**9}\n1 2 1\n", "but 1 follow"),
        ("m.mtx", "%%MatrixMarket matrix array real general\n1 1\n1\n", "coordinate"),
        ("g.graph", f"{10**9} {10**9}\n2\n1\n", "but 2 lines"),
        ("g.graph", "3 1\n2\n3\n\n", "only one of its ends"),
        ("g.graph", "2 1\n2\n7\n", "Line 3"),
        ("g.graph", "2 1 1\n2 5\n1\n", "lacks a weight"),
        ("g.graph", "1 2\n2 3\n3 1\n", "--input-format edgelist"),
        ("e.json", '[{"src": 1, "dst": 2}]', "one whole object on each line"),
        ("e.jsonl", '{"src": 1, "dst": 2}\n{"src": 1.5, "dst": 2}\n', "line 2"),
        ("e.jsonl", '{"src": 1, "dst": 2}\n{"src": 1}\n', "line 2"),
        ("e.jsonl", '{"src": 1, "dst": 2}\n{"src": 1, "dst": 2}{"src": 3, "dst": 4}\n', "line 2"),
        ("e.jsonl", '{"src": "a", "dst": "b"}\n{"src": "\\ud800", "dst": "b"}\n', "line 2"),
        ("e.jsonl", '{"id": "0"}\n{"src": {"id": "0"}, "dst": {"id": "1"}}\n', "nested objects"),
        pytest.param("e.jsonl", '{"src": 1, "dst": 2}\n{"x": ' + "[" * 10**6 + "}\n", "line 2", id="deep"),
    ],
)
def test_a_file_that_breaks_its_format_or_a_limit_is_refused(tmp_path, name, text, words):
    assert words in refusal(write(tmp_path, name, text))
