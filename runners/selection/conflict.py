"""Explains quotas that cannot be met: a smallest set in conflict, and the least relaxation that works."""

from collections.abc import Collection
from itertools import combinations

import polars as pl

from matricula.inputs.errors import listed
from matricula.inputs.selection import Limit
from matricula.runners.result import InternalError
from matricula.runners.selection.contest import Cohort, Contest
from matricula.runners.selection.solver import Solver
from matricula.runners.wording import counted


def explain_conflict(contest: Contest, solver: Solver) -> tuple[str, dict[str, pl.DataFrame], list[str]]:
    """Return the headline, the tables and the notes."""
    relaxation = _Relaxation(contest, solver)
    limits = contest.limits
    subsets = (subset for size in range(1, len(limits) + 1) for subset in combinations(limits, size))
    conflict = next((subset for subset in subsets if not relaxation.can_meet(subset)), None)
    if conflict is None:
        raise InternalError("quotas that were found to conflict can all be met")
    nearest = relaxation.least_overall()
    rows, notes = [], []
    for limit in limits:
        alone = relaxation.least_of(limit) if limit in conflict else None
        reached = None if alone is None else len(limit.members & alone)
        relaxed = len(limit.members & nearest) if limit.shortfall(len(limit.members & nearest)) else limit.count
        rows.append(
            (
                limit.quota,
                "at_least" if limit.is_minimum else "at_most",
                limit.count,
                limit in conflict,
                reached,
                relaxed,
            )
        )
        if reached is not None and limit.is_minimum:
            notes.append(
                f"Keeping every other limit allows at most {reached:,} of the {limit.count:,} {limit.quota} required."
            )
        elif reached is not None:
            notes.append(
                f"The other limits force at least {reached:,} {limit.quota}, where {limit.count:,} are allowed."
            )
    schema = ["quota", "limit", "required", "in_conflict", "attainable", "relaxed_to"]
    table = pl.DataFrame(rows, schema=schema, orient="row", schema_overrides={"attainable": pl.Int64})
    changes = listed(f"{row[0]} from {row[2]:,} to {row[5]:,}" for row in rows if row[2] != row[5])
    together = " together" if len(conflict) > 1 else ""
    headline = (
        f"No cohort of {counted(contest.places, 'applicant')} can have {' and '.join(map(str, conflict))}{together}. "
        f"The least relaxation that works: {changes}."
    )
    cohort = pl.DataFrame({"applicant": sorted(nearest, key=contest.rank.__getitem__)})
    return headline, {"conflict": table, "relaxed_cohort": cohort}, notes


class _Relaxation:
    def __init__(self, contest: Contest, solver: Solver) -> None:
        names = contest.candidates(1)
        self.contest = contest
        self.instance, self.solve = solver.prepare(
            "least-relaxation", contest.model_data(names, dict.fromkeys(names, 0))
        )
        self.give = {
            limit: (self.instance.short if limit.is_minimum else self.instance.over)[limit.quota]
            for limit in contest.limits
        }
        self.total = self.instance.places_given_up.expr

    def _best(self, kept: Collection[Limit], objective: object) -> Cohort | None:
        for limit, variable in self.give.items():
            variable.setub(0 if limit in kept else None)
        self.instance.places_given_up.set_value(objective)
        return self.solve()

    def can_meet(self, limits: Collection[Limit]) -> bool:
        return self._best(limits, 0) is not None

    def least_of(self, limit: Limit) -> Cohort | None:
        return self._best(set(self.give) - {limit}, self.give[limit])

    def least_overall(self) -> Cohort:
        """Among equal relaxations, the one that admits the best ranks."""
        cohort = self._best(
            (), (1 + self.contest.places * len(self.contest.order)) * self.total + self.instance.rank_sum
        )
        assert cohort is not None  # With every quota free to give way, any cohort will do.
        return cohort
