"""Repeats a lottery, to give each applicant's chance of each place."""

from collections.abc import Callable

import numpy as np
import polars as pl

from matricula.inputs.matching import Round
from matricula.runners.clock import Clock, silent
from matricula.runners.matching.cutoffs import claims_wanted, closed, per_quota, placements, policy_cutoffs
from matricula.runners.matching.market import UNPLACED, Ints, Market, redrawn
from matricula.runners.matching.solution import Solution
from matricula.runners.matching.tables import application_rows
from matricula.runners.result import InternalError
from matricula.runners.wording import counted

SHARES_PER_DRAW = 3
"""A hard draw may take this many times its even share of the time left."""


def chances(
    data: Round, market: Market, first: Solution, clock: Clock, solve: Callable[[Market, Clock], Solution]
) -> tuple[pl.DataFrame, dict[str, int], list[str]]:
    """Return the table, its figures for the summary, and notes. Draw k uses the seed plus k − 1."""
    asked, seed = data.settings.draws, data.settings.seed
    times = np.zeros(len(market.rank), dtype=np.int64)
    done = unproved = 0
    drawn, solution = market, first
    while solution.failing is not None:
        if solution.status in ("optimal", "feasible") and not _is_stable(drawn, solution.failing):
            raise InternalError(f"the outcome of the lottery with seed {seed + done} is not stable")
        place = placements(drawn, solution.failing)
        times[place[place != UNPLACED]] += 1
        done, unproved = done + 1, unproved + (solution.status != "optimal")
        if done == asked or clock.left <= 0:
            break
        clock.say(f"Lottery {done + 1:,} of {asked:,}")
        drawn, own = redrawn(market, seed + done), clock.share(min(1, SHARES_PER_DRAW / (asked - done)))
        own.say, own.timings = silent, {}
        solution = solve(drawn, own)

    unplaced = done - np.bincount(market.application_applicant, times, len(market.applicants)).astype(np.int64)
    rows = application_rows(market, times > 0, unplaced > 0)
    placed = rows["application"].is_not_null().to_numpy()
    count = np.where(placed, times[rows["application"].fill_null(0)] if len(times) else 0, unplaced[rows["person"]])
    table = rows.select("applicant", "programme", "rank").with_columns(chance=count / done)
    notes = [f"The time limit allowed {done:,} of the {asked:,} draws."] if done < asked else []
    if unproved:
        notes.append(
            f"In {counted(unproved, 'draw')} the outcome has exceptions or is not proved best. They count too."
        )
    return table, {"draws": done, "depend_on_draw": table.filter(pl.col("chance") < 1)["applicant"].n_unique()}, notes


def _is_stable(market: Market, failing: Ints) -> bool:
    """A check for every draw, much quicker than the audit and apart from the methods that found the cutoffs."""
    wanted = claims_wanted(market, failing, placements(market, failing))
    enough = per_quota(market, wanted) >= market.lower
    admitted = per_quota(market, wanted & (market.claim_level > failing[market.claim_quota]))
    stable_if_open = (policy_cutoffs(market, wanted) == failing) & (admitted >= market.lower)
    return bool(np.where(closed(market, failing), ~enough, stable_if_open).all())
