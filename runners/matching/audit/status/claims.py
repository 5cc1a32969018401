"""Judges what an answer claims beyond its tables: that it is best, that nothing is stable, a gap, or a least harm."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from matricula.inputs.errors import listed
from matricula.inputs.matching import Round
from matricula.runners.budget import Budget, Exhausted
from matricula.runners.clock import Clock
from matricula.runners.matching.audit.certificate import Rebuilt
from matricula.runners.matching.audit.priorities import Ints, priorities_of
from matricula.runners.matching.audit.standing import TITLE
from matricula.runners.matching.audit.status.branching import best_cutoffs
from matricula.runners.matching.audit.status.extremes import extreme_cutoffs
from matricula.runners.matching.audit.status.seat_transfers import settle
from matricula.runners.result import REFUTED, Answer, Grounds, findings, without_proof
from matricula.runners.wording import counted

NONE_AFFECTS_FEWER = "No valid outcome affects fewer applicants."
"""The note that makes this claim."""
MOST_TOUCHES_AFTER_SOLVER = 200_000
"""In a larger market, the audit's own search seldom finishes where the bounds needed HiGHS."""


class FalseClaim(Exception):
    pass


def judge_status(data: Round, answer: Answer, rebuilt: Rebuilt, clock: Clock) -> tuple[pl.DataFrame, Grounds]:
    """For an answer whose tables have passed."""
    try:
        return findings(), _Judge(data, answer, rebuilt, clock).grounds()
    except FalseClaim as claim:
        return findings(str(claim)), REFUTED


def extended_grounds(answer: Answer) -> Grounds:
    if answer.status == "optimal":
        return Grounds("solver", "The audit confirmed that the outcome is stable. That it is best rests on the solver.")
    if answer.status == "infeasible":
        return Grounds("solver", "That the changed model has no solution rests on the solver.")
    return without_proof(answer)


@dataclass
class _Judge:
    data: Round
    answer: Answer
    rebuilt: Rebuilt
    clock: Clock

    def __post_init__(self) -> None:
        self.priorities, self.published = priorities_of(self.rebuilt.touches, self.rebuilt.quotas)
        self.budget = Budget(self.rebuilt.touches.height, self.clock)
        self.moves_seats = self.data.rulebook is not None and self.data.rulebook.moves_seats
        self.affected = self.rebuilt.affected["applicant"].n_unique()

    @cached_property
    def best(self) -> Ints | None:
        for_programmes, quotas = self.data.settings.optimal_for == "programmes", self.rebuilt.quotas
        if not self.moves_seats:
            if not self.data.features:
                return extreme_cutoffs(self.priorities, for_programmes, self.budget)
            if self.answer.model.get("solver") and self.rebuilt.touches.height > MOST_TOUCHES_AFTER_SOLVER:
                raise Exhausted(by_clock=False)
            suspects = np.flatnonzero(quotas["name"].is_in(self.answer.model.get("conflict", [])))
            return best_cutoffs(self.priorities, for_programmes, self.budget, suspects)
        settled = settle(self.priorities, quotas, for_programmes, self.budget)
        if len(wrong := quotas.filter(pl.col("quota") != settled.seats).select(TITLE).to_series()):
            raise FalseClaim(f"Moving only seats that are unfilled gives other seats to {listed(wrong, 5)}.")
        return settled.passing

    def grounds(self) -> Grounds:
        status, gap = self.answer.status, self.answer.model.get("gap")
        floor = self.answer.model.get("least_affected_proved") or 0
        if NONE_AFFECTS_FEWER in self.answer.notes:
            floor = max(floor, self.affected)
        if not 0 <= floor <= self.affected:
            raise FalseClaim(
                f"No valid outcome is said to affect fewer than {floor}, but this affects {self.affected}."
            )
        if floor > 1:
            raise FalseClaim(f"Nothing proves that every valid outcome affects {floor} applicants.")
        if floor and status != "infeasible":
            raise FalseClaim("A least number of applicants affected is claimed, without the claim that none is stable.")
        has_gaps = status == "feasible" and not self.data.features
        if gap is not None and not (0 <= gap <= 1 if has_gaps else status == "optimal" and gap == 0):
            raise FalseClaim(f"This answer cannot have a gap of {gap}.")
        if self.data.scenario.extension:
            return extended_grounds(self.answer)
        if status == "optimal":
            return self._optimal()
        if status == "infeasible":
            return self._infeasible()
        return without_proof(self.answer) if gap is None else self._within(gap)

    def _optimal(self) -> Grounds:
        side = self.data.settings.optimal_for
        try:
            best = self.best
        except Exhausted as stop:
            return self._unconfirmed(stop, "the outcome is stable", "no stable outcome is better")
        if best is None or not np.array_equal(best, self.published):
            better = "" if best is None else f" The best {self._described(best)}."
            raise FalseClaim(
                f"The outcome is not the best for the {side}: it {self._described(self.published)}.{better}"
            )
        if self.moves_seats:
            how = f"The audit worked out which seats move, and the cutoffs best for the {side}, and reached the same."
        elif self.data.features:
            how = "The audit searched all cutoffs in its own way, and found this to be the best stable outcome."
        else:
            how = f"The audit worked out the stable cutoffs best for the {side} in its own way, and reached the same."
        return Grounds("second computation", how)

    def _infeasible(self) -> Grounds:
        if not self.data.features:
            raise FalseClaim("A market without special features always has a stable outcome.")
        if not self.rebuilt.quotas["exceptional"].any():
            raise FalseClaim("No stable outcome is said to exist, but the published one is stable.")
        try:
            if self.best is not None:
                raise FalseClaim(f"No stable outcome is said to exist, but one does. It {self._described(self.best)}.")
        except Exhausted as stop:
            is_repaired = self.data.settings.repair == "seats"
            confirmed = "stable under the changed quotas" if is_repaired else "valid and lists every exception"
            claim = "no outcome is stable" + " as written" * is_repaired
            return self._unconfirmed(stop, f"the outcome is {confirmed}", claim)
        return Grounds(
            "second computation", "The audit searched all cutoffs in its own way, and found none that are stable."
        )

    def _within(self, gap: float) -> Grounds:
        stable = without_proof(self.answer)
        try:
            best = self.best
        except Exhausted as stop:
            return Grounds(stable.rests_on, f"{stable.explanation} Its gap rests on the algorithm: {_why(stop)}.")
        assert best is not None
        own, others = self._rejections(self.published), self._rejections(best)
        if gap < (true_gap := abs(own - others) / max(own, others, 1)) - 1e-12:
            raise FalseClaim(f"The gap is {true_gap}, not {gap}.")
        return Grounds(stable.rests_on, f"{stable.explanation} The audit confirmed its gap by a second computation.")

    def _unconfirmed(self, stop: Exhausted, confirmed: str, claim: str) -> Grounds:
        rests_on: Literal["solver", "algorithm"] = "algorithm"
        if not self.data.features:
            source = "deferred acceptance"
        elif self.answer.model.get("solver"):
            rests_on, source = (
                "solver",
                self.answer.solver_title + " and the bounds on the cutoffs" * self.answer.model["reduced"],
            )
        else:
            source = "the bounds and the search on the cutoffs"
        return Grounds(rests_on, f"The audit confirmed that {confirmed}. That {claim} rests on {source}: {_why(stop)}.")

    def _rejections(self, passing: Ints) -> int:
        """In a plain market, the choices with none passing at or above them."""
        priorities, touches = self.priorities, self.rebuilt.touches.sort("choice")
        passed = touches.filter(priorities.passes(priorities.touch_claim, passing))
        places = passed.group_by("applicant").agg(got=pl.col("rank").min())
        choices = self.rebuilt.choices.join(places, "applicant", how="left")
        return choices.filter((pl.col("rank") < pl.col("got")).fill_null(True)).height

    def _described(self, passing: Ints) -> str:
        ranks = self.priorities.ranks(self.priorities.everyone, passing)
        scores = counted(int(passing.sum()), "score")
        return f"places {len(ranks):,} with a total rank of {ranks.sum():,}, and lets {scores} pass"


def _why(stop: Exhausted) -> str:
    return (
        "the audit ran out of time to repeat the proof"
        if stop.by_clock
        else "the proof is too long for the audit to repeat"
    )
