"""Projects, electives and placements: as many as possible placed, as high in their lists as possible."""

from matricula.inputs.allocation import Schema, read
from matricula.inputs.allocation.drafting import draft
from matricula.runners.allocation.audit import audit
from matricula.runners.allocation.compare import compare, placements
from matricula.runners.allocation.solve import METHODS, check, decision, program, solve
from matricula.runners.allocation.verify import verify
from matricula.runners.allocation.wording.answer import present
from matricula.runners.allocation.wording.explain import explain, outcomes, reasons
from matricula.runners.methods import by_name
from matricula.runners.people import People
from matricula.runners.problem import Problem, Sample

PROBLEM = Problem(
    schema=Schema,
    methods=METHODS,
    main_table="assignments",
    read=read,
    draft=draft,
    check=check,
    solve=solve,
    present=present,
    audit=audit,
    verify=verify,
    program=by_name("allocation", program),
    decision=decision,
    explain=explain,
    compare=compare,
    placements=placements,
    samples=[Sample("stable")],
    people=People(reasons, outcomes),
)
