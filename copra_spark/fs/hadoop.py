"""The file layer over Hadoop's FileSystem, with the session's settings and credentials."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, cast

from py4j.java_gateway import JavaObject, JVMView
from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException

from copra_spark.errors import CopraError
from copra_spark.fs.names import draft_name, join
from copra_spark.spark.paths import in_cloud_storage, scheme_of

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Py4J sends bytes as one line of text, so a big file goes in chunks.
_CHUNK = 8 << 20
# These show a file only once it is closed, and a rename there is a slow copy.
_OBJECT_STORES = ("s3", "s3a", "s3n", "gs")
_EXTERNAL_LOCATION = (
    "If this is an external location, its credentials serve only queries, which cannot list or rename. "
    "Make an external Volume there and give its /Volumes/... path, or give a table (table:NAME)"
)
_ERRORS = {
    "FileNotFoundException": FileNotFoundError,
    "UnknownStoreException": FileNotFoundError,
    "AccessDeniedException": PermissionError,
    "AccessControlException": PermissionError,
    "FileAlreadyExistsException": FileExistsError,
    "ParentNotDirectoryException": NotADirectoryError,
}


class HadoopFiles:
    def __init__(self, spark: SparkSession) -> None:
        self._jvm = cast("JVMView", spark._jvm)
        self._conf = spark._jsparkSession.sessionState().newHadoopConf()
        self._path = self._jvm.org.apache.hadoop.fs.Path

    def default_scheme(self) -> str:
        return scheme_of(self._conf.get("fs.defaultFS")) or "file"

    def exists(self, path: str) -> bool:
        with self._open(path) as (system, place):
            return system.exists(place)

    def is_dir(self, path: str) -> bool:
        with self._open(path) as (system, place):
            return system.isDirectory(place)

    def list(self, path: str) -> list[str]:
        try:
            with self._open(path) as (system, place):
                if not system.isDirectory(place):
                    return []
                entries = (entry for entry in system.listStatus(place) if not _is_emptied(system, entry))
                return sorted(entry.getPath().getName() for entry in entries)
        except FileNotFoundError:
            return []

    def size(self, path: str) -> int:
        with self._open(path) as (system, place):
            return system.getFileStatus(place).getLen()

    def read_bytes(self, path: str, limit: int | None = None) -> bytes:
        size = self.size(path) if limit is None else min(limit, self.size(path))
        read = self._jvm.org.apache.commons.io.IOUtils.toByteArray
        with self._open(path) as (system, place):
            stream = system.open(place)
            try:
                return b"".join(read(stream, min(_CHUNK, size - at)) for at in range(0, size, _CHUNK))
            finally:
                stream.close()

    def write_bytes(self, path: str, data: bytes) -> None:
        with self._open(path) as (system, place):
            direct = system.getUri().getScheme() in _OBJECT_STORES
            draft = place if direct else self._path(place.getParent(), draft_name())
            stream = system.create(draft, True)
            for at in range(0, len(data), _CHUNK):
                stream.write(bytearray(data[at : at + _CHUNK]))
            stream.close()
            if not direct:
                system.delete(place, False)
                if not system.rename(draft, place):
                    raise OSError(f"could not write {path}")

    def rename(self, source: str, target: str) -> None:
        with self._open(target) as (system, place):
            if system.exists(place):
                if not (_is_emptied(system, system.getFileStatus(place)) and self.is_dir(source)):
                    raise FileExistsError(f"{target} exists")
                for name in self.list(source):
                    self.rename(join(source, name), join(target, name))
                return self.delete(source)
            system.mkdirs(place.getParent())
            if not system.rename(self._path(source), place):
                raise OSError(f"could not rename {source} to {target}")

    def delete(self, path: str) -> None:
        with self._open(path) as (system, place):
            if not system.delete(place, True) and system.exists(place):
                raise OSError(f"could not delete {path}")

    def delete_if_empty(self, path: str) -> None:
        with suppress(OSError), self._open(path) as (system, place):
            if system.isDirectory(place):
                system.delete(place, False)

    def absolute(self, path: str) -> str:
        with self._open(path) as (system, place):
            return system.makeQualified(place).toString()

    @contextmanager
    def _open(self, path: str) -> Iterator[tuple[JavaObject, JavaObject]]:
        """The file system and Hadoop path of `path`. Java's errors leave the block as Python's."""
        try:
            # Hadoop 3.3 takes s3a://bucket for a relative path.
            place = self._path(re.sub(r"^[^/]+://[^/]+$", r"\g<0>/", str(path)))
            yield place.getFileSystem(self._conf), place
        except PySparkException as error:  # how pyspark passes on an IllegalArgumentException
            raise CopraError(f"Spark cannot use the path {path}: {_first_line(error)}") from None
        except Py4JJavaError as error:
            cause = _first_line(error.java_exception.toString())
            if any(sign in cause for sign in ("UnsupportedFileSystem", "ClassNotFound", "NoClassDefFound")):
                raise CopraError(
                    f"Spark has no file system for {path}. Check the scheme, and give Spark its connector: "
                    "hadoop-aws for s3a://, hadoop-azure for abfss://."
                ) from None
            kind = _ERRORS.get(cause.partition(":")[0].rpartition(".")[2], OSError)
            if kind in (OSError, PermissionError) and in_cloud_storage(path):
                cause += f". {_EXTERNAL_LOCATION}"
            raise kind(cause) from None


def _is_emptied(system: JavaObject, entry: JavaObject) -> bool:
    """Whether this is an object store's folder with no file under it.

    Such a folder should be gone, but some servers, such as SeaweedFS, go on listing it for a while.
    """
    if not entry.isDirectory() or system.getUri().getScheme() not in _OBJECT_STORES:
        return False
    try:
        return not system.listFiles(entry.getPath(), True).hasNext()
    except Py4JJavaError as error:
        if "FileNotFoundException" not in error.java_exception.toString():
            raise
        return True


def _first_line(message: object) -> str:
    return str(message).strip().partition("\n")[0]
