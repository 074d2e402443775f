"""Settings on a session that others use too, and which settings and checkpoints a service allows."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from copra_spark.spark.session import is_connect, is_serverless

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Of the settings that we change, the only one that serverless compute allows.
ALWAYS_SETTABLE = "spark.sql.shuffle.partitions"
_NOT_ON_SERVERLESS = "spark.sql.adaptive.enabled"


@dataclass
class _Change:
    original: str | None
    # The values of the calls that are still running, oldest first.
    wanted: list[str] = field(default_factory=list)


_changing = threading.RLock()
_changes: dict[tuple[object, str], _Change] = {}
_restricted: WeakKeyDictionary[SparkSession, bool] = WeakKeyDictionary()


@contextmanager
def changed(spark: SparkSession, key: str, value: str) -> Iterator[None]:
    """Of calls that overlap, the newest has its way, and the last to end puts back what was there first."""
    # Several Python objects may stand for one session.
    name = (getattr(spark, "session_id", None) if is_connect(spark) else spark._jsparkSession.hashCode(), key)
    with _changing:
        change = _changes.get(name) or _Change(spark.conf.get(key, None))
        spark.conf.set(key, value)
        _changes.setdefault(name, change).wanted.append(value)
    try:
        yield
    finally:
        with _changing:
            change.wanted.remove(value)
            if not change.wanted:
                del _changes[name]
            remaining = change.wanted[-1] if change.wanted else change.original
            spark.conf.unset(key) if remaining is None else spark.conf.set(key, remaining)


def is_restricted(spark: SparkSession) -> bool:
    """Whether we must do without checkpoints and most settings. Each session is asked once.

    Databricks documents that serverless compute refuses all but a few settings, so that is the sign. It does not
    support checkpoints either, but does not promise to refuse one. Other services do, as does Spark 3.5's client.
    """
    if not is_connect(spark):
        return False
    with _changing:
        if spark not in _restricted:
            _restricted[spark] = is_serverless() or _refuses_settings_or_checkpoints(spark)
        return _restricted[spark]


def _refuses_settings_or_checkpoints(spark: SparkSession) -> bool:
    try:
        with changed(spark, _NOT_ON_SERVERLESS, str(spark.conf.get(_NOT_ON_SERVERLESS))):
            pass
        spark.range(1).localCheckpoint().count()
    except Exception:  # each platform refuses with an error of its own
        spark.range(1).count()  # and a session that is down is no refusal
        return True
    return False
