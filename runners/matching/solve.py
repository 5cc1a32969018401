"""Chooses the method for a round, and runs it."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from matricula.inputs.errors import refusal
from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput
from matricula.runners.matching.algorithms.seat_transfers import move_seats
from matricula.runners.matching.analyses.chances import Chances, chances, chances_by_programme
from matricula.runners.matching.data.cutoffs import claims_wanted, placements, policy_cutoffs
from matricula.runners.matching.data.lists import ListMarket, translate
from matricula.runners.matching.data.market import Ints, Market, build_market, pairs_within, redrawn
from matricula.runners.matching.data.solution import Solution
from matricula.runners.matching.infeasibility import as_shown
from matricula.runners.matching.integer_programs import plain
from matricula.runners.matching.integer_programs.plain_reduction import whole
from matricula.runners.matching.integer_programs.sizes import (
    FORMULATIONS,
    check_fit,
    check_memory,
    has_formulation,
    usual_formulation,
)
from matricula.runners.matching.tables import Published, by_programme, publish, publish_lists
from matricula.runners.methods import check_method, check_solver
from matricula.runners.wording import counted

DIRECT, GENERAL = "deferred-acceptance", "general"
METHODS = ("auto", DIRECT, GENERAL, *FORMULATIONS)
QUICK_APPLICATIONS = 500_000
"""Up to this many, a pass over the market is too short to be worth giving up for the time limit."""
MOST_LIST_PAIRS = 500_000_000
"""The bounds compare each choice with the better ones of its list, and cannot stop halfway."""
PAIRS_OMITTED = (
    "It lacks the rows against coalitions with paired applications, which are too many. So a solution may close a "
    "programme that should open: check its cutoffs with matricula verify."
)


@dataclass(frozen=True)
class Solved:
    method: str
    solution: Solution
    market: Market | None = None
    published: Published | None = None
    """Both are None if there is no outcome."""
    chances: Chances | None = None


def check(data: Round) -> str:
    """Raise what `solve` would raise about the input, and otherwise say what it holds."""
    market, method = _prepare(data)
    if method in FORMULATIONS and data.may_reduce:
        plain.check_reduced_fits(method, data, market)
    sizes = (
        counted(len(market.applicants), "applicant"),
        counted(data.programmes.height, "programme"),
        counted(data.applications.n_unique(["applicant", "rank"]), "application"),
    )
    counts = {
        ("category", "categories"): len(data.settings.categories),
        ("held place", "held places"): data.rulebook.held.height if data.rulebook else 0,
        ("withdrawal", "withdrawals"): len(data.withdrawn),
    }
    return ", ".join([*sizes, *(counted(count, *nouns) for nouns, count in counts.items() if count), *data.features])


def solve(data: Round, clock: Clock) -> Solved:
    is_large = data.applications.height > QUICK_APPLICATIONS
    if is_large and clock.left <= 0:
        return Solved(_method(data), Solution("unknown", None))
    with clock.stage("prepare", "Ranking the applications"):
        market, method = _prepare(data)
    if is_large and clock.left < clock.timings["prepare"]:  # The audit alone takes longer than that did.
        return Solved(method, Solution("unknown", None))
    working = clock.leaving_time_to_finish()

    def solve_draw(drawn: Market, own: Clock) -> tuple[Market, Solution]:
        if isinstance(drawn, ListMarket) and data.rulebook and data.rulebook.moves_seats:
            return _with_moves(method, data, drawn, own, is_published=drawn is market)
        return drawn, _by_method(method, data, drawn, own, is_published=drawn is market)

    left_before = working.left
    first = final, solution = solve_draw(market, working.share(0.5) if data.settings.draws > 1 else working)
    if solution.failing is None:
        return Solved(method, solution)
    seconds = left_before - working.left
    with clock.stage("tables", "Writing out the outcome"):
        published = _published(data, as_shown(final, solution.repair), solution.failing)
    if data.settings.draws == 1:
        return Solved(method, solution, final, published)
    with clock.stage("draws", "Repeating the lottery"):
        repeated = chances(data, market, first, seconds, working, solve_draw)
    if isinstance(market, ListMarket):
        repeated = chances_by_programme(data, market, repeated)
    return Solved(method, solution, final, published, repeated)


def _by_method(method: str, data: Round, market: Market, clock: Clock, is_published: bool) -> Solution:
    if method == DIRECT:
        return plain.by_deferred_acceptance(data, market, clock)
    if method == GENERAL:
        from matricula.runners.matching.integer_programs.special import solve_special

        return solve_special(data, market, clock, is_published)
    return plain.by_formulation(method, data, market, clock, is_published)


def _with_moves(
    method: str, data: Round, market: ListMarket, clock: Clock, is_published: bool
) -> tuple[Market, Solution]:
    """Deferred acceptance settles the seats, and any other method then solves the market that has them."""
    with clock.stage("solve", "Running deferred acceptance, and moving unfilled seats"):
        moved = move_seats(market, data.settings.optimal_for == "programmes", clock)
    if moved is None:
        return market, Solution("unknown", None)
    if method == DIRECT:
        return moved.market, Solution("optimal", moved.failing)
    solution = _by_method(method, data, moved.for_models, clock, is_published)
    if solution.status != "optimal" or solution.failing is None:  # A lesser outcome would not justify the moves.
        return market, Solution("unknown", None, solution.work)
    wanted = claims_wanted(market, solution.failing, placements(market, solution.failing))
    return moved.market, replace(solution, failing=policy_cutoffs(moved.market, wanted))


def _published(data: Round, market: Market, failing: Ints) -> Published:
    if isinstance(market, ListMarket):
        return publish_lists(data, market, failing)
    return publish(market, failing, data.settings.score_order == "high")


def program(data: Round) -> ModelInput:
    """The whole model, since the reduced one is often empty. A direct method stands for the usual formulation."""
    market, method = _prepare(data)
    for_programmes = data.settings.optimal_for == "programmes"
    if method == DIRECT:
        check_fit(method := usual_formulation(data, market), data, market)
    _check_whole_fits(method, data, market, "Use a smaller market or formulation.")
    market = _with_final_seats(data, market)
    from matricula.runners.matching.formulation import model_input

    if method != GENERAL:
        return model_input(method, market, whole(market).model_data(for_programmes))
    from matricula.runners.matching.integer_programs.parts import every_set_of_pairs, whole_market

    sets_of_pairs = every_set_of_pairs(market)
    given = model_input(method, market, whole_market(market).model_data(for_programmes, sets_of_pairs or ()))
    return replace(given, omitted=PAIRS_OMITTED) if sets_of_pairs is None else given


def _with_final_seats(data: Round, market: Market) -> Market:
    """No formulation moves seats, so it gets them where they end up."""
    if not (isinstance(market, ListMarket) and data.rulebook and data.rulebook.moves_seats):
        return market
    now = time.monotonic()
    moved = move_seats(
        market, data.settings.optimal_for == "programmes", Clock(now, now + data.settings.solver.time_limit)
    )
    if moved is None:
        raise refusal(data.scenario.at("solver.time_limit"), "it came before the seats were settled", "Raise it.")
    return moved.for_models


def decision(data: Round, instance: Any) -> pl.DataFrame:
    """From `admit`; or, for the general model, the cutoffs from `passes`."""
    market, method = _prepare(data)
    if method != GENERAL:
        rows = [index for index, admit in instance.admit.items() if admit.value > 0.5]
        places = pl.DataFrame(rows, {"applicant": pl.String, "programme": pl.String}, orient="row")
        places = market.applicants.to_frame().join(places, "applicant", how="left", maintain_order="left")
        return by_programme(data, market, places) if isinstance(market, ListMarket) else places
    from matricula.runners.matching.integer_programs.parts import whole_market

    part, failing = whole_market(market), market.top * 0
    failing[part.quotas] = [part.failing(instance, quota) for quota in part.quotas.tolist()]
    return _published(data, market, failing).cutoffs


def _method(data: Round, market: Market | None = None) -> str:
    settings, method = data.settings, data.settings.method
    check_method(data.scenario, METHODS)
    check_solver(data.scenario, "MILP")
    if method == "auto":
        names_solver = settings.solver.name != "auto" and market is not None and has_formulation(data, market)
        is_direct = data.may_reduce and not names_solver
        method = GENERAL if data.features else DIRECT if is_direct else usual_formulation(data, market)
    if data.scenario.extension and method == DIRECT:
        raise refusal(data.scenario.at("method"), f"{DIRECT} has no model to extend", "Use auto, or a formulation.")
    if data.scenario.extension and data.rulebook and data.rulebook.moves_seats:
        cause = "deferred acceptance settles which seats move, and it has no model to extend"
        raise refusal(data.scenario.at("categories"), cause, "Set each category's unfilled to empty or anyone.")
    if data.features and method != GENERAL:
        cause = f"{method} cannot handle {' or '.join(data.features)}"
        raise refusal(data.scenario.at("method"), cause, "Use general or auto.")
    if method == GENERAL and "chilean" in data.tie_policies and len(data.tie_policies) > 1:
        cause = f"Chilean ties cannot stand beside another policy under {' and '.join(data.features) or 'this method'}"
        fix = "Make all ties Chilean, or none." if data.features else "Use method: auto."
        raise refusal(data.scenario.at("ties" if data.features else "method"), cause, fix)
    return method


def _prepare(data: Round) -> tuple[Market, str]:
    market = redrawn(translate(data, data.rulebook), data.settings.seed) if data.rulebook else build_market(data)
    method = _method(data, market)
    if method == GENERAL and pairs_within(market.application_applicant) > MOST_LIST_PAIRS:
        cause = (
            f"lists of up to {market.choice.max():,} choices are too long for {' and '.join(data.features) or method}"
        )
        raise refusal(data.scenario.at("method"), cause, "Keep only the first few hundred choices of each list.")
    if method in FORMULATIONS:
        check_fit(method, data, market)
    if method != DIRECT and not data.may_reduce:
        fix = "Set reduce: true, which gives the same outcome."
        if data.scenario.extension:
            fix = "An extension needs the whole model, so use a smaller market."
        _check_whole_fits(method, data, market, fix)
    return market, method


def _check_whole_fits(method: str, data: Round, market: Market, fix: str) -> None:
    if method == GENERAL:
        from matricula.runners.matching.integer_programs.parts import long_rows, whole_size

        check_memory(method, data, whole_size(market), long_rows(market, np.arange(len(market.rank))), fix)
    else:
        plain.check_remainder_fits(method, data, whole(market), fix)
