"""The charts, tables and explanations of a portfolio report."""

from collections.abc import Iterator

from polars import col

from matricula.inputs.portfolio import Schema
from matricula.reports.charts import Chart, Series, dots, thinned
from matricula.reports.page import Listing, Page
from matricula.runners.result import Record

ASSUMPTIONS = [
    "Admissions are assumed independent, and the student is assumed to attend the best college that admits them.",
    "A college's overall admit rate is not this student's chance. The list is only as good as the chances given.",
]


def page(record: Record) -> Page:
    tables = record.tables
    if not tables:
        return Page(assumptions=ASSUMPTIONS)
    unused = [name for name in ("early", "group", "fee") if not any(tables["portfolio"][name].unique())]
    colleges = tables["portfolio"].drop(unused)
    shares = ("attend_probability", "probability", "probability_of_no_offer")
    caption = "In the order of priority. Only under a plain limit is each shorter list the best of its length too."
    listings = [Listing("Where to apply", caption, colleges.filter("apply").drop("apply"), "portfolio", percent=shares)]
    if "students" in tables:
        shown = tables["students"].select("student", "applications", "cost", "value", "probability_of_no_offer")
        listings.insert(0, Listing("Students", "Each student's best list.", shown, "students", ("value",), shares))
    else:
        others = colleges.filter(~col("apply")).drop("apply", "priority", "attend_probability")
        listings.append(Listing("Left out", "The other colleges.", others, "portfolio", percent=shares))
    if "frontier" in tables:
        listings.append(
            Listing(
                "Risk against reward",
                "Each is the best list for some risk aversion.",
                tables["frontier"],
                "frontier",
                ("mean", "variance"),
            )
        )
    return Page([listing for listing in listings if listing.rows.height], ASSUMPTIONS, list(_charts(record)))


def _charts(record: Record) -> Iterator[Chart]:
    tables, settings = record.tables, record._settings
    assert isinstance(settings, Schema)
    colleges = tables["portfolio"]
    groups = (
        dots(colleges.filter(~col("apply")), "probability", "utility", "Left out", muted=True),
        dots(colleges.filter("apply"), "probability", "utility", "Apply"),
    )
    yield Chart(
        "Colleges by chance and utility",
        "A good list mixes long shots with safer choices.",
        "Chance of admission",
        "Utility",
        groups,
        "x",
    )
    if "students" in tables:
        risks = thinned(tables["students"]["probability_of_no_offer"].sort(descending=True).to_list())
        series = [Series("line", thinned(range(1, tables["students"].height + 1)), risks)]
        yield Chart(
            "Who risks no offer",
            "Students from the most exposed to the least.",
            "Students",
            "Chance of no offer",
            series,
            "y",
        )
        return
    applied = colleges.filter("apply").sort("attend_probability", descending=True).head(12)
    ends = Series(
        "bars",
        [*applied["college"], "No offer"],
        [*(100 * applied["attend_probability"]).round(1), round(100 * record.summary["probability_of_no_offer"], 1)],
    )
    yield Chart("Where the student ends up", "The likeliest outcomes.", "Chance, in percent", "", [ends], sideways=True)
    curve = tables["value_curve"]
    for moving, held, axis in (("limit", "budget", "Applications"), ("budget", "limit", "Budget")):
        rows = curve.filter(col(held).eq_missing(curve[held].mode().first())).drop_nulls(moving).sort(moving)
        if rows.height > 2:
            series = [
                Series(
                    "line" if moving == "limit" else "steps",
                    thinned(rows[moving].to_list()),
                    thinned(rows["value"].to_list()),
                )
            ]
            yield Chart(f"Value against the {moving}", "The best that can be had at each size.", axis, "Value", series)
    if "frontier" in tables:
        series = [Series("line", tables["frontier"]["variance"].sqrt().to_list(), tables["frontier"]["mean"].to_list())]
        yield Chart(
            "Risk against reward",
            "Safer lists lie to the left.",
            "Standard deviation of utility",
            "Expected utility",
            series,
        )
