import logging
import os
import sys

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from tests import parts
from tests.production.processes import QUICK_SPARK

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules are loaded, so its examples would depend on the tests before.
providers._get_local_constants = providers.Constants

os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
os.environ["PYSPARK_PYTHON"] = sys.executable


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The slowest files come first, so that parallel workers end together."""
    for item in items:
        if "spark" in item.fixturenames:
            item.add_marker("jvm")
        if item.path.parent.name == "promises":
            item.add_marker("promise")
        if item.path.parent.name in ("benchmarks", "promises"):
            item.add_marker("slow")
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(
        key=lambda item: (item.path.parent.name not in ("production", "engines"), item.path not in slow)
    )


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item):
    """pytest also adds its handler to pyspark's loggers, once there are any, and they make it write JSON."""
    if caplog := item.funcargs.get("caplog"):
        caplog.handler.setFormatter(logging.Formatter())


@pytest.fixture(autouse=True)
def _session_only_if_asked_for(request, monkeypatch):
    """Else a test would do its work in memory or on Spark, as the tests before it happened to leave a session."""
    if (sql := sys.modules.get("pyspark.sql")) is None:
        return
    active = sql.SparkSession.active

    def if_asked_for():
        if "spark" not in request.fixturenames:
            raise sys.modules["pyspark.errors"].PySparkRuntimeError("This test has no session.")
        return active()

    monkeypatch.setattr(sql.SparkSession, "active", if_asked_for)


@pytest.fixture(scope="session")
def networks():
    return parts.networks()


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """One real session, in ANSI mode, with every jar that `make jars` fetched."""
    parts.java()
    builder = parts.module("pyspark.sql").SparkSession.builder.master("local[2]")
    conf = {
        "spark.driver.memory": "3g",
        **QUICK_SPARK,
        "spark.jars": ",".join(parts.jars("graphframes") + parts.jars("delta")),
        "spark.driver.extraClassPath": os.pathsep.join(parts.jars("s3") + parts.jars("iceberg")),
        "spark.log.level": "OFF",
        "spark.sql.ansi.enabled": "true",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
        "spark.ui.showConsoleProgress": "false",
    }
    extensions = {
        "delta": "io.delta.sql.DeltaSparkSessionExtension",
        "iceberg": "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
    }
    if found := [name for group, name in extensions.items() if parts.jars(group)]:
        conf["spark.sql.extensions"] = ",".join(found)
    if parts.jars("delta"):
        conf["spark.sql.catalog.spark_catalog"] = "org.apache.spark.sql.delta.catalog.DeltaCatalog"
        conf["spark.databricks.delta.snapshotPartitions"] = "1"
    for key, value in conf.items():
        builder = builder.config(key, value)
    session = builder.getOrCreate()
    yield session
    session.stop()


@pytest.fixture(scope="session")
def graphframes_jars():
    return parts.require(parts.jars("graphframes"), "the GraphFrames jars: run `make jars`")
