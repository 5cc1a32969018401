"""Finds an equilibrium."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.equilibrium import Students
from matricula.runners.clock import Clock
from matricula.runners.equilibrium.algorithms.closed_form import Floats, School
from matricula.runners.methods import check_method
from matricula.runners.wording import counted
from matricula.solvers.outcome import OutOfTime, Status

METHODS = ("auto", "sorted", "step-rule")


@dataclass(frozen=True)
class Strategy:
    applies: Floats
    chances: Floats
    ideal: Floats
    measures: dict[str, float | None]


@dataclass(frozen=True)
class Solved:
    status: Status
    method: str
    strategy: Strategy | None
    out_of_time: bool = False


def check(data: Students) -> str:
    check_method(data.scenario, METHODS)
    return f"{counted(data.frame.height, 'student')} for {data.settings.capacity:g} places"


def solve(data: Students, clock: Clock) -> Solved:
    check(data)
    settings, working = data.settings, clock.leaving_time_to_finish()
    school = School.of(data.frame, settings.capacity, settings.complementarity, clock.deadline)
    method = "sorted" if settings.method == "auto" else settings.method
    try:
        with clock.stage("solve", "Seeking an equilibrium"):
            if method == "sorted":
                applies = school.sorted_equilibrium()
            else:
                applies = school.step_rule(settings.step_rule, settings.tolerance, settings.seed, working.deadline)
            out_of_time = method != "sorted" and working.left <= 0
            chances = school.admission(applies)
            strategy = Strategy(applies, chances, school.ideal, school.measures(applies, chances))
    except OutOfTime:
        return Solved("unknown", method, None, out_of_time=True)
    if school.residual(applies, chances) > settings.tolerance:
        return Solved("unknown", method, strategy, out_of_time)
    return Solved("optimal" if method == "sorted" else "feasible", method, strategy)


def program(data: Students) -> tuple[str, dict[str, Any]]:
    """The school's ideal class: the one program that needs no strategy."""
    settings, frame = data.settings, data.frame
    columns = {name: dict(frame["student", name].rows()) for name in ("merit", "fit")}
    return "school-ideal-class", {
        "STUDENTS": frame["student"].to_list(),
        "capacity": settings.capacity,
        "complementarity": settings.complementarity,
        **columns,
    }


def decision(data: Students, instance: Any) -> pl.DataFrame:
    """The school's programs choose no strategy, so a model of the students' side must add `apply`."""
    return data.frame.select("student").with_columns(
        apply_probability=np.clip([instance.apply[name].value for name in data.frame["student"]], 0, 1)
    )
