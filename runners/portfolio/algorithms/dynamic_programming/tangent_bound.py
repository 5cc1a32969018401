"""A bound for colleges whose ways differ in utility, which the cost table alone would take twice or not at all.

A tangent plane adds up over the ways in any order. So the table can maximise it college by college, with one way each.
"""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from matricula.runners.portfolio.algorithms.concave_relaxation import Tangent, from_the_top, hazards
from matricula.runners.portfolio.algorithms.dynamic_programming.cost_table import IMPOSSIBLE, Steps
from matricula.runners.portfolio.algorithms.dynamic_programming.relaxation import Branch, Relaxation
from matricula.runners.portfolio.algorithms.objective import Objective
from matricula.runners.portfolio.data.valuation import Floats, Ints

STEPS_PER_BRANCH = 8


@dataclass(frozen=True)
class Bounded:
    upper_bound: Decimal
    point: Floats
    lists: list[Ints]
    """Those met on the way that keep every rule."""


def tangent_bound(
    relaxation: Relaxation, objective: Objective, branch: Branch, point: Floats, cutoff: Decimal
) -> Bounded | None:
    """None if the branch has no list."""
    choice, utility = relaxation.choice, objective.utility
    ways = np.flatnonzero(branch.allowed)
    steps = Steps.of(ways[np.argsort(choice.college[ways], kind="stable")], choice.college, branch.owed[choice.college])
    hazard, rise = hazards(choice.probability), np.zeros(len(utility))
    rise[ways] = np.diff(utility[ways], prepend=0)
    base, fall = _above_falls(choice.college, branch, hazard, np.minimum(rise, 0))
    point, upper_bound, lists = point * branch.allowed, Decimal("Infinity"), []
    for _ in range(STEPS_PER_BRANCH):
        tangent = Tangent.at(point, hazard, np.maximum(rise, 0))
        slope = tangent.slope + fall
        filled = relaxation.filled(steps, np.ones(len(slope)), slope)
        if filled.best == IMPOSSIBLE:
            return None
        lists += [filled.chosen] if choice.allows(filled.chosen) else []
        direction = choice.mask(filled.chosen) - point
        climb = float(slope @ direction)
        size = tangent.height + abs(base) + float((tangent.slope - fall) @ branch.allowed)
        bound = tangent.height + base + float(fall @ point) + climb + 1e-15 * len(ways) * size
        if (upper_bound := min(upper_bound, objective.upper_bound(bound))) <= cutoff or not direction.any():
            break
        point = point + direction * tangent.stride(direction, climb)
    return Bounded(upper_bound, point, lists)


def _above_falls(college: Ints, branch: Branch, hazard: Floats, fall: Floats) -> tuple[float, Floats]:
    """The constant and slopes of a plane above the terms where utility falls with preference.

    That happens under risk aversion, or at a binding early offer. Such a term is convex in the sum of the hazards from
    there up, so it lies below its chord between the least and the most that the sum can be.
    """
    only_way = np.bincount(college[branch.allowed], minlength=len(branch.owed)) == 1
    least = from_the_top(hazard * branch.allowed * (branch.owed & only_way)[college])
    width = from_the_top(hazard * branch.allowed * ~(branch.owed & only_way)[college])
    chord = np.exp(-least) * np.divide(-np.expm1(-width), width, out=np.zeros(len(width)), where=width > 0)
    return float(fall @ (-np.expm1(-least) - chord * least)), hazard * np.cumsum(fall * chord)
