"""The school's three programs with their data, and a school whose choices a solver makes from them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Var
from pyomo.repn import generate_standard_repn

from matricula.inputs.equilibrium import Students
from matricula.inputs.errors import InputError, listed, refusal
from matricula.models.equilibrium import school_admission, school_ideal_class, school_intake
from matricula.runners.clock import Clock
from matricula.runners.equilibrium.algorithms.school import Floats, School
from matricula.runners.instances import ModelInput, added_rows, build, members_are
from matricula.solvers import dispatch
from matricula.solvers.conflicts import conflicting_rows
from matricula.solvers.matrix import active_objective
from matricula.solvers.outcome import Outcome, OutOfTime

TUNING = {"highs": {"qp_regularization_value": 1e-13}, "ipopt": {"tol": 1e-14}}
"""A chance is a variable's value, which a solver gets far less exactly than the objective."""


class NoChance(Exception):
    """The solver ended without an optimum. The argument says why."""


def model_input(data: Students, model: Any = None, **more: Any) -> ModelInput:
    """By default the school's ideal class: the one program that needs no strategy."""
    settings, frame = data.settings, data.frame
    values = {
        "STUDENTS": frame["student"].to_list(),
        "capacity": settings.capacity,
        "complementarity": settings.complementarity,
        **{name: dict(frame["student", name].rows()) for name in ("merit", "fit")},
    }
    return ModelInput(
        school_ideal_class.model if model is None else model, values | more, {"STUDENTS": members_are("student")}
    )


@dataclass(frozen=True, kw_only=True)
class ModelledSchool(School):
    """Every chance comes from a solve. Asking for one raises OutOfTime or NoChance if that gives no optimum."""

    data: Students
    clock: Clock
    solves: list[Outcome] = field(default_factory=list)

    @cached_property
    def ideal(self) -> Floats:
        return self._admitted(model_input(self.data), "even if everyone applies")

    def admission(self, applies: Floats) -> Floats:
        """Those who apply for certain share one program. Each of the others needs their own."""
        chances = self._admitted(self._with(school_intake.model, applies), _when(applies))
        for student in np.flatnonzero(applies < 1).tolist():
            chances[student] = self.chance(student, applies)
        return chances

    def chance(self, student: int, applies: Floats) -> float:
        with_own = applies.copy()
        with_own[student] = 1
        given = self._with(school_admission.model, with_own, student=self.data.frame["student"][student])
        return float(self._admitted(given, _when(with_own))[student])

    def _with(self, model: Any, applies: Floats, **more: Any) -> ModelInput:
        strategy = dict(zip(self.data.frame["student"], applies.tolist(), strict=True))
        return model_input(self.data, model, applies=strategy, **more)

    def _admitted(self, given: ModelInput, when: str) -> Floats:
        if self.clock.left <= 0:
            raise OutOfTime
        scenario, solver = self.data.scenario, self.data.settings.solver
        instance = build(scenario, given, self.clock)
        if scenario.extension and not _has_one_optimum(instance):
            cause = f"{instance.local_name} may now have several best classes, so a student's chance is not defined"
            fix = "Keep the variables continuous, and the objective quadratic and strictly concave in every admit."
            raise refusal(scenario.extension.name, cause, fix)
        outcome = dispatch.solve(instance, solver.name, self.clock.deadline, solver.options, tuning=TUNING)
        self.solves.append(outcome)
        if outcome.status == "infeasible" and scenario.extension:
            raise self._without_a_class(scenario.extension.name, instance, given, when)
        if outcome.status != "optimal":
            raise NoChance(outcome.remark or f"{instance.local_name} has no solution.")
        return np.array([instance.admit[name].value for name in given.data["STUDENTS"]], dtype=float).clip(0, 1)

    def _without_a_class(self, extension: str, instance: Any, given: ModelInput, when: str) -> InputError:
        """That proves nothing about equilibria, so it is no `infeasible` result: the game itself is not defined."""
        rows = {row.name: [row] for own in added_rows(instance, given.model).values() for row in own}
        for name in ("within_capacity", "admits_only_applicants"):
            rows[name] = list(getattr(instance, name, {}).values())
        solver = self.data.settings.solver
        conflict = conflicting_rows(instance, rows, solver.name, self.clock.deadline, solver.options).conflict
        cause = f"the school has no class to choose {when}, so the students' chances are not defined"
        cause += f". In conflict: {listed(conflict)}" if conflict else ""
        return refusal(extension, cause, "Add only rows that the school can meet whoever applies, such as caps.")


def _when(applies: Floats) -> str:
    return f"if a certain {applies.sum():,.4g} of the students apply"


def _has_one_optimum(instance: Any) -> bool:
    """At most one, as far as `admit` goes. Whether the rows are convex is the solver's to judge."""
    terms = generate_standard_repn(active_objective(instance)[0], quadratic=True)
    is_continuous = all(each.fixed or each.is_continuous() for each in instance.component_data_objects(Var))
    curved = dict.fromkeys(id(each) for pair in terms.quadratic_vars for each in pair)
    covers_everyone = all(each.fixed or id(each) in curved for each in instance.admit.values())
    if not is_continuous or not covers_everyone or terms.nonlinear_expr is not None:
        return False
    position, hessian = {key: index for index, key in enumerate(curved)}, np.zeros((len(curved), len(curved)))
    for (first, second), coefficient in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
        hessian[position[id(first)], position[id(second)]] += coefficient
    curvatures = np.linalg.eigvalsh(hessian + hessian.T)
    return bool((curvatures > 1e-9 * np.abs(curvatures).max(initial=0)).all())
