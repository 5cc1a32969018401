"""Swaps files or a folder into place through a hidden folder beside them, and mends a swap that was cut short.

    .matricula-NAME.scratch/
        lock      held by the process that is writing. The system releases it however that process ends
        new/      what is being written
        old/      what it replaces, once moved aside
        moving    exists while anything is being moved, and holds the number of entries that `new` began with

All that is old moves aside before anything new moves in. Until the first new entry has, a swap is undone; from then on
it is completed.
"""

import errno
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from matricula.inputs.errors import InputError, refusal

PREFIX, SUFFIX = ".matricula-", ".scratch"
LONGEST_NAME = 55
"""Of four bytes a character, this still fits in a file name. Targets whose names are cut alike take turns."""
PATIENCE_SECONDS = 10


class Scratch:
    def __init__(self, folder: Path) -> None:
        self.folder, self.home = folder, folder.parent
        self.lock, self.new, self.old, self.moving = (folder / name for name in ("lock", "new", "old", "moving"))

    @classmethod
    def of(cls, target: Path) -> "Scratch":
        return cls(target.parent / f"{PREFIX}{target.name[:LONGEST_NAME]}{SUFFIX}")

    def is_foreign(self) -> bool:
        """Whether something that matricula did not make has this name."""
        if self.folder.is_symlink() or self.folder.is_file():
            return True
        try:
            held = set(self.folder.iterdir())
        except FileNotFoundError:
            return False
        is_known = self.lock in held and held <= {self.lock, self.new, self.old, self.moving}
        return bool(held) and (not is_known or any(path.is_symlink() for path in held))

    @contextmanager
    def held(self, patience: float) -> Iterator[None]:
        """Own the folder, clear of any earlier swap. Raises TimeoutError if a live process keeps it."""
        give_up = time.monotonic() + patience
        while (descriptor := self._try_to_lock()) is None:
            if time.monotonic() >= give_up:
                raise TimeoutError(errno.EBUSY, "another matricula is writing it")
            time.sleep(0.02)
        try:
            self._settle()
            try:
                yield
            finally:
                self._settle()
        finally:
            self._release(descriptor)

    def swap(self, names: Sequence[str], check_old: Callable[[Path], None]) -> None:
        """Replace `names` by what is in `new`. `check_old` sees them out of everyone's reach, and may raise."""
        self.old.mkdir()
        entries = list(self.new.iterdir())
        self.moving.write_text(str(len(entries)))
        for name in names:
            if os.path.lexists(self.home / name):
                (self.home / name).rename(self.old / name)
        check_old(self.old)
        for entry in entries:
            if not self._move_home(entry):
                raise FileExistsError(errno.EEXIST, f"another program has just made {entry.name}")

    def _settle(self) -> None:
        if self.moving.exists():
            waiting, count = list(self.new.glob("*")), self.moving.read_text()
            if count.isdigit() and self.new.is_dir() and len(waiting) < int(count):
                for entry in waiting:
                    self._move_home(entry)
            else:
                for entry in list(self.old.glob("*")):
                    if not self._move_home(entry):
                        raise self._stranded(entry)
            self.moving.unlink()
        shutil.rmtree(self.new, ignore_errors=True)
        shutil.rmtree(self.old, ignore_errors=True)

    def _move_home(self, entry: Path) -> bool:
        """False if its place is taken. An empty folder, as a script may have made, gives way."""
        place = self.home / entry.name
        with suppress(OSError):
            place.rmdir()
        if os.path.lexists(place):
            return False
        entry.rename(place)
        return True

    def _stranded(self, entry: Path) -> InputError:
        cause = f"an interrupted command left the earlier version at {entry}, and its place has since been taken"
        return refusal(self.home / entry.name, cause, "Move or delete one of the two.")

    def _try_to_lock(self) -> int | None:
        is_fresh = not os.path.lexists(self.folder)
        with suppress(FileExistsError):
            self.folder.mkdir(parents=True)
        try:
            descriptor = os.open(self.lock, os.O_RDWR | os.O_CREAT, 0o666)
        except FileNotFoundError:  # Its last owner has just removed the folder.
            return None
        try:
            _lock(descriptor)
            # The last owner may have removed this file between our opening and locking it.
            is_ours = os.path.samestat(os.fstat(descriptor), self.lock.stat())
        except (BlockingIOError, PermissionError, FileNotFoundError):
            is_ours = False
        except OSError:  # This file system has no locks, so any earlier owner may be alive.
            if not is_fresh:
                os.close(descriptor)
                fix = "Delete it, if no other matricula is running. Any earlier result is in its folder 'old'."
                raise refusal(self.folder, "another command made this folder, and may be using it", fix) from None
            is_ours = True
        if is_ours:
            return descriptor
        os.close(descriptor)
        return None

    def _release(self, descriptor: int) -> None:
        if sys.platform == "win32":  # It cannot remove a file that is open, whoever has it.
            os.close(descriptor)
        with suppress(OSError):
            if list(self.folder.iterdir()) == [self.lock]:
                self.lock.unlink()
                self.folder.rmdir()
        if sys.platform != "win32":
            os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def recover(path: Path, to_write: bool = False) -> None:
    """Mend what a killed command left of this path, or of a folder above it. Call it before opening the path.

    What cannot be mended is an error only where it stands in the way.
    """
    target = Path(os.path.realpath(path))
    for place in (*reversed(target.parents), target):
        scratch = Scratch.of(place)
        if not os.path.isdir(scratch.folder):  # noqa: PTH112 (Path.is_dir raises where it may not look)
            continue
        is_needed = not os.path.lexists(place) or (to_write and place == target)
        try:
            _mend(scratch, PATIENCE_SECONDS if is_needed else 0)
        except InputError:
            if is_needed:
                raise
        except OSError as error:
            if is_needed:
                cause = f"a replacement of it, in {scratch.folder}, is unfinished ({error.strerror or error})"
                raise refusal(place, cause, "Try again later, with permission to write there.") from None


def tidy(folder: Path) -> None:
    """Mend whatever killed commands left directly inside a folder."""
    for found in folder.glob(f"{PREFIX}*{SUFFIX}"):
        with suppress(OSError, InputError):
            _mend(Scratch(found), 0)


def _mend(scratch: Scratch, patience: float) -> None:
    if not scratch.is_foreign():
        with scratch.held(patience):
            pass  # Taking it over is what mends it.
