"""Finds an equilibrium, and words the answer."""

from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.columns import Column
from matricula.inputs.equilibrium import Students
from matricula.inputs.reader import Submitted, read_decision
from matricula.runners.clock import Clock
from matricula.runners.equilibrium.audit import regrets
from matricula.runners.equilibrium.school import School
from matricula.runners.methods import check_method
from matricula.runners.result import Answer, Audit, model_record
from matricula.runners.wording import counted
from matricula.solvers.outcome import Status

DESCRIPTIONS = {
    "sorted": "One pass over the students, which always ends in a pure equilibrium. No solver is needed.",
    "step-rule": "The paper's Algorithm 3, a search by decreasing steps, judged by its residual.",
}
STRATEGY = [Column("student", "text"), Column("apply_probability", "number", least=0, most=1)]
METHODS = ("auto", *DESCRIPTIONS)


def check(data: Students) -> str:
    check_method(data.scenario, METHODS)
    return f"{counted(data.frame.height, 'student')} for {data.settings.capacity:g} places"


def solve(data: Students, clock: Clock) -> Answer:
    check(data)
    settings, school = data.settings, School.of(data.frame, data.settings.capacity, data.settings.complementarity)
    method = "sorted" if settings.method == "auto" else settings.method
    with clock.stage("solve", "Seeking an equilibrium"):
        if method == "sorted":
            applies = school.sorted_equilibrium()
        else:
            applies = school.step_rule(
                settings.step_rule, settings.tolerance, settings.seed, clock.leaving_time_to_finish().deadline
            )
        summary = school.measures(applies)
    chances = {"admit_probability": school.admission(applies), "ideal": school.admission(np.ones(len(applies)))}
    table = (
        data.frame.select("student")
        .with_columns(apply_probability=applies, **chances)
        .hstack(data.frame.drop("student"))
    )
    status: Status = "optimal" if method == "sorted" else "feasible"
    applying = f"{applies.sum():,.8g} of {counted(len(applies), 'student')}"
    headline = f"In equilibrium {applying} apply for the {settings.capacity:,.8g} selective places."
    if method != "sorted" and school.residual(applies) > settings.tolerance:
        status, headline = "unknown", "The step rule ended without an equilibrium. method: sorted always finds one."
    notes = [
        "There can be other equilibria. Students who are equally keen are taken in the order of their identifiers."
    ]
    return Answer(status, headline, summary, {"equilibrium": table}, model_record(method, DESCRIPTIONS[method]), notes)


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


def verify(data: Students, given: Submitted, clock: Clock) -> Audit:
    table = read_decision(given, "equilibrium", STRATEGY)
    strategy: pl.DataFrame = table.one_row_each("student", data.frame["student"])
    table.stop_on_faults()
    breaches, residual = regrets(data, strategy["apply_probability"].to_numpy())
    return Audit(breaches, (f"The residual is {residual:.3g}, and the tolerance {data.settings.tolerance:g}.",))
