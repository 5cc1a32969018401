"""Each applicant's reason, and what is counted by group."""

import polars as pl
from polars import col

from matricula.inputs.matching import Round
from matricula.runners.matching.analyses.attempts import attempts_of
from matricula.runners.matching.data.published import places_of
from matricula.runners.matching.wording.letters import WITHDRAWN, details, openings
from matricula.runners.people import People
from matricula.runners.stored import Stored

MOST_IN_FULL = 10
"""After this many refusals, a letter sums up the later choices by their cause."""


def reasons(stored: Stored[Round]) -> pl.DataFrame:
    attempts = attempts_of(stored)
    told = details(attempts, MOST_IN_FULL).group_by("person").agg("text").with_columns(col("text").list.join(" "))
    rows = openings(attempts).join(told, "person", how="left", maintain_order="left")
    rows = rows.select(
        "applicant",
        pl.when(col("rank").is_null()).then(pl.lit("no place")).otherwise(pl.lit("admitted")).alias("outcome"),
        "programme",
        *attempts.data.by_category,
        "rank",
        reason=pl.concat_str("opening", "text", separator=" ", ignore_nulls=True),
    )
    if stored.data.withdrawn.is_empty():
        return rows
    gone = stored.data.withdrawn.to_frame().with_columns(outcome=pl.lit("withdrawn"), reason=pl.lit(WITHDRAWN))
    return pl.concat([rows, gone], how="diagonal").sort("applicant")


def outcomes(stored: Stored[Round]) -> pl.DataFrame:
    rank = col("rank")
    return places_of(stored).select(
        "applicant", placed=rank.is_not_null(), first_choice=rank.eq_missing(1), mean_rank=rank
    )


PEOPLE = People(reasons, outcomes)
