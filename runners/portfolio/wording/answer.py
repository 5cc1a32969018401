"""The headline, the notes and the descriptions of the methods."""

import numpy as np
import polars as pl

from matricula.inputs.errors import listed
from matricula.inputs.portfolio import Colleges
from matricula.inputs.wording import percent
from matricula.runners.portfolio.algorithms.methods import EXACT
from matricula.runners.portfolio.data.choice import SEVENTEEN_DIGITS, Valuation
from matricula.runners.portfolio.solve import Advice, Solved
from matricula.runners.portfolio.wording.infeasible import for_whom

SHOWN_CORRELATIONS = (0.0, 0.5, 1.0)
DESCRIPTIONS = {
    "greedy": "The greedy order of priority, found in O(m log m). It is exact for equal fees.",
    "dynamic-programming": "The dynamic program on fees, which is exact.",
    "branch-and-bound": "Branch and bound, with a concave relaxation as its bound.",
    "fptas": "The approximation scheme, which is within epsilon of the optimum.",
    "annealing": "Simulated annealing, a heuristic.",
    "naive": "The colleges with the highest probability × utility. This is a known mistake, kept for comparison.",
    "enumeration": "Among lists that were too close for that to tell apart, enumeration chose the best.",
}
LIST_SEARCH = "A search of the lists, bounded by a dynamic program. It is exact."
STOPS = {
    "time": "The time limit cut the search short{}. Raise solver.time_limit.",
    "memory": "The search outgrew the memory that it may use{}. Round the fees, or shorten the list of colleges.",
    "solver": "The solver did not prove its list the best{}. Remove any limits and gaps in solver.options.",
    "tolerance": "The solver calls its list optimal{}, but the dynamic program shows that another is worth more. "
    "A solver's tolerances can hide that. For the best list, leave the method and the solver at auto.",
}
RANKS = (
    "Utilities were made from ranks: of m colleges, rank r is worth m + 1 − r, so every step down counts alike. "
    "The value is not a rank. Like outside_utility, it is in those points. If some steps matter more, give utilities."
)
CHANGED_CURVE = (
    "The value is still the expected utility, whatever the changed model's objective. Each figure on more or less room "
    "is the value of that model's answer with such room."
)
WHY_NOWHERE = "It penalises any uncertainty, even a chance of doing better, and staying out is certain."
FOR_SAFETY = "To guard against having no offer, set no_offer_limit, and lower or remove risk_aversion."


def single_headline(data: Colleges, advice: Advice, portfolio: pl.DataFrame) -> str:
    applied = portfolio.filter("apply")["college", "early"].rows()
    if names := listed((name + " (early)" * early for name, early in applied), 8):
        return f"Apply to {names}. The chance of no offer is {percent(advice.outlook.risk)}."
    if advice.outcome and data.scenario.extension:
        return "Apply nowhere: the changed model chose no college."
    if advice.found.shortfall != 0:
        return "No list was found that improves on the outside option."
    if not (passed_up := _passed_up(data, advice)):
        return "Apply nowhere: no college that fits the limits improves on the outside option."
    college, outlook = passed_up
    mean, penalty = (SEVENTEEN_DIGITS.plus(each) for each in (outlook.mean, outlook.mean - outlook.value))
    return (
        f"Apply nowhere, but only because of risk_aversion. {WHY_NOWHERE} {college} alone would add "
        f"{float(mean):.4g} in expected utility, and {float(penalty):.4g} in penalty. {FOR_SAFETY}"
    )


def _passed_up(data: Colleges, advice: Advice) -> tuple[str, Valuation] | None:
    """The best single application, if the list is empty only for its risk."""
    choice = advice.choice
    if len(advice.found.chosen) or advice.found.shortfall != 0 or not choice.risk_aversion:
        return None
    for way in np.argsort(-choice.probability * choice.utility, kind="stable"):
        if choice.allows(alone := np.array([way])):
            return data.ways["college"][int(choice.rows[way])], choice.outlook(alone)
    return None


def notes(data: Colleges, solved: Solved, by_correlation: pl.DataFrame) -> list[str]:
    said, advice = [_on_correlation(data, by_correlation)], solved.advice
    for stop, sentence in STOPS.items():
        if students := [each.choice.student for each in advice if each.found.stopped == stop]:
            said.append(sentence.format(for_whom(data, students)))
    if data.is_caseload and (timid := [each.choice.student for each in advice if _passed_up(data, each)]):
        who = for_whom(data, timid)
        said.append(f"Applying nowhere is best{who} only because of risk_aversion. {WHY_NOWHERE} {FOR_SAFETY}")
    if "rank" in data.ways.columns:
        said.append(RANKS)
    for key, is_set, own in (("limit", data.limit, data.own_limits), ("budget", data.budget, data.fees.own_budgets)):
        if is_set is not None and own:
            said.append(f"The table's own {key} takes the place of the scenario's{for_whom(data, sorted(own))}.")
    solver = data.settings.solver
    if solved.method != "milp" and (solver.name != "auto" or solver.options):
        why = "The model cannot hold this scenario, and the" if solved.method == "auto" else "The"
        said.append(f"{why} method {solved.method} uses no solver, so solver.name and solver.options had no effect.")
    if data.scenario.extension:
        said.append(CHANGED_CURVE)
    if solved.method not in ("auto", EXACT) and any(EXACT in each.methods for each in advice):
        said.append(f"Where {solved.method} missed the best list that fits, the dynamic program's is given.")
    if not all(each.curve.is_complete and each.frontier is not None for each in advice):
        said.append("Some figures on more room or less risk are missing, since their search was cut short.")
    return said


def _on_correlation(data: Colleges, by_correlation: pl.DataFrame) -> str:
    rows = [by_correlation.filter(correlation=correlation) for correlation in SHOWN_CORRELATIONS]
    risks = "{}, {} and {}".format(*(percent(each["probability_of_no_offer"].to_numpy().mean()) for each in rows))
    values = "{}, {} and {}".format(*_alike([each["value"].to_numpy().mean() for each in rows]))
    own = data.settings.correlation
    assumed = f"to have a correlation of {own:.15g}" if own else "independent, but one weak grade can sink several"
    return (
        f"Admissions are assumed {assumed}. At a correlation of 0, 0.5 and 1, the {'average ' * data.is_caseload}"
        f"chance of no offer is {risks}, and the value {values}."
    )


def _alike(values: list[float]) -> list[str]:
    """With one number of decimals."""
    largest = max(map(abs, values))
    style = "z,.0f" if 1e4 <= largest < 1e15 else "z,.2f" if 1 <= largest < 1e4 else "z.3g"
    return [format(value, style) for value in values]
