"""Puts a strategy into its table and into words."""

from matricula.inputs.equilibrium import Students
from matricula.runners.equilibrium.solve import Solved, Strategy
from matricula.runners.result import Answer, model_record
from matricula.runners.wording import counted

DESCRIPTIONS = {
    "sorted": "One pass over the students, which always ends in a pure equilibrium. No solver is needed.",
    "step-rule": "The paper's Algorithm 3, a search by decreasing steps, judged by its residual.",
}
MEASURES = ("size", "stability_index", "alignment_index", "student_welfare", "residual")


def present(data: Students, solved: Solved) -> Answer:
    model, strategy = model_record(solved.method, DESCRIPTIONS[solved.method]), solved.strategy
    if strategy is None:
        headline = "The time limit came before an equilibrium was found. Raise solver.time_limit."
        return Answer(solved.status, headline, dict.fromkeys(MEASURES), {}, model, [])
    table = (
        data.frame.select("student")
        .with_columns(apply_probability=strategy.applies, admit_probability=strategy.chances, ideal=strategy.ideal)
        .hstack(data.frame.drop("student"))
    )
    note = "There can be other equilibria. Students who are equally keen are taken in the order of their identifiers."
    headline = _headline(data, solved, strategy)
    return Answer(solved.status, headline, strategy.measures, {"equilibrium": table}, model, [note])


def _headline(data: Students, solved: Solved, strategy: Strategy) -> str:
    if solved.status != "unknown":
        applying = f"{strategy.applies.sum():,.8g} of {counted(len(strategy.applies), 'student')}"
        return f"In equilibrium {applying} apply for the {data.settings.capacity:,.8g} selective places."
    if solved.method == "sorted":
        residual, tolerance = strategy.measures["residual"], data.settings.tolerance
        return f"Rounding leaves a residual of {residual:.2g}, above the tolerance of {tolerance:g}. Raise tolerance."
    ending = "reached the time limit" if solved.out_of_time else "ended"
    return f"The step rule {ending} without an equilibrium. method: sorted always finds one."
