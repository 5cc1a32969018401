"""The efficient frontier of mean against variance."""

from dataclasses import replace
from decimal import Decimal

from matricula.inputs.portfolio.digits import NOTHING, many_digits, shortest
from matricula.runners.portfolio.algorithms.dynamic_programming.exact import exact
from matricula.runners.portfolio.data.choice import CollegeChoice
from matricula.runners.portfolio.data.valuation import Ints
from matricula.solvers.outcome import OutOfTime

MOST_FRONTIER_POINTS = 25


@many_digits()
def frontier(choice: CollegeChoice, own: Ints, deadline: float) -> list[Ints] | None:
    """Lists that are best for some β, from the highest mean to the least variance. None if that was cut short.

    `own` is the best for the choice's own β. Long frontiers are thinned.
    """
    try:
        return _frontier(choice, own, deadline)
    except OutOfTime:
        return None


def _frontier(choice: CollegeChoice, own: Ints, deadline: float) -> list[Ints] | None:
    cautious = max(choice.risk_aversion, 10_000 / (shortest(choice.utility.max(initial=0)) or Decimal(1)))
    ends = [exact(replace(choice, risk_aversion=beta), deadline) for beta in (Decimal(0), cautious)]
    if any(found.shortfall for found in ends):
        return None
    points = [(choice.outlook(chosen), chosen) for chosen in (ends[0].chosen, own, ends[1].chosen)]
    spans = [(points[0][0], points[1][0]), (points[1][0], points[2][0])]
    while spans and len(points) < MOST_FRONTIER_POINTS:
        bold, safe = spans.pop(0)
        if bold.variance > safe.variance + NOTHING and bold.mean > safe.mean + NOTHING:
            beta = (bold.mean - safe.mean) / (bold.variance - safe.variance)
            if (found := exact(replace(choice, risk_aversion=beta), deadline)).shortfall:
                return None
            middle = choice.outlook(found.chosen)
            if middle.mean - bold.mean - beta * (middle.variance - bold.variance) > (bold.mean - safe.mean) / 10**9:
                points.append((middle, found.chosen))
                spans += [(bold, middle), (middle, safe)]
    distinct = {(outlook.mean, outlook.variance): chosen for outlook, chosen in points}
    return [distinct[moments] for moments in sorted(distinct, reverse=True)]
