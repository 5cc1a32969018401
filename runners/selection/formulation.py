"""A ranked list as a model's data, and a model's best solutions as cohorts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from matricula.inputs.selection import Limit, Pool
from matricula.models.selection import least_relaxation, max_score, max_scorings, min_last_rank, min_rank_sum
from matricula.runners.instances import ModelInput, build, members_are
from matricula.runners.selection.algorithms.dominance import undominated
from matricula.runners.selection.data.ranking import Cohort, Costs, OpenPlaces, RankedList
from matricula.runners.selection.data.solving import Solving
from matricula.solvers.k_best import BestSolutions, KBest, Number, Objective, as_decimal, linear_costs
from matricula.solvers.matrix import active_objective
from matricula.solvers.outcome import Outcome
from matricula.solvers.stages import Stages

FORMULATIONS = {
    "max-score": max_score,
    "min-rank-sum": min_rank_sum,
    "min-last-rank": min_last_rank,
    "max-scorings": max_scorings,
    "least-relaxation": least_relaxation,
}
COUNTING_ROWS = {"fill_the_places", "minimum", "maximum", "relaxed_minimum", "relaxed_maximum", "none_beyond_last"}
"""With no others, swapping someone for an earlier applicant who serves the quotas as well breaks nothing."""
# These models solve at the root, where presolve, heuristics and starting threads would take most of the time.
TUNING: dict[str, dict[str, Any]] = {
    "highs": {
        "presolve": "off",
        "threads": 1,
        "mip_detect_symmetry": False,
        "mip_allow_restart": False,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
    }
}


def model_input(
    formulation: str, pool: Pool, ranking: RankedList, names: Sequence[str], **parameters: Costs
) -> ModelInput:
    """It has all the scenario's quotas, even one that is dropped to see its effect, since an extension may name it."""
    minima = {limit.quota: limit.count for limit in pool.limits if limit.is_minimum}
    maxima = {limit.quota: limit.count for limit in pool.limits if not limit.is_minimum}
    index = {name: number for number, name in enumerate(names)}
    members = {limit.quota: sorted(limit.members & index.keys(), key=index.__getitem__) for limit in pool.limits}
    data = {
        "APPLICANTS": list(names),
        "MINIMA": list(minima),
        "MAXIMA": list(maxima),
        "MEMBERS": members,
        "places": ranking.places,
        "at_least": minima,
        "at_most": maxima,
        "score": {name: float(ranking.scores[name]) for name in names},
        "rank": {name: ranking.rank[name] for name in names},
        **{key: {name: values.get(name, 0) for name in names} for key, values in parameters.items()},
    }
    return ModelInput(FORMULATIONS[formulation].model, data, {"APPLICANTS": members_are("applicant")})


def admitted_in(instance: Any) -> Cohort:
    return frozenset(name for name, admit in instance.admit.items() if admit.value > 0.5)


class CohortProgram:
    """A formulation, built to give up to `wanted` cohorts. Those who have a place stay in it, with fixed variables."""

    def __init__(
        self, formulation: str, places: OpenPlaces, solving: Solving, wanted: int = 1, **parameters: Costs
    ) -> None:
        self.formulation, self.places, self.solving, self.parameters = formulation, places, solving, parameters
        self.is_plain = not solving.pool.is_extended
        """Whether every rule is a count, and the objective prefers whoever is earlier in line."""
        if self.is_plain:
            self._build([*sorted(places.kept), *undominated(places, wanted, solving.clock)])
            self.is_plain = not self.other_rows() and self._follows_the_line()
        if not self.is_plain:
            self._build(places.ranking.order)

    def _build(self, names: Sequence[str]) -> None:
        pool, places = self.solving.pool, self.places
        given = model_input(self.formulation, pool, places.ranking, names, **self.parameters)
        self.instance = instance = build(pool.scenario, given, self.solving.clock)
        in_line = sorted(filter(places.position.__contains__, names), key=places.position.__getitem__)
        self.admit = {name: instance.admit[name] for name in in_line}
        for name in set(names).difference(in_line):
            self._settle(instance.admit[name], int(name in places.kept))
        self._quota_rows = {limit: [row for row in self.rows_of(limit) if row.active] for limit in pool.limits}
        self.keep_only(places.ranking.limits)
        self.own_objective, self.sense = active_objective(instance)
        """As an expression to minimise, and the sign that turns it back."""
        self.own_terms = generate_standard_repn(self.own_objective, quadratic=False)

    def keep_only(self, limits: tuple[Limit, ...]) -> None:
        """Any of the quotas that it was built with: whoever is dominated under all is dominated under some."""
        self.places, kept = replace(self.places, ranking=replace(self.places.ranking, limits=limits)), set(limits)
        for limit, rows in self._quota_rows.items():
            for row in rows:
                if limit in kept:
                    row.activate()
                else:
                    row.deactivate()

    def _settle(self, admit: Any, value: int) -> None:
        """Fixing a variable would overrule an extension that has fixed or bounded it otherwise."""
        least, most = (admit.value, admit.value) if admit.fixed else admit.bounds
        if (least is None or least <= value) and (most is None or value <= most):
            admit.fix(value)
        else:
            self.instance.add_component(f"settled_{admit.name}", pyo.Constraint(expr=admit == value))

    def rows_of(self, limit: Limit) -> list[Any]:
        rows = self.instance.component("minimum" if limit.is_minimum else "maximum")
        return [rows[limit.quota]] if rows is not None and limit.quota in rows else []

    def other_rows(self) -> dict[str, list[Any]]:
        every = self.instance.component_objects(pyo.Constraint, active=True)
        return {rows.name: list(rows.values()) for rows in every if rows.name not in COUNTING_ROWS}

    def _follows_the_line(self) -> bool:
        terms = self.own_terms
        cost = {id(variable): value for variable, value in zip(terms.linear_vars, terms.linear_coefs, strict=True)}
        in_line = [cost.pop(id(admit), 0) for admit in self.admit.values()]
        return terms.is_linear() and in_line == sorted(in_line) and all(other > 0 for other in cost.values())

    @cached_property
    def objective(self) -> Objective[str]:
        """The model's own, to minimise. Where its coefficients are the scores, it has the digits that floats lack."""
        if (costs := linear_costs(self.own_objective, self.admit)) is None:
            return self.own_objective
        scores, free = self.places.ranking.scores, [name for name, admit in self.admit.items() if not admit.fixed]
        for sign in (-1, 1):
            if all(costs.get(name, 0) == sign * float(scores[name]) for name in free):
                return {name: sign * scores[name] for name in free}
        return {name: as_decimal(cost) for name, cost in costs.items()}

    def as_written(self, value: Number) -> Number:
        """From a value of `objective`, that of the model's objective with its own sign and constant."""
        constant = as_decimal(self.own_terms.constant) if isinstance(self.objective, Mapping) else 0
        return self.sense * (value + constant)

    def best(self, objectives: Sequence[Objective[str]], wanted: int, with_ties: bool = False) -> BestSolutions[str]:
        """Those who enter. Of equal sets, the first has the first in line that the other lacks. Raises one of STOPS."""
        settings, deadline = self.solving.pool.settings.solver, self.solving.clock.deadline
        search = KBest(self.instance, self.admit, settings.name, deadline, settings.options, TUNING, self.record)
        return search.find(wanted, objectives, with_ties)

    def stages(self) -> Stages:
        settings = self.solving.pool.settings.solver
        return Stages(self.instance, settings.name, self.solving.clock.deadline, settings.options, TUNING)

    def record(self, outcome: Outcome) -> None:
        solving, work = self.solving, self.solving.work
        work.solver, work.solves = outcome.solver, work.solves + 1
        work.largest = max(work.largest, (outcome.variables, outcome.constraints))
        if outcome.has_solution and solving.first_cohort is None:
            solving.first_cohort = admitted_in(self.instance)
