"""Putting new tables in place of earlier ones in a folder, so that a kill at any point loses nothing.

A folder is whole exactly when it holds its *record*, such as summary.json. No step relies on an atomic rename of a
folder, which object stores lack. Until the new record is written, `recover` brings the earlier tables back.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

from copra_spark.fs.files import Files, join


class FolderKind(NamedTuple):
    """A result, or a profile."""

    name: str
    record: str
    # Inside the folder and not next to it, because that may be a mount point, or the only one that we may write.
    work: str
    # From a record and its folder's name: the entries that it lists, or None if it is not ours.
    entries: Callable[[bytes, str], list[str] | None]

    @property
    def earlier(self) -> str:
        return f"{self.work}/earlier"

    @property
    def cleared(self) -> str:
        """Says that the earlier entries are all out of the way, and names the new ones."""
        return f"{self.work}/cleared"


def swap_in(
    kind: FolderKind,
    files: Files,
    out: str,
    staged: str,
    record: Callable[[], bytes],
    earlier: Collection[str],
    new: Collection[str],
) -> None:
    """`earlier` names the entries that the record in `out` lists, and `new` those in `staged`."""
    present = files.list(out)
    if kind.record in present:
        files.write_bytes(join(out, kind.earlier, kind.record), files.read_bytes(join(out, kind.record)))
        files.delete(join(out, kind.record))
    for name in present:
        if name in earlier:
            files.rename(join(out, name), join(out, kind.earlier, name))
    files.write_bytes(join(out, kind.cleared), " ".join(new).encode())
    for name in new:
        files.rename(join(staged, name), join(out, name))
    # Staged first, so that a kill leaves no draft of it in the folder.
    files.write_bytes(join(staged, kind.record), record())
    files.rename(join(staged, kind.record), join(out, kind.record))


def is_being_replaced(kind: FolderKind, files: Files, out: str) -> bool:
    return files.exists(join(out, kind.earlier, kind.record))


def recover(kind: FolderKind, files: Files, out: str) -> bool:
    """Undo an unfinished swap and drop all leftovers. Says whether earlier tables were brought back.

    Needs the folder's lock. It may itself be killed and run again.
    """
    leftovers = [name for name in files.list(join(out, kind.work)) if not name.startswith("lock")]
    restored = False
    for folder in filter(files.is_dir, (join(out, kind.work, name) for name in leftovers)):
        _drop_partial_record(files, join(folder, kind.record), join(out, kind.record))
    if leftovers and not files.exists(join(out, kind.record)):
        earlier = [name for name in files.list(join(out, kind.earlier)) if name != kind.record]
        if files.exists(join(out, kind.cleared)):
            new = files.read_bytes(join(out, kind.cleared)).decode(errors="replace").split()
            for name in files.list(out):
                if name in new or name in earlier:
                    files.delete(join(out, name))
            files.delete(join(out, kind.cleared))
        if restored := is_being_replaced(kind, files, out):
            for name in (*earlier, kind.record):
                _merge(files, join(out, kind.earlier, name), join(out, name))
    for name in leftovers:
        files.delete(join(out, kind.work, name))
    return restored


def _is_cut_short(files: Files, source: str, target: str) -> bool:
    """Where a rename is a copy, a kill may leave only a part of the file."""
    return (
        files.exists(target)
        and not files.is_dir(target)
        and files.exists(source)
        and files.size(target) < files.size(source)
    )


def _drop_partial_record(files: Files, source: str, target: str) -> None:
    """The whole record of another run may be shorter too, so the bytes are compared."""
    if _is_cut_short(files, source, target) and files.read_bytes(source).startswith(files.read_bytes(target)):
        files.delete(target)


def _merge(files: Files, source: str, target: str) -> None:
    """Move back what an interrupted rename may have left partly here and partly there."""
    if _is_cut_short(files, source, target):
        files.delete(target)
    if not files.exists(target):
        files.rename(source, target)
    for name in files.list(source):
        _merge(files, join(source, name), join(target, name))
