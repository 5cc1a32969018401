"""Rounds offers to an office's step, and repairs the targets at the least cost per enrolment."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from matricula.runners.scholarship.response import Aim, Floats, Response

MOST_TOP_UPS = 100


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
    """For a budget: shrink the offers a little more each time, until their rounding fits. Then top them up."""

    def is_allowed(trial: Floats) -> bool:
        chances = response.chance(trial)
        return bool(chances[aim.top].sum() >= aim.top_share_of_yield * chances.sum()) and fits(trial)

    for shrink in (0, *np.geomspace(1e-5, 1, 120)):
        for also_top in (True, False):
            smaller = offers - shrink * (offers - response.least) * (also_top | ~aim.top)
            result = rounded(response, replace(aim, target=float(response.chance(smaller).sum())), smaller, step)
            if is_allowed(result):
                return _topped_up(response, result, step, is_allowed)
    return None


def _topped_up(response: Response, offers: Floats, step: float, is_allowed: Callable[[Floats], bool]) -> Floats:
    """Spend what is left on further steps, the cheapest per enrolment first."""
    untried = response.slope > 0
    for _ in range(MOST_TOP_UPS):
        higher = np.minimum(response.full_aid, (np.round(offers / step) + 1) * step)
        gain = response.chance(higher) - response.chance(offers)
        if not (open_to := untried & (gain > 0)).any():
            break
        extra = higher * response.chance(higher) - offers * response.chance(offers)
        admit = np.arange(len(offers)) == np.argmin(np.where(open_to, extra / np.where(open_to, gain, 1), np.inf))
        trial = np.where(admit, higher, offers)
        offers, untried = (trial, untried) if is_allowed(trial) else (offers, untried & ~admit)
    return offers
