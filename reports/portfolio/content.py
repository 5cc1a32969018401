"""The tables and explanations of a portfolio report."""

from collections.abc import Iterator

from polars import col

from matricula.inputs.portfolio import Schema
from matricula.reports.page import Listing, Page
from matricula.reports.portfolio.charts import charts
from matricula.runners.result import Record

SHARES = ("attend_probability", "probability", "probability_of_no_offer")
FEES = ("fee",)


def page(record: Record) -> Page:
    settings = record._settings
    assert isinstance(settings, Schema)
    if not record.tables:
        return Page(assumptions=_assumptions(settings))
    idle = () if settings.risk_aversion else ("expected_utility",)  # It is the value.
    free = () if (record.tables["portfolio"]["fee"] > 0).any() else ("cost", "more_budget", "gain_from_more_budget")
    listings = [listing for listing in _listings(record) if listing.rows.height]
    return Page(listings, _assumptions(settings), list(charts(record)), (*idle, *free))


def _assumptions(settings: Schema) -> list[str]:
    alike = f"to have a correlation of {settings.correlation:.15g}" if settings.correlation else "independent"
    return [
        f"Admissions are assumed {alike}, and the student is assumed to attend the best college that admits them.",
        "A college's overall admit rate is not this student's chance. The list is only as good as the chances given.",
    ]


def _listings(record: Record) -> Iterator[Listing]:
    tables = record.tables
    is_caseload = "students" in tables
    unused = [name for name in ("early", "group", "fee") if not any(tables["portfolio"][name].unique())]
    colleges = tables["portfolio"].drop(unused)
    applied = colleges.filter("apply").drop("apply")
    order = "In the order of priority."
    if "extended" not in record.model:
        order += " Only under a plain limit is each shorter list the best of its length too."
    if is_caseload:
        shown = tables["students"].select("student", "applications", "value", "probability_of_no_offer")
        yield Listing("Students", "Each student's list.", shown, "students", ("value",), SHARES, has_reasons=True)
        yield Listing("Where to apply", order, applied, "portfolio", percent=SHARES, money=FEES)
    else:
        # The reasons give the chances, and say which application is early.
        applied = applied.drop("attend_probability", "probability", "early", strict=False)
        yield Listing("Where to apply", order, applied, "portfolio", has_reasons=True, money=FEES)
        others = colleges.filter(~col("apply")).drop("apply", "priority", "attend_probability", "early", strict=False)
        yield Listing("Left out", "The other colleges.", others, "portfolio", (), SHARES, has_reasons=True, money=FEES)
    averages = tables["correlation"].group_by("correlation", maintain_order=True)
    subject = "The average over the same lists" if is_caseload else "The same list"
    yield Listing(
        "If decisions are correlated",
        f"{subject}, from colleges that decide independently (0) to ones that go by one common score (1).",
        averages.agg(col("value", "probability_of_no_offer").mean()),
        "correlation",
        ("value",),
        SHARES,
    )
    if "frontier" in tables:
        caption = "Each is the best list for some risk aversion."
        yield Listing("Risk against reward", caption, tables["frontier"], "frontier", ("mean", "variance"))
