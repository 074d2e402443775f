"""What the speed benchmark reports of a job is that job's own, and its tables follow from what is saved."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks.pages import DOCS, ROOT, publish, published
from benchmarks.speed import __main__ as benchmark
from benchmarks.speed import contender_peers, graphs, tables
from benchmarks.speed.figures import Figures, Saved
from benchmarks.speed.jobs import JOBS, LOCAL_PEERS, REAL_SHAPES, SUPERSTEPS
from benchmarks.speed.ratios import ROWS
from copra_spark.generate.folder import write_graph
from copra_spark.generate.settings import GraphSettings
from tests import parts

MB = 1_000_000


def figures(seconds):
    phases = dict.fromkeys(("read", "propagate", "postprocess", "write"), seconds / 4)
    log = ["4 blocks, which will need about 0.5 GB in each Python task, and 1.5 GB of disk in all"]
    return Figures(
        seconds, 10**8, phases, [*range(SUPERSTEPS)], [(5, 1000)], log, MB, 400 * MB, 900 * MB, 1.0
    )


def prose(page):
    return [line for line in page.splitlines() if not line.startswith("|")]


def test_peak_memory_counts_what_was_freed_and_not_what_the_parent_holds():
    held = b"x" * 400 * MB
    job = f"from benchmarks.speed.contender import peak_memory; b'x' * {100 * MB}; print(peak_memory())"
    peak = int(subprocess.check_output([sys.executable, "-c", job], cwd=ROOT))
    assert 100 * MB < peak < len(held) / 2


def test_time_and_traffic_go_to_the_superstep_in_which_they_fell():
    run = Figures(0, edges=10, ends=[100, 150, 152, 156], shuffles=[(99, 1), (151, 20), (152, 30), (157, 1)])
    assert (run.superstep(), run.superstep(last=3)) == (3, 2)
    assert run.traffic() == {2: 0, 3: 5, 4: 0}


def test_tiles_keep_their_graphs_shape_but_for_a_fiftieth_of_the_edges():
    src, dst = graphs.tiled((np.arange(100), (np.arange(100) + 1) % 100), copies=200)
    assert sorted(src) == [*range(20_000)]
    # A ring's vertex ends one edge. Each rewired edge leaves one vertex with none, and gives another two.
    assert np.mean(np.bincount(dst, minlength=20_000) == 0) == pytest.approx(0.02, abs=0.004)


def test_rows_are_medians_of_the_saved_rounds_and_name_the_jobs_that_they_lack(tmp_path):
    saved = Saved(tmp_path)
    for turn, seconds in enumerate([10, 90, 20]):
        saved.put("blocks-paper-10M", turn, figures(seconds))
    saved.put("labelPropagation-graphx-10M", 0, figures(100))
    rows = {line.split()[1]: line for line in tables.bounds(Saved(tmp_path)).splitlines()}
    assert rows["paper"].endswith("| 5 | ≥ 8 | MISSED |")
    assert rows["fitted"].endswith("| needs blocks-fitted-10M |")
    saved.put("blocks-paper-10M", 0, figures(4))
    assert ROWS["paper"].value(Saved(tmp_path)) == 25


def test_every_table_has_its_place_in_the_page_and_every_row_its_jobs(tmp_path, monkeypatch, capsys):
    saved = Saved(tmp_path / "speed")
    for name in JOBS:
        saved.put(name, 0, figures(123))
    monkeypatch.setattr(benchmark, "DOCS", tmp_path)
    assert benchmark.main(["--publish", "--work", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "| needs " not in printed
    page = (tmp_path / "performance.md").read_text()
    assert "| `fitted` on `blocks` | 123 | 123 | 123 | 123 | 123 |\n" in page
    assert "| `Leiden` |  |  | 123 | 123 |  |\n" in page
    assert "| 100M | `fitted` | 2 GB | 4 | 0.5 | 0.4 | 1.5 | 0.9 |" in printed
    assert "| The whole job |" in page
    assert prose(page) == prose((DOCS / "performance.md").read_text())


def test_the_row_of_the_real_shapes_is_a_geometric_mean_and_needs_them_all(tmp_path):
    saved = Saved(tmp_path)
    for graph, ratio in zip(REAL_SHAPES, [1, 1, 9, 9], strict=True):
        assert not ROWS["plm"].jobs <= saved.keys()
        saved.put(f"local-fitted-{graph}", 0, figures(4 * ratio))
        saved.put(f"PLM-{graph}", 0, figures(1))
    assert ROWS["plm"].value(saved) == pytest.approx(3)


def test_publishing_some_jobs_changes_their_figures_and_keeps_the_others(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(benchmark, "DOCS", tmp_path)
    page, names = tmp_path / "performance.md", [table.__name__ for table in benchmark.PUBLISHED]
    everything = Saved(tmp_path / "earlier")
    everything.update({name: [figures(123)] for name in JOBS})
    for table in benchmark.PUBLISHED:
        publish(page, table.__name__, str(table(everything)))
    before = [row for name in names for row in published(page, name)]

    Saved(tmp_path / "speed").put("PLP-1M", 0, figures(7))
    assert benchmark.main(["--publish", "--work", str(tmp_path)]) == 0
    after = [row for name in names for row in published(page, name)]
    assert [new[:3] for old, new in zip(before, after, strict=True) if old != new] == [["`PLP`", "7", "123"]]
    assert "again, in times: `PLP`" in capsys.readouterr().out

    for graph in ("10M", "tiled"):
        Saved(tmp_path / "speed").put(f"PLP-{graph}", 0, figures(7))
    assert benchmark.main(["--publish", "--work", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "again, in times: `Leiden`" in printed and "again, in times: `PLP`" not in printed


@pytest.mark.parametrize("peer", LOCAL_PEERS)
def test_a_peer_is_given_the_ends_without_gaps_among_their_ids(tmp_path, peer):
    parts.module("igraph" if peer == "Leiden" else "networkit")
    edges = str(tmp_path / "edges.parquet")
    pd.DataFrame({"src": [3, 3, 9], "dst": [9, 40, 40], "weight": 7}).to_parquet(edges)
    assert contender_peers.numbered_ends(edges).tolist() == [[0, 0, 1], [1, 2, 2]]
    assert contender_peers.timed(peer, edges).seconds > 0


@pytest.mark.slow
def test_a_failed_job_loses_no_other_and_a_saved_one_is_not_run_again(tmp_path, capsys):
    record = write_graph(GraphSettings(n=1000), str(tmp_path / "graphs/1M"))
    (tmp_path / "graphs/hub/edges").mkdir(parents=True)
    words = ["--work", str(tmp_path), "--rounds", "1", "--jobs", "local-fitted-1M"]
    assert benchmark.main([*words, "local-fitted-hub"]) == 1
    assert "local-fitted-hub failed" in capsys.readouterr().err
    ((run,),) = Saved(tmp_path / "speed").values()
    assert run.edges == record.edges and run.nmi > 0.9
    assert 0 < run.ends[-1] - run.ends[0] < run.propagation() < run.seconds
    assert benchmark.main([*words, "--reuse"]) == 0
    assert Saved(tmp_path / "speed") == {"local-fitted-1M": [run]}


@pytest.mark.slow
def test_the_peers_supersteps_are_found_among_sparks_jobs(tmp_path):
    parts.java()
    parts.require(parts.jars("graphframes"), "the GraphFrames jars")
    write_graph(GraphSettings(n=200), str(tmp_path / "graphs/1M"))
    assert benchmark.main(["--work", str(tmp_path), "--jobs", "labelPropagation-graphx-1M"]) == 0
    ((run,),) = Saved(tmp_path / "speed").values()
    assert len(run.ends) == SUPERSTEPS
    assert min(run.traffic().values()) > 0
