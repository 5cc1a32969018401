"""Checks a scenario, and judges offers made elsewhere."""

from matricula.inputs.scholarship import Admits
from matricula.inputs.scholarship.admits import OFFERS, policy_of
from matricula.inputs.tables.decisions import Submitted, read_decision
from matricula.runners.clock import Clock
from matricula.runners.result import Audit
from matricula.runners.scholarship.audit import typed_breaches
from matricula.runners.scholarship.data.methods import solver_for
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting, prepare
from matricula.runners.scholarship.solve.procedure import Unrounded, optimise
from matricula.runners.scholarship.wording.numbers import number
from matricula.runners.wording import counted


def check(data: Admits) -> str:
    solver_for(data)
    prepare(data)
    return f"{counted(data.frame.height, 'admit')}, {counted(len(data.qualifies), 'restricted fund')}"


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
