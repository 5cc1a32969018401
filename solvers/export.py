"""Writes an instance for another solver, under names that a person can read."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import pyomo.environ  # noqa: F401, TID251  # It registers the writers.
from pyomo.opt import WriterFactory

from matricula.solvers.components import make_algebraic, misfixed_variable
from matricula.solvers.matrix import active_objective
from matricula.solvers.outcome import ModelError

FORMATS = (".lp", ".mps", ".nl")
LONGEST_NAME = 200


class _Names:
    """`admit(Agnes,Law_Szeged)`, in the characters that every format allows. Names that collide get a number."""

    def __init__(self) -> None:
        self.uses: dict[str, int] = {}

    def __call__(self, item: Any) -> str:
        name, index = item.parent_component().local_name, item.index()
        if index is not None:
            parts = index if isinstance(index, tuple) else (index,)
            name += f"({','.join(_plain(str(part)) for part in parts)[:LONGEST_NAME]})"
        self.uses[name] = self.uses.get(name, 0) + 1
        return str(name if self.uses[name] == 1 else f"{name}_{self.uses[name]}")


def _plain(text: str) -> str:
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9_.]", "_", letters)


def write_instance(instance: Any, path: Path) -> None:
    """An .nl file has its names beside it, in a .row and a .col file."""
    make_algebraic(instance)
    active_objective(instance)
    if (variable := misfixed_variable(instance)) is not None:  # A writer would put in its value, and drop its bounds.
        raise ModelError(
            f"{variable.name} is fixed at {variable.value}, which it cannot take", "Fix it within its bounds."
        )
    kind = path.suffix.lower().removeprefix(".")
    options = {"symbolic_solver_labels": True} if kind == "nl" else {"labeler": _Names()}
    WriterFactory(kind)(instance, str(path), lambda _: True, options)
