"""A real Spark Connect server on loopback."""

import sys
from contextlib import contextmanager

from tests import parts
from tests.production.processes import QUICK_SPARK, confs, environment, free_port, running, spark_home


def is_spark_3():
    return parts.module("pyspark").__version__.startswith("3.")


@contextmanager
def connect_server(folder, warehouse, python=sys.executable):
    """Gives its port. `python` is the executors'."""
    parts.module("grpc")
    port = free_port()
    settings = {
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
        **QUICK_SPARK,
        "spark.local.dir": folder,
        "spark.sql.warehouse.dir": warehouse,
    }
    command = [spark_home() / "bin" / "spark-submit", "--master", "local[2]", *confs(settings)]
    if is_spark_3():
        (jar,) = parts.require(parts.jars("connect"), "the Connect jar: run `scripts/fetch_jars.py connect`")
        command += ["--driver-class-path", jar, parts.ROOT / "tests/production/connect_server_3.py"]
    else:
        command += ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"]
    pythons = dict.fromkeys(("PYSPARK_PYTHON", "PYSPARK_DRIVER_PYTHON"), str(python))
    with running(command, folder, environment(**pythons)) as server:
        server.wait_for("Spark Connect server started")
        yield port
