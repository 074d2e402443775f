"""One small file layer: this machine's files with no JVM, and Spark's file systems for the rest.

Every method takes whole paths, and raises OSError (FileNotFoundError, PermissionError...) as Python does.
"""

from __future__ import annotations

import errno
import os
import shutil
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol

import pyarrow as pa
import pyarrow.parquet as pq

from copra_spark.fs.names import draft_name
from copra_spark.fs.names import join as join
from copra_spark.spark.paths import absolute_local, in_cloud_storage, in_workspace, is_volume, require_mounted
from copra_spark.spark.paths import local_path as local_path
from copra_spark.spark.paths import scheme_of as scheme_of
from copra_spark.spark.paths import without_globbing as without_globbing
from copra_spark.spark.session import get_session, is_connect

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

# A Parquet file that goes through the driver is cut at this many rows, to bound the bytes in flight.
_ROWS_PER_PART = 4_000_000


class Files(Protocol):
    def exists(self, path: str) -> bool: ...

    def is_dir(self, path: str) -> bool: ...

    def list(self, path: str) -> list[str]:
        """The sorted names in a folder, hidden ones too. Empty if there is no such folder."""

    def size(self, path: str) -> int: ...

    def read_bytes(self, path: str, limit: int | None = None) -> bytes: ...

    def write_bytes(self, path: str, data: bytes) -> None:
        """Makes the parents. A reader never sees a part of the file."""

    def rename(self, source: str, target: str) -> None:
        """Makes the parents of `target`, which must not exist. On an object store this is not atomic."""

    def delete(self, path: str) -> None:
        """A file, or a folder with all that it holds. It may be missing."""

    def delete_if_empty(self, path: str) -> None: ...

    def absolute(self, path: str) -> str:
        """The path as Spark must be given it, whatever the working folder of its JVM."""


class LocalFiles:
    def __init__(self, *, needs_scheme: bool = False) -> None:
        """`needs_scheme` is for a session in which a bare path would mean another file system."""
        self._needs_scheme = needs_scheme

    def exists(self, path: str) -> bool:
        return os.path.exists(local_path(path))

    def is_dir(self, path: str) -> bool:
        return os.path.isdir(local_path(path))

    def list(self, path: str) -> list[str]:
        try:
            return sorted(os.listdir(local_path(path)))
        except (FileNotFoundError, NotADirectoryError):
            return []

    def size(self, path: str) -> int:
        return os.path.getsize(local_path(path))

    def read_bytes(self, path: str, limit: int | None = None) -> bytes:
        with open(local_path(path), "rb") as file:
            return file.read(limit)

    def write_bytes(self, path: str, data: bytes) -> None:
        folder, name = os.path.split(os.path.abspath(local_path(path)))
        os.makedirs(folder, exist_ok=True)
        draft = os.path.join(folder, draft_name())
        try:
            with open(draft, "wb") as file:
                file.write(data)
                file.flush()
                with suppress(OSError):  # some mounted stores cannot sync
                    os.fsync(file.fileno())
            self._move(draft, os.path.join(folder, name))
        finally:
            self.delete(draft)

    def rename(self, source: str, target: str) -> None:
        target = os.path.abspath(local_path(target))
        if os.path.lexists(target):
            raise FileExistsError(f"{target} exists")
        os.makedirs(os.path.dirname(target), exist_ok=True)
        self._move(local_path(source), target)

    def _move(self, source: str, target: str) -> None:
        """A mounted object store may have no rename. It then has no file modes either, which shutil.move copies."""
        try:
            os.replace(source, target)
        except OSError as error:
            if error.errno not in (errno.ENOSYS, errno.EOPNOTSUPP, errno.EXDEV):
                raise
            if os.path.isdir(source):
                os.makedirs(target, exist_ok=True)
                for name in os.listdir(source):
                    self._move(os.path.join(source, name), os.path.join(target, name))
            else:
                shutil.copyfile(source, target)
            self.delete(source)

    def delete(self, path: str) -> None:
        path = local_path(path)
        with suppress(FileNotFoundError, NotADirectoryError):
            if os.path.isdir(path) and not os.path.islink(path):
                shutil.rmtree(path)
            else:
                os.remove(path)

    def delete_if_empty(self, path: str) -> None:
        with suppress(OSError):
            os.rmdir(local_path(path))

    def absolute(self, path: str) -> str:
        return f"file:{os.path.abspath(local_path(path))}" if self._needs_scheme else absolute_local(path)


def is_local(path: str) -> bool:
    """Whether the path opens with no Spark. `files_for` also heeds a session's default file system."""
    return scheme_of(path) in (None, "file")


def files_for(path: str, spark: SparkSession | None = None) -> Files:
    """The file system that holds `path`. A session is found or started only if the path needs one."""
    scheme = scheme_of(path)
    if in_workspace(path):
        return LocalFiles(needs_scheme=True)
    if scheme == "file" or (spark is None and (scheme is None or is_volume(path))):
        return LocalFiles()
    spark = spark or get_session()
    if is_connect(spark):
        require_mounted(path)
        return LocalFiles()
    from copra_spark.fs.hadoop import HadoopFiles

    hadoop = HadoopFiles(spark)
    if is_volume(path):
        # Hadoop's API has no Unity Catalog credentials on the driver. The mount has, and so has a query.
        return LocalFiles(needs_scheme=hadoop.default_scheme() not in ("file", "dbfs"))
    return LocalFiles() if scheme is None and hadoop.default_scheme() == "file" else hadoop


def only_queries_reach(path: str, spark: SparkSession) -> bool:
    """Whether `files_for` has no way to a remote path that Spark may yet be able to read."""
    if is_connect(spark):
        return not is_local(path)
    try:
        if in_cloud_storage(path):
            files_for(path, spark).exists(path)
    except OSError:
        return True
    return False


def data_files(files: Files, folder: str) -> list[str]:
    """The paths in a table's folder, without the markers and checksums among them."""
    return [join(folder, name) for name in files.list(folder) if not name.startswith(("_", "."))]


def write_parquet(table: pa.Table | DataFrame, path: str, spark: SparkSession | None = None) -> None:
    """Write a pyarrow Table or a Spark DataFrame as a folder of Parquet files, in place of what is there."""
    if not isinstance(table, pa.Table):
        table.write.mode("overwrite").parquet(spark_path(path, table.sparkSession))
        return
    files = files_for(path, spark)
    files.delete(path)
    for part, start in enumerate(range(0, max(table.num_rows, 1), _ROWS_PER_PART)):
        sink = pa.BufferOutputStream()
        pq.write_table(table.slice(start, _ROWS_PER_PART), sink)
        files.write_bytes(join(path, f"part-{part:05}.parquet"), sink.getvalue().to_pybytes())


def read_parquet(
    path: str, spark: SparkSession | None = None, *, arrow: bool = False
) -> pa.Table | DataFrame:
    """A Parquet file or flat folder: a Spark DataFrame, or a pyarrow Table if `arrow` or no session."""
    if spark is not None and not arrow:
        return spark.read.parquet(without_globbing(spark_path(path, spark)))
    files = files_for(path, spark)
    parts = data_files(files, path) if files.is_dir(path) else [path]
    if not parts:
        raise FileNotFoundError(f"{path} holds no Parquet file")
    return pa.concat_tables(pq.ParquetFile(pa.BufferReader(files.read_bytes(part))).read() for part in parts)


def spark_path(path: str, spark: SparkSession) -> str:
    """The path as Spark must be given it. Works for any scheme, over Spark Connect too."""
    return files_for(path, spark).absolute(path) if is_local(path) else path
