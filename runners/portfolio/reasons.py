"""Each student's reason, and what is averaged by group. A single list has a reason for each college instead."""

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.portfolio import Colleges
from matricula.inputs.tables.columns import Column
from matricula.inputs.wording import percents
from matricula.runners.people import People
from matricula.runners.stored import Stored
from matricula.runners.wording import counted

KEYS = [Column("student", "text", required=False), Column("college", "text"), Column("apply", "flag")]
PRIORITY = Column("priority", "count", blanks=True)
DETAILS = [
    PRIORITY,
    Column("early", "flag"),
    *(Column(name, "number") for name in ("attend_probability", "probability", "utility", "fee")),
]
FIGURES = [Column(name, "number") for name in ("probability_of_no_offer", "value", "applications", "cost")]
BY_EXTENSION = "under further rules or aims, which were added for this run"
NAME = col("college") + pl.when("early").then(pl.lit(" (early)")).otherwise(pl.lit(""))


def portfolio(stored: Stored[Colleges], columns: list[Column]) -> pl.DataFrame:
    table = stored.table("portfolio", columns)
    return table if stored.data.is_caseload else table.with_columns(student=pl.lit(""))


def student_figures(stored: Stored[Colleges]) -> pl.DataFrame:
    return stored.table("students", [Column("student", "text"), *FIGURES])


def reasons(stored: Stored[Colleges]) -> pl.DataFrame:
    return _for_students(stored) if stored.data.is_caseload else _for_colleges(stored)


def outcomes(stored: Stored[Colleges]) -> pl.DataFrame:
    return student_figures(stored).select(
        "student",
        share_without_offer="probability_of_no_offer",
        mean_value="value",
        mean_applications="applications",
        mean_cost="cost",
    )


def _if(condition: pl.Expr | bool, words: pl.Expr | str) -> pl.Expr:
    return pl.when(condition).then(pl.lit(words) if isinstance(words, str) else words).otherwise(pl.lit(""))


def _in_words(names: pl.Expr) -> pl.Expr:
    """A list of names, as in `A, B and C`."""
    leading = names.list.head(names.list.len().cast(pl.Int64).clip(1) - 1).list.join(", ")
    return _if(names.list.len() > 1, leading + " and ") + names.list.last()


def _money(amounts: pl.Series) -> pl.Series:
    distinct = amounts.drop_nulls().unique()
    texts = [f"{each:,.2f}".removesuffix(".00") if round(each, 2) == each else f"{each:.15g}" for each in distinct]
    return amounts.replace_strict(distinct, texts, default=None, return_dtype=pl.String).cast(pl.String)


def _rooms(data: Colleges) -> pl.DataFrame:
    """Each student's limit, and their budget in words."""
    students, fees = data.ways["student"].unique(maintain_order=True), data.fees
    budgets = [None if units is None else fees.amount(units) for units in map(fees.budget_of, students)]
    limits = pl.Series(list(map(data.limit_of, students)), dtype=pl.Int64)
    return pl.DataFrame({"student": students, "limit": limits, "budget": _money(pl.Series(budgets, dtype=pl.Float64))})


def _prospects(data: Colleges) -> pl.DataFrame:
    """For each way, the hurdles that it clears by itself. Each includes those before it."""
    settings, fees, students = data.settings, data.fees, data.ways["student"].rle().struct.unnest()
    budgets = [int(fees.by_way.max()) if units is None else units for units in map(fees.budget_of, students["value"])]
    is_affordable = fees.by_way <= np.repeat(np.array(budgets, dtype=fees.by_way.dtype), students["len"])
    closed = [group for group, most in settings.group_limits.items() if not most]
    is_wanted = (col("utility") > settings.outside_utility) & (~col("early") | (settings.early_limit > 0))
    may_admit = is_wanted & (col("probability") > 0)
    is_within_budget = may_admit & pl.lit(pl.Series(is_affordable.astype(bool)))
    return data.ways.select(
        "student",
        "college",
        "committed",
        is_wanted=is_wanted,
        may_admit=may_admit,
        is_within_budget=is_within_budget,
        fits=is_within_budget & ~col("group").is_in(closed).fill_null(False),
    )


def _for_students(stored: Stored[Colleges]) -> pl.DataFrame:
    data, settings = stored.data, stored.data.settings
    prospects = _prospects(data)
    commitments = prospects.filter("committed").select("student", "college", "committed").unique()
    applied = portfolio(stored, KEYS + DETAILS).filter("apply").join(commitments, ["student", "college"], how="left")
    is_made = col("committed").is_not_null()
    lists = (
        applied.sort("student", "priority")
        .group_by("student")
        .agg(
            colleges=NAME.str.join("; "),
            made=NAME.filter(is_made),
            new=NAME.filter(~is_made),
            likeliest=col("college").get(col("attend_probability").arg_max()),
            attends=col("attend_probability").max(),
            has_early=col("early").any(),
        )
    )
    rows = student_figures(stored)
    for other in (lists, _rooms(data), prospects.group_by("student").agg(col("fits").any())):
        rows = rows.join(other, "student", how="left", maintain_order="left")
    rows = rows.with_columns(col("applications").cast(pl.Int64), spent=_money(rows["cost"]))
    made, new = col("made").list.len(), col("new").list.len()
    with_a_list = pl.concat_str(
        _if(made > 0, pl.format("You have already applied to {}. ", _in_words(col("made")))),
        _if(new > 0, pl.format("Apply to {}{}. ", _in_words(col("new")), _if(new > 1, ", in that order of priority"))),
        _if(col("has_early") & (settings.early_decision == "binding"), "An early offer is binding. "),
        pl.format("Your chance of at least one offer is {}", percents(1 - col("probability_of_no_offer"))),
        _if(
            (made + new > 1) & (col("attends") > 0),
            pl.format(", and you are likeliest to attend {} ({})", "likeliest", percents(col("attends"))),
        ),
        _if(col("cost") > 0, pl.format(". The fees come to {}", "spent")),
        pl.lit(". "),
        _why_this_list(stored),
    )
    has_choice = col("fits") & col("limit").ne_missing(0)
    without = (
        pl.when(has_choice)
        .then(pl.lit(_why_nowhere(stored)))
        .otherwise(
            pl.format("Apply nowhere: no college that you may apply to{} could improve on attending none.", _within())
        )
    )
    reason = pl.when(col("applications") > 0).then(with_a_list).otherwise(without)
    return rows.select("student", "applications", "colleges", reason=reason)


def _within() -> pl.Expr:
    limit = pl.format("limit of {} application{}", "limit", _if(col("limit") != 1, "s"))
    both = pl.concat_str(limit, pl.format("budget of {}", "budget"), separator=" and ", ignore_nulls=True)
    return _if(both != "", " within your " + both)


def _why_this_list(stored: Stored[Colleges]) -> pl.Expr:
    if stored.is_extended:
        return pl.lit(f"The list was chosen {BY_EXTENSION}.")
    settings = stored.data.settings
    is_ruled = settings.ruled_groups or settings.no_offer_limit is not None
    rules = " that keeps the rules on " + " and ".join(
        [*["groups"] * bool(settings.ruled_groups), *["the chance of no offer"] * (settings.no_offer_limit is not None)]
    )
    weighed = "your chances and what each college is worth to you" + ", allowing for risk" * bool(
        settings.risk_aversion
    )
    if _is_proved(stored):
        return pl.format(
            "Going by {}, no list{}{} does better.", pl.lit(weighed), _within(), _if(bool(is_ruled), rules)
        )
    return pl.format(
        "Going by {}, it is the best list that was found{}, though a better one may exist.", pl.lit(weighed), _within()
    )


def _why_nowhere(stored: Stored[Colleges]) -> str:
    """Although some college fits."""
    if stored.is_extended:
        return f"No college was chosen {BY_EXTENSION}."
    if not _is_proved(stored):
        return "No list was found that does better than applying nowhere, though one may exist."
    return (
        "Applying nowhere comes out best only because uncertainty is counted so heavily against every list. "
        "Ask for a list with a limit on the chance of no offer instead."
    )


def _is_proved(stored: Stored[Colleges]) -> bool:
    return bool(stored.description["status"] == "optimal")


def _for_colleges(stored: Stored[Colleges]) -> pl.DataFrame:
    data = stored.data
    hurdles = _prospects(data).group_by("college").agg(pl.exclude("student").any())
    columns = [*KEYS, *DETAILS, Column("group", "text", blanks=True, verbatim=True)]
    rows = portfolio(stored, columns).join(hurdles, "college", how="left", maintain_order="left")
    outcome = (
        pl.when("committed")
        .then(pl.lit("already applied"))
        .when("apply")
        .then("apply" + _if(col("early"), " early"))
        .otherwise(pl.lit("do not apply"))
    )
    chances = pl.format(
        "Your chance of an offer is {}, and of attending {}.",
        percents(col("probability")),
        percents(col("attend_probability")),
    )
    is_needed = col("group").is_in(list(data.settings.minimums)) & ~col("committed")
    taken = pl.concat_str(
        pl.when("committed")
        .then(pl.lit("You have already applied. "))
        .otherwise("Apply" + _if(col("early"), " early") + ". "),
        chances,
        _if(col("early") & (data.settings.early_decision == "binding"), " An early offer is binding."),
        _if(is_needed, pl.format(" It counts toward the minimum for {}.", "group")),
    )
    reason = pl.when("apply").then(taken).otherwise("Do not apply. " + _why_not(stored, rows.filter("apply")))
    return rows.select("college", outcome=outcome, reason=reason)


def _why_not(stored: Stored[Colleges], applied: pl.DataFrame) -> pl.Expr:
    room = _rooms(stored.data).row(0, named=True)
    spent = _money(pl.Series([stored.description["summary"]["cost"]], dtype=pl.Float64))[0]
    uses = [f"{applied.height} of your {counted(room['limit'], 'application')}"] if room["limit"] is not None else []
    uses += [f"{spent} of your budget of {room['budget']}"] if room["budget"] else []
    verdict = "No list with it does better" if _is_proved(stored) else "It is not on the best list that was found"
    if stored.is_extended:
        verdict = f"It is not on the list that was chosen {BY_EXTENSION}"
    outdone = f"{verdict}. Yours uses {' and '.join(uses)}." if uses else f"{verdict}."
    if applied.is_empty():
        outdone = "You have no applications to make." if room["limit"] == 0 else _why_nowhere(stored)
    return (
        pl.when(~col("is_wanted"))
        .then(pl.lit("It is worth no more to you than attending no college."))
        .when(~col("may_admit"))
        .then(pl.lit("You have no chance of an offer."))
        .when(~col("is_within_budget"))
        .then(pl.lit(f"Its fee is above your whole budget of {room['budget']}."))
        .when(~col("fits"))
        .then(pl.lit("No application is allowed in its group."))
        .otherwise(pl.lit(outdone))
    )


PEOPLE = People(reasons, outcomes)
