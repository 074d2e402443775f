"""How Spark spells a path, and how this machine does. The file layer, fs/files.py, offers these too."""

import os
import re
from urllib.parse import unquote

from copra_spark.errors import CopraError

# Two letters or more, so that C:/ is no scheme.
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):/")
_FILE_PREFIX = re.compile(r"^file:(//(localhost)?(?=/))?", re.IGNORECASE)


def scheme_of(path: str) -> str | None:
    found = _SCHEME.match(os.fspath(path))
    return found[1].lower() if found else None


def is_volume(path: str) -> bool:
    """Whether the path is in a Databricks Volume, which is mounted on every machine."""
    return os.fspath(path).startswith(("/Volumes/", "dbfs:/Volumes/"))


def on_databricks() -> bool:
    return "DATABRICKS_RUNTIME_VERSION" in os.environ


def in_workspace(path: str) -> bool:
    """Whether it is among a notebook's own files on Databricks, where Spark would take it to be in the DBFS root."""
    path = os.fspath(path)
    return (
        on_databricks()
        and not scheme_of(path)
        and (not os.path.isabs(path) or path.startswith("/Workspace/"))
    )


def in_cloud_storage(path: str) -> bool:
    """Whether it may be in an external location of Databricks, whose credentials only a query has."""
    return on_databricks() and scheme_of(path) in ("abfss", "s3", "s3a", "gs", "r2")


def require_shared(path: str) -> None:
    """For a folder that executors will write."""
    if in_workspace(path):
        raise CopraError(
            f"{path} is among the notebook's own files, where Spark's executors cannot write. "
            "Give a folder in a Volume (/Volumes/...), or for a result a table (table:NAME)."
        )


def local_path(path: str) -> str:
    """A local path or file: URI as `open` takes it."""
    path = os.fspath(path)
    if is_volume(path):
        return path.removeprefix("dbfs:")
    if scheme_of(path) != "file":
        return os.path.expanduser(path)
    # Hadoop takes %20 as it stands, and Python writes it for a space.
    plain = _FILE_PREFIX.sub("", path)
    return plain if os.path.exists(plain) else unquote(plain)


def absolute_local(path: str) -> str:
    """A local path as Spark must be given it, whatever the working folder of its JVM."""
    return ("file:" if scheme_of(path) == "file" else "") + os.path.abspath(local_path(path))


def require_mounted(path: str) -> None:
    """A Spark Connect client reaches no files but those of its own machine."""
    if scheme_of(path) not in (None, "file") and not is_volume(path):
        raise CopraError(
            f"Over Spark Connect there is no way to list or rename the files of {path}. Give a folder that "
            "both this program and the cluster see, such as a Volume (/Volumes/...), or a table (table:NAME)."
        )


def without_globbing(path: str) -> str:
    """For Spark's readers, which take every path for a pattern."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", path)
