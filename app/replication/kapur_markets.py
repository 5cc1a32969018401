"""Kapur's markets paper: the two experiments of §5.2, with the exact method beside Algorithm 3."""

import math

import numpy as np
import polars as pl

from matricula.inputs.equilibrium.students import generate, rescaled
from matricula.replication import kapur_examples
from matricula.replication.study import Study
from matricula.reports.charts import Chart, dots
from matricula.reports.formats import label
from matricula.runners.equilibrium import PROBLEM as EQUILIBRIUM
from matricula.runners.equilibrium.algorithms.school import School

TITLE = "Kapur: the two-school admissions market"
MEASURES = ("stability_index", "alignment_index", "student_welfare", "size")
# What varies, and in how many of 500 markets the paper's search failed.
EXPERIMENTS = {"Heterogeneity": ("1/B, the spread of risk aversion", 108), "Complementarity": ("γ", 142)}
MARKETS, FULL_MARKETS = 200, 500
ROUNDING = 1e-9


def replicate(study: Study) -> None:
    kapur_examples.market_examples(study)
    for name, (axis, failures) in EXPERIMENTS.items():
        table = _experiment(study, name, FULL_MARKETS if study.full else MARKETS)
        _searches(study, table, failures)
        _bounds(study, table)
        for measure in MEASURES:
            number, found = len(study.charts) + 1, table.filter("converged")
            trend = f"correlation {np.corrcoef(table['varied'], table[measure])[0, 1]:+.2f}"
            study.shown(f"Figure {number}: {label(measure).lower()}", "a scatter plot", trend)
            series = [
                dots(table, "varied", measure, "One pass", muted=True),
                dots(found, "varied", f"searched_{measure}", "Algorithm 3"),
            ]
            study.charts.append(
                Chart(f"Figure {number}", f"The {name.lower()} experiment.", axis, label(measure), series)
            )


def _searches(study: Study, table: pl.DataFrame, failures: int) -> None:
    markets, failed = table.height, int((~table["converged"]).sum())
    study.in_kind(
        "Algorithm 3 fails",
        f"{failures / FULL_MARKETS:.0%} of {FULL_MARKETS}",
        f"{failed / markets:.0%} of {markets}",
        claim="It finds an equilibrium in most markets, but not in all.",
        holds=0 < failed < markets / 2,
    )
    missed = markets - int((table["residual"] <= ROUNDING).sum())
    reason = "It is not in the paper, and always finds an equilibrium by Definition 18."
    study.by_design("The one-pass method fails", None, f"{missed} of {markets}", reason=reason, holds=not missed)


def _bounds(study: Study, table: pl.DataFrame) -> None:
    capacity = pl.col("capacity")
    limits = (
        ("stability_index", pl.lit(0), pl.lit(1), "Definition 14: it is between 0 and 1."),
        ("alignment_index", pl.lit(0), pl.lit(1), "Definition 15: it is between 0 and 1."),
        ("size", capacity, capacity / pl.col("least_safety"), "Theorem 10: it is between q and q ÷ the least t."),
    )
    for measure, least, most, claim in limits:
        within = table.filter(pl.col(measure).is_between(least - ROUNDING, most + ROUNDING))
        ends = table[measure].min(), table[measure].max()
        item = f"{label(measure)}: least and most"
        study.in_kind(item, "within its bounds", ends, claim=claim, holds=within.height == table.height)


def _experiment(study: Study, name: str, markets: int) -> pl.DataFrame:
    settings, rows = study.load("equilibrium/synthetic-market").known_as(EQUILIBRIUM).data.settings, []
    assert settings.synthetic
    chosen = f"n = {settings.synthetic.students}, q = {settings.capacity:g}, and exponential merit and fit"
    study.begin(f"The {name.lower()} experiment", f"The paper leaves out n, q, a and b. We use {chosen}.")
    for seed, varied in enumerate((1 - np.random.default_rng(0).random(markets)).tolist()):
        concentration, gamma = (1 / varied, 0.5) if name == "Heterogeneity" else (10, varied)
        students = rescaled(generate(settings.synthetic.model_copy(update={"concentration": concentration}), seed))
        school = School.of(students, settings.capacity, gamma)
        searched = school.step_rule(settings.step_rule, settings.tolerance, seed, math.inf)
        theirs = {f"searched_{key}": value for key, value in school.measures(searched).items()}
        converged = school.residual(searched) <= settings.tolerance
        market = {"varied": varied, "capacity": school.capacity, "least_safety": float(school.safety.min())}
        rows.append({**market, "converged": converged, **school.measures(school.sorted_equilibrium()), **theirs})
    return pl.DataFrame(rows)
