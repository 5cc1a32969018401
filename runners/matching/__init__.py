"""National admissions: who is admitted where, and the cutoff scores."""

from matricula.inputs.matching import Schema, read
from matricula.inputs.matching.drafting import draft
from matricula.runners.matching import compare, solve, verify
from matricula.runners.matching.audit import audit
from matricula.runners.matching.reasons import PEOPLE
from matricula.runners.matching.wording.answer import present
from matricula.runners.matching.wording.explain import explain
from matricula.runners.problem import Problem, Sample

PROBLEM = Problem(
    schema=Schema,
    methods=solve.METHODS,
    main_table="assignments",
    read=read,
    draft=draft,
    check=solve.check,
    solve=solve.solve,
    present=present,
    audit=audit,
    verify=verify.verify,
    program=solve.program,
    decision=solve.decision,
    samples=[
        Sample("lottery-chances", {"draws": 2}),
        Sample("second-round/scenario", {"rank_by": None, "ties": "lottery", "repair": "seats"}),
    ],
    explain=explain,
    compare=compare.compare,
    placements=compare.placements,
    people=PEOPLE,
)
