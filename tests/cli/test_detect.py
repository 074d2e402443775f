import io
import json
import os
import re
import subprocess
import sys
from dataclasses import fields

import pandas as pd
import pyarrow as pa
import pytest

from copra_spark.cli import COMMANDS, main
from copra_spark.settings.detection import Settings
from copra_spark.settings.options import flag_of
from tests.graphs import clustered, frame
from tests.parts import ROOT

FIELDS = """format_version v seed method engine vertices edges supersteps converged communities
non_singleton_communities overlap largest_share modularity warnings seconds history""".split()


@pytest.fixture(autouse=True)
def _beside_a_graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clustered(0).to_parquet("edges.parquet")


def status_of(*words):
    try:
        return main(words)
    except SystemExit as end:
        return end.code


def test_detect_writes_the_result_folder_and_lists_the_communities(capsys, tmp_path):
    assert status_of("detect", "edges.parquet", "-o", "out", "--v", "3", "--verbose") == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert set(FIELDS) <= set(summary)
    assert list(summary["seconds"]) == ["read", "propagate", "postprocess", "write"]
    assert dict(pd.read_parquet("out/memberships").dtypes) == {
        "id": "int64",
        "community": "int64",
        "coefficient": "float64",
    }
    sizes = pd.read_parquet("out/communities")["size"]
    assert len(sizes) == summary["communities"]
    printed = capsys.readouterr()
    assert f"community 0 ({sizes.max()}): " in printed.out
    assert printed.err.count("superstep ") == summary["supersteps"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("detect missing.parquet -o out", "missing.parquet"),
        ("detect edges.parquet -o out --weight cost", "src"),
        ("detect edges.parquet -o out --v 0", "--v must be"),
        ("detect edges.parquet -o out --v -1", "--v must be"),
        ("detect edges.parquet -o out --metod guarded", "Did you mean --method?"),
        ("detect edges.parquet -o out --previous yesterday", "no result at yesterday"),
        ("detect edges.parquet -o out --directed", "found on the undirected graph"),
        ("detect edges.parquet -o out --quiet --verbose", "--quiet and --verbose exclude each other"),
        ("detect edges.parquet -o out --weight 3 --no-weight", "not allowed with argument --weight"),
        ("detect edges.parquet", "Add -o OUT"),
        ("detect -o out", "No graph was given"),
        ("detcet edges.parquet -o out", "Did you mean detect?"),
        ("", "Give one of the commands"),
    ],
)
def test_a_mistake_exits_with_2_and_one_message_and_writes_nothing(capsys, words, message):
    assert status_of(*words.split()) == 2
    printed = capsys.readouterr().err
    assert message in printed.splitlines()[-1]
    assert printed.count("error: ") == 1
    assert "Traceback" not in printed
    assert "superstep" not in printed
    assert os.listdir() == ["edges.parquet"]


@pytest.mark.parametrize(
    ("failure", "message"),
    [(MemoryError, "ran out of memory"), (pa.ArrowMemoryError, "ran out of memory"), (KeyError, "Traceback")],
)
def test_any_other_failure_exits_with_1(monkeypatch, capsys, failure, message):
    def fail(*_):
        raise failure

    monkeypatch.setattr("copra_spark.engines.local.LocalEngine.fitted_superstep", fail)
    assert status_of("detect", "edges.parquet", "-o", "out") == 1
    printed = capsys.readouterr().err
    assert [each for each in ("ran out of memory", "Traceback") if each in printed] == [message]
    assert os.listdir() == ["edges.parquet"]


def test_a_result_is_replaced_only_with_overwrite(capsys):
    words = ["detect", "edges.parquet", "-o", "out"]
    assert [status_of(*words), status_of(*words), status_of(*words, "--overwrite")] == [0, 2, 0]
    assert "--overwrite" in capsys.readouterr().err


def test_an_id_cannot_drive_the_terminal(capsys):
    frame([("\x1b[2J", "b"), ("b", "c"), ("c", "\x1b[2J")]).to_parquet("escapes.parquet")
    assert status_of("detect", "escapes.parquet", "-o", "out") == 0
    assert r"'\x1b[2J'" in capsys.readouterr().out


def test_a_terminal_that_is_not_utf_8_gets_escapes(monkeypatch):
    frame([("Zoë", "北京"), ("北京", "c"), ("c", "Zoë")]).to_parquet("names.parquet")
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", terminal)
    assert status_of("detect", "names.parquet", "-o", "résultat") == 0
    assert terminal.errors == "strict"
    assert rb"Zo\xeb" in terminal.buffer.getvalue()
    assert terminal.buffer.getvalue().endswith(b"written to r\\xe9sultat\n")


def test_a_log_gets_a_line_for_each_phase_however_many_supersteps_there_are(capsys):
    assert status_of("detect", "edges.parquet", "-o", "out") == 0
    phases = [line.split()[0] for line in capsys.readouterr().err.splitlines()]
    assert [word for word in phases if word not in ("superstep", "compiling")] == [
        "engine",
        "read",
        "ran",
        "weights:",
        "found",
    ]
    # On a slow machine, one superstep may wait for the compiler.
    assert phases.count("superstep") <= 1


def test_quiet_prints_only_warnings(capsys):
    assert status_of("detect", "edges.parquet", "-o", "out", "--quiet", "--max-iterations", "1") == 0
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.startswith("warning: The run ended at --max-iterations 1")
    assert all(line.startswith("warning: ") for line in printed.err.splitlines())


def test_the_closing_table_names_the_hubs(capsys):
    assert status_of("detect", str(ROOT / "examples/les-miserables.csv"), "-o", "out") == 0
    assert re.search(r"community \d+ \(\d+\): Valjean, ", capsys.readouterr().out)


def test_the_closing_table_says_which_kind_an_id_is_of(capsys):
    frame([(1, 1), (2, 1), (2, 7), (2, 1)]).to_parquet("two.parquet")
    assert status_of("detect", "two.parquet", "-o", "out", "--bipartite") == 0
    assert "community 0 (src 2, dst 2): src: 2, 1; dst: 1, 7\n" in capsys.readouterr().out


def test_an_output_named_like_a_csv_file_is_still_a_folder_and_a_notice_says_so(capsys):
    assert status_of("detect", "edges.parquet", "-o", "result.csv") == 0
    assert "add --format csv" in capsys.readouterr().err
    assert len(pd.read_parquet("result.csv/memberships"))
    assert status_of("detect", "edges.parquet", "-o", "other.csv", "--format", "csv") == 0
    assert "--format" not in capsys.readouterr().err


def test_a_terminal_gets_a_bar_in_place_of_lines():
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    ours, theirs = pty.openpty()
    if hasattr(termios, "tcsetwinsize"):
        termios.tcsetwinsize(theirs, (24, 100))
    command = [sys.executable, "-m", "copra_spark", "detect", "edges.parquet", "-o", "out"]
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    shown = os.read(ours, 65536).decode()
    os.close(ours), os.close(theirs)
    assert "\rfitted seed=0" in shown
    assert "superstep 1:" not in shown


def test_sweep_prints_a_row_for_each_v(capsys):
    assert status_of("sweep", "edges.parquet", "--v", "1", "3", "--repeats", "2", "--json") == 0
    assert [(row["v"], row["runs"]) for row in json.loads(capsys.readouterr().out)] == [(1, 2), (3, 2)]


def test_help_has_each_flag_once_under_its_task_and_the_common_ones_first(capsys):
    status_of("detect", "--help")
    printed = capsys.readouterr().out
    flags = re.findall(r"^  (?:-o.*?, )?(--[a-z-]+)", printed, re.MULTILINE)
    assert sorted(flags) == sorted(
        [*(flag_of(each.name) for each in fields(Settings)), "--config", "--no-weight", "--no-bipartite"]
    )
    assert flags[:2] == ["--output", "--method"]
    assert (
        printed.index("how a file is read") < printed.index("  --encoding") < printed.index("where the work")
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(capsys, command):
    assert status_of(command, "--help") == 0
    assert capsys.readouterr().out.startswith(f"usage: copra-spark {command}")
