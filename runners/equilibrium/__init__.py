"""Who dares to apply to the selective school."""

from matricula.inputs.equilibrium import Schema, read
from matricula.inputs.equilibrium.drafting import draft
from matricula.runners.equilibrium import compare, solve, verify
from matricula.runners.equilibrium.audit import audit
from matricula.runners.equilibrium.reasons import PEOPLE
from matricula.runners.equilibrium.wording.answer import present
from matricula.runners.equilibrium.wording.explain import explain
from matricula.runners.problem import Problem

PROBLEM = Problem(
    schema=Schema,
    methods=solve.METHODS,
    main_table="equilibrium",
    read=read,
    draft=draft,
    check=solve.check,
    solve=solve.solve,
    present=present,
    audit=audit,
    verify=verify.verify,
    program=solve.program,
    decision=solve.decision,
    explain=explain,
    compare=compare.compare,
    people=PEOPLE,
)
