"""The formulations of all problems, for `matricula models`."""

import importlib
import pkgutil
from types import ModuleType

from matricula.inputs.errors import near_miss, quoted, refusal
from matricula.problems import PROBLEMS
from matricula.reports.formulation import title


def formulation_names(problem: str) -> list[str]:
    folder = importlib.import_module(f"matricula.models.{problem}").__path__
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(folder) if not module.ispkg]


def formulation_module(problem: str, name: str) -> ModuleType:
    return importlib.import_module(f"matricula.models.{problem}.{name.replace('-', '_')}")


def _problem_by_name() -> dict[str, str]:
    return {name: problem for problem in PROBLEMS for name in formulation_names(problem)}


def list_formulations() -> str:
    width = max(map(len, _problem_by_name()))
    lines = []
    for problem in PROBLEMS:
        lines.append(problem)
        for name in formulation_names(problem):
            lines.append(f"  {name:<{width}}  {title(formulation_module(problem, name)).partition(': ')[2]}")
    return "\n".join(lines)


def module_of(name: str) -> ModuleType:
    known, key = _problem_by_name(), name.lower().replace("_", "-")
    if key not in known:
        fix = f"{near_miss(key, known)}'matricula models' lists them."
        raise refusal("NAME", f"there is no formulation {quoted(name)}", fix)
    return formulation_module(known[key], key)
