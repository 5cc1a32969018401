"""Reads the programmes, the choices and the scores together, since each is checked against the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from matricula.inputs.choices.applicants import doubt_footnote, read_applicants, reject_strangers
from matricula.inputs.choices.applications import read_applications, unknown_programmes
from matricula.inputs.choices.keys import ChoiceScenario
from matricula.inputs.choices.programmes import read_common_quotas, read_programmes
from matricula.inputs.choices.scores import REASON, UNKNOWN, attach_scores, pass_over, skipping
from matricula.inputs.errors import InputError, listed
from matricula.inputs.tables.columns import Column
from matricula.inputs.tables.reader import Reader
from matricula.inputs.tables.table import Table


@dataclass(frozen=True)
class Choices:
    applications: Table
    """applicant, programme, rank, any score, and REASON"""
    programmes: Table
    """programme, quota, lower_quota (0 for none)"""
    common_quotas: pl.DataFrame
    """name, quota, programme"""
    applicants: Table | None


def read_choices(
    reader: Reader[ChoiceScenario],
    check_lists: Callable[[Table], None],
    application_columns: Sequence[Column],
    programme_columns: Sequence[Column] = (),
    applicant_columns: Sequence[Column] = (),
    equal_ranks: bool = False,
    categories: Sequence[str] = (),
) -> Choices:
    """`check_lists` has the problem's own rules for a list. Faults that leave nothing to go on with are raised."""
    settings, doubts = reader.settings, reader.remarks.doubts
    applicants = read_applicants(reader, applicant_columns)
    programmes = read_programmes(reader, programme_columns)
    totals = programmes.request.left_out_totals if programmes else []
    names = programmes.frame["programme"] if programmes else pl.Series([], dtype=pl.String)
    names = pl.concat([names, pl.Series(totals, dtype=pl.String)])
    personal = applicants.frame.columns if applicants else []  # What is known of the applicant need not be repeated.
    columns = [replace(each, required=False) if each.name in personal else each for each in application_columns]
    applications = read_applications(reader, names, columns, equal_ranks)
    if applications and programmes and (chosen := [name for name in totals if name in applications.frame["programme"]]):
        # Someone applies to what looked like a total, so it is a programme after all.
        doubts[:] = [doubt for doubt in doubts if not doubt.where.startswith(programmes.label)]
        programmes = read_programmes(reader, programme_columns, chosen)
    if applications is None or programmes is None:
        raise InputError(*reader.faults)

    applications.frame = applications.frame.with_columns(pl.lit(None, pl.String).alias(REASON))
    skips = "unknown_programmes" in settings.skip
    unknown = unknown_programmes(applications, programmes, skips, skipping(settings, "unknown_programmes"))
    if skips:
        pass_over(applications, unknown, UNKNOWN)
    if applicants:
        reject_strangers(applications, applicants)
        doubt_footnote(applications, applicants)
    check_lists(applications)
    attach_scores(reader, applications, programmes)
    return Choices(applications, programmes, read_common_quotas(reader, programmes, categories), applicants)


def count_passed_over(applications: Table) -> None:
    """Puts each reason into the notes and the reading record."""
    rows = applications.frame.drop_nulls(REASON).sort(REASON, "applicant", "programme")
    for (reason,), group in rows.group_by(REASON, maintain_order=True):
        examples = listed((f"{who} at {where}" for who, where in group["applicant", "programme"].head(6).rows()), 5)
        examples = examples.replace(" and 1 more", " and others") if group.height > 5 else examples
        applications.note(f"applications passed over ({reason}): {group.height:,}. They are {examples}.")
        applications.request.reading.leaves_out(group.height, f"as applications that are passed over ({reason})")
