"""Judges a published list: its rules, its steps, and every column and figure that follows from them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import polars as pl
from polars import col

from matricula.inputs.selection import Pool
from matricula.runners.result import Answer, wrong_figures
from matricula.runners.selection.audit.conflict import judge_conflict
from matricula.runners.selection.audit.declines import Declines
from matricula.runners.selection.audit.faults import Findings, Malformed
from matricula.runners.selection.audit.ranking import Ranking, rankings
from matricula.runners.selection.audit.steps import Due, Steps
from matricula.runners.selection.audit.swaps import Cohort

RANKED = "Each applicant is listed once, in order of score"
FOLLOWS = "The decisions, steps and weights follow from the procedure"
WAITING = "The waiting list holds the next in line, in order"
FIGURES = "The published figures match the list"
NO_REFILLS = pl.DataFrame(
    schema={**dict.fromkeys(("after", "applicant", "replaces", "refill"), pl.String), "undone": pl.Boolean}
)


def cohort_faults(pool: Pool, cohort: Collection[str]) -> dict[str, list[str]]:
    """By rule."""
    places, declined = pool.settings.places, sorted(set(pool.settings.declined).intersection(cohort))
    counts = ((limit, len(limit.members.intersection(cohort))) for limit in pool.limits)
    return {
        "The places are filled": []
        if len(cohort) == places
        else [f"{len(cohort):,} are admitted to {places:,} places."],
        "Every quota is met": [
            f"The quota is {limit}, and the list has {count:,}." for limit, count in counts if limit.shortfall(count)
        ],
        "Nobody who declined holds a place": [f"{name} declined." for name in declined],
    }


def judge_selection(pool: Pool, answer: Answer, found: Findings) -> None:
    table, (ranking, each) = answer.tables["selection"].sort("rank"), rankings(pool)
    if table["applicant"].to_list() != ranking.order:
        raise Malformed("The list misses or repeats an applicant, or is not ranked by score, minima met and draw.")
    admitted = frozenset(table.filter(decision="admitted")["applicant"])
    if answer.status != "infeasible":
        found.faults |= cohort_faults(pool, admitted)

    published = dict(table.filter(col("step") <= 4)["applicant", "step"].rows())
    if answer.status == "feasible" and answer.tables["runs"].is_empty():
        due = Due(dict.fromkeys(published, 1), [name for name in ranking.order if name not in published])
    else:
        due = Steps(pool, answer.tables, found).judge(ranking, each, published)
    waiting = due.next_in_line[: pool.settings.waiting_list]
    declines = Declines(pool, ranking, frozenset(due.steps), waiting, found)
    refills = answer.tables["refills"] if pool.settings.declined else NO_REFILLS
    declines.judge(refills, answer.status)

    gone, standing = set(pool.settings.declined), refills.filter(undone=False)
    replaces, ways = (dict(standing["applicant", column].rows()) for column in ("replaces", "refill"))
    still_waiting = [name for name in waiting if name not in gone and name not in replaces]
    holders = declines.kept.union(replaces) - gone
    by_quotas = holders - _on_merit(pool, ranking, each.values() if due.runs else [ranking])

    def compare(rule: str, column: str, values: Mapping[str, Any], default: object = None) -> None:
        for name, given in zip(ranking.order, table[column].to_list(), strict=True):
            if given != (expected := values.get(name, default)):
                found.require(rule, False, f"The {column} of {name} is {given}, not {expected}.")
                return
        found.faults.setdefault(rule, [])

    compare(RANKED, "rank", ranking.rank)
    compare(RANKED, "score", {name: float(score) for name, score in ranking.scores.items()})
    if pool.given_ranks:
        sums = {name: sum(ranks[name] for ranks in pool.given_ranks.values()) for name in ranking.order}
        compare(RANKED, "given_rank", {name: float(own / len(pool.given_ranks)) for name, own in sums.items()})
    compare(WAITING, "waiting_position", {name: number for number, name in enumerate(still_waiting, 1)})
    decisions = dict.fromkeys(still_waiting, "waiting") | dict.fromkeys(holders, "admitted")
    compare(FOLLOWS, "decision", decisions, "rejected")
    compare(FOLLOWS, "step", {**due.steps, **dict.fromkeys(still_waiting, 5), **dict.fromkeys(replaces, 6)})
    compare(FOLLOWS, "weight", {name: float(weight) for name, weight in due.weights.items()}, 0)
    compare(FOLLOWS, "runs", due.runs, 0)
    compare(FOLLOWS, "by_quotas", dict.fromkeys(by_quotas, True), False)
    compare(FOLLOWS, "declined", dict.fromkeys(gone, True), False)
    compare(FOLLOWS, "replaces", replaces)
    compare(FOLLOWS, "refill", ways)

    figures = {
        "admitted": len(holders),
        "first_selection": sum(step == 1 for step in due.steps.values()),
        "total_score": float(ranking.total(holders)),
        "admitted_by_quotas": len(by_quotas),
    }
    found.faults[FIGURES] = wrong_figures(answer.summary, figures, tolerance=0)["finding"].to_list()
    found.require(FIGURES, _shows_quotas(pool, answer.tables["quotas"], holders), "The table of quotas is wrong.")
    ties_are_true = _are_ties(pool, answer.tables["tie_breaks"], {"": ranking, **each}, decisions)
    found.require(FIGURES, ties_are_true, "A tie that counting in more quotas is said to break is no such tie.")
    if "conflict" in answer.tables:
        judge_conflict(declines.among_everyone(), answer, found, pool.is_extended)


def _on_merit(pool: Pool, overall: Ranking, each: Iterable[Ranking]) -> Cohort:
    """Who would be admitted if there were no quotas."""
    places, gone = pool.settings.places, set(pool.settings.declined)
    tops = Counter(name for ranking in each for name in ranking.order[:places])
    willing = (name for name in overall.order if name not in gone)
    return frozenset(sorted(willing, key=tops.__getitem__, reverse=True)[:places])


def _are_ties(pool: Pool, table: pl.DataFrame, by_scoring: dict[str, Ranking], decisions: dict[str, str]) -> bool:
    """Each has one score, and its winners count in more minimum quotas than a loser, and have what the losers lack."""
    minima = Counter(name for limit in pool.limits if limit.is_minimum for name in limit.members)
    for (_, scoring, prize), tie in table.group_by("tie", "scoring", "tied_for"):
        winners, losers = (tie.filter(won=won)["applicant"].to_list() for won in (True, False))
        gained = "admitted" if prize == "place" else "waiting"
        if (
            len({by_scoring[scoring or ""].scores[name] for name in tie["applicant"]}) != 1
            or tie["minimum_quotas"].to_list() != [minima[name] for name in tie["applicant"]]
            or min(minima[name] for name in winners) <= min(minima[name] for name in losers)
            or any(decisions.get(name) != gained for name in winners)
            or any(decisions.get(name) in ("admitted", gained) for name in losers)
        ):
            return False
    return True


def _shows_quotas(pool: Pool, table: pl.DataFrame, admitted: Cohort) -> bool:
    due: dict[str, dict[str, object]] = {}
    for limit in pool.limits:
        count = len(limit.members & admitted)
        blank = {"quota": limit.quota, "at_least": None, "at_most": None, "binding": False}
        row = due.setdefault(limit.quota, {**blank, "applicants": len(limit.members), "admitted": count})
        row["at_least" if limit.is_minimum else "at_most"] = limit.count
        row["binding"] = row["binding"] or count == limit.count
    return table.to_dicts() == list(due.values())
