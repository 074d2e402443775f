"""The GraphFrames jar: which one a session needs, and whether it has it."""

from __future__ import annotations

import os
import re
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING

from copra_spark.errors import CopraError
from copra_spark.spark.session import get_session, is_connect, on_platform

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

VARIABLE = "COPRA_GRAPHFRAMES_JARS"


def coordinates(spark_version: str, scala_version: str) -> str:
    scala = ".".join(scala_version.split(".")[:2])
    return f"io.graphframes:graphframes-spark{spark_version.split('.')[0]}_{scala}:{_python_version()}"


def session_with_graphframes() -> SparkSession:
    """The caller's session, or a new one that has the jar."""
    if on_platform() or _jars_on_disk():
        return get_session()
    _python_version()
    import pyspark
    from pyspark.errors import PySparkRuntimeError

    folder = Path(os.environ.get("SPARK_HOME") or Path(pyspark.__file__).parent, "jars")
    scala = next(folder.glob("scala-library-*.jar")).stem.removeprefix("scala-library-")
    wanted = coordinates(pyspark.__version__, scala)
    try:
        return get_session({"spark.jars.packages": wanted})
    except PySparkRuntimeError:  # its JVM ended as it started
        raise CopraError(
            f"Spark could not start with --packages {wanted}; this network may not reach Maven Central. "
            f"Fetch the jars with `make jars` and set {VARIABLE} to their paths, or use --engine blocks."
        ) from None


def require_graphframes(spark: SparkSession) -> None:
    """Load the jars on disk if the session has none, and fail with the flag to add if it is still not right."""
    if is_connect(spark):
        raise CopraError("--engine graphframes does not run over Spark Connect. Use --engine blocks.")
    jvm = spark.sparkContext._jvm
    assert jvm is not None
    wanted = coordinates(spark.version, jvm.scala.util.Properties.versionNumberString())
    cure = f"Start Spark with --packages {wanted} or set {VARIABLE} to the jars that `make jars` fetches."
    if _loaded(spark, "org.graphframes.GraphFramePythonAPI") is None:
        _load(spark, _jars_on_disk())
    found = _loaded(spark, "org.graphframes.GraphFramePythonAPI")
    if found is None:
        raise CopraError(f"This Spark session has no GraphFrames jar. {cure} --engine blocks needs no jar.")

    release, file = found
    _, artifact, wanted_release = wanted.split(":")
    built_for = re.search(r"graphframes-spark\d+_[\d.]+(?=-)", file)
    if release not in (None, wanted_release) or (built_for and built_for[0] != artifact):
        raise CopraError(
            f"The GraphFrames jar {Path(file).name} does not match Spark {spark.version} and "
            f"graphframes-py {wanted_release}. {cure}"
        )
    if _loaded(spark, "org.apache.spark.graphframes.graphx.Graph") is None:
        raise CopraError(f"The GraphFrames jar is here without its graphframes-graphx jar. {cure}")


def _python_version() -> str:
    try:
        return version("graphframes-py")
    except PackageNotFoundError:
        raise CopraError(
            "--engine graphframes needs the Python package graphframes-py. Install it, or use --engine blocks."
        ) from None


def _jars_on_disk() -> list[Path]:
    jars = [
        Path(path.strip()).expanduser() for path in os.environ.get(VARIABLE, "").split(",") if path.strip()
    ]
    for jar in jars:
        if not jar.is_file():
            raise CopraError(
                f"{VARIABLE} names {jar}, which is not a file. Run `make jars` to fetch the jars."
            )
    return jars


def _load(spark: SparkSession, jars: list[Path]) -> None:
    """ADD JAR reaches the driver too, which spark.jars cannot once spark-submit has started its JVM."""
    for jar in jars:
        state = spark._jsparkSession.sessionState()
        state.resourceLoader().addJar(str(jar.resolve()))


def _loaded(spark: SparkSession, name: str) -> tuple[str | None, str] | None:
    """The release and the file of the jar that holds a class, if any does."""
    from py4j.protocol import Py4JError

    loader = spark.sparkContext._jvm.Thread.currentThread().getContextClassLoader()  # type: ignore[union-attr]
    if loader.getResource(name.replace(".", "/") + ".class") is None:
        return None
    try:
        found = loader.loadClass(name)
        return (
            found.getPackage().getImplementationVersion(),
            found.getProtectionDomain().getCodeSource().getLocation().getPath(),
        )
    except Py4JError:  # there, but built for another Scala
        return "unknown", loader.getResource(name.replace(".", "/") + ".class").getPath().partition("!")[0]
