"""Words a solved allocation: its headline, its notes and what ran."""

from collections.abc import Iterator
from typing import Any

import polars as pl
from polars import col

from matricula.inputs.allocation import Preferences
from matricula.inputs.errors import listed
from matricula.runners.allocation.algorithms.mechanisms import has_one_score_each
from matricula.runners.allocation.algorithms.network import crossing_quotas
from matricula.runners.allocation.algorithms.optimiser import Unproved, Work
from matricula.runners.allocation.data.goals import Stage
from matricula.runners.allocation.formulation import formulation_of
from matricula.runners.allocation.solve import Solved
from matricula.runners.allocation.tables import summary_of, tables_of
from matricula.runners.result import Answer, model_record
from matricula.runners.wording import counted, stop_in_words

MOST_BOTTLENECKS, MOST_NAMES = 3, 6
MECHANISM_NAMES = {
    "serial-dictatorship": "Serial dictatorship",
    "boston": "The Boston mechanism",
    "top-trading-cycles": "Top trading cycles",
}


def present(data: Preferences, solved: Solved) -> Answer:
    summary, tables = summary_of(data, solved), tables_of(data, solved)
    is_optimal = solved.work is not None and solved.unproved is None
    notes = [*_shortage(data, solved, tables, summary), *_extra_seats(tables), *_closures(tables), *_haste(solved)]
    model = _optimiser_model(data, solved.work, solved.unproved) if solved.work else _mechanism_model(data, solved)
    return Answer(
        "optimal" if is_optimal else "feasible", _headline(data, solved, summary, tables), summary, tables, model, notes
    )


def _headline(data: Preferences, solved: Solved, summary: dict[str, Any], tables: dict[str, pl.DataFrame]) -> str:
    firsts = tables["assignments"].filter(rank=1)["applicant"].n_unique()
    placed = f"{summary['placed']:,} of {counted(summary['applicants'], 'applicant')} placed"
    places = f" in {counted(summary['places_given'], 'place')}" if summary["places_given"] > summary["placed"] else ""
    headline = f"{placed}{places}, {firsts:,} with a first choice."
    if unproved := solved.unproved:
        limit = f"{'at most' if unproved.stage.sign < 0 else 'at least'} {unproved.bound:,}"
        figure = f"{_figure(unproved.stage)} is {unproved.reached:,}, and the best possible is {limit}"
        if summary["placed_bound"] == summary["placed"] < summary["applicants"]:
            headline += f" No {'stable ' if data.settings.stable else ''}allocation places more."
        return f"{headline} {stop_in_words(unproved.stopped_by)} before a proof: {figure}."
    return headline


def _figure(stage: Stage) -> str:
    if stage.figure == "with_places":
        return "the number placed" if stage.number == 1 else f"the number with {stage.number} places or more"
    return "the total rank" if stage.figure == "total_rank" else f"the number at rank {stage.number}"


def _named(quotas: pl.DataFrame) -> str:
    names = (name if kind == "programme" else f"common quota {name}" for name, kind in quotas["name", "kind"].rows())
    return listed(names, MOST_NAMES)


def _shortage(
    data: Preferences, solved: Solved, tables: dict[str, pl.DataFrame], summary: dict[str, Any]
) -> Iterator[str]:
    members, quotas = tables["bottlenecks"], tables["bottleneck_quotas"]
    cannot_open = solved.market.has_too_few.any()
    if len(idle := members.join(quotas, "bottleneck", how="anti")["applicant"].sort()):
        which = "counts and can open" if cannot_open else "counts"
        yield f"Unplaced, since they have no choice that {which}: {listed(idle, MOST_NAMES)}."
    numbers = quotas["bottleneck"].unique().sort()
    for number in numbers.head(MOST_BOTTLENECKS):
        own = members.filter(bottleneck=number)
        wanted, seats = own["seats_wanted"][0], own["seats"][0]
        need = f", who need {counted(wanted, 'seat')}," if wanted != own.height else ""
        yield (
            f"{counted(own.height, 'applicant')} ({listed(own['applicant'].sort(), MOST_NAMES)}){need} chose only "
            f"within {_named(quotas.filter(bottleneck=number))}, with {counted(seats, 'seat')} in all"
            f"{', apart from any programme that too few chose for it to open' if cannot_open else ''}."
        )
    if len(numbers) > MOST_BOTTLENECKS:
        yield f"The table bottlenecks has {len(numbers) - MOST_BOTTLENECKS:,} more such groups."
    each = members.group_by("bottleneck").agg(
        short=(col("seats_wanted") - col("seats")).first(), out=(~col("placed")).sum()
    )
    explained = int(each.select(pl.min_horizontal("short", "out").sum()).item())
    if rest := summary["applicants"] - summary["placed"] - explained:
        yield f"A lack of seats does not explain {rest:,} of the unplaced. {_other_causes(data, solved, summary)}"


def _other_causes(data: Preferences, solved: Solved, summary: dict[str, Any]) -> str:
    if data.settings.method in MECHANISM_NAMES:
        return "A mechanism does not move one applicant to make room for another, as `method: auto` does."
    if data.settings.stable:
        return "With `stable: false`, that many more can be placed."
    if (summary["placed_bound"] or 0) > summary["placed"]:
        return "A longer search may place more."
    rules = [each for each in data.features if each in ("lower quotas", "teams")]
    rules += ["overlapping common quotas"] if crossing_quotas(solved.market) else []
    return f"The {' or '.join(rules)} stand in the way."


def _extra_seats(tables: dict[str, pl.DataFrame]) -> Iterator[str]:
    if (seats := tables["extra_seats"]).height:
        where = f"any one of {_named(seats)}" if seats.height > 1 else _named(seats)
        yield f"One more seat at {where} would place one more applicant."


def _closures(tables: dict[str, pl.DataFrame]) -> Iterator[str]:
    if len(closed := tables["programmes"].filter(~col("open"), col("lower_quota") > 0)["programme"]):
        yield f"These need a group of some size, and stay closed: {listed(closed, MOST_NAMES)}."


def _haste(solved: Solved) -> Iterator[str]:
    if solved.was_hurried:
        yield "The time limit came, so the programmes that missed their lower quota were closed all at once."
    if solved.work and not solved.unproved and not solved.work.is_draw_complete:
        yield "The time limit cut short the draw among equally good allocations, so another run may give another."


def _mechanism_model(data: Preferences, solved: Solved) -> dict[str, Any]:
    method = data.settings.method
    by_score = data.has_scores and (method != "serial-dictatorship" or has_one_score_each(solved.market))
    order = "by score, then by the draw" if by_score else "by the draw"
    description = f"{MECHANISM_NAMES[method]}, with priority {order}. It pursues no goal, and no solver ran."
    return model_record(method, description)


def _optimiser_model(data: Preferences, work: Work, unproved: Unproved | None) -> dict[str, Any]:
    settings = data.settings
    details: dict[str, Any] = {"goal": settings.aim, "solves": len(work.solves), "gap": None}
    if unproved:
        stage = {"unproved": _figure(unproved.stage), "bound": unproved.bound, "stopped_by": unproved.stopped_by}
        details |= {"gap": unproved.gap, **stage}
    steps = ["a least-cost flow"] if work.solved_a_flow else []
    if work.was_started_quickly:
        steps.append("deferred acceptance" if settings.stable else "serial dictatorship")
    if work.rounded:
        steps.append("flows with some programmes closed")
    if work.search_rounds:
        kinds = "annealing and branching" if work.branched else "annealing"
        steps.append(f"{counted(work.search_rounds, 'round')} of {kinds} over the cutoffs")
    opening = f"The goal {settings.aim}{' among stable allocations' if settings.stable else ''}"
    if not work.solves:
        method = "cutoff-search" if work.search_rounds else "flow" if work.solved_a_flow else "greedy"
        return model_record(method, f"{opening}, by {', then '.join(steps)}. No solver ran.", **details)
    name, last = formulation_of(settings), work.solves[-1]
    solves = f"{counted(len(work.solves), 'solve')} of {name.upper()} with HiGHS, on {last.variables:,} variables"
    description = f"{opening}, by {solves}. The bounds and the start came from {', then '.join(steps)}."
    return model_record(name, description, "highs", last.variables, last.constraints, **details)
