"""A checkpoint that an earlier release saved, as this one needs it."""

from typing import Any

import pyarrow as pa

from copra_spark.errors import CopraError
from copra_spark.tables.convert import is_spark

# One that names no version is of version 1.
MANIFEST_VERSION = 2
# The supersteps that each stretch of version 1 had.
_LENGTHS = {"pieces": 4, "settling": 6, "overlap": 4, "trimming": 4, "fresh": 4, "woken": 4, "growing": 8}
_SEGMENTS = {
    "ids": "group_ids",
    "shares": "group_shares",
    "rate": "rate",
    "count": "groups",
    "small": "small",
}


def migrated(manifest: dict[str, Any], labels: Any) -> tuple[dict[str, Any], Any]:
    """A fitted run of version 1 goes on from its labels, in the stretch that is most like its own."""
    if (version := manifest.get("version", 1)) > MANIFEST_VERSION:
        raise CopraError(f"A checkpoint has version {version}, from a later release. Upgrade copra-spark.")
    if version == MANIFEST_VERSION:
        return manifest, labels
    schedule, incremental = manifest.get("schedule", {}), manifest.get("incremental", False)
    stretch = schedule.get("stage") or ("woken" if incremental else "growing")
    count = _LENGTHS[stretch] - schedule.get("supersteps_left", 0)
    if schedule.get("rounds_left", 12) < 12:  # it has merged
        stretch, count = "woken" if incremental else "merged", 4 * incremental
    position = {"stretch": stretch, "count": count} | {
        name: schedule[name] for name in ("noise", "clumping") if schedule
    }
    segments = {new: schedule[old] for new, old in _SEGMENTS.items() if old in schedule}
    segments["cut"] = incremental and bool(schedule.get("groups")) and not schedule.get("kept")
    manifest = {**manifest, "position": position, "segments": segments, "incremental": incremental}
    return manifest, _with_marks(labels, incremental)


def _with_marks(labels: Any, incremental: bool) -> Any:
    """Version 1 has a vertex's marks in the bits 36 to 38 of its coefficients, and more above bit 31."""
    names = ["key", "community", "coefficient", *["marks"] * incremental]
    if is_spark(labels):
        parts = "coefficient & 4294967295 AS coefficient", "shiftright(coefficient, 32) & 112 AS marks"
        return labels.selectExpr("key", "community", *parts).select(names)
    stored = labels["coefficient"].to_numpy()
    columns = [labels["key"], labels["community"], stored & 0xFFFFFFFF, stored >> 32 & 112]
    return pa.table(columns[: len(names)], names)
