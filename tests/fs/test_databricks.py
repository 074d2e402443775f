"""Paths as Databricks has them: Volumes without a rename, relative paths, and external locations."""

import platform
import subprocess
import sys

import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from tests import parts
from tests.output.results import EDGES

# The kernel then answers "not implemented" to this process's rename, link and chmod calls, as a mounted store may.
WITHOUT_RENAMES = """
import ctypes, os, struct, sys, copra_spark, pandas
edges = pandas.read_csv(sys.argv[1])
copra_spark.detect(edges)
calls = (82, 264, 316, 86, 265, 90, 268)
steps = [(0x20, 0, 0, 0), *((0x15, len(calls) - at, 0, call) for at, call in enumerate(calls))]
steps += [(6, 0, 0, 0x7FFF0000), (6, 0, 0, 0x50000 | 38)]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
prctl = ctypes.CDLL(None).prctl
assert prctl(38, 1, 0, 0, 0) == prctl(22, 2, struct.pack("HP", len(steps), ctypes.addressof(code)), 0, 0) == 0
try:
    sys.exit(os.replace(".", ".") or "a rename went through")
except OSError as error:
    assert error.errno == 38
copra_spark.detect(edges[5:], output="out", checkpoint_dir="saved")
copra_spark.detect(edges, output="out", previous="out", overwrite=True).report("report.html")
"""


@pytest.fixture
def in_a_notebook(spark, tmp_path, monkeypatch):
    """In dedicated access mode, where a path with no scheme is not a local one to Spark."""
    monkeypatch.setenv("DATABRICKS_RUNTIME_VERSION", "16.4")
    monkeypatch.chdir(tmp_path)
    spark.catalog.listTables()  # The catalog keeps the file system that the session has when it is first used.
    spark.conf.set("fs.defaultFS", "dbfs:/")
    yield
    spark.conf.unset("fs.defaultFS")


def test_a_result_is_written_and_replaced_where_nothing_can_be_renamed(tmp_path):
    parts.require((sys.platform, platform.machine()) == ("linux", "x86_64"), "Linux on x86-64")
    subprocess.run([sys.executable, "-c", WITHOUT_RENAMES, EDGES], cwd=tmp_path, check=True)
    assert copra_spark.load(tmp_path / "out").summary.edges == 254
    assert (tmp_path / "report.html").exists() and not list(tmp_path.rglob("_copra"))


def test_a_relative_path_is_in_the_notebooks_folder(in_a_notebook, tmp_path):
    edges = pd.read_csv(EDGES)
    edges.to_csv("edges.csv", index=False)
    result = copra_spark.detect(edges, output="out")
    result.report("report.html")
    result.export("graph.gexf", edges=edges)
    assert sorted(each.name for each in tmp_path.iterdir()) == [
        "edges.csv",
        "graph.gexf",
        "out",
        "report.html",
    ]
    assert copra_spark.load("out").memberships.count() == copra_spark.detect("edges.csv").memberships.count()


@pytest.mark.parametrize("setting", ["output", "checkpoint_dir"])
def test_executors_are_not_asked_to_write_there(in_a_notebook, spark, setting, tmp_path):
    with pytest.raises(CopraError, match=r"notebook's own files.*Volume"):
        copra_spark.detect(spark.createDataFrame([(1, 2)], "src long, dst long"), **{setting: "out"})
    assert not list(tmp_path.iterdir())
