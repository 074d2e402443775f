"""Carrying on after a lost executor, and putting the cluster's other faults in our own words."""

import logging
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from copra_spark.errors import CopraError, RunFailure
from copra_spark.spark.failures import (
    INSTALL_ON_EXECUTORS,
    lacking,
    lost_work,
    short_of_memory,
    unfit_java,
)
from copra_spark.spark.java import CHANGE_JAVA

Answer = TypeVar("Answer")

# As many as Spark gives a task.
ATTEMPTS = 4
# A cluster that has lost one executor is likely to lose more, so Scratch then keeps each table on two.
after_a_loss: ContextVar[bool] = ContextVar("after_a_loss", default=False)


def recovering(attempt: Callable[[], Answer]) -> Answer:
    """Call `attempt`, and call it again if an executor is lost with tables that it kept.

    Spark cannot compute a local checkpoint again, but we can: a run is a function of its input and its seed.
    So `attempt` must open its own Scratch, and read its input itself.
    """
    losses = 0
    while True:
        token = after_a_loss.set(losses > 0)
        try:
            return attempt()
        except Exception as error:
            if cause := lacking(error):
                raise CopraError(
                    f"An executor cannot run copra-spark ({cause}). {INSTALL_ON_EXECUTORS}"
                ) from None
            if not lost_work(error):
                if cause := short_of_memory(error):
                    raise RunFailure(cause) from error
                if unfit_java(error):
                    raise CopraError(
                        f"This Spark cannot use Arrow on the Java that runs it. {CHANGE_JAVA}"
                    ) from None
                raise
            losses += 1
            if losses == ATTEMPTS:
                raise RunFailure(
                    f"Executors were lost {losses} times. They may be short of memory, which more --partitions "
                    "would help. With --checkpoint-dir, the same command resumes where it stopped. If the input "
                    "is a DataFrame that only a lost executor held, make it again."
                ) from error
        finally:
            after_a_loss.reset(token)
        logging.getLogger("copra_spark").warning(
            "An executor was lost. Starting again, from the last checkpoint if there is one. "
            "The result will be the same."
        )
