"""One student's problem, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.portfolio import Colleges
from matricula.runners.portfolio.valuation import Floats, Ints, Mask, attendance, eliminate

FEE_UNIT = 1e-6
"""Fees are added as whole millionths, so that 0.1 + 0.2 fits a budget of 0.3."""
NO_BUDGET = 2**62


def in_units(money: float | None) -> int:
    return NO_BUDGET if money is None else round(money / FEE_UNIT)


@dataclass(frozen=True)
class Choice:
    """The ways to apply that are worth considering, least preferred first."""

    student: str
    rows: Ints
    """In the table of ways."""
    college: Ints
    probability: Floats
    """Zero at a committed college that is no better than the outside option."""
    utility: Floats
    """From the outside option."""
    fee: Ints
    early: Mask
    committed: Mask
    groups: tuple[tuple[Mask, int], ...]
    limit: int | None
    budget: int
    risk_aversion: float

    def moments(self, chosen: Ints) -> tuple[float, float]:
        """The mean and the variance."""
        chances, utility = attendance(self.probability[chosen]), self.utility[chosen]
        mean = float(chances @ utility)
        return mean, float(chances @ (utility - mean) ** 2 + max(0, 1 - chances.sum()) * mean**2)

    def value(self, chosen: Ints) -> float:
        mean, variance = self.moments(chosen)
        return mean - self.risk_aversion * variance

    @property
    def caps(self) -> list[tuple[Mask, int]]:
        """The limits on numbers that could bind."""
        overall = [] if self.limit is None else [(np.ones(len(self.rows), dtype=bool), self.limit)]
        return [(members, most) for members, most in (*overall, *self.groups, (self.early, 1)) if members.sum() > most]

    @cached_property
    def is_plain(self) -> bool:
        """Whether it has none of the three extensions."""
        one_way_each = len(set(self.college.tolist())) == len(self.college)
        return one_way_each and not (self.risk_aversion or self.early.any() or self.groups)

    def rest(self) -> tuple[Ints, "Choice"]:
        """For a plain choice: which colleges are neither committed nor too dear, and their choice (Lemma 2)."""
        utility, done = self.utility, np.flatnonzero(self.committed)
        for college in done.tolist():
            utility = eliminate(self.probability, utility, college)
        budget = self.budget - int(self.fee[done].sum())
        left = np.flatnonzero(~self.committed & (self.fee <= budget) & (utility > 0))
        arrays = {
            name: getattr(self, name)[left] for name in ("rows", "college", "probability", "fee", "early", "committed")
        }
        limit = len(left) if self.limit is None else min(len(left), self.limit - len(done))
        return left, replace(self, **arrays, utility=utility[left], budget=budget, limit=limit)

    def most_applications(self) -> int:
        affordable = int(np.searchsorted(np.cumsum(np.sort(self.fee)), self.budget, side="right"))
        return affordable if self.limit is None else min(affordable, self.limit)

    @property
    def fees_matter(self) -> bool:
        """Whether the budget does more than limit the number of applications."""
        return int(np.sort(self.fee)[::-1][: self.most_applications()].sum()) > self.budget


def choices(data: Colleges) -> Iterator[Choice]:
    settings = data.settings
    above = col("utility") > settings.outside_utility
    ways = data.ways.with_row_index("row").with_columns(
        number=pl.struct("student", "college").rle_id(),
        owner=col("student").rle_id(),
        committed=col("college").is_in(settings.committed),
        chance=pl.when(above).then("probability").otherwise(0.0),
        gain=(col("utility") - settings.outside_utility).clip(0),
    )
    students = ways["student"].unique(maintain_order=True)
    binds = col("early") & (settings.early_decision == "binding")
    ways = ways.filter(col("committed") | (col("chance") > 0)).sort("owner", binds, "gain", "row")
    ends = np.searchsorted(ways["owner"].to_numpy(), np.arange(len(students) + 1))
    fees = np.round(ways["fee"].to_numpy() / FEE_UNIT).astype(np.int64)
    rows, college = (ways[name].to_numpy().astype(np.int64) for name in ("row", "number"))
    chance, gain, early, committed = (ways[name].to_numpy().copy() for name in ("chance", "gain", "early", "committed"))
    groups = [(ways["group"].eq_missing(name).to_numpy(), most) for name, most in sorted(settings.group_limits.items())]
    for number, student in enumerate(students):
        own = slice(ends[number], ends[number + 1])
        arrays = rows[own], college[own], chance[own], gain[own], fees[own], early[own], committed[own]
        limits = tuple((members[own], most) for members, most in groups)
        yield Choice(student, *arrays, limits, data.limit, in_units(data.budget), settings.risk_aversion)


@dataclass(frozen=True)
class Found:
    chosen: Ints
    """In rising order."""
    shortfall: float | None = 0.0
    """The most by which the optimum can be better. Zero is a proof; None is no bound."""
