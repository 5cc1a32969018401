"""Reads and checks the students of the two-school market."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from matricula.inputs.columns import Column
from matricula.inputs.equilibrium.schema import EquilibriumScenario, SyntheticStudents
from matricula.inputs.reader import Reader
from matricula.inputs.scenario import Resolved
from matricula.inputs.synthetic import numbered_names

COLUMNS = [
    Column("student", "text", required=False),
    Column("safety_utility", "number", least=0, most=1),
    Column("merit", "number", least=0),
    Column("fit", "number", least=0),
]


@dataclass(frozen=True)
class Students:
    scenario: Resolved[EquilibriumScenario]
    frame: pl.DataFrame
    """By identifier, with merit and fit rescaled."""

    @property
    def settings(self) -> EquilibriumScenario:
        return self.scenario.settings


def read(reader: Reader[EquilibriumScenario]) -> Students:
    settings = reader.settings
    reader.need_tables_or_synthetic("students")
    if settings.synthetic:
        frame = generate(settings.synthetic, settings.seed)
        reader.keep_synthetic({"students": frame}, {})
    else:
        table = reader.required_table("students", COLUMNS)
        table.identify("student")
        frame = table.frame.select(column.name for column in COLUMNS).sort("student")
    for name in ("merit", "fit"):
        if not frame[name].sum():
            reader.reject(
                "students", f"no student has any {name}, so it cannot be rescaled", "Give some a value above 0."
            )
    reader.stop_on_faults()
    return Students(reader.scenario, rescaled(frame))


def rescaled(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(frame[name] / frame[name].to_numpy().mean() for name in ("merit", "fit"))


def generate(sizes: SyntheticStudents, seed: int) -> pl.DataFrame:
    rng, n = np.random.default_rng(seed), sizes.students
    safety = rng.beta(sizes.concentration, sizes.concentration, n)
    columns = {"safety_utility": safety, "merit": rng.exponential(1, n), "fit": rng.exponential(1, n)}
    return pl.DataFrame({"student": numbered_names("S", n), **columns})
