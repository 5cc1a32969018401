"""Makes a folder appear whole or not at all, and replaces nothing but an earlier result."""

import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from matricula.inputs.errors import InputError, listed, refusal

MANIFEST = "result.json"
DESKTOP_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")
ELSEWHERE = "Choose another folder."


def check_destination(folder: Path, inputs: Iterable[Path]) -> None:
    try:
        target = folder.resolve()
        for path in inputs:
            if path.is_relative_to(target):
                raise refusal(folder, f"the result would replace an input, {path}", ELSEWHERE)
        existing = next(path for path in (target, *target.parents) if path.exists())
        if not existing.is_dir():
            raise refusal(folder, f"{existing} is a file", ELSEWHERE)
        if not os.access(target.parent if existing == target else existing, os.W_OK):
            raise refusal(folder, "there is no permission to write here", ELSEWHERE)
        if existing == target:
            _check_contents(folder, target)
    except OSError as error:
        raise unwritable(folder, error) from None


def _check_contents(folder: Path, target: Path) -> None:
    if Path.cwd().is_relative_to(target):
        raise refusal(folder, "the result would replace the folder that you are working in", "Name a subfolder.")
    try:
        manifest = json.loads((target / MANIFEST).read_bytes())
        ours = {MANIFEST, *manifest["files"]} if "format" in manifest and "provenance" in manifest else set()
    except (OSError, ValueError, KeyError, TypeError):
        ours = set()
    held = (path for path in target.rglob("*") if not path.is_dir() or path.is_symlink())
    others = (path.relative_to(target).as_posix() for path in held if path.name not in DESKTOP_LITTER)
    if not ours and any(others):
        raise refusal(folder, "the folder is not empty, and is not an earlier result", ELSEWHERE)
    if added := sorted(set(others) - ours):
        cause = f"this earlier result has files that matricula did not write: {listed(added, 5)}"
        raise refusal(folder, cause, "Close or move them, or choose another folder.")


def write_whole(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path]) -> None:
    check_destination(folder, inputs)
    target = folder.resolve()
    fresh, old = (target.with_name(f".matricula-{uuid.uuid4().hex[:12]}.{role}") for role in ("partial", "replaced"))
    try:
        for name, content in files.items():
            (fresh / name).parent.mkdir(parents=True, exist_ok=True)
            (fresh / name).write_bytes(content)
        if target.exists():
            target.rename(old)
        fresh.rename(target)
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(fresh, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


@contextmanager
def staged(path: Path, inputs: Iterable[Path]) -> Iterator[Path]:
    """For a single file: yield a path to write to. Afterwards it, and anything written beside it, moves into place."""
    try:
        if path.resolve() in {source.resolve() for source in inputs}:
            raise refusal(path, "this would overwrite an input", "Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(".partial", ".matricula-", path.parent) as scratch:
            yield Path(scratch) / path.name
            for written in Path(scratch).iterdir():
                written.replace(path.with_name(written.name))
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> InputError:
    fix = "Close any of its files that are open, check the free space and permissions, or write elsewhere."
    return refusal(path, f"this cannot be written ({error.strerror or error})", fix)
