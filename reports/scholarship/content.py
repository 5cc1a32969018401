"""The charts, tables and explanations of a scholarship report."""

from collections.abc import Iterator

import polars as pl

from matricula.reports.charts import Chart, Series, dots, thinned
from matricula.reports.page import Listing, Page
from matricula.reports.scholarship.grid import grid_charts, grid_listings
from matricula.reports.scholarship.rows import fit_rows, tradeoff_rows
from matricula.runners.result import Record

ASSUMPTIONS = [
    "Every figure is an expectation over who enrols, and takes the response curves as true. The spreads assume that "
    "admits decide independently; a shock that hits them all makes the real risk larger.",
]
OFFERS_BY = {
    "need": ("Offers by need", "Need before outside aid"),
    "unmet_need": ("Offers by need", "Need after outside aid"),
    "quality_rank": ("Offers by rank", "Quality rank (1 is best)"),
}
TRADEOFFS = {
    "target_yield": ("Cost against the size of the class", "Expected enrolments (T)", ""),
    "top_share": ("Cost against the size of the top group", "Top group, as a share of admits (α)", "x"),
    "top_yield_share": ("Cost against the top group's share", "Share from the top group (β)", "x"),
    "loan_limit": ("Cost against the loan limit", "Largest loan", ""),
}
CAPTIONS = {
    "targets": ("Targets", "Expected enrolments from each group, against the least that was asked for."),
    "funds": ("Restricted funds", "Each is held to its amount on average, so real spending can go over."),
    "tradeoffs": ("Trade-offs", "The least cost as one setting moves. A blank is out of reach."),
    "fit": ("The fitted response", "Effects on the log-odds of enrolling."),
}
READABLE = {"tradeoffs": tradeoff_rows, "fit": fit_rows}


def page(record: Record) -> Page:
    tables, summary = record.tables, record.summary
    idle = [key for key, value in summary.items() if value is None]
    if "offers" not in tables:
        return Page(_way_out(tables), ASSUMPTIONS, idle_figures=tuple(idle))
    for key, twin in (("general_cost", "expected_cost"), ("expected_top_yield", "expected_yield")):
        idle += [key] * (summary.get(key) == summary[twin])
    offers = (
        tables["offers"].select("admit", "scholarship", "loan", "enrol_probability").join(tables["curves"], "admit")
    )
    offers = offers.sort("quality_rank", "admit").with_columns(unmet_need=pl.col("need") - pl.col("outside_aid"))
    sums = ("unmet_need", "scholarship", "loan") if offers["need"].count() else ("scholarship",)
    # Where the admits have no rank, the table `curves` numbers them by row.
    is_ranked = any("quality_rank" in column["served_as"] for column in record.reading["admits"]["columns"])
    ranks = ["quality_rank"] * is_ranked
    # A grid's bands of need go by the need before outside aid.
    is_banded = "grid" in tables and "need_band" in tables["grid"].columns
    if is_banded:
        offers = offers.join(tables["grid"].select("cell", "need_band"), "cell", maintain_order="left")
    by_need = ["need", "need_band"] * is_banded
    shown = offers.select("admit", *ranks, *by_need, *sums, "enrol_probability")
    order = "In the order of quality." if is_ranked else "In the order of the admits' table."
    caption = "The loan covers the need that is left." if "loan" in sums else order
    listings = [
        *grid_listings(record),
        Listing("Offers", caption, shown, "offers", (*by_need[:1], *sums), ("enrol_probability",), has_reasons=True),
    ]
    for name, text in CAPTIONS.items():
        if name in tables:
            rows = READABLE[name](tables[name]) if name in READABLE else tables[name]
            listings.append(Listing(*text, rows, name, tuple(rows.columns[1:]), ("chance_overdrawn",)))
    need = "need" if is_banded else "unmet_need"
    charts = [*grid_charts(record), *_offer_charts(offers, [need, *ranks]), *_analysis_charts(record)]
    return Page(listings, ASSUMPTIONS, charts, tuple(idle))


def _way_out(tables: dict[str, pl.DataFrame]) -> list[Listing]:
    if "conflict" in tables:
        caption = "These cannot all hold. Within reach are the enrolments that a rule could ask for if the others stay."
        return [Listing("The rules in conflict", caption, tables["conflict"], "conflict", ("within_reach",))]
    if "cheapest_offers" not in tables:
        return []
    rows = tables["cheapest_offers"].select("admit", "scholarship", "loan", "enrol_probability")
    caption = "The cheapest offers found that keep every rule but the budget."
    return [
        Listing(
            "The nearest way out", caption, rows, "cheapest_offers", ("scholarship", "loan"), ("enrol_probability",)
        )
    ]


def _offer_charts(offers: pl.DataFrame, columns: list[str]) -> Iterator[Chart]:
    sample = offers[thinned(range(offers.height), 400)]
    scope = "Each dot is an admit." if sample.height == offers.height else f"An even sample of {sample.height} admits."
    for column in columns:
        (title, axis), known = OFFERS_BY[column], sample.drop_nulls(column)
        groups = (("Others", known.filter(top=False)), ("Top group", known.filter(top=True)))
        if series := [dots(rows, column, "scholarship", label, name="admit") for label, rows in groups if rows.height]:
            yield Chart(title, scope, axis, "Scholarship", series)


def _analysis_charts(record: Record) -> Iterator[Chart]:
    tables = record.tables
    amounts, above = (column.to_list() for column in tables["spending"])
    yield Chart(
        "Spending risk",
        "The chance that real spending exceeds a sum.",
        "Spending",
        "Chance of exceeding it",
        [Series("line", amounts, above)],
        "y",
    )
    sizes, chances = (thinned(column.to_list(), 150) for column in tables["class_size"])
    yield Chart(
        "Size of the class",
        "How likely each number of enrolments is.",
        "Enrolments",
        "Chance",
        [Series("line", sizes, chances)],
        "y",
    )
    yield from tradeoff_charts(record)
    if "calibration" in tables:
        predicted, observed = (tables["calibration"][name].to_list() for name in ("predicted", "observed"))
        ends = [min(predicted), max(predicted)]
        caption = "Past admits in groups. Dots near the line show a good fit to the past, not that aid caused it."
        series = [Series("guide", ends, ends), Series("points", predicted, observed)]
        yield Chart("Calibration of the fit", caption, "Predicted to enrol", "Enrolled", series, "xy")


def tradeoff_charts(record: Record) -> Iterator[Chart]:
    tables = record.tables
    caveat = " Funds and rounding are left out." if "funds" in tables or "rounding_cost" in record.summary else ""
    caveat += " These are individual offers, with no grid." * ("grid" in tables)
    if "tradeoffs" in tables:
        for (name,), rows in tables["tradeoffs"].drop_nulls().group_by("parameter", maintain_order=True):
            title, axis, percent = TRADEOFFS[name]
            series = [Series("line", rows["value"].to_list(), rows["expected_cost"].to_list())]
            yield Chart(title, f"With the other settings held.{caveat}", axis, "Least expected cost", series, percent)
