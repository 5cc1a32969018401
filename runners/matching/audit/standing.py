"""The tables that every check starts from, and the tie policy."""

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.runners.matching.audit.lists import (
    HOLDS,
    list_applications,
    list_table,
    merit_by,
    standing_in_words,
)
from matricula.runners.matching.audit.priorities import begins_run, by_standing

PAIR = ["applicant", "programme"]
STANDING = ["key", "merit", "luck"]
LIST_NAME = pl.format("{} ({})", "name", "category").fill_null(col("name"))
LABEL = pl.when(kind="programme").then("Programme " + LIST_NAME).otherwise("Common quota " + col("name"))
TITLE = pl.when(kind="programme").then(LIST_NAME).otherwise("common quota " + col("name"))
"""How a quota is named at the start of a sentence, and within one."""


def quota_table(data: Round) -> pl.DataFrame:
    """key, name, kind, category, quota, seats (at the start), lower_quota, ties, and those of `list_table`.

    A programme and a common quota may share a name, but not a key.
    """
    if data.rulebook:
        lists = list_table(data, data.rulebook)
    else:
        lists = data.programmes.sort("programme").select(
            "quota", "lower_quota", name="programme", category=pl.lit(None, pl.String), ties=pl.lit(data.settings.ties)
        )
    common = data.common_quotas.unique("name").select(
        "name", "quota", lower_quota=pl.lit(0, pl.Int64), kind=pl.lit("common"), ties=pl.lit(data.settings.ties)
    )
    quotas = pl.concat([lists.with_columns(kind=pl.lit("programme")), common.sort("name")], how="diagonal")
    return quotas.with_columns(seats="quota").with_row_index("key")


def choice_table(data: Round) -> pl.DataFrame:
    """Every application, in order, with its position in the list as `rank`. Those passed over have a `reason`."""
    rows = pl.concat([data.in_order, data.passed_over.clear()], how="diagonal")
    if not (rows["applicant"] >= rows["applicant"].shift()).all():
        rows = rows.sort("applicant")
    rows = rows.with_columns(person=col("applicant").rle_id())
    begins_list, step = col("person").diff().fill_null(1) > 0, col("rank").diff()
    if not rows.select((begins_list | (step >= 0)).all()).item():
        rows = rows.sort("person", "rank")
    choice = (begins_list | (step != 0)).cum_sum().cast(pl.Int64) - 1
    rows = rows.with_columns(choice=choice, begins_list=begins_list)
    first = pl.when("begins_list").then("choice").forward_fill()
    return rows.with_columns(rank=col("choice") - first + 1).drop("begins_list", "person")


def touch_table(data: Round, choices: pl.DataFrame, quotas: pl.DataFrame, lottery: pl.DataFrame | None) -> pl.DataFrame:
    """A row for each application and each quota that it counts in.

    `person` and `choice` number the applicants and applications; `merit` is higher for the better; `luck` breaks ties.
    Under a rulebook `score` is not a score, but the row of `data.applications` that has the criteria.
    """
    if data.rulebook:
        rows, lists = list_applications(data, data.rulebook, choices), ["programme", "turn"]
    else:
        rows, lists = _plain_applications(data, choices), ["programme"]
    own = quotas.filter(kind="programme").with_columns(programme="name").select("key", *lists, is_programme=True)
    touches = with_looked_up(rows, own, lists).drop_nulls("key")
    if data.common_quotas.height:
        members = data.counted_lists.join(quotas.filter(kind="common").select("name", "key"), "name")
        shared = rows.join(members.select("key", *lists, is_programme=False), lists)
        if data.rulebook:
            general = data.applications.select(merit_by(data.rulebook.rank_by, first=pl.repeat(True, pl.len())))
            shared = shared.with_columns(merit=general.to_series().gather(shared["score"]))
        touches = pl.concat([touches, shared.select(touches.columns)])
    if data.has_pairs:
        touches = touches.unique(["choice", "key"])
    if lottery is None:
        return touches.with_columns(luck=pl.lit(0, pl.Int64))
    return with_luck(touches, quotas, lottery)


def with_looked_up(rows: pl.DataFrame, table: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    """A left join with the first match, which does not copy the columns of `rows`."""
    found = rows.select(on).join(table.unique(on, keep="first"), on, how="left", maintain_order="left")
    return rows.with_columns(found.drop(on))


def _plain_applications(data: Round, choices: pl.DataFrame) -> pl.DataFrame:
    return choices.filter(col("reason").is_null()).select(
        *PAIR,
        "rank",
        "score",
        "choice",
        person=col("applicant").rle_id(),
        position="rank",
        merit=col("score") if data.settings.score_order == "high" else 0.0 - col("score"),
    )


def with_luck(touches: pl.DataFrame, quotas: pl.DataFrame, lottery: pl.DataFrame) -> pl.DataFrame:
    """A lottery with a column `programme` has a separate order for each name of a quota."""
    draws = lottery.rename({"programme": "drawn_at"}, strict=False)
    if "drawn_at" in draws.columns:
        touches = touches.with_columns(drawn_at=pl.lit(quotas["name"]).gather("key"))
    touches = with_looked_up(touches, draws, [name for name in draws.columns if name != "draw"])
    is_drawn = pl.lit(quotas["ties"] == "lottery").gather("key") & (col("merit") != HOLDS)
    luck = pl.when(is_drawn).then(-col("draw")).otherwise(0)
    return touches.with_columns(luck=luck).drop("drawn_at", "draw", strict=False)


def tied_groups(claims: pl.DataFrame, quotas: pl.DataFrame) -> pl.DataFrame:
    """Group claims (one row per applicant and quota) by standing, and mark the groups that the policy lets pass."""
    key, merit, luck = (claims[name].fill_null(0).to_numpy() for name in STANDING)
    order = by_standing(key, merit, luck, np.arange(claims.height))
    first = np.flatnonzero(begins_run(key[order]) | begins_run(merit[order]) | begins_run(luck[order]))
    groups = claims.select(*STANDING, "score", "passes")[order[first]].with_columns(
        wanting=np.add.reduceat(claims["wants"].fill_null(False).to_numpy()[order], first, dtype=np.uint32),
        size=np.diff(first, append=len(order)).astype(np.uint32),
    )
    policies = quotas.select("key", "quota", is_chilean=col("ties") == "chilean")
    groups = groups.join(policies, "key", maintain_order="left")
    with_these = col("wanting").cum_sum().over("key")
    needed = pl.when("is_chilean").then(col("with_these") - col("wanting") + 1).otherwise("with_these")
    return groups.with_columns(with_these=with_these).with_columns(
        allowed=(needed <= col("quota")) | (col("merit") == HOLDS)
    )


def shown(data: Round, column: str, prefix: str = "") -> pl.Expr:
    """A column of scores in words, after the prefix. Under a rulebook, the criteria of the frame's `turn`."""
    if data.rulebook:
        return standing_in_words(data, data.rulebook, column)
    return pl.lit(prefix) + col(column).cast(pl.String).str.strip_suffix(".0")
