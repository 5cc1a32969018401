"""The sentences of each student's reason."""

import polars as pl
from polars import col

from matricula.inputs.wording import percents

VERDICTS = {"more": "Applying is worth more", "less": "Applying is worth less", "same": "The two are worth the same"}


def reasons_in_words(students: pl.DataFrame, is_equilibrium: bool) -> pl.DataFrame:
    applies = col("apply_probability")
    outcome = (
        pl.when(applies == 1)
        .then(pl.lit("applies to the selective school"))
        .when(applies == 0)
        .then(pl.lit("takes the safe school"))
        .otherwise(pl.format("applies with a chance of {}", percents(applies)))
    )
    reason = pl.format(
        "Given who else applies, your chance is {}, and the safe school is worth {} of a selective place to you. {}.{}",
        percents(col("admit_probability")),
        percents(col("safety_utility")),
        col("kind").replace(VERDICTS),
        pl.lit("" if is_equilibrium else " This result is not an equilibrium."),
    )
    return students.select("student", outcome=outcome, reason=reason)
