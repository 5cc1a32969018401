"""One cohort under equity quotas, by Durán and Wolf-Yadlin's procedure."""

from matricula.inputs.selection import Schema, read
from matricula.inputs.selection.drafting import draft
from matricula.runners.problem import Problem, Sample
from matricula.runners.selection.audit import audit
from matricula.runners.selection.compare import compare
from matricula.runners.selection.reasons import PEOPLE
from matricula.runners.selection.solve import METHODS, check, decision, program, solve
from matricula.runners.selection.verify import verify
from matricula.runners.selection.wording.answer import present
from matricula.runners.selection.wording.explain import explain

PROBLEM = Problem(
    schema=Schema,
    methods=METHODS,
    main_table="selection",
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
        Sample(
            "starter/scenario",
            {"quotas": None, "run_weights": [1], "scorings": {name: {"weights": {"score": 1}} for name in "ab"}},
        ),
        Sample("starter/scenario", {"declined": "A05"}),
        Sample("ranks", {}),
        Sample("starter/scenario", {"quotas.women.at_least": 11}),
    ],
    explain=explain,
    compare=compare,
    people=PEOPLE,
)
