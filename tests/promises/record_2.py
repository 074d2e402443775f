"""How the folder `version-2` was made. It is never made again: later releases must match it.

In a checkout of commit 18748fd with this folder copied in, `python -m tests.promises.record_2` writes all of it.
"""

import contextlib
import json
import logging
import os
import shutil
import tempfile

from pyspark.sql import SparkSession

from tests.production.processes import QUICK_SPARK
from tests.promises import calls, calls_2
from tests.run.test_checkpoints import StopAt

# A cold run's first merge comes before superstep 9 at the latest, and a warm one's before the first.
COLD_STOP, WARM_STOP = 10, 2


def interrupt(name):
    log, handler = logging.getLogger("copra_spark"), StopAt(WARM_STOP if name == "warm" else COLD_STOP)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    with contextlib.suppress(KeyboardInterrupt):
        calls_2.run(name, checkpoint_dir=f"version-2/checkpoints/{name}", checkpoint_seconds=0, verbose=True)
    log.removeHandler(handler)


def record():
    answers = {"result": calls_2.whole(calls_2.run("even", levels=3, output=calls_2.RESULT))}
    for format in calls_2.PROFILE_FORMATS:
        calls_2.write_profile(format)
    for name, seed in calls_2.WEIGHTED:
        answers[f"levels {name} {seed}"] = calls_2.digest(calls_2.run(name, seed=seed, levels=3))
    for name in calls_2.FUNCTIONS:
        answers[f"signature {name}"] = calls.signature(name, calls_2.FUNCTIONS)
    for command in calls_2.COMMANDS:
        answers[f"flags_in_help {command}"] = calls.flags_in_help(command)
    builder = SparkSession.builder.master("local[2]")
    # Spark comes last, so that the result and the profiles are written without it.
    with builder.config(map={**QUICK_SPARK, "spark.driver.host": "127.0.0.1"}).getOrCreate():
        for name in calls_2.RUNS:
            answers[f"run {name}"] = calls_2.digest(calls_2.run(name))
            interrupt(name)
    shutil.copytree("version-2", calls_2.STORED)
    lines = (
        f"{json.dumps(name)}: {json.dumps(each, separators=(',', ':'))}" for name, each in answers.items()
    )
    (calls_2.STORED / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(shutil.copytree(calls.STORED, folder, dirs_exist_ok=True))
        record()
