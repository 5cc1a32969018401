"""Says why each applicant got their places, and why a programme admitted as many as it did."""

from collections.abc import Iterator

import polars as pl
from polars import col, lit, when

from matricula.inputs.allocation import Preferences
from matricula.inputs.errors import listed, near_miss, quoted, refusal
from matricula.inputs.tables.columns import Column
from matricula.runners.allocation.algorithms.mechanisms import MECHANISMS
from matricula.runners.allocation.audit.rules import PAIR, Allocation
from matricula.runners.allocation.verify import ASSIGNMENTS
from matricula.runners.stored import Stored
from matricula.runners.wording import counted

BOTTLENECKS = [
    Column("applicant", "text"),
    *(Column(name, "count") for name in ("bottleneck", "seats_wanted", "seats")),
]
LOTTERY = [Column("applicant", "text"), Column("draw", "count")]
EXTRA_SEATS = [Column("name", "text"), Column("kind", "text")]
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


def explain(stored: Stored[Preferences], name: str) -> list[str]:
    allocation = _allocation(stored)
    sections = [
        list(_quota_story(stored, allocation, name, kind)) for kind in allocation.quotas.filter(name=name)["kind"]
    ]
    if name in allocation.applicants["applicant"]:
        sections.insert(0, list(_applicant_story(stored, allocation, name)))
    if not sections:
        known = pl.concat([allocation.quotas["name"], allocation.applicants["applicant"].sort().head(20_000)])
        cause = f"no applicant, programme or common quota is named {quoted(name)}"
        raise refusal(stored.folder, cause, f"{near_miss(name, known)}The result's tables have the names.")
    return [line for section in sections for line in ("", *section)][1:]


def reasons(stored: Stored[Preferences]) -> pl.DataFrame:
    allocation = _allocation(stored)
    place = pl.format("{} (choice {})", "programme", "rank").filter("given").str.join(" and ")
    choices = _choice_stories(allocation)
    stories = choices.group_by("applicant").agg(
        place.alias("places_in_words"),
        col("programme").filter("given").str.join("; ").replace("", None),
        col("rank").filter("given").min(),
    )
    rows = _with_context(stored, allocation, "your").join(stories, "applicant", how="left")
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


def _missed_in_words(missed: pl.DataFrame) -> pl.DataFrame:
    """Several that are simply full share a sentence."""
    is_one_of_many = col("is_just_full") & (col("is_just_full").sum().over("applicant") > 1)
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


def outcomes(stored: Stored[Preferences]) -> pl.DataFrame:
    rows = stored.table("assignments", [*ASSIGNMENTS, Column("rank", "count", blanks=True)])
    rank = col("rank")
    return rows.group_by("applicant").agg(
        placed=rank.count() > 0, first_choice=(rank == 1).any(), average_rank=rank.mean()
    )


def _allocation(stored: Stored[Preferences]) -> Allocation:
    return Allocation(stored.data, stored.table("assignments", ASSIGNMENTS).drop_nulls())


def _choice_stories(allocation: Allocation) -> pl.DataFrame:
    """Every choice, in order. One that `is_missed` would have been better, and its `story` says why not."""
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

    free, seats = col("quota") - col("admitted"), _seats_taken()
    score, last_score = _as_typed("score"), _as_typed("last_score")
    full = pl.format("is full, with {}", seats)
    is_just_full = col("passed_over").is_null() & (col("quota") > 0) & (free == 0) & (not data.settings.stable)
    if data.settings.stable:
        full = pl.format("is full: the last admitted had a score of {}, against {}", last_score, score)
    left_behind = col("admitted") - col("size")
    is_free_to_leave = col("given") & ((left_behind == 0) | (left_behind >= col("lower_quota")))
    last_free_to_leave = col("rank").filter(is_free_to_leave).max().over("applicant")
    story = (
        when(col("passed_over").is_not_null())
        .then(pl.format("was passed over ({})", "passed_over"))
        .when(col("quota") == 0)
        .then(lit("has no seats"))
        .when(free == 0)
        .then(full)
        .when(free < col("size"))
        .then(pl.format("has no room for a team of {}, with {}", "size", seats))
        .when(col("admitted") == 0, col("lower_quota") > col("size"))
        .then(pl.format("did not open, and needs at least {}", "lower_quota"))
        .when(col("common").is_not_null())
        .then(pl.format("counts in the quota of {}, which has too little room", "common"))
        .when(col("held") == col("places"), (col("rank") >= last_free_to_leave).fill_null(True))
        .then(lit("has room, but a move there would leave another programme below its minimum"))
        .otherwise(lit("has room, which the method did not make use of"))
    )
    return rows.with_columns(story=story, is_just_full=is_just_full).sort("applicant", "rank", "programme")


def _seats_taken() -> pl.Expr:
    several = pl.format("{} of {} seats taken", "admitted", "quota")
    return when(quota=1, admitted=1).then(lit("its one seat taken")).otherwise(several)


def _full_common_quotas(allocation: Allocation, missed: pl.DataFrame) -> pl.DataFrame:
    """For these choices, a `common` quota without room, even counting the seat that a move would free."""
    members = allocation.data.common_quotas.select("name", "programme")
    quotas = allocation.quotas.filter(kind="common").select("name", room=col("quota") - col("admitted"))
    full = (
        missed.select(*PAIR, "size").join(members, "programme").join(quotas, "name").filter(col("room") < col("size"))
    )
    sole_places = allocation.choices.filter("given", places=1).select(PAIR).join(members, "programme")
    return full.join(sole_places, ["applicant", "name"], how="anti").group_by(PAIR).agg(common=col("name").min())


def _with_context(stored: Stored[Preferences], allocation: Allocation, whose: str) -> pl.DataFrame:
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
    if settings.method in MECHANISMS:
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


def _applicant_story(stored: Stored[Preferences], allocation: Allocation, name: str) -> Iterator[str]:
    choices = _choice_stories(allocation).filter(applicant=name)
    context = _with_context(stored, allocation, "their").row(by_predicate=col("applicant") == name, named=True)
    places = [f"{programme} (choice {rank})" for programme, rank in choices.filter("given")["programme", "rank"].rows()]
    if choices.is_empty():
        yield f"{name} has no place, since they made no choice."
        return
    yield f"{name} has a place at {' and '.join(places)}." if places else f"{name} has no place."
    for rank, programme, is_given, story in choices.filter(col("given") | col("is_missed"))[
        "rank", "programme", "given", "story"
    ].rows():
        yield f"  {rank}. {programme}{': placed here' if is_given else ' ' + story}."
    if context["shortage"]:
        yield f"They are in bottleneck {context['bottleneck']}: {context['shortage']}"
    if choices["is_missed"].any():
        yield context["method"]


def _quota_story(stored: Stored[Preferences], allocation: Allocation, name: str, kind: str) -> Iterator[str]:
    quota = allocation.quotas.filter(name=name, kind=kind).row(0, named=True)
    programmes = allocation.members.filter(name=name, kind=kind)["programme"].sort()
    title = name if kind == "programme" else f"Common quota {name} ({listed(programmes, 8)})"
    if quota["lower_quota"] and not quota["admitted"]:
        yield f"{title} did not open. It needs at least {quota['lower_quota']:,}."
    else:
        yield f"{title} has {quota['admitted']:,} of {counted(quota['quota'], 'seat')} taken."
    choices = _choice_stories(allocation).filter(
        col("programme").is_in(programmes.implode()), col("passed_over").is_null()
    )
    everyone, first, missed = (
        rows["applicant"].n_unique() for rows in (choices, choices.filter(rank=1), choices.filter("is_missed"))
    )
    yield f"Chosen by {everyone:,}, as a first choice by {first:,}. Would rather have been here: {missed:,}."
    if (placed := choices.filter("given")["applicant"].unique().sort()).len():
        yield f"Placed here: {listed(placed)}."
    if stored.table("extra_seats", EXTRA_SEATS).filter(name=name, kind=kind).height:
        yield "One more seat here would place one more applicant."
