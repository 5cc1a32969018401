"""The sentences of each applicant's reason."""

import polars as pl
from polars import col, lit, when

from matricula.inputs.allocation import Preferences
from matricula.inputs.tables.columns import Column
from matricula.runners.allocation.algorithms.mechanisms import MECHANISMS
from matricula.runners.allocation.audit.rules import Allocation
from matricula.runners.stored import Stored

BOTTLENECKS = [
    Column("applicant", "text"),
    *(Column(name, "count") for name in ("bottleneck", "seats_wanted", "seats")),
]
LOTTERY = [Column("applicant", "text"), Column("draw", "count")]
GOALS = {
    "rank-sum": "to give the best ranks in total",
    "most-firsts": "to give the most first choices, then second choices, and so on",
    "best-worst": "to give as few low choices as possible",
}
PROCEDURES = {
    "boston": "Places were handed out by the Boston mechanism: each programme settled those who put it first before "
    "any who put it second, and so on, and ranked them {}",
    "top-trading-cycles": "Places were handed out by top trading cycles: each programme ranked its applicants {}, "
    "and they traded those priorities",
}


def reasons_in_words(stored: Stored[Preferences], allocation: Allocation, outcomes: pl.DataFrame) -> pl.DataFrame:
    place = pl.format("{} (choice {})", "programme", "rank").filter("given").str.join(" and ")
    choices = with_stories(outcomes)
    stories = choices.group_by("applicant").agg(
        place.alias("places_in_words"),
        col("programme").filter("given").str.join("; ").replace("", None),
        col("rank").filter("given").min(),
    )
    rows = with_context(stored, allocation, "your").join(stories, "applicant", how="left")
    rows = rows.join(_missed_in_words(choices.filter("is_missed")), "applicant", how="left")
    opening = (
        when(col("held") > 0)
        .then(pl.format("You have a place at {}.", "places_in_words"))
        .when(col("missed").is_null())
        .then(lit("You have no place, since you made no choice."))
        .otherwise(lit("You have no place."))
    )
    parts = [opening, "missed", "shortage", when(col("missed").is_not_null()).then("method")]
    reason = pl.concat_str(parts, separator=" ", ignore_nulls=True)
    return rows.sort("applicant").select("applicant", "programme", "rank", reason=reason)


def with_stories(outcomes: pl.DataFrame) -> pl.DataFrame:
    """Each choice's `kind` as a `story`, which follows the programme's name."""
    stories = {
        "passed over": pl.format("was passed over ({})", "passed_over"),
        "no seats": lit("has no seats"),
        "full": pl.format("is full, with {}", _seats_taken()),
        "outscored": pl.format(
            "is full: the last admitted had a score of {}, against {}", _as_typed("last_score"), _as_typed("score")
        ),
        "team too large": pl.format("has no room for a team of {}, with {}", "size", _seats_taken()),
        "closed": pl.format("did not open, and needs at least {}", "lower_quota"),
        "common quota": pl.format("counts in the quota of {}, which has too little room", "common"),
        "needed elsewhere": lit("has room, but a move there would leave another programme below its minimum"),
        "unused": lit("has room, which the method did not make use of"),
    }
    return outcomes.with_columns(story=pl.coalesce(when(kind=kind).then(story) for kind, story in stories.items()))


def _missed_in_words(missed: pl.DataFrame) -> pl.DataFrame:
    """Several that are simply full share a sentence."""
    is_full = col("kind") == "full"
    is_one_of_many = is_full & (is_full.sum().over("applicant") > 1)
    groups = (
        missed.with_columns(is_one_of_many=is_one_of_many)
        .group_by("applicant")
        .agg(
            full=col("programme").filter("is_one_of_many"),
            others=pl.format("{} {}.", "programme", "story").filter(~col("is_one_of_many")).str.join(" "),
        )
    )
    names = col("full").list
    full = pl.format("{} and {} are full.", names.head(names.len().clip(1) - 1).list.join(", "), names.last())
    words = pl.concat_str(full, col("others").replace("", None), separator=" ", ignore_nulls=True)
    return groups.select("applicant", missed=words)


def _seats_taken() -> pl.Expr:
    several = pl.format("{} of {} seats taken", "admitted", "quota")
    return when(quota=1, admitted=1).then(lit("its one seat taken")).otherwise(several)


def with_context(stored: Stored[Preferences], allocation: Allocation, whose: str) -> pl.DataFrame:
    """Each applicant with a sentence on the `shortage` that left them out, if any, and one on the `method`."""
    settings = stored.data.settings
    short = stored.table("bottlenecks", BOTTLENECKS).with_columns(group=pl.len().over("bottleneck"))
    rows = allocation.applicants.join(stored.table("lottery", LOTTERY), "applicant").join(
        short, "applicant", how="left"
    )
    choices = "choices that can open" if "lower quotas" in stored.data.features else "choices"
    words = f"{{}} applicants needed {{}} seats, and all their {choices} have only {{}} between them."
    shortage = pl.format(words, "group", "seats_wanted", "seats")
    rows = rows.with_columns(shortage=when(col("held") == 0, col("group") > 1).then(shortage))
    draw = pl.format(f"a draw, in which {whose} number was {{}} of {{}}, and 1 is luckiest.", "draw", pl.len())
    if settings.method == "serial-dictatorship":
        return _with_turns(stored.data, rows, draw, whose)
    if stored.is_extended:
        aim = "Places were chosen by a model with rules or aims of its own, beside the quotas"
    elif settings.method in MECHANISMS:
        aim = PROCEDURES[settings.method].format("by score" if stored.data.has_scores else "as equals")
    else:
        within = "Among allocations that respect the scores, the" if settings.stable else "The"
        aim = f"{within} aim was to place as many as possible, and then {GOALS[settings.aim]}"
    return rows.with_columns(method=f"{aim}. Ties went by " + draw)


def _with_turns(data: Preferences, rows: pl.DataFrame, draw: pl.Expr, whose: str) -> pl.DataFrame:
    """The draw is mentioned only to those whose turn it had a say in."""
    opening = "Places were handed out by serial dictatorship: applicants chose in the order of "
    scores = data.applications.select("applicant", "score", "merit").unique()
    if not data.has_scores or scores["applicant"].is_duplicated().any():
        unused = " Scores played no part, since they differ from programme to programme." * data.has_scores
        return rows.with_columns(method=opening + draw + unused)
    turn = pl.struct(0.0 - col("merit"), "draw").rank("ordinal")
    scores = scores.join(rows.select("applicant", "draw"), "applicant").select(
        "applicant", "score", turn=turn, turns=pl.len(), is_tied=col("merit").is_duplicated()
    )
    own = pl.format(
        f"their scores. With a score of {{}}, {whose} turn was {{}} of {{}}.", _as_typed("score"), "turn", "turns"
    )
    method = pl.concat_str(opening + own, when("is_tied").then(" Equal scores went by " + draw), ignore_nulls=True)
    return rows.join(scores, "applicant", how="left").with_columns(method=method)


def _as_typed(score: str) -> pl.Expr:
    return col(score).cast(pl.String).str.strip_suffix(".0")
