"""What differs between two sets of offers."""

import math

import polars as pl

from matricula.inputs.scholarship import Admits
from matricula.inputs.scholarship.admits import OFFERS
from matricula.runners.stored import Comparison, Stored, changes_of, side_by_side
from matricula.runners.wording import tally


def compare(before: Stored[Admits], after: Stored[Admits]) -> Comparison:
    old, new = (each.table("offers", OFFERS) for each in (before, after))
    largest = max(table["scholarship"].to_numpy().max() for table in (old, new)) or 1
    decimals = min(300, max(2, 5 - math.floor(math.log10(largest))))  # Cents, unless the sums are small.
    old, new = (table.with_columns(scholarship=table["scholarship"].to_numpy().round(decimals)) for table in (old, new))
    was, now = pl.col("scholarship_before"), pl.col("scholarship_after")
    admits = side_by_side(old, new, ["admit"], tolerance=1.5 * 10.0**-decimals)
    admits = admits.filter(((now - was).abs() > 1e-9 * was).fill_null(True))
    rise = now - was
    changes = changes_of(admits, "admit", rise)
    counts = {change: changes.filter(change=change).height for change in ("gains", "loses")}
    people = tally({"offered more": counts["gains"], "offered less": counts["loses"]}, "no offer changes")
    tables = {"admits": admits.sort(-rise.abs(), maintain_order=True, nulls_last=True)}
    return Comparison(f"Admits: {people}.", counts, tables, changes).with_turnover(old["admit"], new["admit"])
