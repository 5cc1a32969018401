"""A ranked list, its places and its quotas: what one model is solved on."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from matricula.inputs.selection import Limit

Cohort = frozenset[str]
LARGEST_COEFFICIENT = 10**6


@dataclass(frozen=True)
class Contest:
    order: Sequence[str]
    """Best first: swapping someone for anyone before them always gives a better cohort."""
    scores: Mapping[str, Fraction]
    places: int
    limits: tuple[Limit, ...]

    @cached_property
    def rank(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.order, 1)}

    def total_score(self, cohort: Iterable[str]) -> Fraction:
        return sum((self.scores[name] for name in cohort), Fraction())

    def ranks(self, cohort: Iterable[str]) -> list[int]:
        return sorted(self.rank[name] for name in cohort)

    def after(self, admitted: Cohort, order: Sequence[str]) -> "Contest":
        """The contest for the places that are left."""
        limits = tuple(replace(limit, count=limit.count - len(limit.members & admitted)) for limit in self.limits)
        return Contest(
            [name for name in order if name not in admitted], self.scores, self.places - len(admitted), limits
        )

    def candidates(self, runs: int) -> list[str]:
        """Those who can be in one of the best cohorts.

        If places + runs − 1 better applicants each serve every quota at least as well, then any cohort with this one
        has `runs` better cohorts, each one swap away.
        """
        ahead: Counter[int] = Counter()
        kept, ruled_out = [], set()
        for name in self.order:
            helps = sum(
                1 << bit for bit, limit in enumerate(self.limits) if (name in limit.members) == limit.is_minimum
            )
            if (
                helps in ruled_out
                or sum(n for other, n in ahead.items() if other & helps == helps) >= self.places + runs - 1
            ):
                ruled_out.add(helps)
            else:
                kept.append(name)
                ahead[helps] += 1
        return kept

    def least_last_rank(self) -> int:
        """No cohort ends earlier, since each quota alone needs enough of the right applicants."""
        least = self.places
        for limit in self.limits:
            needed = limit.count if limit.is_minimum else self.places - limit.count
            helpers = [rank for rank, name in enumerate(self.order, 1) if (name in limit.members) == limit.is_minimum]
            least = max([least, *helpers[: max(0, needed)]])
        return least

    def model_data(self, names: Collection[str], scores: Mapping[str, float]) -> dict[str, Any]:
        minima = {limit.quota: limit.count for limit in self.limits if limit.is_minimum}
        maxima = {limit.quota: limit.count for limit in self.limits if not limit.is_minimum}
        return {
            "APPLICANTS": list(names),
            "MINIMA": list(minima),
            "MAXIMA": list(maxima),
            "MEMBERS": {limit.quota: [name for name in names if name in limit.members] for limit in self.limits},
            "places": self.places,
            "at_least": minima,
            "at_most": maxima,
            "score": scores,
            "rank": {name: self.rank[name] for name in names},
        }

    def solver_scores(self, names: Collection[str]) -> dict[str, float]:
        """Scores shifted and scaled to whole numbers where they fit, so that the solver sees every difference."""
        distinct = {self.scores[name] for name in names}
        least, spread = min(distinct), max(distinct) - min(distinct)
        scale = min(math.lcm(*(score.denominator for score in distinct)), LARGEST_COEFFICIENT / (spread or 1))
        scaled = {score: float((score - least) * Fraction(scale)) for score in distinct}
        return {name: scaled[self.scores[name]] for name in names}


def ranked(scores: Mapping[str, Fraction], places: int, limits: tuple[Limit, ...], draws: Mapping[str, int]) -> Contest:
    """Better score first, then more minimum quotas met, then the draw."""
    standing = {score: place for place, score in enumerate(sorted(set(scores.values()), reverse=True))}
    met = minima_met(limits)
    return Contest(
        sorted(scores, key=lambda name: (standing[scores[name]], -met[name], draws[name])), scores, places, limits
    )


def minima_met(limits: Iterable[Limit]) -> Counter[str]:
    return Counter(name for limit in limits if limit.is_minimum for name in limit.members)
