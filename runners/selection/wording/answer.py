"""Words a solved selection: its headline, its notes and what ran."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import groupby
from typing import Any

import polars as pl

from matricula.inputs.errors import Fault, listed
from matricula.inputs.selection import Pool
from matricula.runners.result import Answer, model_record
from matricula.runners.selection.analyses.ties import PLACE, WAITING_LIST
from matricula.runners.selection.data.conflict import Conflict
from matricula.runners.selection.data.decision import Decision, Intake
from matricula.runners.selection.data.ranking import MODELS
from matricula.runners.selection.data.solving import TIME_LIMIT
from matricula.runners.selection.solve import Selection, Solved
from matricula.runners.selection.tables import conflict_tables, difference, impact_table, publish
from matricula.runners.wording import counted, exact, stop_in_words
from matricula.solvers.outcome import TITLES

SUMMARY_KEYS = ("admitted", "first_selection", "total_score", "admitted_by_quotas")
MOST_EQUALS_IN_NOTES, MOST_LIMITS_IN_NOTES = 5, 6
UNDER_EXTENSION = (
    "by_quotas marks everyone who would have no place by rank alone, whether a quota or the extension is the cause. "
    "For the same reason, no ties are put down to the quotas in tie_breaks."
)


def present(pool: Pool, solved: Solved) -> Answer:
    summary: dict[str, Any] = dict.fromkeys(SUMMARY_KEYS)
    tables: dict[str, pl.DataFrame] = {}
    notes: list[str] = []
    if selection := solved.selection:
        decision, intake = selection.decision, selection.intake
        tables |= publish(pool, decision, intake) | {"quota_impact": impact_table(pool, decision, selection.without)}
        summary = {
            "admitted": len(intake.admitted),
            "first_selection": sum(step == 1 for step in decision.steps.values()),
            "total_score": float(decision.ranking.total_score(intake.admitted)),
            "admitted_by_quotas": int(tables["selection"]["by_quotas"].sum()),
        }
        notes += [
            *_vacancies(pool, solved, intake),
            *_replacements(pool, intake),
            *_ties(pool, decision, tables["draws"]),
        ]
        notes += [*_waiting_ties(tables["tie_breaks"]), *_turned_ranks(pool)]
        if missing := listed(rule for rule in pool.rules if rule not in selection.without):
            if solved.stopped_by:
                stop = stop_in_words(solved.stopped_by)
                notes.append(f"{stop} before the procedure could be run again without each of: {missing}.")
            else:
                notes.append(
                    f"The changed model gives no list without each of these, so quota_impact lacks them: {missing}."
                )
        if pool.is_extended:
            notes.append(UNDER_EXTENSION)
    if solved.conflict:
        tables |= conflict_tables(pool, solved.conflict)
        notes += _conflict_notes(solved.conflict)
    doubts = [asdict(doubt) for doubt in _undone(pool, selection.intake)] if selection else []
    headline = _headline(pool, solved, summary, tables)
    return Answer(solved.status, headline, summary, tables, _model(pool, solved), notes, doubts=doubts)


def _headline(pool: Pool, solved: Solved, summary: dict[str, Any], tables: dict[str, pl.DataFrame]) -> str:
    if solved.selection:
        admitted = f"{summary['admitted']:,} of {counted(len(pool.applicants), 'applicant')} admitted"
        ties = tables["tie_breaks"].filter(tied_for=PLACE)["tie"].n_unique()
        return admitted + _verdict(pool, solved, solved.selection, _effect(summary["admitted_by_quotas"], ties))
    if solved.conflict:
        cohort = f"No cohort of {counted(pool.settings.places, 'applicant')}"
        if not solved.conflict.rules:
            return f"{cohort} fits the model as the extension changed it."
        verb = "meet" if pool.is_extended else "have"
        return f"{cohort} can {verb} {_in_conflict(solved.conflict)}.{_way_out(pool, solved.conflict)}"
    ending = solved.stopped_by or TIME_LIMIT
    cohort = "a cohort without those who declined" if pool.settings.declined else "any cohort"
    fix = "Raise solver.time_limit." if ending == TIME_LIMIT else "Check solver.options."
    return f"{stop_in_words(ending)} before {cohort} was found. {fix}"


def _verdict(pool: Pool, solved: Solved, selection: Selection, effect: str) -> str:
    if vacant := selection.intake.vacant:
        way_out = _way_out(pool, solved.conflict) if solved.conflict else ""
        places = f"{counted(len(vacant), 'declined place')} cannot {'all ' * (len(vacant) > 1)}be refilled"
        return f". {places}, even from past the waiting list.{way_out}"
    if solved.status == "feasible":
        choice = "refills of the declined places" if selection.decision.is_complete else "lists"
        stop = stop_in_words(solved.stopped_by or TIME_LIMIT)
        return f", with every quota met. {stop} before the procedure could choose among {choice}."
    if pool.is_extended:
        return f", by the changed model{', with every quota met' if pool.limits else ''}."
    if pool.limits:
        return f", with every quota met. {effect}"
    return ", by rank." if pool.given_ranks else ", by score."


def _effect(by_quotas: int, ties: int) -> str:
    sentences = [f"The quotas decide {counted(by_quotas, 'place')}."] if by_quotas or not ties else []
    if ties:
        sentences.append(f"Counting in more minimum quotas breaks {counted(ties, 'tie')} for a place.")
    return " ".join(sentences)


def _waiting_ties(tie_breaks: pl.DataFrame) -> Iterator[str]:
    if ties := tie_breaks.filter(tied_for=WAITING_LIST)["tie"].n_unique():
        yield f"Counting in more minimum quotas breaks {counted(ties, 'tie')} for the waiting list."


def _turned_ranks(pool: Pool) -> Iterator[str]:
    if not pool.given_ranks:
        return
    scoring, name = next(iter(pool.scores)), pool.applicants[0]
    top = exact(float(pool.scores[scoring][name] + pool.given_ranks[scoring][name]))
    under = f" under {scoring}, and likewise under the other scorings" if len(pool.scores) > 1 else ""
    yield f"In scores and their total, rank r counts as {top} − r{under}. The tables have your ranks as given_rank."


def _named(conflict: Conflict) -> list[str]:
    return [f"the added constraint {rule}" if isinstance(rule, str) else str(rule) for rule in conflict.rules]


def _in_conflict(conflict: Conflict) -> str:
    *others, last = rules = _named(conflict)
    if not others:
        return str(last)
    return f"{listed(others)} and {last} together" if len(others) < 6 else f"these together: {listed(rules, 6)}"


def _way_out(pool: Pool, conflict: Conflict) -> str:
    if conflict.nearest is None:
        return ""
    counts = ((limit, len(limit.members.intersection(conflict.nearest))) for limit in pool.limits)
    changes = listed(
        f"{limit.quota} from {limit.count:,} to {count:,}" for limit, count in counts if limit.shortfall(count)
    )
    return f" {'The least' if conflict.is_least else 'A'} relaxation that works: {changes}."


def _conflict_notes(conflict: Conflict) -> Iterator[str]:
    for limit, reached in list(conflict.attainable.items())[:MOST_LIMITS_IN_NOTES]:
        if limit.is_minimum:
            yield f"Keeping every other limit allows at most {reached:,} of the {limit.count:,} {limit.quota} required."
        else:
            yield f"The other limits force at least {reached:,} {limit.quota}, where {limit.count:,} are allowed."
    if len(conflict.attainable) > MOST_LIMITS_IN_NOTES:
        yield f"The table conflict says what each of {len(conflict.attainable):,} limits can attain."
    if conflict.nearest is None:
        yield "No least relaxation is sought under an extension, since its constraints need not count places."
    if conflict.extent == "irreducible":
        yield "Each limit in conflict is needed for that conflict, but there may be a smaller one among the quotas."
    if conflict.stopped_by:
        yield (
            f"{stop_in_words(conflict.stopped_by)} before the conflict was fully explained."
            + ("" if conflict.extent != "unreduced" else " Fewer limits may be enough to cause it.")
            + ("" if conflict.is_least or conflict.nearest is None else " A smaller relaxation may work.")
        )


def _places_of(names: list[str]) -> str:
    return f"the {'place' if len(names) == 1 else 'places'} of {listed(names)}"


def _vacancies(pool: Pool, solved: Solved, intake: Intake) -> Iterator[str]:
    if not intake.vacant:
        return
    if solved.conflict is None:
        left = counted(len(set(pool.applicants).difference(pool.settings.declined)), "applicant")
        reason = f"the declines leave {left} for {counted(pool.settings.places, 'place')}. Reduce the places"
    else:
        limits = _named(solved.conflict) or ["the changed model"]
        reason = f"any refill would break {'one of these: ' if len(limits) > 1 else ''}{listed(limits)}"
    who = "Nobody" if len(intake.vacant) == 1 else "No set of applicants"
    yield f"{who} can take {_places_of(intake.vacant)}: {reason}."


def _replacements(pool: Pool, intake: Intake) -> Iterator[str]:
    for after, group in groupby(intake.refills, key=lambda refill: refill.after):
        refills = list(group)
        entering, places = listed(each.applicant for each in refills), _places_of([each.replaces for each in refills])
        past = [each.applicant for each in refills if each.way == "past_the_list"]
        if len(refills) == 1:
            yield f"{entering} takes the place that {refills[0].replaces} declined."
        elif after is None or pool.is_extended:
            yield f"{entering} take {places} together{'' if after else ', which fills every place'}."
        else:
            sets = "the sets" if past else "the sets on the waiting list"
            merit = f" Of {sets} that meet the quotas, theirs has the least sum of positions."
            opening = f"{entering} take {places} together, since single swaps cannot refill them."
            yield opening if intake.stopped_by else opening + merit
        if past and after:
            yield f"The waiting list was not enough, so the refill went on down the ranking, to {listed(past)}."
        elif past:
            yield f"That refill went on down the ranking, to {listed(past)}."


def _undone(pool: Pool, intake: Intake) -> Iterator[Fault]:
    if losing := [refill.applicant for refill in intake.refills if refill.is_undone]:
        rules = "rules" if pool.is_extended else "quotas"
        cause = (
            f"the offer to {listed(losing, len(losing))}, made after an earlier decline, is taken back, "
            f"since the open places could not otherwise be filled within the {rules}"
        )
        fix = "If it must stand, relax a quota. If more declines may come, wait for them: they can change this."
        yield Fault(pool.scenario.at("declined"), cause, fix)
    for name, last in intake.lapsed.items():
        cause = f"{name} has no place, but had one while the declines ended with {last}, by the undoing of a refill"
        yield Fault(pool.scenario.at("declined"), cause, "If you made that offer, decide whether it stands.")


def _ties(pool: Pool, decision: Decision, draws: pl.DataFrame) -> Iterator[str]:
    for scoring, part in [(None, decision), *decision.by_scoring.items()]:
        scope = "For the committee:" if scoring is None else f"Under scoring {scoring},"
        for other in part.alternatives[:MOST_EQUALS_IN_NOTES]:
            enter, leave = difference(part.admitted, other)
            yield f"{scope} an equally good cohort has {enter} in place of {leave}."
        if part.has_more_alternatives:
            yield f"{scope} more cohorts are equally good than the {len(part.alternatives)} in the table alternatives."
        elif len(part.alternatives) > MOST_EQUALS_IN_NOTES:
            yield f"{scope} the table alternatives has all {len(part.alternatives)} equally good cohorts."
    if ties := draws["tie"].n_unique():
        effect = "may have changed" if pool.is_extended else "changed"
        yield f"For the committee: in {counted(ties, 'tie')} a seeded draw between equals {effect} a decision."


def _model(pool: Pool, solved: Solved) -> dict[str, Any]:
    work, conflict = solved.work, solved.conflict
    method = pool.settings.method if pool.settings.method in MODELS else "robust"
    what = "The five-step robust selection" if method == "robust" else f"The model {method}"
    scorings = f" on {len(pool.scores)} scorings" if len(pool.scores) > 1 else ""
    details: dict[str, Any] = {"solves": work.solves, "stopped_by": solved.stopped_by}
    if conflict:
        details |= {"conflict": conflict.extent, "least_relaxation": conflict.is_least}
    if work.solver is None:
        return model_record(method, f"{what}{scorings}. No model was solved.", **details)
    sizes = f"{counted(work.solves, 'integer program')} of up to {work.largest[0]:,} variables"
    description = f"{what}{scorings}. With its analyses, {TITLES[work.solver]} solved {sizes}."
    return model_record(method, description, work.solver, *work.largest, **details)
