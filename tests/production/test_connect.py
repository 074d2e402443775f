"""Spark Connect, against a real server. Each client is a process, because pyspark cannot mix the two modes."""

import re
import sys
from importlib.metadata import distribution

import pandas as pd
import pytest

import copra_spark
from copra_spark.output.folder import read_result
from tests import parts
from tests.production.cluster import python_without_our_package
from tests.production.connect import connect_server
from tests.production.processes import (
    environment,
    running,
)

pytestmark = pytest.mark.slow

TWO_CALLS_AT_ONCE = """
import sys, copra_spark
from concurrent.futures import ThreadPoolExecutor
from pyspark.sql import SparkSession
spark = SparkSession.builder.getOrCreate()
before = spark.sql("SET").collect()
def call(seed):
    folder = "saved" if spark.version.startswith("3.") else None  # Connect has checkpoints from 4.0 on
    return copra_spark.detect(
        spark.table("edges"), v=4, engine="blocks", partitions=2 + seed, max_iterations=2 - seed, seed=seed,
        checkpoint_dir=folder,
    )
results = list(ThreadPoolExecutor(2).map(call, [0, 1]))
assert spark.sql("SET").collect() == before and not spark.is_stopped
for seed, result in enumerate(results):
    result.memberships.write.parquet(f"{sys.argv[1]}/seed{seed}")
"""
OLD_SHUFFLES = """
import sys, time, pathlib
from copra_spark.spark import scratch, session
spark = session.get_session()
assert session.cores_of(spark) == 2
def shuffles():
    return set(pathlib.Path(sys.argv[1]).rglob("shuffle_*.data"))
before, scratch._SWEEP_SECONDS = shuffles(), 0
with scratch.Scratch(spark, "saved") as work:
    kept = work.keep(spark.range(1000).repartition(3))
    made = shuffles() - before
    work.release(kept)
    del kept
    for attempt in range(30):
        assert made and attempt < 29
        work.release()
        time.sleep(0.2)
        if not made & shuffles():
            break
"""
# By then it has replaced the tables, and only their summary is left to write.
KILLED_WHILE_OVERWRITING = """
import os, sys, copra_spark
from copra_spark.output import summary as result_summary
result_summary.stamp = lambda *_: os.kill(os.getpid(), 9)
copra_spark.detect("table:edges", v=1, output="table:cover", overwrite=True, checkpoint_dir=sys.argv[1])
"""


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    return tmp_path_factory.mktemp("warehouse")


@pytest.fixture(scope="module")
def server_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("connect")


@pytest.fixture(scope="module")
def port(server_folder, warehouse, edges):
    folder = server_folder
    with connect_server(folder, warehouse) as port:
        load = (
            "import sys; from pyspark.sql import SparkSession; SparkSession.builder.getOrCreate()"
            ".read.csv(sys.argv[1], header=True).select('src', 'dst').write.saveAsTable('edges')"
        )
        client(f"sc://127.0.0.1:{port}", folder, "-c", load, edges).succeeds()
        yield port


@pytest.fixture
def serverless(port):
    from tests.production.serverless import gateway_to

    with gateway_to(port) as gateway:
        yield gateway


def client(url, folder, *arguments):
    with running([sys.executable, *arguments], folder, environment(SPARK_REMOTE=url)) as process:
        process.status()
    return process


def detect(url, folder, *arguments):
    return client(url, folder, "-m", "copra_spark", "detect", "table:edges", "--engine", "blocks", *arguments)


def test_two_calls_at_once_give_the_same_bits_and_leave_the_session_as_it_was(
    port, tmp_path, check_same_bits
):
    client(f"sc://127.0.0.1:{port}", tmp_path, "-c", TWO_CALLS_AT_ONCE, tmp_path).succeeds()
    for seed in (0, 1):
        check_same_bits(pd.read_parquet(tmp_path / f"seed{seed}"), v=4, max_iterations=2 - seed, seed=seed)


def test_the_package_is_shipped_to_a_server_that_lacks_it(tmp_path):
    """A whole run would only add the minute in which the server compiles it."""
    program = (
        "from copra_spark.spark import executors, session\n"
        "spark = session.get_session()\n"
        "assert executors._probe(spark).lacks and executors.prepare_executors(spark) == (None, False)"
    )
    python, _ = python_without_our_package(tmp_path / "python")
    with connect_server(tmp_path, tmp_path / "warehouse", python) as port:
        client(f"sc://127.0.0.1:{port}", tmp_path, "-c", program).succeeds()


def test_where_checkpoints_are_refused_blocks_keeps_its_state_in_files(serverless, tmp_path, check_same_bits):
    flags = ["-o", "out", "--checkpoint-dir", "my volume[1]", "--partitions", 3, "--max-iterations", 2]
    detect(serverless.url, tmp_path, *flags).succeeds()
    check_same_bits(read_result(tmp_path / "out").memberships, max_iterations=2)
    # It asks once whether it may change a setting, and then never asks for a checkpoint.
    assert serverless.refused == ["spark.sql.adaptive.enabled", "spark.executor.pyspark.memory"]
    assert not list((tmp_path / "my volume[1]").iterdir())


def test_where_checkpoints_are_refused_the_message_asks_for_a_folder(serverless, tmp_path):
    run = detect(serverless.url, tmp_path, "-o", "out")
    assert (run.status(), "--checkpoint-dir" in run.said, "Traceback" in run.said) == (2, True, False), (
        run.said
    )
    assert not list(tmp_path.iterdir())


def test_where_checkpoints_are_refused_a_small_table_needs_no_folder(serverless, edges, tmp_path):
    pd.read_csv(edges)[["src", "dst"]].to_parquet(tmp_path / "edges.parquet", index=False)
    client(
        serverless.url, tmp_path, parts.ROOT / "tests/production/small_table.py", "edges.parquet"
    ).succeeds()
    assert set(serverless.refused) <= {"spark.sql.adaptive.enabled", "spark.master", "refresh_table"}


def test_the_cores_are_counted_and_old_shuffles_are_deleted(port, server_folder, tmp_path):
    client(f"sc://127.0.0.1:{port}", tmp_path, "-c", OLD_SHUFFLES, server_folder).succeeds()


def test_on_databricks_serverless_the_environment_tells_and_nothing_is_refused(serverless, tmp_path):
    program = (
        "import os; os.environ['DATABRICKS_RUNTIME_VERSION'] = 'client.4.9'\n"
        "from copra_spark.spark import session, shared_settings\n"
        "assert shared_settings.is_restricted(session.get_session())"
    )
    client(serverless.url, tmp_path, "-c", program).succeeds()
    assert serverless.refused == []


def test_a_result_folder_that_the_client_cannot_reach_is_refused_at_once(serverless, tmp_path):
    run = detect(serverless.url, tmp_path, "-o", "elsewhere://store/out")
    assert (run.status(), "Volume" in run.said, "superstep" in run.said) == (2, True, False), run.said


def test_the_bundles_task_a_killed_run_and_then_the_notebook_go_from_table_to_table(
    serverless, warehouse, edges, tmp_path, check_same_bits
):
    bundle = parts.module("yaml").safe_load((parts.ROOT / "jobs" / "databricks.yml").read_text())
    task = bundle["resources"]["jobs"]["nightly"]["tasks"][0]["python_wheel_task"]
    values = {"edges": "edges", "output": "cover", "checkpoints": str(tmp_path), "v": "auto"}
    assert values.keys() == bundle["variables"].keys()
    words = [re.sub(r"\$\{var\.(\w+)\}", lambda name: values[name[1]], word) for word in task["parameters"]]
    entry = distribution(task["package_name"]).entry_points[task["entry_point"]]
    client(
        serverless.url, tmp_path, "-c", f"from {entry.module} import {entry.attr} as run; run()", *words
    ).succeeds()
    check_same_bits(pd.read_parquet(warehouse / "cover"), method="fitted")

    assert client(serverless.url, tmp_path, "-c", KILLED_WHILE_OVERWRITING, tmp_path).status() == -9
    assert pd.read_parquet(warehouse / "cover_summary").empty

    # The notebook can take its numbers from the first result only if that is brought back.
    earlier = copra_spark.detect(pd.read_csv(edges)[["src", "dst"]], method="fitted")
    notebook = [parts.ROOT / "tests/production/run_notebook.py", parts.ROOT / "jobs/databricks_notebook.py"]
    widgets = ["edges=edges", "output=cover", "method=paper", "v=3", f"checkpoint_dir={tmp_path}"]
    client(serverless.url, tmp_path, *notebook, *widgets).succeeds()
    check_same_bits(pd.read_parquet(warehouse / "cover"), v=3, previous=earlier)
    assert len(pd.read_parquet(warehouse / "cover_changes")) > 0
    assert set(serverless.refused) <= {"spark.sql.adaptive.enabled", "refresh_table"}


def test_where_checkpoints_are_refused_a_profile_is_the_same_as_in_memory(serverless, tmp_path, edges):
    table = pd.read_csv(edges, dtype=str)[["src", "dst"]]
    expected = copra_spark.profile(table, copra_spark.detect(table, v=3, output=tmp_path / "out"))
    command = ["profile", "out", "--edges", "table:edges", "-o", "found", "--checkpoint-dir", "volume"]
    client(serverless.url, tmp_path, "-m", "copra_spark", *command).succeeds()
    for name in "communities", "vertices", "links":
        found = pd.read_parquet(tmp_path / "found" / name)
        found = found.sort_values(list(found.columns[:2]), ignore_index=True)
        pd.testing.assert_frame_equal(found, getattr(expected, name), check_dtype=False)
    assert not list((tmp_path / "volume").iterdir())
