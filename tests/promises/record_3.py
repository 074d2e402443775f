"""How the folder `version-3` was made. It is never made again: later releases must open it.

In a checkout of commit 46ac953 with this folder copied in, `python -m tests.promises.record_3` writes all of it.
"""

import contextlib
import json
import logging
import os
import shutil
import tempfile
from pathlib import Path

from pyspark.sql import SparkSession

import copra_spark
from copra_spark.output import summary
from tests.production.processes import QUICK_SPARK
from tests.promises import calls, calls_2, calls_3
from tests.run.test_checkpoints import StopAt

JOB = """format_version = 1
edges = "inputs/numbers.csv"
output = "segments"
n-communities = 2
max_size = 1000
weighting = "auto"
bipartite = false
"""


def interrupt(name, edges, keywords, superstep):
    log, handler = logging.getLogger("copra_spark"), StopAt(superstep)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    with contextlib.suppress(KeyboardInterrupt):
        folder = f"version-3/checkpoints/{name}"
        calls_3.run(edges, keywords, checkpoint_dir=folder, checkpoint_seconds=0, verbose=True)
    log.removeHandler(handler)


def killed_before_its_summary():
    """A run that was replacing the result `night`."""
    out = shutil.copytree("version-3/results/night", "version-3/killed")
    if not os.fork():
        summary.stamp = lambda *_: os._exit(0)
        calls_3.run(calls_3.FIRST, {"previous": out}, output=out, overwrite=True)
    os.wait()


def record():
    answers = {}
    for name, given in calls_3.RESULTS.items():
        calls_3.run(*given, output=f"version-3/results/{name}")
        answers[f"result {name}"] = calls_3.whole(copra_spark.load(f"version-3/results/{name}"))
    killed_before_its_summary()
    Path("version-3/job.toml").write_text(JOB)
    for name in calls_3.FUNCTIONS:
        answers[f"signature {name}"] = calls.signature(name, calls_3.FUNCTIONS)
    for command in calls_3.COMMANDS:
        answers[f"flags_in_help {command}"] = calls.flags_in_help(command)
    builder = SparkSession.builder.master("local[2]")
    # Spark comes last, so that the results are written without it.
    with builder.config(map={**QUICK_SPARK, "spark.driver.host": "127.0.0.1"}).getOrCreate():
        for name, given in calls_3.CHECKPOINTS.items():
            interrupt(name, *given)
        answers["tables"] = calls_2.digest(calls_3.run(*calls_3.RESULTS["night"], output="table:night"))
    shutil.copytree("spark-warehouse", "version-3/warehouse")
    shutil.copytree("version-3", calls_3.STORED)
    lines = (
        f"{json.dumps(name)}: {json.dumps(each, separators=(',', ':'))}" for name, each in answers.items()
    )
    (calls_3.STORED / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(shutil.copytree(calls.STORED, folder, dirs_exist_ok=True))
        record()
