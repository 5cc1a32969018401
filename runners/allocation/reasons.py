"""Why each applicant missed each better choice, as a kind and its figures."""

import polars as pl
from polars import col, lit, when

from matricula.inputs.allocation import Preferences
from matricula.inputs.tables.columns import Column
from matricula.runners.allocation.audit.rules import PAIR, Allocation
from matricula.runners.allocation.verify import ASSIGNMENTS
from matricula.runners.allocation.wording.reasons import reasons_in_words
from matricula.runners.people import People
from matricula.runners.stored import Stored


def reasons(stored: Stored[Preferences]) -> pl.DataFrame:
    allocation = allocation_of(stored)
    return reasons_in_words(stored, allocation, choice_outcomes(allocation))


def outcomes(stored: Stored[Preferences]) -> pl.DataFrame:
    rows = stored.table("assignments", [*ASSIGNMENTS, Column("rank", "count", blanks=True)])
    rank = col("rank")
    return rows.group_by("applicant").agg(
        placed=rank.count() > 0, first_choice=(rank == 1).any(), average_rank=rank.mean()
    )


def allocation_of(stored: Stored[Preferences]) -> Allocation:
    return Allocation(stored.data, stored.table("assignments", ASSIGNMENTS).drop_nulls())


def choice_outcomes(allocation: Allocation) -> pl.DataFrame:
    """Every choice, in order. One that `is_missed` would have been better, and its `kind` says why not."""
    data = allocation.data
    programmes = allocation.quotas.filter(kind="programme").rename({"name": "programme"})
    given = allocation.choices.filter("given")
    last = given.group_by("programme").agg(last_score=col("score").sort_by("merit").first())
    rows = (
        data.lists.join(given.select(*PAIR, "given"), PAIR, how="left")
        .with_columns(col("given").fill_null(False))
        .join(allocation.applicants, "applicant")
        .join(programmes, "programme", how="left")
        .join(last, "programme", how="left")
    )
    worst_held = col("rank").filter("given").max().over("applicant")
    rows = rows.with_columns(is_missed=~col("given") & ((col("held") < col("places")) | (col("rank") < worst_held)))
    rows = rows.join(_full_common_quotas(allocation, rows.filter("is_missed")), PAIR, how="left")

    free, left_behind = col("quota") - col("admitted"), col("admitted") - col("size")
    is_free_to_leave = col("given") & ((left_behind == 0) | (left_behind >= col("lower_quota")))
    last_free_to_leave = col("rank").filter(is_free_to_leave).max().over("applicant")
    kind = (
        when(col("passed_over").is_not_null())
        .then(lit("passed over"))
        .when(col("quota") == 0)
        .then(lit("no seats"))
        .when(free == 0)
        .then(lit("outscored" if data.settings.stable else "full"))
        .when(free < col("size"))
        .then(lit("team too large"))
        .when(col("admitted") == 0, col("lower_quota") > col("size"))
        .then(lit("closed"))
        .when(col("common").is_not_null())
        .then(lit("common quota"))
        .when(col("held") == col("places"), (col("rank") >= last_free_to_leave).fill_null(True))
        .then(lit("needed elsewhere"))
        .otherwise(lit("unused"))
    )
    return rows.with_columns(kind=kind).sort("applicant", "rank", "programme")


def _full_common_quotas(allocation: Allocation, missed: pl.DataFrame) -> pl.DataFrame:
    """For these choices, a `common` quota without room, even counting the seat that a move would free."""
    members = allocation.data.common_quotas.select("name", "programme")
    quotas = allocation.quotas.filter(kind="common").select("name", room=col("quota") - col("admitted"))
    full = (
        missed.select(*PAIR, "size").join(members, "programme").join(quotas, "name").filter(col("room") < col("size"))
    )
    sole_places = allocation.choices.filter("given", places=1).select(PAIR).join(members, "programme")
    return full.join(sole_places, ["applicant", "name"], how="anti").group_by(PAIR).agg(common=col("name").min())


PEOPLE = People(reasons, outcomes)
