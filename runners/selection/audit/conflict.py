"""Checks what an answer says of quotas that cannot be met, against its own relaxed cohort and single swaps of that."""

from dataclasses import replace

import polars as pl

from matricula.inputs.errors import listed
from matricula.runners.result import Answer
from matricula.runners.selection.audit.faults import Findings, Malformed
from matricula.runners.selection.audit.swaps import CohortRules

WAY_OUT = "A full cohort meets the relaxed quotas"
IN_CONFLICT = "Neither the relaxed cohort nor a single swap of it meets the limits in conflict"
LEAST = "The relaxed cohort needs the whole relaxation"
ATTAINABLE = "What a limit can attain is no nearer than the least relaxation"


def judge_conflict(rules: CohortRules, answer: Answer, found: Findings, is_extended: bool) -> None:
    table, limits = answer.tables["conflict"].filter(pl.col("limit") != "added"), rules.limits
    stated = [(limit.quota, "at_least" if limit.is_minimum else "at_most", limit.count) for limit in limits]
    if table["quota", "limit", "required"].rows() != stated:
        raise Malformed("The table of the conflict does not have this scenario's limits.")
    if is_extended:
        return

    relaxed = [replace(limit, count=count) for limit, count in zip(limits, table["relaxed_to"], strict=True)]
    names = answer.tables["relaxed_cohort"]["applicant"]
    works = len(names) == rules.places and replace(rules, limits=relaxed).allows(frozenset(names))
    found.require(WAY_OUT, works, "The relaxed cohort is not a cohort that meets the relaxed quotas.")

    marked = [limit for limit, is_marked in zip(limits, table["in_conflict"], strict=True) if is_marked]
    cohort, fewer = frozenset(names), replace(rules, limits=marked)
    can_be_met = fewer.allows(cohort) or any(map(fewer.allows, fewer.neighbours(cohort)))
    found.require(IN_CONFLICT, not can_be_met, f"A cohort can have {listed(marked) or 'any applicants'}.")

    given_up = sum(abs(limit.count - other.count) for limit, other in zip(limits, relaxed, strict=True))
    missed = sum(limit.shortfall(len(limit.members & cohort)) for limit in limits)
    found.require(LEAST, missed >= given_up, f"It misses the quotas by less than {given_up:,} in total.")
    for limit, reached in zip(limits, table["attainable"], strict=True):
        if reached is not None and answer.model.get("least_relaxation", True):
            found.require(ATTAINABLE, limit.shortfall(reached) >= given_up, f"{limit} cannot attain {reached:,}.")
