"""Solves one of the model files, and turns its answer and multipliers back into money."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.methods import instance_of
from matricula.runners.scholarship.funds import Funds
from matricula.runners.scholarship.plan import Plan
from matricula.runners.scholarship.response import Floats
from matricula.runners.scholarship.setting import Setting
from matricula.solvers import highs_process
from matricula.solvers.outcome import Outcome

NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Program:
    setting: Setting

    @property
    def unit(self) -> float:
        """The standard budget B, which keeps the solver's numbers near 1."""
        return float(self.setting.response.full_aid.max()) or 1.0

    def model_data(self) -> dict[str, Any]:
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

    def solve(self, solver: str, clock: Clock) -> tuple[Outcome, Plan | None]:
        """The plan is wherever the solver stopped, and proves nothing by itself. Raises OutOfTime."""
        if solver == "highs":
            highs_process.start_ahead()
        from matricula.solvers.dispatch import solve

        setting, name = self.setting, self.setting.formulation.upper()
        with clock.stage("build", f"Building {name}"):
            instance = instance_of("scholarship", setting.formulation, self.model_data(), clock)
        # HiGHS's quadratic solver can cycle.
        highs = {"qp_regularization_value": 1e-12, "qp_iteration_limit": 1000 + 50 * setting.data.frame.height}
        ipopt = {"min_refinement_steps": 0}  # It still refines any step whose residual is large.
        options = {**(highs if solver == "highs" else ipopt), **setting.data.settings.solver.options}
        with clock.stage("solve", f"Solving {name} with {solver}"):
            outcome = solve(instance, solver, clock.deadline, options)
        return outcome, self._plan(instance, outcome) if outcome.has_solution else None

    def offers_in(self, instance: Any) -> Floats:
        response = self.setting.response
        if instance.component("aid") is None:
            offers = response.offers_for(np.array([chance.value for chance in instance.enrols.values()]))
        else:
            offers = response.bounded(np.array([aid() for aid in instance.aid.values()]) * self.unit)
        # An interior-point method stops a hair inside each bound.
        for bound in (response.least, response.most):
            offers = np.where(np.abs(offers - bound) < 1e-7 * (response.most - response.least), bound, offers)
        return offers

    def _plan(self, instance: Any, outcome: Outcome) -> Plan:
        setting, aim = self.setting, self.setting.aim
        sense = -1 if setting.seeks == "revenue" else 1

        def multiplier(name: str, index: str | None = None) -> float:
            """How much worse the objective gets as a constraint's bound grows."""
            rows = instance.component(name)
            value = outcome.multipliers.get(rows[index], 0.0) if rows is not None and index in rows else 0.0
            return sense * value if abs(value) < 1e30 else 0.0

        offers, binding = self._on_target(self.offers_in(instance))
        own = [row.sign * multiplier("group_target" if row.label else row.name, row.label) for row in aim.rows]
        prices = np.clip(own, 0, None) * self.unit * binding
        if setting.is_open:
            prices[0] = -aim.slope(prices)
        elif aim.further and not aim.is_minimum:
            prices[0] = own[0] * self.unit
        of_funds = np.array([-multiplier("within_fund", name) for name in setting.funds.names])
        if setting.seeks == "revenue":
            of_budget = -multiplier("within_budget")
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
