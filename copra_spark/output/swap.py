"""Putting a new result in place of an earlier one, so that a kill at any point loses nothing.

A folder holds a whole result exactly when it holds summary.json. No step relies on an atomic rename of a
folder, which object stores lack. Until the new summary is written, `recover` brings the earlier result back.
"""

from collections.abc import Callable, Collection

from copra_spark.fs.files import Files, join
from copra_spark.result import LATER_TABLES, TABLES

SUMMARY = "summary.json"
COVER_TEXT = "communities.txt"
# Inside OUT and not next to it, because OUT may be a mount point, or the only folder that we may write.
WORK = "_copra"

_ENTRIES = (*TABLES, COVER_TEXT)
_EARLIER = f"{WORK}/earlier"
# These belong to every result. The others may be a user's own, next to a result that lacks them.
_ALWAYS_OURS = tuple(name for name in _ENTRIES if name not in LATER_TABLES)
# Says that the earlier result is all out of the way, so the entries in OUT are the new run's. It names those
# of the others that the new run has.
_CLEARED = f"{WORK}/cleared"


def swap_in(
    files: Files, out: str, staged: str, summary: Callable[[], bytes], earlier: Collection[str]
) -> None:
    """`earlier` names the tables of the result that is there."""
    present, new = files.list(out), files.list(staged)
    if SUMMARY in present:
        files.write_bytes(join(out, _EARLIER, SUMMARY), files.read_bytes(join(out, SUMMARY)))
        files.delete(join(out, SUMMARY))
    for name in _ENTRIES:
        if name in present and name in (*_ALWAYS_OURS, *earlier):
            files.rename(join(out, name), join(out, _EARLIER, name))
    files.write_bytes(join(out, _CLEARED), " ".join(name for name in LATER_TABLES if name in new).encode())
    for name in new:
        if name in _ENTRIES:
            files.rename(join(staged, name), join(out, name))
    # Staged first, so that a kill leaves no draft of it in OUT.
    files.write_bytes(join(staged, SUMMARY), summary())
    files.rename(join(staged, SUMMARY), join(out, SUMMARY))


def holds_earlier_result(files: Files, out: str) -> bool:
    return files.exists(join(out, _EARLIER, SUMMARY))


def recover(files: Files, out: str) -> bool:
    """Undo an unfinished swap and drop all leftovers. Says whether an earlier result was brought back.

    Needs the folder's lock. It may itself be killed and run again.
    """
    leftovers = [name for name in files.list(join(out, WORK)) if not name.startswith("lock")]
    restored = False
    if leftovers and not files.exists(join(out, SUMMARY)):
        if files.exists(join(out, _CLEARED)):
            named = files.read_bytes(join(out, _CLEARED)).decode(errors="replace").split()
            for name in (*_ALWAYS_OURS, *(each for each in LATER_TABLES if each in named)):
                files.delete(join(out, name))
            files.delete(join(out, _CLEARED))
        if restored := holds_earlier_result(files, out):
            for name in (*_ENTRIES, SUMMARY):
                _merge(files, join(out, _EARLIER, name), join(out, name))
    for name in leftovers:
        files.delete(join(out, WORK, name))
    return restored


def _merge(files: Files, source: str, target: str) -> None:
    """Move back what an interrupted rename may have left partly here and partly there."""
    if not files.exists(source):
        return
    if not files.exists(target):
        files.rename(source, target)
    for name in files.list(source):
        _merge(files, join(source, name), join(target, name))
