"""Why a quota refused someone, in words addressed to them. Of others it tells only what the cutoffs table does."""

from dataclasses import dataclass

import polars as pl
from polars import col

from matricula.inputs.choices.scores import UNKNOWN, UNLISTED, UNSCORED
from matricula.inputs.matching import Round
from matricula.inputs.matching.rules.reading import INELIGIBLE, UNCATEGORISED
from matricula.inputs.matching.rules.rulebook import Category, is_by_score, rule_in_words
from matricula.runners.matching.analyses.attempts import Attempts, Ranking
from matricula.runners.matching.audit.lists import in_words, looked_up

NO_COALITION = "but taking enough of them, the best first and ties whole, would have exceeded a quota"
PASSED_OVER = {
    UNKNOWN: "it names a programme that is not in this round",
    UNSCORED: "a score is missing",
    UNLISTED: "you are not on the programme's list",
    INELIGIBLE: "you are not eligible",
    UNCATEGORISED: "none of its categories is open to you",
}


@dataclass(frozen=True)
class Cause:
    """Its expressions are for a refused attempt beside its quota."""

    applies: pl.Expr
    in_full: pl.Expr
    """Goes on from the quota's name."""
    in_brief: str
    """Goes before "at" and the names of several choices."""


def causes(attempts: Attempts, ranking: Ranking) -> list[Cause]:
    """The first that applies is the one."""
    data, own = attempts.data, with_standing(attempts.data, ranking)
    is_closed, is_level = ~col("open"), col("merit") == col("rival_merit")
    is_behind_tie = ~col("is_full") & col("applicants_affected").is_null() & (col("merit") <= col("rival_merit"))
    is_exception = "This is an exception to the rules, since no outcome " + (
        "can keep them all." if attempts.is_infeasible else "was found that keeps them all."
    )
    filled, taken = col("filled"), pl.format("{} of its {} taken", "admitted", "seats")
    unopened = pl.format("did not open, although it needs {} applicants and {} wanted it.", "lower_quota", "refused")
    few = pl.when(refused=0).then(pl.lit("none could")).otherwise(pl.format("at most {} would", "refused"))
    too_few = pl.format("did not open: it needs {} applicants, and {} have come.", "lower_quota", few)
    enough = pl.format("did not open: it needs {} applicants, and {} wanted it, ", "lower_quota", "refused")
    room = pl.format("had room for you ({}), but its cutoff refuses you{}.", taken, own)
    lost_draw = pl.format(
        "{} You were tied with the last admitted{}, and lost the lottery: you drew {}, and needed a number below {}.",
        filled,
        own,
        "draw",
        "first_failing_draw",
    )
    tie = pl.format(
        "had {} left for a tied group of {}, which did not fit and was refused whole.",
        counted(col("quota") - col("admitted"), "seat"),
        "tied",
    )
    in_tie = pl.format("{} You are in that tie{}.", tie, own)
    behind_tie = pl.format("{} You come after it. {}", tie, _margin(data, ranking, "that group"))
    outranked = pl.format("{} {}", filled, _margin(data, ranking, "the last admitted"))
    held = pl.lit("has no seat free: all are kept by those who already hold them.")
    closure, no_seat, did_not_fit = "a programme did not open", "no seat was free", "a tied group did not fit"
    cutoff = "you did not pass the cutoff"
    return [
        Cause(is_closed & col("affects"), unopened + f" {is_exception}", closure),
        Cause(is_closed & col("applicants_affected").is_not_null(), unopened, closure),
        Cause(is_closed & (col("refused") >= col("lower_quota")), enough + f"{NO_COALITION}.", closure),
        Cause(is_closed, too_few, closure),
        Cause(col("affects"), room + f" {is_exception}", cutoff),
        Cause(col("quota") == 0, pl.lit("has no seats."), no_seat),
        Cause(col("is_full") & col("rival").is_null(), held, no_seat),
        Cause(col("is_full") & is_level, lost_draw, "you lost the lottery"),
        Cause(col("is_full"), outranked, "the seats went to applicants ahead of you"),
        Cause(is_behind_tie & is_level, in_tie, did_not_fit),
        Cause(is_behind_tie, behind_tie, did_not_fit),
        Cause(pl.lit(True), pl.format("has a cutoff that you do not pass{} ({}).", own, taken), cutoff),
    ]


def with_standing(data: Round, ranking: Ranking) -> pl.Expr:
    """Like `, with a score of 71` or `, with sibling yes, score 71`. Empty where everyone is ranked equal."""
    if is_by_score(ranking.criteria):
        return ", with a score of " + in_words(data, "score", "row")
    parts = [pl.lit(f"{each.column} ") + in_words(data, each.shown, "row") for each in ranking.criteria]
    return ", with " + pl.concat_str(parts, separator=", ") if parts else pl.lit("")


def members_in_words(category: Category) -> str:
    """Goes on from "those whose". A rule may list applicants, and those are not named."""
    return ", and ".join(
        "name is on its list" if name in category.lists_people else rule_in_words({name: condition})
        for name, condition in category.keys.where.items()
    )


def _margin(data: Round, ranking: Ranking, rival: str) -> pl.Expr:
    """The first respect in which the applicant differs from the quota's `rival`."""

    def differs(column: str) -> pl.Expr:
        return looked_up(data, column, "row").ne_missing(looked_up(data, column, "rival"))

    cases = [pl.lit(None, pl.String)]
    if ranking.category and ranking.takes_others:
        members = f"It first takes those whose {members_in_words(ranking.category)}."
        cases.append(pl.when(differs(ranking.category.members)).then(pl.lit(members)))
    for each in ranking.criteria:
        start = "Your score is " if is_by_score(ranking.criteria) else f"What decided was {each.column}: you have "
        end = " (lower is better)." if is_by_score(ranking.criteria) and each.order == "low" else "."
        own, theirs = (in_words(data, each.shown, row) for row in ("row", "rival"))
        words = pl.concat_str(pl.lit(start), own, pl.lit(f", and {rival} has "), theirs, pl.lit(end))
        if each.names_people:
            words = pl.lit(f"What decided was the order by {each.column}, in which {rival} comes before you.")
        cases.append(pl.when(differs(each.values)).then(words))
    return pl.coalesce(cases)


def counted(count: pl.Expr, noun: str) -> pl.Expr:
    return pl.format("{} {}", count, pl.when(count == 1).then(pl.lit(noun)).otherwise(pl.lit(f"{noun}s")))
