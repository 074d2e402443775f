"""Where tasks ran and where tables were kept, from Spark's event log."""

import json
from collections import defaultdict
from typing import NamedTuple


def logging_to(folder):
    folder.mkdir()
    flags = {"enabled": True, "logBlockUpdates.enabled": True, "compress": False, "rolling.enabled": False}
    return {"spark.eventLog.dir": folder.as_uri()} | {f"spark.eventLog.{k}": v for k, v in flags.items()}


class Task(NamedTuple):
    # The job's local property `phase`.
    phase: str
    executor: str
    host: str
    in_python: bool
    # From the start of its stage.
    seconds_waited: float
    # For each kept table that it read, whether its own executor had the partition.
    at_hand: list


def tasks_in(folder):
    """Without the copies that speculation started."""
    (log,) = (each for each in folder.iterdir() if not each.name.startswith("."))
    stages, holders, found = {}, defaultdict(set), []
    for event in map(json.loads, log.read_text().splitlines()):
        kind = event["Event"].removeprefix("SparkListener")
        if kind == "StageSubmitted":
            stages[event["Stage Info"]["Stage ID"]] = event["Stage Info"], event["Properties"].get("phase")
        elif kind == "BlockUpdated":
            update = event["Block Updated Info"]
            if update["Memory Size"] + update["Disk Size"]:
                holders[update["Block ID"]].add(update["Block Manager ID"]["Executor ID"])
        elif kind == "TaskStart" and not (task := event["Task Info"])["Speculative"]:
            (stage, phase), executor = stages[event["Stage ID"]], task["Executor ID"]
            kept = (holders[f"rdd_{rdd['RDD ID']}_{task['Partition ID']}"] for rdd in stage["RDD Info"])
            at_hand = [executor in each for each in kept if each]
            in_python, waited = (
                "MapInArrow" in str(stage["RDD Info"]),
                task["Launch Time"] - stage["Submission Time"],
            )
            found.append(Task(phase, executor, task["Host"], in_python, waited / 1000, at_hand))
    return found
