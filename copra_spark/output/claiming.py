"""Taking a place for a result or a profile. We own only what the earlier record there lists."""

from __future__ import annotations

import logging
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from copra_spark.errors import CopraError, RunFailure
from copra_spark.fs.files import Files, join
from copra_spark.fs.locks import Busy, Lock, lock_folder
from copra_spark.output.swap import FolderKind, recover, swap_in


def check_ours(
    kind: str, new: Collection[str], earlier: Collection[str], occupant: Callable[[str], str | None]
) -> None:
    """Refuse if something of the user's has the place of a `new` table. `occupant` names what is in a place."""
    for name in new:
        if name not in earlier and (theirs := occupant(name)):
            raise CopraError(
                f"{theirs} already exists and is not a part of a {kind} there, so even --overwrite leaves it "
                "alone. Move it, or give -o another place."
            )


@contextmanager
def refusing_a_second_run(out: str, overwrite: bool) -> Iterator[None]:
    try:
        yield
    except Busy:
        # With --overwrite the same command will work later. Without it, it never will.
        raise (RunFailure if overwrite else CopraError)(
            f"Another run is writing to {out}. Wait until it ends, or give -o another place."
        ) from None


@dataclass(frozen=True)
class ClaimedFolder:
    kind: FolderKind
    files: Files
    out: str
    lock: Lock

    def listed(self) -> list[str] | None:
        """The entries that the record lists. None if the folder has no record of ours."""
        path = join(self.out, self.kind.record)
        if not self.files.exists(path) or self.files.is_dir(path):
            return None
        return self.kind.entries(self.files.read_bytes(path), self.out)

    def check_ours(self, new: Collection[str]) -> None:
        def occupant(name: str) -> str | None:
            return join(self.out, name) if self.files.exists(join(self.out, name)) else None

        check_ours(self.kind.name, new, self.listed() or (), occupant)

    def replace(
        self, write: Callable[[str], dict[str, int]], record: Callable[[dict[str, int]], bytes]
    ) -> dict[str, int]:
        """`write` puts the tables in the folder that it is given, and counts their rows. May be tried again."""
        kind, files, out = self.kind, self.files, self.out
        # A new name for each try, because tasks of a failed one may still be writing.
        staged = join(out, kind.work, f"new-{uuid.uuid4().hex}")
        try:
            self._check_lock()
            recover(kind, files, out)
            rows = write(staged)
            new = [name for name in files.list(staged) if not name.startswith(".")]
            self._check_lock()
            self.check_ours(new)
            swap_in(kind, files, out, staged, lambda: record(rows), self.listed() or (), new)
        except OSError as error:
            raise RunFailure(f"Writing to {out} failed: {error}. Mend that, and run again.") from None
        return rows

    def _check_lock(self) -> None:
        if not self.lock.held():
            raise Busy


@contextmanager
def claim_folder(
    kind: FolderKind,
    files: Files,
    out: str,
    new: Collection[str],
    overwrite: bool,
    passed_over: Collection[str] = (),
) -> Iterator[ClaimedFolder]:
    """Lock a folder for the entries `new`, or refuse it. If the block fails, it is as it was.

    One that holds only what is `passed_over` counts as empty.
    """
    with refusing_a_second_run(out, overwrite), ExitStack() as tidying:
        with refusing_if_unwritable(out):
            if files.exists(out) and not files.is_dir(out):
                raise CopraError(f"{out} is a file, and a {kind.name} is a folder. Give -o a new folder.")
            for folder in (*_missing_folders(files, out), join(out, kind.work)):
                tidying.callback(_quietly, files.delete_if_empty, folder)
            lock = lock_folder(files, join(out, kind.work))
            tidying.callback(_quietly, lock.release)
            if recover(kind, files, out):
                logging.getLogger("copra_spark").info(
                    f"restored the {kind.name} that a killed run was replacing"
                )
            claimed = ClaimedFolder(kind, files, out, lock)
            # Only under the lock, or another run's unfinished swap would look like a stranger's files.
            if present := [name for name in files.list(out) if name not in (kind.work, *passed_over)]:
                if claimed.listed() is None:
                    raise CopraError(
                        f"{out} already exists and is not a {kind.name} of copra-spark (it holds {present[0]}), "
                        "so even --overwrite leaves it alone. Give -o a new or empty folder."
                    )
                if not overwrite:
                    raise CopraError(
                        f"{out} already exists. Add --overwrite to replace that {kind.name}, "
                        "or give -o a new folder."
                    )
                claimed.check_ours(new)
        tidying.callback(_quietly, lambda: lock.held() and recover(kind, files, out))
        yield claimed


@contextmanager
def refusing_if_unwritable(out: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CopraError(f"Cannot write to {out}: {error}. Give -o a folder that you may write.") from None


def _missing_folders(files: Files, out: str) -> list[str]:
    """The folders that writing to OUT will make, outermost first."""
    missing: list[str] = []
    folder = files.absolute(out).rstrip("/")
    while "/" in folder and not folder.endswith("/") and not files.exists(folder):
        missing.insert(0, folder)
        folder = folder.rpartition("/")[0]
    return missing


def _quietly(step: Callable[..., object], *arguments: str) -> None:
    """Tidying never hides a failure or fails a finished run: the next run clears what is left."""
    with suppress(Exception):
        step(*arguments)
