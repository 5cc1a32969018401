"""Rounds offers to an office's step, and repairs the targets at the least cost per enrolment."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from matricula.runners.scholarship.response import Aim, Floats, Response


def rounded(response: Response, aim: Aim, offers: Floats, step: float) -> Floats:
    """Rounding all of them up would meet the targets, so some choice between down and up does."""

    def up(amounts: Floats) -> Floats:
        return np.minimum(response.full_aid, np.ceil(amounts / step - 1e-9) * step) + 0.0

    high = up(offers)
    low = np.maximum(
        up(response.least), np.where(offers >= response.full_aid, offers, np.floor(offers / step + 1e-9) * step)
    )
    gain = response.chance(high) - response.chance(low)
    extra = high * response.chance(high) - low * response.chance(low)
    order = np.argsort(extra / np.where(gain > 0, gain, np.nan), kind="stable")[: np.count_nonzero(gain > 0)]
    raised = np.zeros(len(offers), dtype=bool)
    goals = ((aim.top, aim.top_share_of_yield * aim.target), (np.ones(len(offers), dtype=bool), aim.target))

    def shortfall(group: np.ndarray, wanted: float) -> float:
        return float(wanted - response.chance(np.where(raised, high, low))[group].sum())

    for group, wanted in goals:
        if (missing := shortfall(group, wanted)) > 0:
            candidates = order[group[order] & ~raised[order]]
            raised[candidates[: np.searchsorted(np.cumsum(gain[candidates]), missing) + 1]] = True
    # The last one raised may overshoot by enough to spare some of the others.
    spare_top, spare = (-shortfall(*goal) for goal in goals)
    for admit in np.flatnonzero(raised)[np.argsort(-extra[raised], kind="stable")]:
        if gain[admit] <= spare and gain[admit] * aim.top[admit] <= spare_top:
            raised[admit], spare, spare_top = False, spare - gain[admit], spare_top - gain[admit] * aim.top[admit]
    return np.where(raised, high, low)


def rounded_within(
    response: Response, aim: Aim, offers: Floats, step: float, fits: Callable[[Floats], bool]
) -> Floats | None:
    """For a budget: shrink the offers a little more each time, until their rounding fits."""
    for shrink in (0, *np.geomspace(1e-5, 1, 120)):
        for also_top in (True, False):
            smaller = offers - shrink * (offers - response.least) * (also_top | ~aim.top)
            result = rounded(response, replace(aim, target=float(response.chance(smaller).sum())), smaller, step)
            chances = response.chance(result)
            if chances[aim.top].sum() >= aim.top_share_of_yield * chances.sum() and fits(result):
                return result
    return None
