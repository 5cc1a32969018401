"""The exact method for any mix of keys, risk aversion included. The committed colleges must fit the limits."""

import contextlib
import time
from dataclasses import dataclass, replace
from decimal import Decimal

from matricula.inputs.portfolio.digits import NOTHING, many_digits, shortest
from matricula.runners.portfolio.algorithms.dynamic_programming.branching import BranchingSearch, Maximum
from matricula.runners.portfolio.algorithms.dynamic_programming.relaxation import Relaxation
from matricula.runners.portfolio.algorithms.list_search import NoListError, best_list
from matricula.runners.portfolio.algorithms.list_search.candidates import Candidates
from matricula.runners.portfolio.algorithms.objective import Objective
from matricula.runners.portfolio.data.choice import CollegeChoice, FoundList, Valuation
from matricula.runners.portfolio.data.valuation import Ints
from matricula.solvers.outcome import OutOfTime

MOST_WAYS_WITHOUT_A_START, MOST_WAYS_UNREDUCED = 64, 500
TIGHTENINGS = (1, 3, 10, 100, 10_000)


@many_digits()
def exact(choice: CollegeChoice, deadline: float) -> FoundList:
    """Stopped early, it gives the best list so far and a bound.

    Under minimums or a limit on the chance of no offer, it may raise NoListError, or OutOfTime if it has no list yet.
    """
    if choice.needs_list_search:
        return _by_list_search(choice, deadline)
    if len(choice.rows) <= MOST_WAYS_UNREDUCED:
        return _by_cost_table(choice, deadline)
    undominated = Candidates.of(choice)
    found = _by_cost_table(undominated.choice, deadline)
    return replace(found, chosen=undominated.ways[found.chosen])


def _by_cost_table(choice: CollegeChoice, deadline: float) -> FoundList:
    relaxation = Relaxation(choice, deadline)
    found = _attempt(relaxation, is_unrounded=False)
    if found.shortfall and not found.stopped:  # The numbers differ so widely in size that floats proved too little.
        unrounded = _attempt(relaxation, is_unrounded=True)
        return replace(min(unrounded, found, key=lambda each: each.shortfall or 0), stopped=unrounded.stopped)
    return found


def _by_list_search(choice: CollegeChoice, deadline: float) -> FoundList:
    """The best list without those keys is a start. If decisions are independent and it fits, it is the end."""
    simpler = replace(choice, correlation=0, group_minimums=(), no_offer_limit=None)
    start = exact(simpler, (2 * time.monotonic() + deadline) / 3)
    if not choice.correlation and not start.shortfall and choice.allows(start.chosen):
        return start
    is_long = choice.correlation and len(choice.rows) > MOST_WAYS_WITHOUT_A_START
    starts = _within_the_rules(choice, deadline) if is_long and not choice.allows(start.chosen) else []
    return best_list(choice, deadline, [start.chosen, *starts])


def _within_the_rules(choice: CollegeChoice, deadline: float) -> list[Ints]:
    """A long correlated search drops rules from its table, and may be slow to meet any list that keeps them.

    Without correlation the table holds them. But that understates the chance of no offer, so its limit is tightened.
    """
    limit = choice.no_offer_limit
    with contextlib.suppress(OutOfTime, NoListError):
        for tighter in [limit / factor for factor in TIGHTENINGS] if limit else [limit]:
            independent = replace(choice, correlation=0, risk_aversion=Decimal(0), no_offer_limit=tighter)
            if choice.allows(chosen := best_list(independent, (4 * time.monotonic() + deadline) / 5).chosen):
                return [chosen]
    return []


def _attempt(relaxation: Relaxation, is_unrounded: bool) -> FoundList:
    choice = relaxation.choice
    if choice.risk_aversion:
        best = _mean_variance(relaxation, is_unrounded)
    else:
        best = BranchingSearch(relaxation, Objective(choice), is_unrounded).maximum()
    shortfall = best.upper_bound - best.value
    if shortfall <= NOTHING or shortfall <= choice.outlook(best.chosen).tolerance:
        return FoundList(best.chosen)
    return FoundList(best.chosen, shortfall, best.stopped)


@dataclass(frozen=True)
class _EnvelopePoint:
    """The list that is best at one μ. Its objective at any other μ is a line through this point."""

    mu: Decimal
    best: Maximum
    outlook: Valuation


def _mean_variance(relaxation: Relaxation, is_unrounded: bool) -> Maximum:
    """E − β Var is the maximum over μ of E[X − β(X − μ)²], and for a fixed μ that is an ordinary valuation.

    Less the shared term βμ², each portfolio is a line in μ. This follows their upper envelope where it could do better.
    """
    choice, beta = relaxation.choice, relaxation.choice.risk_aversion
    probes: list[_EnvelopePoint] = []

    def probe(mu: Decimal) -> _EnvelopePoint:
        best = BranchingSearch(relaxation, Objective(choice, 1 + 2 * beta * mu, beta), is_unrounded).maximum()
        probes.append(_EnvelopePoint(mu, best, choice.outlook(best.chosen)))
        return probes[-1]

    def leader() -> _EnvelopePoint:
        return max(probes, key=lambda each: each.outlook.value)

    # A list does best at its own mean, which the highest utility bounds.
    spans = [(probe(Decimal(0)), probe(2 * shortest(choice.utility.max(initial=0))))]
    upper_bound, stopped = leader().outlook.value, None
    while spans:
        left, right = spans.pop()
        stopped = stopped or left.best.stopped or right.best.stopped
        highest = _highest_between(left, right, beta)
        if highest <= leader().outlook.value + NOTHING / 2 or stopped:
            upper_bound = max(upper_bound, highest)
        elif (crossing := _crossing(left, right, beta)) is None:
            # One list is best at both ends, and so in between, but for what the two searches left open.
            left_open = max(end.best.upper_bound - end.best.value for end in (left, right))
            upper_bound = max(upper_bound, min(highest, leader().outlook.value + left_open))
        else:
            middle = probe(crossing)
            spans += [(left, middle), (middle, right)]
    best = leader()
    return Maximum(best.best.chosen, best.outlook.value, max(upper_bound, best.outlook.value), stopped)


def _highest_between(left: _EnvelopePoint, right: _EnvelopePoint, beta: Decimal) -> Decimal:
    """The envelope is convex, so it lies below its chord."""
    chord = (
        (right.best.upper_bound - left.best.upper_bound) / (right.mu - left.mu) if right.mu > left.mu else Decimal(0)
    )
    peak = min(max(chord / (2 * beta), left.mu), right.mu)
    return left.best.upper_bound + chord * (peak - left.mu) - beta * peak**2


def _crossing(left: _EnvelopePoint, right: _EnvelopePoint, beta: Decimal) -> Decimal | None:
    """Where the two lines meet. None if either is as good as the other at both ends."""
    width = right.mu - left.mu
    lead_left = left.best.value - (right.best.value - 2 * beta * right.outlook.mean * width)
    lead_right = right.best.value - (left.best.value + 2 * beta * left.outlook.mean * width)
    if min(lead_left, lead_right) <= NOTHING / 1000:
        return None
    return left.mu + width * lead_left / (lead_left + lead_right)
