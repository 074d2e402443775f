"""Losing a local checkpoint is what losing an executor comes to. tests/production kills real executors."""

import pytest

from copra_spark.errors import RunFailure
from copra_spark.spark.recovery import ATTEMPTS, after_a_loss, recovering
from copra_spark.spark.scratch import Scratch


def losing(spark, times, attempts):
    def attempt():
        attempts.append(after_a_loss.get())
        with Scratch(spark) as scratch:
            kept = scratch.keep(spark.range(0, 3, 1, 1))
            if len(attempts) <= times:
                kept._jdf.queryExecution().logical().rdd().unpersist(True)
            return [row.id for row in kept.collect()]

    return attempt


def test_work_that_was_lost_is_done_again_with_copies(spark):
    attempts = []
    assert recovering(losing(spark, 1, attempts)) == [0, 1, 2]
    assert attempts == [False, True]
    assert not after_a_loss.get()


def test_endless_losses_end_with_advice(spark):
    attempts = []
    with pytest.raises(RunFailure, match=r"lost 4 times.*--checkpoint-dir"):
        recovering(losing(spark, 99, attempts))
    assert len(attempts) == ATTEMPTS


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("bytearray(2**60)", "A Python task ran out of memory"),
        ("import os; os._exit(9)", "ended from outside"),
    ],
)
def test_a_python_task_without_memory_gives_advice(spark, statement, words):
    def task(batches):
        exec(statement)
        yield from batches

    with pytest.raises(RunFailure, match=f"{words}.*spark.executor.memoryOverhead.*--partitions"):
        recovering(spark.range(0, 1, 1, 1).mapInArrow(task, "id long").collect)


def test_any_other_error_is_raised_at_once():
    errors = [ValueError("second"), KeyError("first")]

    def attempt():
        raise errors.pop()

    with pytest.raises(KeyError):
        recovering(attempt)
