"""Writes a first scenario into a folder: a problem's starter, or a draft from the user's files."""

import json
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from matricula.cli.editor_schema import json_schema
from matricula.inputs.drafting.sources import sources_of
from matricula.inputs.errors import listed, near_miss, quoted, refusal
from matricula.problems import PROBLEMS, problem_named
from matricula.reports.files.replacement import Destination

SCHEMA_FILE = "scenario.schema.json"


def write_starter(problem: str, folder: Path) -> Path:
    """Return the path of the scenario file."""
    _check_name(problem)
    starter = resources.files("matricula.scenarios") / problem / "starter"
    return _write(folder, {file.name: file.read_bytes() for file in starter.iterdir()})


def write_draft(problem: str, folder: Path, files: Sequence[Path]) -> tuple[Path, list[str]]:
    """Return the path of the scenario file, and the guesses in it. The user's files stay where they are."""
    _check_name(problem)
    if not (sources := sources_of(files, folder)):
        raise refusal(listed(files), "there are no rows to draft from", "Name files that hold your tables.")
    draft = problem_named(problem).draft(sources)
    text = f"# yaml-language-server: $schema={SCHEMA_FILE}\n{draft.yaml(problem)}"
    return _write(folder, {"scenario.yaml": text.encode()}), [*draft.keys.guesses(), *draft.remarks]


def _check_name(problem: str) -> None:
    if problem not in PROBLEMS:
        fix = f"{near_miss(problem, PROBLEMS)}Use one of: {listed(PROBLEMS)}."
        raise refusal("PROBLEM", f"there is no problem {quoted(problem)}", fix)


def _write(folder: Path, files: dict[str, bytes]) -> Path:
    files[SCHEMA_FILE] = json.dumps(json_schema(), indent=1).encode()
    scenario = folder / "scenario.yaml"
    beside = [name for name in files if name != scenario.name]
    destination = Destination(scenario, lambda _: "the starter would overwrite this file", companions=beside)
    destination.check()
    destination.write(files)
    return scenario
