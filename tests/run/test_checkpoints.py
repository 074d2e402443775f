"""Resuming, on the `local` engine. tests/production kills real drivers and executors."""

import logging
import shutil
from pathlib import Path

import pyarrow as pa
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.graph.input import GraphInput
from copra_spark.method import Rules
from copra_spark.run.checkpoints import Checkpoints
from copra_spark.settings.detection import Settings
from tests.graphs import clustered, figures_of, rows_of

EDGES = clustered(8, groups=15, weighted=True)
RULES = {"weight": "weight", "method": "guarded", "v": 3}


class StopAt(logging.Handler):
    """Presses Ctrl-C when the log reports a superstep."""

    def __init__(self, superstep):
        super().__init__()
        self.line = f"superstep {superstep}:"

    def emit(self, record):
        if record.getMessage().startswith(self.line):
            raise KeyboardInterrupt


@pytest.fixture(autouse=True)
def _listening(caplog):
    caplog.set_level(logging.INFO, "copra_spark")


def interrupt(folder, superstep, **rules):
    log, handler = logging.getLogger("copra_spark"), StopAt(superstep)
    log.addHandler(handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            copra_spark.detect(EDGES, checkpoint_dir=folder, checkpoint_seconds=0, verbose=True, **rules)
    finally:
        log.removeHandler(handler)


def assert_as_if_uninterrupted(folder, edges=EDGES, **rules):
    result, plain = (
        copra_spark.detect(edges, checkpoint_dir=folder, **rules),
        copra_spark.detect(edges, **rules),
    )
    assert rows_of(result) == rows_of(plain)
    assert figures_of(result) == figures_of(plain)


@pytest.mark.parametrize("rules", [RULES, {"bipartite": True}, {"v": "auto", "repeats": 2}])
@pytest.mark.parametrize("superstep", [1, 4, -1])
def test_the_same_call_resumes_and_removes_only_its_own_files(tmp_path, caplog, rules, superstep):
    if superstep < 0:
        superstep += copra_spark.detect(EDGES, **rules).summary.trials[0]["supersteps"]
    (tmp_path / "notes.txt").write_text("mine")
    interrupt(tmp_path, superstep, **rules)
    assert_as_if_uninterrupted(tmp_path, EDGES.sample(frac=1, random_state=0), **rules)
    assert f"resuming from the checkpoint after superstep {superstep}" in caplog.text
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("warm", [False, True])
def test_a_fitted_run_resumes_from_every_point_of_its_schedule(tmp_path, caplog, warm):
    rules = {"weight": "weight", "method": "fitted", "levels": 2}
    if warm:
        rules.update(previous=copra_spark.detect(EDGES, v=1), warm_start=True)
    plain = copra_spark.detect(EDGES, **rules)
    assert plain.summary.supersteps > (3 if warm else 8)
    for superstep in range(1, plain.summary.supersteps + 1):
        interrupt(tmp_path, superstep, **rules)
        caplog.clear()
        result = copra_spark.detect(EDGES, checkpoint_dir=tmp_path, **rules)
        assert f"resuming from the checkpoint after superstep {superstep}\n" in caplog.text
        assert (rows_of(result), figures_of(result)) == (rows_of(plain), figures_of(plain))
        assert result.levels.equals(plain.levels)


@pytest.mark.parametrize(
    "other",
    [{"v": 4}, {"seed": 1}, {"method": "paper"}, {"weight": None}, {"edges": EDGES[1:]}, {"tolerance": 0.9}],
)
def test_a_checkpoint_of_other_input_or_settings_is_neither_used_nor_removed(tmp_path, caplog, other):
    interrupt(tmp_path, 3, **RULES)
    files = set(tmp_path.rglob("*"))
    assert_as_if_uninterrupted(tmp_path, **{**RULES, **other})
    assert "resuming from" not in caplog.text
    assert set(tmp_path.rglob("*")) == files


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-20])


def other_rows(path):
    import pandas as pd

    rows = pd.read_parquet(path)
    rows.iloc[0, -1] += 1
    rows.to_parquet(path)


def other_history(path):
    path.write_text(path.read_text().replace('"ids": ', '"ids": 1'))


@pytest.mark.parametrize(
    ("file", "damage"),
    [
        *((f"{table}/*.parquet", harm) for table in ("labels", "least") for harm in (cut_short, other_rows)),
        ("labels/*.parquet", Path.unlink),
        *(("manifest.json", harm) for harm in (cut_short, other_history, Path.unlink)),
    ],
)
def test_a_damaged_checkpoint_is_noticed_and_not_used(tmp_path, caplog, file, damage):
    interrupt(tmp_path, 3, **RULES)
    damage(next(tmp_path.rglob(file)))
    assert_as_if_uninterrupted(tmp_path, **RULES)
    assert "is damaged or unfinished" in caplog.text
    assert "resuming from" not in caplog.text


def test_every_rule_is_part_of_a_checkpoints_identity(tmp_path):
    """But for a warm start, which shows in the labels that the run starts from."""
    graph = GraphInput(pa.table({"src": [1], "dst": [2]}), 1)
    checkpoints, rules = (
        Checkpoints(Settings(checkpoint_dir=str(tmp_path)), graph, [None], None),
        Rules("paper", 4),
    )
    others = [rules._replace(**{name: 7}) for name in Rules._fields if name != "warm_start"]
    assert len({checkpoints._home(each) for each in (rules, *others)}) == 1 + len(others)


def test_a_checkpoint_of_format_version_1_is_resumed(tmp_path, caplog):
    shutil.copytree(Path(__file__).parent / "checkpoint-version-1", tmp_path, dirs_exist_ok=True)
    assert_as_if_uninterrupted(tmp_path, **RULES)
    assert "resuming from the checkpoint after superstep 3" in caplog.text


def test_a_folder_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(CopraError, match="checkpoint_dir"):
        copra_spark.detect(EDGES, checkpoint_dir=tmp_path / "file" / "below")
