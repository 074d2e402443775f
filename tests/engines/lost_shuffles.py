"""Spark computes a lost shuffle again while some of its readers have finished. The answer must not change.

test_lost_shuffles.py runs this file in a process of its own.
"""

from pathlib import Path

import copra_spark
from copra_spark.tables.convert import to_spark
from tests.graphs import clustered, figures_of, rows_of

CHECKSUMS = [
    f"spark.sql.shuffle.orderIndependentChecksum.{name}" for name in ("enabled", "enableFullRetryOnMismatch")
]
# Building, a superstep, a merge, nested communities, components, and numbering.
TASKS = ["make_block", "advance", "contract_in_one_place", "drop_nested", "complete", "tell_holders"]


def losing_shuffles(task, name, folders, marks):
    """The first time that it runs, `task` deletes every shuffle file. The stage's later tasks then miss theirs."""

    def run(inbox):
        sent = list(task(inbox))
        if not Path(marks, name).exists():
            Path(marks, name).touch()
            for path in [path for folder in folders for path in Path(folder).glob("*/shuffle_*")]:
                path.unlink(missing_ok=True)
        return sent

    return run


def test_shuffle_files_lost_in_mid_stage_in_each_phase_change_nothing(spark, tmp_path, monkeypatch):
    from copra_spark.engines.blocks.exchange import Exchange

    environment = spark._jvm.org.apache.spark.SparkEnv.get()
    folders = [str(each) for each in environment.blockManager().diskBlockManager().localDirsString()]
    run, marks = Exchange.run, tmp_path / "marks"
    marks.mkdir()

    def run_and_lose(exchange, task, *tables):
        name = getattr(task, "func", task).__name__
        return run(
            exchange, losing_shuffles(task, name, folders, str(marks)) if name in TASKS else task, *tables
        )

    monkeypatch.setattr(Exchange, "run", run_and_lose)
    # As on serverless compute, where the scratch tables are Parquet files. And with no second try of the whole job.
    for module in ("spark.scratch", "engines.blocks.exchange"):
        monkeypatch.setattr(f"copra_spark.{module}.is_restricted", lambda _: True)
    monkeypatch.setattr("copra_spark.run.detection.recovering", lambda attempt: attempt())
    edges, options = clustered(2), {"weight": False, "tolerance": 0.5, "max_iterations": 6}
    session = spark.newSession()
    for key in CHECKSUMS:
        session.conf.set(key, "true")
    session.sparkContext.setJobGroup("lost", "with lost shuffles")
    result = copra_spark.detect(
        to_spark(session, edges),
        engine="blocks",
        partitions=3,
        checkpoint_dir=str(tmp_path / "work"),
        **options,
    )

    local = copra_spark.detect(edges, **options)
    assert rows_of(result) == rows_of(local)
    assert figures_of(result) == figures_of(local)
    assert sorted(path.name for path in marks.iterdir()) == sorted(TASKS)
    tracker = spark.sparkContext.statusTracker()
    stages = {
        stage for job in tracker.getJobIdsForGroup("lost") for stage in tracker.getJobInfo(job).stageIds
    }
    assert sum(info.currentAttemptId > 0 for info in map(tracker.getStageInfo, stages) if info) >= len(TASKS)
    if not spark.version.startswith(("3.", "4.0")):
        shuffles = environment.mapOutputTracker().shuffleStatuses().values().toList()
        assert all(shuffles.apply(i).checksumMismatchIndices().isEmpty() for i in range(shuffles.size()))
