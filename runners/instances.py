"""The one way from a model file and its data to an instance. A user's extension is applied here."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from matricula.inputs.errors import listed, near_miss, refusal
from matricula.inputs.scenario.resolving import Resolved
from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.tables.parameters import Identifiers, column_values, has_column
from matricula.runners.clock import Clock

Identify = Callable[[Any], Identifiers]


@dataclass(frozen=True)
class ModelInput:
    model: Any
    """The `AbstractModel` of a model file."""
    data: Mapping[str, Any] = field(repr=False)
    """A list for a set, a number for a scalar, and a dict for anything indexed."""
    identifiers: Mapping[str, Identify] = field(default_factory=dict, repr=False)
    """For each set in the data by which a column can be looked up: what a member stands for in the user's tables."""
    has_decision: bool = True
    """Only a model with the problem's decision variable is given to an extension."""
    omitted: str | None = None
    """Says which rules it lacks, if they are too many to write out."""
    unit: float = 1.0
    """The sum of money that 1 stands for in the data."""


def members_are(*columns: str) -> Identify:
    """For a set whose members are the user's own identifiers, or tuples of them."""
    return lambda member: dict(zip(columns, member if len(columns) > 1 else [member], strict=True))


def build(scenario: Resolved[Scenario], given: ModelInput, clock: Clock) -> Any:
    """Raises OutOfTime."""
    from matricula.solvers.components import make_algebraic
    from matricula.solvers.instantiate import instantiate

    if scenario.extension is None or not given.has_decision:
        return instantiate(given.model, given.data, clock.deadline)
    model = extended(scenario, given.model)
    data, hint = _with_columns(scenario, given, model)
    with scenario.extension.faults(f"{given.model.local_name} cannot be built as it was changed", hint):
        instance = instantiate(model, data, clock.deadline)
    _check_objective(scenario, instance)
    make_algebraic(instance)  # Now, so that the runner sees every row that the extension stands for.
    return instance


def extended(scenario: Resolved[Scenario], model: Any) -> Any:
    """A copy as the extension leaves it. The user's function sees each model once in a run."""
    import pyomo.core as pyo
    import pyomo.environ  # noqa: F401, TID251  # Some components need its plugins to be built.

    extension, name = scenario.extension, model.local_name
    assert extension and extension.given
    if name not in extension.models:
        copy = model.clone()
        with extension.faults(f"it failed on {name}"):
            returned = extension.given(copy)
        changed = returned if isinstance(returned, pyo.AbstractModel | pyo.ConcreteModel) else copy
        if changed.is_constructed():
            raise refusal(extension.name, "it gave a model that is built already", "Change the abstract model.")
        kept = [each.local_name for each in model.component_objects(pyo.Var)]
        if lost := [each for each in kept if getattr(changed.component(each), "ctype", None) is not pyo.Var]:
            raise refusal(extension.name, f"{name} has lost the variable {listed(lost)}", "Keep the model's variables.")
        extension.models[name] = changed
    return extension.models[name]


def added_rows(instance: Any, model: Any) -> dict[str, list[Any]]:
    """The constraints of an instance that its model file lacks, by name. Ask before adding any cuts."""
    import pyomo.core as pyo

    constraints = instance.component_objects(pyo.Constraint, active=True)
    return {each.name: list(each.values()) for each in constraints if model.find_component(each.name) is None}


def _with_columns(scenario: Resolved[Scenario], given: ModelInput, model: Any) -> tuple[dict[str, Any], str]:
    """The data, with each new parameter that is named after a column. And what to advise if the model then fails."""
    import pyomo.core as pyo

    assert scenario.extension
    data, hint, tables = dict(given.data), "Correct the extension.", scenario.extension.tables
    for parameter in model.component_objects(pyo.Param, descend_into=False):
        name = parameter.local_name
        if given.model.component(name) is not None or not parameter.is_indexed():
            continue
        if not (having := [table for table in tables if has_column(table, name)]):
            headers = [header for table in tables for header in table.grid.headers.values()]
            hint = f"{hint} No column fills the parameter {name}. {near_miss(name, headers)}".strip()
            continue
        sets = [each.local_name for each in parameter.index_set().subsets(expand_all_set_operators=False)]
        if not all(each in given.identifiers for each in sets):
            cause = f"the parameter {name} is named after a column, but is not indexed by people or programmes"
            raise refusal(scenario.extension.name, cause, f"Index it by {listed(given.identifiers)}, or rename it.")
        indices, wanted = [], []
        for members in itertools.product(*(given.data[each] for each in sets)):
            parts = [part for member in members for part in (member if isinstance(member, tuple) else [member])]
            indices.append(tuple(parts) if len(parts) > 1 else parts[0])
            named = (given.identifiers[each](member) for each, member in zip(sets, members, strict=True))
            wanted.append({key: value for each in named for key, value in each.items()})
        values = column_values(having, name, wanted, needs_all=parameter.default() is pyo.Param.NoValue)
        data[name] = {index: value for index, value in zip(indices, values, strict=True) if value is not None}
    return data, hint


def _check_objective(scenario: Resolved[Scenario], instance: Any) -> None:
    import pyomo.core as pyo

    assert scenario.extension
    names = [each.name for each in instance.component_data_objects(pyo.Objective, active=True)]
    if len(names) > 1:
        cause = f"{instance.local_name} now has several objectives: {listed(names)}"
        raise refusal(scenario.extension.name, cause, f'Keep one, as with model.del_component("{names[0]}").')
