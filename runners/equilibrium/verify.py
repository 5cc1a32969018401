"""Judges a strategy that was predicted elsewhere."""

import polars as pl

from matricula.inputs.equilibrium import Students
from matricula.inputs.tables.columns import Column
from matricula.inputs.tables.decisions import Submitted, read_decision
from matricula.runners.clock import Clock
from matricula.runners.equilibrium.audit import NO_REGRET, regrets, residual_in_words, response_to
from matricula.runners.result import Audit

STRATEGY = [Column("student", "text"), Column("apply_probability", "number", least=0, most=1)]


def verify(data: Students, given: Submitted, clock: Clock) -> Audit:
    table = read_decision(given, "equilibrium", STRATEGY)
    strategy: pl.DataFrame = table.one_row_each("student", data.frame["student"])
    table.stop_on_faults()
    response = response_to(data, strategy["apply_probability"].to_numpy())
    return Audit({NO_REGRET: regrets(data, response)}, (residual_in_words(data, response),))
