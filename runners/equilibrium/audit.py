"""Judges a strategy from the students and the published table. It shares no code with the methods."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from matricula.inputs.equilibrium import Students
from matricula.runners.clock import Clock
from matricula.runners.result import (
    REFUTED,
    Answer,
    Audit,
    Grounds,
    OwnAudit,
    failed_audit,
    findings,
    unless_malformed,
    without_proof,
    wrong_figures,
)

Floats = NDArray[np.float64]
NO_REGRET, FIGURES = "No student would do better by changing alone", "The published figures match the strategy"
SOLVER_ERROR = 1e-5
"""How far a solver's chance may lie from the closed form's."""


@dataclass(frozen=True)
class Response:
    """What the students face under a strategy."""

    chances: Floats
    moves: Floats
    """How each would shift their probability of applying. The residual is the norm of these."""
    rounding: Floats
    """How far two sound ways of working out each chance can differ."""


def response_to(data: Students, applies: Floats) -> Response:
    gamma, capacity, n = data.settings.complementarity, data.settings.capacity, len(applies)
    worth = data.frame["merit"].to_numpy() * (1 - gamma) / (2 * gamma) + data.frame["fit"].to_numpy()
    # The school admits everyone's worth above a level, up to their application. Demand is linear between these levels.
    filled = np.sort(np.maximum(worth - applies, 0))
    levels = np.unique(np.concatenate([[0, worth.max() + 1], worth, filled]))
    partly_admitted = np.searchsorted(filled, levels, side="right") - np.searchsorted(
        np.sort(worth), levels, side="right"
    )
    demand = np.append(np.cumsum((partly_admitted[:-1] * np.diff(levels))[::-1])[::-1], 0)
    # A student who applies for certain adds what they get beyond their present application. Both must fit.
    as_it_is = np.interp(-capacity, -demand, levels)
    order = np.argsort(worth - applies)  # Interpolating is much faster in order.
    with_own = np.empty(n)
    with_own[order] = np.interp((worth - applies - capacity)[order], levels - demand, levels)
    chances = np.clip(worth - np.maximum(as_it_is, with_own), 0, 1)

    moves = np.clip(applies + chances - data.frame["safety_utility"].to_numpy(), 0, 1) - applies
    summed = np.linalg.norm(worth[(applies > 0) & (applies < 1)]) + (1 + min(capacity, n)) * np.sqrt(n)
    return Response(chances, moves, 8 * np.finfo(float).eps * (worth + summed))


def _as_published(data: Students, table: pl.DataFrame, applies: Floats) -> Response:
    """The audit cannot work out the chances at a school that an extension has changed."""
    chances = table["admit_probability"].to_numpy()
    moves = np.clip(applies + chances - data.frame["safety_utility"].to_numpy(), 0, 1) - applies
    return Response(chances, moves, np.zeros(len(applies)))


def regrets(data: Students, response: Response) -> pl.DataFrame:
    tolerance, beyond_doubt = data.settings.tolerance, np.maximum(np.abs(response.moves) - response.rounding, 0)
    if np.linalg.norm(beyond_doubt) <= tolerance:
        return pl.DataFrame(schema={"student": pl.String, "finding": pl.String})
    rows = data.frame.with_columns(move=response.moves, chance=response.chances.round(4))
    wish = pl.when(pl.col("move") > 0).then(pl.lit("apply")).otherwise(pl.lit("stay out"))
    finding = pl.format("{} would rather {}: chance {} against a safe {}.", "student", wish, "chance", "safety_utility")
    return rows.filter(beyond_doubt > tolerance / np.sqrt(rows.height)).select("student", finding=finding)


def residual_in_words(data: Students, response: Response) -> str:
    tolerance, rounding = data.settings.tolerance, response.rounding.max()
    words = f"The residual is {np.linalg.norm(response.moves):.3g}, and the tolerance {tolerance:g}."
    if np.linalg.norm(response.rounding) <= tolerance:
        return words
    return f"{words} In this market, rounding can hide a student's gain of up to {rounding:.1g}."


def audit(data: Students, answer: Answer, clock: Clock) -> OwnAudit:
    return unless_malformed(lambda: _audit(data, answer))


def _audit(data: Students, answer: Answer) -> OwnAudit:
    if answer.status not in ("optimal", "feasible", "unknown"):
        return failed_audit("The status is true", f"It is {answer.status}, but every market has an equilibrium.")
    if answer.status == "unknown" and not answer.tables and all(value is None for value in answer.summary.values()):
        return OwnAudit({}, grounds=without_proof(answer))
    table = answer.tables["equilibrium"]
    applies = table["apply_probability"].to_numpy().astype(float)
    if not table.select(data.frame.columns).equals(data.frame) or not ((applies >= 0) & (applies <= 1)).all():
        return failed_audit(FIGURES, "The table does not give each student, as read, a probability of applying.")

    is_extended = data.scenario.extension is not None
    response = _as_published(data, table, applies) if is_extended else response_to(data, applies)
    breaches = {} if answer.status == "unknown" else {NO_REGRET: regrets(data, response)}
    breaches[FIGURES] = _wrong_figures(data, answer, applies, response)
    if not Audit(breaches).passed:
        return OwnAudit(breaches, grounds=REFUTED)
    if answer.status == "unknown":
        return OwnAudit(breaches, grounds=without_proof(answer))
    if is_extended:
        words = (
            f"Here {answer.status} means an equilibrium: at the published chances, nobody would do better by changing "
            "alone. Only the solver shows that those are the changed model's."
        )
        return OwnAudit(breaches, grounds=Grounds("solver", f"{words} {residual_in_words(data, response)}"))
    meaning = (
        f"Here {answer.status} means an equilibrium, not the best of several: the audit worked out every student's "
        "chance again, and nobody would do better by changing alone."
    )
    return OwnAudit(breaches, grounds=Grounds("certificate", f"{meaning} {residual_in_words(data, response)}"))


def _wrong_figures(data: Students, answer: Answer, applies: Floats, response: Response) -> pl.DataFrame:
    """The chances must be the audit's, and the summary must follow from them."""
    table, capacity = answer.tables["equilibrium"], data.settings.capacity
    chances, ideal, safety = (table[name].to_numpy() for name in ("admit_probability", "ideal", "safety_utility"))
    error = SOLVER_ERROR if answer.model["solver"] else 1e-9
    if data.scenario.extension:
        if not answer.model["solver"] or not all(((each >= 0) & (each <= 1)).all() for each in (chances, ideal)):
            return findings("The chances are not a solver's, from 0 to 1.")
        if max(ideal.sum(), chances[applies == 1].sum()) > capacity + error * (1 + capacity):
            return findings("The school admits more than its capacity.")
    else:
        pairs = (chances, response), (ideal, response_to(data, np.ones(len(applies))))
        if not all((np.abs(published - own.chances) <= error + own.rounding).all() for published, own in pairs):
            return findings("A student's chance is wrong.")
    expected = {
        "size": applies.sum(),
        "stability_index": applies @ ideal / applies.sum() if applies.any() else None,
        "alignment_index": applies @ ideal / capacity if capacity else None,
        "student_welfare": np.sum(applies * chances + (1 - applies) * safety),
        "residual": np.linalg.norm(np.clip(applies + chances - safety, 0, 1) - applies),
    }
    return wrong_figures(answer.summary, expected)
