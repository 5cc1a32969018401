"""Each student's reason, and what is averaged by group."""

import polars as pl
from polars import col

from matricula.inputs.equilibrium import Students
from matricula.inputs.tables.columns import Column
from matricula.inputs.wording import percents
from matricula.runners.people import People
from matricula.runners.stored import Stored

FIGURES = [Column(name, "number") for name in ("apply_probability", "admit_probability", "ideal", "safety_utility")]
APPLIES, CHANCE, SAFE = col("apply_probability"), col("admit_probability"), col("safety_utility")
UTILITY = APPLIES * (CHANCE - SAFE) + SAFE
ROUNDING = 1e-9


def strategies(stored: Stored[Students]) -> pl.DataFrame:
    return stored.table("equilibrium", [Column("student", "text"), *FIGURES])


def reasons(stored: Stored[Students]) -> pl.DataFrame:
    outcome = (
        pl.when(APPLIES == 1)
        .then(pl.lit("applies to the selective school"))
        .when(APPLIES == 0)
        .then(pl.lit("takes the safe school"))
        .otherwise(pl.format("applies with a chance of {}", percents(APPLIES)))
    )
    verdict = (
        pl.when(CHANCE > SAFE + ROUNDING)
        .then(pl.lit("Applying is worth more"))
        .when(CHANCE < SAFE - ROUNDING)
        .then(pl.lit("Applying is worth less"))
        .otherwise(pl.lit("The two are worth the same"))
    )
    reason = pl.format(
        "Given who else applies, your chance is {}, and the safe school is worth {} of a selective place to you. {}.{}",
        percents(CHANCE),
        percents(SAFE),
        verdict,
        pl.lit(" This result is not an equilibrium." if stored.description["status"] == "unknown" else ""),
    )
    return strategies(stored).select("student", outcome=outcome, reason=reason)


def outcomes(stored: Stored[Students]) -> pl.DataFrame:
    return strategies(stored).select(
        "student", share_applying=APPLIES, share_admitted=APPLIES * CHANCE, mean_utility=UTILITY
    )


PEOPLE = People(reasons, outcomes)
