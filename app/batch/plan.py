"""Turns scenarios, folders and sweeps into named runs that carry all they need."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from matricula.inputs.errors import InputError, refusal
from matricula.inputs.files import read_bytes
from matricula.inputs.scenario.extension import Extension
from matricula.inputs.scenario.layers import ScenarioSource, Stack, stacks
from matricula.inputs.scenario.resolving import Resolved
from matricula.inputs.scenario.schema import Scenario
from matricula.job import resolve_stack, short_name
from matricula.provenance import version
from matricula.reports.files.batch import REPORT, SWEEP
from matricula.reports.files.manifest import MANIFEST, digest
from matricula.reports.files.scratch import recover

LONGEST_NAME = 80
DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)


@dataclass
class Run:
    name: str
    """Of its folder. It depends on what is run, not on its place in the batch."""
    label: str
    swept: dict[str, Any]
    scenario: Resolved[Scenario] | None = None
    error: InputError | None = None
    files: dict[Path, bytes] = field(default_factory=dict, repr=False)
    fingerprint: str = ""


@cache
def build() -> str:
    """The version, and a hash of the code: installs from git can differ under one version number."""
    root = Path(str(resources.files("matricula")))
    sources = sorted(path for path in root.rglob("*") if path.suffix in (".py", ".html", ".css", ".js"))
    return f"{version('matricula')}+{digest(b''.join(path.read_bytes() for path in sources))[:12]}"


def scenario_files(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for its YAML files, and the scenario.yaml of each subfolder that is not a result."""
    found = []
    for path in paths:
        recover(path)
        inside = [path]
        if path.is_dir():
            nested = (each for each in path.glob("*/scenario.yaml") if not each.with_name(MANIFEST).exists())
            if not (inside := sorted([*path.glob("*.yaml"), *path.glob("*.yml"), *nested])):
                raise refusal(path, "the folder has no scenarios", "Name a YAML file, or a folder of them.")
        found += inside
    return list({path.resolve(): path for path in found}.values())


def plan(
    sources: Sequence[ScenarioSource], overrides: Mapping[str, Any] | None, extension: Extension | None = None
) -> list[Run]:
    """A scenario that cannot be read becomes a run that has already failed."""
    runs, contents = [], dict[Path, tuple[bytes, str]]()
    for source in sources:
        try:
            runs += [_planned(stack, len(sources) > 1, contents, extension) for stack in stacks(source, overrides)]
        except InputError as error:
            if len(sources) == 1:
                raise
            runs.append(Run(short_name(str(source)), str(source), {}, error=error))
    wanted = Counter([MANIFEST, SWEEP, REPORT, *(_safe(run.name).casefold() for run in runs)])
    for run in runs:
        safe = _safe(run.name)
        is_unique = wanted[safe.casefold()] == 1 and safe == run.name
        run.name = safe if is_unique else f"{safe}-{digest(f'{run.label} {run.swept}'.encode())[:8]}"
    return list({run.name: run for run in runs}.values())


def _brief(value: Any) -> str:
    return "+".join(map(_brief, value)) if isinstance(value, list) else str(value)


def _safe(name: str) -> str:
    return portable(re.sub(r"[^\w=,.+%-]|^\.", "_", name)[:LONGEST_NAME])


def portable(name: str) -> str:
    """Windows takes some names for devices, whatever their ending, and drops a final dot or space."""
    return "_" * bool(DEVICE.match(name)) + re.sub(r"[. ]$", "_", name)


def _planned(
    stack: Stack, among_others: bool, contents: dict[Path, tuple[bytes, str]], extension: Extension | None
) -> Run:
    parts = [short_name(stack.label)] * (among_others or not stack.swept)
    run = Run(
        ",".join([*parts, *(f"{key}={_brief(value)}" for key, value in stack.swept.items())]), stack.label, stack.swept
    )
    try:
        run.scenario = scenario = resolve_stack(stack, extension)
        for key, path in scenario.table_files.items():
            if path not in contents:  # Each file is read once, so that all runs see the same one.
                content = read_bytes(path, scenario.at(key))
                contents[path] = content, digest(content)
            run.files[path] = contents[path][0]
    except InputError as error:
        run.error = error
        return run
    hashes = [contents[path][1] for path in run.files]
    settings = scenario.settings.model_dump(exclude={key: {"file"} for key in scenario.table_files})
    identity = [
        build(),
        short_name(stack.label),
        settings,
        sorted(scenario.settings.unstated_keys()),
        list(scenario.table_files),
        hashes,
        extension and extension.record,
    ]
    run.fingerprint = digest(json.dumps(identity, default=repr).encode())
    return run
