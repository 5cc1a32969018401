"""What differs between two selections."""

import polars as pl
from polars import col

from matricula.inputs.selection import Pool
from matricula.inputs.tables.columns import Column
from matricula.runners.selection.data.published import decisions
from matricula.runners.stored import Comparison, Stored, changes_of, side_by_side
from matricula.runners.wording import tally


def compare(before: Stored[Pool], after: Stored[Pool]) -> Comparison:
    old, new = (decisions(each)["applicant", "decision", "waiting_position"] for each in (before, after))
    applicants = side_by_side(old, new, ["applicant"])
    was, now = (col(f"decision_{side}").eq_missing("admitted") for side in ("before", "after"))
    declines = col("decision_after").eq_missing("declined")
    applicants = applicants.sort(was == now, maintain_order=True)
    in_both = applicants.drop_nulls(["decision_before", "decision_after"])
    changes = changes_of(in_both.filter(~declines), "applicant", now.cast(pl.Int8) - was.cast(pl.Int8))
    counts = {change: changes.filter(change=change).height for change in ("gains", "loses")}
    columns = [
        Column("quota", "text"),
        *(Column(name, "count", blanks=True) for name in ("at_least", "at_most", "admitted")),
    ]
    quotas = side_by_side(before.table("quotas", columns), after.table("quotas", columns), ["quota"])
    moves = {
        "gaining a place": counts["gains"],
        "losing one": counts["loses"],
        "declining theirs": applicants.filter(was & declines).height,
    }
    is_same_field = in_both.height == applicants.height
    headline = (
        f"Applicants: {tally(moves, 'the same are admitted' if is_same_field else 'none gains or loses a place')}."
    )
    comparison = Comparison(headline, counts, {"applicants": applicants, "quotas": quotas}, changes)
    return comparison.with_turnover(old["applicant"], new["applicant"])
