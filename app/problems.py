"""The registry. A problem has a subfolder of its name in inputs, models, runners, reports and scenarios."""

import importlib
from types import ModuleType

PROBLEMS = ("matching", "selection", "scholarship", "portfolio", "equilibrium")


def inputs_of(problem: str) -> ModuleType:
    """Has `Schema` and `read`."""
    return importlib.import_module(f"matricula.inputs.{problem}")


def runner_of(problem: str) -> ModuleType:
    """Has `METHODS`, `check`, `solve`, `audit`, `verify`, `program`, `decision`, `explain` and `compare`."""
    return importlib.import_module(f"matricula.runners.{problem}")
