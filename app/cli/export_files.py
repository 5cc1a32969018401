"""Tells an earlier export from a user's file. An export's first line ends in a comment with the hashes of its files."""

import hashlib
import re
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matricula.catalogue import formulation_names
from matricula.problems import PROBLEMS
from matricula.reports.files.manifest import file_digest
from matricula.reports.files.replacement import EDITED, Destination

DIGITS = 16
STAMP = re.compile(rb" \\ matricula((?: [0-9a-f]+)+)")
"""The first line is, or ends in, a comment in all three formats."""
# The first release wrote no stamp. Its exports are known by Pyomo's opening, with the name of one of our formulations.
RELEASED_OPENING = re.compile(
    rb"(?:\\\* Source Pyomo model name=|\* Source: +Pyomo MPS Writer\s[^N]*NAME |g3 1 1 0\s+# problem )([A-Z-]+)\s"
)
RELEASED_NL_SIZES = re.compile(rb".*\n (\d+) (\d+) (\d+) ")
RELEASED_NAME = re.compile(rb"\w+(\[.*\])?\s*")
UNRELATED = "the file is not part of an earlier export, and would be overwritten"


def export_destination(path: Path, inputs: Sequence[Path], is_built: bool) -> Destination:
    """A .row or .col without its .nl is replaced only by its equal, which takes the built model to tell."""
    objection = partial(_objection, model_name=path.name, spare_orphans=not is_built)
    return Destination(path, objection, inputs, [file.name for file in _name_files(path)])


def stamp(model: Path) -> None:
    hashes = " ".join(file_digest(file)[:DIGITS] for file in (model, *_name_files(model)))
    stamped = model.with_suffix(".stamped")
    with model.open("rb") as source, stamped.open("wb") as copy:
        line = source.readline()
        text = line.rstrip(b"\r\n")
        copy.write(text + f" \\ matricula {hashes}".encode() + line[len(text) :])
        shutil.copyfileobj(source, copy)
    stamped.replace(model)


def _name_files(model: Path) -> list[Path]:
    return [model.with_suffix(".row"), model.with_suffix(".col")] if model.suffix.lower() == ".nl" else []


def _objection(path: Path, model_name: str, spare_orphans: bool) -> str | None:
    model = path.with_name(model_name)
    if not path.stat().st_size:
        return None
    if not model.is_file():
        return None if spare_orphans else UNRELATED
    with model.open("rb") as file:
        opening = file.read(500)
    if found := STAMP.search(opening.partition(b"\n")[0]):
        hashes = dict(zip((model, *_name_files(model)), found[1].decode().split(), strict=False))
        actual = _unstamped_digest(model) if path == model else file_digest(path)
        return None if actual[:DIGITS] == hashes.get(path) else EDITED
    return None if _is_released(opening) and (path == model or _are_its_names(path, opening)) else UNRELATED


def _unstamped_digest(model: Path) -> str:
    with model.open("rb") as file:
        begun = hashlib.sha256(STAMP.sub(b"", file.readline()))
        return hashlib.file_digest(file, lambda: begun).hexdigest()


def _is_released(opening: bytes) -> bool:
    found = RELEASED_OPENING.match(opening)
    return found is not None and any(found[1].decode().lower() in formulation_names(each) for each in PROBLEMS)


def _are_its_names(path: Path, opening: bytes) -> bool:
    if not (sizes := RELEASED_NL_SIZES.match(opening)):
        return False
    variables, constraints, objectives = map(int, sizes.groups())
    with path.open("rb") as file:
        are_names = [RELEASED_NAME.fullmatch(line) is not None for line in file]
    return all(are_names) and len(are_names) == (variables if path.suffix == ".col" else constraints + objectives)
