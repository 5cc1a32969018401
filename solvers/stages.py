"""Lexicographic optimisation: one objective after another, each held at its optimum for those that follow."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from matricula.solvers import dispatch
from matricula.solvers.matrix import active_objective
from matricula.solvers.outcome import Outcome, OutOfTime

HELD_WITHIN = 1e-9
"""The share by which a later stage may worsen an objective that is not a whole number."""


class Stages:
    def __init__(
        self,
        instance: Any,
        solver: str,
        deadline: float,
        options: Mapping[str, Any],
        tuning: dispatch.Tuning | None = None,
    ) -> None:
        self.instance = instance
        self.own_objective, self.sense = active_objective(instance)
        """The model's own, as an expression to minimise, and the sign that turns it back."""
        self.solve = partial(dispatch.solve, instance, solver, deadline, options, {}, tuning)
        self._set_aside = list(instance.component_data_objects(pyo.Objective, active=True))
        for objective in self._set_aside:
            objective.deactivate()
        # A block of its own keeps these apart from any names that an extension has added.
        instance.lexicographic_stages = self.block = pyo.Block()
        self.block.objective = pyo.Objective(expr=0)
        self.block.held = pyo.ConstraintList()
        self.last: Outcome | None = None

    def __enter__(self) -> "Stages":
        """For an instance that is used again: the end of the `with` gives it back its own objective and rows."""
        return self

    def __exit__(self, *_: object) -> None:
        self.instance.del_component(self.block)
        for objective in self._set_aside:
            objective.activate()

    def optimise(self) -> Outcome:
        """The model's own objective, as it is written. It is the first stage wherever a model decides."""
        outcome = self.minimise(self.own_objective)
        objective, bound = (value and self.sense * value for value in (outcome.objective, outcome.bound))
        return replace(outcome, objective=objective, bound=bound)

    def minimise(self, expression: Any) -> Outcome:
        """Unless this is `optimal` the variables keep the best solution so far, and later stages prove nothing."""
        self.block.objective.set_value(expression)
        try:
            outcome = self.solve()
        except OutOfTime:
            if self.last is None:
                raise
            outcome = replace(self.last, status="unknown", ending="TimeLimit")
        if self.last and not outcome.has_solution:
            outcome = replace(outcome, status="feasible", objective=None, bound=None)
        if outcome.has_solution:
            self.last = outcome
        if outcome.status == "optimal":
            self.hold(expression)
        return outcome

    def hold(self, expression: Any) -> None:
        """At the value that it has now."""
        if pyo.is_constant(expression):
            return
        value = pyo.value(expression)
        self.block.held.add(
            expression <= (round(value) if is_whole(expression) else value + HELD_WITHIN * max(1, abs(value)))
        )

    def is_only_optimum(self, binaries: list[Any]) -> bool:
        """Whether it is proved that these variables can take no other values. If they can, they now hold such."""
        changes = sum(1 - variable if variable.value > 0.5 else variable for variable in binaries)
        self.block.objective.set_value(0)
        with self._trial(changes >= 1):
            try:
                return self.solve().status == "infeasible"
            except OutOfTime:
                return False

    @contextmanager
    def _trial(self, relation: Any) -> Iterator[None]:
        self.block.trial = pyo.Constraint(expr=relation)
        try:
            yield
        finally:
            self.block.del_component("trial")


def is_whole(expression: Any) -> bool:
    """Whether it is a whole number in every solution."""
    terms = generate_standard_repn(expression, quadratic=False)
    numbers = (terms.constant, *terms.linear_coefs)
    return (
        terms.nonlinear_expr is None
        and all(float(number).is_integer() for number in numbers)
        and all(variable.is_integer() for variable in terms.linear_vars)
    )
