"""Words a strategy: its headline, its notes and what ran."""

from typing import Any

from matricula.inputs.equilibrium import Students
from matricula.runners.equilibrium.solve import Solved, Strategy
from matricula.runners.equilibrium.tables import equilibrium_table
from matricula.runners.result import Answer, model_record
from matricula.runners.wording import counted
from matricula.solvers.outcome import TITLES

DESCRIPTIONS = {
    "sorted": "One pass over the students, which always ends in a pure equilibrium. No solver is needed.",
    "best-response": "Students changed their minds in turn, from the one-pass equilibrium of the paper's school.",
    "step-rule": "The paper's Algorithm 3, a search by decreasing steps, judged by its residual.",
}
MEASURES = ("size", "stability_index", "alignment_index", "student_welfare", "residual")


def present(data: Students, solved: Solved) -> Answer:
    model, strategy = _model(solved), solved.strategy
    if strategy is None:
        headline = "The time limit came before an equilibrium was found. Raise solver.time_limit."
        if solved.failure:
            headline = f"No equilibrium was found, since a chance could not be worked out. {solved.failure}"
        return Answer(solved.status, headline, dict.fromkeys(MEASURES), {}, model, [])
    table = equilibrium_table(data, strategy)
    note = "There can be other equilibria."
    if not data.scenario.extension:
        note += " Students who are equally keen are taken in the order of their identifiers."
    headline = _headline(data, solved, strategy)
    return Answer(solved.status, headline, strategy.measures, {"equilibrium": table}, model, [note])


def _model(solved: Solved) -> dict[str, Any]:
    description = DESCRIPTIONS[solved.method]
    if not solved.solves:
        return model_record(solved.method, description)
    last, count = solved.solves[-1], len(solved.solves)
    description += (
        f" The chances came from {counted(count, 'solve')} of the school's programs with {TITLES[last.solver]}."
    )
    return model_record(solved.method, description, last.solver, last.variables, last.constraints, solves=count)


def _headline(data: Students, solved: Solved, strategy: Strategy) -> str:
    if solved.status != "unknown":
        applying = f"{strategy.applies.sum():,.8g} of {counted(len(strategy.applies), 'student')}"
        return f"In equilibrium {applying} apply for the {data.settings.capacity:,.8g} selective places."
    if solved.method == "sorted":
        residual, tolerance = strategy.measures["residual"], data.settings.tolerance
        return f"Rounding leaves a residual of {residual:.2g}, above the tolerance of {tolerance:g}. Raise tolerance."
    if solved.method == "best-response":
        return "The students' best responses went round in a circle. There may be no pure equilibrium: try step-rule."
    if data.scenario.extension:
        return "The step rule ended without an equilibrium."
    ending = "reached the time limit" if solved.out_of_time else "ended"
    return f"The step rule {ending} without an equilibrium. method: sorted always finds one."
