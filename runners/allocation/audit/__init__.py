"""Judges an allocation and its status from the input. It shares no code with the methods, and uses no solver."""

from matricula.inputs.allocation import Preferences
from matricula.runners.allocation.audit.figures import wrong_tables
from matricula.runners.allocation.audit.rules import Allocation, broken_rules
from matricula.runners.allocation.audit.shortage import wrong_bottlenecks, wrong_extra_seats
from matricula.runners.allocation.audit.status import judge_status, judge_without_places
from matricula.runners.clock import Clock
from matricula.runners.result import REFUTED, Answer, Audit, OwnAudit, findings, unless_malformed

STATUS = "The status and its bounds are true"


def audit(data: Preferences, answer: Answer, clock: Clock) -> OwnAudit:
    return unless_malformed(lambda: _audit(data, answer, clock))


def _audit(data: Preferences, answer: Answer, clock: Clock) -> OwnAudit:
    if data.scenario.extension and answer.status in ("infeasible", "unknown"):
        faults, grounds = judge_without_places(answer)
        return OwnAudit({STATUS: findings(*faults)}, grounds=REFUTED if faults else grounds)
    allocation = Allocation(data, answer.tables["assignments"].select("applicant", "programme").drop_nulls())
    breaches = broken_rules(allocation)
    if not Audit(breaches).passed:
        return OwnAudit(breaches, grounds=REFUTED)
    faults, grounds = judge_status(allocation, answer, clock)
    breaches |= {
        "The tables and figures follow from the places": wrong_tables(allocation, answer),
        "Each bottleneck has too few seats": findings(*wrong_bottlenecks(allocation, answer)),
    }
    if "extra_seats" in answer.tables or not data.scenario.extension:
        breaches["Each extra seat would place one more"] = findings(*wrong_extra_seats(allocation, answer))
    breaches[STATUS] = findings(*faults)
    return OwnAudit(breaches, grounds=grounds if Audit(breaches).passed else REFUTED)
