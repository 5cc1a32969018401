"""Works the published tables and the summary out again."""

import polars as pl
from polars import col

from matricula.runners.allocation.audit.rules import Allocation
from matricula.runners.draws import draw_order
from matricula.runners.result import Answer, findings, wrong_figures


def figures_of(allocation: Allocation) -> dict[str, float | None]:
    ranks = allocation.choices.filter("given")["rank"].to_list()
    figures = {
        "applicants": allocation.applicants.height,
        "placed": allocation.places["applicant"].n_unique(),
        "places_given": len(ranks),
        "total_rank": sum(ranks),
        "average_rank": sum(ranks) / len(ranks) if ranks else None,
        "worst_rank": max(ranks, default=None),
    }
    return figures | ({"blocking_pairs": allocation.blocking_pairs.height} if allocation.data.has_scores else {})


def wrong_tables(allocation: Allocation, answer: Answer) -> pl.DataFrame:
    everyone = allocation.applicants.select("applicant")
    given = allocation.choices.filter("given").select("applicant", "programme", "rank")
    firsts = allocation.choices.filter(rank=1).group_by("programme").agg(first_choices=col("size").sum())
    programmes = allocation.quotas.filter(kind="programme").drop("kind").rename({"name": "programme"})
    expected = {
        "assignments": everyone.join(given, "applicant", how="left"),
        "programmes": programmes.join(firsts, "programme", how="left").with_columns(
            col("first_choices").fill_null(0), open=col("admitted") > 0
        ),
        "common_quotas": allocation.quotas.filter(kind="common").select("name", "quota", "admitted"),
        "lottery": everyone.with_columns(draw=draw_order(everyone["applicant"], allocation.data.settings.seed)),
    }
    wrong = [
        f"The table {name} is not what the input and the places give."
        for name, table in expected.items()
        if not answer.tables[name].select(table.columns).sort(pl.all()).equals(table.sort(pl.all()))
    ]
    return pl.concat([findings(*wrong), wrong_figures(answer.summary, figures_of(allocation))])
