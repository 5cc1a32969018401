"""Chooses the method for a round, runs it, and words the answer."""

from typing import Any

from matricula.inputs.errors import listed, refusal
from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.matching import plain
from matricula.runners.matching.formulations import FORMULATIONS, check_fit, usual_formulation
from matricula.runners.matching.market import Market, build_market
from matricula.runners.matching.reduction import whole
from matricula.runners.matching.solution import Solution
from matricula.runners.matching.tables import SUMMARY_KEYS, publish
from matricula.runners.methods import check_method, check_solver
from matricula.runners.result import Answer
from matricula.runners.wording import counted

DIRECT = "deferred-acceptance"
POLICIES = {"hungarian": "Hungarian ties", "chilean": "Chilean ties", "lottery": "a lottery for ties"}


def check(data: Round) -> str:
    """Raise what `solve` would raise about the input, and otherwise say what it holds."""
    market, _ = _prepare(data)
    sizes = (
        counted(len(market.applicants), "applicant"),
        counted(market.programmes, "programme"),
        counted(int(market.list_start[-1]), "application"),
    )
    return ", ".join([*sizes, *data.features])


def solve(data: Round, clock: Clock) -> Answer:
    with clock.stage("prepare", "Ranking the applications"):
        market, method = _prepare(data)
    if method == DIRECT:
        solution = plain.by_deferred_acceptance(data, market, clock)
    else:
        solution = plain.by_formulation(method, data, market, clock)
    if solution.failing is None:
        summary = {"applicants": len(market.applicants), **dict.fromkeys(SUMMARY_KEYS)}
        headline = f"{method.upper()} found no outcome. Raise solver.time_limit, or use reduce: true or method: auto."
        return Answer("unknown", headline, summary, {}, solution.model, solution.notes)
    with clock.stage("tables", "Writing out the outcome"):
        tables, summary = publish(market, solution.failing, data.settings.score_order == "high")
    notes = [*solution.notes, *_remarks(market)]
    return Answer(solution.status, _headline(data, solution, summary), summary, tables, solution.model, notes)


def instance(data: Round, clock: Clock) -> Any:
    """The whole model, since the reduced one is often empty. A direct method stands for the usual formulation."""
    market, method = _prepare(data)
    return plain.plain_instance(usual_formulation(data) if method == DIRECT else method, data, market, clock)


def _prepare(data: Round) -> tuple[Market, str]:
    settings = data.settings
    check_method(data.scenario, ["auto", DIRECT, *FORMULATIONS])
    check_solver(data.scenario, "MILP")
    if data.features:
        cause = f"this release does not solve markets with {' or '.join(data.features)}"
        raise refusal(data.scenario.label, cause, "Remove them.")
    market, method = build_market(data), settings.method
    if method == "auto":
        method = DIRECT if settings.reduce else usual_formulation(data)
    if method != DIRECT:
        check_fit(method, data, market)
        if not settings.reduce:
            plain.check_memory(method, data, whole(market), "Set reduce: true, which gives the same outcome.")
    return market, method


def _headline(data: Round, solution: Solution, summary: dict[str, Any]) -> str:
    settings = data.settings
    placed = f"{summary['placed']:,} of {counted(summary['applicants'], 'applicant')} placed."
    if solution.status == "optimal":
        return (
            f"{placed} This is the stable outcome best for the {settings.optimal_for}, with {POLICIES[settings.ties]}."
        )
    return f"{placed} The outcome is stable, with {POLICIES[settings.ties]}, but was not proved the best."


def _remarks(market: Market) -> list[str]:
    """A programme without applicants is no error, but may be a row of totals or a name typed two ways."""
    unwanted = market.quotas.filter(market.top == 0)
    return [f"Nobody applied to {listed(unwanted, 5)}."] if len(unwanted) else []
