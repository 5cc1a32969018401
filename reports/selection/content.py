"""The tables and explanations of a selection report."""

import polars as pl
from polars import col

from matricula.reports.page import Listing, Page
from matricula.reports.selection.charts import charts
from matricula.runners.result import Record

ASSUMPTIONS = [
    "Three models give their best cohorts: by total score, by the sum of ranks, and by the last rank. "
    "Those in the best cohort of all three are admitted (step 1). The rest of the places go by weight × score (steps 3 "
    "and 4), where the weight says how often an applicant was in a good cohort. Step 5 is the waiting list, and step 6 "
    "a place that someone declined.",
    "Equal scores are ranked by the number of minimum quotas met, then by a seeded draw.",
]
EXTENDED = "An extension changed these models, so their rules and objectives may differ from those described here."


def page(record: Record) -> Page:
    tables = record.tables
    if "selection" not in tables:
        return Page(_conflict(tables))
    selection = tables["selection"].with_columns(
        decision=pl.when("declined").then(pl.lit("declined")).otherwise("decision")
    )
    figure = "given_rank" if "given_rank" in selection else "score"
    is_as_given = figure == "given_rank" and (selection[figure] == selection["rank"]).all()
    standing = [figure] if is_as_given else [figure, "rank"]
    shown = ["applicant", "decision", *standing, "step"]
    order = (
        col("decision").replace_strict({"admitted": 0, "declined": 1, "waiting": 2}, default=3),
        "waiting_position",
        "rank",
    )
    refills = selection.drop_nulls("replaces")[["applicant", "decision", *standing, "replaces", "refill"]]

    def of_scorings(name: str) -> pl.DataFrame:
        return _as_given(tables[name] if "scorings" in tables else tables[name].drop("scoring"))

    listings = [
        *_conflict(tables),
        Listing(
            "Declined places",
            "A place is refilled alone from the waiting list, or together with others, past the list if need be.",
            refills,
            "selection",
        ),
        Listing(
            "Equally good cohorts",
            "The committee may choose one of these instead.",
            of_scorings("alternatives"),
            "alternatives",
        ),
        Listing(
            "Decisions",
            "The admitted come first, and the waiting list is in its order.",
            selection.sort(*order)[shown],
            "selection",
            has_reasons=True,
        ),
        Listing("Quotas", "A quota binds when it is met exactly.", tables["quotas"], "quotas"),
        Listing(
            "If a quota were dropped",
            "The whole procedure, run again without it. The quotas on the values of one column are dropped together.",
            tables["quota_impact"],
            "quota_impact",
            wraps=True,
        ),
        Listing(
            "Runs", "The bound is what the objective would be with no quotas.", of_scorings("runs"), "runs", ("weight",)
        ),
        Listing(
            "Ties broken by counting in more quotas",
            "Of two with the same score, the one who counts in more minimum quotas is ranked first.",
            of_scorings("tie_breaks"),
            "tie_breaks",
        ),
        Listing("Ties settled by a draw", "Equals who got different decisions.", of_scorings("draws"), "draws"),
    ]
    listings = [listing for listing in listings if listing.rows.height]
    return Page(
        listings,
        [*ASSUMPTIONS, EXTENDED] if "extended" in record.model else ASSUMPTIONS,
        charts(tables),
        _idle_figures(record),
    )


def _as_given(table: pl.DataFrame) -> pl.DataFrame:
    """A score that was made from a rank gives way to that rank."""
    if "given_rank" not in table:
        return table
    return table.select("given_rank" if name == "score" else name for name in table.columns if name != "given_rank")


def _idle_figures(record: Record) -> tuple[str, ...]:
    is_idle = {
        "first_selection": record.summary["first_selection"] == record.summary["admitted"],
        "admitted_by_quotas": record.tables["quotas"].is_empty() or "extended" in record.model,
        "total_score": "given_rank" in record.tables["selection"],
    }
    return tuple(key for key, idle in is_idle.items() if idle)


def _conflict(tables: dict[str, pl.DataFrame]) -> list[Listing]:
    caption = "Attainable is the nearest that a quota can come while all the others hold."
    return [Listing("Quotas in conflict", caption, tables["conflict"], "conflict")] if "conflict" in tables else []
