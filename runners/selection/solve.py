"""Runs the selection and its analyses. The steps load Pyomo, so they are imported only when they are needed."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import polars as pl

from matricula.inputs.selection import Pool
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput
from matricula.runners.methods import check_method, check_solver
from matricula.runners.selection.data.conflict import Conflict
from matricula.runners.selection.data.decision import Decision, Intake, NoCohort
from matricula.runners.selection.data.ranking import MODELS, Cohort, RankedList, ranking_of
from matricula.runners.selection.data.solving import STOPS, Solving, Work, ending_of
from matricula.runners.wording import counted
from matricula.solvers.outcome import Status
from matricula.solvers.workers import pool as worker_pool

if TYPE_CHECKING:
    from matricula.runners.selection.algorithms.robust_selection import RobustSelection

METHODS = ("auto", "robust", *MODELS)


@dataclass(frozen=True)
class Selection:
    """A list, before and after the declines."""

    decision: Decision
    intake: Intake
    without: dict[str, Cohort] = field(default_factory=dict)
    """By rule, who would be admitted if it were dropped."""


@dataclass(frozen=True)
class Solved:
    status: Status
    work: Work
    selection: Selection | None = None
    conflict: Conflict | None = None
    stopped_by: str | None = None
    """The solver's word for what cut the work short. With a proved status, it cut short only the analyses."""


def check(pool: Pool) -> str:
    check_method(pool.scenario, METHODS)
    check_solver(pool.scenario, "MILP")
    quotas = {limit.quota for limit in pool.limits}
    sizes = (len(pool.applicants), "applicant"), (pool.settings.places, "place"), (len(quotas), "quota")
    return ", ".join(counted(*size) for size in sizes)


def solve(pool: Pool, clock: Clock) -> Solved:
    check(pool)
    if pool.settings.solver.name in ("auto", "highs"):
        worker_pool.start_ahead()
    from matricula.runners.selection.algorithms.robust_selection import RobustSelection

    procedure = RobustSelection(Solving(pool, clock.leaving_time_to_finish()))
    with clock.stage("solve", "Finding each model's best cohorts"):
        solved = _select(pool, procedure, clock)
    if solved.selection is None or solved.stopped_by:
        return solved
    without = solved.selection.without
    with clock.stage("analyses", "Dropping each quota in turn"):
        try:
            for rule in pool.rules:
                clock.say(f"Selecting again without the quota {rule}")
                others = tuple(limit for limit in pool.limits if limit.rule != rule)
                with suppress(NoCohort):  # An extension's rows may depend on the ranks, or on who is admitted first.
                    without[rule] = procedure.decide(others, brief=True).admitted
        except STOPS as stop:
            return replace(solved, stopped_by=ending_of(stop))
    return solved


def _select(pool: Pool, procedure: "RobustSelection", clock: Clock) -> Solved:
    from matricula.runners.selection.algorithms.refilling import after_declines
    from matricula.runners.selection.infeasibility import find_conflict

    settings, solving, work, stopped_by = pool.settings, procedure.solving, procedure.solving.work, None
    try:
        chosen = procedure.decide(pool.limits)
    except NoCohort as failure:
        conflict = find_conflict(failure, solving)
        return Solved("infeasible", work, conflict=conflict, stopped_by=conflict.stopped_by)
    except STOPS as stop:
        stopped_by = ending_of(stop)
        if solving.first_cohort is None:
            return Solved("unknown", work, stopped_by=stopped_by)
        chosen = _stopgap(ranking_of(pool), solving.first_cohort)

    waiting = chosen.next_in_line[: settings.waiting_list]
    refiller = solving.until(clock.leaving_time_to_finish())  # It gets some time even if the steps used all theirs.
    try:
        intake = after_declines(chosen.ranking, chosen.admitted, waiting, settings.declined, refiller)
    except STOPS as stop:
        return Solved("unknown", work, stopped_by=ending_of(stop))
    selection, stopped_by = Selection(chosen, intake), stopped_by or intake.stopped_by
    if not intake.vacant:
        return Solved("feasible" if stopped_by else "optimal", work, selection, stopped_by=stopped_by)
    if stopped_by:  # That the places of a stopgap cannot be refilled says nothing of the procedure's own list.
        return Solved("unknown", work, stopped_by=stopped_by)

    gone = set(settings.declined)
    places = chosen.ranking.open_places(
        chosen.admitted - gone, (name for name in chosen.ranking.order if name not in gone)
    )
    if len(places.line) < places.count:
        return Solved("infeasible", work, selection)
    conflict = find_conflict(NoCohort("min-rank-sum", places, {"position": places.position}), refiller)
    return Solved("infeasible", work, selection, conflict, conflict.stopped_by)


def _stopgap(ranking: RankedList, cohort: Cohort) -> Decision:
    return Decision(ranking, dict.fromkeys(cohort, 1), {}, [name for name in ranking.order if name not in cohort])


def program(pool: Pool) -> ModelInput:
    """The robust procedure stands for Model 1 here, and several scorings for their mean."""
    from matricula.runners.selection.formulation import model_input

    check(pool)
    ranking, method = ranking_of(pool), pool.settings.method
    return model_input(method if method in MODELS else MODELS[0], pool, ranking, ranking.order)


def decision(pool: Pool, instance: Any) -> pl.DataFrame:
    return pl.DataFrame({"applicant": [name for name, admit in instance.admit.items() if admit.value > 0.5]})
