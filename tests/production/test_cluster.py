"""spark-submit against a real standalone cluster, whose executors never see the checkout."""

import signal
import sys
from collections import Counter

import pandas as pd
import pytest

from copra_spark.output.folder import read_result
from tests import parts
from tests.production.cluster import HOSTS, build_wheel, install, python_without_our_package, standalone
from tests.production.events import logging_to, tasks_in
from tests.production.processes import confs

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with standalone(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build_wheel(tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    return python_without_our_package(tmp_path_factory.mktemp("bare"))[0]


@pytest.fixture(scope="module")
def python_with_wheel(tmp_path_factory, wheel):
    python, packages = python_without_our_package(tmp_path_factory.mktemp("installed"))
    install(wheel, packages)
    return python


@pytest.fixture
def job(edges, tmp_path):
    def arguments(engine, supersteps=5):
        flags = f"--v 4 --engine {engine} --partitions 2 --max-iterations {supersteps} --verbose"
        return [edges, "-o", tmp_path / "out", *flags.split()]

    return arguments


def written(tmp_path):
    return read_result(tmp_path / "out").memberships


def submit_in_phases(cluster, edges, tmp_path, settings, *arguments):
    flags = confs(logging_to(tmp_path / "events") | settings)
    job = parts.ROOT / "tests/production/name_the_phases.py"
    (files := tmp_path / "edges").mkdir()
    for part in range(len(HOSTS)):
        pd.read_csv(edges)[part :: len(HOSTS)].to_parquet(files / f"{part}.parquet", index=False)
    return cluster.submit(sys.executable, files, tmp_path, *arguments, spark_flags=flags, job=job)


def test_each_host_keeps_and_works_on_its_share_of_the_blocks(cluster, edges, tmp_path, check_same_bits):
    with submit_in_phases(cluster, edges, tmp_path, {"spark.cores.max": 3}, 6, "profile") as driver:
        driver.succeeds()
    check_same_bits(written(tmp_path), method="fitted", max_iterations=3)
    tasks = [task for task in tasks_in(tmp_path / "events") if task.at_hand and task.in_python]
    # An idle executor takes a task that has waited for 3 seconds, as one may while another's Python starts.
    for phase, least in {"read": 0, "first": 0.2, "later": 0, "postprocess": 0.2, "profile": 0.2}.items():
        hosts = Counter(task.host for task in tasks if task.phase == phase)
        assert min(hosts[host] for host in HOSTS) > least * hosts.total(), (phase, hosts)
    reads = [each for task in tasks if task.seconds_waited < 3 for each in task.at_hand]
    assert sum(reads) > 0.9 * len(reads)


def test_under_speculation_blocks_move_from_a_decommissioned_executor_to_one_that_joins_late(
    cluster, edges, tmp_path, check_same_bits
):
    settings = dict.fromkeys(
        ["spark.speculation", "spark.decommission.enabled", "spark.storage.decommission.enabled"], True
    )
    settings |= {
        "spark.storage.decommission.replicationReattemptInterval": "1s",
        "spark.speculation.quantile": 0.5,
        "spark.speculation.minTaskRuntime": "2s",
    }
    with submit_in_phases(cluster, edges, tmp_path, settings, 2, "wait") as driver:
        driver.wait_for("waiting for another executor")
        cluster.kill_an_executor(signal.SIGPWR)
        driver.succeeds()
    assert "An executor was lost" not in driver.said
    check_same_bits(written(tmp_path), method="fitted", max_iterations=5)
    later = [task for task in tasks_in(tmp_path / "events") if task.phase == "later"]
    # Those are the block's place and its edges.
    assert any(task.executor == "2" and task.in_python and sum(task.at_hand) >= 2 for task in later)


def test_graphframes_runs_with_only_its_jars_on_the_executors(
    cluster, bare_python, graphframes_jars, job, tmp_path, check_same_bits
):
    jars = ["--jars", ",".join(graphframes_jars)]
    with cluster.submit(bare_python, *job("graphframes", 1), spark_flags=jars) as driver:
        driver.succeeds()
    check_same_bits(written(tmp_path), v=4, max_iterations=1)


def test_executors_that_lack_a_dependency_give_a_message_and_no_other_method(cluster, edges, tmp_path):
    python, packages = python_without_our_package(tmp_path / "python")
    (packages / "numba").unlink()
    with cluster.submit(python, edges, "-o", tmp_path / "out", "--engine", "blocks") as driver:
        assert driver.status() == 2, driver.said
    assert "No module named 'numba'" in driver.said
    assert "With --v 4" in driver.said
    assert "Traceback" not in driver.said
    assert not (tmp_path / "out").exists()


def test_under_dynamic_allocation_a_run_and_then_its_result_each_outlive_an_executor(
    cluster, bare_python, edges, tmp_path, check_same_bits
):
    """With no checkpoint folder, and on executors that lack the package until the run ships it.

    Of three executors two are left, so that the second copies need not wait for a new one.
    """
    dynamic = {"enabled": "true", "shuffleTracking.enabled": "true", "minExecutors": 3}
    dynamic = {f"spark.dynamicAllocation.{name}": value for name, value in dynamic.items()}
    flags = confs({"spark.executor.cores": 1, "spark.cores.max": 3, **dynamic})
    job = parts.ROOT / "tests/production/keep_a_result.py"
    with cluster.submit(bare_python, edges, tmp_path, spark_flags=flags, job=job) as driver:
        driver.wait_for("superstep 1")
        cluster.kill_an_executor()
        driver.wait_for("fewest copies")
        assert "fewest copies of a part of the result: 2" in driver.said
        cluster.kill_an_executor()
        (tmp_path / "killed").touch()
        driver.succeeds()
    assert "An executor was lost" in driver.said
    assert [driver.said.count(words) for words in ("it was shipped to them", "compiling the inner")] == [1, 1]
    assert "Traceback" not in driver.said
    check_same_bits(pd.read_parquet(tmp_path / "memberships"), v=4, max_iterations=3)


def test_with_checkpoints_a_killed_driver_and_then_a_killed_executor_change_no_bit(
    cluster, python_with_wheel, job, tmp_path, check_same_bits
):
    (tmp_path / "saved").mkdir()
    (tmp_path / "saved" / "mine.txt").write_text("not a checkpoint")
    command = [*job("blocks", 3), "--checkpoint-dir", tmp_path / "saved", "--checkpoint-seconds", 0]
    with cluster.submit(python_with_wheel, *command) as driver:
        driver.wait_for("superstep 1:")
        driver.kill()
    assert not (tmp_path / "out" / "summary.json").exists()

    with cluster.submit(python_with_wheel, *command) as driver:
        driver.wait_for(" vertices changed")
        cluster.kill_an_executor()
        driver.succeeds()
    before, _, after = driver.said.partition("An executor was lost")
    assert "resuming from the checkpoint" in before
    assert "resuming from the checkpoint" in after
    assert "superstep 1:" not in driver.said
    check_same_bits(written(tmp_path), v=4, max_iterations=3)
    assert [path.name for path in (tmp_path / "saved").iterdir()] == ["mine.txt"]
