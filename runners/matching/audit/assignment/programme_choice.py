"""Whom each programme's lists would take, and which seats would move, given who is there or would rather be.

All applicants try a programme's lists in the same order, so this is unique. It is how an assignment without categories
is judged, and how the final seats of one with categories are known.
"""

from dataclasses import dataclass

import polars as pl
from polars import col

from matricula.inputs.errors import refusal
from matricula.runners.budget import Budget, Exhausted
from matricula.runners.clock import Clock
from matricula.runners.matching.audit.priorities import priorities_of
from matricula.runners.matching.audit.standing import PAIR
from matricula.runners.matching.audit.status.seat_transfers import settle


@dataclass(frozen=True)
class Intake:
    quotas: pl.DataFrame
    """With the final seats as `quota`."""
    chosen: pl.DataFrame
    """The touches that get a seat."""


def intake_from(wanting: pl.DataFrame, quotas: pl.DataFrame, clock: Clock) -> Intake:
    """`wanting` has the touches, at lists, of those whom each programme has to choose among."""
    # Each programme chooses by itself, so an applicant is another person at each.
    apart = wanting.sort("choice").with_columns(person=pl.struct("person", "rank").rle_id(), passes=True)
    priorities = priorities_of(apart, quotas)[0]
    try:
        settled = settle(priorities, quotas, for_programmes=False, budget=Budget.for_as_long_as(clock))
    except Exhausted:
        raise refusal("solver.time_limit", "it came before the seats were settled", "Raise it.") from None
    return Intake(quotas.with_columns(quota=settled.seats), apart.filter(settled.is_admitted[priorities.touch_claim]))


def misallocations(
    surely: pl.DataFrame, perhaps: pl.DataFrame, quotas: pl.DataFrame, clock: Clock
) -> dict[str, pl.DataFrame]:
    """From the touches of those who surely want their programme, and of all who may. The placed are in both."""
    among_few = intake_from(surely, quotas, clock).chosen
    among_all = among_few if perhaps.height == surely.height else intake_from(perhaps, quotas, clock).chosen
    in_turn = pl.int_range(pl.len()).over("programme").alias("pairing")
    unseated = surely.filter("given").select(PAIR).unique().join(among_few, PAIR, how="anti").sort(PAIR)
    unseated = unseated.with_columns(in_turn)
    missed = among_all.filter(~col("given")).join(surely, PAIR, how="semi")
    missed = missed.sort("key", -col("merit"), -col("luck"), "applicant").with_columns(in_turn)
    missed = missed.join(quotas.select("key", list="category"), "key").join(
        unseated.rename({"applicant": "passed_over_for"}), ["programme", "pairing"], how="left"
    )
    instead = pl.format(" for {}", "passed_over_for").fill_null(", which has room")
    passed_over = pl.format(
        "{} was passed over at {} (choice {}){}: the rules give them a seat in {}.", *PAIR, "rank", instead, "list"
    )
    no_seat = pl.format("{} is placed at {}, but the rules give them a seat in none of its categories.", *PAIR)
    return {
        "Everyone placed has a seat in some category": unseated.select(*PAIR, finding=no_seat),
        "Nobody is passed over": missed.sort(PAIR).select(*PAIR, "passed_over_for", finding=passed_over),
    }
