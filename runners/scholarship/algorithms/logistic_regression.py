"""Fits the chance of enrolling to last year's offers, by logistic regression."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from matricula.inputs.errors import listed, refusal
from matricula.inputs.scholarship import Admits
from matricula.runners.scholarship.data.response import Ends, Floats

AID_TERMS = ("scholarship", "share of unmet need covered")
NEWTON_STEPS = 40
FARTHEST = 400
"""Log-odds beyond these, with no aid, say only that an admit is unlike anyone in the history."""


@dataclass(frozen=True)
class Fit:
    ends: Ends
    coefficients: pl.DataFrame
    calibration: pl.DataFrame
    is_weak: bool
    """Whether the effect of aid is within two standard errors of none."""


def fit(data: Admits) -> Fit:
    """Aid enters as money or as the share of need covered, whichever fits better."""
    assert data.history
    past, present, names, at = data.history.past, data.history.present, data.history.terms, data.scenario.at("history")
    measures = AID_TERMS if data.history.has_shares else AID_TERMS[:1]
    if past["enrolled"].n_unique() < 2 or past["scholarship"].n_unique() < 2:
        raise refusal(at, "the past offers or their outcomes are all alike", "Give a history in which both vary.")
    enrolled, given = past["enrolled"].to_numpy().astype(float), past["scholarship"].to_numpy()

    def design(frame: pl.DataFrame, term: str, aid: Floats) -> Floats:
        full = frame["full_aid"].to_numpy()
        covered = aid if term == AID_TERMS[0] else np.minimum(1, aid / np.where(full > 0, full, np.inf))
        return np.column_stack([np.ones(len(aid)), *(frame[name].to_numpy() for name in names), covered])

    fits = {term: found for term in measures if (found := _regress(design(past, term, given), enrolled))}
    if len(fits) < len(measures):
        cause = "the fit does not converge: some column predicts enrolment perfectly, or repeats the others"
        raise refusal(at, cause, "Add past admits or drop a predictor, or give the two probabilities yourself.")
    term = max(fits, key=lambda name: fits[name][2])
    estimates, errors, _ = fits[term]
    if estimates[-1] <= 0:
        cause = "the fitted chance of enrolling falls with aid, as it can when aid went to those hardest to win"
        raise refusal(at, cause, "Add predictors that explain who got aid, or give the two probabilities yourself.")

    def ends(frame: pl.DataFrame) -> Ends:
        full = frame["full_aid"].to_numpy()
        low = design(frame, term, 0 * full) @ estimates
        high = low + design(frame, term, full)[:, -1] * estimates[-1]
        return Ends(_logistic(low), _logistic(high), (low, high))

    if data.settings.response == "logistic" or not data.history.has_shares:
        predicted = _logistic(design(past, term, given) @ estimates)
    else:
        line = ends(past)
        predicted = line.without + design(past, AID_TERMS[1], given)[:, -1] * (line.with_full - line.without)
    unaided = design(present, term, np.zeros(present.height)) @ estimates
    if len(unlike := data.frame["admit"].filter(np.abs(unaided) > FARTHEST)):
        cause = f"the fit says nothing about admits who are so far outside the history: {listed(unlike, 6)}"
        fix = f"Check their {', '.join(names)}: these must be in the same units in both tables."
        raise refusal(data.scenario.at("admits"), cause, fix)
    coefficients = pl.DataFrame({"term": ["constant", *names, term], "log_odds": estimates, "standard_error": errors})
    return Fit(ends(present), coefficients, _calibration(predicted, enrolled), bool(estimates[-1] < 2 * errors[-1]))


def _logistic(index: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -index))


def _regress(design: Floats, enrolled: Floats) -> tuple[Floats, Floats, float] | None:
    """Newton's method. Returns the estimates, their standard errors and the log-likelihood."""
    scale = np.abs(design).max(axis=0).clip(1e-100)
    design, estimates = design / scale, np.zeros(design.shape[1])
    for _ in range(NEWTON_STEPS):
        chance = _logistic(design @ estimates)
        information = design.T @ (design * (chance * (1 - chance))[:, None])
        if np.linalg.cond(information) > 1e12:
            return None
        step = np.linalg.solve(information, design.T @ (enrolled - chance))
        estimates += step
        if np.abs(step).max() < 1e-8:
            index = design @ estimates
            likelihood = float(enrolled @ index - np.logaddexp(0, index).sum())
            return estimates / scale, np.sqrt(np.diag(np.linalg.inv(information))) / scale, likelihood
    return None


def _calibration(predicted: Floats, enrolled: Floats) -> pl.DataFrame:
    groups = np.array_split(np.argsort(predicted, kind="stable"), min(10, max(2, len(predicted) // 20)))
    rows = [(len(group), predicted[group].mean(), enrolled[group].mean()) for group in groups]
    return pl.DataFrame(rows, schema=["past_admits", "predicted", "observed"], orient="row")
