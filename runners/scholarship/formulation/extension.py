"""Refuses an extension under which the published figures would be untrue."""

from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables

from matricula.inputs.errors import listed, refusal
from matricula.runners.instances import added_rows
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.formulation.offers import values_of


def check_components(setting: Setting, instance: Any) -> None:
    extension = setting.data.scenario.extension
    if extension and (lost := [name for name in ("aid", "enrols", "cost") if instance.component(name) is None]):
        raise refusal(extension.name, f"{instance.local_name} has lost {listed(lost)}", "Keep aid, enrols and cost.")


def check_extension(setting: Setting, instance: Any, shipped: Any, offers: Floats) -> None:
    """Every figure is worked out from the offers, so it would be untrue of a model with other curves or funding."""
    extension, admits = setting.data.scenario.extension, setting.data.frame["admit"].to_list()
    assert extension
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
