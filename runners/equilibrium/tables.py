"""Puts a strategy into its table."""

import polars as pl

from matricula.inputs.equilibrium import Students
from matricula.runners.equilibrium.solve import Strategy


def equilibrium_table(data: Students, strategy: Strategy) -> pl.DataFrame:
    return (
        data.frame.select("student")
        .with_columns(apply_probability=strategy.applies, admit_probability=strategy.chances, ideal=strategy.ideal)
        .hstack(data.frame.drop("student"))
    )
