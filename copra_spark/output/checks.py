"""Where a run may not write: over its own input, or over a file that is not ours."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from copra_spark.errors import CopraError
from copra_spark.fs.files import Files, LocalFiles, files_for, is_local, join, local_path
from copra_spark.fs.names import matches
from copra_spark.output.summary import RESULT
from copra_spark.result import TABLES
from copra_spark.settings.detection import Settings

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def check_file_replaceable(files: Files, path: str, overwrite: bool, mark: bytes, kind: str) -> None:
    """A file of ours has `mark` near its start, and may be replaced without asking."""
    if not path or files.is_dir(path) or path.endswith("/"):
        raise CopraError(f"{path or '.'} is a folder, and {kind} is one file. Give the name of a file.")
    if not overwrite and files.exists(path) and (head := files.read_bytes(path, 1000)) and mark not in head:
        raise CopraError(
            f"{path} already exists and is not {kind}. Give another name, or add --overwrite to replace it."
        )


def check_apart(
    files: Files, out: str, settings: Settings, inputs: list[str], spark: SparkSession | None
) -> None:
    """Refuse an OUT that holds an input, or that the next run would read as a part of its input."""
    place = _steps(out, spark)
    for path in inputs:
        if path.startswith("table:"):
            continue
        steps = _steps(path, spark)
        if steps == place and isinstance(settings.previous, str) and path == settings.previous:
            continue
        if not all(name == step or matches(name, step) for name, step in zip(place, steps, strict=False)):
            continue
        literal = steps[: len(place)] == place
        if len(steps) >= len(place) and (literal or _finds(files, out, steps[len(place) :])):
            raise CopraError(
                f"{out} holds the input {path}, so it is never overwritten. Give -o another folder."
            )
        hidden = any(name.startswith(("_", ".")) for name in place[len(steps) - 1 :][1:])
        if len(steps) < len(place) and not hidden:
            raise CopraError(
                f"{out} lies inside the input {path}, and would be read as edges. Give -o another folder."
            )
    checkpoints = settings.checkpoint_dir
    if checkpoints and _steps(checkpoints, spark)[: len(place) + 1] in (
        place,
        *([*place, name] for name in (*TABLES, RESULT.work)),
    ):
        raise CopraError(
            f"--checkpoint-dir {checkpoints} is a part of the result. Give it a folder of its own."
        )


def same_place(path: str, other: str, spark: SparkSession | None) -> bool:
    return _steps(path, spark) == _steps(other, spark)


def _steps(path: str, spark: SparkSession | None) -> list[str]:
    """A path's names from the root down, the same however it is spelled."""
    if is_local(path):
        files = files_for(path, spark)
        path = os.path.realpath(local_path(path)) if isinstance(files, LocalFiles) else files.absolute(path)
    return re.split(r"[/\\]" if os.name == "nt" else "/", os.path.normpath(path).rstrip("/"))


def below(folder: str, path: str, spark: SparkSession | None) -> list[str]:
    """The names that lead from a folder down to a path, if it lies there."""
    above, steps = _steps(folder, spark), _steps(path, spark)
    return steps[len(above) :] if steps[: len(above)] == above else []


def _finds(files: Files, folder: str, patterns: list[str]) -> bool:
    if not patterns:
        return True
    matching = (name for name in files.list(folder) if matches(name, patterns[0]))
    return any(_finds(files, join(folder, name), patterns[1:]) for name in matching)
