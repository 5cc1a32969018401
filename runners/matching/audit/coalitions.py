"""Whether those who want a closed programme hold a coalition that could open it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from matricula.runners.matching.audit.priorities import Ints, Mask, Priorities, priorities_of

NO_COALITION_RULE = "No closed programme has a coalition to open it"
COULD_OPEN = "{} is closed, but {} want it and it needs {}, who would all be kept."


class Seat(NamedTuple):
    """A person at one quota."""

    quota: int
    tier: int
    is_new: bool
    rival_tiers: int
    """Those in this many tiers, from the best, count against the person."""
    room: int
    """How many newcomers may be among those."""


class Application(NamedTuple):
    person: int
    tier: int
    """At the closed programme."""
    is_required: bool
    """Whether a coalition that reaches this tier must have the person."""
    counts: bool
    """Toward the lower quota."""
    seats: tuple[Seat, ...]


def has_coalition(
    priorities: Priorities,
    programme: int,
    touches: Ints,
    required: Mask,
    counts: Mask,
    is_admitted: Callable[[Ints], Mask],
) -> bool:
    """`touches` are the applications by which the programme is wanted, and the two masks are by those.

    Where it is exactly known who wants it, the unpaired are `required` and each `counts`. `is_admitted` takes claims.
    """
    lower, claims = int(priorities.lower[programme]), priorities.touch_claim[touches]
    if len(np.unique(claims[counts])) < lower:
        return False
    admitted_tiers: dict[int, Ints] = {programme: claims[:0]}

    def seat(claim: int, is_inside: bool) -> Seat:
        quota, tier = int(priorities.quota[claim]), int(priorities.tier[claim])
        if quota not in admitted_tiers:
            there = np.arange(*priorities.claim_start[quota : quota + 2])
            admitted_tiers[quota] = priorities.tier[there[is_admitted(there)]]
        # Hungarian ties count the person's own tier. Chilean ties do not, and need one seat left for it.
        chilean = int(priorities.chilean[quota])
        room = priorities.seats[quota] - chilean - admitted_tiers[quota].searchsorted(tier + 1 - chilean)
        return Seat(quota, tier, quota == programme or not is_inside, tier + 1 - chilean, int(room))

    def application(index: int) -> Application:
        own, claim = priorities.touch_claim[priorities.same_choice(touches[index])], claims[index]
        seats = tuple(map(seat, own.tolist(), is_admitted(own).tolist()))
        return Application(
            int(priorities.person[claim]), int(priorities.tier[claim]), required[index], counts[index], seats
        )

    # Taking the best who count, and whoever else is required, nearly always settles it. Claims run from the best.
    best = np.flatnonzero(counts)[np.unique(claims[counts], return_index=True)[1]]
    last_tier = priorities.tier[claims[best[lower - 1]]]
    first_try = np.union1d(best, np.flatnonzero(required & ~np.isin(claims, claims[best])))
    if _are_all_kept([application(index) for index in first_try if priorities.tier[claims[index]] <= last_tier]):
        return True
    return not required.all() and _can_be_chosen(tuple(map(application, range(len(touches)))), lower)


def with_coalition(
    touches: pl.DataFrame, quotas: pl.DataFrame, closed: list[int], required: str, counts: str
) -> list[int]:
    """Those of the closed programmes that have one.

    Columns of the touches say who is `inside`, who is `required` if they want it unpaired, and who `counts`.
    """
    if not closed:
        return []
    priorities, _ = priorities_of(touches, quotas)
    is_required, is_counted, inside = (
        touches[name].fill_null(False).to_numpy()[priorities.touch_row] for name in (required, counts, "inside")
    )
    is_admitted = np.zeros(len(priorities.tier), dtype=bool)
    is_admitted[priorities.touch_claim[inside]] = True
    is_required &= ~priorities.is_paired
    wants = is_required | is_counted
    wanting = {programme: own[wants[own]] for programme in closed for own in [priorities.touches_at(programme)]}
    return [
        programme
        for programme, own in wanting.items()
        if has_coalition(priorities, programme, own, is_required[own], is_counted[own], is_admitted.take)
    ]


def _are_all_kept(members: Iterable[Application]) -> bool:
    by_quota = defaultdict(list)
    for member in members:
        for seat in member.seats:
            by_quota[seat.quota].append(seat)
    worst = (max(seats, key=lambda seat: seat.tier) for seats in by_quota.values())
    return all(sum(_is_rival(other, seat) for other in by_quota[seat.quota]) <= seat.room for seat in worst)


def _is_rival(other: Seat, seat: Seat) -> bool:
    return other.quota == seat.quota and other.is_new and other.tier < seat.rival_tiers


@lru_cache(maxsize=4096)
def _can_be_chosen(applications: tuple[Application, ...], lower: int) -> bool:
    """Pairs may be left out, which makes this a small packing problem. A row is its coefficients and two bounds."""
    if len({each.person for each in applications if each.counts and _are_all_kept([each])}) < lower:
        return False
    from scipy.optimize import LinearConstraint, milp

    many = len(applications)
    rows: list[tuple[list[int], int, int]] = [([int(each.counts) for each in applications], lower, many)]
    for this in applications:
        rows.append(([each.person == this.person for each in applications], 0, 1))
        if this.is_required:
            at_or_below = [-many if each.person == this.person else each.tier >= this.tier for each in applications]
            rows.append((at_or_below, -many, 0))
        for seat in this.seats:
            if (slack := many - seat.room) > 0:
                rivals = (any(_is_rival(other, seat) for other in each.seats) for each in applications)
                row = [is_rival + slack * (each is this) for is_rival, each in zip(rivals, applications, strict=True)]
                rows.append((row, 0, many))
    matrix, least, most = zip(*rows, strict=True)
    constraints = LinearConstraint(np.array(matrix, dtype=float), least, most)
    found = milp(np.zeros(many), constraints=constraints, integrality=1, bounds=(0, 1), options={"presolve": False})
    return bool(found.success)
