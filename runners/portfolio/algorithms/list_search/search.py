"""Builds lists from the most preferred way down, and drops those that no completion could make the best.

Floats serve only to drop a list that is clearly short. Whether one keeps the rules and beats the best so far is decided
by the choice itself, in decimals.
"""

import contextlib
import heapq
import itertools
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from matricula.inputs.portfolio.digits import many_digits
from matricula.runners.portfolio.algorithms.dynamic_programming.pareto_sets import TooLargeError
from matricula.runners.portfolio.algorithms.list_search.candidates import Candidates
from matricula.runners.portfolio.algorithms.list_search.completions import Completions
from matricula.runners.portfolio.algorithms.list_search.lagrangian_bound import MeanInterval
from matricula.runners.portfolio.algorithms.list_search.partial_lists import PartialLists
from matricula.runners.portfolio.data.choice import CollegeChoice, FoundList, Stop
from matricula.runners.portfolio.data.correlation import TooManyStandingsError
from matricula.runners.portfolio.data.valuation import Floats, Ints
from matricula.solvers.outcome import OutOfTime

UNBOUNDED = Decimal("Infinity")
BEAMS = (1, 64)
"""The widths of the passes that look for a good list before the full search."""
MOST_LISTS_AT_ONCE, MOST_ENTRIES_AT_ONCE = 1_024, 300_000
MOST_WAITING_BYTES = 700_000_000
MOST_SPANS = 2**14
TABLE_ENTRIES = (2_500_000, 25_000_000)
LISTS_PER_SMALL_TABLE = 30_000
"""Visiting so many takes about as long as filling a large table."""


class NoListError(Exception):
    """It is proved that no list meets every rule."""


class _WeakTableError(Exception):
    """The search has run for longer than a tighter bound would take."""


@many_digits()
def best_list(
    choice: CollegeChoice, deadline: float, known: Iterable[Ints] = (), any_will_do: bool = False
) -> FoundList:
    """The committed colleges must fit. `known` are lists to start from, whether or not they meet the rules.

    Stopped early, it gives the best list so far and a bound, or raises OutOfTime if it has none.
    """
    search = _ListSearch(choice, deadline, any_will_do)
    for chosen in known:
        search.offer(chosen)
    stopped: Stop | None = None
    try:
        search.run()
    except OutOfTime:
        stopped = "time"
    except (TooLargeError, TooManyStandingsError):
        stopped = "memory"
    if search.chosen is None:
        raise OutOfTime if stopped else NoListError
    shortfall = search.upper_bound() - search.value
    if any_will_do:
        return FoundList(search.chosen, None)
    return FoundList(search.chosen) if shortfall <= search.tolerance else FoundList(search.chosen, shortfall, stopped)


@dataclass
class _OpenNodes:
    """The ways in which some lists could go on, with the highest bound first."""

    partials: PartialLists
    lists: Ints
    ways: Ints
    bounds: Floats

    @property
    def bytes(self) -> int:
        return 24 * len(self.lists) + self.partials.unplaced.nbytes + 2 * self.partials.taken.nbytes


class _ListSearch:
    def __init__(self, choice: CollegeChoice, deadline: float, any_will_do: bool) -> None:
        self.choice, self.deadline, self.any_will_do = choice, deadline, any_will_do
        self.chosen: Ints | None = None
        self.value, self.tolerance = -UNBOUNDED, Decimal(0)
        self.cutoff = -UNBOUNDED
        """Only lists worth more are sought."""
        self.current_bound = Decimal(choice.utility.max(initial=0)) * Decimal("1.000001")
        """A bound on what is left of the interval that is being searched."""
        self.intervals: list[tuple[Decimal, int, MeanInterval]] = []
        """The others, each with its bound negated."""
        self.lists_left = math.inf

    def upper_bound(self) -> Decimal:
        return max(self.cutoff, self.current_bound, *(-bound for bound, _, _ in self.intervals[:1]))

    def offer(self, chosen: Ints) -> None:
        if self.choice.allows(chosen) and (outlook := self.choice.outlook(chosen)).value > self.value:
            self.chosen, self.value, self.tolerance = chosen, outlook.value, outlook.tolerance
            self.cutoff = UNBOUNDED if self.any_will_do else max(self.cutoff, self.value + self.tolerance / 2)

    def run(self) -> None:
        """A small table is quickly filled, and mostly enough. If not, the search keeps its best list and bound."""
        candidates = Candidates.of(self.choice)
        small, large = (MeanInterval.whole(candidates, entries, self.deadline) for entries in TABLE_ENTRIES)
        if small.cells.shape != large.cells.shape:
            with contextlib.suppress(_WeakTableError):
                self._through(small, LISTS_PER_SMALL_TABLE)
        self._through(large, math.inf)

    def _through(self, whole: MeanInterval, lists_per_table: float) -> None:
        """Under risk aversion, an interval of means is halved for as long as its width is what keeps its bound high."""
        arrivals, self.lists_left = itertools.count(), 0
        self.intervals = [(-self.upper_bound(), next(arrivals), whole)]
        while self.intervals and -self.intervals[0][0] > self.cutoff:
            bound, _, interval = heapq.heappop(self.intervals)
            self.current_bound = -bound
            table = interval.table()
            self.lists_left += lists_per_table
            self._descend(interval, table, BEAMS[0])
            can_halve = (interval.high - interval.low) * MOST_SPANS > whole.high
            if can_halve and self.cutoff < self.current_bound < self.cutoff + 8 * interval.looseness:
                for half in interval.halves():
                    heapq.heappush(self.intervals, (-min(self.current_bound, half.upper_bound()), next(arrivals), half))
            else:
                for beam in (*BEAMS[1:], None):
                    self._descend(interval, table, beam)
        self.current_bound = -UNBOUNDED

    def _descend(self, interval: MeanInterval, table: Completions, beam: int | None) -> None:
        """Depth first, with many lists at a time. A beam follows only the most promising, and never turns back."""
        candidates = interval.cells.candidates
        at_once = MOST_ENTRIES_AT_ONCE // (candidates.size + len(candidates.standings.weights))
        width = max(1, min(beam or MOST_LISTS_AT_ONCE, at_once))
        stack = [self._visit(interval, table, PartialLists.empty(candidates))]
        self._tighten(interval, stack)
        while stack:
            if not beam:
                self._tighten(interval, stack)
                if sum(waiting.bytes for waiting in stack) > MOST_WAITING_BYTES:
                    raise TooLargeError
            top = stack.pop()
            if count := int(np.count_nonzero(top.bounds[:width] > interval.as_score(self.cutoff))):
                if not beam and count < len(top.lists):
                    stack.append(_OpenNodes(top.partials, top.lists[count:], top.ways[count:], top.bounds[count:]))
                stack.append(self._visit(interval, table, top.partials.extended(top.lists[:count], top.ways[:count])))

    def _tighten(self, interval: MeanInterval, stack: list[_OpenNodes]) -> None:
        """The stack must hold all that is left of the interval."""
        highest = max((float(waiting.bounds[0]) for waiting in stack if len(waiting.bounds)), default=-np.inf)
        self.current_bound = min(self.current_bound, interval.as_value(highest))

    def _visit(self, interval: MeanInterval, table: Completions, partials: PartialLists) -> _OpenNodes:
        self._look_at_the_clock()
        self.lists_left -= len(partials.mean)
        if self.lists_left < 0:
            raise _WeakTableError
        values, are_complete = interval.as_they_stand(partials)
        contenders = np.flatnonzero(are_complete & (values > interval.as_score(self.cutoff)))
        for number in contenders[np.argsort(-values[contenders], kind="stable")]:
            if values[number] <= interval.as_score(self.cutoff):
                break
            self.offer(partials.candidates.ways[partials.taken[number]])
            self._look_at_the_clock()
        bounds, is_open = interval.next_steps(table, partials)
        lists, ways = np.nonzero(is_open & (bounds > interval.as_score(self.cutoff)))
        order = np.argsort(-bounds[lists, ways], kind="stable")
        return _OpenNodes(partials, lists[order], ways[order], bounds[lists, ways][order])

    def _look_at_the_clock(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime
