"""The one way in which matricula writes: whole or not at all, and over nothing but its own unedited output."""

import filecmp
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from matricula.inputs.errors import Fault, InputError, refusal
from matricula.reports.files.scratch import PATIENCE_SECONDS, Scratch, recover, tidy

Objection = Callable[[Path], str | None]
"""Why something that exists must not be replaced, or None. It may look at the destination's other files beside it."""
EDITED = "the file has been edited since matricula wrote it, and would be overwritten"
MOVE_IT = "Move it away, or write elsewhere."


@dataclass(frozen=True)
class Destination:
    """A folder, or a file with its companions."""

    path: Path
    objection: Objection
    inputs: Sequence[Path] = ()
    companions: Sequence[str] = ()
    """The names of files beside it. One that is not written again is removed."""
    is_folder: bool = False

    def check(self) -> None:
        """Raise now what writing would raise after the work."""
        with self._explained():
            target = self._checked_target()
            if target.parent.is_dir():  # Otherwise there is nothing to lose, and checking must make no folder.
                with self._turn(target):
                    self._refuse_losses(target, target.parent)

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yield a path to write to. Afterwards it, and the companions written beside it, move into place."""
        with self._explained():
            target = self._checked_target()
            with self._turn(target) as scratch:
                scratch.new.mkdir()
                yield scratch.new / target.name
                self._refuse_losses(target, target.parent, scratch.new)
                # Once more when they are aside, for an edit made during that check.
                scratch.swap([target.name, *self.companions], lambda old: self._refuse_losses(target, old, scratch.new))

    def write(self, files: Mapping[str, bytes]) -> None:
        """The names are of the files in the folder, or else of the file and its companions."""
        with self.writing() as staged:
            for name, content in files.items():
                file = (staged if self.is_folder else staged.parent) / name
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)

    @contextmanager
    def _turn(self, target: Path) -> Iterator[Scratch]:
        """Look inside the target only here: at any other time, another writer may move it aside."""
        scratch = Scratch.of(target)
        with scratch.held(PATIENCE_SECONDS):
            if self.is_folder:
                tidy(target)
            yield scratch

    def _checked_target(self) -> Path:
        """A link to a folder is followed. A link in place of a file is the user's."""
        target = _real(self.path) if self.is_folder else _real(self.path.parent) / self.path.name
        recover(target, to_write=True)
        places = [target, *(target.parent / name for name in self.companions)]
        for source in map(_real, self.inputs):
            if any(source.is_relative_to(place) for place in places):
                raise refusal(self.path, f"writing here would replace an input, {source}", "Write elsewhere.")
        if self.is_folder and Path.cwd().is_relative_to(target):
            raise refusal(self.path, "the result would replace the folder that you are working in", "Name a subfolder.")
        above = next(path for path in (*target.parents, target) if os.path.lexists(path))
        if not above.is_dir():
            raise refusal(self.path, f"{above} is a file", "Write elsewhere.")
        if not os.access(above, os.W_OK):
            raise refusal(self.path, "there is no permission to write here", "Write elsewhere.")
        scratch = Scratch.of(target)
        if scratch.is_foreign():
            raise refusal(scratch.folder, "matricula needs this name for its work in progress", MOVE_IT)
        return target

    def _refuse_losses(self, target: Path, holder: Path, staged: Path | None = None) -> None:
        """`holder` is the folder in which the files to be replaced are now."""
        shown = {target.name: self.path} | {name: self.path.parent / name for name in self.companions}
        faults = [
            Fault(str(path), cause, MOVE_IT)
            for name, path in shown.items()
            if (cause := self._loss(holder / name, staged / name if staged else None))
        ]
        if faults:
            raise InputError(*faults)

    def _loss(self, existing: Path, replacement: Path | None) -> str | None:
        if not os.path.lexists(existing):
            return None
        if self.is_folder:
            return self.objection(existing) if existing.is_dir() else "this is a file, where a folder is needed"
        if existing.is_symlink() or not existing.is_file():
            return "this is a folder, a link or a device, where a file is to be written"
        if replacement and replacement.is_file() and filecmp.cmp(existing, replacement, shallow=False):
            return None
        return self.objection(existing)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            fix = "Close any of its files that are open, check the free space and permissions, or write elsewhere."
            raise refusal(self.path, f"this cannot be written ({error.strerror or error})", fix) from None


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
