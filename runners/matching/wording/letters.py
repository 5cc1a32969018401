"""Puts each applicant's attempts into sentences, whole columns at a time."""

from collections.abc import Iterator

import polars as pl
from polars import col

from matricula.runners.matching.analyses.attempts import CHOICE, CLAIM, Attempts
from matricula.runners.matching.wording.causes import PASSED_OVER, causes, counted, members_in_words, with_standing

WITHDRAWN = "You have withdrawn, and so have no place."
ONLY_THE_CATEGORY = ", which could change only your category"
MOST_NAMED = 10
SUMMED_UP, BARRED, REPAIRED = (2**40 + step for step in range(3))
"""In place of a rank, for the sentences that come after those about single choices."""


def openings(attempts: Attempts) -> pl.DataFrame:
    """The people, each with the `opening` that says what they got."""
    people = attempts.people.join(_grounds(attempts), "person", how="left", maintain_order="left")
    place = pl.format("{} in the category {}", "programme", "category") if attempts.data.by_category else "programme"
    which = _ordinal(people["rank"], ", your {} choice")
    opening = pl.format("You are admitted to {}{}{}.", place, which, "grounds")
    if people["held"].count():
        given_up = pl.when(col("held") != col("programme")).then(pl.format(" You give up your place at {}.", "held"))
        chosen = pl.when(col("rank") <= col("choices")).then(which).otherwise(pl.lit(""))
        kept = pl.format("You keep the place that you hold at {}{}.", place, chosen)
        opening = pl.when("stays").then(kept).otherwise(opening + given_up.fill_null(""))
    none = pl.when(choices=0).then(pl.lit("You have no place, since you made no choices."))
    return people.with_columns(opening=pl.coalesce(opening, none, pl.lit("You have no place.")))


def _grounds(attempts: Attempts) -> pl.DataFrame:
    """With what each person was admitted."""
    data, parts = attempts.data, []
    for turn, ranking in enumerate(attempts.rankings[:-1]):
        rows, grounds = attempts.made.filter("is_place", turn=turn), with_standing(data, ranking)
        if rows["draw"].count():
            drawn = pl.format(f"{' and' if ranking.criteria else ', with'} lottery number {{}}", "draw")
            grounds += drawn.fill_null("")
        parts.append(rows.select(*CLAIM, grounds=grounds))
    rows = pl.concat(parts)
    if not data.has_pairs:
        return rows.drop("key")
    is_half = (pl.len().over("person") > 1) & (col("grounds") != "")
    at = pl.when(is_half).then(" at " + pl.lit(attempts.quotas["name"]).gather("key")).otherwise(pl.lit(""))
    halves = rows.sort(CLAIM).with_columns(col("grounds") + at).group_by("person").agg("grounds")
    second = col("grounds").list.get(1, null_on_oob=True).str.replace("^, with", " and")
    return halves.with_columns(pl.concat_str(col("grounds").list.first(), second, ignore_nulls=True))


def details(attempts: Attempts, most_in_full: float) -> pl.DataFrame:
    """`person` and `text`, in order: why not each choice above their place, and what else bore on it."""
    refused, passed_over = attempts.refused, attempts.passed_over
    is_late = _is_late(attempts, most_in_full)
    refused = refused.with_columns(
        is_late=is_late & ~col("affects"), is_first=col("key") == col("key").min().over(CHOICE)
    )
    parts = [*_refusals(attempts, refused), *_barred(attempts), *_repairs(attempts)]
    if passed_over.height:
        parts += _passed_over(passed_over.with_columns(key=0, is_late=is_late))
    late = [part for part in parts if "cause" in part.columns]
    parts = [part for part in parts if "cause" not in part.columns] + ([_summed_up(late)] if late else [])
    schema = {"person": pl.UInt32, "rank": pl.Int64, "key": pl.UInt32, "text": pl.String}
    rows = pl.concat([pl.DataFrame(schema=schema), *(part.select(*schema).cast(pl.Schema(schema)) for part in parts)])
    return rows.sort(*CHOICE, "key").select("person", "text")


def _is_late(attempts: Attempts, most_in_full: float) -> pl.Expr:
    """Whether a choice comes after that many sentences."""
    rows = pl.concat(each.select(CHOICE) for each in (attempts.refused, attempts.passed_over))
    rows = rows.filter(pl.len().over("person") > most_in_full).sort(CHOICE)
    last = rows.filter(pl.int_range(1, pl.len() + 1).over("person") == most_in_full)
    return (col("rank") > col("person").replace_strict(last["person"], last["rank"], default=None)).fill_null(False)


def _refusals(attempts: Attempts, refused: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Tables with a `text`, and for late choices with a `cause`. Only the words that are needed are built."""
    title = (
        pl.when(kind="common")
        .then("common quota " + col("name"))
        .otherwise(pl.coalesce("category " + col("category"), "programme " + col("name")))
    )
    seats = counted(col("quota"), "seat")
    # A list that refuses someone gives seats away only to holders.
    given = counted(-col("seats_moved").cast(pl.Int64), "seat")
    given = pl.format("It gave {} to another category, for places held from an earlier round.", given)
    quotas = attempts.quotas.drop("turn", "explanation", "repair", "ties").with_columns(
        title=title,
        seats=seats,
        filled=pl.format("filled its {}.", seats),
        given=pl.when(col("seats_moved") < 0).then(given),
    )
    is_alone = (col("choice") == col("name")) & (col("kind") == "programme") & col("category").is_null()
    for (turn,), rows in refused.join(quotas, "key").partition_by("turn", as_dict=True).items():
        its_causes = causes(attempts, attempts.rankings[turn])
        number = pl.coalesce(pl.when(cause.applies).then(number) for number, cause in enumerate(its_causes))
        rows = rows.with_columns(number=number, is_alone=is_alone, ordinal=_ordinal(rows["rank"]))
        for part in rows.partition_by("number", "is_late", "is_alone"):
            cause = its_causes[part["number"][0]]
            if part["is_late"][0]:
                yield part.select(*CHOICE, "choice", cause=pl.lit(cause.in_brief))
                continue
            if part["is_alone"][0]:
                subject = pl.format("Your {} choice, {},", "ordinal", "choice")
            else:
                start = pl.when("is_first").then(pl.format("For your {} choice, {}, the", "ordinal", "choice"))
                subject = pl.format("{} {}", start.otherwise(pl.lit("The")), "title")
            is_theirs = col("rank").eq_missing(col("got"))
            ending = pl.when(is_theirs).then(pl.lit(ONLY_THE_CATEGORY)).otherwise(pl.lit(""))
            waiting = pl.format("You are number {} on its waiting list{}.", "waiting", ending)
            text = pl.concat_str(subject, cause.in_full, "given", waiting, separator=" ", ignore_nulls=True)
            yield part.select(*CHOICE, "key", text=text)


def _passed_over(rows: pl.DataFrame) -> list[pl.DataFrame]:
    why = pl.concat_str(col("reason").replace(PASSED_OVER), pl.format(" ({})", "detail"), ignore_nulls=True)
    text = pl.format("Your {} choice, {}, could not be considered: {}.", _ordinal(rows["rank"]), "choice", why)
    cause = pl.format("your application could not be considered ({})", "reason")
    return [
        rows.with_columns(text=text).filter(~col("is_late")),
        rows.filter("is_late").select(*CHOICE, "choice", cause=cause),
    ]


def _summed_up(late: list[pl.DataFrame]) -> pl.DataFrame:
    rows = pl.concat(late).unique([*CHOICE, "cause"]).sort(*CHOICE, "cause")
    rows = rows.group_by("person", "cause", maintain_order=True).agg("choice")
    text = pl.format("Further down your list, {} at {}.", "cause", _listed(col("choice")))
    return rows.select("person", rank=SUMMED_UP, key=pl.int_range(pl.len()), text=text)


def _barred(attempts: Attempts) -> Iterator[pl.DataFrame]:
    """Once for each category. The choices are named only if it was open to them at another."""
    for (turn,), rows in attempts.barred.partition_by("turn", as_dict=True).items():
        category = attempts.rankings[turn].category
        assert category
        rows = rows.sort(CHOICE).group_by("person").agg("choice")
        was_open = col("person").is_in(attempts.made.filter(turn=turn)["person"].implode())
        where = pl.when(was_open).then(" at " + _listed(col("choice"))).otherwise(pl.lit(""))
        rule = pl.lit(members_in_words(category))
        text = pl.format(
            "The category {} was not open to you{}: it is for those whose {}.", pl.lit(category.name), where, rule
        )
        yield rows.select("person", rank=BARRED, key=turn, text=text)


def _repairs(attempts: Attempts) -> Iterator[pl.DataFrame]:
    if (changed := attempts.quotas.drop_nulls("repair")).height:
        rows = attempts.made.join(changed.select("key", text="repair"), "key").unique(CLAIM)
        yield rows.with_columns(rank=REPAIRED)


def _listed(names: pl.Expr) -> pl.Expr:
    """Like `A, B and C`, or `A, B and 7 more`."""
    count = names.list.len().cast(pl.Int64)
    last = pl.when(count > MOST_NAMED).then(pl.format("{} more", count - MOST_NAMED + 1)).otherwise(names.list.last())
    others = names.list.head(count.clip(upper_bound=MOST_NAMED) - 1).list.join(", ")
    return pl.when(count == 1).then(last).otherwise(pl.format("{} and {}", others, last))


def _ordinal(ranks: pl.Series, phrase: str = "{}") -> pl.Expr:
    number = pl.int_range(pl.lit(ranks).max().fill_null(0) + 1)
    endings = (number % 10).replace_strict({1: "st", 2: "nd", 3: "rd"}, default="th")
    words = pl.format("{}{}", number, pl.when(number % 100 // 10 == 1).then(pl.lit("th")).otherwise(endings))
    return pl.lit(pl.select(pl.format(phrase, words)).to_series().gather(ranks))
