"""A rulebook once it is read. What it needs to know of each application is in columns of `Round.applications`."""

from dataclasses import dataclass

import polars as pl

from matricula.inputs.matching.rules.keys import ANYONE, CategoryKeys
from matricula.inputs.scenario.conditions import Condition, Where

NO_CATEGORY = ""
"""The name of a programme's only list, in a scenario without categories."""
HELD = {"applicant": pl.String, "programme": pl.String, "category": pl.String}


@dataclass(frozen=True)
class Criterion:
    column: str
    """As the scenario names it."""
    order: str | tuple[str, ...]
    """`high`, `low`, or the values from the best."""
    values: str
    """Our column of its numbers, which for listed values are their positions. A blank is null, and ranks last."""
    shown: str
    """Our column of what a reader should see."""
    names_people: bool = False
    """Whether its values tell who someone is."""


Criteria = tuple[Criterion, ...]


@dataclass(frozen=True)
class Category:
    name: str
    keys: CategoryKeys
    rank_by: Criteria
    members: str
    """Our column that says whether an application meets its `where`."""
    lists_people: tuple[str, ...]
    """The columns by which its `where` names particular people."""

    @property
    def is_open_to_anyone(self) -> bool:
        return self.keys.unfilled == ANYONE


@dataclass(frozen=True)
class Rulebook:
    rank_by: Criteria
    """Of the common quotas, and of the categories that have no ranking of their own."""
    categories: list[Category]
    """In the order in which they are tried."""
    lists: pl.DataFrame
    """programme, category, seats, ties, and how many seats its holders `need`"""
    held: pl.DataFrame
    """As in HELD, without those who withdrew."""
    states_ranking: bool
    """Whether the scenario or a category has `rank_by`."""
    raised: pl.DataFrame | None = None
    """After a repair: programme, category and seats of the lists that it gave more."""

    @property
    def quoted(self) -> dict[str, str]:
        """Each column that the cutoffs quote under `rank_by`, to our column that shows it."""
        criteria = [*self.rank_by, *(criterion for each in self.categories for criterion in each.rank_by)]
        return {criterion.column: criterion.shown for criterion in criteria if self.states_ranking}

    @property
    def has_categories(self) -> bool:
        return self.categories[0].name != NO_CATEGORY

    @property
    def moves_seats(self) -> bool:
        return any(category.keys.heir for category in self.categories)


def is_by_score(criteria: Criteria) -> bool:
    return [each.values for each in criteria] == ["score"]


def seats_column(name: str) -> str:
    """Our column of `Round.programmes` for one that holds a category's seats."""
    return f"_seats {name}"


def condition_in_words(condition: Condition) -> str:
    parts = [" or ".join(condition.among)] if condition.among else []
    parts += [f"other than {' or '.join(condition.excluded)}"] if condition.excluded else []
    parts += [f"at least {condition.min:.15g}"] if condition.min is not None else []
    parts += [f"at most {condition.max:.15g}"] if condition.max is not None else []
    return " and ".join(parts)


def rule_in_words(where: Where) -> str:
    return ", and ".join(f"{name} is {condition_in_words(condition)}" for name, condition in where.items())


def as_text(values: pl.Series) -> pl.Series:
    texts = values.cast(pl.String)
    return texts.str.strip_suffix(".0") if values.dtype.is_float() else texts
