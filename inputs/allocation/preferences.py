"""Reads and checks the tables of an allocation."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl
from polars import col

from matricula.inputs.allocation.easily_missed import PLACES, SIZE, suspect_misplaced_columns
from matricula.inputs.allocation.schema import AllocationScenario
from matricula.inputs.choices.applications import keep_first_mentions
from matricula.inputs.choices.personal_scores import complete_scores
from matricula.inputs.choices.reading import Choices, count_passed_over, read_choices
from matricula.inputs.choices.scores import REASON, score_column, skipping
from matricula.inputs.errors import quoted
from matricula.inputs.scenario.resolving import Resolved
from matricula.inputs.tables.advice import pasted
from matricula.inputs.tables.grid import ROW
from matricula.inputs.tables.reader import Reader
from matricula.inputs.tables.table import Table


@dataclass(frozen=True)
class Preferences:
    """Checked tables, in no particular order."""

    scenario: Resolved[AllocationScenario]
    applicants: pl.DataFrame
    """applicant, places, size"""
    lists: pl.DataFrame
    """applicant, programme, rank (the tier, from 1), score (null without scores), and why it is `passed_over`"""
    programmes: pl.DataFrame
    """programme, quota, lower_quota (0 for none)"""
    common_quotas: pl.DataFrame
    """name, quota, programme"""

    @property
    def settings(self) -> AllocationScenario:
        return self.scenario.settings

    @cached_property
    def applications(self) -> pl.DataFrame:
        """The choices that stand, with a `merit` that is higher for the better score."""
        merit = col("score") if self.settings.score_order == "high" else -col("score")
        return self.lists.filter(col("passed_over").is_null()).drop("passed_over").with_columns(merit=merit)

    @property
    def has_scores(self) -> bool:
        return self.lists["score"].count() > 0

    @property
    def features(self) -> list[str]:
        """What it has beyond one seat for each applicant under each programme's quota."""
        present = {
            "lower quotas": (self.programmes["lower_quota"] > 0).any(),
            "common quotas": self.common_quotas.height > 0,
            "several places for an applicant": (self.applicants["places"] > 1).any(),
            "teams": (self.applicants["size"] > 1).any(),
        }
        return [feature for feature, found in present.items() if found]


def read(reader: Reader[AllocationScenario]) -> Preferences:
    settings = reader.settings
    reader.need_tables_or_synthetic("applications", "programmes")
    score = score_column(settings, required=False, may_be_blank=True)
    personal = [PLACES, SIZE, *([score] if settings.scores is None else [])]
    choices = read_choices(reader, _check_lists, [score], applicant_columns=personal, equal_ranks=True)
    applications, applicants = choices.applications, choices.applicants
    if settings.scores is None and "score" in applications.frame.columns:
        _reject_some_unscored(applications, settings)
    reader.stop_on_faults()
    has_personal_scores = applicants is not None and "score" in applicants.frame and applicants.frame["score"].count()
    complete_scores(settings, choices, needs_all=bool(has_personal_scores))
    reader.stop_on_faults()

    count_passed_over(applications)
    suspect_misplaced_columns(choices)
    tier = col("rank").rank("dense").over("applicant").cast(pl.Int64)
    data = Preferences(
        reader.scenario,
        _applicants(choices, settings.places),
        applications.frame.select("applicant", "programme", tier, "score", passed_over=REASON),
        choices.programmes.frame.select("programme", "quota", "lower_quota"),
        choices.common_quotas,
    )
    if settings.stable:
        _check_stable(reader, data)
    return data


def _check_lists(applications: Table) -> None:
    """A list that was sent twice must not pass for one with ties."""
    if (
        applications.arrangement.layout == "long"
        and (repeated := applications.repeats(["applicant", "programme"])).height
    ):
        applications.reject(
            repeated.join(applications.repeats(["applicant", "rank"]), "applicant", how="semi"),
            lambda row: (
                f"applicant {quoted(row['applicant'])} has {quoted(row['programme'])} twice, as in a list sent again"
            ),
            applications.advice.fix(
                "Keep one set of rows.", ("If the last row for each programme counts", {"repeats": "last"})
            ),
        )
    keep_first_mentions(applications)


def _reject_some_unscored(applications: Table, settings: AllocationScenario) -> None:
    """A column of scores may be empty, but not half filled."""
    if applications.frame["score"].count():
        in_the_file = f"Add the score. To pass over such applications: {skipping(settings, 'unscored')}."
        is_sound = ~col(ROW).is_in(applications.flawed.implode())
        applications.reject(
            applications.frame.filter(is_sound, col("score").is_null(), col(REASON).is_null()),
            lambda row: "the score is blank, though others have one",
            applications.advice.fix(in_the_file, ("To do without scores", {"columns": {"score": None}})),
        )


def _applicants(choices: Choices, places: int) -> pl.DataFrame:
    rows = choices.applicants.frame if choices.applicants else choices.applications.frame.select("applicant").unique()

    def filled(name: str, default: int) -> pl.Expr:
        return (col(name).fill_null(default) if name in rows.columns else pl.lit(default)).cast(pl.Int64).alias(name)

    return rows.select("applicant", filled("places", places), filled("size", 1))


def _check_stable(reader: Reader[AllocationScenario], data: Preferences) -> None:
    without = f"To allocate by choices alone: {pasted('stable', False)}."
    if not data.has_scores and data.applications.height:
        fix = f"Add a score column to the applications, or the table scores. {without}"
        reader.reject("stable", "stability compares scores, and there are none", fix)
    if data.features:
        cause = f"a stable allocation cannot have {' or '.join(data.features)}"
        fix = f"{without} For stability with lower or common quotas, and no tied choices, see the problem matching."
        reader.reject("stable", cause, fix)
    reader.stop_on_faults()
