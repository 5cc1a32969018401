"""Reads and checks the tables of an admission round."""

from dataclasses import dataclass

import polars as pl

from matricula.inputs.columns import Column
from matricula.inputs.errors import InputError, listed, quoted
from matricula.inputs.grid import ROW
from matricula.inputs.matching.schema import MatchingScenario
from matricula.inputs.matching.wide import one_row_per_choice
from matricula.inputs.reader import OtherForm, Reader
from matricula.inputs.scenario import Resolved
from matricula.inputs.table import Table

APPLICANT, PROGRAMME, QUOTA = (
    Column("applicant", "text"),
    Column("programme", "text"),
    Column("quota", "count", least=0),
)
PROGRAMMES = [PROGRAMME, QUOTA, Column("lower_quota", "count", required=False, blanks=True, least=0)]
SCORES = [APPLICANT, Column("programme", "text", required=False), Column("score", "number")]
COMMON_QUOTAS = [Column("name", "text"), QUOTA, PROGRAMME]
FORM_EXPORT = OtherForm([APPLICANT, Column("choice 1", "text")], one_row_per_choice)
NO_COMMON_QUOTAS = pl.DataFrame(schema={"name": pl.String, "quota": pl.Int64, "programme": pl.String})


@dataclass(frozen=True)
class Round:
    """Checked tables, in no particular order."""

    scenario: Resolved[MatchingScenario]
    applications: pl.DataFrame
    """applicant, programme, rank, score"""
    programmes: pl.DataFrame
    """programme, quota, lower_quota (0 for none)"""
    common_quotas: pl.DataFrame
    """name, quota, programme"""
    has_pairs: bool

    @property
    def settings(self) -> MatchingScenario:
        return self.scenario.settings

    @property
    def features(self) -> list[str]:
        """The special features that the market really has."""
        present = {
            "lower quotas": self.programmes["lower_quota"].sum() > 0,
            "common quotas": self.common_quotas.height > 0,
            "paired applications": self.has_pairs,
        }
        return [feature for feature, found in present.items() if found]


def read(reader: Reader[MatchingScenario]) -> Round:
    settings = reader.settings
    if settings.draws > 1 and settings.ties != "lottery":
        reader.reject(
            "draws", f"nothing is drawn under ties: {settings.ties}", "Set ties: lottery, or remove this key."
        )
    reader.need_tables_or_synthetic("applications", "programmes")
    if settings.synthetic:
        return _synthetic_round(reader)
    score = Column("score", "number", required=settings.scores is None, blanks=settings.scores is not None)
    applications = reader.table(
        "applications", [APPLICANT, PROGRAMME, Column("rank", "count", least=1), score], FORM_EXPORT
    )
    programmes = reader.table("programmes", PROGRAMMES)
    scores = reader.table("scores", SCORES)
    common = reader.table("common_quotas", COMMON_QUOTAS)
    if applications is None or programmes is None:
        raise InputError(*reader.faults)

    _check_programmes(programmes)
    applications.reject_unknown("programme", programmes.frame["programme"], programmes.label)
    has_pairs = _check_lists(applications, settings.paired_applications)
    if scores:
        _attach_scores(reader, applications, scores)
    if common and "score" in applications.frame.columns:
        _check_common_quotas(common, programmes, applications)
    reader.stop_on_faults()
    return Round(
        reader.scenario,
        applications.frame.select("applicant", "programme", "rank", "score"),
        programmes.frame.select("programme", "quota", "lower_quota"),
        common.frame.select(NO_COMMON_QUOTAS.columns) if common else NO_COMMON_QUOTAS,
        has_pairs,
    )


def _synthetic_round(reader: Reader[MatchingScenario]) -> Round:
    from matricula.inputs.matching.synthetic import generate, size_faults

    settings = reader.settings
    assert settings.synthetic
    for key, cause, fix in size_faults(settings.synthetic):
        reader.reject(f"synthetic.{key}", cause, fix)
    reader.stop_on_faults()
    tables = generate(settings.synthetic, settings.seed)
    reader.keep_synthetic(tables, {"paired_applications": True} if settings.synthetic.pairs else {})
    applications = tables["applications"]
    has_pairs = settings.synthetic.pairs and applications.n_unique(["applicant", "rank"]) < applications.height
    common = tables.get("common_quotas", NO_COMMON_QUOTAS)
    return Round(reader.scenario, applications, tables["programmes"], common, has_pairs)


def _check_programmes(programmes: Table) -> None:
    programmes.identify("programme")
    lower = pl.col("lower_quota") if "lower_quota" in programmes.frame.columns else pl.lit(0, pl.Int64)
    programmes.frame = programmes.frame.with_columns(lower_quota=pl.when(lower > 1).then(lower).otherwise(0))
    programmes.reject(
        programmes.frame.filter(pl.col("lower_quota") > pl.col("quota")),
        lambda row: (
            f"the lower quota of {quoted(row['programme'])}, {row['lower_quota']}, is above its quota, {row['quota']}"
        ),
        "Reduce the lower quota or raise the quota.",
    )


def _check_lists(applications: Table, paired: bool) -> bool:
    """Return whether any application is a pair."""
    if not paired:
        applications.reject_repeats(
            ["applicant", "rank"],
            lambda row: f"applicant {quoted(row['applicant'])} has two rows at rank {row['rank']}",
            "Give each choice its own rank or, if the two are a pair, set paired_applications: true.",
        )
        applications.reject_repeats(
            ["applicant", "programme"],
            lambda row: f"applicant {quoted(row['applicant'])} applies twice to {quoted(row['programme'])}",
            "Keep one row.",
        )
        return False
    choices = (
        applications.frame.drop_nulls(["applicant", "rank", "programme"])
        .group_by("applicant", "rank")
        .agg(pl.col(ROW).max(), rows=pl.len(), first=pl.col("programme").min(), last=pl.col("programme").max())
    )
    applications.reject(
        choices.filter(pl.col("rows") > 2),
        lambda row: f"applicant {quoted(row['applicant'])} has {row['rows']} rows at rank {row['rank']}",
        "A pair is two programmes: give the others their own ranks.",
    )
    applications.reject(
        choices.filter(pl.col("rows") == 2, pl.col("first") == pl.col("last")),
        lambda row: f"applicant {quoted(row['applicant'])} pairs {quoted(row['first'])} with itself",
        "Keep one row.",
    )
    Table(applications.label, applications.row_word, choices, applications.faults).reject_repeats(
        ["applicant", "first", "last"],
        lambda row: (
            f"applicant {quoted(row['applicant'])} applies twice to "
            + " with ".join(map(quoted, sorted({row["first"], row["last"]})))
        ),
        "Keep one of the two choices.",
    )
    if "score" in applications.frame.columns:
        _reject_two_scores(applications, applications.frame, "programme", "programme")
    return choices.height < applications.frame.height


def _attach_scores(reader: Reader[MatchingScenario], applications: Table, scores: Table) -> None:
    if "score" in applications.frame.columns and applications.frame["score"].is_not_null().any():
        fix = "Remove this key, or set applications.columns.score to null to leave that column out."
        reader.reject("scores", f"{applications.label} has a score column too", fix)
    keys: list[str] = [key for key in ("applicant", "programme") if key in scores.frame.columns]
    scores.reject_repeats(
        keys,
        lambda row: f"there is a second score for {' at '.join(quoted(row[key]) for key in keys)}",
        "Keep one row." if "programme" in keys else "Keep one row, or add a programme column.",
    )
    known = scores.frame.drop(ROW).unique(keys)
    applications.frame = applications.frame.drop("score", strict=False).join(known, keys, how="left")
    applications.reject(
        applications.frame.join(scores.frame, keys, how="anti").drop_nulls(keys),
        lambda row: f"{scores.label} has no score for {' at '.join(quoted(row[key]) for key in keys)}",
        "Add the score, or remove the application.",
    )


def _check_common_quotas(common: Table, programmes: Table, applications: Table) -> None:
    common.reject_unknown("programme", programmes.frame["programme"], programmes.label)
    common.reject_repeats(
        ["name", "programme"],
        lambda row: f"{quoted(row['programme'])} is listed twice in common quota {quoted(row['name'])}",
        "Keep one row.",
    )
    first = common.frame.with_columns(first=pl.col("quota").first().over("name"))
    common.reject(
        first.filter(pl.col("quota") != pl.col("first")),
        lambda row: f"common quota {quoted(row['name'])} is {row['quota']} here and {row['first']} in an earlier row",
        "Give the same total on each of its rows.",
    )
    members = applications.frame.join(common.frame.select("name", "programme"), "programme")
    _reject_two_scores(applications, members, "name", "common quota")


def _reject_two_scores(applications: Table, rows: pl.DataFrame, quota: str, kind: str) -> None:
    spread = rows.group_by("applicant", quota).agg(
        pl.col(ROW).max(), least=pl.col("score").min(), most=pl.col("score").max()
    )
    applications.reject(
        spread.filter(pl.col("least") != pl.col("most")),
        lambda row: (
            f"applicant {quoted(row['applicant'])} has two scores "
            f"({listed(f'{row[end]:.15g}' for end in ('least', 'most'))}) within {kind} {quoted(row[quota])}"
        ),
        "A quota ranks its applicants on one scale: give them one score there.",
    )
