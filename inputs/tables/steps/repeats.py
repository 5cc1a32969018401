"""Rows that share an identifier, as when a form was sent twice."""

import polars as pl

from matricula.inputs.errors import Fault, InputError, quoted, refusal
from matricula.inputs.tables.advice import Way, sql_name
from matricula.inputs.tables.doubts.resubmissions import doubt_repeats
from matricula.inputs.tables.grid import ROW, Grid
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.steps.layout import Arrangement

MOST_SHOWN = 8


def without_repeats(grid: Grid, arrangement: Arrangement, request: Request) -> Grid:
    """Without the key `repeats`, a long table's are left to its problem, which knows what they mean."""
    wanted, found, stands = request.wanted, arrangement.found, request.source.repeats
    identities = [[arrangement.owner]] if arrangement.owner else [wanted.identity, wanted.second_identity]
    identities = [names for names in identities if names and names[0] in found]
    if stands and not identities and grid.frame.height:
        ways: list[Way] = [("Name it", {"columns": {name: "THEIR_HEADER"}}) for name in wanted.identity[:1]]
        fix = request.advice.fix("", *ways or [("Leave the key out", {"repeats": None})])
        raise refusal(request.at, "'repeats' needs a column that identifies the rows", fix)
    for names in identities:
        keys = [found[name] for name in names if name in found]
        if stands and (len(keys) > 1 or names is identities[0]):
            identity = pl.struct(list(dict.fromkeys(keys)))
            is_kept = identity.is_first_distinct() if stands == "first" else identity.is_last_distinct()
            kept = grid.keeping(is_kept | pl.col(keys[0]).is_null())
            request.reading.leaves_out(
                grid.frame.height - kept.frame.height, f"as repeats, of which the {stands} stands"
            )
            if kept.frame.height < grid.frame.height:
                doubt_repeats(grid, list(dict.fromkeys(keys)), arrangement, request)
            grid = kept
    if arrangement.owner and not stands:
        _refuse_repeated_owners(grid, arrangement, request)
    return grid


def ways_past_repeats(grid: Grid, name: str, key: str, request: Request) -> tuple[Way, Way]:
    """For rows that are one entry sent twice, and for different entries that share a name."""
    repeated = grid.frame.filter(pl.col(key).is_duplicated())
    telling = (
        other
        for other in grid.headers
        if other != key
        and not repeated[other].has_nulls()
        and not repeated[other].str.contains(r"^[^\p{L}]*$|\d:\d\d").any()
        and request.reading.roles.get(other) in (None, ["carried"])
        and not repeated.select(key, other).is_duplicated().any()
    )
    other = next(telling, None)
    own, detail = sql_name(grid.name(key)), sql_name(grid.name(other)) if other else ROW
    apart = f"CASE WHEN count(*) OVER (PARTITION BY {own}) > 1 THEN concat({own}, ' (', {detail}, ')') ELSE {own} END"
    return (
        ("If the last row replaces the others", {"repeats": "last"}),
        ("If they are different and only share a name", {"compute": {name: apart}}),
    )


def _refuse_repeated_owners(grid: Grid, arrangement: Arrangement, request: Request) -> None:
    name = arrangement.owner or ""
    key = arrangement.found[name]
    if grid.frame[key].drop_nulls().n_unique() == grid.frame[key].count():
        return
    rows = grid.frame.drop_nulls(key).select(key, ROW, first=pl.col(ROW).min().over(key))
    fix = request.advice.fix("Keep one row.", *ways_past_repeats(grid, name, key, request))
    origin = grid.origin
    raise InputError(
        *(
            Fault(origin.at(row), f"{name} {quoted(owner)} is listed twice (see {origin.place(first)})", fix)
            for owner, row, first in rows.filter(pl.col(ROW) > pl.col("first")).head(MOST_SHOWN).rows()
        )
    )
