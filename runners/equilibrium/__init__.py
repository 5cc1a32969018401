"""Who dares to apply to the selective school."""

from matricula.inputs.equilibrium import Schema, read
from matricula.inputs.equilibrium.drafting import draft
from matricula.runners.equilibrium.audit import audit, verify
from matricula.runners.equilibrium.reasons import PEOPLE
from matricula.runners.equilibrium.solve import METHODS, check, decision, program, solve
from matricula.runners.equilibrium.wording.answer import present
from matricula.runners.equilibrium.wording.explain import compare, explain
from matricula.runners.methods import by_name
from matricula.runners.problem import Problem

PROBLEM = Problem(
    schema=Schema,
    methods=METHODS,
    main_table="equilibrium",
    read=read,
    draft=draft,
    check=check,
    solve=solve,
    present=present,
    audit=audit,
    verify=verify,
    program=by_name("equilibrium", program),
    decision=decision,
    explain=explain,
    compare=compare,
    people=PEOPLE,
)
