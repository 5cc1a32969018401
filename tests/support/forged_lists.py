"""Portfolio answers that claim what is not so."""

import dataclasses

import numpy as np

from matricula.inputs.portfolio.digits import many_digits
from matricula.runners.portfolio.analyses.priorities import priorities
from matricula.runners.portfolio.data.choice import FoundList, choices
from matricula.runners.portfolio.solve import Advice, Solved
from matricula.runners.portfolio.tables import present


@many_digits()
def forged(job, ways, gap=0.0):
    """An answer whose tables and figures all agree with this list."""
    (choice,) = choices(job.data)
    described = job.data.ways[choice.rows]["college", "group", "early"].rows()
    chosen = np.flatnonzero([way in [each[:3] for each in ways] for way in described])
    advice = Advice(choice, FoundList(chosen), choice.outlook(chosen), priorities(choice, chosen), ["greedy"], None)
    answer = present(job.data, Solved("feasible" if gap else "optimal", "auto", [advice]))
    return dataclasses.replace(answer, model=answer.model | {"gap": gap})


def bare(job, status):
    return dataclasses.replace(present(job.data, Solved("unknown", "auto")), status=status)


def complaint(job, answer):
    audit = job.audit(answer)
    assert not audit.passed and audit.grounds.rests_on == "no claim"
    return " ".join(audit.findings["finding"])
