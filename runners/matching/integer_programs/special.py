"""Bounds, probing, independent parts for HiGHS and, failing a stable outcome, the least harm and a repair."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from matricula.inputs import memory
from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.matching.algorithms.cutoff_bounds import Bounds, Contradiction
from matricula.runners.matching.algorithms.local_search import CutoffSearch, Found
from matricula.runners.matching.data.market import Ints, Market
from matricula.runners.matching.data.solution import ModelWork, Solution
from matricula.runners.matching.infeasibility import repair_for, rows_in_conflict
from matricula.runners.matching.integer_programs.parts import Pairs, Part, independent_parts, whole_market, whole_size
from matricula.runners.matching.integer_programs.sizes import QUICK_SECONDS, bytes_needed, is_quick, prefers_whole
from matricula.runners.result import InternalError
from matricula.runners.wording import counted
from matricula.solvers.outcome import Outcome, OutOfTime

# Shares of the time that is left, so that the search for a valid outcome always gets some.
PROBING_SHARE, SOLVER_SHARE, SEARCH_SHARE = 0.3, 0.7, 0.5
LARGE_PART = 400
"""Applicants. With more, HiGHS may need minutes, so `auto` asks it only if the search finds nothing stable."""


@dataclass
class Attempt:
    """How far the search for a stable outcome got. Every stable outcome lies between `low` and `high`."""

    low: Ints
    high: Ints
    """Where a part is solved, both are its best cutoffs."""
    parts: list[Part] = field(default_factory=list)
    is_reduced: bool = True
    sets_of_pairs: list[Pairs] = field(default_factory=list)
    """Those that the last part's model was found to need."""
    outcomes: list[Outcome] = field(default_factory=list)
    conflict: Ints | None = None
    """Quotas among which no stable cutoffs exist."""
    stopped_by: Literal["time", "memory", "size"] | None = None

    @property
    def is_stable(self) -> bool:
        return self.conflict is None and not self.stopped_by and all(each.has_solution for each in self.outcomes)

    @property
    def is_proved(self) -> bool:
        return self.conflict is not None or (self.is_stable and all(each.status == "optimal" for each in self.outcomes))


def solve_special(data: Round, market: Market, clock: Clock, is_published: bool) -> Solution:
    """A further draw of a lottery is not published, and needs only its outcome."""
    settings = data.settings
    attempt = _by_model(data, market, clock, is_published)
    if attempt.is_stable:
        return _solved(market, attempt)
    if data.scenario.extension:
        return _without_search(data, market, attempt, clock)

    search = CutoffSearch(market, attempt.low, settings.optimal_for == "programmes", settings.seed)
    with clock.stage("search", "Seeking a stable outcome, or else the valid one that affects the fewest applicants"):
        valid = search.seek(False, attempt.low, attempt.high, clock.share(SEARCH_SHARE))
    if not valid.is_stable and attempt.stopped_by == "size":
        _solve_parts(data, attempt, clock, math.inf)
        if attempt.is_stable:
            return _solved(market, attempt)
    solution, makes_repair = _judged(market, valid, attempt), settings.repair == "seats"
    if valid.is_stable or not (is_published or makes_repair):
        return solution
    with clock.stage("repair", "Seeking the fewest seats that give a stable outcome"):
        repaired = search.seek(True, attempt.low, attempt.high, clock)
        if repaired.is_stable:
            return _judged(market, repaired, attempt)
        solution = replace(solution, repair=repair_for(market, repaired.failing, makes_repair))
    return replace(solution, failing=repaired.failing, least_affected=None) if makes_repair else solution


def _by_model(data: Round, market: Market, clock: Clock, is_published: bool) -> Attempt:
    if not data.may_reduce:
        return _whole(data, market, clock)
    if is_published and prefers_whole(data) and is_quick(*whole_market(market).estimated_size):
        attempt = _whole(data, market, clock.share(0.3, at_most=QUICK_SECONDS))
        if attempt.is_proved:
            return attempt
    attempt = _narrow(market, clock)
    _solve_parts(data, attempt, clock, LARGE_PART if data.settings.method == "auto" else math.inf)
    return attempt


def _whole(data: Round, market: Market, clock: Clock) -> Attempt:
    attempt = Attempt(np.zeros_like(market.top), market.top.copy(), [whole_market(market)], is_reduced=False)
    _solve_parts(data, attempt, clock, math.inf)
    return attempt


def _without_search(data: Round, market: Market, attempt: Attempt, clock: Clock) -> Solution:
    """The search knows nothing of an extension's rows, so there is no outcome to show."""
    if attempt.conflict is None:
        return Solution("unknown", None, _work(market, attempt))
    from matricula.runners.matching.integer_programs.part_solver import input_of

    rows = rows_in_conflict(data, input_of(data, attempt.parts[0], attempt.sets_of_pairs), clock)
    return Solution("infeasible", None, _work(market, attempt), rows_in_conflict=rows)


def _narrow(market: Market, clock: Clock) -> Attempt:
    with clock.stage("reduce", "Bounding the cutoffs (the first run on a machine also compiles this)"):
        bounds = Bounds.widest(market)
        tracker, low = bounds.tracker, bounds.tracker.low
        try:
            bounds.propagate(clock.deadline)
            low = tracker.low
            bounds.probe(clock.share(PROBING_SHARE), clock.deadline)
        except Contradiction as contradiction:
            return Attempt(low, low, conflict=np.array([contradiction.quota]))
        except OutOfTime:
            return Attempt(tracker.low, tracker.high, stopped_by="time")
        return Attempt(tracker.low, tracker.high, independent_parts(bounds))


def _solve_parts(data: Round, attempt: Attempt, clock: Clock, most_applicants: float) -> None:
    """Goes on from the first part that is not yet solved."""
    done = len(attempt.outcomes)
    with clock.stage("solve", "Solving what the bounds left"):
        own = clock.share(SOLVER_SHARE)
        for number, part in enumerate(attempt.parts[done:], done + 1):
            attempt.stopped_by = _obstacle(data, part, own, most_applicants)
            if attempt.stopped_by:
                return
            from matricula.runners.matching.integer_programs.part_solver import solve_part

            clock.say(f"Solving part {number} of {len(attempt.parts)} ({counted(part.applicants, 'applicant')})")
            try:
                attempt.sets_of_pairs = []
                outcome = solve_part(data, part, own, attempt.low, attempt.sets_of_pairs)
            except OutOfTime:
                attempt.stopped_by = "time"
                return
            attempt.outcomes.append(outcome)
            if outcome.has_solution:
                attempt.high[part.quotas] = attempt.low[part.quotas]
            if outcome.status == "infeasible":
                attempt.conflict = part.quotas
                return


def _obstacle(data: Round, part: Part, clock: Clock, most: float) -> Literal["time", "memory", "size"] | None:
    if clock.left <= 0:
        return "time"
    # The whole model was measured exactly, before the run began.
    if data.may_reduce and bytes_needed(*part.estimated_size) > memory.available_bytes():
        return "memory"
    return "size" if part.applicants > most else None


def _work(market: Market, attempt: Attempt) -> ModelWork:
    left = sum(part.applicants for part in attempt.parts)
    return ModelWork(
        whole_size(market), attempt.is_reduced, left, len(attempt.parts), tuple(attempt.outcomes), attempt.stopped_by
    )


def _solved(market: Market, attempt: Attempt) -> Solution:
    return Solution("optimal" if attempt.is_proved else "feasible", attempt.low, _work(market, attempt))


def _judged(market: Market, found: Found, attempt: Attempt) -> Solution:
    work = _work(market, attempt)
    solution = Solution("unknown", found.failing, work, search="exhaustive" if found.is_exhaustive else "local")
    if found.is_stable:
        if attempt.conflict is not None:
            raise InternalError("a stable outcome was found after a proof that there is none")
        return replace(solution, status="optimal" if found.is_exhaustive else "feasible")
    if attempt.conflict is None and not found.is_exhaustive:
        return replace(solution, least_affected=0)
    return replace(solution, status="infeasible", conflict=attempt.conflict, least_affected=1)
