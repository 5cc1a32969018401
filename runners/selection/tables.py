"""Puts a decision and its analyses into the published tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple
from itertools import groupby
from typing import Any

import polars as pl

from matricula.inputs.selection import Pool
from matricula.runners.selection.analyses.ties import broken_by_quotas, drawn
from matricula.runners.selection.data.conflict import Conflict
from matricula.runners.selection.data.decision import Decision, Intake
from matricula.runners.selection.data.ranking import Cohort, mean_of, minima_met

WAITING_STEP, REPLACEMENT_STEP = 5, 6
TEXT, WHOLE, REAL, FLAG = pl.String, pl.Int64, pl.Float64, pl.Boolean
Rankings = list[tuple[str | None, Decision]]
"""By scoring. The mean of several has no name."""


def _table(rows: Sequence[Sequence[Any]], **schema: Any) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=schema, orient="row")


def publish(pool: Pool, decision: Decision, intake: Intake) -> dict[str, pl.DataFrame]:
    parts = decision.by_scoring or {next(iter(pool.scores)): decision}
    selection = _selection(pool, decision, intake, list(parts.values()))
    outcomes = dict(selection["applicant", "decision"].rows()) | dict.fromkeys(pool.settings.declined, "declined")
    rankings: Rankings = [(None, decision), *parts.items()] if decision.by_scoring else list(parts.items())
    tables = {
        "selection": selection,
        **_runs(parts),
        "quotas": _quotas(pool, intake.admitted),
        "draws": _draws(rankings, outcomes, decision.admitted),
        "tie_breaks": _tie_breaks([] if pool.is_extended else rankings, outcomes, decision),
        "alternatives": _alternatives(decision),
    }
    if pool.settings.declined:
        refills = [astuple(refill) for refill in intake.refills]
        tables["refills"] = _table(refills, after=TEXT, applicant=TEXT, replaces=TEXT, refill=TEXT, undone=FLAG)
    if decision.by_scoring:
        rows = [
            (scoring, name, float(part.ranking.scores[name]), rank, name in part.steps)
            for scoring, part in parts.items()
            for rank, name in enumerate(part.ranking.order, 1)
        ]
        tables["scorings"] = _table(rows, scoring=TEXT, applicant=TEXT, score=REAL, rank=WHOLE, admitted=FLAG)
    return _with_given_ranks(pool, tables) if pool.given_ranks else tables


def _with_given_ranks(pool: Pool, tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Wherever a score stands that was made from a rank, the rank stands too."""
    mean = mean_of(pool.given_ranks)

    def with_ranks(table: pl.DataFrame) -> pl.DataFrame:
        scorings = table["scoring"].fill_null("") if "scoring" in table else [""] * table.height
        rows = zip(scorings, table["applicant"], strict=True)
        ranks = [float(pool.given_ranks.get(scoring, mean)[name]) for scoring, name in rows]
        return table.with_columns(given_rank=pl.Series(ranks, dtype=REAL))

    return {name: with_ranks(table) if "score" in table else table for name, table in tables.items()}


def _selection(pool: Pool, decision: Decision, intake: Intake, parts: list[Decision]) -> pl.DataFrame:
    ranking, declined = decision.ranking, set(pool.settings.declined)
    position = {name: number for number, name in enumerate(intake.waiting, 1)}
    standing = [refill for refill in intake.refills if not refill.is_undone]
    replaces, ways = (
        {each.applicant: each.replaces for each in standing},
        {each.applicant: each.way for each in standing},
    )
    steps = decision.steps | dict.fromkeys(position, WAITING_STEP) | dict.fromkeys(replaces, REPLACEMENT_STEP)
    appearances = Counter(name for part in parts for run in part.runs for name in run.cohort)
    # Without quotas every run would take the top of its ranking.
    on_top = Counter(name for part in parts for name in part.ranking.order[: ranking.places])
    on_merit = set(
        [name for name in sorted(ranking.order, key=lambda n: -on_top[n]) if name not in declined][: ranking.places]
    )
    rows = [
        (
            name,
            "admitted" if name in intake.admitted else "waiting" if name in position else "rejected",
            position.get(name),
            float(ranking.scores[name]),
            rank,
            float(decision.weights.get(name, 0)),
            steps.get(name),
            appearances[name],
            name in intake.admitted and name not in on_merit,
            name in declined,
            replaces.get(name),
            ways.get(name),
        )
        for rank, name in enumerate(ranking.order, 1)
    ]
    columns = {"applicant": TEXT, "decision": TEXT, "waiting_position": WHOLE, "score": REAL, "rank": WHOLE}
    reasons = {"weight": REAL, "step": WHOLE, "runs": WHOLE, "by_quotas": FLAG}
    return _table(rows, **columns, **reasons, declined=FLAG, replaces=TEXT, refill=TEXT)


def _runs(parts: dict[str, Decision]) -> dict[str, pl.DataFrame]:
    runs, members = [], []
    for scoring, part in parts.items():
        ranking = part.ranking
        for run in part.runs:
            runs.append((run.model, run.number, run.objective, run.bound, float(run.weight), scoring))
            members += [(scoring, run.model, run.number, ranking.order[rank - 1]) for rank in ranking.ranks(run.cohort)]
    return {
        "runs": _table(runs, model=TEXT, run=WHOLE, objective=REAL, bound=REAL, weight=REAL, scoring=TEXT),
        "run_members": _table(members, scoring=TEXT, model=TEXT, run=WHOLE, applicant=TEXT),
    }


def _quotas(pool: Pool, admitted: Cohort) -> pl.DataFrame:
    rows = []
    for quota, limits in groupby(pool.limits, key=lambda limit: limit.quota):
        by_kind = {limit.is_minimum: limit for limit in limits}
        members = next(iter(by_kind.values())).members
        counts = [by_kind[kind].count if kind in by_kind else None for kind in (True, False)]
        rows.append((quota, *counts, len(members), len(members & admitted), len(members & admitted) in counts))
    return _table(rows, quota=TEXT, at_least=WHOLE, at_most=WHOLE, applicants=WHOLE, admitted=WHOLE, binding=FLAG)


def _draws(rankings: Rankings, outcomes: dict[str, str], chosen: Cohort) -> pl.DataFrame:
    ties = [
        (scoring, part.ranking, names) for scoring, part in rankings for names in drawn(part.ranking, outcomes, chosen)
    ]
    rows = [
        (number, scoring, float(ranking.scores[name]), name, ranking.rank[name], outcomes[name])
        for number, (scoring, ranking, names) in enumerate(ties, 1)
        for name in names
    ]
    return _table(rows, tie=WHOLE, scoring=TEXT, score=REAL, applicant=TEXT, rank=WHOLE, decision=TEXT)


def _tie_breaks(rankings: Rankings, outcomes: dict[str, str], whole: Decision) -> pl.DataFrame:
    """The same applicants may tie under several scorings, and are shown under the first."""
    rows, seen = [], set()
    met = minima_met(whole.ranking.limits)
    for scoring, part in rankings:
        for tie in broken_by_quotas(part, whole, outcomes):
            if (names := (*tie.winners, *tie.losers)) not in seen:
                seen.add(names)
                opening = len(seen), scoring, float(part.ranking.scores[names[0]]), tie.prize
                for won, side in ((True, tie.winners), (False, tie.losers)):
                    rows += [(*opening, name, met[name], won, outcomes[name]) for name in side]
    tied = {"tie": WHOLE, "scoring": TEXT, "score": REAL, "tied_for": TEXT}
    return _table(rows, **tied, applicant=TEXT, minimum_quotas=WHOLE, won=FLAG, decision=TEXT)


def _alternatives(decision: Decision) -> pl.DataFrame:
    rows = [
        (scoring, *difference(part.admitted, other))
        for scoring, part in [(None, decision), *decision.by_scoring.items()]
        for other in part.alternatives
    ]
    return _table(rows, scoring=TEXT, would_enter=TEXT, would_leave=TEXT)


def difference(admitted: Cohort, other: Cohort) -> tuple[str, str]:
    return "; ".join(sorted(other - admitted)), "; ".join(sorted(admitted - other))


def conflict_tables(pool: Pool, conflict: Conflict) -> dict[str, pl.DataFrame]:
    rows: list[tuple[Any, ...]] = []
    for limit in pool.limits:
        stated, relaxed_to = (limit.quota, "at_least" if limit.is_minimum else "at_most", limit.count), None
        if conflict.nearest is not None:
            count = len(limit.members.intersection(conflict.nearest))
            relaxed_to = count if limit.shortfall(count) else limit.count
        rows.append((*stated, limit in conflict.rules, conflict.attainable.get(limit), relaxed_to))
    rows += [(rule, "added", None, True, None, None) for rule in conflict.rules if isinstance(rule, str)]
    found = {"in_conflict": FLAG, "attainable": WHOLE, "relaxed_to": WHOLE}
    tables = {"conflict": _table(rows, quota=TEXT, limit=TEXT, required=WHOLE, **found)}
    if conflict.nearest is not None:
        tables["relaxed_cohort"] = _table([[name] for name in conflict.nearest], applicant=TEXT)
    return tables


def impact_table(pool: Pool, decision: Decision, without: dict[str, Cohort]) -> pl.DataFrame:
    rows = []
    for quota, cohort in without.items():
        members = frozenset[str]().union(*(limit.members for limit in pool.limits if limit.rule == quota))
        counts = len(members & decision.admitted), len(members & cohort), len(cohort - decision.admitted)
        gain = decision.ranking.total_score(cohort) - decision.ranking.total_score(decision.admitted)
        rows.append((quota, *counts, float(gain), *difference(decision.admitted, cohort)))
    counted = {"admitted_with": WHOLE, "admitted_without": WHOLE, "places_changed": WHOLE}
    return _table(rows, quota=TEXT, **counted, score_change=REAL, would_enter=TEXT, would_leave=TEXT)
