"""Who gains and who loses between two results, and which cutoffs move."""

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.inputs.tables.columns import Column
from matricula.runners.matching.audit.standing import choice_table
from matricula.runners.matching.verify import ASSIGNMENTS, CATEGORY
from matricula.runners.matching.wording.repairs import with_compared_repairs
from matricula.runners.placements import TOGETHER, Placements, compare_placements
from matricula.runners.stored import Comparison, Stored, side_by_side
from matricula.runners.wording import counted

CUTOFFS = [
    Column("name", "text"),
    Column("kind", "text"),
    Column("open", "flag"),
    Column("admitted", "count"),
    Column("last_admitted", "number", blanks=True),
    Column("best_refused", "number", blanks=True),
]
KINDS = {"programme": "programme", "common": "common quota"}
LAST = 2**62
PLACE = col("programme").sort().str.join(TOGETHER).alias("place")


def placements(stored: Stored[Round]) -> Placements:
    """A pair is one place."""
    held = stored.table("assignments", ASSIGNMENTS).group_by("applicant").agg(PLACE)
    lists = choice_table(stored.data).group_by("applicant", "rank").agg(PLACE)
    if rulebook := stored.data.rulebook:  # A held place that was not chosen comes last.
        unnamed = rulebook.held.select("applicant", rank=pl.lit(LAST, pl.Int64), place="programme")
        lists = pl.concat([lists, unnamed.join(lists, ["applicant", "place"], how="anti")])
    return Placements(held.with_columns(col("place").replace("", None)), lists)


def compare(before: Stored[Round], after: Stored[Round]) -> Comparison:
    people = compare_placements(placements(before), placements(after))
    cutoffs = _cutoff_changes(before, after)
    sizes = {noun: cutoffs.filter(kind=kind)["name"].n_unique() for kind, noun in KINDS.items()}
    where = " and ".join(counted(size, noun) for noun, size in sizes.items() if size)
    comparison = people.with_table("cutoffs", cutoffs, f"The cutoff or the intake changes at {where}.")
    comparison = with_compared_repairs(comparison, before, after)
    if not (before.data.by_category and after.data.by_category):
        return comparison
    old, new = (stored.table("assignments", [*ASSIGNMENTS, CATEGORY]).drop_nulls() for stored in (before, after))
    recategorised = side_by_side(old, new, ["applicant", "programme"]).drop_nulls()
    sentence = f"For {counted(recategorised.height, 'applicant')}, only the category changes."
    return comparison.with_table("categories", recategorised, sentence)


def _cutoff_changes(before: Stored[Round], after: Stored[Round]) -> pl.DataFrame:
    """With the categories, final seats and criteria of whichever result has them."""
    rulebooks = [stored.data.rulebook for stored in (before, after) if stored.data.rulebook]
    names = dict.fromkeys(name for rulebook in rulebooks for name in rulebook.quoted)
    keys = ["name", "kind", *(before.data.by_category or after.data.by_category)]
    columns = [*CUTOFFS, *([CATEGORY, Column("quota", "count")] if "category" in keys else [])]
    columns += [Column(f"last_admitted_{name}", "text", required=False, blanks=True) for name in names]

    def cutoffs(stored: Stored[Round]) -> pl.DataFrame:
        table = stored.table("cutoffs", columns)
        absent = pl.repeat(None, table.height, dtype=pl.String, eager=True)
        table = table.select(table.get_column(each.name, default=absent).alias(each.name) for each in columns)
        return table.with_columns(col(keys).fill_null(""), col("^last_admitted_.*$").str.strip_suffix(".0"))

    changes = side_by_side(cutoffs(before), cutoffs(after), keys)
    for figure in ("last_admitted", "best_refused") if names else ():  # Under other criteria than the score.
        if not any(changes[f"{figure}_{side}"].count() for side in ("before", "after")):
            changes = changes.drop(f"{figure}_before", f"{figure}_after")
    return changes
