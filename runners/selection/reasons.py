"""Each applicant's reason, and what is counted by group."""

from collections.abc import Iterable

import polars as pl
from polars import col

from matricula.inputs.errors import listed
from matricula.inputs.selection import Limit, Pool
from matricula.inputs.tables.columns import Column
from matricula.runners.people import People
from matricula.runners.selection.analyses.swaps import BindingLimits, binding_limits
from matricula.runners.selection.analyses.ties import PLACE, WAITING_LIST
from matricula.runners.selection.data.published import (
    APPLICANT,
    RUN,
    decisions,
    name_of_figure,
    printed_figures,
    refills,
)
from matricula.runners.selection.data.ranking import MODELS
from matricula.runners.stored import Stored
from matricula.runners.wording import counted

MOST_QUOTAS_NAMED = 4
IS_ADMITTED, HAS_DECLINED = col("decision") == "admitted", col("declined")
IS_LEFT_OUT = ~IS_ADMITTED & ~HAS_DECLINED

TAKEN_BACK = "The declined place that went to you is taken back, since later ones could not be refilled beside it."
BY_CHANGED_MODEL = "This selection has further rules or aims of its own, so the ranking alone does not decide a place."


def reasons(stored: Stored[Pool]) -> pl.DataFrame:
    pool, table = stored.data, decisions(stored)
    is_stopgap = stored.table("runs", RUN).is_empty()
    if is_stopgap:
        why = [pl.lit("The selection was stopped early, so the list meets every quota but is provisional.")]
    elif stored.is_extended:
        why = [pl.lit(BY_CHANGED_MODEL), *_ties(stored), _caveat(stored)]
    else:
        why = [_why_admitted(pool, table), _why_left_out(pool, table), *_ties(stored), _caveat(stored)]
    is_undone = col("applicant").is_in(refills(stored, table).filter("undone")["applicant"].implode())
    explained = pl.concat_str(
        pl.when(is_undone).then(pl.lit(TAKEN_BACK)), _standing(pool, table), *why, separator=" ", ignore_nulls=True
    )
    reason = pl.concat_str(_outcome(), pl.when(~HAS_DECLINED).then(explained), separator=" ", ignore_nulls=True)
    return table.select("applicant", "decision", "waiting_position", reason=reason)


def outcomes(stored: Stored[Pool]) -> pl.DataFrame:
    pool = stored.data
    figures = {"admitted": IS_ADMITTED, "waiting": col("decision") == "waiting"}
    if pool.settings.declined:
        figures["declined"] = HAS_DECLINED
    figures["mean_given_rank" if pool.given_ranks else "mean_score"] = col("figure")
    return decisions(stored).select("applicant", **figures)


def _outcome() -> pl.Expr:
    return (
        pl.when(HAS_DECLINED & col("step").is_not_null())
        .then(pl.lit("You were offered a place, and declined it."))
        .when(HAS_DECLINED)
        .then(pl.lit("You declined, and so are no longer considered for a place."))
        .when(col("replaces").is_not_null())
        .then(pl.lit("You are admitted, to a place that another applicant declined."))
        .when(IS_ADMITTED)
        .then(pl.lit("You are admitted."))
        .when(col("decision") == "waiting")
        .then(pl.format("You are number {} on the waiting list.", "waiting_position"))
        .otherwise(pl.lit("You are not admitted."))
    )


def _standing(pool: Pool, table: pl.DataFrame) -> pl.Expr:
    field = f"of {counted(table.height, 'applicant')} for {counted(pool.settings.places, 'place')}"
    figure = pl.lit(printed_figures(pool, table["figure"]))
    position = pl.format("are ranked {} {}.", "rank", pl.lit(field))
    standing = (
        pl.when(pl.lit(bool(pool.given_ranks)) & (col("figure") == col("rank")))
        .then("You " + position)
        .otherwise(pl.format("With a {} of {}, you {}", pl.lit(name_of_figure(pool)), figure, position))
    )
    if len(pool.scores) == 1:
        return standing
    times = col("weight").cast(pl.Int64).cast(pl.String).replace("0", "none")
    return pl.format("{} You are chosen under {} of the {} ways of scoring.", standing, times, len(pool.scores))


def _why_admitted(pool: Pool, table: pl.DataFrame) -> pl.Expr:
    helping = {name: list[str]() for name in table.filter("by_quotas")["applicant"]}
    for limit in (limit for limit in pool.limits if limit.is_minimum and limit.count > 0):
        for name in limit.members.intersection(helping):
            helping[name].append(limit.quota)
    thanks = {
        name: "Your position alone would not be high enough for a place."
        + (f" You count towards the minimum for {listed(quotas, MOST_QUOTAS_NAMED)}." if quotas else "")
        for name, quotas in helping.items()
    }
    within = " who keeps every quota met" if pool.limits else ""
    return (
        pl.when(col("refill") == "alone")
        .then(pl.lit(f"You were the first on the waiting list{within}."))
        .when(col("refill") == "together")
        .then(pl.lit("You were among the first on the waiting list who together keep every quota met."))
        .when(col("refill") == "past_the_list")
        .then(pl.lit("To fill it within the rules, the offer went past the waiting list, on down the ranking."))
        .when("by_quotas")
        .then(_by_applicant(thanks if pool.limits else {}))
        .when(IS_ADMITTED & (col("rank") <= pool.settings.places) & pl.lit(len(pool.scores) == 1))
        .then(pl.lit("That is high enough for a place."))
    )


def _why_left_out(pool: Pool, table: pl.DataFrame) -> pl.Expr:
    """Why each applicant does not have the place of anyone who is ranked below them."""
    ranks = dict(table.filter(IS_ADMITTED)["applicant", "rank"].rows())
    if not ranks:
        return pl.lit(None, pl.String)
    binds, last = binding_limits(pool.limits, frozenset(ranks)), max(ranks.values())
    last_of_kind = {binds[name]: ranks[name] for name in sorted(ranks, key=ranks.__getitem__)}
    obstacles: dict[BindingLimits, list[tuple[int, frozenset[Limit]]]] = {}
    passed_over = {}
    for name, rank in table.filter(IS_LEFT_OUT, col("rank") < last)["applicant", "rank"].rows():
        own = binds[name]
        if own not in obstacles:
            obstacles[own] = [(worst, own.broken_by_replacing(kind)) for kind, worst in last_of_kind.items()]
        broken = {limits for worst, limits in obstacles[own] if worst > rank}
        passed_over[name] = _blocked(broken) if all(broken) else _outweighed(pool)
    cut_off = printed_figures(pool, table["figure"]).filter(table["rank"] == last).item()
    below_all = f"Everyone admitted is ranked above you. The last of them has a {name_of_figure(pool)} of {cut_off}."
    return pl.when(IS_LEFT_OUT).then(_by_applicant(passed_over).fill_null(pl.lit(below_all)))


def _blocked(broken: Iterable[frozenset[Limit]]) -> str:
    """Of the limits that each swap would break, those that stop every swap say enough."""
    swaps = list(broken)
    always = frozenset.intersection(*swaps)
    # Another applicant's value in a family of minima could point to who they are.
    names = {
        f"the minimum for {limit.rule}" if limit.is_minimum else f"the maximum of {limit.count:,} for {limit.quota}"
        for limit in always or frozenset[Limit]().union(*swaps)
    }
    some = "" if always else "one of these: "
    quotas = listed(sorted(names), MOST_QUOTAS_NAMED)
    return f"Giving you the place of anyone ranked below you would break {some}{quotas}."


def _outweighed(pool: Pool) -> str:
    rules = []
    if len(pool.scores) > 1:
        rules.append("places go first to those chosen under the most ways of scoring")
    elif pool.settings.method not in MODELS:
        rules.append("the last places also go by how often an applicant is in the best lists that meet the quotas")
    if pool.settings.declined:
        rules.append("a declined place goes by the waiting list and the quotas as they stood when it opened")
    return f"Someone ranked below you has a place, because {', and '.join(rules)}."


def _ties(stored: Stored[Pool]) -> list[pl.Expr]:
    equal = f"the same {'rank' if stored.data.given_ranks else 'score'}"
    if len(stored.data.scores) > 1:
        equal += ", on average or under one way of scoring,"
    was_drawn = col("applicant").is_in(stored.table("draws", [APPLICANT])["applicant"].implode())
    draw = pl.when(was_drawn).then(pl.lit(f"A random draw set your order among others with {equal.rstrip(',')}."))
    if not stored.has("tie_breaks"):
        return [draw]
    ties = stored.table("tie_breaks", [APPLICANT, Column("tied_for", "text"), Column("won", "flag")])
    sentences = []
    for prize, words in ((PLACE, "a place"), (WAITING_LIST, "the waiting list")):
        won = f"You won a tie for {words} against someone with {equal} because you count in more minimum quotas."
        lost = f"You lost a tie for {words} to someone with {equal} who counts in more minimum quotas."
        rows = ties.filter(tied_for=prize)["applicant", "won"].rows()
        sentences.append(_by_applicant({name: won if has_won else lost for name, has_won in rows}))
    return [*sentences, draw]


def _caveat(stored: Stored[Pool]) -> pl.Expr:
    caveats = {
        "feasible": "The refilling of declined places was stopped early, so it is provisional.",
        "infeasible": "A declined place is still open, but those who are left cannot complete a list within the rules.",
    }
    is_concerned = ~IS_ADMITTED | col("replaces").is_not_null()
    return pl.when(is_concerned).then(pl.lit(caveats.get(stored.description["status"]), pl.String))


def _by_applicant(sentences: dict[str, str]) -> pl.Expr:
    if not sentences:
        return pl.lit(None, pl.String)
    return col("applicant").replace_strict(sentences, default=None, return_dtype=pl.String)


PEOPLE = People(reasons, outcomes)
