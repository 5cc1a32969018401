"""A formulation in words, read from the model and its source."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from matricula.reports.declarations import Declaration, declarations

SECTIONS = {
    "Set": "Sets",
    "Param": "Parameters",
    "Var": "Variables",
    "Expression": "Shorthands",
    "Objective": "Objective",
    "Constraint": "Constraints",
}
DOMAINS = {
    "Binary": "0 or 1",
    "UnitInterval": "from 0 to 1",
    "NonNegativeIntegers": "whole, 0 or more",
    "NonNegativeReals": "0 or more",
    "Reals": "real",
}


@dataclass(frozen=True)
class Component:
    name: str
    sets: list[str]
    """Those that it is indexed by."""
    meaning: str
    indices: list[str]
    """What a rule calls its indices."""
    domain: str
    """The values that a variable takes."""

    @property
    def indexed_name(self) -> str:
        return f"{self.name}[{', '.join(self.sets)}]" if self.sets else self.name


def title(module: ModuleType) -> str:
    return (module.__doc__ or "").partition("\n")[0]


def components(module: ModuleType) -> Iterator[tuple[str, list[Component]]]:
    """Each section's heading, with what is in it."""
    model, declared = module.model, declarations(module)
    for kind, heading in SECTIONS.items():
        found = [part for part in model.component_objects(descend_into=False) if part.ctype.__name__ == kind]
        if found:
            yield heading, [_component(part, declared.get(part.local_name, Declaration())) for part in found]


def describe(module: ModuleType) -> str:
    lines = [inspect.cleandoc(module.__doc__ or "")]
    for heading, parts in components(module):
        lines += ["", heading]
        for part in parts:
            domain = f" ({part.domain})" if part.domain else ""
            lines += [f"  {part.indexed_name}{domain}", f"      {part.meaning}"]
    return "\n".join(lines)


def _component(part: Any, declaration: Declaration) -> Component:
    values = DOMAINS.get(declaration.domain, declaration.domain)
    return Component(
        name=part.local_name,
        sets=[each.local_name for each in part.index_set().subsets()] if part.is_indexed() else [],
        meaning=" ".join((part.doc or declaration.docstring).split()),
        indices=declaration.indices,
        domain=f"{values}, within bounds" if declaration.has_bounds else values,
    )
