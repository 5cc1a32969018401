"""The keys of a scholarship scenario."""

import contextlib
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from matricula.inputs.errors import quoted
from matricula.inputs.scenario.conditions import Where
from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.scenario.table_keys import TableSource
from matricula.inputs.scenario.values import Direction, Money, OneOrMore, Settings, Share, word

SMALLEST_SUM, LARGEST_SUM = 1e-30, 1e30
"""Of a need. Between these, no price or variance leaves the range of floating point."""
QUADRATIC_METHODS = ("offers-quadratic", "offers-loan-limit")
Sum = Annotated[Money, Field(le=LARGEST_SUM)]


def _number_or_percentage(value: Any) -> float | str:
    """A percentage stays text, since 0.6 is a number here."""
    is_percentage = isinstance(value, str) and value.strip().endswith("%")
    with contextlib.suppress(ValidationError):
        number: float = TypeAdapter(Share if is_percentage else Sum).validate_python(value)
        if number <= LARGEST_SUM and not isinstance(value, bool):
            return f"{100 * number:.15g}%" if is_percentage else number
    raise ValueError(f"{quoted(value)} is neither a number from 0 up nor a share up to 100%")


NumberOrShare = Annotated[float | str, BeforeValidator(_number_or_percentage)]


def exactly(value: float | str) -> Fraction:
    """A number or a percentage, as it was typed."""
    return Fraction(value.removesuffix("%")) / 100 if isinstance(value, str) else Fraction(repr(value))


class Fund(Settings):
    amount: Money
    """The most that the fund may be expected to spend."""
    where: Where = Field(default_factory=dict)
    """Who qualifies: column to condition."""


class Target(Settings):
    where: Where = Field(default_factory=dict)
    """Who is in the group: column to condition."""
    at_least: NumberOrShare
    """Expected enrolments from the group: a number, or a share such as 20% of `target_yield` or else of the class."""

    @property
    def share(self) -> float:
        return float(exactly(self.at_least)) if isinstance(self.at_least, str) else 0.0

    @property
    def count(self) -> float:
        return 0.0 if isinstance(self.at_least, str) else self.at_least


class Grid(Settings):
    bands: Annotated[dict[str, Annotated[list[float], OneOrMore]], Field(min_length=1)]
    """Column to breaks, in rising order. A break belongs to the band above it."""
    step: NumberOrShare
    """Awards are multiples of this: money, or a share such as 5% of each admit's full aid."""
    favour: dict[str, Annotated[Literal["high", "low", "none"], word()]] = Field(default_factory=dict)
    """Column to the end that never gets less. By default high `need`, and the better end of `quality_rank`."""

    @property
    def is_in_shares(self) -> bool:
        return isinstance(self.step, str)

    @model_validator(mode="after")
    def _make_sense(self) -> "Grid":
        for name, breaks in self.bands.items():
            if any(low >= high for low, high in pairwise(breaks)):
                raise ValueError(f"the breaks of {quoted(name)} do not rise")
        for name in sorted(self.favour.keys() - self.bands.keys()):
            raise ValueError(f"{quoted(name)} is under 'favour', and not under 'bands'")
        if exactly(self.step) < SMALLEST_SUM:
            raise ValueError("the step must be above 0")
        return self


class ScholarshipScenario(Scenario):
    settling_keys: ClassVar[tuple[str, ...]] = ("quality_order",)

    admits: TableSource
    """Columns `admit`, `quality_rank`, `need`, optional `outside_aid`, `probability_no_aid`, `probability_full_aid`."""
    history: TableSource | None = None
    """In place of the two probabilities: past `need`, `outside_aid`, `scholarship` and `enrolled`, to fit them."""
    predictors: Annotated[list[str], OneOrMore] = Field(default_factory=list)
    """Further columns of numbers or text, in both `history` and `admits`, for the fit."""
    offers: TableSource | None = None
    """Columns `admit` and `scholarship`: evaluate this policy, and optimise nothing."""
    standard_budget: Annotated[Money, Field(ge=SMALLEST_SUM, le=LARGEST_SUM)] | None = None
    """B. With it, `admits` has the paper's columns `n`, `x`, `a` and `b`."""
    response: Annotated[Literal["linear", "logistic"], word()] = "linear"
    """The curve through the two probabilities. With `history` the default is `logistic`, the fitted curve itself."""
    goal: Annotated[Literal["cost", "revenue"], word()] = "cost"
    """`cost` is the cheapest offers for a target, or the largest class for a budget. `revenue` needs `tuition`."""
    target_yield: float | None = Field(default=None, ge=0)
    """T: the expected number who enrol."""
    most_yield: float | None = Field(default=None, ge=0, le=LARGEST_SUM)
    """The largest expected class that there is room for."""
    budget: Money | None = None
    """The most expected cost, or with funds general money. Without `goal: revenue`, it takes the target's place."""
    quality_order: Direction = "low"
    """Which values of `quality_rank` are better. `high` is for a score, such as a test's."""
    top_share: Share | None = None
    """α: the share of admits, by quality, in the top group."""
    top_yield_share: Share | None = None
    """β: the share of the target that must come from the top group."""
    targets: dict[str, Target] = Field(default_factory=dict)
    """Name to a group of admits, and the enrolments that must come from it."""
    least_award: Sum | None = None
    """Every offer is at least this, or full aid if that is less. A column of this name gives admits their own."""
    most_award: Sum | None = None
    """No offer is above this. For an admit with no `need` it is full aid. A column gives admits their own."""
    tuition: Sum | None = None
    """What a student pays before aid. A column of this name gives admits their own."""
    loan_limit: Money | None = None
    """The largest loan that any admit is left with. The target is then a minimum."""
    round_to: Annotated[Money, Field(ge=SMALLEST_SUM)] | None = None
    """Offers are multiples of this, or the largest allowed. The target is then a minimum."""
    grid: Grid | None = None
    """A table of awards to publish, in place of individual offers. The target is then a minimum."""
    funds: dict[str, Fund] = Field(default_factory=dict)
    """Name to restricted fund. General money is minimised first, then the total."""
    spending_limit: Money | None = None
    """A sum whose chance of being exceeded is reported. By default, the budget."""

    @property
    def has_an_aim(self) -> bool:
        return self.target_yield is not None or self.budget is not None or self.goal == "revenue"

    @property
    def seeks(self) -> Literal["cost", "class", "revenue"]:
        """What makes one set of offers better than another."""
        return "class" if self.goal == "cost" and self.budget is not None else self.goal

    @property
    def has_further_rules(self) -> bool:
        """Whether the offers answer to more than the size of the class and the top group."""
        return bool(self.targets) or self.most_yield is not None or self.goal == "revenue"

    @property
    def pins_the_class(self) -> bool:
        """Whether awards in steps must bring one exact class, which they can only by coincidence."""
        return self.most_yield is not None and self.most_yield == self.target_yield and bool(self.round_to or self.grid)

    @property
    def favoured(self) -> dict[str, str]:
        """For each column of the grid: high, low or none."""
        usual = {"need": "high", "quality_rank": self.quality_order}
        return {name: (usual | self.grid.favour).get(name, "none") for name in self.grid.bands} if self.grid else {}

    @model_validator(mode="before")
    @classmethod
    def _follow_the_fit(cls, keys: Any) -> Any:
        has_history = isinstance(keys, Mapping) and keys.get("history") is not None
        return {"response": "logistic", **keys} if has_history and not _needs_a_straight_line(keys) else keys


def _needs_a_straight_line(keys: Mapping[str, Any]) -> bool:
    """Whether the scenario asks for a quadratic model or for HiGHS. A grid is linear under any curve."""
    solver = keys["solver"] if isinstance(keys.get("solver"), Mapping) else {}
    method, name = (str(value).strip().lower() for value in (keys.get("method"), solver.get("name", "auto")))
    if keys.get("grid") is not None:
        return False
    if name == "auto" and isinstance(options := solver.get("options"), Mapping) and options:
        import highspy

        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        if all(highs.getOptionType(str(option))[0] == highspy.HighsStatus.kOk for option in options):
            return True
    return method in QUADRATIC_METHODS or name == "highs"
