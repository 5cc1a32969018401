"""Judges an answer and its status from the admits alone. It shares no code with the models or the search."""

import numpy as np
import polars as pl

from matricula.inputs.scholarship import Admits
from matricula.runners.clock import Clock
from matricula.runners.result import Answer, Audit, Grounds, OwnAudit, findings, unless, without_proof
from matricula.runners.scholarship.audit.claims import Malformed, agree, by_admit
from matricula.runners.scholarship.audit.curves import curves_of
from matricula.runners.scholarship.audit.fit import fit_faults
from matricula.runners.scholarship.audit.infeasibility import judge_infeasible
from matricula.runners.scholarship.audit.offers import judge_offers
from matricula.runners.scholarship.audit.rules import Breaches, typed_breaches

__all__ = ["audit", "typed_breaches"]

REFUTED = Grounds("no claim", "The audit found the answer at fault.")


def audit(data: Admits, answer: Answer, clock: Clock) -> OwnAudit:
    try:
        with np.errstate(all="ignore"):  # A false answer can hold any numbers.
            breaches, grounds = _judge(data, answer)
    except (Malformed, pl.exceptions.PolarsError, np.linalg.LinAlgError, OverflowError) as fault:
        breaches, grounds = {"The answer holds what its status calls for": findings(str(fault))}, REFUTED
    return OwnAudit(breaches, grounds=grounds if Audit(breaches).passed else REFUTED)


def _judge(data: Admits, answer: Answer) -> tuple[Breaches, Grounds]:
    statuses = ("optimal", "feasible", "infeasible", "unknown") if data.given is None else ("feasible",)
    if answer.status not in statuses:
        raise Malformed(f"The status is {answer.status}, which this scenario cannot have.")
    if answer.status == "unknown":
        is_empty = "offers" not in answer.tables and all(value is None for value in answer.summary.values())
        return {"Nothing is claimed": unless(is_empty, "There are offers or figures.")}, without_proof(answer)
    breaches = {}
    if data.history is not None:
        breaches["The curves are the best fit to the history"] = findings(*fit_faults(data, data.history, answer))
        if not Audit(breaches).passed:
            return breaches, REFUTED
    curves = curves_of(data, answer)
    if "curves" in answer.tables:
        published = [by_admit(data, answer, "curves", f"probability_{end}") for end in ("no_aid", "full_aid")]
        is_right = agree(published[0], curves.without) and agree(published[1], curves.with_full)
        breaches["The published curves are the admits' own"] = unless(is_right, "A probability differs.")
    if answer.status == "infeasible":
        judged, grounds = judge_infeasible(data, answer, curves)
    else:
        judged, grounds = judge_offers(data, answer, curves)
    return breaches | judged, grounds
