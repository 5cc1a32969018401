"""A ranked list with its places and quotas, and the places on it that a model is to fill."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import polars as pl

from matricula.inputs.selection import Limit, Pool
from matricula.runners.draws import draw_order

Cohort = frozenset[str]
Costs = Mapping[str, int]
"""By applicant. A cohort's sum is to be minimised."""
MODELS = ("max-score", "min-rank-sum", "min-last-rank")


@dataclass(frozen=True)
class RankedList:
    order: Sequence[str]
    """Everyone, best first."""
    scores: Mapping[str, Fraction]
    score_costs: Costs
    """Minus the scores, in a unit that makes all of them whole."""
    places: int
    limits: tuple[Limit, ...]

    @cached_property
    def rank(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.order, 1)}

    def total_score(self, cohort: Iterable[str]) -> Fraction:
        return sum((self.scores[name] for name in cohort), Fraction())

    def ranks(self, cohort: Iterable[str]) -> list[int]:
        return sorted(self.rank[name] for name in cohort)

    def open_places(self, kept: Cohort = frozenset(), line: Iterable[str] | None = None) -> "OpenPlaces":
        return OpenPlaces(self, kept, [name for name in (self.order if line is None else line) if name not in kept])


@dataclass(frozen=True)
class OpenPlaces:
    """Those `kept` have a place, and the other places go to applicants in `line`. A cohort includes both."""

    ranking: RankedList
    kept: Cohort
    line: Sequence[str]

    @property
    def count(self) -> int:
        return self.ranking.places - len(self.kept)

    @cached_property
    def position(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.line, 1)}

    @property
    def limits_left(self) -> list[Limit]:
        """What the quotas ask of those who enter."""
        return [replace(limit, count=limit.count - len(limit.members & self.kept)) for limit in self.ranking.limits]


def ranked(
    scores: Mapping[str, Fraction], places: int, limits: tuple[Limit, ...], draws: Mapping[str, int]
) -> RankedList:
    """Better score first, then more minimum quotas met, then the draw."""
    scale, met = math.lcm(*{score.denominator for score in scores.values()}), minima_met(limits)
    costs = {name: -score.numerator * (scale // score.denominator) for name, score in scores.items()}
    order = sorted(scores, key=lambda name: (costs[name], -met.get(name, 0), draws[name]))
    return RankedList(order, scores, costs, places, limits)


def minima_met(limits: Iterable[Limit]) -> Counter[str]:
    return Counter(name for limit in limits if limit.is_minimum for name in limit.members)


def mean_of(by_scoring: Mapping[str, dict[str, Fraction]]) -> dict[str, Fraction]:
    first, *others = by_scoring.values()
    if not others:
        return first
    return {name: sum((each[name] for each in others), own) / len(by_scoring) for name, own in first.items()}


def draws_of(pool: Pool) -> dict[str, int]:
    return dict(zip(pool.applicants, draw_order(pl.Series(pool.applicants), pool.settings.seed).tolist(), strict=True))


def ranking_of(pool: Pool) -> RankedList:
    return ranked(mean_of(pool.scores), pool.settings.places, pool.limits, draws_of(pool))
