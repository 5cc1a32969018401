"""Chooses the method for a round, runs it, and words the answer."""

from typing import Any

import polars as pl

from matricula.inputs.errors import listed, refusal
from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.matching import plain
from matricula.runners.matching.chances import chances
from matricula.runners.matching.formulations import FORMULATIONS, check_fit, check_memory, usual_formulation
from matricula.runners.matching.market import Market, build_market
from matricula.runners.matching.reduction import whole
from matricula.runners.matching.solution import Solution
from matricula.runners.matching.tables import SUMMARY_KEYS, publish
from matricula.runners.methods import check_method, check_solver
from matricula.runners.result import Answer
from matricula.runners.wording import counted

DIRECT, GENERAL = "deferred-acceptance", "general"
POLICIES = {"hungarian": "Hungarian ties", "chilean": "Chilean ties", "lottery": "a lottery for ties"}
METHODS = ("auto", DIRECT, GENERAL, *FORMULATIONS)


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
    working = clock.leaving_time_to_finish()

    def by_method(drawn: Market, own: Clock) -> Solution:
        if method == DIRECT:
            return plain.by_deferred_acceptance(data, drawn, own)
        if method == GENERAL:
            from matricula.runners.matching.special.procedure import solve_special

            return solve_special(data, drawn, own)
        return plain.by_formulation(method, data, drawn, own)

    solution = by_method(market, working.share(0.5) if data.settings.draws > 1 else working)
    if solution.failing is None:
        summary = {"applicants": len(market.applicants), **dict.fromkeys(SUMMARY_KEYS)}
        headline = f"{method.upper()} found no outcome. Raise solver.time_limit, or use reduce: true or method: auto."
        return Answer("unknown", headline, summary, {}, solution.model, solution.notes)
    with clock.stage("tables", "Writing out the outcome"):
        tables, summary = publish(market, solution.failing, data.settings.score_order == "high")
    notes = [*tables["exceptions"]["explanation"].head(5), *solution.notes, *_remarks(market)]
    if data.settings.draws > 1:
        with clock.stage("draws", "Repeating the lottery"):
            tables["chances"], figures, remarks = chances(data, market, solution, working, by_method)
        summary, notes = summary | figures, notes + remarks
    return Answer(solution.status, _headline(data, solution, summary), summary, tables, solution.model, notes)


def program(data: Round) -> tuple[str, dict[str, Any]]:
    """The whole model, since the reduced one is often empty. A direct method stands for the usual formulation."""
    market, method = _prepare(data)
    method, for_programmes = (
        usual_formulation(data) if method == DIRECT else method,
        data.settings.optimal_for == "programmes",
    )
    _check_whole_fits(method, data, market, "Use a smaller market or formulation.")
    if method != GENERAL:
        return method, whole(market).model_data(for_programmes)
    from matricula.runners.matching.special.parts import whole_market

    return method, whole_market(market).model_data(for_programmes)


def decision(data: Round, instance: Any) -> pl.DataFrame:
    """From `admit`; or, for the general model, the cutoffs from `passes`."""
    market, method = _prepare(data)
    if method != GENERAL:
        rows = [index for index, admit in instance.admit.items() if admit.value > 0.5]
        places = pl.DataFrame(rows, {"applicant": pl.String, "programme": pl.String}, orient="row")
        return market.applicants.to_frame().join(places, "applicant", how="left", maintain_order="left")
    from matricula.runners.matching.special.parts import whole_market

    part, failing = whole_market(market), market.top * 0
    failing[part.quotas] = [part.failing(instance, quota) for quota in part.quotas.tolist()]
    return publish(market, failing, data.settings.score_order == "high")[0]["cutoffs"]


def _prepare(data: Round) -> tuple[Market, str]:
    settings, method = data.settings, data.settings.method
    check_method(data.scenario, METHODS)
    check_solver(data.scenario, "MILP")
    if method == "auto":
        method = GENERAL if data.features else DIRECT if settings.reduce else usual_formulation(data)
    if data.features and method != GENERAL:
        cause = f"{method} cannot handle {' or '.join(data.features)}"
        raise refusal(data.scenario.at("method"), cause, "Use general or auto.")
    market = build_market(data)
    if method in FORMULATIONS:
        check_fit(method, data, market)
    if method != DIRECT and not settings.reduce:
        _check_whole_fits(method, data, market, "Set reduce: true, which gives the same outcome.")
    return market, method


def _check_whole_fits(method: str, data: Round, market: Market, fix: str) -> None:
    if method == GENERAL:
        from matricula.runners.matching.special.parts import whole_size

        check_memory(method, data, whole_size(market), 0, fix)
    else:
        plain.check_remainder_fits(method, data, whole(market), fix)


def _headline(data: Round, solution: Solution, summary: dict[str, Any]) -> str:
    policy = POLICIES[data.settings.ties]
    placed = f"{summary['placed']:,} of {counted(summary['applicants'], 'applicant')}"
    if solution.status == "optimal":
        return f"{placed} placed. This is the stable outcome best for the {data.settings.optimal_for}, with {policy}."
    if solution.status == "feasible":
        return f"{placed} placed. The outcome is stable, with {policy}, but was not proved the best."
    verdict = "No stable outcome exists" if solution.status == "infeasible" else "No stable outcome was found in time"
    exceptions, affected = (
        counted(summary["exceptions"], "exception"),
        counted(summary["applicants_affected"], "applicant"),
    )
    return f"{verdict} with {policy}. This outcome places {placed} and has {exceptions}, affecting {affected}."


def _remarks(market: Market) -> list[str]:
    """A programme without applicants is no error, but may be a row of totals or a name typed two ways."""
    unwanted = market.quotas.filter(market.top == 0)
    return [f"Nobody applied to {listed(unwanted, 5)}."] if len(unwanted) else []
