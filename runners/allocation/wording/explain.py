"""`explain ID`: why an applicant got their places, or a programme admitted as many as it did."""

from collections.abc import Iterator

import polars as pl
from polars import col

from matricula.inputs.allocation import Preferences
from matricula.inputs.errors import listed, near_miss, quoted, refusal
from matricula.inputs.tables.columns import Column
from matricula.runners.allocation.audit.rules import Allocation
from matricula.runners.allocation.reasons import allocation_of, choice_outcomes
from matricula.runners.allocation.wording.reasons import with_context, with_stories
from matricula.runners.stored import Stored
from matricula.runners.wording import counted

EXTRA_SEATS = [Column("name", "text"), Column("kind", "text")]


def explain(stored: Stored[Preferences], name: str) -> list[str]:
    allocation = allocation_of(stored)
    sections = [list(_of_quota(stored, allocation, name, kind)) for kind in allocation.quotas.filter(name=name)["kind"]]
    if name in allocation.applicants["applicant"]:
        sections.insert(0, list(_of_applicant(stored, allocation, name)))
    if not sections:
        known = pl.concat([allocation.quotas["name"], allocation.applicants["applicant"].sort().head(20_000)])
        cause = f"no applicant, programme or common quota is named {quoted(name)}"
        raise refusal(stored.folder, cause, f"{near_miss(name, known)}The result's tables have the names.")
    return [line for section in sections for line in ("", *section)][1:]


def _of_applicant(stored: Stored[Preferences], allocation: Allocation, name: str) -> Iterator[str]:
    choices = with_stories(choice_outcomes(allocation)).filter(applicant=name)
    context = with_context(stored, allocation, "their").row(by_predicate=col("applicant") == name, named=True)
    places = [f"{programme} (choice {rank})" for programme, rank in choices.filter("given")["programme", "rank"].rows()]
    if choices.is_empty():
        yield f"{name} has no place, since they made no choice."
        return
    yield f"{name} has a place at {' and '.join(places)}." if places else f"{name} has no place."
    for rank, programme, is_given, story in choices.filter(col("given") | col("is_missed"))[
        "rank", "programme", "given", "story"
    ].rows():
        yield f"  {rank}. {programme}{': placed here' if is_given else ' ' + story}."
    if context["shortage"]:
        yield f"They are in bottleneck {context['bottleneck']}: {context['shortage']}"
    if choices["is_missed"].any():
        yield context["method"]


def _of_quota(stored: Stored[Preferences], allocation: Allocation, name: str, kind: str) -> Iterator[str]:
    quota = allocation.quotas.filter(name=name, kind=kind).row(0, named=True)
    programmes = allocation.members.filter(name=name, kind=kind)["programme"].sort()
    title = name if kind == "programme" else f"Common quota {name} ({listed(programmes, 8)})"
    if quota["lower_quota"] and not quota["admitted"]:
        yield f"{title} did not open. It needs at least {quota['lower_quota']:,}."
    else:
        yield f"{title} has {quota['admitted']:,} of {counted(quota['quota'], 'seat')} taken."
    choices = with_stories(choice_outcomes(allocation)).filter(
        col("programme").is_in(programmes.implode()), col("passed_over").is_null()
    )
    everyone, first, missed = (
        rows["applicant"].n_unique() for rows in (choices, choices.filter(rank=1), choices.filter("is_missed"))
    )
    yield f"Chosen by {everyone:,}, as a first choice by {first:,}. Would rather have been here: {missed:,}."
    if (placed := choices.filter("given")["applicant"].unique().sort()).len():
        yield f"Placed here: {listed(placed)}."
    if stored.has("extra_seats") and stored.table("extra_seats", EXTRA_SEATS).filter(name=name, kind=kind).height:
        yield "One more seat here would place one more applicant."
