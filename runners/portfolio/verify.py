"""Judges lists that were made elsewhere, and sets their value beside the optimum."""

from decimal import Decimal

from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import many_digits, shortest
from matricula.inputs.tables.decisions import Submitted
from matricula.runners.clock import Clock
from matricula.runners.portfolio.audit.rules import read_list, rule_breaches
from matricula.runners.portfolio.audit.student import students_of
from matricula.runners.portfolio.solve import best_lists, prepare
from matricula.runners.result import Audit


@many_digits()
def verify(data: Colleges, given: Submitted, clock: Clock) -> Audit:
    applied = read_list(data, given)
    gains = [student.worth(student.applied).value for student in students_of(data, applied)]
    own, outside = sum(gains, Decimal(0)) / len(gains), shortest(data.settings.outside_utility)
    note = f"The {'average ' * data.is_caseload}value is {float(own + outside):.8g}"
    solved = best_lists("auto", data, prepare(data)[1], clock.leaving_time_to_finish())
    if solved.advice:
        best = sum((each.outlook.value for each in solved.advice), Decimal(0)) / len(gains)
        what = "the optimum of" if solved.status == "optimal" else "the best found before the search was cut short,"
        note += f", against {what} {float(best + outside):.8g}."
        note += f" That is {float(best - own):.4g} less." if best > own else ""
    elif solved.status == "infeasible":
        cause = (
            "the committed colleges alone break the limits" if solved.over_commitments else "no list meets every rule"
        )
        note += f". There is no optimum, since {cause}."
    else:
        note += ". The optimum was not found within solver.time_limit."
    return Audit(rule_breaches(data, applied), (note,))
