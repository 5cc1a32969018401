"""Finds the offers, or the proof that there are none."""

import contextlib
from dataclasses import dataclass, replace

from matricula.inputs.scholarship import Admits
from matricula.runners.clock import Clock
from matricula.runners.scholarship.algorithms.lagrangian_bound import JudgedPlan, is_allowed, judge
from matricula.runners.scholarship.analyses.tradeoffs import analyse, extra_cost
from matricula.runners.scholarship.data.grid import AwardGrid
from matricula.runners.scholarship.data.methods import solver_for
from matricula.runners.scholarship.data.setting import Setting, prepare
from matricula.runners.scholarship.data.solved import (
    Given,
    Gridded,
    InConflict,
    LevelChoice,
    LoansTooLarge,
    Offered,
    OutOfReach,
    OverBudget,
    Smallest,
    Solved,
    Source,
    Undecided,
)
from matricula.runners.scholarship.infeasibility import no_choice_of_levels, smallest_class
from matricula.runners.scholarship.solve.further_rules import search_with_further_rules
from matricula.runners.scholarship.solve.optimiser import Optimiser
from matricula.runners.scholarship.solve.rounding import every_step, rounded
from matricula.solvers.outcome import OutOfTime


@dataclass(frozen=True)
class Unrounded:
    best: JudgedPlan
    optimiser: Optimiser
    smallest: Smallest | None
    """Under a budget."""
    ran_out_of_time: bool


def solve(data: Admits, clock: Clock) -> Solved:
    solver, setting = solver_for(data), prepare(data)
    if data.given is not None:
        return Given(setting)
    if (too_large := setting.loans_too_large).any():
        return LoansTooLarge(setting, too_large)
    clock = clock.leaving_time_to_finish()
    try:
        if setting.is_extended:
            from matricula.runners.scholarship.solve.extended import solve_extended

            return solve_extended(setting, clock)
        return _by_grid(setting, clock) if data.settings.grid else _by_admit(setting, solver, clock)
    except OutOfTime:
        return Undecided(setting, "time")


def _by_admit(setting: Setting, solver: str | None, clock: Clock) -> Solved:
    # Whole steps can put out of reach what unrounded offers could do, unless the only rules are minima.
    has_ceilings = setting.budget is not None or setting.data.settings.has_further_rules
    stepped = replace(setting, response=setting.stepped) if has_ceilings else setting
    found = optimise(stepped, solver, clock)
    if not isinstance(found, Unrounded):
        return found
    optimiser, step = found.optimiser, setting.data.settings.round_to
    judged, choice = found.best, None if step is None else _rounded(setting, found, clock)
    if choice and choice.status == "infeasible" and (menu := every_step(stepped)):
        return no_choice_of_levels(stepped, menu, choice, clock)
    if choice:
        if choice.offers is None:
            return Undecided(setting, "time" if clock.left <= 0 else "rounding")
        if (final := judge(stepped, replace(judged.plan, offers=choice.offers))) is None:
            return Undecided(setting, "precision", optimiser.run)
        judged = final
    is_proved = choice.status == "optimal" if choice else judged.is_proved
    was_hurried = choice is not None and not is_proved and clock.left <= 0
    with clock.stage("analyses", "Tracing the trade-offs"):
        analyses = analyse(setting, found.best.plan, judged.plan.offers, clock)
    source: Source = "solver and search" if optimiser.agrees_with_solver else "search"
    return Offered(
        setting,
        "optimal" if is_proved else "feasible",
        judged,
        "solver" if optimiser.is_solvers_own else source,
        optimiser.run,
        found.ran_out_of_time or was_hurried,
        analyses,
        choice,
    )


def optimise(
    setting: Setting, solver: str | None, clock: Clock
) -> Unrounded | OutOfReach | InConflict | OverBudget | Undecided:
    optimiser, smallest, ran_out_of_time = Optimiser(setting, solver, clock), None, False
    try:
        if setting.data.settings.has_further_rules:
            if no_offers := search_with_further_rules(optimiser):
                return no_offers
        elif (reach := setting.aim.reach(setting.response)) is None:
            return OutOfReach(setting, None)
        elif setting.budget is None:
            if not setting.aim.is_reachable(setting.response):
                return OutOfReach(setting, reach)
            optimiser.cheapest()
        elif smallest := smallest_class(setting, reach, clock):
            if is_allowed(setting, smallest.offers):
                optimiser.largest(reach, smallest.unrounded.plan)
            elif _is_above_budget(setting, smallest, setting.budget):
                return OverBudget(setting, reach, smallest)
            elif smallest.unrounded.is_proved and setting.data.settings.round_to and clock.left > 0:
                return Undecided(setting, "rounding")
    except OutOfTime:
        ran_out_of_time = True
    optimiser.defer_to_model()
    if optimiser.best is None:
        return Undecided(setting, "time" if clock.left <= 0 else "precision", optimiser.run)
    return Unrounded(optimiser.best, optimiser, smallest, ran_out_of_time)


def _is_above_budget(setting: Setting, smallest: Smallest, budget: float) -> bool:
    """By the bound from the prices, or else by the solver's proof for rounded offers."""
    was_searched = smallest.is_least and setting.data.settings.round_to is not None
    return smallest.unrounded.is_proved and (smallest.unrounded.bound > budget or was_searched)


def _rounded(setting: Setting, found: Unrounded, clock: Clock) -> LevelChoice:
    choice = rounded(replace(setting, response=setting.stepped), found.best.plan.offers, clock.share(0.8))
    if choice.offers is None and found.smallest:
        return LevelChoice("feasible", offers=found.smallest.offers, outcome=found.smallest.rounding)
    return choice


def _by_grid(setting: Setting, clock: Clock) -> Solved:
    """Individual offers come first. The grid is priced against them, and cannot reach what they cannot."""
    from matricula.runners.scholarship.formulation.levels import LevelsModel

    individual, grid = setting.without_a_grid(), AwardGrid.of(setting)
    found = optimise(individual, None, clock.share(0.3))
    if isinstance(found, OutOfReach | InConflict):
        return replace(found, setting=setting)
    model = LevelsModel(setting, grid.menu, clock.share(0.9))
    choice = model.choose()
    if choice.status == "infeasible":
        return no_choice_of_levels(setting, grid.menu, choice, clock)
    if choice.levels is None:
        return Undecided(setting, "time" if model.clock.left <= 0 else "grid")
    levels = grid.lowered(choice.levels, model.steps)
    gridded = Gridded(setting, grid, levels, choice, ran_out_of_time=model.clock.left <= 0)
    if isinstance(found, Unrounded) and found.best.is_proved:
        plan = found.best.plan
        with clock.stage("analyses", "Tracing the trade-offs"), contextlib.suppress(OutOfTime):
            gridded = replace(gridded, individual=plan.offers)
            extra = extra_cost(individual, plan.offers, grid.menu.offers(levels), individual.funds, clock)
            gridded = replace(gridded, grid_cost=extra, analyses=analyse(individual, plan, plan.offers, clock))
    return gridded
