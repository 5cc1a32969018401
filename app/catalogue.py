"""The formulations of all problems, for `matricula models`."""

from types import ModuleType

from matricula.inputs.errors import near_miss, quoted, refusal
from matricula.problems import PROBLEMS
from matricula.reports.formulation import title
from matricula.runners.methods import formulation_module, formulation_names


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
