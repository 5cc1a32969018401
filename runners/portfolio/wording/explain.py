"""Says why a college is on a list or not."""

import time
from dataclasses import replace
from typing import Any

import polars as pl

from matricula.inputs.errors import listed
from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import many_digits
from matricula.inputs.wording import percent
from matricula.runners.clock import Clock
from matricula.runners.portfolio.algorithms.commitments import over_commitment
from matricula.runners.portfolio.algorithms.list_search import NoListError
from matricula.runners.portfolio.algorithms.methods import run_to_proof
from matricula.runners.portfolio.data.choice import CollegeChoice, choices
from matricula.runners.portfolio.data.valuation import Ints, Mask
from matricula.runners.portfolio.reasons import DETAILS, KEYS, NAME, portfolio, reasons
from matricula.runners.stored import Stored
from matricula.runners.wording import counted
from matricula.solvers.outcome import OutOfTime

MOST_STUDENTS_SHOWN = 10


def explain(stored: Stored[Colleges], name: str) -> list[str]:
    """`name` is a college or, in a caseload, a student."""
    started = time.monotonic()
    table, data = portfolio(stored, KEYS + DETAILS), stored.data
    if data.is_caseload and name in table["student"]:
        own = table.filter("apply", student=name).sort("priority").select("priority", NAME, "attend_probability")
        return [
            f"{name} should apply to {counted(own.height, 'college')}:",
            *(
                f"  {priority}. {college}: attends with chance {percent(chance)}"
                for priority, college, chance in own.rows()
            ),
            stored.row(reasons(stored), "student", name)["reason"],
        ]
    stored.row(table, "college", name)
    rows = table.filter(college=name).sort(~pl.col("apply"), "student")
    clock = Clock(started, started + data.settings.solver.time_limit)
    students = {choice.student: choice for choice in choices(data)}
    lines = [f"{name} is on {rows['apply'].sum()} of {rows.height} lists."] if data.is_caseload else []
    for row in rows.head(MOST_STUDENTS_SHOWN).iter_rows(named=True):
        chosen = set(table.filter("apply", student=row["student"])["college"])
        story = _story(stored, students[row["student"]], row, chosen, clock)
        lines += [f"{row['student']}: {' '.join(story)}"] if data.is_caseload else story
    return lines


def _story(
    stored: Stored[Colleges], choice: CollegeChoice, row: dict[str, Any], chosen: set[str], clock: Clock
) -> list[str]:
    data, name = stored.data, row["college"]
    facts = f"chance {percent(row['probability'])}, utility {row['utility']:g}, fee {row['fee']:g}"
    if not row["apply"]:
        lines = [f"Do not apply to {name} ({facts})."]
    else:
        when = " early" if row["early"] else ""
        lines = [
            f"Apply{when} to {name} ({facts}), with priority {row['priority']}.",
            f"The chance of attending is {percent(row['attend_probability'])}.",
        ]
    if "rank" in data.ways.columns:
        rank = data.ways.filter(student=row["student"], college=name, utility=row["utility"])["rank"][0]
        lines.append(f"The utility was made from its rank of {rank:g}.")
    own = (data.ways["college"][choice.rows] == name).to_numpy()
    if choice.committed[own].any():
        return [*lines, "The application was already made."]
    if stored.is_extended:
        return [*lines, "An extension changed the model, so the list cannot be set beside others without it."]
    if not own.any():
        return [*lines, "It never admits, or is no better than the outside option."]
    others = [choice.only(~own)] if row["apply"] else _forced_in(choice, own)
    return [*lines, _against(data, choice, others, chosen, "without" if row["apply"] else "with", clock)]


def _forced_in(choice: CollegeChoice, own: Mask) -> list[CollegeChoice]:
    """The choice with a commitment to the college: to its regular ways, and to its early ones."""
    committed = replace(choice, committed=choice.committed | own)
    regular, early = own & ~choice.early, own & choice.early
    return [committed.only(~others) for ways, others in ((regular, early), (early, regular)) if ways.any()]


@many_digits()
def _against(
    data: Colleges, choice: CollegeChoice, others: list[CollegeChoice], chosen: set[str], word: str, clock: Clock
) -> str:
    try:
        best, *found_each = (_proved_best(data, each, clock) for each in (choice, *others))
    except OutOfTime:
        return f"The best list {word} it was not found within solver.time_limit and the memory that a search may use."
    rivals = [(other, chosen) for other, chosen in zip(others, found_each, strict=True) if chosen is not None]
    if best is None or not rivals:
        return "It does not fit the limits." if word == "with" else "No list without it meets every rule."
    other, rival = max(rivals, key=lambda pair: pair[0].outlook(pair[1]).value)
    names = set(data.ways["college"][other.rows[other.without_useless(rival)]])
    changes = [
        f"{verb} {listed(sorted(which))}"
        for verb, which in (("adds", names - chosen), ("drops", chosen - names))
        if which
    ]
    loss = max(0.0, float(choice.outlook(best).value - other.outlook(rival).value))
    differs = " and ".join(changes) or "is the same"
    return f"The best list {word} it is worth {loss:.4g} less than the optimum: it {differs}."


def _proved_best(data: Colleges, choice: CollegeChoice, clock: Clock) -> Ints | None:
    """None if no list meets the rules."""
    if over_commitment(choice):
        return None
    try:
        found = run_to_proof("auto", data, choice, clock)[0]
    except NoListError:
        return None
    if found.shortfall:
        raise OutOfTime
    return found.chosen
