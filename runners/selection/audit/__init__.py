"""Judges a selection and its status from the short list. It shares no code with the procedure, and uses no solver."""

import polars as pl

from matricula.inputs.selection import Pool
from matricula.runners.clock import Clock
from matricula.runners.result import REFUTED, Answer, Grounds, OwnAudit, findings, without_proof
from matricula.runners.selection.audit.conflict import judge_conflict
from matricula.runners.selection.audit.faults import Findings, Malformed
from matricula.runners.selection.audit.selection import cohort_faults, judge_selection
from matricula.runners.selection.audit.swaps import CohortRules

__all__ = ["audit", "cohort_faults"]

WELL_FORMED = "The answer has the tables that its status calls for"


def audit(pool: Pool, answer: Answer, clock: Clock) -> OwnAudit:
    found = Findings()
    try:
        _judge(pool, answer, found)
        found.faults[WELL_FORMED] = []
    except Malformed as fault:
        found.faults[WELL_FORMED] = [str(fault)]
    except (AttributeError, LookupError, TypeError, ValueError, pl.exceptions.PolarsError) as error:
        found.faults[WELL_FORMED] = [f"A table, column or figure is missing or unreadable: {error!r}."]
    breaches = {rule: findings(*faults) for rule, faults in found.faults.items()}
    return OwnAudit(breaches, grounds=REFUTED if any(found.faults.values()) else _grounds(pool, answer))


def _judge(pool: Pool, answer: Answer, found: Findings) -> None:
    if answer.status not in ("optimal", "feasible", "infeasible", "unknown"):
        raise Malformed(f"There is no status {answer.status!r}.")
    if answer.status != "unknown" and "selection" in answer.tables:
        judge_selection(pool, answer, found)
        return
    if answer.status in ("optimal", "feasible"):
        raise Malformed(f"An answer that is {answer.status} must say who is admitted.")
    if any(figure is not None for figure in answer.summary.values()):
        raise Malformed("An answer without a list has no figures.")
    if answer.status == "unknown":
        if answer.tables:
            raise Malformed("An answer that is unknown has no tables.")
        return
    if "conflict" not in answer.tables:
        raise Malformed("An answer that is infeasible must say which rules are in conflict.")
    judge_conflict(CohortRules(pool.applicants, pool.settings.places, pool.limits), answer, found, pool.is_extended)


def _grounds(pool: Pool, answer: Answer) -> Grounds:
    if answer.status not in ("optimal", "infeasible"):
        return without_proof(answer)
    checked = "The audit checked the scenario's rules and the figures"
    if not pool.is_extended:
        checked += ", and that no single swap does better"
    proved = "each run and step the best" if answer.status == "optimal" else "that the rules cannot be met"
    return Grounds("solver", f"The solver proved {proved}. {checked}.")
