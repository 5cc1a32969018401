"""Judges an answer and its status from the input. It shares no code with the methods, and searches nothing."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from matricula.inputs.errors import listed
from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import NOTHING, many_digits
from matricula.runners.budget import Budget, Exhausted
from matricula.runners.clock import Clock
from matricula.runners.portfolio.audit.figures import Figures, applications_in
from matricula.runners.portfolio.audit.rules import rule_breaches
from matricula.runners.portfolio.audit.student import Ints, Student, Worth, students_of
from matricula.runners.portfolio.audit.swaps import better_by_one_swap
from matricula.runners.result import Answer, Audit, Grounds, OwnAudit, findings, unless, without_proof

Optima = Mapping[str, Ints | None]
"""For the students who have few lists, the best of them all as rows of the table of ways. None if there is no list."""
WELL_FORMED = "The answer has what its status calls for"
FIGURES = "The published figures match the lists"
NO_LIST = "No list meets every rule"
NOT_CONFIRMED = Grounds("no claim", "The audit found the answer at fault, and confirms nothing.")
ROWS_PER_WAY, ROWS_PER_STUDENT = 2, 300


@many_digits()
def audit(data: Colleges, answer: Answer, clock: Clock, second_opinions: Callable[[Colleges], Optima]) -> OwnAudit:
    """The runner's second opinion is asked only about a claim of a direct method."""
    has_claim = answer.status in ("optimal", "infeasible") or answer.model.get("gap") is not None
    optima = second_opinions(data) if has_claim and not _is_solvers(data, answer) else {}
    if answer.status in ("optimal", "feasible"):
        judged = _with_lists(data, answer, optima, clock)
    else:
        judged = _without_lists(data, answer, optima)
    return judged if judged.passed else OwnAudit(judged.breaches, grounds=NOT_CONFIRMED)


def _is_solvers(data: Colleges, answer: Answer) -> bool:
    return bool(answer.model.get("solver") or data.scenario.extension)


def _without_lists(data: Colleges, answer: Answer, optima: Optima) -> OwnAudit:
    is_bare = not answer.tables and all(figure is None for figure in answer.summary.values())
    is_sound = is_bare and answer.status in ("infeasible", "unknown")
    breaches = {WELL_FORMED: unless(is_sound, f"The status {answer.status} does not go with these tables and figures.")}
    if answer.status != "infeasible":
        return OwnAudit(breaches, grounds=without_proof(answer))
    students, proved = list(students_of(data, None)), breaches | {NO_LIST: findings()}
    if any(map(_is_over_committed, students)):
        explanation = "The audit counted the committed colleges and their fees, and they do not fit the limits."
        return OwnAudit(proved, grounds=Grounds("certificate", explanation))
    if any(optimum is None for optimum in optima.values()):
        explanation = "Every list was tried in turn, and none meets every rule."
        return OwnAudit(proved, grounds=Grounds("second computation", explanation))
    if not data.scenario.extension and all(each.name in optima or _needs_only_counting(each) for each in students):
        return OwnAudit(
            {NO_LIST: findings("The rules can be met, so a list does exist.")} | breaches, grounds=NOT_CONFIRMED
        )
    if _is_solvers(data, answer):
        return OwnAudit(breaches, grounds=Grounds("solver", "That no list meets every rule is the solver's word."))
    return OwnAudit(breaches, grounds=Grounds("algorithm", "There are too many lists to try each in turn."))


def _committed(student: Student) -> list[list[int]]:
    """The ways to each committed college."""
    colleges: dict[int, list[int]] = {}
    for way in np.flatnonzero(student["committed"]).tolist():
        colleges.setdefault(student["college"].item(way), []).append(way)
    return list(colleges.values())


def _is_over_committed(student: Student) -> bool:
    colleges = _committed(student)
    least_cost = sum(min(student.fee[ways].tolist()) for ways in colleges)
    in_one_group = Counter(student["group"].item(ways[0]) for ways in colleges if len(ways) == 1)
    return (
        (student.limit is not None and len(colleges) > student.limit)
        or (student.budget is not None and least_cost > student.budget)
        or any(in_one_group[group] > most for group, most in student.group_limits.items())
    )


def _needs_only_counting(student: Student) -> bool:
    """Whether the committed colleges are a valid list unless they are over-committed."""
    settings = student.data.settings
    asks_for_more = settings.minimums or settings.no_offer_limit not in (None, 1)
    return not asks_for_more and (not student.group_limits or all(len(ways) == 1 for ways in _committed(student)))


def _with_lists(data: Colleges, answer: Answer, optima: Optima, clock: Clock) -> OwnAudit:
    applied, gap = applications_in(data, answer), answer.model.get("gap")
    has_gap = isinstance(gap, int | float) and 0 <= gap <= 1
    faults = [
        *["The table portfolio is missing, or its rows are not the scenario's colleges."] * (applied is None),
        *[f"The gap {gap} does not go with the status {answer.status}."]
        * (gap is not None and (not has_gap or (answer.status == "optimal" and gap != 0))),
    ]
    breaches = {WELL_FORMED: findings(*faults)}
    if applied is None or faults:
        return OwnAudit(breaches, grounds=NOT_CONFIRMED)
    breaches |= rule_breaches(data, applied)
    claimed, claim = 0 if answer.status == "optimal" else gap, None
    # A swap starts from a list that keeps the rules, and may break an extension's.
    if claimed is not None and claimed < 1 and Audit(breaches).passed and not data.scenario.extension:
        rows = ROWS_PER_WAY * data.ways.height + ROWS_PER_STUDENT * data.ways["student"].n_unique()
        claim = _Claim(Decimal(claimed), optima, Budget(rows, clock))
    figures = Figures(data, answer, applied)
    for student in students_of(data, applied):
        worth = student.worth(student.applied)
        figures.add(student, worth)
        if claim:
            claim.judge(student, worth)
    breaches[FIGURES] = findings(*figures.findings())
    if claim and (claim.disproved or not claim.unchecked):
        breaches[claim.rule] = findings(*claim.disproved)
    if not _is_solvers(data, answer):
        return OwnAudit(breaches, grounds=claim.grounds() if claim else without_proof(answer))
    if answer.status == "feasible":
        return OwnAudit(breaches, grounds=without_proof(answer))
    explanation = "The audit confirmed the rules and figures. That the model has no better list is the solver's word."
    return OwnAudit(breaches, grounds=Grounds("solver", explanation))


@dataclass
class _Claim:
    """That no list beats a student's own by more than the gap, which is shortfall ÷ (|value| + shortfall)."""

    gap: Decimal
    optima: Optima
    budget: Budget
    has_every_optimum: bool = True
    unchecked: int = 0
    disproved: list[str] = field(default_factory=list)

    def judge(self, student: Student, worth: Worth) -> None:
        target = worth.value + abs(worth.value + student.outside) * self.gap / (1 - self.gap)
        if (optimum := self.optima.get(student.name)) is not None:
            rival: Ints | None = np.flatnonzero(np.isin(student["way"], optimum))
            target += student.tolerance(worth) if student.correlation else 10 * NOTHING
        else:
            self.has_every_optimum, target = False, target + student.tolerance(worth)
            try:
                rival = better_by_one_swap(student, target, self.budget)
            except Exhausted:
                rival, self.unchecked = None, self.unchecked + 1
        if rival is not None and (value := student.worth(rival).value) > target:
            names = listed(student.data.ways["college"].gather(student["way"][rival]), 8) or "no college"
            self.disproved.append(f"{student.who} would be worth {float(value - worth.value):.4g} more with {names}.")

    @property
    def _better(self) -> str:
        return "better by more than the gap" if self.gap else "better"

    @property
    def rule(self) -> str:
        rivals = "list that meets the rules" if self.has_every_optimum else "single swap"
        return f"No {rivals} is {self._better}"

    def grounds(self) -> Grounds:
        if self.has_every_optimum:
            return Grounds("second computation", f"Every list was tried in turn, and none is {self._better}.")
        swaps = "" if self.unchecked else f", and that no single swap is {self._better}"
        explanation = (
            f"The audit confirmed the rules and the figures{swaps}. There are too many lists to try each in turn."
        )
        return Grounds("algorithm", explanation)
