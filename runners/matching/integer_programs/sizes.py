"""What each plain formulation applies to, and how large it is without building it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from matricula.inputs.errors import refusal
from matricula.inputs.matching import Round
from matricula.runners.matching.data.market import Market
from matricula.runners.wording import counted

# Peak memory of Pyomo and HiGHS together, fitted to whole models of 1,200 to 10,000 applicants.
BYTES_PER_ROW_OR_COLUMN = 1_700
BYTES_PER_DENSE_ENTRY = 200
QUICK_BYTES, QUICK_SECONDS = 50_000_000, 6
"""Under `reduce: auto`, a model of up to this size is tried whole for this long. It is about 1,000 applicants."""


class Counts(NamedTuple):
    """In the paper's symbols. Only programmes that have applicants count in m."""

    n: int
    m: int
    E: int
    S: int
    rivals: int
    """Pairs of applicants to one programme."""
    list_pairs: int = 0
    """Pairs of choices in one list. Every formulation sums over the better choices, for each choice."""


@dataclass(frozen=True)
class Formulation:
    columns: Callable[[Counts], int]
    rows: Callable[[Counts], int]
    ties: Literal["hungarian", "chilean"] | None = None
    """The policy under which it takes tied scores. Without ties the policies agree, and every formulation fits."""
    dense_entries: Callable[[Counts], int] = lambda _: 0

    def size(self, counts: Counts) -> tuple[int, int]:
        return self.columns(counts), self.rows(counts)


_ENVY_FREE_CUT = Formulation(lambda c: c.E + c.m, lambda c: c.n + c.m + 2 * c.E, "hungarian")
_ENVY_FREE_BIN_CUT = Formulation(lambda c: c.E + c.S, lambda c: c.n + 2 * c.E + c.S, "hungarian")
_TIED_CUT = (lambda c: 2 * c.E + 2 * c.m, lambda c: c.n + 3 * c.m + 4 * c.E)
_TIED_BIN_CUT = (lambda c: 2 * c.E + c.S, lambda c: c.n + c.m + 4 * c.E + c.S)

FORMULATIONS = {
    "so-bb": Formulation(lambda c: c.E, lambda c: c.n + c.m + c.E, dense_entries=lambda c: c.rivals),
    "so-nw-cut": Formulation(lambda c: c.E + 2 * c.m, lambda c: c.n + 3 * c.m + 2 * c.E),
    "so-nw-bin-cut": Formulation(lambda c: c.E + c.S, lambda c: c.n + c.m + 2 * c.E + c.S),
    "min-cut": _ENVY_FREE_CUT,
    "msmr-cut": _ENVY_FREE_CUT,
    "min-bin-cut": _ENVY_FREE_BIN_CUT,
    "msmr-bin-cut": _ENVY_FREE_BIN_CUT,
    "msmr-ef": Formulation(lambda c: c.E, lambda c: c.n + c.m + c.rivals),
    "so-h-nw-cut": Formulation(*_TIED_CUT, "hungarian"),
    "so-h-nw-bin-cut": Formulation(*_TIED_BIN_CUT, "hungarian"),
    "so-c-nw-cut": Formulation(*_TIED_CUT, "chilean"),
    "so-c-nw-bin-cut": Formulation(*_TIED_BIN_CUT, "chilean"),
}


def usual_formulation(data: Round, market: Market | None = None) -> str:
    """Only the quotas with tied scores have a say, if the market is at hand and has any."""
    policies = (market and _policies_with_ties(market)) or data.tie_policies
    return "so-c-nw-bin-cut" if "chilean" in policies else "so-h-nw-bin-cut"


def _policies_with_ties(market: Market) -> list[str]:
    has_ties = np.bincount(market.claim_quota, minlength=len(market.quotas)) > market.top
    return sorted({"chilean" if is_chilean else "hungarian" for is_chilean in market.is_chilean[has_ties].tolist()})


def check_fit(name: str, data: Round, market: Market) -> None:
    at, policies = data.scenario.at("method"), _policies_with_ties(market)
    if len(policies) > 1:
        cause = "a formulation has one tie policy, and this market has tied scores under both hungarian and chilean"
        raise refusal(at, cause, "Run it with method: auto and reduce: true, or give those lists one policy.")
    fix = f"Use {usual_formulation(data, market)} or auto."
    if data.settings.optimal_for == "programmes" and not name.startswith("so-"):
        raise refusal(at, f"{name} describes envy-free outcomes, so it cannot find the programmes' optimum", fix)
    policy = FORMULATIONS[name].ties
    if policies and policy != policies[0]:
        tied = counted(len(market.claim_level) - int(market.level_start[-1]), "score")
        needs = f"strict scores or ties: {policy}" if policy else "strict scores"
        cause = f"{name} needs {needs}, and this market repeats {tied} within programmes under ties: {policies[0]}"
        raise refusal(at, cause, f"{fix} A lottery makes scores strict.")


def bytes_needed(size: tuple[int, int], dense_entries: int) -> int:
    return sum(size) * BYTES_PER_ROW_OR_COLUMN + dense_entries * BYTES_PER_DENSE_ENTRY


def prefers_whole(data: Round) -> bool:
    """Whether the scenario asks for the model, and leaves it open whether to reduce."""
    return data.settings.reduce == "auto" and (data.settings.method != "auto" or data.settings.solver.name != "auto")


def is_quick(size: tuple[int, int], dense_entries: int) -> bool:
    return bytes_needed(size, dense_entries) <= QUICK_BYTES


def has_formulation(data: Round, market: Market) -> bool:
    return len(_policies_with_ties(market)) < 2


def check_memory(name: str, data: Round, size: tuple[int, int], dense_entries: int, fix: str) -> None:
    from matricula.inputs.memory import available_bytes

    needed, available = bytes_needed(size, dense_entries), available_bytes()
    if needed > available:
        cause = (
            f"{name} would have {size[0]:,} variables and {size[1]:,} constraints, "
            f"and need about {needed / 1e9:,.1f} GB of memory where {available / 1e9:,.1f} GB is free"
        )
        raise refusal(data.scenario.at("reduce" if data.settings.reduce is False else "method"), cause, fix)
