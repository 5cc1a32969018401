"""Picks the best levels from a menu with OFFERS-GRID, one goal after another.

A solver meets a row only to its tolerance. So the model's rows are a hair loose, and each answer is held to the true
ones. One that misses is cut off, and the model is solved again.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from matricula.models.scholarship import offers_grid
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput, build, members_are
from matricula.runners.scholarship.algorithms.lagrangian_bound import general_money
from matricula.runners.scholarship.data.aim import MET
from matricula.runners.scholarship.data.menu import Menu, Steps, Whole
from matricula.runners.scholarship.data.methods import GRID
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import LevelChoice
from matricula.runners.scholarship.formulation.extension import check_components, check_extension
from matricula.runners.scholarship.formulation.ties import optimise_then
from matricula.solvers.outcome import Outcome, OutOfTime
from matricula.solvers.stages import Stages

MOST_CUTS = 20
LOOSE, TIGHT = 2e-9, -1e-5
"""Added to each row's room, as a share of its largest step. HiGHS ignores smaller coefficients than the first."""
GOAL_SCALE = 1e3
OPTIONS = {"mip_feasibility_tolerance": 1e-8}
PINNED = {"mip_max_nodes": 2000}
"""No bound guides the search for one exact class, so it would take all the time that there is."""


class LevelsModel:
    """Raises OutOfTime if there is none for adding up the steps."""

    def __init__(self, setting: Setting, menu: Menu, clock: Clock) -> None:
        self.setting, self.menu, self.clock = setting, menu, clock
        self.steps = Steps.of(setting, menu, clock)
        self.cuts: list[tuple[Floats, float]] = []
        # The solver and its options may be meant for the unrounded offers.
        settings = setting.data.settings
        is_named = settings.grid or settings.solver.name not in ("auto", "ipopt")
        self.solver, self.options = (settings.solver.name, settings.solver.options) if is_named else ("auto", {})

    def choose(self, limits: Mapping[str, Any] | None = None) -> LevelChoice:
        """`limits` are options by which HiGHS may stop early."""
        tuning = {**OPTIONS, **(PINNED if self.setting.data.settings.pins_the_class else {}), **(limits or {})}
        outcome = None
        for room in [LOOSE] * MOST_CUTS + [TIGHT]:
            try:
                instance = self.build(room)
                check_components(self.setting, instance)
                with self.clock.stage("solve", f"Solving {GRID.upper()}"):
                    outcome = self._solve(instance, tuning)
            except OutOfTime:
                break
            if not outcome.has_solution:
                return LevelChoice(outcome.status if room == LOOSE else "unknown", outcome=outcome)
            levels = self.levels_in(instance)
            offers = self.menu.offers(levels)
            if self.setting.is_extended:
                check_extension(self.setting, instance, offers_grid.model, offers)
            if self._passes(levels):
                if room == TIGHT:
                    return LevelChoice("feasible", levels, offers, None, outcome)
                return LevelChoice(outcome.status, levels, offers, self._gap(offers, outcome), outcome)
        return LevelChoice("unknown", outcome=outcome)

    def build(self, room: float = LOOSE) -> Any:
        with self.clock.stage("build", f"Building {GRID.upper()}"):
            return build(self.setting.data.scenario, self.model_input(room), self.clock)

    def _solve(self, instance: Any, tuning: Mapping[str, Any]) -> Outcome:
        """The model's own objective, and then the ties: by general money, and by the total."""
        stages = Stages(instance, self.solver, self.clock.deadline, self.options, {"highs": tuning})
        setting, reaches, ties = self.setting, list(instance.reaches.values()), []
        if setting.seeks == "class" and setting.funds.names:
            ties.append(self._goal_scale * sum(instance.general.values()))
        if setting.seeks == "class" or (setting.seeks == "cost" and setting.funds.names):
            costs = self.steps.costs.sum(axis=0) / self._unit * self._goal_scale
            ties.append(sum(cost * step for cost, step in zip(costs.tolist(), reaches, strict=True)))
        outcome = optimise_then(stages, ties)
        if setting.is_extended and setting.data.settings.grid and outcome.status == "optimal":
            stages.minimise(sum(reaches))  # Only the model knows which awards change nothing, and may be lowered.
        return outcome

    def levels_in(self, instance: Any) -> Whole:
        reached = np.array([variable.value for variable in instance.reaches.values()]) > 0.5
        return self.menu.lowest + np.bincount(self.steps.cell[reached], minlength=len(self.menu.lowest))

    def _passes(self, levels: Whole) -> bool:
        """If not, a cut asks that some step changes in a way that helps the broken rule."""
        offers, is_taken = self.menu.offers(levels), self.steps.level <= levels[self.steps.cell]
        chances = self.setting.response.chance(offers)
        broken = list(self._gains()[self.setting.aim_of(offers).shortfalls(chances)])
        if self.setting.budget is not None and general_money(self.setting, offers) > self.setting.budget:
            broken.append(-self.steps.costs.sum(axis=0))
        for gains in broken:
            helps = ((gains > 0) & ~is_taken).astype(float) - ((gains < 0) & is_taken)
            self.cuts.append((helps, 1 - float((helps < 0).sum())))
        return not broken

    def _gains(self) -> Floats:
        gains, shares = self.steps.gains, self.setting.aim.shares * self.setting.is_open
        return np.asarray(gains - np.outer(shares, gains[0]))

    @property
    def _unit(self) -> float:
        return 1.0 if self.setting.is_extended else _largest(self.steps.costs.sum(axis=0))

    @property
    def _goal_scale(self) -> float:
        return 1.0 if self.setting.is_extended else GOAL_SCALE

    def _losses(self) -> tuple[Floats, float]:
        """By the scenario's goal: what each step loses, and what one unit of the objective stands for."""
        costs = self.steps.costs.sum(axis=0)
        losses = {"class": -self.steps.gains[0], "revenue": costs - self.steps.tuition}.get(self.setting.seeks, costs)
        return losses, 1.0 if self.setting.is_extended else _largest(losses) / GOAL_SCALE

    def _gap(self, offers: Floats, outcome: Outcome) -> float | None:
        if self.setting.is_extended or outcome.objective is None or outcome.bound is None:
            return outcome.gap
        distance = abs(outcome.objective - outcome.bound) * self._losses()[1]
        size = abs(self.setting.merit(offers)) + distance * (self.setting.seeks == "class")
        return min(1.0, distance / size) if size else float(distance > 0)

    def model_input(self, room: float = 0.0) -> ModelInput:
        setting, steps, funds, lowest = self.setting, self.steps, self.setting.funds, self.menu.offers(self.menu.lowest)
        keys = list(zip(steps.cell.tolist(), steps.level.tolist(), strict=True))
        rules, unit, (losses, per_loss) = self._rules(room), self._unit, self._losses()
        least_costs, budget = np.bincount(funds.group, setting.response.costs(lowest)), math.inf
        if setting.budget is not None:
            slack = room * _largest(steps.costs.sum(axis=0)) + MET * float(least_costs.sum() + steps.costs.sum())
            budget = max(0.0, setting.budget + slack) / unit
        spares_general = setting.seeks == "cost" and bool(funds.names)
        data = funds.model_data(unit) | {
            "STEPS": keys,
            "NEIGHBOURS": [
                (better, worse, level)
                for better, worse in self.menu.neighbours
                for level in range(self.menu.lowest[better] + 1, self.menu.highest[worse] + 1)
            ],
            "RULES": list(rules),
            "missing": {name: missing for name, (_, missing) in rules.items()},
            "gain": _by_step({name: gains for name, (gains, _) in rules.items()}, keys),
            "least_cost": dict(enumerate((least_costs / unit).tolist())),
            "extra_cost": _by_step(dict(enumerate(steps.costs / unit)), keys),
            "loss": dict(zip(keys, (losses * (not spares_general) / per_loss).tolist(), strict=True)),
            "general_weight": self._goal_scale * spares_general,
            "budget": budget,
        }
        if setting.is_extended:
            data |= self._by_admit() | {"least_loss": 0.0 if spares_general else -setting.merit(lowest)}
        return ModelInput(offers_grid.model, data, {"ADMITS": members_are("admit")}, unit=unit)

    def _by_admit(self) -> dict[str, Any]:
        menu, response, admits = self.menu, self.setting.response, self.setting.data.frame["admit"]
        names, cells, offers = admits.to_list(), menu.cell.tolist(), menu.offers(menu.lowest)
        ends = {"least_aid": offers, "most_aid": menu.offers(menu.highest), "least_chance": response.chance(offers)}
        rises: dict[str, list[tuple[int, int]]] = {name: [] for name in names}
        extras: dict[str, dict[tuple[str, int, int], float]] = {
            "extra_aid": {},
            "extra_chance": {},
            "extra_spending": {},
        }
        for count in range(1, (menu.highest - menu.lowest).max() + 1):
            levels = np.minimum(menu.lowest + count, menu.highest)
            higher = menu.offers(levels)
            added = higher - offers, response.gain(offers, higher), response.costs(higher) - response.costs(offers)
            for admit in np.flatnonzero(higher > offers).tolist():
                step = cells[admit], int(levels[cells[admit]])
                rises[names[admit]].append(step)
                for extra, values in zip(extras.values(), added, strict=True):
                    extra[names[admit], *step] = float(values[admit])
            offers = higher
        by_admit = {name: dict(zip(names, values.tolist(), strict=True)) for name, values in ends.items()}
        return {
            "ADMITS": names,
            "TOP": admits.filter(self.setting.aim.top).to_list(),
            "RISES": rises,
            **by_admit,
            **extras,
        }

    def _rules(self, room: float) -> dict[str, tuple[Floats, float]]:
        """Each with its gains and what it lacks. Those that cannot fail are left out."""
        lowest, aim = self.menu.offers(self.menu.lowest), self.setting.aim
        wanted = self.setting.aim_of(lowest).wanted
        lacking = wanted - aim.matrix @ self.setting.response.chance(lowest) - 2 * MET * np.abs(wanted)
        rules = {}
        for row, gains, missing in zip(aim.rows, self._gains(), lacking.tolist(), strict=True):
            if missing > gains.clip(max=0).sum():
                largest = _largest(gains)
                ignored = float(gains[(gains > 0) & (gains < LOOSE * largest)].sum())
                unit = 1.0 if self.setting.is_extended else largest
                needed = min(missing - room * largest - ignored, (len(gains) + 1) * largest)
                rules[row.title] = gains / unit, needed / unit
        return rules | {f"cut {number}": cut for number, cut in enumerate(self.cuts, 1)}


def _largest(values: Floats) -> float:
    return float(np.abs(values).max(initial=0)) or 1.0


def _by_step(rows: Mapping[Any, Floats], keys: list[tuple[int, int]]) -> dict[tuple[Any, int, int], float]:
    return {
        (name, *key): value
        for name, row in rows.items()
        for key, value in zip(keys, row.tolist(), strict=True)
        if value
    }
