"""Each student's reason, and what is averaged by group."""

import polars as pl
from polars import col

from matricula.inputs.equilibrium import Students
from matricula.inputs.tables.columns import Column
from matricula.runners.equilibrium.audit import SOLVER_ERROR
from matricula.runners.equilibrium.wording.reasons import reasons_in_words
from matricula.runners.people import People
from matricula.runners.stored import Stored

FIGURES = [Column(name, "number") for name in ("apply_probability", "admit_probability", "ideal", "safety_utility")]
APPLIES, CHANCE, SAFE = col("apply_probability"), col("admit_probability"), col("safety_utility")
UTILITY = APPLIES * (CHANCE - SAFE) + SAFE
ROUNDING = 1e-9


def strategies(stored: Stored[Students]) -> pl.DataFrame:
    return stored.table("equilibrium", [Column("student", "text"), *FIGURES])


def reasons(stored: Stored[Students]) -> pl.DataFrame:
    rounding = SOLVER_ERROR if stored.description["model"]["solver"] else ROUNDING
    kind = (
        pl.when(SAFE + rounding < CHANCE)
        .then(pl.lit("more"))
        .when(SAFE - rounding > CHANCE)
        .then(pl.lit("less"))
        .otherwise(pl.lit("same"))
    )
    return reasons_in_words(strategies(stored).with_columns(kind=kind), stored.description["status"] != "unknown")


def outcomes(stored: Stored[Students]) -> pl.DataFrame:
    return strategies(stored).select(
        "student", share_applying=APPLIES, share_admitted=APPLIES * CHANCE, mean_utility=UTILITY
    )


PEOPLE = People(reasons, outcomes)
