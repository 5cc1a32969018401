"""Reads who holds a place and who has withdrawn. Either table may be the assignments of an earlier result."""

import math
import re

import polars as pl
from polars import col

from matricula.inputs.choices.programmes import CATEGORY
from matricula.inputs.choices.reading import Choices
from matricula.inputs.errors import listed, quoted
from matricula.inputs.matching.rules.rulebook import HELD, NO_CATEGORY, Category
from matricula.inputs.matching.schema import MatchingScenario
from matricula.inputs.tables.advice import sql_name, sql_text
from matricula.inputs.tables.columns import Column, Wanted, fold, words_of
from matricula.inputs.tables.doubts.unused import suspect
from matricula.inputs.tables.formula_guard import unguard
from matricula.inputs.tables.grid import ROW
from matricula.inputs.tables.names import differing_in_zeros
from matricula.inputs.tables.reader import Reader
from matricula.inputs.tables.steps.across import holds_names
from matricula.inputs.tables.table import Table

NOBODY = pl.Series("applicant", [], pl.String)
REPLIES = r"\b(reply|response|answer|decision|status|accept\w*|declin\w*|withdr[ae]w\w*|confirm\w*|antwort|respuesta)\b"


def place_columns(settings: MatchingScenario) -> list[Column]:
    """`applicant` and `programme`, which an office's further tables may head as its first ones do."""
    people, places = settings.own_headers("applicant"), settings.own_headers("programme")
    both = {*map(fold, people)} & {*map(fold, places)}  # Such as ID, which would then tell nothing.
    return [
        Column("applicant", "text", also=tuple(each for each in people if fold(each) not in both)),
        Column("programme", "text", blanks=True, also=tuple(each for each in places if fold(each) not in both)),
    ]


def read_later_round(reader: Reader[MatchingScenario], choices: Choices) -> tuple[Table | None, pl.Series]:
    """The places held by those who stay, with the columns of HELD, and who withdrew."""
    if reader.settings.held is None and reader.settings.withdrawn is None:
        return None, NOBODY
    known = (choices.applicants or choices.applications).frame["applicant"].unique().sort()
    held = _read_held(reader, choices, known)
    earlier = held.frame["applicant"] if held else NOBODY
    withdrawn = _read_withdrawn(reader, choices, pl.concat([known, earlier]))
    if held:
        _doubt_newcomers(held, choices.applications.frame["applicant"], withdrawn)
        held.frame = held.frame.filter(col("programme").is_not_null(), ~col("applicant").is_in(withdrawn.implode()))
        _check_places(reader, held, choices, known)
    return held, withdrawn


def _read_held(reader: Reader[MatchingScenario], choices: Choices, known: pl.Series) -> Table | None:
    categories = pl.Series(list(reader.settings.categories), dtype=pl.String)
    columns = place_columns(reader.settings)
    if len(categories):
        columns.append(CATEGORY)
    held = reader.table("held", Wanted(columns, ["applicant"], entries=known, sheet="assignments"))
    if held is None:
        return None
    if "category" not in held.frame.columns:
        held.frame = held.frame.with_columns(category=pl.lit(None, pl.String))
    names = {"applicant": known, "programme": choices.programmes.frame["programme"], "category": categories}
    for column, its_names in names.items():
        _restore_names(held, column, its_names)
    _reject_lost_zeros(held, known)
    _suspect_replies(held)
    return held


def _read_withdrawn(reader: Reader[MatchingScenario], choices: Choices, known: pl.Series) -> pl.Series:
    columns = place_columns(reader.settings)[:1]
    table = reader.table("withdrawn", Wanted(columns, ["applicant"], entries=known, sheet="assignments"))
    if table is None:
        return NOBODY
    _restore_names(table, "applicant", known)
    fix = "" if table.request.source.file is None else _leaving_out(table, known)
    if not _reject_lost_zeros(table, known):
        table.reject_unknown("applicant", known, "this round", fix)
    _suspect_replies(table)
    _suspect_single_offers(table, choices)
    return table.frame["applicant"].drop_nulls().unique().sort()


def _reject_lost_zeros(table: Table, known: pl.Series) -> bool:
    """The holder `7` would keep a place, and `007` compete for another. Returns whether there are such."""
    meant = differing_in_zeros(table.frame["applicant"], known)
    if not meant:
        return False
    width = max(map(len, meant.values()))
    padded = {table.header("applicant"): f"lpad(CAST({table.sql_name('applicant')} AS VARCHAR), {width}, '0')"}
    fits = all(name.zfill(width) == meant.get(name, name) for name in table.frame["applicant"].drop_nulls())
    ways = [("To put them back", {"compute": padded})] if fits else []
    table.reject(
        table.frame.filter(col("applicant").is_in(list(meant))),
        lambda row: (
            f"applicant {quoted(row['applicant'])} differs from {quoted(meant[row['applicant']])} only in leading zeros"
        ),
        table.advice.fix("Spreadsheets drop them: write each name as the applications do.", *ways),
    )
    return True


def _unused(table: Table) -> list[str]:
    return [key for key in table.grid.headers if key not in table.request.reading.roles]


def _suspect_replies(table: Table) -> None:
    """Every row counts, so a table of everyone's replies needs `keep`."""
    for key in _unused(table):
        name, labels = table.grid.name(key), table.grid.frame[key].drop_nulls().unique().sort()
        if (
            1 < len(labels) <= 5
            and not table.request.source.keep
            and re.search(REPLIES, words_of(name))
            and not re.search("date|time|reason", words_of(name))
        ):
            ways = [
                (f"If only {quoted(each)} counts", {"keep": f"{sql_name(name)} = {sql_text(each)}"})
                for each in labels[:3]
            ]
            suspect(table, key, "so every row counts, whatever its reply", table.advice.fix("", *ways))


def _suspect_single_offers(withdrawn: Table, choices: Choices) -> None:
    """Someone who turns down one programme may still want the others."""
    for key in [] if _is_a_result(withdrawn) else _unused(withdrawn):
        if holds_names(withdrawn.grid.frame[key], choices.programmes.frame["programme"]):
            is_code = withdrawn.grid.frame[key].str.contains("^[0-9]{1,3}$").all()
            if not is_code or fold(withdrawn.grid.name(key)) == "programme":
                reason = "so those who withdraw give up all their choices, not only that programme"
                suspect(withdrawn, key, reason, "To give up one choice, leave that application out with 'keep'.")


def _is_a_result(table: Table) -> bool:
    return [*table.grid.headers.values()][:2] == ["applicant", "programme"] and bool(table.grid.find("rank"))


def _restore_names(table: Table, column: str, known: pl.Series) -> None:
    """Our CSV files put an apostrophe before a name that looks like a formula. An office's own file does not."""
    table.unknown(column, known)
    if table.origin.delimiter:
        typed = table.frame[column]
        restored = unguard(typed)
        is_meant = typed.is_in(known.implode()) & ~restored.is_in(known.implode())
        table.frame = table.frame.with_columns(typed.zip_with(is_meant.fill_null(True), restored))


def _leaving_out(table: Table, known: pl.Series) -> str:
    strangers = table.frame.filter(table.unknown("applicant", known))["applicant"].unique().sort()
    keep = f"{table.sql_name('applicant')} NOT IN ({', '.join(map(sql_text, strangers))})"
    return table.advice.fix("", ("To leave them out", {"keep": keep})) if len(keep) < 2_000 else ""


def _doubt_newcomers(held: Table, applying: pl.Series, withdrawn: pl.Series) -> None:
    """A result lists everyone but those who withdrew, so whoever it lacks is either late or would return unasked."""
    if not _is_a_result(held) or held.request.source.keep or held.request.ignores("rank"):
        return
    absent = applying.filter(~applying.is_in(pl.concat([held.frame["applicant"], withdrawn]).implode())).unique().sort()
    if len(absent):
        cause = f"this earlier round has no row for {listed(map(quoted, absent), 5)}, who would take part in this one"
        way = "If they applied since, or the table lists only the holders", {"ignore": ["rank"]}
        held.doubt(cause, held.advice.fix("If they withdrew before it, list them as withdrawn again.", way))


def _check_places(reader: Reader[MatchingScenario], held: Table, choices: Choices, known: pl.Series) -> None:
    held.reject_repeats(["applicant"], lambda row: f"applicant {quoted(row['applicant'])} holds a second place")
    held.reject_unknown("programme", choices.programmes.frame["programme"], choices.programmes.label)
    if categories := list(reader.settings.categories):
        fix = held.advice.fix("", ("To go by the categories' rules instead", {"columns": {"category": None}}))
        held.reject_unknown("category", pl.Series(categories), "the scenario's categories", fix)
    if choices.applicants:
        held.reject_unknown("applicant", known, choices.applicants.label, "If they have left, list them as withdrawn.")
        return
    strangers = held.frame.filter(held.unknown("applicant", known))["applicant"].sort()
    if len(strangers) and not held.request.ignores(header := held.header("applicant") or ""):
        cause = f"places are kept for {listed(map(quoted, strangers), 5)}, who made no application"
        fix = held.advice.fix(
            "Correct the names, or list them as withdrawn.", ("If that is right", {"ignore": [header]})
        )
        held.doubt(cause, fix)


def held_places(held: Table | None, categories: list[Category], rows: pl.DataFrame) -> pl.DataFrame:
    """Those without a category get the first whose rule they meet. `rows` says that, for each held place and more."""
    if held is None:
        return pl.DataFrame(schema=HELD)
    if categories[0].name == NO_CATEGORY:
        return held.frame.select("applicant", "programme", category=pl.lit(NO_CATEGORY))
    pair = ["applicant", "programme"]
    places = held.frame.join(rows.select(*pair, *(each.members for each in categories)).unique(pair), pair)
    possible = pl.coalesce(pl.when(col(each.members).fill_null(True)).then(pl.lit(each.name)) for each in categories)
    certain = pl.coalesce(pl.when(each.members).then(pl.lit(each.name)) for each in categories)
    open_to_all = next((each.name for each in categories if each.is_open_to_anyone), None)
    first = pl.when(possible.eq_missing(certain)).then(certain.fill_null(pl.lit(open_to_all, pl.String)))
    places = places.select(ROW, *pair, category=col("category").fill_null(first))
    held.reject(
        places.filter(col("category").is_null()),
        lambda row: f"the rules give {quoted(row['applicant'])} no category at {quoted(row['programme'])}",
        f"Say which they hold, in a column category: {listed(each.name for each in categories)}.",
    )
    return places.select(*HELD)


def with_needs(
    lists: pl.DataFrame, holders: pl.DataFrame, categories: list[Category], applications: pl.DataFrame
) -> pl.DataFrame:
    """A list needs a seat for each holder. Under Chilean ties, its last tied group of holders needs only one.

    A holder with none of these `applications` there, which are those that count, comes last and ties with nobody.
    """
    standings = []
    for each in categories:
        values = (col(one.values) if one.order == "high" else 0.0 - col(one.values) for one in each.rank_by)
        ranked = (value.fill_null(-math.inf).alias(str(number)) for number, value in enumerate(values))
        standing = pl.when(col(each.members).is_not_null()).then(pl.struct(each.members, *ranked).rank("dense"))
        own = holders.filter(category=each.name).join(applications, ["applicant", "programme"], how="left")
        standings.append(own.select("programme", "category", standing=standing))
    last = pl.when(~col("standing").has_nulls()).then((col("standing") == col("standing").min()).sum())
    counts = pl.concat(standings).group_by("programme", "category").agg(holders=pl.len(), last=last)
    sharing = pl.when(col("ties") == "chilean", col("last") > 1).then(col("last") - 1).otherwise(0)
    lists = lists.join(counts, ["programme", "category"], how="left", maintain_order="left")
    return lists.with_columns(need=(col("holders") - sharing).fill_null(0).cast(pl.Int64)).drop("holders", "last")


def doubt_crowded_lists(held: Table, holders: pl.DataFrame, lists: pl.DataFrame) -> None:
    """Holders without a category may all meet the first rule. Other lists may then give their seats a second time."""
    if held.request.ignores(header := held.header("programme") or ""):
        return
    unstated = held.frame.filter(col("category").is_null())["applicant"].implode()
    counts = holders.group_by("programme", "category").agg(
        held=pl.len(), is_guess=col("applicant").is_in(unstated).any()
    )
    rows = lists.join(counts, ["programme", "category"], how="left").with_columns(col("held").fill_null(0))
    has_room_elsewhere = (col("held") < col("seats")).any().over("programme")
    crowded = rows.filter("is_guess", col("held") > col("seats"), has_room_elsewhere).sort("programme", "category")
    if crowded.height:
        names = listed(crowded.select(pl.format("{} ({})", "programme", "category")).to_series(), 5)
        cause = (
            f"holders without a category were put in the first whose rule they meet, and overfill {names}. "
            "A category whose seats cannot move there still gives them all out, so the quota can be exceeded"
        )
        way = "If that is right", {"ignore": [header]}
        held.doubt(cause, held.advice.fix("Say which they hold, in a column category.", way))
