"""What each applicant tried on the way to their place, and which quotas refused them.

It starts from the published places, so it looks only at the choices down to each applicant's own, and those are few.
"""

from dataclasses import dataclass, replace

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.inputs.matching.rules.rulebook import NO_CATEGORY, Category, Criteria, Criterion, is_by_score
from matricula.runners.matching.audit.lists import merit_by
from matricula.runners.matching.data.market import positioned
from matricula.runners.matching.data.published import LOTTERY, places_of, quotas_of, round_of, waiting_positions
from matricula.runners.placements import TOGETHER
from matricula.runners.stored import Stored

CHOICE, CLAIM = ["person", "rank"], ["person", "key"]


@dataclass(frozen=True)
class Ranking:
    criteria: Criteria
    category: Category | None = None

    @property
    def takes_others(self) -> bool:
        """Whether it ranks those who are not its members, after those who are."""
        return self.category is not None and self.category.is_open_to_anyone


@dataclass(frozen=True)
class Attempts:
    """An *attempt* is one choice at one quota that it counts in: `person`, `rank` and `choice`, then `key` and `turn`.

    It is made `via` the turn of one of the programme's lists. Its `row` in `data.applications` has the criteria.
    `draw` is null where no lots are drawn.
    """

    data: Round
    is_infeasible: bool
    rankings: list[Ranking]
    """By turn: one for each category, and last the common quotas'."""
    people: pl.DataFrame
    """The places, by `person`, with the number of `choices`, any programme `held`, and whether they `stay` there."""
    quotas: pl.DataFrame
    """By `key`. `rival` is the row of the last admitted or, while seats are left, of the first of those `tied` next."""
    made: pl.DataFrame
    """Down to the one that `is_place`. A holder makes none for the held place."""
    refused: pl.DataFrame
    """Those that fail, with the `waiting` position, and whether an exception `affects` them."""
    barred: pl.DataFrame
    """Those that they could not make, as the category is not for them."""
    passed_over: pl.DataFrame
    """The choices above their place that did not count, with the `reason` and its `detail`."""

    def of(self, applicant: str) -> "Attempts":
        people = self.people.filter(applicant=applicant)
        is_theirs = col("person") == people["person"].item()
        made, refused, barred, passed_over = (
            rows.filter(is_theirs) for rows in (self.made, self.refused, self.barred, self.passed_over)
        )
        return replace(self, people=people, made=made, refused=refused, barred=barred, passed_over=passed_over)


def attempts_of(stored: Stored[Round]) -> Attempts:
    data = round_of(stored)
    rankings = _rankings(data)
    quotas = quotas_of(stored, data).with_columns(turn=_turn(rankings, col("kind") == "common"))
    people = _with_held_places(data, places_of(stored)).with_row_index("person")
    choices, lengths = positioned(data, people["applicant"])
    people = people.with_columns(choices=lengths, turn=_turn(rankings, pl.lit(False)))

    def own(column: str) -> pl.Expr:
        return pl.lit(people[column]).gather("person")

    choices = choices.with_columns(person=col("applicant").cast(pl.UInt32))
    choices = choices.with_columns(is_above=(col("rank") < own("rank")).fill_null(True), got=own("rank"))
    if not (data.rulebook and data.features):  # There a cutoff is published as a count of all who pass it.
        choices = choices.filter(col("is_above") | (col("rank") == col("got")))
    pair = col("programme").sort().str.join(TOGETHER).over(CHOICE)
    choices = choices.with_columns(choice=pair if data.settings.paired_applications else "programme")
    passed_over = choices.filter("is_above", col("row").is_null()).unique(CHOICE)

    rows = _at_each_quota(data, rankings, choices.drop_nulls("row"), quotas).with_columns(applicant=own("applicant"))
    is_there = col("rank").eq_missing(col("got"))
    rows = rows.with_columns(
        is_above=col("is_above") | (is_there & (col("via") < own("turn"))),
        is_place=is_there & (col("via") == own("turn")) & ~own("stays"),
    )
    barred, rows = rows.filter("is_above", "is_barred"), _with_draws(stored, rows.filter(~col("is_barred")), quotas)
    if data.features:
        refused = _refused_among_several(data, rows, quotas)
    else:
        refused = rows.filter("is_above").with_columns(wants=True, affects=False)
    refused = refused.join(waiting_positions(stored, quotas), ["applicant", "key"], how="left")
    made = rows.filter(col("is_above") | col("is_place"))
    quotas = _with_rivals(quotas, made.filter("is_place"), refused)
    is_infeasible = stored.description["status"] == "infeasible"
    return Attempts(data, is_infeasible, rankings, people, quotas, made, refused, barred, passed_over)


def _rankings(data: Round) -> list[Ranking]:
    if data.rulebook is None:
        return [Ranking((Criterion("score", data.settings.score_order, "score", "score"),))] * 2
    return [*(Ranking(each.rank_by, each) for each in data.rulebook.categories), Ranking(data.rulebook.rank_by)]


def _turn(rankings: list[Ranking], is_common: pl.Expr) -> pl.Expr:
    turns = {each.category.name: turn for turn, each in enumerate(rankings) if each.category}
    by_category = (
        col("category").replace_strict(turns, default=0, return_dtype=pl.Int64) if turns else pl.lit(0, pl.Int64)
    )
    return pl.when(is_common).then(len(rankings) - 1).otherwise(by_category)


def _with_held_places(data: Round, places: pl.DataFrame) -> pl.DataFrame:
    if data.rulebook is None:
        return places.with_columns(held=pl.lit(None, pl.String), stays=False)
    held = data.rulebook.held.select("applicant", held="programme", held_category="category")
    is_same = (col("held") == col("programme")) & (col("held_category") == col("category").fill_null(NO_CATEGORY))
    return places.join(held, "applicant", how="left", maintain_order="left").with_columns(
        stays=is_same.fill_null(False)
    )


def _at_each_quota(data: Round, rankings: list[Ranking], choices: pl.DataFrame, quotas: pl.DataFrame) -> pl.DataFrame:
    """With a `merit` that is higher for the better."""
    lists = quotas.filter(kind="programme").select("key", "turn", programme="name", via="turn")
    common = data.counted_lists.rename({"turn": "via"}).join(quotas.filter(kind="common"), "name").select(lists.columns)
    parts = []
    for turn, ranking in enumerate(rankings):
        rows = choices.join(pl.concat([lists, common]).filter(turn=turn), "programme", maintain_order="left")
        rows = rows.with_columns(is_member=col(ranking.category.members) if ranking.category else True)
        if is_by_score(ranking.criteria) and not ranking.takes_others:
            merit = col("score").cast(pl.Float64) * (1 if ranking.criteria[0].order == "high" else -1)
        else:
            merit = merit_by(ranking.criteria, first=col("is_member"))
        is_barred = ~col("is_member") & (not ranking.takes_others)
        kept = [*CHOICE, "choice", "key", "turn", "via", "row", "got", "is_above"]
        parts.append(rows.filter(~is_barred).select(*kept, merit=merit, is_barred=False))
        parts.append(rows.filter(is_barred).select(*kept, merit=pl.lit(None, pl.Float64), is_barred=True))
    rows = pl.concat(parts)
    if data.by_category and common.height:  # Nobody reaches a common quota by a list that is not open to them.
        rows = rows.filter(col("is_barred") | ~col("is_barred").any().over(*CHOICE, "via"))
    return rows.unique([*CHOICE, "key"], maintain_order=True) if data.has_pairs else rows


def _with_draws(stored: Stored[Round], rows: pl.DataFrame, quotas: pl.DataFrame) -> pl.DataFrame:
    is_drawn = quotas["ties"] == "lottery"
    if not is_drawn.any():
        return rows.with_columns(draw=pl.lit(None, pl.Int64))
    lottery = stored.table("lottery", LOTTERY)
    rows = rows.with_columns(programme=pl.lit(quotas["name"]).gather("key"))
    rows = rows.join(lottery, lottery.columns[:-1], how="left", maintain_order="left").drop("programme")
    return rows.with_columns(draw=pl.when(pl.lit(is_drawn).gather("key")).then("draw"))


def _refused_among_several(data: Round, rows: pl.DataFrame, quotas: pl.DataFrame) -> pl.DataFrame:
    """Where a choice must pass several quotas, some may have passed it. It `wants` one that alone is in its way."""

    def of_quota(figure: str | pl.Expr) -> pl.Expr:
        return pl.lit(quotas.select(figure).to_series()).gather("key")

    if data.rulebook:
        rows, clears = rows.join(_positions(rows), CLAIM), col("position") <= of_quota("passing")
    else:
        bar = of_quota("first_failing") * (1 if data.settings.score_order == "high" else -1)
        is_luckier = (col("draw") < of_quota("first_failing_draw")).fill_null(False)
        clears = bar.is_null() | (col("merit") > bar) | ((col("merit") == bar) & is_luckier)
    rows = rows.filter("is_above", ~(of_quota("open") & clears)).drop("position", strict=False)
    rows = rows.with_columns(wants=(pl.len().over(*CHOICE, "via") == 1))
    rows = rows.with_columns(col("wants").any().over(*CHOICE, "key")).unique([*CHOICE, "key"], maintain_order=True)

    wronged = _positions(rows.filter("wants", of_quota("applicants_affected") > 0))
    affects = col("wants") & (col("position") <= of_quota("applicants_affected"))
    return rows.join(wronged, CLAIM, how="left").with_columns(affects=affects.fill_null(False))


def _positions(rows: pl.DataFrame) -> pl.DataFrame:
    """Of each person among these at each quota, from 1 for the best."""
    standing = pl.struct(0.0 - col("merit"), col("draw").fill_null(0))
    return rows.unique(CLAIM).select(*CLAIM, position=standing.rank("min").over("key"))


def _with_rivals(quotas: pl.DataFrame, admitted: pl.DataFrame, refused: pl.DataFrame) -> pl.DataFrame:
    is_full, merit = quotas["admitted"] >= quotas["quota"], col("merit")
    last = admitted.filter(pl.lit(is_full).gather("key")).filter(merit == merit.min().over("key"))
    first = refused.filter("wants", ~pl.lit(is_full).gather("key")).filter(merit == merit.max().over("key"))
    edges = pl.concat(each.select(*CLAIM, "row", "merit") for each in (last, first)).unique(CLAIM).sort(CLAIM)
    rivals = edges.group_by("key").agg(rival=col("row").first(), rival_merit=merit.first(), tied=pl.len())
    return quotas.with_columns(is_full=is_full).join(rivals, "key", how="left", maintain_order="left")
