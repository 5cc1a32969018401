"""An allocation's model, built and handed to the solver one stage after another."""

from typing import Any

import numpy as np
from pyomo.repn import generate_standard_repn

from matricula.inputs.allocation import Preferences
from matricula.inputs.errors import refusal
from matricula.runners.allocation.algorithms.stable.cutoffs import cutoffs_of
from matricula.runners.allocation.data.incumbent import Incumbent, Work
from matricula.runners.allocation.data.market import Mask
from matricula.runners.allocation.formulation.model_input import model_input, weights_of
from matricula.runners.clock import Clock
from matricula.runners.instances import build
from matricula.solvers.outcome import Outcome
from matricula.solvers.stages import Stages

NODES_FOR_THE_DRAW = 200


class AllocationInstance:
    """Whatever it finds goes into `best`. Building and solving raise OutOfTime."""

    def __init__(self, data: Preferences, best: Incumbent, work: Work, clock: Clock) -> None:
        self.scenario, self.best, self.work, self.clock = data.scenario, best, work, clock
        # A choice that is never given can still block, so under stability it stays, with an upper bound of 0.
        self.among = np.ones_like(best.possible) if best.is_stable else best.possible
        self.given = model_input(data, best.market, best.stages, among=self.among)
        clock.say(f"Building {self.given.model.local_name}")
        self.instance = build(data.scenario, self.given, clock)
        self.assign = [self.instance.assign[choice] for choice in self.given.data["CHOICES"]]
        for index in np.flatnonzero(~best.possible[self.among]):
            self.assign[index].setub(0)
        stage_cost = self.instance.component("stage_cost")
        self.stage_costs = [] if stage_cost is None else [each.expr for each in stage_cost.values()]
        self.tuning: dict[str, dict[str, Any]] = {}
        solver = data.settings.solver
        self.solver = Stages(self.instance, solver.name, clock.deadline, solver.options, self.tuning)

    def optimise(self, skips_proved: bool) -> bool:
        """Whether every stage was solved. With `skips_proved`, one that meets a known bound is only held there."""
        best, weights = self.best, weights_of(self.best.market, self.best.stages)
        if best.taken is not None:
            self._start_from(best.taken)
        if not self._is_weighted_sum(weights):
            return self._optimise_as_written(weights.count(0))
        for stage, cost in enumerate(self.stage_costs):
            if stage < best.proved:
                self.solver.hold(cost)
                continue
            self.clock.say(f"Solving stage {stage + 1} of {len(weights)}")
            outcome = self._keep(self.solver.minimise(cost))
            if outcome.status != "optimal":
                if outcome.status == "feasible" and outcome.bound is not None:
                    best.solver_bound = outcome.bound
                return False
            best.proved, self.work.stages_solved = stage + 1, self.work.stages_solved + 1
            if skips_proved:
                best.prove_by_bounds()
        return True

    def draw_among_equals(self) -> Outcome:
        """The luckier an applicant, the more their ranks count. A limit on nodes ends it alike on every machine."""
        market = self.best.market
        worth = (len(market.applicants) - market.applicant) * (market.last_rank + 1 - market.rank)
        self.tuning["highs"] = {"mip_max_nodes": NODES_FOR_THE_DRAW}
        terms = zip(worth[self.among].tolist(), self.assign, strict=True)
        return self._keep(self.solver.minimise(-sum(each * variable for each, variable in terms)))

    def adopt(self, taken: Mask) -> Outcome:
        """Takes this allocation if the model allows it at every optimum so far. Nothing can be solved afterwards."""
        for variable, is_taken in zip(self.assign, taken[self.among].tolist(), strict=True):
            if is_taken:
                variable.setlb(1)
            else:
                variable.setub(0)
        self.solver.block.objective.set_value(0)
        self.work.solves.append(outcome := self.solver.solve())
        if outcome.has_solution:
            self.best.taken = taken
        return outcome

    def _is_weighted_sum(self, weights: list[int]) -> bool:
        """Whether the objective weights the stages in order. Solving them in turn then gives its optimum, exactly."""
        if len(self.stage_costs) != len(weights):
            return False
        in_order = sum(weight * cost for weight, cost in zip(weights, self.stage_costs, strict=True))
        difference = generate_standard_repn(self.solver.own_objective - in_order, quadratic=False)
        return difference.nonlinear_expr is None and not any(difference.linear_coefs)

    def _optimise_as_written(self, unweighted: int) -> bool:
        """Another objective comes first, and the goal's stages break its ties."""
        best, self.work.has_own_objective = self.best, True
        best.follows_scenario, best.proved = False, 0
        # One that builds on the weighted stages counts on those without a weight being settled, as in an export.
        settled = unweighted if _mentions(self.solver.own_objective, "stage_cost") else 0
        if not self._minimise_each(self.stage_costs[:settled]):
            return False
        self.clock.say("Solving the model's own objective")
        if self._keep(self.solver.optimise()).status != "optimal":
            return False
        best.proved, self.work.stages_solved = len(best.stages), settled + 1
        return self._minimise_each(self.stage_costs[settled:])

    def _minimise_each(self, costs: list[Any]) -> bool:
        return all(self._keep(self.solver.minimise(cost)).status == "optimal" for cost in costs)

    def _keep(self, outcome: Outcome) -> Outcome:
        best = self.best
        self.work.solves.append(outcome)
        self.work.stopped_by = outcome.ending
        if outcome.status == "infeasible" and not best.proved:
            best.taken = None
        elif outcome.status == "feasible" and best.follows_scenario:
            best.offer(self._taken())  # A solver that takes no start may stop at a worse one.
        elif outcome.has_solution:
            best.taken = self._taken()
        return outcome

    def _start_from(self, taken: Mask) -> None:
        market, instance = self.best.market, self.instance
        for variable, value in zip(self.assign, taken[self.among].tolist(), strict=True):
            variable.set_value(int(value))
        places = dict(zip(market.applicants, market.places_held(taken).tolist(), strict=True))
        for (applicant, count), variable in instance.has.items():
            variable.set_value(int(places[applicant] >= count))
        programmes = market.quota_names[: market.programmes]
        if self.best.is_stable:
            cutoffs = dict(zip(programmes, cutoffs_of(market, taken).tolist(), strict=True))
            for (programme, level), variable in instance.reaches.items():
                variable.set_value(int(cutoffs[programme] <= level))
        else:
            loads = dict(zip(programmes, market.loads(taken).tolist(), strict=False))
            for programme, variable in instance.opens.items():
                variable.set_value(int(loads[programme] > 0))

    def _taken(self) -> Mask:
        values = np.array([variable.value or 0 for variable in self.assign], dtype=float)
        taken = np.zeros(len(self.among), dtype=bool)
        taken[self.among] = is_taken = values > 0.5
        if self.scenario.extension and (abs(values - is_taken) > 1e-5).any():
            cause = "the changed model gives part of a place"
            raise refusal(self.scenario.extension.name, cause, "Keep the variable assign binary.")
        return taken


def _mentions(expression: Any, name: str) -> bool:
    """Whether it contains the named `Expression`."""
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        if hasattr(node, "args"):
            if node.is_named_expression_type() and node.parent_component().local_name == name:
                return True
            waiting += node.args
    return False
