"""The job through spark-submit, with and without the GraphFrames jar."""

import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.spark import jars
from tests import parts
from tests.production.processes import QUICK_JVM

EXAMPLE = parts.ROOT / "examples/les-miserables.csv"


def submit(out, *flags, jars_on_disk=()):
    parts.java()
    parts.module("pyspark")
    quick = ["--driver-java-options", QUICK_JVM]
    job = [parts.ROOT / "jobs/detect_communities.py", EXAMPLE, "-o", out, *flags]
    environment = {
        **os.environ,
        "SPARK_CONF_DIR": str(parts.ROOT / "conf"),
        jars.VARIABLE: ",".join(jars_on_disk),
    }
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(["spark-submit", *quick, *job], env=environment, capture_output=True, text=True)


@pytest.mark.slow
def test_a_missing_jar_gives_the_flag_to_add(tmp_path):
    ended = submit(tmp_path / "out", "--engine", "graphframes")
    build = "spark3_2.12" if version("pyspark").startswith("3.") else "spark4_2.13"
    assert ended.returncode == 2
    assert (
        f"--packages io.graphframes:graphframes-{build}:{version('graphframes-py')} "
        in ended.stdout + ended.stderr
    )
    assert "Traceback" not in ended.stdout + ended.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_jars_on_disk_are_loaded_after_spark_submit_has_started(tmp_path, graphframes_jars):
    ended = submit(
        tmp_path / "out", "--engine", "graphframes", "--max-iterations", "2", jars_on_disk=graphframes_jars
    )
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert " INFO " not in ended.stdout + ended.stderr
    written = pd.read_parquet(tmp_path / "out/memberships").sort_values(["id", "community"])
    local = copra_spark.detect(pd.read_csv(EXAMPLE), v=4, max_iterations=2).memberships
    assert written.values.tolist() == local.values.tolist()


@pytest.mark.usefixtures("graphframes_jars")
def test_a_jar_of_another_release_gives_the_flag_to_add(spark, monkeypatch):
    monkeypatch.setattr(jars, "version", lambda _: "0.9.3")
    with pytest.raises(CopraError, match=r"does not match .* --packages io.graphframes:\S+:0.9.3 "):
        jars.require_graphframes(spark)


def test_a_path_that_is_no_jar_is_named(monkeypatch):
    monkeypatch.setenv(jars.VARIABLE, "nowhere.jar")
    with pytest.raises(CopraError, match=r"nowhere.jar, which is not a file"):
        jars._jars_on_disk()
