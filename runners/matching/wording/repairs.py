"""Puts changed quotas into words, for a result, its explanations and its comparisons."""

from dataclasses import replace

import polars as pl

from matricula.inputs.errors import listed
from matricula.inputs.matching import Round
from matricula.runners.matching.audit.repairs import IN_WORDS, REPAIRS, SEATS, with_category
from matricula.runners.matching.audit.standing import LABEL
from matricula.runners.matching.data.lists import ListMarket
from matricula.runners.matching.data.market import Market
from matricula.runners.matching.infeasibility import Repair
from matricula.runners.matching.tables import by_programme
from matricula.runners.matching.verify import CATEGORY
from matricula.runners.result import Answer
from matricula.runners.stored import TYPES, Comparison, Stored, side_by_side
from matricula.runners.wording import counted

SCHEMA = {column.name: TYPES[column.kind] for column in REPAIRS}
MOST_NAMED = 8
REPAIRED = pl.format("{}: {}, so that all the other rules could be kept.", LABEL, IN_WORDS)


def way_out(repair: Repair | None, placed: str, outcome: str) -> str:
    """What the headline says after its verdict. `outcome` tells of the one with exceptions."""
    if repair is None:
        return f"This outcome {outcome}."
    seats = counted(repair.seats, "seat")
    if repair.is_made:
        return f"With {seats} changed, this outcome is stable. It places {placed}."
    return f"Changing {seats} gives one: set repair: seats. With the quotas as they are, this outcome {outcome}."


def with_repair(data: Round, market: Market, repair: Repair | None, answer: Answer) -> Answer:
    """Adds the table and the figure if the scenario asks for a repair, and a first note wherever one was found."""
    changes = repair.changes if repair else ()
    rows = [(market.quotas[c.quota], market.kinds[c.quota], c.column, c.before, c.after) for c in changes]
    table = pl.DataFrame(rows, schema=SCHEMA, orient="row")
    if repair:
        answer = replace(answer, notes=[_note(table, repair.is_made), *answer.notes])
    if isinstance(market, ListMarket):
        table = by_programme(data, market, table, "name")
    if data.settings.repair == "seats":
        summary = answer.summary | {"seats_changed": repair.seats if repair else 0}
        return replace(answer, summary=summary, tables=answer.tables | {"repairs": table})
    return replace(answer, model=answer.model | {"seats_to_repair": repair.seats}) if repair else answer


def _note(repairs: pl.DataFrame, is_made: bool) -> str:
    changes = [
        f"the {change.replace('_', ' ')} of {name} from {before:,} to {after:,}"
        for name, _, change, before, after in repairs.rows()
    ]
    if is_made:
        return f"The repair changes {listed(changes, MOST_NAMED)}. These are the fewest seats that the search found."
    return f"With repair: seats, matricula changes {listed(changes, MOST_NAMED)}, and nobody is left with an exception."


def stored_repairs(stored: Stored[Round]) -> pl.DataFrame:
    table = stored.table("repairs", [*REPAIRS, CATEGORY]) if stored.has("repairs") else pl.DataFrame(schema=SCHEMA)
    return with_category(table)


def with_compared_repairs(comparison: Comparison, before: Stored[Round], after: Stored[Round]) -> Comparison:
    old, new = stored_repairs(before), stored_repairs(after)
    if old.is_empty() and new.is_empty():
        return comparison
    keys = ["name", "kind", *(before.data.by_category or after.data.by_category), "change"]
    old, new = (each.with_columns(pl.col("category").fill_null("")) for each in (old, new))
    seats = [each.select(*keys, seats=pl.col("change_to") - pl.col("change_from")) for each in (old, new)]
    table = side_by_side(seats[0], seats[1], keys).fill_null(0)
    totals = (
        f"A repair changes {counted(old.select(SEATS).item(), 'seat')} before, and {new.select(SEATS).item():,} after."
    )
    return replace(
        comparison, headline=f"{comparison.headline} {totals}", tables=comparison.tables | {"repairs": table}
    )
