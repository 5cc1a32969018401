"""Who is better or worse off in one result than in another."""

import polars as pl

from matricula.inputs.equilibrium import Students
from matricula.runners.equilibrium.reasons import UTILITY, strategies
from matricula.runners.stored import Comparison, Stored, changes_of, side_by_side
from matricula.runners.wording import tally


def compare(before: Stored[Students], after: Stored[Students]) -> Comparison:
    old, new = strategies(before), strategies(after)
    shown = pl.col("student"), pl.col("apply_probability").round(6), UTILITY.round(6).alias("utility")
    students = side_by_side(old.select(shown), new.select(shown), ["student"])
    rise = pl.col("utility_after") - pl.col("utility_before")
    changes = changes_of(students, "student", rise)
    counts = {change: changes.filter(change=change).height for change in ("gains", "loses")}
    people = tally({"better off": counts["gains"], "worse off": counts["loses"]}, "nobody's expected utility changes")
    tables = {"students": students.sort(-rise.abs(), maintain_order=True)}
    return Comparison(f"Students: {people}.", counts, tables, changes).with_turnover(old["student"], new["student"])
