"""Runs an allocation: by a mechanism, by the model, or under `auto` by flows as far as they go."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from matricula.inputs.allocation import Preferences
from matricula.inputs.allocation.schema import GOALS
from matricula.inputs.errors import quoted, refusal
from matricula.inputs.tables.advice import pasted
from matricula.runners.allocation.algorithms.flow_search import FlowSearch
from matricula.runners.allocation.algorithms.lottery import draw_among_equals
from matricula.runners.allocation.algorithms.mechanisms import MECHANISMS, run_mechanism
from matricula.runners.allocation.algorithms.network import counts_every_seat
from matricula.runners.allocation.analyses.bottlenecks import (
    Bottlenecks,
    extra_seats,
    extra_stable_seats,
    find_bottlenecks,
)
from matricula.runners.allocation.data.goals import stages_of
from matricula.runners.allocation.data.incumbent import Incumbent, UnprovedStage, Work
from matricula.runners.allocation.data.market import Market, Mask, build_market
from matricula.runners.allocation.formulation.model_input import STABLE, model_input, weights_of
from matricula.runners.allocation.infeasibility import Rule, least_conflict
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput
from matricula.runners.methods import check_method, check_solver
from matricula.runners.result import InternalError
from matricula.runners.wording import counted
from matricula.solvers.conflicts import ConflictSearch
from matricula.solvers.outcome import TIME_LIMIT, OutOfTime, Status

if TYPE_CHECKING:
    from matricula.runners.allocation.formulation.instance import AllocationInstance

METHODS = ("auto", *GOALS, STABLE, *MECHANISMS)
MOST_CHOICES_FOR_THE_DRAW, MOST_CHOICES_FOR_A_SECOND_OPINION = 1_000, 200
LATE = (TIME_LIMIT, "Overrun")


@dataclass(frozen=True)
class Solved:
    status: Status
    market: Market
    taken: Mask
    work: Work | None
    """None for a mechanism."""
    unproved: UnprovedStage | None = None
    was_hurried: bool = False
    """Whether a mechanism had to close programmes faster than it would."""
    bottlenecks: Bottlenecks | None = None
    extra_seats: Mask | None = None


@dataclass(frozen=True)
class Unsolved:
    """The scenario's own rules can always be met, so only a changed model ends like this."""

    work: Work
    conflict: ConflictSearch[Rule] | None = None
    """None if the solver stopped without a verdict."""


def check(data: Preferences) -> str:
    check_method(data.scenario, METHODS)
    check_solver(data.scenario, "MILP")
    settings, at = data.settings, data.scenario.at("method")
    method, any_method = quoted(settings.method), pasted("method", "auto")
    if data.scenario.extension and settings.method in MECHANISMS:
        raise refusal(at, f"{method} uses no model, so an extension cannot change it", f"To use a model: {any_method}.")
    if settings.stable and settings.method not in ("auto", STABLE):
        fix = f"To keep stability: {any_method}. To do without it: {pasted('stable', False)}."
        raise refusal(at, f"{method} does not give a stable allocation", fix)
    if settings.method == STABLE and not settings.stable:
        fix = f"To ask for it: {pasted('stable', True)}. To do without it: {any_method}."
        raise refusal(at, f"{method} is the model of stability, which the scenario does not ask for", fix)
    if settings.method in GOALS and settings.method != settings.aim:
        fix = f"To keep the goal: {any_method}. To change it: {pasted('goal', settings.method)}."
        raise refusal(at, f"{method} is the model of another goal than {quoted(settings.goal)}", fix)
    sizes = (data.applicants, "applicant"), (data.programmes, "programme"), (data.applications, "choice")
    contents = ", ".join(counted(rows.height, noun) for rows, noun in sizes)
    extras = [*data.features, *(["scores"] if data.has_scores else [])]
    return f"{contents}, with {', '.join(extras)}" if extras else contents


def solve(data: Preferences, clock: Clock) -> Solved | Unsolved:
    with clock.stage("solve", "Allocating"):
        solved = allocate(data, clock.leaving_time_to_finish())
    if isinstance(solved, Unsolved) or solved.market.places_held(solved.taken).all():
        return solved
    with clock.stage("analyses", "Finding the bottlenecks"):
        # This is a single maximum flow, so it is done however late it is. No added rule can undo a lack of seats.
        solved = replace(solved, bottlenecks=find_bottlenecks(solved.market, replace(clock, deadline=math.inf)))
        # With one more seat, a mechanism or a changed model could go quite another way.
        if solved.work is None or data.scenario.extension:
            return solved
        helpful = (extra_stable_seats if data.settings.stable else extra_seats)(solved.market, solved.taken)
        return replace(solved, extra_seats=helpful)


def allocate(data: Preferences, clock: Clock) -> Solved | Unsolved:
    check(data)
    market, solver = build_market(data), data.settings.solver
    if mechanism := MECHANISMS.get(data.settings.method):
        taken, was_hurried = run_mechanism(market, mechanism, clock)
        return Solved("feasible", market, taken, None, was_hurried=was_hurried)
    if data.scenario.extension or data.settings.method != "auto" or solver.name != "auto":
        return Optimisation(data, market, clock).by_model()
    return Optimisation(data, market, clock).by_flows()


class Optimisation:
    def __init__(self, data: Preferences, market: Market, clock: Clock) -> None:
        self.data, self.market, self.clock, self.work = data, market, clock, Work()
        self.best = self._fresh_incumbent()
        self.flows = FlowSearch(self.best, data.settings, self.work, clock)

    def by_model(self) -> Solved | Unsolved:
        """The solver decides every stage, over all the choices."""
        best, work = self.best, self.work
        if best.follows_scenario:
            best.offer(self.flows.quick_answer())
        with suppress(OutOfTime):
            model = self._instance(best, self.work)
            if model.optimise(skips_proved=False):
                self._draw(model)
            elif work.solves[-1].status == "infeasible":
                return Unsolved(work, least_conflict(self.data, model.instance, model.given.model, self.clock))
        return Unsolved(work) if best.taken is None else self._solved()

    def by_flows(self) -> Solved:
        """The model gets only the stages that flows leave unproved."""
        best = self.best
        best.possible = self.market.usable
        with suppress(OutOfTime):
            self.flows.run()
            was_proved = best.is_optimal
            if not self.work.is_draw_complete:
                needs_model = not was_proved or self._is_drawn_by_solver()
                model = self._instance(best, self.work) if needs_model else None
                if model is None or model.optimise(skips_proved=True):
                    self._draw(model)
            if best.is_optimal and best.is_stable and self.work.stages_solved < len(best.stages):
                self._ask_for_a_second_opinion()
        if best.taken is None:
            best.offer(self.flows.quick_answer())
        return self._solved()

    def _draw(self, model: "AllocationInstance | None") -> None:
        """The solver draws what a flow cannot: which programmes open, the cutoffs, and where teams go."""
        best, had_time = self.best, True
        if model and self._is_drawn_by_solver():
            had_time = model.draw_among_equals().ending not in LATE
        assert best.taken is not None
        if best.follows_scenario and counts_every_seat(self.market) and best.allows(best.taken):
            drawn, is_complete = draw_among_equals(self.flows.best_alike(best.taken), self.clock)
            had_time &= is_complete
            if model is None:
                best.offer(drawn)
            elif (drawn != best.taken).any():
                had_time &= model.adopt(drawn).ending not in LATE
        self.work.is_draw_complete = had_time

    def _is_drawn_by_solver(self) -> bool:
        best = self.best
        if not best.follows_scenario or not counts_every_seat(self.market):
            return True
        has_more_than_a_flow = best.is_stable or self.market.lower.any()
        return bool(has_more_than_a_flow and best.possible.sum() <= MOST_CHOICES_FOR_THE_DRAW)

    def _ask_for_a_second_opinion(self) -> None:
        """The reduction and the search for stable allocations give no certificate. The model does without them."""
        if len(self.market.rank) > MOST_CHOICES_FOR_A_SECOND_OPINION or self.flows.has_certificate():
            return
        other, work = replace(self._fresh_incumbent(), taken=self.best.taken), Work()
        if not self._instance(other, work).optimise(skips_proved=False):
            return
        if other.costs != self.best.costs:
            raise InternalError(f"the model's optimum {other.costs} is not the search's {self.best.costs}")
        self.work.solves += work.solves
        self.work.stages_solved, self.work.has_second_opinion = work.stages_solved, True

    def _fresh_incumbent(self) -> Incumbent:
        market, settings = self.market, self.data.settings
        stages, is_extended = stages_of(market, settings.aim), self.data.scenario.extension is not None
        return Incumbent(market, stages, settings.stable, market.rank > 0, follows_scenario=not is_extended)

    def _instance(self, best: Incumbent, work: Work) -> "AllocationInstance":
        from matricula.runners.allocation.formulation.instance import AllocationInstance

        return AllocationInstance(self.data, best, work, self.clock)

    def _solved(self) -> Solved:
        best = self.best
        assert best.taken is not None
        best.prove_by_bounds()
        return Solved("optimal" if best.is_optimal else "feasible", self.market, best.taken, self.work, best.unproved())


def program(data: Preferences) -> ModelInput:
    """The stages as one weighted sum. Those whose weight would be too large are solved first, and kept."""
    check(data)
    market, now = build_market(data), time.monotonic()
    run = Optimisation(data, market, Clock(now, now + data.settings.solver.time_limit).share(0.5))
    best, settled = run.best, list[int]()
    if unweighted := weights_of(market, best.stages).count(0):
        solved = run.by_model() if data.scenario.extension else run.by_flows()
        if best.proved >= unweighted:
            settled = best.costs[:unweighted]
        elif isinstance(solved, Solved) or solved.conflict is None:
            cause = "the goal has too many stages for one exact objective, and time ran out on the first ones"
            fix = f"Raise it, or use {pasted('goal', 'rank-sum')}."
            raise refusal(data.scenario.at("solver.time_limit"), cause, fix)
    return model_input(data, market, best.stages, settled)
