"""The tables, charts and assumptions of an allocation report."""

from collections.abc import Iterator

import polars as pl
from polars import col

from matricula.inputs.allocation import Schema
from matricula.reports.charts import Chart, Series
from matricula.reports.page import Listing, Page
from matricula.runners.result import Record

MOST_RANKS, MOST_PROGRAMMES = 8, 12
GOALS = {
    "rank-sum": "the least total rank: one step down a list counts the same for everyone, anywhere in the list",
    "most-firsts": "the most first choices, then the most second choices, and so on",
    "best-worst": "the fewest at the worst rank, then the fewest at the next worst, and so on",
}


def page(record: Record) -> Page:
    summary = record.summary
    if "assignments" not in record.tables:
        return Page(list(_conflict(record.tables)))
    idle = tuple(key for key in ("places_given", "placed_bound") if summary[key] == summary["placed"])
    charts = [_ranks(record.tables["assignments"]), _demand(record.tables["programmes"])]
    return Page(list(_listings(record.tables)), list(_assumptions(record)), charts, idle)


def _conflict(tables: dict[str, pl.DataFrame]) -> Iterator[Listing]:
    if "conflict" in tables and tables["conflict"].height:
        caption = "No allocation meets all of these. An added rule is a row of the extension."
        yield Listing("Rules in conflict", caption, tables["conflict"], "conflict")


def _listings(tables: dict[str, pl.DataFrame]) -> Iterator[Listing]:
    if tables["bottlenecks"].height:
        caption = (
            "A group's choices that can open all lie within these quotas, so no method can place all of the group."
        )
        yield Listing("Bottlenecks", caption, _bottlenecks(tables), "bottlenecks")
    if "extra_seats" in tables and tables["extra_seats"].height:
        caption = "One more seat at any one of these would place one more applicant. Others may have to move."
        yield Listing("Where one more seat would help", caption, tables["extra_seats"], "extra_seats")
    yield Listing(
        "Assignments", "A blank programme means no place.", tables["assignments"], "assignments", has_reasons=True
    )
    programmes = tables["programmes"]
    programmes = programmes if programmes["lower_quota"].sum() else programmes.drop("lower_quota", "open")
    caption = "All figures are seats. First choices are those wanted by applicants who ranked the programme first."
    yield Listing("Programmes", caption, programmes, "programmes")
    if tables["common_quotas"].height:
        yield Listing("Common quotas", "The seats that programmes share.", tables["common_quotas"], "common_quotas")


def _bottlenecks(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    quotas = tables["bottleneck_quotas"].group_by("bottleneck").agg(quotas=col("name").str.join(", "))
    groups = (
        tables["bottlenecks"]
        .group_by("bottleneck", "seats_wanted", "seats")
        .agg(
            unplaced=col("applicant").filter(~col("placed")).str.join(", "),
            placed=col("applicant").filter("placed").str.join(", "),
        )
    )
    return groups.join(quotas, "bottleneck", how="left").sort("bottleneck")


def _assumptions(record: Record) -> Iterator[str]:
    settings = record._settings
    assert isinstance(settings, Schema)
    yield "Choices of equal rank are equally liked, and any listed choice is better than none."
    if "extended" in record.model:
        yield "An extension changed the model, so the scenario's rules and goal may not be all that counts."
    elif "goal" in record.model:
        placing = "First as many as possible get a place, then a second if they take one, and so on."
        yield f"{placing} Then comes {GOALS[settings.aim]}."
        yield "The lists are taken as sincere. Since everyone is placed if possible, a short list can gain from that."
    yield f"Ties go by a draw with seed {settings.seed}, and never by the order of names or rows."
    if settings.stable:
        yield "Nobody strictly prefers a programme that has a free seat, or that admitted a strictly worse score."
    elif "blocking_pairs" in record.summary:
        yield "A blocking pair is an applicant who prefers a programme that has room or admitted a worse score."
    if "blocking_pairs" in record.summary:
        yield f"{'Higher' if settings.score_order == 'high' else 'Lower'} scores are better."


def _ranks(assignments: pl.DataFrame) -> Chart:
    counts = dict(assignments["rank"].clip(upper_bound=MOST_RANKS + 1).value_counts().rows())
    shown = [*range(1, max(filter(None, counts), default=1) + 1), None]
    names = [{None: "None", MOST_RANKS + 1: "Later"}.get(rank, str(rank)) for rank in shown]
    bars = Series("bars", names, [counts.get(rank, 0) for rank in shown])
    return Chart(
        "Which choice applicants got", "The rank of each place in its holder's list.", "Choice", "Places", [bars]
    )


def _demand(programmes: pl.DataFrame) -> Chart:
    rows = programmes.sort(col("quota") - col("first_choices"), "programme").head(MOST_PROGRAMMES)
    names = rows["programme"].to_list()
    series = [
        Series("bars", names, rows["first_choices"].to_list(), "Wanted first"),
        Series("bars", names, rows["quota"].to_list(), "Quota", muted=True),
    ]
    caption = "The programmes whose first choices most exceed their quota come first."
    return Chart("First choices against seats", caption, "Seats", "", series, sideways=True)
