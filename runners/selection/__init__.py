"""One cohort under equity quotas, by Durán and Wolf-Yadlin's procedure."""

from matricula.inputs.selection import Schema, read
from matricula.inputs.selection.drafting import draft
from matricula.runners.methods import by_name
from matricula.runners.problem import Problem, Sample
from matricula.runners.selection.audit import audit
from matricula.runners.selection.explanation import compare, explain
from matricula.runners.selection.people import PEOPLE
from matricula.runners.selection.presentation import present
from matricula.runners.selection.procedure import METHODS, check, decision, program, solve
from matricula.runners.selection.verification import verify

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
    program=by_name("selection", program),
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
