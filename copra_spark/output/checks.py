"""What a folder must be like before a run may write its result there."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from copra_spark.errors import CopraError
from copra_spark.fs.files import Files, LocalFiles, files_for, is_local, join, local_path
from copra_spark.fs.globs import matches
from copra_spark.output import summary as result_summary
from copra_spark.output.swap import SUMMARY, WORK
from copra_spark.result import TABLES, Summary
from copra_spark.settings.detection import Settings

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def folder_summary(files: Files, out: str) -> Summary | None:
    path = join(out, SUMMARY)
    if not files.exists(path) or files.is_dir(path):
        return None
    return result_summary.parse(files.read_bytes(path), out)


def check_replaceable(files: Files, out: str, settings: Settings, spark: SparkSession | None) -> None:
    """Needs the folder's lock, or another run's unfinished swap would look like a stranger's files."""
    # A killed run leaves its checkpoints, and they must not stand in the way of the run that resumes.
    checkpoints = _below(out, settings.checkpoint_dir, spark)[:1] if settings.checkpoint_dir else []
    present = [name for name in files.list(out) if name not in (WORK, *checkpoints)]
    if not present:
        return
    if (summary := folder_summary(files, out)) is None:
        raise CopraError(
            f"{out} already exists and is not a result of copra-spark (it holds {present[0]}), so even "
            "--overwrite leaves it alone. Give -o a new or empty folder."
        )
    if not settings.overwrite:
        raise CopraError(
            f"{out} already exists. Add --overwrite to replace that result, or give -o a new folder."
        )
    if settings.levels > 1 and "levels" in present and "levels" not in summary.tables:
        raise CopraError(
            f"{join(out, 'levels')} is not a part of the result there, so even --overwrite leaves it alone. "
            "Move it, or give -o a new folder."
        )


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
        *([*place, name] for name in (*TABLES, WORK)),
    ):
        raise CopraError(
            f"--checkpoint-dir {checkpoints} is a part of the result. Give it a folder of its own."
        )


def missing_folders(files: Files, out: str) -> list[str]:
    """The folders that writing to OUT will make, outermost first."""
    missing: list[str] = []
    folder = files.absolute(out).rstrip("/")
    while "/" in folder and not folder.endswith("/") and not files.exists(folder):
        missing.insert(0, folder)
        folder = folder.rpartition("/")[0]
    return missing


def _steps(path: str, spark: SparkSession | None) -> list[str]:
    """A path's names from the root down, the same however it is spelled."""
    if is_local(path):
        files = files_for(path, spark)
        path = os.path.realpath(local_path(path)) if isinstance(files, LocalFiles) else files.absolute(path)
    return re.split(r"[/\\]" if os.name == "nt" else "/", os.path.normpath(path).rstrip("/"))


def _below(folder: str, path: str, spark: SparkSession | None) -> list[str]:
    above, steps = _steps(folder, spark), _steps(path, spark)
    return steps[len(above) :] if steps[: len(above)] == above else []


def _finds(files: Files, folder: str, patterns: list[str]) -> bool:
    if not patterns:
        return True
    matching = (name for name in files.list(folder) if matches(name, patterns[0]))
    return any(_finds(files, join(folder, name), patterns[1:]) for name in matching)
