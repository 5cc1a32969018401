"""What differs between two results."""

import polars as pl

from matricula.inputs.errors import refusal
from matricula.inputs.portfolio import Colleges
from matricula.runners.portfolio.reasons import KEYS, PRIORITY, portfolio, student_figures
from matricula.runners.stored import Comparison, Stored, changes_of, side_by_side
from matricula.runners.wording import tally

SAME_VALUE = 1e-9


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
