"""What the commands other than `run` need: checking a scenario, its model, and judging offers made elsewhere."""

import math
from typing import Any

import polars as pl

from matricula.inputs.errors import refusal
from matricula.inputs.scholarship import Admits
from matricula.inputs.scholarship.admits import OFFERS, policy_of
from matricula.inputs.tables.decisions import Submitted, read_decision
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput
from matricula.runners.result import Audit
from matricula.runners.scholarship.audit import typed_breaches
from matricula.runners.scholarship.grid import AwardGrid
from matricula.runners.scholarship.procedure import Unrounded, optimise
from matricula.runners.scholarship.response import Floats
from matricula.runners.scholarship.setting import BUDGET, Setting, prepare, solver_for
from matricula.runners.scholarship.wording import number
from matricula.runners.wording import counted


def check(data: Admits) -> str:
    solver_for(data)
    prepare(data)
    return f"{counted(data.frame.height, 'admit')}, {counted(len(data.qualifies), 'restricted fund')}"


def program(data: Admits) -> ModelInput:
    from matricula.runners.scholarship.choosing import LevelsModel
    from matricula.runners.scholarship.program import OffersModel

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
    from matricula.runners.scholarship.choosing import LevelsModel
    from matricula.runners.scholarship.program import OffersModel

    setting = prepare(data)
    if data.settings.grid:
        menu = AwardGrid.of(setting).menu
        offers = menu.offers(LevelsModel(setting, menu, Clock(0, math.inf)).levels_in(instance))
    else:
        offers = OffersModel(setting).offers_in(instance)
    return data.frame.select("admit").with_columns(scholarship=offers)


def verify(data: Admits, given: Submitted, clock: Clock) -> Audit:
    setting, table = prepare(data), read_decision(given, "offers", OFFERS)
    policy = policy_of(table, data.frame)
    table.stop_on_faults()
    offers = policy.to_numpy()
    notes = [f"These offers are expected to enrol {_figures(setting, offers.clip(0))}."]
    if data.settings.has_an_aim and not (setting.is_extended or setting.loans_too_large.any()):
        found = optimise(setting.without_a_grid() if data.settings.grid else setting, None, clock)
        if isinstance(found, Unrounded) and found.best.is_proved:
            optimum = "The unrounded optimum" if data.settings.round_to else "The optimum"
            optimum = "The optimum without a grid" if data.settings.grid else optimum
            notes.append(f"{optimum} enrols {_figures(setting, found.best.plan.offers)}.")
    return Audit(typed_breaches(data, offers, setting.response.chance(offers.clip(0))), tuple(notes))


def _figures(setting: Setting, offers: Floats) -> str:
    response = setting.response
    revenue = "" if setting.data.tuition is None else f", for a net revenue of {number(setting.net_revenue(offers), 2)}"
    return f"{number(response.enrolments(offers), 2)} at a cost of {number(response.cost(offers), 2)}{revenue}"
