"""Finds the best unrounded offers. A solver goes first, and the price search takes over if that leaves no proof."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.aim import Aim, Reach
from matricula.runners.scholarship.plan import Plan
from matricula.runners.scholarship.program import Program
from matricula.runners.scholarship.proof import Standing, is_allowed, judge
from matricula.runners.scholarship.row_search import PriceSearch, cheapest_for
from matricula.runners.scholarship.setting import Setting
from matricula.solvers.choice import LARGEST_QP_FOR_HIGHS
from matricula.solvers.outcome import Outcome, OutOfTime

HIGHS_SECONDS = 10
SETUP_SECONDS_PER_ADMIT = 4e-4
"""Much of the work of handing a model to a solver cannot be interrupted, so it is not begun without the time for it."""
SAME_OFFER = 1e-3


@dataclass(frozen=True)
class SolverRun:
    solver: str
    outcome: Outcome | None = None
    """None if there was no time for it."""
    plan: Plan | None = None


class Optimiser:
    """Keeps the best plan that meets every rule, so that there is one in hand whenever time runs out."""

    def __init__(self, setting: Setting, solver: str | None, clock: Clock) -> None:
        self.setting, self.solver, self.clock = setting, solver, clock
        self.best: Standing | None = None
        self.run: SolverRun | None = None

    def cheapest(self) -> None:
        """For a target within reach. Raises OutOfTime."""
        self.run_solver()
        if self.best and self.best.is_proved:
            return
        with self.clock.stage("search", "Searching for the prices"):
            self._consider_cheapest(self.setting.aim)

    def largest(self, reach: Reach, smallest: Plan) -> None:
        """For a budget that pays for the smallest class. Raises OutOfTime."""
        setting, budget = self.setting, self.setting.budget
        assert budget is not None
        self.consider(smallest)
        with self.clock.stage("search", "Searching for the prices"):
            plan = cheapest_for(setting.response, replace(setting.aim, target=reach.most), self.clock, setting.funds)
            if plan is None or not is_allowed(setting, plan.offers):
                plan = PriceSearch(setting.response, setting.aim, self.clock, setting.funds, True).largest(budget)
            self.consider(plan)
        self.run_solver()

    def consider(self, plan: Plan) -> None:
        if (standing := judge(self.setting, plan)) and (not self.best or self._rank(standing) >= self._rank(self.best)):
            self.best = standing

    def _rank(self, standing: Standing) -> tuple[bool, float]:
        """Of two proved plans, the later is kept."""
        return (True, 0.0) if standing.is_proved else (False, self.setting.merit(standing.plan.offers))

    def _consider_cheapest(self, aim: Aim) -> None:
        if plan := cheapest_for(self.setting.response, aim, self.clock, self.setting.funds):
            self.consider(plan)

    def run_solver(self) -> None:
        """It gets half of the time, so that the search can still follow. For a budget it takes the class found."""
        setting = self.setting
        if self.solver is None or (setting.seeks == "class" and not self.best):
            return
        if setting.seeks == "class" and self.best:
            setting = setting.for_target(setting.response.enrolments(self.best.plan.offers))
        self.run, admits, clock = SolverRun(self.solver), setting.data.frame.height, self.clock.share(0.5)
        if clock.left <= SETUP_SECONDS_PER_ADMIT * admits:
            return
        if self.solver == "highs" and admits <= LARGEST_QP_FOR_HIGHS:
            clock = clock.share(HIGHS_SECONDS / max(clock.left, HIGHS_SECONDS))
        with contextlib.suppress(OutOfTime):
            self.run = SolverRun(self.solver, *Program(setting).solve(self.solver, clock))
        if self.run.plan:
            self.consider(self.run.plan)

    @property
    def is_solvers_own(self) -> bool:
        return bool(self.best and self.run and self.best.plan is self.run.plan)

    @property
    def agrees_with_solver(self) -> bool:
        if not (self.best and self.run and self.run.plan):
            return False
        distance = np.abs(self.best.plan.offers - self.run.plan.offers)
        return bool((distance <= SAME_OFFER * self.setting.response.full_aid).all())
