"""Whether adding, dropping or replacing one application improves a list. Floats find it, and decimals confirm it."""

from collections import Counter
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from matricula.inputs.portfolio.normal import Floats
from matricula.runners.budget import Budget
from matricula.runners.portfolio.audit.integrals import Integral
from matricula.runners.portfolio.audit.student import Ints, Student

MOST_CONFIRMED = 3
"""Of the swaps for each application, from the most promising down."""
ROUNDING = 1e-12


def better_by_one_swap(student: Student, target: Decimal, budget: Budget) -> Ints | None:
    """A list that keeps the rules and is worth more than the target. The student's own must keep them."""
    applied, chances = student.applied, student["probability"]
    budget.spend((len(applied) + 1) * len(chances))
    no_offer_limit = student.data.settings.no_offer_limit
    integral = Integral.over(chances, student.correlation, len(applied) + 1, no_offer_limit or 1)
    budget.spend((len(applied) + 1) * len(chances) * (len(integral.weights) - 1))
    admitted, refused = integral.decisions(chances)
    unit = float(student["gain"].max(initial=0)) or 1.0
    gain, beta = student["gain"] / unit, float(student.beta) * unit
    least = float(target / Decimal(unit)) + ROUNDING * abs(float(target / Decimal(unit)))
    for dropped in [None, *applied.tolist()]:
        kept = applied[applied != dropped]
        reaching = np.vstack([integral.weights, refused[kept]]).cumprod(axis=0)
        mean, square = (_with_each(score, kept, admitted, reaching) for score in (gain, gain**2))
        values, may_add = mean - beta * (square - mean**2), _may_add(student, kept)
        if no_offer_limit is not None:
            may_add &= np.append(refused @ reaching[-1], reaching[-1].sum()) <= no_offer_limit * (1 + ROUNDING)
        promising = np.flatnonzero(may_add & (values > least))
        for added in promising[np.argsort(-values[promising])][:MOST_CONFIRMED]:
            ways = np.union1d(kept, [added]) if added < len(chances) else kept
            if student.is_safe(ways, Decimal(0)) and student.worth(ways).value > target:
                return ways
    return None


def _with_each(score: Floats, kept: Ints, admitted: Floats, reaching: Floats) -> Floats:
    """The expected score with each way added, and last with none. `reaching` is the chance of no offer so far."""
    parts = reaching[:-1] * admitted[kept] * score[kept, None]
    from_here = np.vstack([np.cumsum(parts[::-1], axis=0)[::-1], np.zeros(reaching.shape[1])])
    places = np.searchsorted(kept, np.arange(len(score)))
    rises = (admitted * (reaching[places] * score[:, None] - from_here[places])).sum(axis=1)
    return np.asarray(from_here[0].sum() + np.append(rises, 0))


def _may_add(student: Student, kept: Ints) -> NDArray[np.bool_]:
    """Whether the list keeps the rules on numbers and fees with each way added, and last with none."""
    college, group, early = student["college"], student["group"], student["early"]
    is_on_list = np.bincount(college[kept], minlength=college.max(initial=0) + 1) > 0
    fits, stands_alone = student["eligible"] & ~is_on_list[college], True
    if student.limit is not None:
        fits &= len(kept) < student.limit
    if student.budget is not None:
        fits &= np.asarray(student.fee <= student.budget - sum(student.fee[kept].tolist()), dtype=bool)
    if early[kept].sum() >= student.data.settings.early_limit:
        fits &= ~early
    counts = Counter(group[kept].tolist())
    if full := [each for each, most in student.group_limits.items() if counts[each] >= most]:
        fits &= ~np.isin(group, full)
    for short in (each for each, least in student.minimums().items() if counts[each] < least):
        fits, stands_alone = fits & (group == short), False
    for owed in set(college[student["committed"]].tolist()) - set(college[kept].tolist()):
        fits, stands_alone = fits & (college == owed), False
    return np.append(fits, stands_alone)
