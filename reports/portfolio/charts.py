"""The charts of a portfolio report."""

from collections.abc import Iterator, Mapping

import polars as pl
from polars import col

from matricula.reports.charts import Chart, Series, dots, thinned
from matricula.runners.result import Record

MOST_OUTCOMES = 12


def charts(record: Record) -> Iterator[Chart]:
    tables = record.tables
    if "students" in tables:
        yield _exposure(tables["students"])
        yield from _popularity(tables["portfolio"])
    else:
        yield _mix(tables["portfolio"])
        yield _endings(tables["portfolio"], record.summary["probability_of_no_offer"])
        yield from _curves(tables, "extended" in record.model)


def _mix(colleges: pl.DataFrame) -> Chart:
    groups = (
        dots(colleges.filter(~col("apply")), "probability", "utility", "Left out", muted=True, name="college"),
        dots(colleges.filter("apply"), "probability", "utility", "Apply", name="college"),
    )
    caption = "A good list mixes long shots with safer choices."
    return Chart("Colleges by chance and utility", caption, "Chance of admission", "Utility", groups, "x")


def _popularity(colleges: pl.DataFrame) -> Iterator[Chart]:
    counts = colleges.filter("apply").group_by("college").len().sort("len", "college", descending=[True, False])
    if counts.height:
        names, students = counts.head(MOST_OUTCOMES)
        bars = [Series("bars", names.to_list(), students.to_list())]
        yield Chart("Where the students apply", "The colleges on the most lists.", "Students", "", bars, sideways=True)


def _exposure(students: pl.DataFrame) -> Chart:
    title, axis = "Who risks no offer", "Chance of no offer"
    caption = "Students from the most exposed to the least."
    names, risks = students.sort("probability_of_no_offer", descending=True, maintain_order=True)[
        "student", "probability_of_no_offer"
    ]
    if students.height <= MOST_OUTCOMES:
        return Chart(title, caption, axis, "", [Series("bars", names.to_list(), risks.to_list())], "x", sideways=True)
    line = Series("line", thinned(range(1, students.height + 1)), thinned(risks.to_list()))
    return Chart(title, caption, "Students", axis, [line], "y")


def _endings(colleges: pl.DataFrame, no_offer: float) -> Chart:
    applied = colleges.filter("apply").sort("attend_probability", descending=True, maintain_order=True)
    # An offer may also be declined for the outside option.
    nowhere = max(no_offer, round(1 - float(applied["attend_probability"].sum()), 12))
    names, chances = applied.head(MOST_OUTCOMES)["college", "attend_probability"]
    bars = Series("bars", [*names, "No college"], [*chances, nowhere])
    return Chart("Where the student ends up", "The likeliest outcomes.", "Chance", "", [bars], "x", sideways=True)


def _curves(tables: Mapping[str, pl.DataFrame], is_extended: bool) -> Iterator[Chart]:
    curve = tables["value_curve"]
    caption = "The changed model's list at each size." if is_extended else "The best that can be had at each size."
    for moving, held, axis in (("limit", "budget", "Applications"), ("budget", "limit", "Budget")):
        rows = curve.filter(col(held).eq_missing(curve[held].mode().first())).drop_nulls(moving).sort(moving)
        if rows.height > 2:
            sizes, values = (thinned(rows[name].to_list()) for name in (moving, "value"))
            series = [Series("line" if moving == "limit" else "steps", sizes, values)]
            yield Chart(f"Value against the {moving}", caption, axis, "Value", series)
    if (frontier := tables.get("frontier")) is not None:
        series = [Series("line", frontier["variance"].sqrt().to_list(), frontier["mean"].to_list())]
        axes = "Standard deviation of utility", "Expected utility"
        yield Chart("Risk against reward", "Safer lists lie to the left.", *axes, series)
