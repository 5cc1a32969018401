"""Why a changed model has no allocation: a least conflict among its added rows and the scenario's rules."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from matricula.inputs.allocation import Preferences
from matricula.runners.clock import Clock
from matricula.runners.instances import added_rows
from matricula.solvers.conflicts import ConflictSearch, conflicting_rows

ADDED = "added"
KINDS = {
    "count_places": "places",
    "within_quota": "quota",
    "enough_to_open": "lower quota",
    "empty_if_closed": "lower quota",
    "within_common_quota": "common quota",
    "admit_from_cutoff": "stability",
    "no_blocking_pair": "stability",
    "full_if_refusing": "stability",
}
"""The rule that each of the models' constraints belongs to. Its last index says whose rule it is."""


@dataclass(frozen=True)
class Rule:
    kind: str
    name: str
    """Of the applicant, programme or common quota, or else of the added row."""


def least_conflict(data: Preferences, instance: Any, model: Any, clock: Clock) -> ConflictSearch[Rule]:
    """`model` is as its file has it, and `instance` is infeasible."""
    rows: dict[Rule, list[Any]] = defaultdict(list)
    for own in added_rows(instance, model).values():
        rows |= {Rule(ADDED, row.name): [row] for row in own}
    with_minimum = set(getattr(instance, "WITH_MINIMUM", ()))
    for name, kind in KINDS.items():
        for index, row in getattr(instance, name, {}).items():
            owner = index[-1] if isinstance(index, tuple) else index
            # The rows of a lower quota state the quota again, so the two can only be dropped together.
            is_joint = kind in ("quota", "lower quota") and owner in with_minimum
            rows[Rule("quota and lower quota" if is_joint else kind, str(owner))].append(row)
    clock.say("Finding the rules in conflict")
    solver = data.settings.solver
    return conflicting_rows(instance, rows, solver.name, clock.deadline, solver.options)
