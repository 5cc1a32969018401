"""Tries every allocation of a small market, but for branches that cannot beat a target."""

import math
from dataclasses import dataclass
from itertools import accumulate, combinations

from matricula.runners.allocation.audit.rules import Allocation
from matricula.runners.clock import Clock

MOST_APPLICANTS, MOST_STEPS, STEPS_WITHOUT_CLOCK = 60, 150_000, 30_000


class GaveUp(Exception):
    """The work or the time that a second computation may take ran out."""


@dataclass(frozen=True)
class Choice:
    programme: int
    rank: int
    merit: float
    quotas: tuple[int, ...]


@dataclass(frozen=True)
class Option:
    """One outcome for one applicant."""

    cost: int
    seats: int
    """That each of the places uses."""
    places: tuple[Choice, ...]
    preferred: tuple[Choice, ...]
    """Under stability, the choices that they would rather have."""


Edges = tuple[tuple[float, float], ...]
"""Under stability, for each programme: the worst merit admitted, and the best that would rather be."""


class Search:
    """An allocation's cost is one whole number of any size, with a digit for each stage."""

    def __init__(self, allocation: Allocation, clock: Clock) -> None:
        if allocation.applicants.height > MOST_APPLICANTS:
            raise GaveUp
        self.clock, self.steps = clock, 0
        self.goal, self.is_stable = allocation.data.settings.aim, allocation.data.settings.stable
        self.limits = allocation.quotas["lower_quota", "quota"].rows()
        lists = _lists(allocation)
        self.last_rank = max((choice.rank for own in lists.values() for choice in own), default=1)
        self.most_places = max(map(len, lists.values()), default=1)
        self.base = 4 * (allocation.choices.height + 1) * self.last_rank
        self.options = [
            self._options(lists.get(name, []), places, size)
            for name, places, size in allocation.applicants.sort("applicant")["applicant", "places", "size"].rows()
        ]
        given = allocation.choices.filter("given")
        self.own_cost = sum(self._cost(ranks) for ranks in given.group_by("applicant").agg("rank")["rank"].to_list())
        self.own_total_rank = int(given["rank"].sum())

    def finds_better(self) -> bool:
        return self._finds_below(self.own_cost)

    def finds_more_placed_than(self, count: int) -> bool:
        first_place = self._place_worth(1)
        return self._finds_below(-count * first_place - first_place // 2)

    def finds_total_rank_below(self, total: int) -> bool:
        """With as many places as the answer gives."""
        return self._finds_below(self.own_cost - self.own_total_rank + total)

    def _place_worth(self, count: int) -> int:
        return int(self.base ** (self.last_rank + 1 + self.most_places - count))

    def _cost(self, ranks: list[int]) -> int:
        cost = -sum(self._place_worth(count + 1) for count in range(len(ranks)))
        if self.goal == "rank-sum":
            return cost + sum(ranks)
        if self.goal == "most-firsts":
            return cost - int(sum(self.base ** (self.last_rank - rank) for rank in ranks))
        return cost + int(sum(self.base ** (rank - 1) for rank in ranks))

    def _step(self) -> None:
        self.steps += 1
        if self.steps > MOST_STEPS or (self.steps > STEPS_WITHOUT_CLOCK and self.clock.left <= 0):
            raise GaveUp

    def _options(self, choices: list[Choice], places: int, size: int) -> list[Option]:
        options = []
        for count in range(min(places, len(choices)) + 1):
            for bundle in combinations(choices, count):
                self._step()
                ranks = [choice.rank for choice in bundle]
                better = (each for each in choices if self.is_stable and each.rank < min(ranks, default=math.inf))
                options.append(Option(self._cost(ranks), size, bundle, tuple(better)))
        return sorted(options, key=lambda option: option.cost)

    def _finds_below(self, target: int) -> bool:
        at_best = list(accumulate((own[0].cost for own in reversed(self.options)), initial=0))[::-1]
        least_seen: dict[tuple[int, tuple[int, ...], Edges], int] = {}

        def extend(applicant: int, cost: int, used: tuple[int, ...], edges: Edges) -> bool:
            if applicant == len(self.options):
                return cost < target and self._is_complete(used, edges)
            if least_seen.get((applicant, used, edges), math.inf) <= cost:
                return False
            least_seen[applicant, used, edges] = cost
            for option in self.options[applicant]:
                if cost + option.cost + at_best[applicant + 1] >= target:
                    break
                self._step()
                after = self._after(option, used, edges)
                if after and extend(applicant + 1, cost + option.cost, *after):
                    return True
            return False

        untouched = ((math.inf, -math.inf),) * len(self.limits) if self.is_stable else ()
        return extend(0, 0, (0,) * len(self.limits), untouched)

    def _after(self, option: Option, used: tuple[int, ...], edges: Edges) -> tuple[tuple[int, ...], Edges] | None:
        """None if the option goes over a quota, or leaves someone with envy."""
        seats = list(used)
        for quota in (quota for place in option.places for quota in place.quotas):
            seats[quota] += option.seats
            if seats[quota] > self.limits[quota][1]:
                return None
        if not self.is_stable:
            return tuple(seats), edges
        changed = list(edges)
        for choice in (*option.places, *option.preferred):
            worst, best = changed[choice.programme]
            if choice in option.places:
                worst = min(worst, choice.merit)
            else:
                best = max(best, choice.merit)
            if best > worst:
                return None
            changed[choice.programme] = worst, best
        return tuple(seats), tuple(changed)

    def _is_complete(self, used: tuple[int, ...], edges: Edges) -> bool:
        if any(0 < seats < least for seats, (least, _) in zip(used, self.limits, strict=True)):
            return False
        return all(best == -math.inf or used[index] == self.limits[index][1] for index, (_, best) in enumerate(edges))


def _lists(allocation: Allocation) -> dict[str, list[Choice]]:
    numbered = allocation.members.join(
        allocation.quotas.select("name", "kind").with_row_index("index"), ["name", "kind"]
    )
    own = dict(numbered.filter(kind="programme")["programme", "index"].rows())
    quotas = dict(numbered.group_by("programme").agg("index").rows())
    lists: dict[str, list[Choice]] = {}
    rows = allocation.choices.sort("applicant", "rank", "programme")["applicant", "programme", "rank", "merit"].rows()
    for applicant, programme, rank, merit in rows:
        lists.setdefault(applicant, []).append(Choice(own[programme], rank, merit, tuple(quotas[programme])))
    return lists
