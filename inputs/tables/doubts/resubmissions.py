"""Rows that `repeats` drops, though they may be no earlier version of the row that stands."""

import re

import polars as pl
from polars import col

from matricula.inputs.errors import Fault, quoted
from matricula.inputs.tables.advice import Way, sql_name
from matricula.inputs.tables.columns import words_of
from matricula.inputs.tables.dates import readings
from matricula.inputs.tables.grid import ROW, Grid
from matricula.inputs.tables.names import outlines
from matricula.inputs.tables.request import Request
from matricula.inputs.tables.steps.layout import Arrangement

# As `words_of` spells them.
REVIEWERS = (
    r"\b(reviewer|reader|rater|judge|assessor|examiner|evaluat(o|eu)r|marker|grader|interviewer|referee|panell?ist|"
    r"juror|(reviewed|rated|marked|scored|graded) by|gutachter\w*|prufer\w*|evaluador\w*|avaliador\w*|revisor\w*)\b"
)
OTHER_ENTRIES = (
    r"\b((sur|first|last|full|vor|nach)?name|nome|nombre|apellidos?|(pre)?nom|nev|naam|nimi|имя|фамилия|фио|e ?mail|"
    r"student|pupil|child|birth\w*|born|dob|(week)?day|session|period|slot|term|semester|(wochen)?tag|dia|jour)\b|姓名|氏名"
)
TIMES = r"time|date|submit|sent|received|created|modified|updated|completed|zeit|datum|fecha|\bdata\b|horodat|tempora"


def doubt_repeats(grid: Grid, identity: list[str], arrangement: Arrangement, request: Request) -> None:
    """`identity` has the keys of the columns that name a row."""
    used = {*identity, *arrangement.across, *arrangement.found.values()}
    is_repeated = pl.struct(identity).is_duplicated() & col(identity[0]).is_not_null()
    rows = grid.frame.filter(is_repeated)
    for key in grid.headers:
        header, words = grid.name(key), words_of(grid.name(key))
        if key in used or not rows[key].count() or request.ignores(header):
            continue
        as_it_is: Way = "If that is right", {"ignore": [header]}
        if re.search(f"{REVIEWERS}|{OTHER_ENTRIES}", words) and not re.search(r"comment|note|remark", words):
            values = rows.with_columns(outlines(rows[key]))
            odd = rows.filter(values.select(col(key).drop_nulls().n_unique().over(identity) > 1).to_series())
            looks = f"differ in {quoted(header)}, so they may be separate entries"
            ways = [_separately(grid, identity, key, arrangement), as_it_is]
        elif re.search(TIMES, words) or rows[key].head(20).str.contains(r"\d:\d\d").any():
            moments = _moments(grid.frame[key], request)
            odd = grid.frame.filter(is_repeated, *(_is_out_of_order(each, request).over(identity) for each in moments))
            looks = f"run from the latest to the earliest in {quoted(header)}"
            other = "first" if request.source.repeats == "last" else "last"
            ways = [(f"If the {other} row should stand", {"repeats": other, "ignore": [header]}), as_it_is]
            if not any(grid.frame.select((each.diff() <= 0).all()).item() for each in moments):
                looks, ways = f"are not in the order of {quoted(header)}", [as_it_is]
        else:
            continue
        if odd.height:
            name = quoted(odd[identity[0]][0])
            cause = f"repeats keeps only the {request.source.repeats} of the rows for {name}, but they {looks}"
            request.doubted_repeats.append(Fault(grid.origin.at(odd[ROW][0]), cause, request.advice.fix("", *ways)))


def _separately(grid: Grid, identity: list[str], key: str, arrangement: Arrangement) -> Way:
    own, header = grid.name(identity[0]), grid.name(key)
    if "score" in arrangement.found and re.search(REVIEWERS, words_of(header)):
        score, by = grid.name(arrangement.found["score"]), ", ".join(sql_name(grid.name(each)) for each in identity)
        mean = {score: f"avg({sql_name(score)}) OVER (PARTITION BY {by})"}
        return "To take the mean score", {"compute": mean, "ignore": [header]}
    return "To keep them apart", {"compute": {own: f"concat({sql_name(own)}, ' (', {sql_name(header)}, ')')"}}


def _moments(cells: pl.Series, request: Request) -> list[pl.Expr]:
    """The column under each reading of day and month that fits the most cells."""
    labels = cells.drop_nulls().unique()
    found = [each for order, each in readings(labels).items() if request.dates in (None, order)]
    most = max(each.count() for each in found)
    return [col(cells.name).replace_strict(labels, each, default=None) for each in found if each.count() == most]


def _is_out_of_order(moments: pl.Expr, request: Request) -> pl.Expr:
    return moments.last() < moments.max() if request.source.repeats == "last" else moments.first() > moments.min()
