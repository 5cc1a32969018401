"""The procedure under `extend`. Only the changed models decide, so neither the price search nor its proofs are used."""

from dataclasses import replace
from typing import Any

from matricula.inputs.errors import refusal
from matricula.models.scholarship import offers_grid
from matricula.runners.clock import Clock
from matricula.runners.instances import added_rows
from matricula.runners.scholarship.data.aim import Row
from matricula.runners.scholarship.data.grid import AwardGrid
from matricula.runners.scholarship.data.menu import Menu
from matricula.runners.scholarship.data.methods import GRID
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import Extended, LevelChoice
from matricula.runners.scholarship.formulation.extension import check_components, check_extension
from matricula.runners.scholarship.formulation.levels import LevelsModel
from matricula.runners.scholarship.formulation.offers import MODEL_FILES, OffersModel
from matricula.runners.scholarship.formulation.ties import optimise_then
from matricula.runners.scholarship.solve.rounding import FEW_STEPS, MOST_STEPS, every_step, rounded
from matricula.solvers.conflicts import conflicting_rows
from matricula.solvers.outcome import SolverChoiceError
from matricula.solvers.stages import Stages


def solve_extended(setting: Setting, clock: Clock) -> Extended:
    """Raises OutOfTime."""
    settings = setting.data.settings
    if settings.grid:
        menu = AwardGrid.of(setting).menu
        choice = LevelsModel(setting, menu, clock).choose()
        return replace(_of_levels(setting, menu, choice, clock), grid_levels=choice.levels)
    if not settings.round_to:
        return _unrounded(setting, clock)
    setting = replace(setting, response=setting.stepped)
    whole, start = every_step(setting), None
    if whole is None or whole.steps > FEW_STEPS:
        try:
            start = _unrounded(setting, clock.share(0.4)).offers
        except SolverChoiceError:  # An extension with binaries, say, can still be solved in steps.
            if whole is None:
                cause = (
                    f"no solver takes the changed model unrounded, and it has over {MOST_STEPS:,} steps to choose from"
                )
                raise refusal(setting.data.scenario.at("round_to"), cause, "Use a larger step, or a grid.") from None
    return _of_levels(setting, whole, rounded(setting, start, clock), clock)


def _unrounded(setting: Setting, clock: Clock) -> Extended:
    model, solver, name = OffersModel(setting), setting.data.settings.solver, setting.formulation
    instance, shipped = model.build(clock), MODEL_FILES[name].model
    check_components(setting, instance)
    ties = []
    if setting.seeks == "class" and setting.funds.names:
        ties.append(sum(instance.general.values()))
    if setting.seeks == "class" or (setting.seeks == "cost" and setting.funds.names):
        ties.append(sum(instance.cost.values()))
    with clock.stage("solve", f"Solving {name.upper()}"):
        outcome = optimise_then(Stages(instance, solver.name, clock.deadline, solver.options, model.tuning), ties)
    if outcome.has_solution:
        offers = model.offers_in(instance)
        check_extension(setting, instance, shipped, offers)
        return Extended(setting, name, outcome.status, outcome, offers, outcome.gap)
    if outcome.status != "infeasible":
        return Extended(setting, name, "unknown", outcome)
    instance = model.build(clock)
    rules: dict[Row | str, list[Any]] = {}
    for row in setting.aim.rows:
        component = instance.component("group_target" if row.label else row.name)
        rules[row] = [component[row.label]] if component is not None and row.label in component else []
    return Extended(setting, name, "infeasible", outcome, conflict=_conflict(instance, shipped, rules, "auto", clock))


def _of_levels(setting: Setting, menu: Menu | None, choice: LevelChoice, clock: Clock) -> Extended:
    found = Extended(setting, GRID, choice.status, choice.outcome, choice.offers, choice.gap)
    if menu is None or choice.status != "infeasible":
        return found
    model = LevelsModel(setting, menu, clock)
    instance = model.build()
    rows = getattr(instance, "enrolments", {})
    rules: dict[Row | str, list[Any]] = {row: [rows[row.title]] for row in setting.aim.rows if row.title in rows}
    return replace(found, conflict=_conflict(instance, offers_grid.model, rules, model.solver, clock))


def _conflict(
    instance: Any, shipped: Any, rules: dict[Row | str, list[Any]], solver: str, clock: Clock
) -> tuple[Row | str, ...]:
    if instance.component("within_budget") is not None:
        rules["within_budget"] = list(instance.within_budget.values())
    rules.update(added_rows(instance, shipped).items())
    stated = {rule: rows for rule, rows in rules.items() if rows}
    with clock.stage("conflict", "Looking for the rules in conflict"):
        return conflicting_rows(instance, stated, solver, clock.deadline, {}).conflict
