"""Solves one of the model files, and turns its answer and multipliers back into money."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from matricula.models.scholarship import (
    offers_budget,
    offers_general,
    offers_loan_limit,
    offers_quadratic,
    offers_revenue,
    offers_with_funds,
)
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput, build, members_are
from matricula.runners.scholarship.algorithms.lagrangian_bound import general_money
from matricula.runners.scholarship.data.funds import Funds
from matricula.runners.scholarship.data.methods import BUDGET
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.solvers.dispatch import Tuning, solve
from matricula.solvers.matrix import active_objective
from matricula.solvers.outcome import Outcome

NEGLIGIBLE, CLEARLY = 1e-6, 1e-5
MODEL_FILES = {
    BUDGET: offers_budget,
    "offers-general": offers_general,
    "offers-loan-limit": offers_loan_limit,
    "offers-quadratic": offers_quadratic,
    "offers-revenue": offers_revenue,
    "offers-with-funds": offers_with_funds,
}


@dataclass(frozen=True)
class OffersModel:
    setting: Setting

    @property
    def unit(self) -> float:
        """The standard budget B, which keeps the solver's numbers near 1. An extension gets money."""
        return 1.0 if self.setting.is_extended else float(self.setting.response.full_aid.max()) or 1.0

    @property
    def tuning(self) -> Tuning:
        # HiGHS's quadratic solver can cycle. Ipopt still refines any step whose residual is large.
        highs = {"qp_regularization_value": 1e-12, "qp_iteration_limit": 1000 + 50 * self.setting.data.frame.height}
        # No last step onto the rows follows an extension, so Ipopt must not relax them.
        exact = {"bound_relax_factor": 0.0, "tol": 1e-10} if self.setting.is_extended else {}
        return {"highs": highs, "ipopt": {"min_refinement_steps": 0, **exact}}

    def model_input(self) -> ModelInput:
        model = MODEL_FILES[self.setting.formulation].model
        return ModelInput(model, self._data(), {"ADMITS": members_are("admit")}, unit=self.unit)

    def build(self, clock: Clock) -> Any:
        with clock.stage("build", f"Building {self.setting.formulation.upper()}"):
            return build(self.setting.data.scenario, self.model_input(), clock)

    def _data(self) -> dict[str, Any]:
        response, funds, aim, unit = self.setting.response, self.setting.funds, self.setting.aim, self.unit
        admits, settings = self.setting.data.frame["admit"], self.setting.data.settings
        targets = {row.label: row for row in aim.further if row.label is not None}
        names, least_chance = admits.to_list(), response.chance(response.least)
        by_admit = {
            "least_aid": response.least / unit,
            "most_aid": response.most / unit,
            "intercept": response.intercept,
            "slope": response.slope * unit,
            "tuition": self.setting.tuition / unit,
            "least_chance": least_chance,
            "most_chance": np.maximum(least_chance, response.chance(response.most)),
        }
        # Under a goal of revenue, funds matter only as far as they spare a budget.
        groups = range(0 if settings.goal == "revenue" and settings.budget is None else len(funds.access))
        return {name: dict(zip(names, values.tolist(), strict=True)) for name, values in by_admit.items()} | {
            **(funds if groups else Funds.none(0)).model_data(unit),
            "ADMITS": names,
            "TOP": admits.filter(aim.top).to_list(),
            "UNSWAYED": admits.filter((response.slope == 0) & (response.least < response.most)).to_list(),
            "target": aim.target,
            "top_yield_share": aim.top_share_of_yield,
            "target_is_minimum": int(aim.is_minimum),
            "logistic": int(response.logistic),
            "has_target": int(not self.setting.is_open),
            "TARGETS": list(targets),
            "IN_TARGET": {name: admits.filter(row.members).to_list() for name, row in targets.items()},
            "group_count": {name: row.count for name, row in targets.items()},
            "group_share": {name: row.share for name, row in targets.items()},
            "room": math.inf if settings.most_yield is None else settings.most_yield,
            "budget": math.inf if settings.budget is None else settings.budget / unit,
            "GROUPS": list(groups),
            "MEMBERS": {group: admits.filter(funds.group == group).to_list() for group in groups},
        }

    def solve(self, instance: Any, solver: str, clock: Clock) -> tuple[Outcome, Plan | None]:
        """The plan is wherever the solver stopped, and proves nothing by itself. Raises OutOfTime."""
        options = self.setting.data.settings.solver.options
        with clock.stage("solve", f"Solving {self.setting.formulation.upper()}"):
            outcome = solve(instance, solver, clock.deadline, options, tuning=self.tuning)
        return outcome, self._plan(instance, outcome) if outcome.has_solution else None

    def offers_in(self, instance: Any) -> Floats:
        """As the model itself has them, whatever response it was given."""
        response, admits = self.setting.response, self.setting.data.frame["admit"].to_list()
        if getattr(instance.component("enrols"), "ctype", None) is pyo.Var:
            offers = self._offers_from_chances(instance, admits)
        else:
            offers = values_of(instance.aid, admits) * self.unit
        # An interior-point method stops a hair inside each bound.
        hair = 1e-7 * (response.most - response.least) + 1e-15 * response.most
        for bound in (response.least, response.most):
            offers = np.where(np.abs(offers - bound) <= hair, bound, offers)
        return offers

    def _offers_from_chances(self, instance: Any, admits: list[str]) -> Floats:
        """Such a model states its response twice, as `aid` and within `cost`. Whichever was changed counts."""
        response, chances = self.setting.response, values_of(instance.enrols, admits)
        offers = usual = response.offers_for(chances)
        # The last digits of a chance are worth this much aid.
        blur = response.offers_for(chances * (1 + 1e-14)) - response.offers_for(chances * (1 - 1e-14))
        blur *= response.slope > 0
        for name, divisor in (("cost", chances), ("aid", 1.0)):
            if instance.component(name) is not None:
                with np.errstate(all="ignore"):
                    own = values_of(instance.component(name), admits) * self.unit / divisor
                is_changed = np.isfinite(own) & (np.abs(own - usual) > blur + 1e-9 * response.full_aid)
                offers = np.where(is_changed, own, offers)
        return offers

    def prefers(self, instance: Any, offers: Floats, others: Floats) -> bool:
        """Whether the model, as it is written, rules the others out or finds them clearly worse."""
        objective, _ = active_objective(instance)
        try:
            self._load(instance, offers)
            own = pyo.value(objective)
            self._load(instance, others)
            rows = instance.component_data_objects(pyo.Constraint, active=True)
            ranges = [(row.lb, pyo.value(row.body), row.ub) for row in rows]
            ranges += [(each.lb, each.value, each.ub) for each in instance.component_data_objects(pyo.Var)]
            is_worse = pyo.value(objective) > own + 1e-4 * abs(own) + CLEARLY
        except (ArithmeticError, ValueError):  # A chance of 0 or 1 has no log-odds.
            return False
        return is_worse or any(_is_outside(*each) for each in ranges)

    def _load(self, instance: Any, offers: Floats) -> None:
        response, funds, admits = self.setting.response, self.setting.funds, self.setting.data.frame["admit"]
        by_admit = {"aid": offers / self.unit, "loan": (response.most - offers) / self.unit}
        by_admit["enrols"] = response.chance(offers)
        for name, values in by_admit.items():
            if getattr(variable := instance.component(name), "ctype", None) is pyo.Var:
                variable.set_values(dict(zip(admits, values.tolist(), strict=True)), skip_validation=True)
        if instance.component("general") is None:
            return
        costs = response.costs(offers)
        paid = {fund: np.bincount(funds.group, share * costs) for fund, share in funds.shares(costs).items()}
        left = np.bincount(funds.group, costs) - sum(paid.values())
        for (group, fund), variable in instance.drawn.items():
            variable.set_value(paid[fund][group] / self.unit, skip_validation=True)
        for group, variable in instance.general.items():
            variable.set_value(left[group] / self.unit, skip_validation=True)

    def _plan(self, instance: Any, outcome: Outcome) -> Plan:
        setting, aim = self.setting, self.setting.aim
        sense = 1 if setting.seeks == "cost" else -1

        def multiplier(name: str, index: str | None = None) -> float:
            """How much worse the objective gets as a constraint's bound grows."""
            rows = instance.component(name)
            value = outcome.multipliers.get(rows[index], 0.0) if rows is not None and index in rows else 0.0
            return sense * value if abs(value) < 1e30 else 0.0

        offers = setting.response.bounded(self.offers_in(instance))
        if setting.budget is not None and general_money(setting, offers) > setting.budget:  # By the solver's tolerance.
            offers -= 0.1 * NEGLIGIBLE * (offers - setting.response.least)
        offers, binding = self._on_target(offers)
        own = [row.sign * multiplier("group_target" if row.label else row.name, row.label) for row in aim.rows]
        prices = np.clip(own, 0, None) * self.unit * binding
        if setting.is_open:
            prices[0] = -aim.slope(prices)
        elif aim.further and not aim.is_minimum:
            prices[0] = own[0] * self.unit
        of_funds = np.array([-multiplier("within_fund", name) for name in setting.funds.names])
        of_budget = -multiplier("within_budget")
        if setting.seeks == "class":  # The model's prices are in enrolments, and a plan's in general money.
            rate = 1 / of_budget if of_budget > NEGLIGIBLE else 0.0
            prices[0] = max(0.0, prices[0] + self.unit)
            return Plan(offers, prices * rate, _snapped(of_funds * rate))
        if setting.seeks == "revenue":
            tie = 1.0 if of_budget < NEGLIGIBLE else 1 / (1 + of_budget)
            return Plan(offers, prices * tie, _snapped(np.where(of_funds < NEGLIGIBLE, 0, (1 + of_funds) * tie)), tie)
        return Plan(offers, prices, _snapped(of_funds))

    def _on_target(self, offers: Floats) -> tuple[Floats, Any]:
        """A solver meets a row only to its tolerance. One Newton step on the offers that have room meets it fully.

        Also returns which rows bind.
        """
        response, aim = self.setting.response, self.setting.aim_of(offers)
        members = aim.matrix - aim.shares[:, None] * self.setting.is_open
        missing = -aim.surpluses(response.chance(offers))
        binding = np.abs(missing) <= NEGLIGIBLE * np.abs(aim.wanted)
        nudge = NEGLIGIBLE * np.minimum(offers - response.least, response.most - offers)
        effects = (members[binding] * response.gain(offers, offers + nudge)) @ members[binding].T
        pulls = np.linalg.lstsq(effects, missing[binding], rcond=1e-12)[0]
        return response.bounded(offers + nudge * (pulls @ members[binding])), binding


def _snapped(fund_prices: Floats) -> Floats:
    return np.select([fund_prices < NEGLIGIBLE, fund_prices > 1 - NEGLIGIBLE], [0.0, 1.0], fund_prices)


def values_of(component: Any, admits: list[str]) -> Floats:
    """NaN where there is none, as for the log-odds of a certainty."""

    def value(admit: str) -> float | None:
        try:
            return component[admit](exception=False)  # type: ignore[no-any-return]
        except (ArithmeticError, ValueError):
            return None

    return np.array([value(admit) for admit in admits], dtype=float)


def _is_outside(low: float | None, value: float | None, high: float | None) -> bool:
    if value is None:
        return False
    slack = CLEARLY * (1 + abs(value))
    return (low is not None and value < low - slack) or (high is not None and value > high + slack)
