"""Who gains and who loses between two allocations, and which programmes change."""

from matricula.inputs.allocation import Preferences
from matricula.inputs.tables.columns import Column
from matricula.runners.allocation.verify import ASSIGNMENTS
from matricula.runners.placements import Placements, compare_placements
from matricula.runners.stored import Comparison, Stored, side_by_side
from matricula.runners.wording import counted

PROGRAMMES = [Column("programme", "text"), Column("quota", "count"), Column("admitted", "count")]


def placements(stored: Stored[Preferences]) -> Placements:
    held = stored.table("assignments", ASSIGNMENTS).rename({"programme": "place"})
    return Placements(held, stored.data.lists.select("applicant", "rank", place="programme"))


def compare(before: Stored[Preferences], after: Stored[Preferences]) -> Comparison:
    people = compare_placements(placements(before), placements(after))
    old, new = (stored.table("programmes", PROGRAMMES) for stored in (before, after))
    moved = side_by_side(old, new, ["programme"])
    sentence = f"The quota or the intake changes at {counted(moved.height, 'programme')}."
    return people.with_table("programmes", moved, sentence)
