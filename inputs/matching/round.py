"""An admission round, once its tables are read and checked."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from matricula.inputs.matching.rules.rulebook import NO_CATEGORY, Rulebook
from matricula.inputs.matching.schema import MatchingScenario
from matricula.inputs.scenario.resolving import Resolved

PASSED_OVER = {
    "applicant": pl.String,
    "programme": pl.String,
    "rank": pl.Int64,
    "reason": pl.String,
    "detail": pl.String,
}


def _nobody() -> pl.Series:
    return pl.Series("applicant", [], pl.String)


@dataclass(frozen=True)
class Round:
    """The tables are in no particular order."""

    scenario: Resolved[MatchingScenario]
    applications: pl.DataFrame
    """applicant, programme, rank, score, and the columns that the rulebook names"""
    programmes: pl.DataFrame
    """programme, quota, lower_quota (0 for none) and, under a rulebook, ties and the columns of seats"""
    common_quotas: pl.DataFrame
    """name, quota, programme and, if the table has one beside categories, category"""
    has_pairs: bool
    passed_over: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=PASSED_OVER))
    """Applications that cannot succeed, and are not among the others. They keep their position in the list."""
    listed: pl.Series = field(default_factory=_nobody)
    """Applicants who take part even if they chose nothing."""
    withdrawn: pl.Series = field(default_factory=_nobody)
    """They take no part, and are in none of the tables."""
    rulebook: Rulebook | None = None

    @cached_property
    def everyone(self) -> pl.Series:
        names = self.in_order["applicant"].rle().struct.field("value").rename("applicant")
        return pl.concat([names, self.listed]).unique() if len(self.listed) else names

    @cached_property
    def in_order(self) -> pl.DataFrame:
        """All choices, by applicant and rank. `row` is the one in `applications`, and null for one passed over."""
        rows = self.applications.with_row_index("row")
        if self.passed_over.height:
            rows = pl.concat([rows, self.passed_over], how="diagonal")
        # By applicant is far quicker than by both, and nearly always enough. A column at a time takes less memory.
        order = rows.select(pl.arg_sort_by("applicant", maintain_order=True)).to_series()
        rows = pl.DataFrame([column.gather(order) for column in rows])
        person, rank = pl.col("applicant").rle_id(), pl.col("rank")
        return rows.sort(person, rank) if rows.select(((person.diff() == 0) & (rank.diff() < 0)).any()).item() else rows

    @cached_property
    def counted_lists(self) -> pl.DataFrame:
        """A row for each list that a common quota counts: name, programme, category and the category's turn."""
        lists = pl.DataFrame({"category": list(self.settings.categories) or [NO_CATEGORY]})
        lists = lists.with_columns(turn=pl.int_range(pl.len()))
        rows = self.common_quotas.join(lists, how="cross", suffix="_own")
        if "category" in self.common_quotas.columns:
            rows = rows.filter((pl.col("category") == pl.col("category_own")).fill_null(True))
            rows = rows.with_columns(category="category_own")
        return rows.select("name", "programme", "category", "turn").unique(maintain_order=True)

    @property
    def counts_some_lists_only(self) -> bool:
        members = self.common_quotas.n_unique(["name", "programme"])
        return self.counted_lists.height < members * len(self.settings.categories)

    @property
    def settings(self) -> MatchingScenario:
        return self.scenario.settings

    @property
    def may_reduce(self) -> bool:
        """An extension's rows could undo what the bounds on the cutoffs prove."""
        return self.settings.reduce is not False and self.scenario.extension is None

    @property
    def features(self) -> list[str]:
        """The special features that the market really has."""
        present = {
            "lower quotas": self.programmes["lower_quota"].sum() > 0,
            "common quotas": self.common_quotas.height > 0,
            "paired applications": self.has_pairs,
        }
        return [feature for feature, found in present.items() if found]

    @property
    def tie_policies(self) -> list[str]:
        """Those that some quota follows."""
        own = set(self.rulebook.lists["ties"].unique()) if self.rulebook else set()
        return sorted(own | {self.settings.ties} if self.common_quotas.height or not own else own)

    @property
    def by_category(self) -> list[str]:
        """The column that tells a programme's lists apart in the result, if it has several."""
        return ["category"] if self.settings.categories else []
