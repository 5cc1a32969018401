"""Repeats a lottery, to give each applicant's chance of each place."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from matricula.inputs.errors import refusal
from matricula.inputs.matching import Round
from matricula.runners.clock import Clock, silent
from matricula.runners.matching.data.cutoffs import is_stable, placements
from matricula.runners.matching.data.lists import ListMarket
from matricula.runners.matching.data.market import UNPLACED, Ints, Market, redrawn
from matricula.runners.matching.data.solution import Solution
from matricula.runners.matching.tables import application_rows, by_programme
from matricula.runners.result import InternalError

SHARES_PER_DRAW, LEAST_SECONDS = 3, 2
"""A hard draw may take this many times its even share of the time left, or what the first took, or these seconds."""

Solve = Callable[[Market, Clock], tuple[Market, Solution]]
Drawn = tuple[Ints, bool]
"""Each applicant's application or UNPLACED, and whether that outcome is proved stable and best."""


@dataclass(frozen=True)
class Chances:
    table: pl.DataFrame
    draws: int
    unproved: int
    """Draws whose outcome has exceptions, or is not proved best."""


def chances(
    data: Round,
    market: Market,
    first: tuple[Market, Solution],
    seconds: float,
    clock: Clock,
    solve: Solve,
) -> Chances:
    """Draw k uses the seed plus k − 1. `seconds` is what the first one took.

    Each solution comes with its market, since the seats that move can depend on the draw.
    """
    asked, seed = data.settings.draws, data.settings.seed
    later = _later_draws(market, range(seed + 1, seed + asked), seconds, clock, solve)
    times = np.zeros(len(market.rank), dtype=np.int64)
    done = unproved = 0
    for place, is_proved in itertools.chain([_checked(*first, seed)], later):
        times[place[place != UNPLACED]] += 1
        done, unproved = done + 1, unproved + (not is_proved)
        if done == asked or clock.left <= 0:
            break
        clock.say(f"Lottery {done + 1:,} of {asked:,}")

    unplaced = done - np.bincount(market.application_applicant, times, len(market.applicants)).astype(np.int64)
    rows = application_rows(market, times > 0, unplaced > 0)
    placed = rows["application"].is_not_null().to_numpy()
    count = np.where(placed, times[rows["application"].fill_null(0)] if len(times) else 0, unplaced[rows["person"]])
    return Chances(rows.select("applicant", "programme", "rank").with_columns(chance=count / done), done, unproved)


def _later_draws(market: Market, seeds: range, seconds: float, clock: Clock, solve: Solve) -> Iterator[Drawn]:
    for seed in seeds:
        if (left := clock.left) <= 0:
            return
        allowance = max(SHARES_PER_DRAW * max(left / (seeds.stop - seed), seconds), LEAST_SECONDS)
        own = clock.share(min(1, allowance / left))
        own.say, own.timings = silent, {}
        drawn, solution = solve(redrawn(market, seed), own)
        if solution.status == "infeasible" and solution.failing is None:
            cause = f"under the lottery with seed {seed}, no stable outcome meets the extension's rows"
            raise refusal("draws", cause, "Ease those rows, or set draws: 1.")
        # With less time than the others, a hurried outcome would distort the chances.
        is_hurried = solution.status in ("feasible", "unknown") and left < max(seconds, LEAST_SECONDS)
        if is_hurried or solution.failing is None:
            return
        yield _checked(drawn, solution, seed)


def _checked(drawn: Market, solution: Solution, seed: int) -> Drawn:
    assert solution.failing is not None
    if solution.status in ("optimal", "feasible") and not is_stable(drawn, solution.failing):
        raise InternalError(f"the outcome of the lottery with seed {seed} is not stable")
    return placements(drawn, solution.failing), solution.status == "optimal"


def chances_by_programme(data: Round, market: ListMarket, chances: Chances) -> Chances:
    """A spare list's chance counts with that of the list before it."""
    places = by_programme(data, market, chances.table).group_by(pl.exclude("chance"), maintain_order=True)
    times = places.agg((pl.col("chance") * chances.draws).round(0).sum())
    return replace(chances, table=times.with_columns(chance=times["chance"].to_numpy() / chances.draws))
