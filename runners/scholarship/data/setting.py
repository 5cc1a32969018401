"""A scenario made ready to solve: its curves and its aim."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from matricula.inputs.scholarship import Admits
from matricula.runners.scholarship.algorithms.logistic_regression import Fit, fit
from matricula.runners.scholarship.data.aim import Aim, Row
from matricula.runners.scholarship.data.funds import Funds
from matricula.runners.scholarship.data.methods import formulation_for
from matricula.runners.scholarship.data.response import Ends, Floats, Mask, Response


@dataclass(frozen=True)
class Setting:
    data: Admits
    fit: Fit | None
    ends: Ends
    unlimited: Response
    """Without the loan limit."""
    response: Response
    funds: Funds
    aim: Aim
    """Where the class is open, its target is still to be found."""
    formulation: str

    @property
    def budget(self) -> float | None:
        return self.data.settings.budget

    @property
    def seeks(self) -> str:
        return self.data.settings.seeks

    @property
    def is_extended(self) -> bool:
        return self.data.scenario.extension is not None

    @property
    def is_open(self) -> bool:
        """Whether the size of the class is left to the offers."""
        return self.data.settings.target_yield is None

    @property
    def tuition(self) -> Floats:
        return np.zeros(self.data.frame.height) if self.data.tuition is None else self.data.tuition.to_numpy()

    def net_revenue(self, offers: Floats) -> float:
        return float((self.tuition - offers) @ self.response.chance(offers))

    def merit(self, offers: Floats) -> float:
        """By the scenario's goal. More is better."""
        if self.seeks == "cost":
            return -self.funds.general_money(self.response.costs(offers))
        return self.response.enrolments(offers) if self.seeks == "class" else self.net_revenue(offers)

    @property
    def loans_too_large(self) -> Mask:
        """The admits whose largest award leaves a loan above the limit."""
        limit, response = self.data.settings.loan_limit, self.response
        allowed = np.inf if limit is None else limit + 5e-14 * self.data.magnitudes.to_numpy()
        return response.unmet - response.ceiling > allowed

    @property
    def stepped(self) -> Response:
        """With each least offer raised to a whole step, if there are steps."""
        if (step := self.data.settings.round_to) is None:
            return self.response
        # A least offer is a difference of sums as large as the need, so it can be a hair above the step that it means.
        least = np.maximum(0, self.response.least - 1e-14 * self.data.magnitudes.to_numpy())
        return self.unlimited.from_least(np.minimum(self.response.ceiling, np.ceil(least / step) * step))

    def aim_of(self, offers: Floats) -> Aim:
        """With an open class, offers are held to the class that they bring."""
        return replace(self.aim, target=self.response.enrolments(offers)) if self.is_open else self.aim

    def changed(self, **keys: Any) -> "Setting":
        """With other values of keys that the curves, the aim and the funds do not depend on."""
        scenario = self.data.scenario
        scenario = replace(scenario, settings=scenario.settings.model_copy(update=keys))
        return replace(self, data=replace(self.data, scenario=scenario))

    def for_target(self, target: float) -> "Setting":
        """The same, with a class of just this size in place of the budget."""
        return replace(self.changed(budget=None, target_yield=target), aim=replace(self.aim, target=target))

    def without_a_grid(self) -> "Setting":
        """For individual offers of any amount, with the target still a minimum."""
        return replace(self.changed(grid=None, round_to=None), response=self.stepped)


def prepare(data: Admits) -> Setting:
    settings, frame = data.settings, data.frame
    formulation = formulation_for(data)
    fitted = None if data.history is None else fit(data)
    if fitted:
        ends = fitted.ends
    else:
        ends = Ends(frame["probability_no_aid"].to_numpy(), frame["probability_full_aid"].to_numpy())
    response = Response.through(frame["full_aid"].to_numpy(), ends, settings.response == "logistic")
    response = response.within(frame["least_award"].to_numpy(), frame["ceiling"].to_numpy(), data.unmet_need.to_numpy())
    if data.scenario.extension:  # An added row may call for aid that sways nobody.
        response = replace(response, most=np.where(response.slope > 0, response.most, response.ceiling))
    limited = response.under(settings.loan_limit)
    return Setting(data, fitted, ends, response, limited, Funds.of(data), _aim(data), formulation)


def _aim(data: Admits) -> Aim:
    settings, top = data.settings, data.frame["top"].to_numpy()
    further = [
        Row("target", members.to_numpy(), settings.targets[name].share, settings.targets[name].count, name)
        for name, members in data.members.items()
    ]
    if settings.most_yield is not None:
        further.append(Row("most_yield", np.ones_like(top), 0.0, settings.most_yield, sign=-1))
    loosening = (settings.loan_limit is not None, settings.round_to, settings.grid, settings.goal == "revenue")
    is_minimum = settings.target_yield is not None and any(loosening)
    return Aim(settings.target_yield or 0.0, top, settings.top_yield_share or 0.0, is_minimum, tuple(further))
