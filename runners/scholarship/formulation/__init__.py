"""A scenario's whole model and its decision, for `export` and `run_model`. Pyomo is loaded only when needed."""

import math
from typing import Any

import polars as pl

from matricula.inputs.errors import refusal
from matricula.inputs.scholarship import Admits
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput
from matricula.runners.scholarship.data.grid import AwardGrid
from matricula.runners.scholarship.data.methods import BUDGET
from matricula.runners.scholarship.data.setting import prepare


def program(data: Admits) -> ModelInput:
    from matricula.runners.scholarship.formulation.levels import LevelsModel
    from matricula.runners.scholarship.formulation.offers import OffersModel

    setting = prepare(data)
    needs_target = not (data.settings.goal == "revenue" or data.settings.grid or setting.formulation == BUDGET)
    if data.settings.target_yield is None and needs_target:
        fix = f"Set one; a run gives the budget's. Or set method: {BUDGET}."
        raise refusal(data.scenario.at("target_yield"), "the model needs a target", fix)
    if setting.loans_too_large.any():
        cause = "some admit's most_award leaves a larger loan than this, so the model has no offer for them"
        raise refusal(data.scenario.at("loan_limit"), cause, "Raise one of the two. A run names the admits.")
    if data.settings.grid:
        return LevelsModel(setting, AwardGrid.of(setting).menu, Clock(0, math.inf)).model_input()
    return OffersModel(setting).model_input()


def decision(data: Admits, instance: Any) -> pl.DataFrame:
    from matricula.runners.scholarship.formulation.levels import LevelsModel
    from matricula.runners.scholarship.formulation.offers import OffersModel

    setting = prepare(data)
    if data.settings.grid:
        menu = AwardGrid.of(setting).menu
        offers = menu.offers(LevelsModel(setting, menu, Clock(0, math.inf)).levels_in(instance))
    else:
        offers = OffersModel(setting).offers_in(instance)
    return data.frame.select("admit").with_columns(scholarship=offers)
