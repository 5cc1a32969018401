"""The cheapest offers found directly, for the many solves of the trade-off curves.

At the optimum all admits who are not at a bound have one marginal cost, or one in the top group and one outside it.
So it is enough to search for that price.
"""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from matricula.runners.scholarship.response import Aim, Floats, Response


@lru_cache(maxsize=8)  # The curves in α and β ask for one pooled price again and again.
def price_for(response: Response, enrolments: float) -> float:
    """The price at which these admits yield so many, or the nearest that they can."""
    from scipy.optimize import brentq

    @cache
    def excess(price: float) -> float:
        return float(response.chance(response.offers_at(price)).sum() - enrolments)

    if not response.slope.any():
        return 0.0
    low, high = np.nanmin(response.marginal_cost(response.least)), np.nanmax(response.marginal_cost(response.most))
    if excess(low) >= 0 or excess(high) <= 0:
        return float(low if excess(low) >= 0 else high)
    # Marginal costs span orders of magnitude, and the search takes fewer steps on a nearly logarithmic scale.
    return float(
        np.sinh(
            brentq(
                lambda x: excess(np.sinh(x)), np.arcsinh(low) - 1e-9, np.arcsinh(high) + 1e-9, xtol=1e-12, maxiter=500
            )
        )
    )


def prices(response: Response, aim: Aim) -> tuple[float, float]:
    """The price outside the top group, and inside it."""
    already = aim.is_minimum and response.chance(response.least).sum() >= aim.target
    price, wanted = 0.0 if already else price_for(response, aim.target), aim.top_share_of_yield * aim.target
    top, others = response.among(aim.top), response.among(~aim.top)
    if top.chance(top.offers_at(price)).sum() >= wanted:
        return price, price
    already = aim.is_minimum and others.chance(others.least).sum() >= aim.target - wanted
    return 0.0 if already else price_for(others, aim.target - wanted), price_for(top, wanted)


def cheapest_cost(response: Response, aim: Aim) -> float | None:
    if not aim.is_reachable(response):
        return None
    outside, inside = prices(response, aim)
    return response.cost(response.offers_at(np.where(aim.top, inside, outside)))


def marginal_cost(response: Response, aim: Aim) -> float | None:
    """The slope of the cost just above the target. None if no larger class can be had."""
    above = replace(aim, target=aim.target + 1e-8 * max(1, aim.target))
    if not above.is_reachable(response):
        return None
    outside, inside = prices(response, above)
    return outside + aim.top_share_of_yield * (inside - outside)


def dual_bound(response: Response, aim: Aim, price: float, top_price: float, weights: Floats) -> float:
    """No offers that meet the aim have a lower weighted cost."""
    own = price + top_price * aim.top
    offers = response.offers_at(own / np.maximum(weights, 1e-15))
    return float(
        response.chance(offers) @ (weights * offers - own) + (price + top_price * aim.top_share_of_yield) * aim.target
    )
