"""Which method may take which problem, and running it for one student."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from matricula.inputs.errors import InputError, refusal
from matricula.inputs.portfolio import Colleges
from matricula.inputs.portfolio.digits import many_digits
from matricula.runners.clock import Clock
from matricula.runners.portfolio.algorithms import approximations
from matricula.runners.portfolio.algorithms.branch_and_bound import branch_and_bound
from matricula.runners.portfolio.algorithms.dynamic_programming.exact import exact
from matricula.runners.portfolio.algorithms.objective import Objective
from matricula.runners.portfolio.algorithms.reduction import ReducedChoice
from matricula.runners.portfolio.data.choice import CollegeChoice, FoundList

EXACT = "dynamic-programming"
NAMES = ("greedy", EXACT, "branch-and-bound", "fptas", "annealing", "naive", "milp")
MOST_WAYS_FOR_MILP = 20_000
HIGH_CORRELATION, LONGEST_CORRELATED, LONGEST_HIGHLY_CORRELATED = 0.99, 20_000, 200


def automatic(choice: CollegeChoice) -> str:
    return "greedy" if choice.is_plain and not ReducedChoice.of(choice).fees_matter else EXACT


def check_fit(method: str, data: Colleges, choice: CollegeChoice) -> None:
    _check_length(data, choice)
    if method in ("auto", EXACT):
        return
    rest = ReducedChoice.of(choice)
    unable: dict[str, object] = {"risk_aversion": choice.risk_aversion, "correlation": choice.correlation}
    if method == "milp":
        unable[f"over {MOST_WAYS_FOR_MILP:,} ways to apply"] = len(choice.rows) > MOST_WAYS_FOR_MILP
    else:
        unable |= {
            "group_minimums": choice.minimums,
            "no_offer_limit": choice.no_offer_limit is not None,
            "early applications": choice.early.any(),
            "group_limits": choice.group_limits,
            "colleges in several groups": not choice.is_plain,
            "a budget with unequal fees": method in ("greedy", "naive") and rest.fees_matter,
            "both a limit and a budget": method == "fptas" and rest.fees_matter and rest.limit_binds,
        }
    if feature := next((name for name, present in unable.items() if present), None):
        raise _cannot_honour(method, data, feature)
    if method == "fptas" and not approximations.Levels.of(rest, data.settings.epsilon).fit_in_memory:
        raise refusal(data.scenario.at("epsilon"), "so fine a grid would not fit in memory", "Raise it, or use auto.")


def _cannot_honour(method: str, data: Colleges, feature: str) -> InputError:
    scenario, cause = data.scenario, f"the model PORTFOLIO-MILP cannot honour {feature}"
    if scenario.extension:
        return refusal(scenario.extension.name, f"{cause}, and only a model can be extended", "Leave out one of them.")
    return refusal(scenario.at("method"), f"{method} cannot honour {feature}", f"Use auto or {EXACT}.")


def _check_length(data: Colleges, choice: CollegeChoice) -> None:
    """Valuing a list cannot be cut short, and takes ever more points as the correlation nears 1."""
    is_high = choice.correlation > HIGH_CORRELATION
    longest = LONGEST_HIGHLY_CORRELATED if is_high else LONGEST_CORRELATED
    if 0 < choice.correlation < 1 and choice.most_applications > longest:
        fix = f"Set `limit: {longest}` or less{f', or a correlation of {HIGH_CORRELATION} or 1' * is_high}."
        raise refusal(
            data.scenario.at("correlation"), f"at this value a list may have at most {longest:,} applications", fix
        )


@many_digits()
def run_direct(method: str, data: Colleges, choice: CollegeChoice, clock: Clock) -> FoundList:
    """The committed colleges must fit. A method that works in floats alone has their rounding in its shortfall."""
    if method == EXACT:
        return exact(choice, clock.deadline)
    rest = ReducedChoice.of(choice)
    found = _on_the_rest(method, data, rest, clock)
    chosen = np.sort(np.concatenate([np.flatnonzero(choice.committed), rest.ways[found.chosen]]))
    if found.shortfall is None:
        return replace(found, chosen=chosen)
    objective = Objective(choice.only(choice.fee <= choice.spendable))
    rounding = 4 * Decimal(objective.rounding_error) * objective.unit
    return FoundList(chosen, found.shortfall * Decimal(rest.unit) + rounding, found.stopped)


def _on_the_rest(method: str, data: Colleges, rest: ReducedChoice, clock: Clock) -> FoundList:
    settings = data.settings
    if method == "greedy":
        return FoundList(np.sort(rest.greedy_order()[0][: rest.most_applications]))
    if method == "branch-and-bound":
        return branch_and_bound(rest, clock.deadline)
    if method == "annealing":
        return approximations.annealing(rest, settings.annealing, settings.seed, clock.deadline)
    return (
        approximations.naive(rest)
        if method == "naive"
        else approximations.fptas(rest, settings.epsilon, clock.deadline)
    )


@many_digits()
def run_to_proof(method: str, data: Colleges, choice: CollegeChoice, clock: Clock) -> tuple[FoundList, list[str]]:
    """Also gives the methods that shaped the list. Where floats prove too little, the dynamic program takes over."""
    method = automatic(choice) if method == "auto" else method
    found = run_direct(method, data, choice, clock)
    claims_optimum = method in ("greedy", "branch-and-bound") or (
        method == "fptas" and not ReducedChoice.of(choice).most_applications
    )
    if not claims_optimum or found.stopped or found.shortfall is None:
        return found, [method]
    outlook = choice.outlook(found.chosen)
    if found.shortfall <= outlook.tolerance:
        return FoundList(found.chosen), [method]
    proved = run_direct(EXACT, data, choice, clock)
    if proved.shortfall:
        return replace(found, stopped=proved.stopped), [method]
    if choice.outlook(proved.chosen).value > outlook.value:
        return proved, [method, EXACT]
    return FoundList(found.chosen), [method]
