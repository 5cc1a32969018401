"""Breaks ties in later stages, after a model's own objective."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyomo.core as pyo

from matricula.solvers.outcome import Outcome
from matricula.solvers.stages import Stages


def optimise_then(stages: Stages, ties: Sequence[Any]) -> Outcome:
    """The outcome of the model's own objective. It is `optimal` only if that of every tie-breaking stage is too."""
    outcome = last = stages.optimise()
    held = stages.own_objective
    for expression in (each for each in ties if not pyo.is_constant(each)):
        if last.status == "feasible" and last.solver == "ipopt":  # A local optimum has ties too.
            stages.hold(held)
        elif last.status != "optimal":
            break
        last, held = stages.minimise(expression), expression
    return replace(outcome, status="feasible") if outcome.has_solution and last.status != "optimal" else outcome
