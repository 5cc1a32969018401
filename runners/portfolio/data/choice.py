"""One student's problem, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import polars as pl
from polars import col

from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import LEEWAY, PRECISION, many_digits, shortest
from matricula.inputs.portfolio.fees import Units
from matricula.runners.portfolio.data.correlation import outcomes
from matricula.runners.portfolio.data.valuation import Floats, Ints, Mask

ARRAYS = (
    "rows",
    "college",
    "group",
    "probability",
    "stated_probability",
    "utility",
    "stated_utility",
    "fee",
    "early",
    "committed",
)
NO_GROUP, NO_LIMIT = -1, 10**18
SEVENTEEN_DIGITS = Context(prec=17)
Stop = Literal["time", "memory", "solver", "tolerance"]
"""Why a method ended before its work was done."""


class Cap(NamedTuple):
    """At most so many of these ways."""

    members: Ints
    most: int
    key: str = "limit"
    group: int = NO_GROUP
    """Under the key `group_limits`."""


class Minimum(NamedTuple):
    """At least so many of these ways."""

    members: Ints
    least: int
    group: int


@dataclass(frozen=True)
class Valuation:
    """What a list is worth, without the rounding of floats. Utilities are measured from the outside option."""

    mean: Decimal
    variance: Decimal
    value: Decimal
    tolerance: Decimal
    """A list that is this close to the optimum counts as optimal."""
    attendance: Floats
    no_offer: Decimal

    @property
    def risk(self) -> float:
        """The chance of no offer, for showing."""
        return float(SEVENTEEN_DIGITS.plus(self.no_offer))


@dataclass(frozen=True)
class CollegeChoice:
    """The ways to apply that are worth considering, least preferred first."""

    student: str
    rows: Ints
    """In the table of ways."""
    college: Ints
    """Numbered from 0."""
    group: Ints
    """A position in `group_limits` and `group_minimums`, or NO_GROUP."""
    probability: Floats
    """Zero at a committed college that is no better than the outside option."""
    stated_probability: Floats
    utility: Floats
    """From the outside option."""
    stated_utility: Floats
    fee: Units
    early: Mask
    committed: Mask
    group_limits: tuple[int, ...]
    group_minimums: tuple[int, ...]
    early_limit: int
    no_offer_limit: Decimal | None
    correlation: float
    limit: int | None
    budget: int | None
    outside_utility: Decimal
    risk_aversion: Decimal

    def only(self, kept: Mask | Ints) -> "CollegeChoice":
        return replace(self, **{name: getattr(self, name)[kept] for name in ARRAYS})

    def exact_numbers(self, ways: Ints) -> Iterator[tuple[Decimal, Decimal]]:
        """The probability of each, and its utility from the outside option. Use it within `many_digits`."""
        numbers = zip(self.probability[ways].tolist(), self.stated_utility[ways].tolist(), strict=True)
        return ((shortest(chance), shortest(utility) - self.outside_utility) for chance, utility in numbers)

    @many_digits()
    def outlook(self, chosen: Ints) -> Valuation:
        ways, attendance = chosen[::-1], np.zeros(len(chosen))
        chances, stated = self.probability[ways], self.stated_probability[ways]
        attending, unplaced = outcomes(chances, self.correlation)
        no_offer = unplaced if (chances == stated).all() else outcomes(stated, self.correlation)[1]
        mean = square = size = Decimal(0)
        for place, (attends, number) in enumerate(zip(attending, self.stated_utility[ways].tolist(), strict=False)):
            if attends:
                utility = shortest(number)
                gain = utility - self.outside_utility
                mean += attends * gain
                square += attends * gain * gain
                size += attends * abs(utility)
                attendance[place] = float(SEVENTEEN_DIGITS.plus(attends))
        variance = max(Decimal(0), square - mean * mean)
        penalty = self.risk_aversion * variance
        # A very low outside option inflates the mean, and a very high one the size. Neither may loosen the tolerance.
        worth = min(mean, size + unplaced * abs(self.outside_utility)) + penalty
        return Valuation(mean, variance, mean - penalty, PRECISION * worth / 2, attendance[::-1], no_offer)

    def value(self, chosen: Ints) -> float:
        return float(self.outlook(chosen).value)

    def cost(self, chosen: Ints) -> int:
        return int(self.fee[chosen].sum())

    @cached_property
    def caps(self) -> list[Cap]:
        """The limits on numbers that could bind."""
        caps = [] if self.limit is None else [Cap(np.arange(len(self.rows)), self.limit)]
        for group in np.unique(self.group[self.group != NO_GROUP]):
            caps.append(Cap(np.flatnonzero(self.group == group), self.group_limits[group], "group_limits", int(group)))
        caps.append(Cap(np.flatnonzero(self.early), self.early_limit, "early_limit"))
        return [cap for cap in caps if len(cap.members) > cap.most]

    @cached_property
    def minimums(self) -> list[Minimum]:
        wanted = enumerate(self.group_minimums)
        return [Minimum(np.flatnonzero(self.group == group), least, group) for group, least in wanted if least]

    def allows(self, chosen: Ints) -> bool:
        taken = self.mask(chosen)
        applications = np.bincount(self.college[chosen], minlength=self.colleges)
        return bool(
            applications.max(initial=0) <= 1
            and applications[self.college[self.committed]].all()
            and all(taken[cap.members].sum() <= cap.most for cap in self.caps)
            and (self.budget is None or self.cost(chosen) <= self.budget)
            and all(taken[minimum.members].sum() >= minimum.least for minimum in self.minimums)
            and self.is_safe(chosen)
        )

    @many_digits()
    def is_safe(self, chosen: Ints) -> bool:
        if self.no_offer_limit is None:
            return True
        if not self.no_offer_limit:
            return bool((self.stated_probability[chosen] == 1).any())
        no_offer = outcomes(self.stated_probability[chosen[::-1]], self.correlation)[1]
        return no_offer <= self.no_offer_limit * (1 + LEEWAY * (0 < self.correlation < 1))

    def mask(self, chosen: Ints) -> Mask:
        taken = np.zeros(len(self.rows), dtype=bool)
        taken[chosen] = True
        return taken

    def without_useless(self, chosen: Ints) -> Ints:
        """Drop applications that could never be taken up, unless a minimum needs them.

        That is so behind a college that is certain to admit and, under one common score, behind any that is as likely.
        """
        chances = self.probability[chosen]
        above = np.append(np.maximum.accumulate(chances[::-1])[::-1], 0)[1:]
        is_kept = self.committed[chosen] | (chances > (above if self.correlation == 1 else above == 1))
        for minimum in self.minimums:
            is_member = np.isin(chosen, minimum.members)
            lacking = minimum.least - np.count_nonzero(is_member & is_kept)
            is_kept[np.flatnonzero(is_member & ~is_kept)[::-1][: max(0, lacking)]] = True
        return np.asarray(chosen[is_kept])

    @property
    def colleges(self) -> int:
        return int(self.college.max(initial=-1)) + 1

    @property
    def spendable(self) -> int:
        """The budget, or all the fees together if that is less."""
        total = int(self.fee.sum())
        return total if self.budget is None else min(total, self.budget)

    @cached_property
    def most_applications(self) -> int:
        most = min(affordable(self.fee, self.spendable), len(np.unique(self.college)))
        return most if self.limit is None else min(most, self.limit)

    @property
    def needs_list_search(self) -> bool:
        """Whether it has a key that the table of costs cannot hold."""
        return bool(self.correlation or any(self.group_minimums) or self.no_offer_limit is not None)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it has one way to each college, and no rule but the limit, the budget and the commitments."""
        one_way_each = np.bincount(self.college).max(initial=0) <= 1
        has_more = self.risk_aversion or self.early.any() or self.group_limits or self.needs_list_search
        return bool(one_way_each and not has_more)


def affordable(fee: Units, budget: int) -> int:
    """The most applications that the budget pays for."""
    return int(np.count_nonzero(np.cumsum(np.sort(fee)) <= budget))


def dearest(fee: Units, count: int) -> int:
    """The most that so many applications can cost."""
    return int(np.sort(fee)[::-1][:count].sum())


def choices(data: Colleges) -> Iterator[CollegeChoice]:
    settings, is_extended = data.settings, data.scenario.extension is not None
    groups = settings.ruled_groups
    numbers = {name: number for number, name in enumerate(groups)}
    ways = data.ways.select(
        "probability",
        "utility",
        "early",
        "committed",
        row=pl.int_range(pl.len()),
        owner=col("student").rle_id(),
        college=(col("college") != col("college").shift()).fill_null(False).cast(pl.Int64).cum_sum(),
        group=col("group").replace_strict(numbers, default=NO_GROUP, return_dtype=pl.Int64),
        chance=pl.when(col("utility") > settings.outside_utility).then("probability").otherwise(0.0),
        gain=col("gain").clip(0),
        is_wanted=(col("group").is_in(list(settings.minimums)) | is_extended)
        & (col("utility") > settings.outside_utility),
    )
    students = data.ways["student"].rle().struct.field("value")
    binds = col("early") & (settings.early_decision == "binding")
    # A college that never admits can still fill a minimum, or a row that an extension has added.
    could_help = col("committed") | (col("chance") > 0) | col("is_wanted")
    ways = ways.filter(could_help, ~col("early") | (settings.early_limit > 0)).drop("is_wanted")
    ways = ways.sort("owner", binds, "utility", "row")
    ways = ways.with_columns(col("college") - col("college").min().over("owner"))
    ends = np.searchsorted(ways["owner"].to_numpy(), np.arange(len(students) + 1))
    columns = {name: ways[name].to_numpy(writable=True) for name in ways.columns}
    for number, student in enumerate(students):
        own = {name: column[ends[number] : ends[number + 1]] for name, column in columns.items()}
        yield CollegeChoice(
            student,
            rows=own["row"],
            college=own["college"],
            group=own["group"],
            probability=own["chance"],
            stated_probability=own["probability"],
            utility=own["gain"],
            stated_utility=own["utility"],
            fee=data.fees.by_way[own["row"]],
            early=own["early"],
            committed=own["committed"],
            group_limits=tuple(settings.group_limits.get(name, NO_LIMIT) for name in groups),
            group_minimums=tuple(settings.group_minimums.get(name, 0) for name in groups),
            early_limit=settings.early_limit,
            no_offer_limit=None if settings.no_offer_limit in (None, 1) else shortest(settings.no_offer_limit or 0),
            correlation=settings.correlation,
            limit=data.limit_of(student),
            budget=data.fees.budget_of(student),
            outside_utility=shortest(settings.outside_utility),
            risk_aversion=shortest(settings.risk_aversion),
        )


@dataclass(frozen=True)
class FoundList:
    """A list that meets every rule."""

    chosen: Ints
    """In rising order."""
    shortfall: Decimal | None = Decimal(0)
    """The most by which the optimum can be better. Zero is a proof; None is no bound."""
    stopped: Stop | None = None
