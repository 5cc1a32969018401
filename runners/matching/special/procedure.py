"""Bounds, probing, independent parts for HiGHS and, failing a stable outcome, the least harmful valid one."""

from dataclasses import dataclass, field, replace

import numpy as np

from matricula.inputs.errors import listed
from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.matching.market import Ints, Market
from matricula.runners.matching.solution import ModelWork, Solution
from matricula.runners.matching.special.bounds import Bounds, Contradiction
from matricula.runners.matching.special.parts import Part, independent_parts, whole_market, whole_size
from matricula.runners.matching.special.search import Search
from matricula.runners.result import InternalError
from matricula.runners.wording import counted
from matricula.solvers.outcome import Outcome, OutOfTime

# Shares of the time that is left, so that the search for a valid outcome always gets some.
PROBING_SHARE, SOLVER_SHARE = 0.3, 0.7


@dataclass
class Attempt:
    """How far the search for a stable outcome got."""

    failing: Ints
    parts: list[Part] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    conflict: Ints | None = None
    """Quotas among which no stable cutoffs exist."""

    @property
    def is_stable(self) -> bool:
        solved = [outcome for outcome in self.outcomes if outcome.has_solution]
        return self.conflict is None and len(solved) == len(self.parts)


def solve_special(data: Round, market: Market, clock: Clock) -> Solution:
    settings = data.settings
    attempt = _narrow(market, clock) if settings.reduce else Attempt(np.zeros_like(market.top), [whole_market(market)])
    with clock.stage("solve", "Solving what the bounds left"):
        _solve_parts(data, attempt, clock.share(SOLVER_SHARE))
    left = sum(part.applicants for part in attempt.parts)
    work = ModelWork("general", whole_size(market), settings.reduce, left, bool(attempt.parts))
    if attempt.conflict is not None and not attempt.parts:
        model = work.record(story="Bounds and probing on the cutoffs proved, without the solver, that none are stable.")
    else:
        model = work.record(attempt.outcomes)
    if attempt.is_stable:
        proved = all(outcome.status == "optimal" for outcome in attempt.outcomes)
        return Solution("optimal" if proved else "feasible", attempt.failing, model)

    with clock.stage("search", "Seeking the valid outcome that affects the fewest applicants"):
        search = Search(market, attempt.failing, settings.optimal_for == "programmes", settings.seed)
        search.improve(clock)
    return _judged(Solution("unknown", search.best, model), search, attempt)


def _narrow(market: Market, clock: Clock) -> Attempt:
    with clock.stage("reduce", "Bounding the cutoffs (the first run on a machine also compiles this)"):
        bounds = Bounds.widest(market)
        failing = bounds.tracker.low
        try:
            bounds.propagate()
            failing = bounds.tracker.low
            bounds.probe(clock.share(PROBING_SHARE))
        except Contradiction as contradiction:
            return Attempt(failing, conflict=np.array([contradiction.quota]))
        return Attempt(bounds.tracker.low, independent_parts(bounds))


def _solve_parts(data: Round, attempt: Attempt, clock: Clock) -> None:
    for number, part in enumerate(attempt.parts, 1):
        from matricula.runners.matching.special.part_solver import solve_part

        clock.say(f"Solving part {number} of {len(attempt.parts)} ({counted(part.applicants, 'applicant')}) with HiGHS")
        try:
            attempt.outcomes.append(solve_part(data, part, clock, attempt.failing))
        except OutOfTime:
            return
        if attempt.outcomes[-1].status == "infeasible":
            attempt.conflict = part.quotas
            return


def _judged(solution: Solution, search: Search, attempt: Attempt) -> Solution:
    affected, exceptions = search.best_cost[:2]
    if not exceptions and attempt.conflict is not None:
        raise InternalError("a stable outcome was found after a proof that there is none")
    how = "Trying every set of cutoffs" if search.exhaustive else "A local search"
    model = solution.model | {"description": f"{solution.model['description']} {how} gave the outcome shown."}
    if not exceptions:
        return replace(solution, status="optimal" if search.exhaustive else "feasible", model=model)

    infeasible = attempt.conflict is not None or search.exhaustive
    least = affected if search.exhaustive else int(infeasible)
    notes = []
    if attempt.conflict is not None:
        names = search.market.quotas[attempt.conflict].to_list()
        model["conflict"] = names
        notes.append(
            f"The proof ends at {listed(names, 8)}: no cutoffs there agree with what the rest of the market forces."
        )
    if least == affected:
        notes.append("No valid outcome affects fewer applicants.")
    else:
        notes.append("This is the least harmful outcome found. It is not proved that none affects fewer applicants.")
    model["least_affected_proved"] = least
    return replace(solution, status="infeasible" if infeasible else "unknown", model=model, notes=notes)
