"""What solving finds, before any wording."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from matricula.runners.scholarship.algorithms.lagrangian_bound import JudgedPlan
from matricula.runners.scholarship.data.aim import Limit, Reach, Row
from matricula.runners.scholarship.data.grid import AwardGrid
from matricula.runners.scholarship.data.menu import Whole
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.response import Floats, Mask
from matricula.runners.scholarship.data.setting import Setting
from matricula.solvers.outcome import Outcome, Status

Source = Literal["solver", "solver and search", "search"]


@dataclass(frozen=True)
class SolverRun:
    solver: str
    outcome: Outcome | None = None
    """None if there was no time for it."""
    plan: Plan | None = None


@dataclass(frozen=True)
class LevelChoice:
    """What OFFERS-GRID gave."""

    status: Status
    levels: Whole | None = None
    offers: Floats | None = None
    gap: float | None = None
    """By the solver's bound, as a share of the first goal."""
    outcome: Outcome | None = None


@dataclass(frozen=True)
class Smallest:
    """The cheapest offers for the smallest class."""

    unrounded: JudgedPlan
    offers: Floats
    """Rounded, if the scenario has steps."""
    is_least: bool
    """Whether no offers that the scenario allows are cheaper."""
    rounding: Outcome | None = None


@dataclass(frozen=True)
class Given:
    """The scenario's own offers, which are only evaluated."""

    setting: Setting


@dataclass(frozen=True)
class Analyses:
    marginal_cost: float | None
    rounding_cost: float | None
    tradeoffs: pl.DataFrame
    is_complete: bool


@dataclass(frozen=True)
class Offered:
    setting: Setting
    status: Literal["optimal", "feasible"]
    judged: JudgedPlan
    """Of the final offers, with the prices of the unrounded ones."""
    source: Source
    run: SolverRun | None
    ran_out_of_time: bool
    analyses: Analyses
    rounding: LevelChoice | None


@dataclass(frozen=True)
class Extended:
    """What a model that the user has changed gave. Its status is the solver's."""

    setting: Setting
    formulation: str
    status: Status
    outcome: Outcome | None
    offers: Floats | None = None
    gap: float | None = None
    grid_levels: Whole | None = None
    conflict: tuple[Row | str, ...] = ()
    """Of the scenario's rules on enrolments, and of other constraints by name."""


@dataclass(frozen=True)
class Gridded:
    setting: Setting
    grid: AwardGrid
    levels: Whole
    choice: LevelChoice
    ran_out_of_time: bool
    individual: Floats | None = None
    """The best offers with no grid."""
    grid_cost: float | None = None
    analyses: Analyses | None = None
    """Of individual offers."""


@dataclass(frozen=True)
class NoChoice:
    """No grid, or no rounded offers, meet the rules."""

    setting: Setting
    choice: LevelChoice
    cheapest: Floats | None = None
    """Offers that keep every rule but the budget."""
    is_least: bool = False


@dataclass(frozen=True)
class LoansTooLarge:
    setting: Setting
    admits: Mask


@dataclass(frozen=True)
class InConflict:
    setting: Setting
    prices: Floats
    """Of the rows. Those that have one cannot all hold."""
    reach: Reach | None = None
    limits: tuple[tuple[Row, Limit], ...] = ()
    """The enrolments that a row could have while all the others hold."""


@dataclass(frozen=True)
class OutOfReach:
    setting: Setting
    reach: Reach | None
    """None if no class gives the top group its share."""


@dataclass(frozen=True)
class OverBudget:
    setting: Setting
    reach: Reach | None
    """None beyond the paper's two rows, where the cheapest offers are not rounded either."""
    smallest: Smallest


@dataclass(frozen=True)
class Undecided:
    setting: Setting
    reason: Literal["time", "rounding", "precision", "grid"]
    run: SolverRun | None = None


Solved = (
    Given | Extended | Offered | Gridded | NoChoice | LoansTooLarge | InConflict | OutOfReach | OverBudget | Undecided
)
