"""Solves one of the model files, and turns its answer and multipliers back into money."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from matricula.inputs.scholarship import Admits
from matricula.runners.clock import Clock
from matricula.runners.methods import instance_of
from matricula.runners.scholarship.funds import Funds
from matricula.runners.scholarship.pricing import dual_bound
from matricula.runners.scholarship.response import Aim, Floats, Response
from matricula.solvers.outcome import Outcome, OutOfTime

PROVED_GAP = 5e-7
NEGLIGIBLE = 1e-6
TIGHT = {"highs": {"qp_regularization_value": 1e-12}, "ipopt": {}}


@dataclass(frozen=True)
class Optimum:
    formulation: str
    offers: Floats
    aim: Aim
    outcome: Outcome
    price: float
    top_price: float
    fund_prices: dict[str, float]
    gap: float

    @property
    def is_proved(self) -> bool:
        return self.gap <= PROVED_GAP


@dataclass(frozen=True)
class Program:
    data: Admits
    response: Response
    funds: Funds
    formulation: str
    solver: str

    @property
    def unit(self) -> float:
        """The standard budget B, which keeps the solver's numbers near 1."""
        return float(self.response.full_aid.max()) or 1.0

    def model_data(self, aim: Aim) -> dict[str, Any]:
        response, unit, admits = self.response, self.unit, self.data.frame["admit"]
        names, groups = admits.to_list(), range(int(self.funds.group.max()) + 1)
        by_admit = {
            "least_aid": response.least / unit,
            "most_aid": response.most / unit,
            "intercept": response.intercept,
            "slope": response.slope * unit,
            "least_chance": response.chance(response.least),
            "most_chance": response.chance(response.most),
        }
        return {name: dict(zip(names, values.tolist(), strict=True)) for name, values in by_admit.items()} | {
            "ADMITS": names,
            "TOP": admits.filter(aim.top).to_list(),
            "target": aim.target,
            "top_yield_share": aim.top_share_of_yield,
            "target_is_minimum": int(aim.is_minimum),
            "logistic": int(response.logistic),
            "FUNDS": list(self.funds.amounts),
            "GROUPS": list(groups),
            "MEMBERS": {group: admits.filter(self.funds.group == group).to_list() for group in groups},
            "ROUTES": self.funds.routes,
            "amount": {name: amount / unit for name, amount in self.funds.amounts.items()},
        }

    def solve(self, aim: Aim, clock: Clock) -> Optimum:
        """Raises OutOfTime if the solver stops without offers that meet the aim."""
        with clock.stage("build", f"Building {self.formulation.upper()}"):
            instance = instance_of("scholarship", self.formulation, self.model_data(aim), clock)
        outcome, offers = self._run(instance, clock)

        def multiplier(name: str, index: Any = None) -> float:
            rows = instance.component(name)
            return outcome.multipliers.get(rows[index], 0.0) if rows is not None and index in rows else 0.0

        price, top_price = multiplier("class_size") * self.unit, max(0.0, multiplier("top_group") * self.unit)
        price = max(0.0, price) if aim.is_minimum else price
        fund_prices = {name: min(1.0, max(0.0, -multiplier("within_fund", name))) for name in self.funds.amounts}
        by_group = np.ones(self.funds.group.max() + 1)
        for group, name in self.funds.routes:
            by_group[group] = min(by_group[group], fund_prices[name])
        weights = by_group[self.funds.group]
        undecided = (weights < NEGLIGIBLE) & (np.abs(price + top_price * aim.top) < NEGLIGIBLE * self.unit)
        if undecided.any():
            offers = self._least_total(instance, undecided, by_group, fund_prices, clock)

        if not aim.is_met_by(self.response.chance(offers)):
            raise OutOfTime
        bound = dual_bound(self.response, aim, price, top_price, weights)
        bound -= sum(fund_prices[name] * amount for name, amount in self.funds.amounts.items())
        cost = self.funds.general_money(offers * self.response.chance(offers))
        gap = max(0.0, cost - max(0.0, bound)) / max(self.response.cost(offers), self.unit)
        return Optimum(self.formulation, offers, aim, outcome, price, top_price, fund_prices, gap)

    def _run(self, instance: Any, clock: Clock) -> tuple[Outcome, Floats]:
        from matricula.solvers.dispatch import solve

        options: dict[str, Any] = {**TIGHT[self.solver], **self.data.settings.solver.options}
        with clock.stage("solve", f"Solving {self.formulation.upper()} with {self.solver}"):
            outcome = solve(instance, self.solver, clock.deadline, options)
        if not outcome.has_solution:
            raise OutOfTime
        return outcome, self.offers_in(instance)

    def offers_in(self, instance: Any) -> Floats:
        response = self.response
        if instance.component("aid") is None:
            offers = response.offers_for(np.array([chance.value for chance in instance.enrols.values()]))
        else:
            offers = response.bounded(np.array([aid() for aid in instance.aid.values()]) * self.unit)
        # An interior-point method stops a hair inside each bound.
        for bound in (response.least, response.most):
            offers = np.where(np.abs(offers - bound) < 1e-7 * (response.most - response.least), bound, offers)
        return offers

    def _least_total(
        self, instance: Any, undecided: Any, by_group: Floats, prices: dict[str, float], clock: Clock
    ) -> Floats:
        """The second stage. Every offer that has a price is already unique; the rest draw on funds with slack."""
        for chance, is_free in zip(instance.enrols.values(), undecided, strict=True):
            chance.fixed = not is_free
        for group, weight in enumerate(by_group):
            if weight < NEGLIGIBLE:
                instance.general[group].setub(instance.general[group].value + 1e-9)
            else:
                instance.paid_for[group].deactivate()
                instance.general[group].fix(0)
        for group, name in self.funds.routes:
            if prices[name] >= NEGLIGIBLE or by_group[group] >= NEGLIGIBLE:
                instance.drawn[group, name].fix(0)
        instance.general_money.set_value(sum(instance.cost.values()))
        return self._run(instance, clock)[1]

    def largest_class(self, aim: Aim, budget: float, clock: Clock) -> Optimum:
        """Newton's method on the target, from above. The cost is convex in it, so no step overshoots."""
        least = aim.reachable(self.response)[0]
        while True:
            best = self.solve(aim, clock)
            excess = self.funds.general_money(best.offers * self.response.chance(best.offers)) - budget
            if excess <= 1e-8 * max(budget, self.unit) or aim.target <= least:
                return best
            slope = best.price + best.top_price * aim.top_share_of_yield
            aim = replace(aim, target=max(least, aim.target - max(excess / max(slope, 1e-9), 1e-9 * aim.target)))
