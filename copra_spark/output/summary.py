"""summary.json: how it is written, and how a reader knows that a result is ours and whole."""

import json
import math
import time
from collections.abc import Iterable, Mapping

from copra_spark.errors import CopraError
from copra_spark.fs.files import Files, join
from copra_spark.output.swap import FolderKind
from copra_spark.result import FORMAT_VERSION, ResultData, Summary

COVER_TEXT = "communities.txt"
_MARKS = ("format_version", "format", "id_type", "tables")


def stamp(summary: Summary, format: str, id_type: str, rows: dict[str, int], started: float) -> bytes:
    """Add what the writer knows to the summary, and give its JSON."""
    summary.format_version = FORMAT_VERSION
    summary.format, summary.id_type, summary.tables = format, id_type, rows
    summary.seconds = {**getattr(summary, "seconds", {}), "write": round(time.monotonic() - started, 3)}
    return _as_json(summary)


def is_of(stored: Summary | None, result: ResultData) -> bool:
    """Whether a stored summary is that of a result, which was written there or loaded from there."""
    return stored is not None and _as_json(stored) == _as_json(result.summary)


def _as_json(summary: Summary) -> bytes:
    return json.dumps(_plain(summary.to_dict()), indent=2, default=str).encode() + b"\n"


def parse(data: bytes | str, where: str) -> Summary | None:
    """None if this is not a summary of ours."""
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError):
        return None
    version = fields.get("format_version") if isinstance(fields, dict) else None
    if not isinstance(version, int):
        return None
    if version > FORMAT_VERSION:
        raise CopraError(
            f"{where} has format version {version}, and this copra-spark knows up to {FORMAT_VERSION}. "
            "Upgrade copra-spark."
        )
    if not all(mark in fields for mark in _MARKS) or not isinstance(fields["tables"], dict):
        return None
    return Summary(**fields) if {"memberships", "communities"} <= fields["tables"].keys() else None


def entries_of(tables: Iterable[str], format: str) -> list[str]:
    """What a result has in its folder, besides its summary."""
    return [*tables, *[COVER_TEXT] * (format == "text")]


def _listed(data: bytes, where: str) -> list[str] | None:
    summary = parse(data, where)
    return None if summary is None else entries_of(summary.tables, summary.format)


RESULT = FolderKind("result", "summary.json", "_copra", _listed)


def folder_summary(files: Files, out: str) -> Summary | None:
    path = join(out, RESULT.record)
    return parse(files.read_bytes(path), out) if files.exists(path) and not files.is_dir(path) else None


def not_whole(where: str, cause: str) -> CopraError:
    return CopraError(f"{where} is not a whole result: {cause}. Copy it again, or run detect again.")


def check_rows(summary: Summary, table: str, rows: int, where: str) -> None:
    if rows != summary.tables[table]:
        raise not_whole(where, f"{table} has {rows:,} rows, and its summary says {summary.tables[table]}")


def _plain(value: object) -> object:
    """JSON has no NumPy types, and no NaN."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
