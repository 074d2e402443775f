"""The files that a path, a folder or a glob stands for, on any file system."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING
from urllib.parse import unquote

from copra_spark.errors import CopraError, did_you_mean
from copra_spark.fs.files import (
    LocalFiles,
    files_for,
    join,
    local_path,
    scheme_of,
    without_globbing,
)
from copra_spark.fs.names import matches
from copra_spark.input.sources.source import first_line

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer
    from pyspark.sql import SparkSession

# What Spark cannot read for itself goes through the driver, up to this size on disk.
DRIVER_BYTES = 256 << 20
_WILDCARD = re.compile(r"[*?\[{]")


class Listing:
    """`roots` are the files and folders that `name` matches. Folders are walked only on demand."""

    def __init__(self, name: str, spark: SparkSession | None) -> None:
        if "\0" in name or not name:
            raise CopraError(f"{name!r} is not a path. Give a file, a folder, a glob or table:NAME.")
        self.name = name
        self._files = files_for(name, spark)
        self.local = isinstance(self._files, LocalFiles)
        path = local_path(name) if self.local else name
        with self._reading():
            if self._files.exists(path):
                self.base, self.roots = path, [path]
            else:
                self.base, self.roots = self._match(path)

    def is_delta(self) -> bool:
        return len(self.roots) == 1 and self._files.exists(join(self.roots[0], "_delta_log"))

    @cached_property
    def first(self) -> str | None:
        """None for a table with no rows, which Spark may write as a folder with no data file."""
        with self._reading():
            for path in self._walk():
                return path
            if not self._files.is_dir(self.roots[0]):
                return None
            if not (inside := self._files.list(self.roots[0])):
                raise CopraError(
                    f"The folder {self.name} is empty. Give the file or folder that holds the table."
                )
        folders = [n for n in inside if not _hidden(n) and self._files.is_dir(join(self.roots[0], n))]
        if folders := [name for name in folders if "=" not in name]:
            raise CopraError(
                f"{self.name} holds no table, only folders: {', '.join(folders[:10])}. Give one of them, or a glob."
            )
        return None

    @cached_property
    def sizes(self) -> dict[str, int]:
        with self._reading():
            return {path: self._files.size(path) for path in self._walk()}

    @property
    def paths(self) -> list[str]:
        return list(self.sizes)

    @property
    def size(self) -> int:
        return sum(self.sizes.values())

    def has_at_most(self, files: int) -> bool:
        with self._reading():
            return next(islice(self._walk(), files, None), None) is None

    def keys_of(self, path: str) -> dict[str, str | None]:
        """The columns that a file's folders hold in names such as day=2024-05-01."""
        folders = (folder.partition("=") for folder in self.folders_of(path))
        return {
            unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            for key, equals, value in folders
            if equals
        }

    def folders_of(self, path: str) -> list[str]:
        """The folders between `base` and a file."""
        return path.removeprefix(self.base).strip("/").split("/")[:-1]

    @contextmanager
    def open(self, path: str) -> Iterator[io.BufferedReader]:
        with self._reading():
            if self.local:
                with open(path, "rb") as file:
                    yield file
            else:
                yield io.BufferedReader(_Fetched(lambda limit: self._head(path, limit)))

    def for_spark(self, paths: list[str]) -> list[str] | None:
        """None if Spark would pass over one of the files in silence, or stumble over its name."""
        names = (path.rstrip("/").rpartition("/")[2] for path in paths)
        if any(
            (_hidden(name) or ":" in name) and not self._files.is_dir(path)
            for name, path in zip(names, paths, strict=True)
        ):
            return None
        return [without_globbing(self.absolute(path)) for path in paths]

    def absolute(self, path: str) -> str:
        return ("file:" if scheme_of(self.name) == "file" else "") + self._files.absolute(path)

    def _head(self, path: str, limit: int) -> bytes:
        return self._files.read_bytes(path, limit)

    def _walk(self, paths: list[str] | None = None) -> Iterator[str]:
        for path in self.roots if paths is None else paths:
            if self._files.is_dir(path):
                inside = {name: join(path, name) for name in self._files.list(path) if not _hidden(name)}
                # As Spark does, go down into partitions and no other folder.
                for name, child in inside.items():
                    if "=" in name or not self._files.is_dir(child):
                        yield from self._walk([child])
            elif self.local and not os.path.isfile(path):
                raise CopraError(f"{path} is a pipe, a device or a broken link. Give a file.")
            elif self._files.size(path):
                yield path

    def _match(self, pattern: str) -> tuple[str, list[str]]:
        wildcard = _WILDCARD.search(pattern)
        base, slash, _ = pattern[: wildcard.start() if wildcard else None].rpartition("/")
        rest = pattern[len(base + slash) :]
        base = base or slash or "."
        if not wildcard:
            near = did_you_mean(rest, self._files.list(base)[:10_000])
            raise CopraError(
                f"{self.name} does not exist: there is no such file or folder.{near or ' Check the path.'}"
            )
        found = [base]
        for part in filter(None, rest.split("/")):
            found = [
                join(folder, name)
                for folder in found
                for name in self._files.list(folder)
                if not _hidden(name) and matches(name, part)
            ]
        if not found:
            raise CopraError(f"No file matches {self.name}. Check the pattern.")
        return base, found

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (PermissionError, FileNotFoundError, IsADirectoryError) as error:
            raise CopraError(
                f"Cannot read {self.name}: {first_line(error)}. Check the path and its rights."
            ) from None


class _Fetched(io.RawIOBase):
    """A stream over a file of which only a head, of any length, can be asked for."""

    def __init__(self, head: Callable[[int], bytes]) -> None:
        self._head, self._fetched, self._asked, self._at = head, b"", 0, 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._at

    def readinto(self, buffer: WriteableBuffer) -> int:
        if self._at == len(self._fetched) >= self._asked:
            self._asked = max(self._asked * 8, 1 << 17)
            self._fetched = self._head(self._asked)
        part = self._fetched[self._at : self._at + len(memoryview(buffer))]
        memoryview(buffer)[: len(part)] = part
        self._at += len(part)
        return len(part)


def _hidden(name: str) -> bool:
    return name.startswith(".") or (name.startswith("_") and "=" not in name)
