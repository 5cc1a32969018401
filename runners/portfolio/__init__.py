"""The best list of applications, for one student or a caseload."""

from functools import partial

from matricula.inputs.portfolio import Schema, read
from matricula.inputs.portfolio.drafting import draft
from matricula.runners.portfolio.audit import audit
from matricula.runners.portfolio.compare import compare
from matricula.runners.portfolio.reasons import PEOPLE
from matricula.runners.portfolio.solve import METHODS, check, decision, program, second_opinions, solve
from matricula.runners.portfolio.tables import present
from matricula.runners.portfolio.verify import verify
from matricula.runners.portfolio.wording.explain import explain
from matricula.runners.problem import Problem, Sample

PROBLEM = Problem(
    schema=Schema,
    methods=METHODS,
    main_table="portfolio",
    read=read,
    draft=draft,
    check=check,
    solve=solve,
    present=present,
    audit=partial(audit, second_opinions=second_opinions),
    verify=verify,
    program=program,
    decision=decision,
    samples=[
        Sample("caseload", {"synthetic.students": 2, "synthetic.colleges": 5, "risk_aversion": 0.01}),
        Sample("own-settings", {"utility_order": "low"}),
    ],
    explain=explain,
    compare=compare,
    people=PEOPLE,
)
