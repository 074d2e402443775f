"""The commands of docs/cluster.md that ship a whole environment, on machines whose Python has nothing of ours."""

import getpass
import subprocess
import venv

import pandas as pd
import pytest

import copra_spark
from copra_spark.fs.files import files_for
from copra_spark.output.folder import read_result
from tests import parts
from tests.output.results import EDGES, content
from tests.production.cluster import JOB, build_wheel, standalone
from tests.production.processes import confs, environment, wait_until

PYTHON = "./env/bin/python"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packed")
    venv.create(folder / "env", symlinks=True, with_pip=True)
    install = [parts.ROOT / "scripts" / "install.sh", folder / "env", build_wheel(folder)]
    subprocess.run(install, env=environment(), check=True)
    parts.module("venv_pack").pack(str(folder / "env"), str(folder / "env.tar.gz"), compress_level=1)
    return f"{folder}/env.tar.gz#env"


@pytest.fixture(scope="module")
def yarn(hdfs, spark):
    files_for(hdfs.url, spark).write_bytes(f"{hdfs.url}/graphs/edges.csv", EDGES.read_bytes())
    with hdfs.yarn() as started:
        yield started


@pytest.fixture(scope="module")
def shipping(archive):
    return ["--archives", archive, *confs({"spark.pyspark.python": PYTHON})]


def expected(**settings):
    return content(copra_spark.detect(pd.read_csv(EDGES), engine="local", **settings))


def test_a_standalone_cluster_runs_blocks_from_the_archive(archive, tmp_path):
    job = [EDGES, "-o", tmp_path / "out", "--engine", "blocks", "--partitions", 2, "--max-iterations", 2]
    with (
        standalone(tmp_path) as cluster,
        cluster.submit(PYTHON, *job, spark_flags=["--archives", archive]) as driver,
    ):
        driver.succeeds()
    assert content(read_result(tmp_path / "out")) == expected(max_iterations=2)


def test_on_yarn_the_driver_runs_a_small_graph_from_a_shipped_configuration(yarn, shipping, tmp_path):
    (tmp_path / "job.toml").write_text('edges = "/graphs/edges.csv"\noutput = "small"\nmethod = "fitted"')
    with yarn.submit(*shipping, "--files", tmp_path / "job.toml", JOB, "--config", "job.toml") as client:
        assert client.status() == 0, client.said[-2000:] + yarn.logs()
    assert "engine local" in yarn.logs()
    home = f"{yarn.url}/user/{getpass.getuser()}"
    assert content(read_result(f"{home}/small")) == expected(method="fitted")


def test_on_yarn_a_mistake_fails_the_application_and_the_drivers_log_names_it(yarn, shipping):
    once = confs({"spark.yarn.maxAppAttempts": 1})
    with yarn.submit(*shipping, *once, JOB, "/graphs/egdes.csv", "-o", "/graphs/none") as client:
        assert client.status() == 1
    assert "User application exited with status 2" in client.said
    assert "copra-spark: error:" in yarn.logs()
    assert "egdes.csv" in yarn.logs()


def test_yarn_starts_a_killed_driver_again_and_it_resumes_from_hdfs(yarn, shipping):
    flags = "--engine blocks --partitions 2 --max-iterations 4 --checkpoint-seconds 0 --verbose"
    job = [JOB, "hdfs:///graphs/edges.csv", "-o", "hdfs:///graphs/out", "--checkpoint-dir", "/graphs/saved"]
    with yarn.submit(*shipping, "--num-executors", 1, *job, *flags.split()) as client:
        wait_until(lambda: "superstep 2" in yarn.logs(), client)
        yarn.kill_the_driver()
        assert client.status() == 0, client.said[-2000:] + yarn.logs()
    assert "resuming from the checkpoint" in yarn.logs()
    assert content(read_result(f"{yarn.url}/graphs/out")) == expected(max_iterations=4)
