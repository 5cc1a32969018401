"""Mechanisms that offices use, for comparison. They follow a procedure, and pursue no goal.

The order of the market's choices has already broken the ties in each list, and its numbering those between applicants.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from matricula.runners.allocation.data.market import Market, Mask
from matricula.runners.clock import Clock


class Seats:
    """Hands out places. A choice that is not available never becomes so again."""

    def __init__(self, market: Market, allowed: Mask) -> None:
        self.market = market
        self.applicant: list[int] = market.applicant.tolist()
        self.programme: list[int] = market.programme.tolist()
        self.size: list[int] = market.size.tolist()
        self.spare: list[int] = market.places.tolist()
        self.left: list[int] = market.quota.tolist()
        self.allowed: list[bool] = allowed.tolist()
        self.taken = np.zeros(len(allowed), dtype=bool)
        starts = market.first_choice.tolist()
        self.lists = [list(range(end - 1, start - 1, -1)) for start, end in pairwise(starts)]
        """Each has its best choice last."""

    def is_available(self, choice: int) -> bool:
        applicant, quotas = self.applicant[choice], self.market.quotas_over[self.programme[choice]]
        if not self.allowed[choice] or not self.spare[applicant]:
            return False
        return all(self.left[quota] >= self.size[applicant] for quota in quotas)

    def best_of(self, choices: list[int]) -> int | None:
        """The last that is available. Those after it are dropped."""
        while choices and not self.is_available(choices[-1]):
            choices.pop()
        return choices[-1] if choices else None

    def grant(self, choices: Iterable[int | None]) -> None:
        """Each in turn, if it is still available."""
        for choice in choices:
            if choice is not None and self.is_available(choice):
                applicant = self.applicant[choice]
                self.taken[choice], self.allowed[choice] = True, False
                self.spare[applicant] -= 1
                for quota in self.market.quotas_over[self.programme[choice]]:
                    self.left[quota] -= self.size[applicant]


def has_one_score_each(market: Market) -> bool:
    return bool((market.merit == market.merit[market.first_choice[market.applicant]]).all())


def serial_dictatorship(seats: Seats) -> None:
    """Each in turn takes their best choice that has room. Nobody takes a second place before all have had a turn."""
    market = seats.market
    merit = np.zeros(len(market.applicants), dtype=np.int64)
    if has_one_score_each(market):
        merit[market.applicant] = market.merit
    turns = np.argsort(-merit, kind="stable").tolist()
    for _ in range(market.most_places):
        seats.grant(seats.best_of(seats.lists[applicant]) for applicant in turns)


def boston(seats: Seats) -> None:
    """All first choices are settled for good, by score. Then all second choices, and so on."""
    market = seats.market
    position = np.arange(len(market.applicant)) - market.first_choice[market.applicant]
    seats.grant(np.lexsort((market.applicant, -market.merit, position)).tolist())


def top_trading_cycles(seats: Seats) -> None:
    """Applicants point to their best choice, and programmes to their best applicant. Those in a cycle get theirs."""
    market = seats.market
    queues = market.queues()
    for first in range(len(market.applicants)):
        while seats.best_of(seats.lists[first]) is not None:
            applicant, pointing = first, dict[int, int]()
            while applicant not in pointing:
                choice = seats.best_of(seats.lists[applicant])
                assert choice is not None
                pointing[applicant] = choice
                favourite = seats.best_of(queues[seats.programme[choice]])
                assert favourite is not None
                applicant = seats.applicant[favourite]
            seats.grant(pointing[each] for each in sorted(list(pointing)[list(pointing).index(applicant) :]))


MECHANISMS: dict[str, Callable[[Seats], None]] = {
    "serial-dictatorship": serial_dictatorship,
    "boston": boston,
    "top-trading-cycles": top_trading_cycles,
}


def run_mechanism(market: Market, mechanism: Callable[[Seats], None], clock: Clock) -> tuple[Mask, bool]:
    """While programmes miss their lower quotas, the emptiest tenth of those close, and it runs again.

    When time is up they all close at once. The second value says whether it came to that.
    """
    allowed, was_hurried = market.usable.copy(), False
    while True:
        seats = Seats(market, allowed)
        mechanism(seats)
        short = np.flatnonzero(market.under_lower_quota(seats.taken))
        if not len(short):
            return seats.taken, was_hurried
        filled = market.loads(seats.taken)[short] / market.lower[short]
        closing = short[np.argsort(filled, kind="stable")[: max(1, len(short) // 10)]]
        if clock.left <= 0 and len(short) > 1:
            closing, was_hurried = short, True
        allowed &= ~np.isin(market.programme, closing)
