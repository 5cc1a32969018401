"""The keys of a portfolio scenario."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from pydantic import Field, PlainSerializer, WrapValidator

from matricula.inputs.portfolio.digits import MOST_DECIMALS, as_written, decimals, shortest
from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.scenario.table_keys import TableSource
from matricula.inputs.scenario.values import (
    LARGEST_NUMBER,
    Direction,
    Identifier,
    Money,
    OneOrMore,
    Settings,
    Share,
    word,
)


class Amount(float):
    """Money that keeps the digits which a float cannot hold."""

    written: Decimal


def _keep_digits(given: object, read: Callable[[object], float]) -> Amount:
    amount = Amount(read(given))
    amount.written = as_written(str(given), amount)
    if amount.written < 0 or decimals(amount.written) > MOST_DECIMALS:
        raise ValueError(f"an amount is 0 or more, with at most {MOST_DECIMALS} decimals")
    return amount


def _with_digits(amount: Amount) -> float | str:
    return float(amount) if shortest(amount) == amount.written else str(amount.written)


Budget = Annotated[Money, Field(le=LARGEST_NUMBER), WrapValidator(_keep_digits), PlainSerializer(_with_digits)]


class SyntheticColleges(Settings):
    """The paper's generator. Without `limit` or `budget`, its own apply: half of the colleges, or of their fees."""

    colleges: int = Field(ge=1, le=1_000_000)
    """m, the length of each list."""
    students: int = Field(default=1, ge=1, le=10_000)
    """How many lists. Together they may have 5,000,000 rows, or fewer where memory is short."""
    equal_fees: bool = False
    """Otherwise fees are whole numbers from 5 to 10."""


class Annealing(Settings):
    iterations: int = Field(default=500, ge=0)
    """N."""
    temperature: float = Field(default=0.25, ge=0)
    """T, at the start."""
    cooling: float = Field(default=0.0625, gt=0, le=1)
    """r, which multiplies the temperature at each iteration."""


class PortfolioScenario(Scenario):
    settling_keys: ClassVar[tuple[str, ...]] = ("utility_order",)
    other_words: ClassVar[dict[str, str]] = {
        "no_offer_limit": r"\b(max\w*|most) (risk|no offer)|\b(risk|no offer) (limit|cap|max|tolerance)",
        "outside_utility": r"\b(outside|fallback) (option|value|utility)",
    }

    colleges: TableSource | None = None
    """Columns `college`, `probability` and `utility`.
    Optional: `fee`, `group`, `early_probability`, `early_utility`, and `student` for a caseload, in which the columns
    `limit`, `budget` and `committed` hold a student's own settings."""
    synthetic: SyntheticColleges | None = None
    """In place of the table: synthetic lists, drawn from the seed."""
    limit: int | None = Field(default=None, ge=0, le=10**9)
    """The most applications."""
    budget: Budget | None = None
    """The most in fees."""
    utility_order: Direction = "high"
    """Which utilities are better. `low` is for ranks: of m colleges, rank r is then worth m + 1 − r."""
    outside_utility: float = Field(default=0, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)
    """t₀: the utility of attending none. Colleges not above it are never chosen."""
    committed: Annotated[list[Identifier], OneOrMore] = Field(default_factory=list)
    """Colleges already applied to. They count toward the limit and the budget."""
    early_decision: Annotated[Literal["binding", "non-binding"], word()] = "binding"
    """Whether a student who is admitted early must attend."""
    early_limit: int = Field(default=1, ge=0, le=10**9)
    """The most early applications. More than one needs `early_decision: non-binding`."""
    group_limits: dict[Identifier, Annotated[int, Field(ge=0)]] = Field(default_factory=dict)
    """Group to the most applications in it."""
    group_minimums: dict[Identifier, Annotated[int, Field(ge=0, le=10**9)]] = Field(default_factory=dict)
    """Group to the fewest applications in it."""
    no_offer_limit: Share | None = None
    """The most that the chance of no offer may be."""
    correlation: Share = 0
    """ρ: how alike the colleges judge the student, from 0 (independently) to 1 (by one common score)."""
    risk_aversion: float = Field(default=0, ge=0, le=LARGEST_NUMBER)
    """β: the value is then the mean less β times the variance."""
    epsilon: Annotated[Share, Field(gt=0, lt=1)] = 0.05
    """For `fptas`: the share of the optimum that may be lost."""
    annealing: Annealing = Annealing()
    """For the method of that name."""

    @property
    def minimums(self) -> dict[str, int]:
        """Those of `group_minimums` that ask for something."""
        return {group: least for group, least in self.group_minimums.items() if least}

    @property
    def ruled_groups(self) -> list[str]:
        """The groups that have a limit or a minimum."""
        return sorted({*self.group_limits, *self.minimums})
