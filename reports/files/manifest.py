"""result.json, as the record of which files in its folder are matricula's."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from matricula.inputs.errors import listed
from matricula.reports.files.replacement import Destination

FORMAT = 1
MANIFEST = "result.json"
DESKTOP_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")
# The first release wrote no checksum. Its results and replications are known by having just these keys.
RELEASED_KEYS = (
    {"format", "problem", "name", "status", "headline", "summary", "notes", "model", "audit", "provenance", "files"},
    {"format", "paper", "headline", "provenance", "files"},
)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def to_json(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def with_manifest(files: Mapping[str, bytes], description: Mapping[str, Any]) -> dict[str, bytes]:
    """Add result.json: the description, each file's hash, and a checksum of both."""
    manifest = json.loads(to_json({**description, "files": {name: digest(files[name]) for name in sorted(files)}}))
    return {**files, MANIFEST: to_json(manifest | {"checksum": _checksum(manifest)}).encode()}


def read_manifest(folder: Path) -> dict[str, Any]:
    """Empty if the folder has no such JSON file. It may be anyone's: see `is_unedited`."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes()) if (folder / MANIFEST).is_file() else {}
    except (ValueError, RecursionError):
        return {}
    return manifest if isinstance(manifest, dict) else {}


def is_unedited(manifest: Mapping[str, Any]) -> bool:
    return bool(manifest.get("checksum") == _checksum(manifest))


def _checksum(manifest: Mapping[str, Any]) -> str:
    content = {key: value for key, value in manifest.items() if key != "checksum"}
    return digest(json.dumps(content, sort_keys=True).encode())


def result_destination(folder: Path, inputs: Sequence[Path] = ()) -> Destination:
    """A folder that is replaced whole."""
    return Destination(folder, _objection, inputs, is_folder=True)


def comparison_destination(folder: Path, inputs: Sequence[Path]) -> Destination:
    """It replaces an earlier comparison, and never a result."""

    def objection(existing: Path) -> str | None:
        is_other = (existing / MANIFEST).exists() and "compared" not in read_manifest(existing)
        return "the folder holds a result, and a comparison would replace it" if is_other else _objection(existing)

    return Destination(folder, objection, inputs, is_folder=True)


def _objection(folder: Path) -> str | None:
    held = {path.relative_to(folder).as_posix(): path for path in sorted(_all_but_folders(folder))}
    if not held:
        return None
    manifest = read_manifest(folder)
    is_released = set(manifest) in RELEASED_KEYS and manifest["format"] == 1 and isinstance(manifest["files"], dict)
    if not is_released and not is_unedited(manifest):
        if "files" in manifest and "provenance" in manifest:
            return f"its {MANIFEST} has been edited, or is another program's"
        return f"the folder is not an earlier result, and holds {listed(held, 5)}"
    if "runs" in manifest:
        return f"its {MANIFEST} is a batch's, and one result does not replace a batch"
    hashes = manifest["files"]
    added = [
        name
        for name, path in held.items()
        if path.is_symlink() or not path.is_file() or name not in (MANIFEST, *hashes)
    ]
    if added:
        return f"this earlier result has files that matricula did not write: {listed(added, 5)}"
    if edited := [name for name, path in held.items() if name in hashes and file_digest(path) != hashes[name]]:
        return f"this earlier result has edits that would be lost, in {listed(edited, 5)}"
    return None


def _all_but_folders(folder: Path) -> Iterator[Path]:
    """Unlike a glob, this raises at a folder that cannot be read."""
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from _all_but_folders(Path(entry))
            elif entry.name not in DESKTOP_LITTER:
                yield Path(entry)
