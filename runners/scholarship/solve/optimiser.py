"""Finds the best unrounded offers. A solver goes first, and the price search takes over if that leaves no proof."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.algorithms.dual_newton import Conflict
from matricula.runners.scholarship.algorithms.lagrangian_bound import JudgedPlan, is_allowed, judge
from matricula.runners.scholarship.algorithms.price_search import PriceSearch, cheapest_for
from matricula.runners.scholarship.data.aim import Reach
from matricula.runners.scholarship.data.methods import BUDGET
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import SolverRun
from matricula.solvers.choice import LARGEST_QP_FOR_HIGHS
from matricula.solvers.outcome import OutOfTime
from matricula.solvers.workers import pool as worker_pool

HIGHS_SECONDS = 10
SETUP_SECONDS_PER_ADMIT = 4e-4
"""Much of the work of handing a model to a solver cannot be interrupted, so it is not begun without the time for it."""
SAME_OFFER = 1e-3


class Optimiser:
    """Keeps the best plan that meets every rule, so that there is one in hand whenever time runs out."""

    def __init__(self, setting: Setting, solver: str | None, clock: Clock) -> None:
        self.setting, self.solver, self.clock = setting, solver, clock
        self.best: JudgedPlan | None = None
        self.run: SolverRun | None = None
        self._model_prefers: Callable[[Floats, Floats], bool] | None = None

    def cheapest(self) -> None:
        """For a target within reach. Raises OutOfTime."""
        self.run_solver()
        if self.best and self.best.is_proved:
            return
        with self.clock.stage("search", "Searching for the prices"):
            search = PriceSearch(self.setting.response, self.setting.aim, self.clock, self.setting.funds)
            with contextlib.suppress(Conflict):  # The target is out of reach by a hair.
                self.consider_cheapest(search, search.cheapest())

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
        if (judged := judge(self.setting, plan)) and (not self.best or self._rank(judged) >= self._rank(self.best)):
            self.best = judged

    def _rank(self, judged: JudgedPlan) -> tuple[bool, float]:
        """Of two proved plans, the later is kept."""
        return (True, 0.0) if judged.is_proved else (False, self.setting.merit(judged.plan.offers))

    def consider_cheapest(self, search: PriceSearch, first: Plan) -> None:
        for plan in chain([first], search.sharper()):
            self.consider(plan)
            if self.best and self.best.is_proved:
                return

    def run_solver(self) -> None:
        """It gets half of the time, so that the search can still follow. A model of cost takes the class found."""
        setting = self.setting
        if self.solver is None or (setting.seeks == "class" and not self.best):
            return
        if setting.seeks == "class" and self.best and setting.formulation != BUDGET:
            setting = setting.for_target(setting.response.enrolments(self.best.plan.offers))
        self.run, admits, clock = SolverRun(self.solver), setting.data.frame.height, self.clock.share(0.5)
        if clock.left <= SETUP_SECONDS_PER_ADMIT * admits:
            return
        if self.solver == "highs" and admits <= LARGEST_QP_FOR_HIGHS:
            clock = clock.share(HIGHS_SECONDS / max(clock.left, HIGHS_SECONDS))
        if self.solver == "highs":
            worker_pool.start_ahead()
        from matricula.runners.scholarship.formulation.offers import OffersModel

        with contextlib.suppress(OutOfTime):
            instance = (model := OffersModel(setting)).build(clock)
            # HiGHS was expected for a quadratic model, but the model file has the last word on its class.
            asked = setting.data.settings.solver.name if self.solver == "highs" else self.solver
            outcome, plan = model.solve(instance, asked, clock)
            self.run = SolverRun(outcome.solver, outcome, plan)
            self._model_prefers = partial(model.prefers, instance)
        if self.run.plan:
            self.consider(self.run.plan)

    def defer_to_model(self) -> None:
        """The search may only improve on a solver's offers by the model's own rows and objective."""
        prefers, self._model_prefers = self._model_prefers, None
        if prefers and self.best and self.run and self.run.plan and not self.agrees_with_solver:
            judged = judge(self.setting, self.run.plan)
            if judged and prefers(self.run.plan.offers, self.best.plan.offers):
                self.best = judged

    @property
    def is_solvers_own(self) -> bool:
        return bool(self.best and self.run and self.best.plan is self.run.plan)

    @property
    def agrees_with_solver(self) -> bool:
        if not (self.best and self.run and self.run.plan):
            return False
        distance = np.abs(self.best.plan.offers - self.run.plan.offers)
        return bool((distance <= SAME_OFFER * self.setting.response.full_aid).all())
