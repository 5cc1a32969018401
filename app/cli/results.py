"""Opens result folders, and explains their outcomes."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from matricula.inputs.errors import InputError, listed, refusal
from matricula.job import Job
from matricula.problems import problem_named
from matricula.reports.files.folder import read_description
from matricula.reports.files.letters import check_letters_name, write_letters
from matricula.reports.files.manifest import MANIFEST
from matricula.reports.files.scratch import recover
from matricula.runners.people import letters
from matricula.runners.stored import Stored
from matricula.runners.wording import counted


def open_result(folder: Path) -> Stored[object]:
    recover(folder)
    try:
        folder = folder.parent if folder.is_file() else folder
        description = read_description(folder)
    except OSError as error:
        raise refusal(folder, f"this cannot be read ({error.strerror})", "Check its name and permissions.") from None
    return _as_it_was_read(folder / "scenario.yaml", description).published(folder, description)


def _as_it_was_read(scenario: Path, description: dict[str, Any]) -> Job[object]:
    """Results without a reading record are from before totals were left out and unclear layouts refused."""
    encodings = {f"{key}.encoding": page for key, page in _code_pages(description).items() if page}
    if "reading" in description:
        return Job.load(scenario, {"strict": False} | encodings)
    every_row = {f"{key}.keep": "true" for key in description["provenance"]["inputs"]} | encodings
    try:
        return Job.load(scenario, every_row)
    except InputError:
        if "applications.keep" not in every_row:
            raise
        return Job.load(scenario, every_row | {"applications.layout": "long"})


def _code_pages(description: dict[str, Any]) -> dict[str, str | None]:
    """By table, since another release may infer others. Without a reading record, the notes have them."""
    if "reading" in description:
        return {key: reading["encoding"] for key, reading in description["reading"].items()}
    notes = "\n".join(description["notes"])
    return {
        key: page
        for key, copy in description["provenance"]["inputs"].items()
        for page in re.findall(
            rf"(?m)(?:^|[/\\]){re.escape(copy['source'])} is not Unicode and was read as (\w+)", notes
        )
    }


def explain(folder: Path, identifier: str) -> str:
    stored = open_result(folder)
    name = unicodedata.normalize("NFC", identifier).strip()
    return "\n".join(problem_named(stored.description["problem"]).explain(stored, name))


def explain_all(folder: Path, out: Path) -> str:
    check_letters_name(out)
    stored = open_result(folder)
    rows = letters(problem_named(stored.description["problem"]).people, stored)
    write_letters(rows, out, files_of(stored))
    return f"Wrote {counted(rows.height, 'reason')} to {out}, with the columns: {listed(rows.columns)}."


def files_of(stored: Stored[object]) -> list[Path]:
    return [stored.folder / name for name in (MANIFEST, *stored.description["files"])]
