"""Each admit's reason, and what is averaged by group."""

import polars as pl
from polars import col

from matricula.inputs.scholarship import Admits
from matricula.inputs.scholarship.admits import CHANCES, OFFERS
from matricula.inputs.tables.columns import Column
from matricula.inputs.wording import percents
from matricula.runners.people import People
from matricula.runners.scholarship.wording.numbers import money, sums
from matricula.runners.stored import Stored

OUTCOME = [*OFFERS, Column("loan", "number"), Column("enrol_probability", "number")]
LOG_ODDS = [Column(name, "number", required=False) for name in ("log_odds_no_aid", "log_odds_full_aid")]
CURVES = [OFFERS[0], *CHANCES, *LOG_ODDS, Column("top", "flag"), Column("cell", "count", required=False)]
FUNDING = [OFFERS[0], Column("fund", "text"), Column("amount", "number")]
AIMS = {
    "cost": "to fill the class at the least cost",
    "class": "to enrol the most students within the budget",
    "revenue": "to bring in the most tuition after aid",
}
OFFER, LOAN, UNMET = col("scholarship"), col("loan"), col("unmet")
HAIR = 1e-12 * pl.max_horizontal("need", "full_aid")
AT_CEILING = col("ceiling") - HAIR <= OFFER


def standings(stored: Stored[Admits]) -> pl.DataFrame:
    """Each admit's offer, curve and bounds."""
    bounds = stored.data.frame.select(
        "admit", "has_need", "need", "full_aid", "least_award", "ceiling", unmet=stored.data.unmet_need
    )
    offers = stored.table("offers", OUTCOME).join(stored.table("curves", CURVES), "admit", maintain_order="left")
    return offers.join(bounds, "admit", maintain_order="left")


def reasons(stored: Stored[Admits]) -> pl.DataFrame:
    rows, settings = standings(stored), stored.data.settings
    if settings.offers:
        why = [pl.lit("The aid office set this itself.")]
    elif settings.grid:
        rows, why = rows.join(_cells(stored), "cell", maintain_order="left"), [col("entry"), _ceiling()]
        if "need" in settings.grid.bands:
            before_aid = pl.format("The table goes by your need before outside aid, which is {}.", sums(col("need")))
            why.insert(1, pl.when(col("need") > UNMET).then(before_aid))
    else:
        why = [_ceiling(), _least_award(stored), _judgement(stored)]
    if stored.has("funding"):
        rows, why = rows.join(_funding(stored), "admit", how="left", maintain_order="left"), [*why, col("funded")]
    offered = pl.format("You are offered a scholarship of {}.", sums(OFFER))
    opening = pl.when(OFFER > 0).then(offered).otherwise(pl.lit("You are not offered a scholarship."))
    reason = pl.concat_str(opening, _need(), *why, separator=" ", ignore_nulls=True)
    return rows.select("admit", _cents("scholarship"), _cents("loan"), reason=reason)


def _cents(name: str) -> pl.Expr:
    return pl.when(col(name).max() >= 1).then(col(name).round(2)).otherwise(name)


def _need() -> pl.Expr:
    return (
        pl.when(~col("has_need"))
        .then(None)
        .when(UNMET == 0)
        .then(pl.lit("You have no unmet need, and no scholarship goes beyond need."))
        .when(LOAN <= HAIR)
        .then(pl.lit("It covers all of your unmet need."))
        .when(OFFER > 0)
        .then(pl.format("That leaves {} of your unmet need of {}.", sums(LOAN), sums(UNMET)))
        .otherwise(pl.format("Your unmet need is {}.", sums(UNMET)))
    )


def _ceiling() -> pl.Expr:
    is_capped = AT_CEILING & (~col("has_need") | (LOAN > HAIR))
    return pl.when(is_capped).then(pl.format("The largest award allowed for you is {}.", sums(col("ceiling"))))


def _least_award(stored: Stored[Admits]) -> pl.Expr:
    """The rule that gave an admit what they have, if one step less would break it."""
    limit, step = stored.data.settings.loan_limit, stored.data.settings.round_to

    def is_held_by(least: pl.Expr) -> pl.Expr:
        return (least > HAIR) & (least - HAIR > OFFER - step if step else least + HAIR >= OFFER)

    by_award = pl.when(is_held_by(col("least_award"))).then(
        pl.format("The least award allowed for you is {}.", sums(col("least_award")))
    )
    if limit is None:
        return by_award
    by_loan = pl.lit(f"Nobody is left to borrow more than {money(limit)}.")
    return pl.when(is_held_by(UNMET - limit)).then(by_loan).otherwise(by_award)


def _judgement(stored: Stored[Admits]) -> pl.Expr:
    settings, without = stored.data.settings, percents(col("probability_no_aid"))
    steps = f", in steps of {money(settings.round_to)}" if settings.round_to else ""
    aim = f"Awards are set {AIMS[settings.seeks]}{steps}."
    if stored.is_extended:
        aim = f"Awards are set by the aid office's own model{steps}."
    # Only the best offers are sure to stop where more aid is no longer worth its cost.
    is_best = stored.description["status"] == "optimal" and not stored.is_extended
    ending = (
        pl.when(pl.lit(is_best) & ~AT_CEILING)
        .then(pl.lit(", and more aid would not serve that aim."))
        .otherwise(pl.lit("."))
    )
    raised = pl.format(
        "Yours is estimated to raise your chance of enrolling from {} to {}",
        without,
        percents(col("enrol_probability")),
    )
    effect = (
        pl.when(col("probability_full_aid") <= col("probability_no_aid"))
        .then(pl.lit("Aid is not expected to change your decision."))
        .when(OFFER > 0)
        .then(raised + ending)
        .otherwise(pl.format("Your chance of enrolling without one is estimated at {}", without) + ending)
    )
    return pl.when(col("ceiling") > 0).then(pl.lit(aim + " ") + effect)


def _cells(stored: Stored[Admits]) -> pl.DataFrame:
    grid, round_to = stored.data.settings.grid, stored.data.settings.round_to
    assert grid
    bands = [Column(f"{name}_band", "text") for name in grid.bands]
    table, entries = stored.table("grid", [Column("cell", "count"), Column("award", "number"), *bands]), []
    for _, award, *own in table.select("cell", "award", *(band.name for band in bands)).rows():
        cell = " and ".join(f"{name.replace('_', ' ')} {band}" for name, band in zip(grid.bands, own, strict=True))
        rounding = f", rounded up to a multiple of {money(round_to)}" if round_to else ""
        given = f"{100 * award:.6g}% of full aid{rounding}" if grid.is_in_shares else money(award)
        entries.append(f"For {cell}, the table of awards gives {given if award else 'nothing'}.")
    return table.select("cell", entry=pl.Series(entries))


def _funding(stored: Stored[Admits]) -> pl.DataFrame:
    parts = stored.table("funding", FUNDING).with_columns(
        funded=pl.format("The fund '{}' pays {} of it.", "fund", sums(col("amount")))
    )
    return parts.group_by("admit").agg(col("funded").str.join(" "))


def outcomes(stored: Stored[Admits]) -> pl.DataFrame:
    loans = {"mean_loan": LOAN} if stored.data.frame["has_need"].any() else {}
    return stored.table("offers", OUTCOME).select(
        "admit", mean_award=OFFER, offered=OFFER > 0, **loans, share_enrolling="enrol_probability"
    )


PEOPLE = People(reasons, outcomes)
