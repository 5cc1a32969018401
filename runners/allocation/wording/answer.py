"""Words a solved allocation: its headline, its notes and what ran."""

from collections.abc import Iterator
from typing import Any

import polars as pl
from polars import col

from matricula.inputs.allocation import Preferences
from matricula.inputs.errors import listed
from matricula.runners.allocation.algorithms.mechanisms import has_one_score_each
from matricula.runners.allocation.algorithms.network import crossing_quotas
from matricula.runners.allocation.data.goals import Stage
from matricula.runners.allocation.data.incumbent import UnprovedStage, Work
from matricula.runners.allocation.formulation.model_input import formulation_of
from matricula.runners.allocation.infeasibility import ADDED, Rule
from matricula.runners.allocation.solve import Solved, Unsolved
from matricula.runners.allocation.tables import conflict_table, summary_of, summary_without_places, tables_of
from matricula.runners.result import Answer, model_record
from matricula.runners.wording import counted, stop_in_words
from matricula.solvers.outcome import TITLES

MOST_BOTTLENECKS, MOST_NAMES = 3, 6
MECHANISM_NAMES = {
    "serial-dictatorship": "Serial dictatorship",
    "boston": "The Boston mechanism",
    "top-trading-cycles": "Top trading cycles",
}
RULES = {
    ADDED: "the added row {}",
    "places": "the number of places that {} takes",
    "quota": "the quota of {}",
    "quota and lower quota": "the quota and lower quota of {}",
    "common quota": "the common quota {}",
    "stability": "stability at {}",
}


def present(data: Preferences, solved: Solved | Unsolved) -> Answer:
    if isinstance(solved, Unsolved):
        return _without_places(data, solved)
    summary, tables = summary_of(data, solved), tables_of(data, solved)
    notes = [*_shortage(data, solved, tables, summary), *_extra_seats(tables), *_closures(tables), *_haste(solved)]
    model = _optimiser_model(data, solved.work, solved.unproved) if solved.work else _mechanism_model(data, solved)
    if data.scenario.extension and solved.work and solved.status != "optimal":
        model["gap"] = solved.work.solves[-1].gap
    return Answer(solved.status, _headline(data, solved, summary, tables), summary, tables, model, notes)


def _without_places(data: Preferences, unsolved: Unsolved) -> Answer:
    summary, model = summary_without_places(data), _optimiser_model(data, unsolved.work, None)
    if unsolved.conflict is None:
        solves = unsolved.work.solves
        why = solves[-1].remark if solves else "The time limit came before a solver had the model."
        headline = f"No allocation was found, and none was ruled out. {why}"
        return Answer("unknown", headline, summary, {}, model, [])
    rules, headline = unsolved.conflict.conflict, "No allocation meets the changed model."
    if not rules:
        note = "The cause is none of its rules or added rows. Look at the bounds of its variables, and any fixed ones."
    elif unsolved.conflict.extent == "unreduced":
        note = "The solver stopped before the conflict was narrowed down, so some of these may play no part."
    else:
        note = "Each is needed for this conflict, so dropping any one ends it. There may be other conflicts."
    if rules:
        which = "This cannot hold" if len(rules) == 1 else "These cannot all hold"
        headline += f" {which}: {listed(map(_rule_in_words, rules), MOST_NAMES)}."
    return Answer("infeasible", headline, summary, {"conflict": conflict_table(rules)}, model, [note])


def _rule_in_words(rule: Rule) -> str:
    return RULES[rule.kind].format(rule.name)


def _headline(data: Preferences, solved: Solved, summary: dict[str, Any], tables: dict[str, pl.DataFrame]) -> str:
    firsts = tables["assignments"].filter(rank=1)["applicant"].n_unique()
    placed = f"{summary['placed']:,} of {counted(summary['applicants'], 'applicant')} placed"
    places = f" in {counted(summary['places_given'], 'place')}" if summary["places_given"] > summary["placed"] else ""
    headline = f"{placed}{places}, {firsts:,} with a first choice."
    if solved.work is None or solved.status == "optimal":
        return headline
    stop = stop_in_words(solved.work.stopped_by)
    if unproved := solved.unproved:
        limit = f"{'at most' if unproved.stage.sign < 0 else 'at least'} {unproved.bound:,}"
        figure = f"{_figure(unproved.stage)} is {unproved.reached:,}, and the best possible is {limit}"
        if summary["placed_bound"] == summary["placed"] < summary["applicants"]:
            headline += f" No {'stable ' if data.settings.stable else ''}allocation places more."
        return f"{headline} {stop} before a proof: {figure}."
    return f"{headline} {stop} before a proof."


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
    if data.scenario.extension:
        return "The extension, or the scenario's other rules, may be the cause."
    if data.settings.stable:
        return "With `stable: false`, that many more can be placed."
    if (summary["placed_bound"] or 0) > summary["placed"]:
        return "A longer search may place more."
    rules = [each for each in data.features if each in ("lower quotas", "teams")]
    rules += ["overlapping common quotas"] if crossing_quotas(solved.market) else []
    return f"The {' or '.join(rules)} stand in the way."


def _extra_seats(tables: dict[str, pl.DataFrame]) -> Iterator[str]:
    if (seats := tables.get("extra_seats")) is None:
        if tables["assignments"]["programme"].has_nulls():
            yield "The table extra_seats is left out, since the changed model might not use such a seat."
    elif seats.height:
        where = f"any one of {_named(seats)}" if seats.height > 1 else _named(seats)
        yield f"One more seat at {where} would place one more applicant."


def _closures(tables: dict[str, pl.DataFrame]) -> Iterator[str]:
    if len(closed := tables["programmes"].filter(~col("open"), col("lower_quota") > 0)["programme"]):
        yield f"These need a group of some size, and stay closed: {listed(closed, MOST_NAMES)}."


def _haste(solved: Solved) -> Iterator[str]:
    if solved.was_hurried:
        yield "The time limit came, so the programmes that missed their lower quota were closed all at once."
    if solved.work and solved.status == "optimal" and not solved.work.is_draw_complete:
        yield "The time limit cut short the draw among equally good allocations, so another run may give another."


def _mechanism_model(data: Preferences, solved: Solved) -> dict[str, Any]:
    method = data.settings.method
    by_score = data.has_scores and (method != "serial-dictatorship" or has_one_score_each(solved.market))
    order = "by score, then by the draw" if by_score else "by the draw"
    description = f"{MECHANISM_NAMES[method]}, with priority {order}. It pursues no goal, and no solver ran."
    return model_record(method, description)


def _optimiser_model(data: Preferences, work: Work, unproved: UnprovedStage | None) -> dict[str, Any]:
    settings = data.settings
    details: dict[str, Any] = {"goal": settings.aim, "solves": len(work.solves), "gap": None}
    details["stages_solved"] = work.stages_solved
    if unproved:
        stage = {"unproved": _figure(unproved.stage), "bound": unproved.bound, "stopped_by": work.stopped_by}
        details |= {"gap": unproved.gap, **stage}
    steps = ["a least-cost flow"] if work.solved_a_flow else []
    if work.was_started_quickly:
        steps.append("deferred acceptance" if settings.stable else "serial dictatorship")
    if work.rounded:
        steps.append("flows with some programmes closed")
    if work.search_rounds:
        kinds = "annealing and branching" if work.branched else "annealing"
        steps.append(f"{counted(work.search_rounds, 'round')} of {kinds} over the cutoffs")
    aim = "The model's own objective, then the" if work.has_own_objective else "The"
    opening = f"{aim} goal {settings.aim}{' among stable allocations' if settings.stable else ''}"
    if work.has_own_objective:
        details["own_objective"] = True
    name, direct = formulation_of(settings), ", then ".join(steps)
    if not work.solves:
        method = "cutoff-search" if work.search_rounds else "flow" if work.solved_a_flow else "greedy"
        if not steps:
            return model_record(name, f"Time ran out before {name.upper()} reached a solver.", **details)
        return model_record(method, f"{opening}, by {direct}. No solver ran.", **details)
    first = work.solves[0]
    solves = f"{counted(len(work.solves), 'solve')} of {name.upper()} with {TITLES[first.solver]}"
    description = f"{opening}, by {solves}, on {first.variables:,} variables."
    if steps:
        description += f" {'The bounds and the start' if work.solved_a_flow else 'The start'} came from {direct}."
    if work.has_second_opinion:
        description += " A second opinion from the whole model confirmed the optimum."
    return model_record(name, description, first.solver, first.variables, first.constraints, **details)
