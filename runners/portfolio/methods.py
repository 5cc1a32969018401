"""Which method may take which problem, and running it for one student."""

import numpy as np

from matricula.inputs.errors import refusal
from matricula.inputs.portfolio import Colleges
from matricula.runners.clock import Clock
from matricula.runners.portfolio.choice import Choice, Found

DESCRIPTIONS = {
    "greedy": "The greedy order of priority, found in O(m log m). It is exact for equal fees.",
    "dynamic-programming": "The dynamic program on fees, which is exact.",
    "branch-and-bound": "Branch and bound, with a concave relaxation as its bound.",
    "fptas": "The approximation scheme, which is within epsilon of the optimum.",
    "annealing": "Simulated annealing, a heuristic.",
    "naive": "The colleges with the highest probability × utility. This is a known mistake, kept for comparison.",
    "milp": "HiGHS solved the exact linearisation PORTFOLIO-MILP.",
}


def automatic(choice: Choice) -> str:
    return "greedy" if choice.is_plain and not choice.rest()[1].fees_matter else "dynamic-programming"


def check_fit(method: str, data: Colleges, choice: Choice) -> None:
    if method in ("auto", "dynamic-programming"):
        return
    unable: dict[str, object] = {"risk_aversion": bool(choice.risk_aversion)}
    if method != "milp":
        unable |= {
            "early applications": choice.early.any(),
            "group_limits": bool(choice.groups),
            "colleges in several groups": not choice.is_plain,
        }
        rest = choice.rest()[1]
        unable["a budget with unequal fees"] = method in ("greedy", "naive") and rest.fees_matter
        limit_binds = rest.limit is not None and rest.limit < np.count_nonzero(
            np.cumsum(np.sort(rest.fee)) <= rest.budget
        )
        unable["both a limit and a budget"] = method == "fptas" and rest.fees_matter and limit_binds
    if feature := next((name for name, present in unable.items() if present), None):
        raise refusal(
            data.scenario.at("method"), f"{method} cannot honour {feature}", "Use auto or dynamic-programming."
        )


def run_direct(method: str, data: Colleges, choice: Choice, clock: Clock) -> Found | None:
    """None if the committed colleges break a limit."""
    if method == "dynamic-programming":
        from matricula.runners.portfolio.exact import exact

        return exact(choice, clock.deadline)
    left, rest = choice.rest()
    if rest.budget < 0 or (rest.limit or 0) < 0:
        return None
    found = _on_the_rest(method, data, rest, clock)
    return Found(np.sort(np.concatenate([np.flatnonzero(choice.committed), left[found.chosen]])), found.shortfall)


def _on_the_rest(method: str, data: Colleges, rest: Choice, clock: Clock) -> Found:
    from matricula.runners.portfolio import approximate
    from matricula.runners.portfolio.branch_and_bound import branch_and_bound

    settings = data.settings
    if method == "greedy":
        from matricula.runners.portfolio.equal_fees import priority_order

        return Found(np.sort(priority_order(rest.probability, rest.utility)[0][: rest.most_applications()]))
    if method == "branch-and-bound":
        return branch_and_bound(rest, clock.deadline)
    if method == "annealing":
        return approximate.annealing(rest, settings.annealing, settings.seed, clock.deadline)
    try:
        return (
            approximate.naive(rest) if method == "naive" else approximate.fptas(rest, settings.epsilon, clock.deadline)
        )
    except MemoryError:
        raise refusal(
            data.scenario.at("epsilon"), "so fine a grid would not fit in memory", "Raise it, or use auto."
        ) from None
