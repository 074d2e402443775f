"""spark-submit with the smallest heap that Spark takes."""

import numpy as np
import pandas as pd
import pytest

from tests import parts
from tests.production.processes import QUICK_SPARK, confs, environment, running, spark_home

pytestmark = pytest.mark.slow


def test_under_a_limit_on_python_that_leaves_a_task_too_little_the_job_says_what_to_raise(edges, tmp_path):
    submit = [
        spark_home() / "bin" / "spark-submit",
        *confs(QUICK_SPARK | {"spark.executor.pyspark.memory": "600m"}),
    ]
    job = [parts.ROOT / "jobs" / "detect_communities.py", edges, "-o", "out", "--engine", "blocks"]
    with running([*submit, *job], tmp_path, environment()) as driver:
        assert driver.status() in (1, 2), driver.said[-4000:]
    assert "spark.executor.pyspark.memory" in driver.said, driver.said[-4000:]
    assert "Traceback" not in driver.said, driver.said[-4000:]


def test_running_out_of_heap_gives_advice_and_no_trace(tmp_path):
    # Ids this long fill the heap at once.
    ids = np.array([str(x).ljust(30_000_000, "x") for x in range(4)], object)
    pd.DataFrame({"src": ids[[0, 1, 2, 3] * 2], "dst": ids[[1, 2, 3, 0] * 2]}).to_parquet(tmp_path / "edges")
    submit = [spark_home() / "bin" / "spark-submit", "--driver-memory", "480m", *confs(QUICK_SPARK)]
    job = [parts.ROOT / "jobs" / "detect_communities.py", "edges", "-o", "out", "--engine", "blocks"]
    with running([*submit, *job], tmp_path, environment()) as driver:
        assert driver.status() == 1, driver.said[-4000:]
    assert "spark.driver.memory" in driver.said, driver.said[-4000:]
    assert "Traceback" not in driver.said, driver.said[-4000:]
    assert not (tmp_path / "out").exists()
