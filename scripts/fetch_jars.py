"""Fetch with Maven the jars for the installed pyspark, into .jars/spark{3,4}/GROUP."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import PackageNotFoundError, files, version
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# By Spark's minor version. Each is group:artifact:version.
DELTA = {
    "3.5": ["io.delta:delta-spark_2.12:3.3.2", "io.delta:delta-storage:3.3.2"],
    "4.0": ["io.delta:delta-spark_2.13:4.0.0", "io.delta:delta-storage:4.0.0"],
    "4.1": ["io.delta:delta-spark_4.1_2.13:4.1.0", "io.delta:delta-storage:4.1.0"],
}
# With a database for Iceberg's JDBC catalog.
ICEBERG = {
    spark: [
        f"org.apache.iceberg:iceberg-spark-runtime-{spark}_{scala}:1.11.0",
        "org.xerial:sqlite-jdbc:3.50.3.0",
    ]
    for spark, scala in (("3.5", "2.12"), ("4.0", "2.13"), ("4.1", "2.13"))
}
# hadoop-aws must have the version of the Hadoop inside pyspark, and the SDK that it was built with.
S3 = {
    "3.5": ["org.apache.hadoop:hadoop-aws:3.3.4", "com.amazonaws:aws-java-sdk-bundle:1.12.262"],
    "4.0": ["org.apache.hadoop:hadoop-aws:3.4.1", "software.amazon.awssdk:bundle:2.24.6"],
    "4.1": ["org.apache.hadoop:hadoop-aws:3.4.2", "software.amazon.awssdk:bundle:2.29.52"],
}
# YARN's resource manager needs these, and the minicluster jar does not bring them.
FOR_YARN = [
    *(f"org.bouncycastle:{name}-jdk18on:1.78.1" for name in ("bcprov", "bcpkix", "bcutil")),
    "javax.xml.bind:jaxb-api:2.3.1",
]

POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>copra</groupId><artifactId>jars</artifactId><version>0</version><packaging>pom</packaging>
  <build><plugins><plugin>
    <artifactId>maven-dependency-plugin</artifactId>
    <configuration><outputDirectory>jars</outputDirectory><artifactItems>{}</artifactItems></configuration>
  </plugin></plugins></build>
</project>"""
ITEM = "<artifactItem><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></artifactItem>"


def installed(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        sys.exit(f"{package} is not installed. Install this package with its extra [spark] first.")


def artifacts(group: str, spark: str) -> list[str]:
    if group == "graphframes":
        build = "spark3_2.12" if spark.startswith("3.") else "spark4_2.13"
        release = installed("graphframes-py")
        return [f"io.graphframes:{name}-{build}:{release}" for name in ("graphframes", "graphframes-graphx")]
    if group == "connect":  # the server, which pyspark holds from 4.0 on
        return (
            [f"org.apache.spark:spark-connect_2.12:{installed('pyspark')}"] if spark.startswith("3.") else []
        )
    if group == "hadoop":  # the daemons of HDFS and YARN, for the Hadoop client inside pyspark
        client = next(
            file.name for file in files("pyspark") or [] if file.name.startswith("hadoop-client-api")
        )
        return [
            f"org.apache.hadoop:hadoop-client-minicluster:{Path(client).stem.rpartition('-')[2]}",
            *FOR_YARN,
        ]
    known = {"delta": DELTA, "iceberg": ICEBERG, "s3": S3}[group]
    if spark not in known:
        sys.exit(f"No {group} jars are listed for Spark {spark}. Add them to {Path(__file__).name}.")
    return known[spark]


def jar_name(artifact: str) -> str:
    return "-".join(artifact.split(":")[1:]) + ".jar"


def fetch(wanted: list[str], folder: Path) -> None:
    """Afterwards the folder holds these jars and no others. A failed fetch leaves it as it was."""
    missing = [artifact for artifact in wanted if not (folder / jar_name(artifact)).exists()]
    if missing:
        maven = shutil.which("mvn")
        if maven is None:
            sys.exit("Fetching jars needs Maven, and `mvn` was not found. Install Maven.")
        print("fetching", *missing, flush=True)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as work:
            items = "".join(ITEM.format(*artifact.split(":")) for artifact in missing)
            Path(work, "pom.xml").write_text(POM.format(items))
            if subprocess.run([maven, "--batch-mode", "--quiet", "dependency:copy"], cwd=work).returncode:
                sys.exit("Maven could not fetch the jars. Its own message is above.")
            for name in map(jar_name, missing):
                Path(work, "jars", name).replace(folder / name)
    for jar in folder.glob("*.jar"):
        if jar.name not in map(jar_name, wanted):
            jar.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "groups",
        nargs="+",
        choices=["graphframes", "delta", "iceberg", "s3", "connect", "hadoop"],
        metavar="GROUP",
    )
    parser.add_argument("--into", type=Path, default=ROOT / ".jars", help="default: .jars in the checkout")
    arguments = parser.parse_args()
    spark = ".".join(installed("pyspark").split(".")[:2])
    for group in arguments.groups:
        fetch(artifacts(group, spark), arguments.into / f"spark{spark[0]}" / group)


if __name__ == "__main__":
    main()
