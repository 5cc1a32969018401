"""What the models of offers and of levels share: breaking ties, and what an extension may not change."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from matricula.inputs.errors import refusal
from matricula.runners.instances import added_rows
from matricula.runners.scholarship.program import values_of
from matricula.runners.scholarship.response import Floats
from matricula.runners.scholarship.setting import Setting
from matricula.solvers.outcome import Outcome
from matricula.solvers.stages import Stages


def optimise_then(stages: Stages, ties: Sequence[Any]) -> Outcome:
    """The outcome of the model's own objective. It is `optimal` only if that of every tie-breaking stage is too."""
    outcome = last = stages.optimise()
    held = stages.own_objective
    for expression in (each for each in ties if not pyo.is_constant(each)):
        if last.status == "feasible" and last.solver == "ipopt":  # A local optimum has ties too.
            stages.hold(held)
        elif last.status != "optimal":
            break
        last, held = stages.minimise(expression), expression
    return replace(outcome, status="feasible") if outcome.has_solution and last.status != "optimal" else outcome


def check_extension(setting: Setting, instance: Any, shipped: Any, offers: Floats) -> None:
    """Every figure is worked out from the offers, so it would be untrue of a model with other curves or funding."""
    extension, admits = setting.data.scenario.extension, setting.data.frame["admit"].to_list()
    assert extension
    if any(instance.component(name) is None for name in ("aid", "enrols", "cost")):
        raise refusal(extension.name, "the model has lost aid, enrols or cost", "Keep all three.")
    own, usual = values_of(instance.enrols, admits), setting.response.chance(offers)
    if (differs := ~(np.abs(own - usual) <= 1e-6)).any():
        first = int(np.argmax(differs))
        cause = (
            f"it changes how admits respond to aid, so the figures would be untrue: offered {offers[first]:,.6g}, "
            f"{admits[first]} enrols with chance {own[first]:.4g} in the model, and {usual[first]:.4g} in the scenario"
        )
        raise refusal(extension.name, cause, "Keep aid, enrols and cost as they are. run_model takes any response.")
    for name, rows in added_rows(instance, shipped).items():
        used = {each.parent_component().local_name for row in rows for each in identify_variables(row.body)}
        if "drawn" in used:
            cause = f"{name} restricts what is drawn from the funds, which the tables of funding would not follow"
            raise refusal(extension.name, cause, "Write the rule on aid or cost, or change the scenario's funds.")
