"""The real parts that tests need. A missing one skips the test on a user's machine, and fails it in CI."""

import importlib
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def require(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return require(None, f"the Python package {name}")


def java():
    require(os.environ.get("JAVA_HOME") or shutil.which("java"), "Java 17 or 21")


def networks():
    folder = os.environ.get("COPRA_NETWORKS")
    require(
        folder and Path(folder).is_dir(), "the public graphs: set COPRA_NETWORKS (see benchmarks/README.md)"
    )
    return Path(folder)


def jars(group):
    """The jars that `make jars` fetched for the installed Spark: see scripts/fetch_jars.py for the groups."""
    folder = ROOT / ".jars" / f"spark{module('pyspark').__version__[0]}" / group
    return [str(jar) for jar in sorted(folder.glob("*.jar"))]
