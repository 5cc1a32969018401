"""A model is solved as written, or refused: whatever is not plain algebra is rewritten exactly, or is an error."""

from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from matricula.solvers.outcome import ModelError

# Types go by name, so that their packages are loaded only for a model that has them.
ALGEBRAIC = {"Set", "RangeSet", "SetOf", "Param", "Var", "BooleanVar", "Expression", "Objective", "Constraint", "Block"}
INERT = {"Suffix", "BuildAction", "BuildCheck"}
TRANSFORMATIONS = {
    "Complementarity": ("mpec.simple_disjunction", "gdp.bigm"),
    "LogicalConstraint": ("contrib.logical_to_disjunctive", "gdp.bigm"),
    "Disjunction": ("gdp.bigm",),
    "Disjunct": ("gdp.bigm",),
}
KNOWN_SUFFIXES = ("dual", "rc", "BigM", "scaling_factor", "priority")
MOST_VALUES = 1000
FIXED_WITHIN = 1e-9
AS_ROWS = "Write it with variables and ordinary constraints."


def make_algebraic(instance: Any) -> None:
    """In place, and once: a second call finds nothing to do. Raises ModelError."""
    for kind, transformations in TRANSFORMATIONS.items():
        if found := _active(instance).get(kind):
            _transform(instance, found, transformations)
    for component in list(instance.component_objects(pyo.SOSConstraint, active=True)):
        for ordered_set in component.values():
            if ordered_set.active:
                _with_binaries(instance, ordered_set)
        component.parent_block().del_component(component)
    for kind, component in _active(instance).items():
        if kind not in ALGEBRAIC | INERT:
            raise ModelError(f"{component.name} is of Pyomo's type {kind}, which no solver here is given", AS_ROWS)
    for suffix in instance.component_objects(pyo.Suffix, active=True):
        if suffix.local_name not in KNOWN_SUFFIXES and (
            suffix.direction != pyo.Suffix.LOCAL or suffix.local_name == "sosno"
        ):
            raise ModelError(f"the suffix {suffix.name} would be ignored", "Remove it. Only dual and rc are filled.")
    variables = list(instance.component_data_objects(pyo.Var))
    for variable in variables:
        if variable.fixed and variable.value is None:
            raise ModelError(f"{variable.name} is fixed, but has no value", "Give it one.")
    domains = {id(variable.domain): variable.domain for variable in variables}
    if with_gaps := {key for key, domain in domains.items() if not _is_range(domain)}:
        for variable in variables:
            if id(variable.domain) in with_gaps:
                _one_of_its_values(instance, variable)


def misfixed_variable(instance: Any) -> Any | None:
    """One that is fixed at a value that its bounds or its domain forbid, which leaves the model no solution."""
    for variable in instance.component_data_objects(pyo.Var):
        if variable.fixed:
            value, (least, most) = variable.value, variable.bounds
            slack = FIXED_WITHIN * max(1, abs(value))
            is_outside = (least is not None and value < least - slack) or (most is not None and value > most + slack)
            if is_outside or (abs(value - round(value)) > slack and variable.is_integer()):
                return variable
    return None


def set_booleans(instance: Any) -> None:
    """After a solve, from the binaries that stood for them."""
    for variable in instance.component_data_objects(pyo.BooleanVar):
        if (binary := variable.get_associated_binary()) is not None and binary.value is not None:
            variable.set_value(binary.value > 0.5)


def _active(instance: Any) -> dict[str, Any]:
    """By type, a component that is in force."""
    found = {}
    for component in instance.component_objects(active=True):
        kind = component.ctype.__name__
        if kind not in TRANSFORMATIONS or any(each.active for each in component.values()):
            found[kind] = component
    return found


def _transform(instance: Any, component: Any, transformations: tuple[str, ...]) -> None:
    import pyomo.environ  # noqa: F401, TID251  # It registers the transformations.
    from pyomo.common.log import LoggingIntercept

    try:
        with LoggingIntercept(module="pyomo"):
            for name in transformations:
                pyo.TransformationFactory(name).apply_to(instance)
    except Exception as error:
        cause = f"{component.name} cannot be written with binary variables ({' '.join(str(error).split())[:300]})"
        raise ModelError(cause, f"Give its variables finite bounds. Or: {AS_ROWS.lower()}") from None


def _new_block(instance: Any, name: str, choices: int) -> Any:
    from pyomo.common.modeling import unique_component_name

    block = pyo.Block(concrete=True)
    instance.add_component(unique_component_name(instance, name), block)
    block.chosen, block.rows = pyo.Var(range(choices), within=pyo.Binary), pyo.ConstraintList()
    block.rows.add(sum(block.chosen.values()) == 1)
    return block


def _with_binaries(instance: Any, ordered_set: Any) -> None:
    """A special ordered set of type n: one run of n neighbours is chosen, and all other members are 0."""
    items = sorted(ordered_set.get_items(), key=lambda item: item[1])
    level, name = ordered_set.level, ordered_set.name
    if level > 1 and any(a[1] == b[1] for a, b in pairwise(items)):
        raise ModelError(f"the members of {name} have no order, since two have the same weight", "Give each its own.")
    if len(items) > level:
        block = _new_block(instance, f"{name}_as_binaries", len(items) - level + 1)
        is_piecewise = isinstance(ordered_set.parent_block().parent_component(), pyo.Piecewise)
        for place, (variable, _) in enumerate(items):
            least, most = (0, 1) if is_piecewise else variable.bounds  # The weights of a Piecewise add up to 1.
            if least is None or most is None:
                raise ModelError(
                    f"{variable.name}, in the SOS constraint {name}, is unbounded", "Give it finite bounds."
                )
            is_in_run = sum(block.chosen[run] for run in range(place - level + 1, place + 1) if run in block.chosen)
            block.rows.add(variable <= most * is_in_run)
            block.rows.add(variable >= least * is_in_run)


def _is_range(domain: Any) -> bool:
    """Of all the real or all the whole numbers between two ends."""
    least, most, step = domain.get_interval()
    return bool(step == 0 or (step == 1 and all(end is None or end == int(end) for end in (least, most))))


def _one_of_its_values(instance: Any, variable: Any) -> None:
    domain = variable.domain
    values = list(domain) if domain.isfinite() and len(domain) <= MOST_VALUES else []
    if not values or not all(isinstance(value, int | float) for value in values):
        cause = f"the domain of {variable.name} is neither a range nor a list of at most {MOST_VALUES:,} numbers"
        raise ModelError(cause, "Use real or whole numbers between bounds, and constraints for the rest.")
    block = _new_block(instance, f"{variable.name}_in_domain", len(values))
    block.rows.add(variable == sum(value * block.chosen[place] for place, value in enumerate(values)))
    least, most = variable.bounds
    variable.domain = pyo.Integers if all(value == int(value) for value in values) else pyo.Reals
    variable.bounds = least, most
