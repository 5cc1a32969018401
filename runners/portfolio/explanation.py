"""Says why a college is on a list or not, and what differs between two results."""

import time
from dataclasses import replace
from typing import Any

import polars as pl

from matricula.inputs.errors import listed, refusal
from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import many_digits
from matricula.inputs.wording import percent
from matricula.runners.clock import Clock
from matricula.runners.portfolio.choice import Choice, choices
from matricula.runners.portfolio.commitments import excess
from matricula.runners.portfolio.list_search import NoListError
from matricula.runners.portfolio.methods import run_to_proof
from matricula.runners.portfolio.people import DETAILS, KEYS, NAME, PRIORITY, portfolio, reasons, student_figures
from matricula.runners.portfolio.valuation import Ints, Mask
from matricula.runners.stored import Comparison, Stored, changes_of, side_by_side
from matricula.runners.wording import counted, tally
from matricula.solvers.outcome import OutOfTime

MOST_STUDENTS_SHOWN = 10
SAME_VALUE = 1e-9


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


def _story(stored: Stored[Colleges], choice: Choice, row: dict[str, Any], chosen: set[str], clock: Clock) -> list[str]:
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


def _forced_in(choice: Choice, own: Mask) -> list[Choice]:
    """The choice with a commitment to the college: to its regular ways, and to its early ones."""
    committed = replace(choice, committed=choice.committed | own)
    regular, early = own & ~choice.early, own & choice.early
    return [committed.only(~others) for ways, others in ((regular, early), (early, regular)) if ways.any()]


@many_digits()
def _against(data: Colleges, choice: Choice, others: list[Choice], chosen: set[str], word: str, clock: Clock) -> str:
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


def _proved_best(data: Colleges, choice: Choice, clock: Clock) -> Ints | None:
    """None if no list meets the rules."""
    if excess(choice):
        return None
    try:
        found = run_to_proof("auto", data, choice, clock)[0]
    except NoListError:
        return None
    if found.shortfall:
        raise OutOfTime
    return found.chosen


def compare(before: Stored[Colleges], after: Stored[Colleges]) -> Comparison:
    if before.data.is_caseload != after.data.is_caseload:
        raise refusal(after.folder, "one result is a caseload and the other a single list", "Compare two alike.")
    columns = [*KEYS, PRIORITY]
    earlier, later = portfolio(before, columns), portfolio(after, columns)
    changes = side_by_side(earlier, later, ["student", "college"])
    in_both = changes.join(earlier, "student", how="semi").join(later, "student", how="semi")
    in_both = in_both if before.data.is_caseload else changes
    was, now = (pl.col(f"apply_{side}").fill_null(False) for side in ("before", "after"))
    counts = {"gains": in_both.filter(now & ~was).height, "loses": in_both.filter(was & ~now).height}
    told = tally({"added": counts["gains"], "dropped": counts["loses"]}, "the same")
    if not before.data.is_caseload:
        return Comparison(f"Applications: {told}.", counts, {"colleges": changes.drop("student")})
    old, new = (student_figures(each).select("student", "value", "probability_of_no_offer") for each in (before, after))
    students = side_by_side(old, new, ["student"])
    rise = pl.col("value_after") - pl.col("value_before")
    moved = changes_of(students.filter(rise.abs() > SAME_VALUE * pl.col("value_before").abs()), "student", rise)
    sides = {"better off": moved.filter(change="gains").height, "worse off": moved.filter(change="loses").height}
    headline = f"Applications: {told}. Students: {tally(sides, 'no value changes')}."
    shown = students.with_columns(pl.col(pl.Float64).round_sig_figs(6))
    comparison = Comparison(headline, counts, {"colleges": changes, "students": shown}, moved)
    return comparison.with_turnover(old["student"], new["student"])
