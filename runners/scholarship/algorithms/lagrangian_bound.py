"""Decides what may be claimed for a plan, whichever method found it. The audit does so again, a little more leniently.

For any prices, weak duality gives a lower bound on the general money of all offers that meet the aim. The distance to
that bound is summed from parts that are never negative, so that a small one is not lost beside a large one.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from matricula.runners.scholarship.data.aim import MET, Aim
from matricula.runners.scholarship.data.funds import Funds
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.response import Floats, Response
from matricula.runners.scholarship.data.setting import Setting

PROVED_GAP = 5e-7
PRICE_NOISE = 1e-10
COST_NOISE = 1e-12
NOTHING = 1e-31
"""A share of an enrolment that is left out of account, so that a budget of 0 can be proved too."""


@dataclass(frozen=True)
class JudgedPlan:
    """Of a plan that meets every rule."""

    plan: Plan
    bound: float
    """No offers bring this class for less general money."""
    gap: float
    """The share of the general money that other offers might save, or of the class or revenue that is missed."""
    is_proved: bool


def general_money(setting: Setting, offers: Floats) -> float:
    """Less what rounding may have added."""
    return setting.funds.general_money(setting.response.costs(offers) * (1 - COST_NOISE))


def is_allowed(setting: Setting, offers: Floats) -> bool:
    is_met = setting.aim_of(offers).is_met_by(setting.response.chance(offers))
    return is_met and (setting.budget is None or general_money(setting, offers) <= setting.budget)


def judge(setting: Setting, plan: Plan) -> JudgedPlan | None:
    """None if the offers break a rule."""
    if not is_allowed(setting, plan.offers):
        return None
    response, funds, aim = setting.response, setting.funds, setting.aim_of(plan.offers)
    chances, general = response.chance(plan.offers), general_money(setting, plan.offers)
    base = plan.tie if setting.seeks == "revenue" else 0.0
    costs, weights = plan.offers * chances, np.maximum(funds.weights(plan.fund_prices), base)
    worth = plan.prices @ aim.matrix + base * setting.tuition
    slack = (aim.surpluses(chances) - MET * np.abs(aim.wanted)).clip(0)
    misplaced = float(_reduced_costs(response, plan.offers, worth, weights).sum() + plan.prices @ slack)

    def loss(spent: float) -> float:
        return misplaced + sum((high - low) * idle for low, high, idle in _idle_money(funds, plan, costs, spent, base))

    bound, spent = max(0.0, general - loss(general)), general
    gap = 1 - bound / general if general else 0.0
    is_proved = gap <= PROVED_GAP
    if setting.seeks == "revenue":
        spent = general if setting.budget is None else setting.budget
        # Revenue can be nothing while much money changes hands.
        size = max(abs(setting.net_revenue(plan.offers)), 1e-6 * float(costs.sum()))
        gap = min(1.0, loss(spent) / base / size) if size else float(loss(spent) > 0)
        is_proved = gap <= PROVED_GAP
    elif setting.budget is not None:
        if aim.target >= (most := _largest_class(setting, aim, plan)) * (1 - MET):
            gap = 0.0
        else:
            # The bound grows with the class at this slope, so beyond some class it is above the budget.
            spent, slope = setting.budget, aim.slope(plan.prices)
            ceiling = min(most, aim.target + loss(spent) / slope) if slope > 0 else most
            gap = 1 - aim.target / ceiling if ceiling else 0.0
            is_proved = gap <= PROVED_GAP and loss(spent) <= PROVED_GAP * spent + NOTHING * slope * aim.target
    is_tight = not slack[plan.prices > 0].any()
    is_close = is_proved and is_tight and _is_close_in_each_part(setting, plan, worth, spent, base)
    return JudgedPlan(plan, bound, gap, is_close)


def _largest_class(setting: Setting, aim: Aim, plan: Plan) -> float:
    """No class is larger, at any cost."""
    reach = aim.reach(setting.response)
    most = reach.most if reach else 0.0
    return most if plan.class_limit is None else min(most, aim.largest_by(plan.class_limit, setting.response))


def _is_close_in_each_part(setting: Setting, plan: Plan, worth: Floats, spent: float, base: float) -> bool:
    """Each admit and each fund, by their own size. With a tiny weight on restricted money this covers the total."""
    response, costs = setting.response, setting.response.costs(plan.offers)
    weights = np.maximum(setting.funds.weights(plan.fund_prices), plan.tie)
    reduced_costs, allowed = _reduced_costs(response, plan.offers, worth, weights), PROVED_GAP * float(costs.sum())
    idle_money = _idle_money(setting.funds, plan, costs, spent, base)
    return bool(
        (reduced_costs <= PROVED_GAP * (np.abs(worth) * response.with_full + weights * costs)).all()
        and (reduced_costs / weights).sum() <= allowed
        and all((1 - low / high) * idle <= allowed for low, high, idle in idle_money)
    )


def _reduced_costs(response: Response, offers: Floats, worth: Floats, weights: Floats) -> Floats:
    """What each offer loses against the best one at these prices."""
    best = response.offers_at(worth / np.maximum(weights, 1e-200))
    gain = response.gain(best, offers)
    reduced_costs = weights * (offers - best) * response.chance(offers) + (weights * best - worth) * gain
    noise = PRICE_NOISE * np.abs(gain) + NOTHING * (response.with_full - response.without)
    return np.maximum(0, reduced_costs - np.abs(worth) * noise)


def _idle_money(funds: Funds, plan: Plan, costs: Floats, spent: float, base: float) -> list[tuple[float, float, float]]:
    """For each step between two fund prices: the money, general or of dearer funds, that dearer admits do not take."""
    weights, steps = funds.weights(plan.fund_prices), []
    for low, high in pairwise(sorted({base, 1.0, *plan.fund_prices.clip(base).tolist()})):
        beyond_funds = costs[weights >= high].sum() * (1 + COST_NOISE) - funds.amounts[plan.fund_prices >= high].sum()
        steps.append((low, high, max(0.0, spent - float(beyond_funds))))
    return steps
