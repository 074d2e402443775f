import json
import subprocess
import sys
from itertools import combinations

import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError, measures
from copra_spark.cli import main
from copra_spark.output.summary import COVER_TEXT
from tests.measures import oracle

EDGES = [tuple(pair) for pair in "ab ad ae ag bc bd cd ef eg fg".split()]
GRAPH = pd.DataFrame(EDGES, columns=["src", "dst"])
COVER = [set("abcd"), set("aefg")]


def test_modularity_agrees_with_its_definition():
    assert measures.modularity(GRAPH, COVER) == pytest.approx(oracle.qov(7, EDGES, COVER))


def test_a_vertex_that_the_cover_lacks_is_a_community_of_its_own():
    found = copra_spark.score(GRAPH, [set("abd"), set("aeg")])
    whole = copra_spark.score(GRAPH, [set("abd"), set("aeg"), {"c"}, {"f"}])
    assert (found["modularity"], found["overlap"]) == (whole["modularity"], 8 / 7)
    assert "lacks 2 of the graph's 7 vertices" in found["warnings"][0]
    assert whole["warnings"] == []


def test_modularity_leaves_out_a_vertex_that_the_graph_lacks():
    found = copra_spark.score(GRAPH, [set("abcdz"), set("aefg")])
    assert found["modularity"] == measures.modularity(GRAPH, COVER)
    assert "The graph lacks 1 of the cover's 8 vertices" in found["warnings"][0]
    with pytest.raises(CopraError, match="No vertex of the cover is in the graph"):
        copra_spark.score(GRAPH, [{1, 2}])


@pytest.mark.parametrize(
    ("name", "reading"), [("netscience.txt", {}), ("southern-women.csv", {"bipartite": True})]
)
def test_score_repeats_the_figures_of_detect(networks, name, reading):
    # From a table, because a path would give a Spark result once another test has started a session.
    edges = pd.read_csv(networks / name, sep="," if reading else r"\s+", header=0 if reading else None)
    result = copra_spark.detect(edges.set_axis(["src", "dst"], axis=1), v=3, engine="local", **reading)
    found = copra_spark.score(networks / name, result, **reading)
    for key in "modularity", "overlap", "non_singleton_communities":
        assert found[key] == pytest.approx(getattr(result.summary, key))


def test_a_two_mode_cover_is_scored_on_each_projection():
    edges = [(1, 1), (2, 1), (3, 1), (3, 2), (4, 2), (4, 3), (5, 3), (5, 4), (1, 5)]
    sides = [[{1, 2, 3}, {3, 4, 5}], [{1, 5}, {2, 3, 4}]]
    cover = [{(mode + 1, x) for mode in (0, 1) for x in sides[mode][number]} for number in (0, 1)]
    expected = []
    for mode in 0, 1:
        links = {
            tuple(sorted((x[mode], y[mode]))) for x, y in combinations(edges, 2) if x[1 - mode] == y[1 - mode]
        }
        expected.append(oracle.qov(5, links, sides[mode]))
    found = copra_spark.score(pd.DataFrame(edges, columns=["src", "dst"]), cover, bipartite=True)
    assert found["modularity_by_mode"] == pytest.approx(expected)
    assert found["modularity"] == pytest.approx(sum(expected) / 2)


def test_a_hub_that_makes_a_projection_too_large_is_refused():
    with pytest.raises(CopraError, match="largest hub links 10,000 vertices"):
        copra_spark.score(pd.DataFrame({"src": range(10_000), "dst": 0}), [{(1, 0), (2, 0)}], bipartite=True)


def test_the_encoding_of_the_edges_is_that_of_the_cover(tmp_path):
    for name, text in ("edges.txt", "Łódź Gdańsk\n"), ("cover", "Gdańsk Łódź\n"):
        (tmp_path / name).write_bytes(text.encode("cp1250"))
    found = copra_spark.score(tmp_path / "edges.txt", tmp_path / "cover", encoding="cp1250", header=False)
    assert (found["non_singleton_communities"], found["warnings"]) == (1, [])


@pytest.fixture
def command(tmp_path):
    files = {
        "edges.txt": "1 2\n2 3\n1 3\n3 4\n4 5\n",
        "cover": "1 2 3\n3 4 5\n",
        "colours": "1 a\n2 a\n3 a\n4 b\n5 c\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    edges, cover, colours = (str(tmp_path / name) for name in files)
    return ["score", edges, cover, "--truth", cover, "--attributes", colours]


def test_the_command_prints_json_and_needs_no_spark(command):
    program = "import sys; sys.modules['pyspark'] = None; from copra_spark.cli import main; main()"
    found = json.loads(subprocess.check_output([sys.executable, "-c", program, *command, "--json"]))
    qov = oracle.qov(5, [(1, 2), (2, 3), (1, 3), (3, 4), (4, 5)], [{1, 2, 3}, {3, 4, 5}])
    expected = {"modularity": qov, "overlap": 1.2, "non_singleton_communities": 2, "coverage": 2 / 3}
    expected |= {"nmi": 1, "nmi_mcdaid": 1, "omega": 1}
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_the_command_prints_a_table(command, capsys):
    main(command)
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["overlap", "1.2000"] in lines
    assert lines[-1][:3] == ["3-4", "2", "0.6667"]


@pytest.mark.parametrize(
    ("format", "stored"),
    [("csv", ""), ("text", ""), ("text", COVER_TEXT)],
    ids=["csv", "text", "lines alone"],
)
def test_the_command_reads_back_what_detect_wrote(tmp_path, capsys, format, stored):
    names = ["007", "7", "NA", "=1+1", "'quoted", "a, b", 'say "hi"', "#tag", " padded ", "é\tü"]
    pairs = [*combinations(names[:6], 2), *combinations(names[5:], 2), ("all alone", "all alone")]
    edges, found, exact = (str(tmp_path / name) for name in ("edges.parquet", "found", "exact"))
    pd.DataFrame(pairs, columns=["src", "dst"]).to_parquet(edges)
    flags = ["--engine", "local", "--v", "3", "--repeats", "10"]
    main(["detect", edges, "-o", found, "--format", format, *flags])
    main(["detect", edges, "-o", exact, *flags])
    capsys.readouterr()

    main(["score", edges, str(tmp_path / "found" / stored), "--truth", exact, "--json"])
    figures = json.loads(capsys.readouterr().out)
    summary = json.loads((tmp_path / "exact/summary.json").read_text())
    assert (summary["communities"], summary["overlap"]) == (3, 12 / 11)
    expected = {key: summary[key] for key in ("communities", "overlap", "modularity")}
    expected |= {"nmi": 1, "omega": 1, "warnings": []}
    assert {key: figures[key] for key in expected} == expected
