"""The manifest of a checkpoint that an earlier release saved, as this one needs it."""

from typing import Any

from copra_spark.errors import CopraError

# One that names no version is of version 1.
MANIFEST_VERSION = 2
# The supersteps that each stretch of version 1 had.
_LENGTHS = {"pieces": 4, "settling": 6, "overlap": 4, "trimming": 4, "fresh": 4, "woken": 4, "growing": 8}
_SEGMENTS = {
    "ids": "group_ids",
    "shares": "group_shares",
    "rate": "rate",
    "kept": "kept",
    "count": "groups",
    "small": "small",
}


def migrated(manifest: dict[str, Any]) -> dict[str, Any]:
    """A fitted run of version 1 goes on from its labels, in the stretch that is most like its own."""
    if (version := manifest.get("version", 1)) > MANIFEST_VERSION:
        raise CopraError(f"A checkpoint has version {version}, from a later release. Upgrade copra-spark.")
    if version == MANIFEST_VERSION:
        return manifest
    schedule, incremental = manifest.get("schedule", {}), manifest.get("incremental", False)
    stretch = schedule.get("stage") or "growing"
    count = _LENGTHS[stretch] - schedule.get("supersteps_left", 0)
    if schedule.get("rounds_left", 12) < 12:  # it has merged
        stretch, count = "woken" if incremental else "merged", 4 * incremental
    position = {"stretch": stretch, "count": count} | {
        name: schedule[name] for name in ("noise", "clumping") if schedule
    }
    segments = {new: schedule[old] for new, old in _SEGMENTS.items() if old in schedule}
    return {**manifest, "position": position, "segments": segments, "incremental": incremental}
