"""The headline of a result without a list: which rules are in conflict, and what to change."""

from decimal import ROUND_CEILING, Context, Decimal

from matricula.inputs.errors import listed
from matricula.inputs.portfolio import Colleges
from matricula.runners.portfolio.algorithms.commitments import OverCommitment
from matricula.runners.portfolio.formulation.integer_program import NoSolutionError
from matricula.runners.portfolio.infeasibility import Conflict
from matricula.runners.wording import counted
from matricula.solvers.outcome import TITLES

MOST_CONFLICTS_NAMED = 3
THREE_DIGITS_UP = Context(prec=3, rounding=ROUND_CEILING)


def over_committed(data: Colleges, over_commitments: list[OverCommitment]) -> str:
    ways_out = []
    if limit := max(each.limit or 0 for each in over_commitments):
        ways_out.append(f"the limit to {limit}")
    if budget := max(each.budget or 0 for each in over_commitments):
        ways_out.append(f"the budget to {data.fees.text(budget)}")
    if needed := dict(sorted(pair for each in over_commitments for pair in each.group_limits.items())):
        ways_out.append(f"the group_limits of {_by_group(data, needed)}")
    students = [each.student for each in over_commitments]
    cause = f"The committed colleges alone break the limits{for_whom(data, students)}."
    return f"{cause} Raise {' and '.join(ways_out)}.{_in_the_table(data, students)}"


def in_conflict(data: Colleges, conflicts: list[Conflict]) -> str:
    """In a caseload, each way out serves all the students that are named."""
    settings, students = data.settings, [each.student for each in conflicts]
    asked = ["group_minimums"] * bool(settings.minimums) + ["no_offer_limit"] * (settings.no_offer_limit is not None)
    sentences = [f"No list meets {' and '.join(asked)}{for_whom(data, students)}."]
    if all(each.minimums or each.no_offer is not None for each in conflicts):
        sentences.append(_asking_for_less(data, conflicts))
    else:
        sentences.append("The time limit came before the nearest way out was found.")
    if all(each.limit for each in conflicts):
        sentences.append(f"Or raise the limit to {max(each.limit or 0 for each in conflicts)}.")
    if all(each.budget for each in conflicts):
        sentences.append(f"Or raise the budget to {data.fees.text(max(each.budget or 0 for each in conflicts))}.")
    own = _in_the_table(data, students) if len(sentences) > 2 else ""
    for key in (key for key in conflicts[0].lifted if all(key in each.lifted for each in conflicts)):
        binds = key == "early_limit" and settings.early_decision == "binding"
        sentences.append(f"Or raise {key}{', with early_decision: non-binding' * binds}.")
    return " ".join(sentences) + _on_the_outside_option(data, students) + own


def _on_the_outside_option(data: Colleges, students: list[str]) -> str:
    passed_over = data.ways.filter(data.ways["student"].is_in(students), ~data.ways["committed"])
    has_any = bool((passed_over["utility"] <= data.settings.outside_utility).any())
    return " Colleges that are no better than outside_utility are never chosen." * has_any


def without_solution(data: Colleges, unsolved: list[NoSolutionError]) -> str:
    """Where only the solver can say why."""
    students: dict[str, list[str]] = {}
    for each in unsolved:
        if each.is_infeasible:
            students.setdefault(_rows_in_conflict(each), []).append(each.student)
    if students:
        causes = list(students.items())[:MOST_CONFLICTS_NAMED]
        sentences = [f"No list meets the changed model{for_whom(data, names)}. {cause}" for cause, names in causes]
        if others := sum(map(len, list(students.values())[MOST_CONFLICTS_NAMED:])):
            sentences.append(f"Other conflicts leave {counted(others, 'more student')} without a list.")
        return " ".join(sentences) + _on_the_outside_option(data, [each.student for each in unsolved])
    outcome, whom = unsolved[0].outcome, for_whom(data, [each.student for each in unsolved])
    if outcome.status == "infeasible":
        return f"{TITLES[outcome.solver]} found no list{whom}, but one exists. Leave the method and the solver at auto."
    culprits = "the extension and solver.options" if data.scenario.extension else "solver.options"
    return f"No list was found{whom}. {outcome.remark} Check {culprits}."


def _rows_in_conflict(unsolved: NoSolutionError) -> str:
    search = unsolved.conflict
    if search is None or not search.conflict:
        return "It has no solution even without the scenario's rules and the added constraints."
    if len(search.conflict) == 1:
        return f"Nothing can meet {search.conflict[0]}."
    is_least = search.extent != "unreduced"
    needed = "Without any one of them, the others can." if is_least else "Time ran out before they were narrowed down."
    return f"These cannot be met together: {listed(search.conflict)}. {needed}"


def _asking_for_less(data: Colleges, conflicts: list[Conflict]) -> str:
    steps = []
    lowest = dict(sorted((pair for each in conflicts for pair in each.minimums.items()), reverse=True))
    if lowest:
        steps.append(f"lower the group_minimums of {_by_group(data, dict(sorted(lowest.items())))}")
    if risk := max(each.no_offer or Decimal(0) for each in conflicts):
        steps.append(f"raise no_offer_limit to {float(THREE_DIGITS_UP.plus(100 * risk)):g}%")
    sentence = " and ".join(steps)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _by_group(data: Colleges, counts: dict[int, int]) -> str:
    groups = data.settings.ruled_groups
    return listed((f"{groups[group]} to {count}" for group, count in counts.items()), 8)


def for_whom(data: Colleges, students: list[str]) -> str:
    return f" for {listed(students, 5)}" if data.is_caseload else ""


def _in_the_table(data: Colleges, students: list[str]) -> str:
    has_own = any(student in data.own_limits or student in data.fees.own_budgets for student in students)
    return " A student's own limit or budget is changed in the table." * has_own
