"""Projects, electives and placements: as many as possible placed, as high in their lists as possible."""

from matricula.inputs.allocation import Schema, read
from matricula.inputs.allocation.drafting import draft
from matricula.runners.allocation import compare, solve, verify
from matricula.runners.allocation.audit import audit
from matricula.runners.allocation.formulation.model_input import decision
from matricula.runners.allocation.reasons import PEOPLE
from matricula.runners.allocation.wording.answer import present
from matricula.runners.allocation.wording.explain import explain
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
    decision=decision,
    explain=explain,
    compare=compare.compare,
    placements=compare.placements,
    samples=[Sample("stable")],
    people=PEOPLE,
)
