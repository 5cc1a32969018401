"""The cheapest scholarship offers that bring in a class."""

from matricula.inputs.scholarship import Schema, read
from matricula.inputs.scholarship.drafting import draft
from matricula.runners.problem import Problem, Sample
from matricula.runners.scholarship.audit import audit
from matricula.runners.scholarship.compare import compare
from matricula.runners.scholarship.data.methods import METHODS
from matricula.runners.scholarship.formulation import decision, program
from matricula.runners.scholarship.reasons import PEOPLE
from matricula.runners.scholarship.solve.procedure import solve
from matricula.runners.scholarship.verify import check, verify
from matricula.runners.scholarship.wording.answer import present
from matricula.runners.scholarship.wording.explain import explain

PROBLEM = Problem(
    schema=Schema,
    methods=METHODS,
    main_table="offers",
    read=read,
    draft=draft,
    check=check,
    solve=solve,
    present=present,
    audit=audit,
    verify=verify,
    program=program,
    decision=decision,
    samples=[
        Sample("funds", {"history": "synthetic-history.csv", "round_to": 500}),
        Sample("grid", {"tuition": 40000, "grid.step": 5000}),
        Sample("targets", {"target_yield": None, "budget": 1e9, "most_yield": 95}),
        Sample("targets", {"most_yield": 10}),
        Sample("quadratic", {"target_yield": None, "budget": 0, "loan_limit": 0, "top_yield_share": None}),
    ],
    explain=explain,
    compare=compare,
    people=PEOPLE,
)
