"""A smooth relaxation of the valuation, whose tangent planes bound it.

With the hazard w_j = −log(1 − f_j), the valuation is Σ_k (t_k − t_k−1)(1 − exp(−Σ_{j ≥ k} w_j x_j)). Where utilities
rise with preference that is concave in x, so any tangent plane lies above it. Frank–Wolfe steps move the point of
tangency.
"""

from dataclasses import dataclass

import numpy as np

from matricula.runners.portfolio.data.valuation import Floats


@dataclass(frozen=True)
class Tangent:
    hazard: Floats
    missed: Floats
    """Each rise in utility, times the chance of no offer at least that good."""
    height: float
    slope: Floats

    @staticmethod
    def at(point: Floats, hazard: Floats, rise: Floats) -> "Tangent":
        exposure = from_the_top(hazard * point)
        missed = rise * np.exp(-exposure)
        return Tangent(hazard, missed, float(rise @ -np.expm1(-exposure)), hazard * np.cumsum(missed))

    def stride(self, direction: Floats, climb: float) -> float:
        """How far to go along a direction in which the plane rises by `climb`, by Newton's rule."""
        curvature = float(self.missed @ from_the_top(self.hazard * direction) ** 2)
        # A point that breaks a rule, as inherited from a wider branch, must move although the step loses value.
        return 0.5 if climb <= 0 else 1.0 if climb >= curvature else climb / curvature


def hazards(probability: Floats) -> Floats:
    return -np.log1p(-np.minimum(probability, 1 - 2**-53))


def from_the_top(values: Floats) -> Floats:
    return np.cumsum(values[::-1])[::-1]
