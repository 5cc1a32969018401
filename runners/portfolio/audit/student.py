"""One student's input as the audit reads it, and what a list is worth. Use it within `many_digits`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from polars import col

from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import NOTHING, PRECISION, shortest
from matricula.inputs.portfolio.fees import Units
from matricula.runners.portfolio.audit.integrals import first_offers

Ints = NDArray[np.int64]
ROUNDED = Context(prec=20)
UNDERFLOW = Decimal("1e-295")
INTEGRAL_ERROR, SETTLED_ERROR = Decimal("1e-12"), Decimal("1e-14")
"""As shares of a college's chance: the rule's own error, and what is neglected where decisions are all but settled."""


@dataclass(frozen=True)
class Worth:
    """Utilities are measured from the outside option."""

    mean: Decimal
    variance: Decimal
    value: Decimal
    size: Decimal
    """What `PRECISION` is a share of."""
    attendance: list[float]
    no_offer: Decimal
    error: Decimal
    """The most that integrating may have moved the value."""
    variance_error: Decimal


@dataclass(frozen=True)
class Student:
    """The ways that a best list could have, and any others that were applied to, with the most preferred first."""

    data: Colleges
    name: str
    columns: dict[str, NDArray[Any]]
    applied: Ints
    """Positions among these ways, in rising order."""

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.columns[column]

    @property
    def who(self) -> str:
        return self.name or "The list"

    @cached_property
    def outside(self) -> Decimal:
        return shortest(self.data.settings.outside_utility)

    @cached_property
    def beta(self) -> Decimal:
        return shortest(self.data.settings.risk_aversion)

    @cached_property
    def fee(self) -> Units:
        return np.asarray(self.data.fees.by_way[self["way"]])

    @property
    def limit(self) -> int | None:
        return self.data.limit_of(self.name)

    @property
    def budget(self) -> int | None:
        return self.data.fees.budget_of(self.name)

    @property
    def correlation(self) -> float:
        return self.data.settings.correlation

    def worth(self, ways: Sequence[int] | Ints, correlation: float | None = None) -> Worth:
        """Under the scenario's correlation, unless another is given."""
        ways, correlation = np.asarray(ways, dtype=np.int64), self.correlation if correlation is None else correlation
        chances, stated_chances, utilities = self["chance"][ways], self["probability"][ways], self["utility"][ways]
        firsts, unplaced = first_offers(chances, correlation)
        no_offer = unplaced if np.array_equal(chances, stated_chances) else first_offers(stated_chances, correlation)[1]
        outcomes = [
            (attends, shortest(utility) - self.outside)
            for attends, utility in zip(firsts, utilities.tolist(), strict=False)
            if attends
        ]
        mean = sum((attends * gain for attends, gain in outcomes), Decimal(0))
        variance = max(Decimal(0), sum(attends * gain * gain for attends, gain in outcomes) - mean**2)
        stated = sum(attends * abs(gain + self.outside) for attends, gain in [*outcomes, (unplaced, Decimal(0))])
        penalty = self.beta * variance
        size = min(mean, Decimal(stated)) + penalty
        attendance = [float(ROUNDED.plus(attends)) for attends in firsts] + [0.0] * (len(ways) - len(firsts))
        error = variance_error = Decimal(0)
        if 0 < correlation < 1 and len(ways):
            distances = [abs(gain - mean) for _, gain in outcomes] + [mean] * bool(unplaced)
            furthest = max(*distances, Decimal(np.ptp(utilities)))
            least = Decimal(np.minimum(chances, 1 - chances)[(chances > 0) & (chances < 1)].min(initial=1))
            variance_error = INTEGRAL_ERROR * variance + (SETTLED_ERROR * least + UNDERFLOW) * furthest**2
            reach = Decimal(float(chances @ np.abs(utilities))) + unplaced * abs(self.outside)
            error = INTEGRAL_ERROR * reach + UNDERFLOW * furthest + self.beta * variance_error
        return Worth(mean, variance, mean - penalty, size, attendance, no_offer, error, variance_error)

    def is_safe(self, ways: Ints, leeway: Decimal) -> bool:
        """Whether the chance of no offer is within its limit. An integral may pass it by the share `leeway`."""
        chances, limit = self["probability"][ways], self.data.settings.no_offer_limit
        if not limit:
            return limit is None or bool((chances == 1).any())
        share = 1 + leeway if 0 < self.correlation < 1 else 1
        return first_offers(chances, self.correlation)[1] <= shortest(limit) * share

    def tolerance(self, worth: Worth) -> Decimal:
        """By how much another list must be better to disprove `optimal`, unless every list was enumerated."""
        return 10 * NOTHING + worth.error + PRECISION * worth.size

    @cached_property
    def group_limits(self) -> dict[int, int]:
        """For the groups that the student has."""
        limits, own = self._by_number(self.data.settings.group_limits), np.unique(self["group"]).tolist()
        return {group: limits[group] for group in own if group in limits}

    def minimums(self) -> dict[int, int]:
        return self._by_number(self.data.settings.minimums)

    def _by_number(self, counts: dict[str, int]) -> dict[int, int]:
        return {number: counts[name] for number, name in enumerate(self.data.settings.ruled_groups) if name in counts}


def students_of(data: Colleges, applied: pl.DataFrame | None) -> Iterator[Student]:
    settings = data.settings
    taken = np.zeros(0, dtype=np.int64) if applied is None else applied["way"].to_numpy()
    groups = {name: number for number, name in enumerate(settings.ruled_groups)}
    ways = data.ways.select(
        "probability",
        "utility",
        "early",
        "committed",
        way=pl.int_range(pl.len()),
        owner=col("student").rle_id(),
        college=pl.struct("student", "college").rle_id().cast(pl.Int64),
        group=col("group").replace_strict(groups, default=-1, return_dtype=pl.Int64),
        chance=col("probability") * (col("utility") > settings.outside_utility),
        gain=col("gain").clip(0),
        counts=col("committed") | (col("utility") > settings.outside_utility),
        applications=np.bincount(taken, minlength=data.ways.height),
    )
    ways = ways.with_columns(col("college") - col("college").min().over("owner"))
    fills_a_minimum = col("counts") & col("group").is_in([groups[name] for name in settings.minimums])
    is_allowed = ~col("early") | (settings.early_limit > 0)
    ways = ways.with_columns(eligible=is_allowed & (col("committed") | (col("chance") > 0) | fills_a_minimum))
    must_attend = col("early") & (settings.early_decision == "binding")
    ways = ways.filter(col("eligible") | (col("applications") > 0))
    ways = ways.sort("owner", must_attend, "utility", "way", descending=[False, True, True, True])
    columns = {name: ways[name].to_numpy() for name in ways.columns}
    names = data.ways["student"].unique(maintain_order=True)
    starts = np.searchsorted(columns["owner"], np.arange(len(names) + 1))
    for number, name in enumerate(names):
        own = {key: column[starts[number] : starts[number + 1]] for key, column in columns.items()}
        yield Student(data, name, own, np.flatnonzero(own["applications"]))
