"""A formulation in words, read from the model itself."""

import inspect
from collections.abc import Iterator
from types import ModuleType
from typing import Any

SECTIONS = {
    "Set": "Sets",
    "Param": "Parameters",
    "Var": "Variables",
    "Expression": "Shorthands",
    "Objective": "Objective",
    "Constraint": "Constraints",
}


def title(module: ModuleType) -> str:
    return (module.__doc__ or "").partition("\n")[0]


def components(model: Any) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each section's heading, with the name and meaning of what is in it."""
    for kind, heading in SECTIONS.items():
        found = [part for part in model.component_objects(descend_into=False) if part.ctype.__name__ == kind]
        if found:
            yield heading, [(_indexed_name(part), _meaning(part)) for part in found]


def describe(module: ModuleType) -> str:
    lines = [inspect.cleandoc(module.__doc__ or "")]
    for heading, parts in components(module.model):
        lines += ["", heading, *(f"  {name}\n      {meaning}" for name, meaning in parts)]
    return "\n".join(lines)


def _indexed_name(part: Any) -> str:
    if not part.is_indexed():
        return str(part.local_name)
    return f"{part.local_name}[{', '.join(index.local_name for index in part.index_set().subsets())}]"


def _meaning(part: Any) -> str:
    # A decorated component keeps its meaning in the docstring of its rule, which Pyomo does not expose.
    return " ".join((part.doc or part._rule._fcn.__doc__).split())
