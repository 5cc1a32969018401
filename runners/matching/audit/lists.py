"""The audit's own reading of a rulebook: each programme's lists, and who stands where on them."""

import math
from fractions import Fraction

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.inputs.matching.rules.keys import REST, CategoryKeys
from matricula.inputs.matching.rules.rulebook import Category, Criteria, Rulebook, seats_column

HOLDS = math.inf
"""The merit of a holder at the held place."""


def list_table(data: Round, rulebook: Rulebook) -> pl.DataFrame:
    """By programme and turn: name, category, turn, own_seats, quota (at the start), lower_quota, ties, heir (a turn).

    `given_before` counts the seats that it hands to its heir for the holders of a list further on.
    """
    programmes, categories = data.programmes, rulebook.categories
    seats = {each.name: _seats(each.keys, programmes) for each in categories if each.keys.seats != REST}
    rest = programmes["quota"] - sum(seats.values())
    turns = {each.name: turn for turn, each in enumerate(categories)}
    lists = [
        programmes.select(
            "lower_quota",
            name="programme",
            category=pl.lit(each.name or None, pl.String),
            turn=pl.lit(turn, pl.Int64),
            quota=seats.get(each.name, rest),
            ties=pl.coalesce(pl.lit(each.keys.ties, pl.String), "ties", pl.lit(data.settings.ties)),
            heir=pl.lit(turns[each.keys.heir] if each.keys.heir else None, pl.Int64),
        )
        for turn, each in enumerate(categories)
    ]
    table = pl.concat(lists)
    if rulebook.raised is not None:
        table = table.update(rulebook.raised.rename({"programme": "name", "seats": "quota"}), on=["name", "category"])
    needs = rulebook.lists.select("need", name="programme", category=col("category").replace("", None))
    return _seating_holders(table.join(needs, ["name", "category"], nulls_equal=True), categories)


def _seating_holders(table: pl.DataFrame, categories: list[Category]) -> pl.DataFrame:
    heirs = {each.name: each.keys.heir for each in categories}

    def chain(name: str | None) -> list[str]:
        return [name, *chain(heirs[name])] if name else []

    def of(name: str, figure: pl.Expr) -> pl.Expr:
        return pl.when(category=name).then(figure).max().over("name")

    table = table.sort("name", "turn").with_columns(own_seats="quota", given_before=pl.lit(0, pl.Int64))
    spare, category = col("quota") - col("need"), col("category")
    for taker in sorted(heirs, key=lambda name: -len(chain(name))):
        for giver in (name for name in heirs if taker in chain(name)[1:]):
            moving = pl.min_horizontal(of(taker, -spare), of(giver, spare)).clip(0)
            table = table.with_columns(
                col("quota") + moving * (category == taker) - moving * (category == giver),
                col("given_before") + moving * category.is_in(chain(giver)[: chain(giver).index(taker)]),
            )
    return table.drop("need")


def _seats(keys: CategoryKeys, programmes: pl.DataFrame) -> pl.Series:
    if keys.seats_column:
        return programmes[seats_column(keys.seats_column)]
    share = Fraction(keys.seats[:-1]) / 100 if keys.seats.endswith("%") else None
    seats = {
        quota: int(keys.seats) if share is None else math.ceil(share * quota) for quota in set(programmes["quota"])
    }
    return programmes["quota"].replace_strict(seats, return_dtype=pl.Int64)


def list_applications(data: Round, rulebook: Rulebook, choices: pl.DataFrame) -> pl.DataFrame:
    """A row for each choice and each list that it may try, down to any held place.

    `position` orders an applicant's rows, and `score` is the row of `data.applications` with the criteria.
    """
    standing, parts = choices.filter(col("reason").is_null()), []
    for turn, category in enumerate(rulebook.categories):
        rows = standing.filter(col(category.members) | category.is_open_to_anyone)
        merit = merit_by(category.rank_by, first=col(category.members))
        kept = "applicant", "programme", "rank", "choice"
        parts.append(rows.select(*kept, score="row", turn=pl.lit(turn, pl.Int64), merit=merit))
    position = ((col("rank") - 1) * len(rulebook.categories) + col("turn") + 1).alias("position")
    rows = pl.concat(parts).with_columns(position)
    if rulebook.held.height:
        held = _held(rulebook, choices).with_columns(position)
        rows = rows.join(held.select("applicant", last="position"), "applicant", how="left")
        rows = pl.concat(
            [rows.filter((col("position") < col("last")).fill_null(True)).drop("last"), held], how="diagonal"
        ).sort("applicant", "position")
    else:
        rows = rows.sort("choice", maintain_order=True)  # The same order, without comparing names.
    rows = rows.with_columns(person=col("applicant").rle_id())
    return rows.with_columns(choice=pl.struct("person", "position").rle_id().cast(pl.Int64))


def _held(rulebook: Rulebook, choices: pl.DataFrame) -> pl.DataFrame:
    turns = {category.name: turn for turn, category in enumerate(rulebook.categories)}
    pair = ["applicant", "programme"]
    lengths = choices.group_by("applicant").agg(choices=col("rank").max())
    return (
        rulebook.held.join(choices.select(*pair, "rank"), pair, how="left")
        .join(lengths, "applicant", how="left")
        .select(
            *pair,
            rank=pl.coalesce("rank", col("choices") + 1, 1),
            turn=col("category").replace_strict(turns, return_dtype=pl.Int64),
            merit=pl.lit(HOLDS),
        )
    )


def merit_by(criteria: Criteria, first: pl.Expr) -> pl.Expr:
    """Higher for the better. `first` decides before any criterion, and a blank is the worst value."""
    better = [col(each.values) if each.order == "high" else 0.0 - col(each.values) for each in criteria]
    named = [value.fill_null(-math.inf).alias(str(number)) for number, value in enumerate(better)]
    return pl.struct(first, *named).rank("dense").cast(pl.Float64)


def by_list(of_category: list[pl.Expr], of_common_quota: pl.Expr) -> pl.Expr:
    """For a frame with the column `turn`."""
    cases = (pl.when(turn=turn).then(value) for turn, value in enumerate(of_category))
    return pl.coalesce(*cases, pl.when(col("turn").is_null()).then(of_common_quota))


def looked_up(data: Round, column: str, row: str) -> pl.Expr:
    """A column of the applications, at the rows that the column `row` gives."""
    return pl.lit(data.applications[column]).gather(row)


def in_words(data: Round, column: str, row: str) -> pl.Expr:
    words = looked_up(data, column, row).cast(pl.String).fill_null("blank")
    return words.str.strip_suffix(".0") if data.applications[column].dtype.is_float() else words


def standing_in_words(data: Round, rulebook: Rulebook, row: str) -> pl.Expr:
    """Like `sibling yes, score 71`, by the criteria of the list whose turn the frame has."""

    def words(criteria: Criteria, category: Category | None = None) -> pl.Expr:
        parts = [pl.lit(f"{each.column} ") + in_words(data, each.shown, row) for each in criteria]
        text = pl.concat_str(parts, separator=", ") if parts else pl.lit("equal standing")
        if category and category.is_open_to_anyone:
            return pl.when(looked_up(data, category.members, row)).then(text).otherwise(text + " (not a member)")
        return text

    text = by_list([words(each.rank_by, each) for each in rulebook.categories], words(rulebook.rank_by))
    return pl.when(col(row).is_null()).then(pl.lit("a held place")).otherwise(text)
