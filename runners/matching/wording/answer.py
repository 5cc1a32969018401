"""Puts what was found into words: the headline, the notes, the exceptions and the account of what ran."""

from dataclasses import asdict
from typing import Any

import polars as pl

from matricula.inputs.errors import listed
from matricula.inputs.matching import Round
from matricula.runners.matching.analyses.chances import Chances
from matricula.runners.matching.audit.status.claims import NONE_AFFECTS_FEWER
from matricula.runners.matching.data.lists import ListMarket
from matricula.runners.matching.data.market import Market
from matricula.runners.matching.data.solution import ModelWork, Solution
from matricula.runners.matching.infeasibility import Instability, Remedy
from matricula.runners.matching.solve import Solved
from matricula.runners.matching.tables import SUMMARY_KEYS, by_programme
from matricula.runners.matching.wording.doubts import ties_between_lists
from matricula.runners.matching.wording.repairs import way_out, with_repair
from matricula.runners.result import Answer, model_record
from matricula.runners.wording import counted
from matricula.solvers.outcome import TITLES

POLICIES = {"hungarian": "Hungarian ties", "chilean": "Chilean ties", "lottery": "a lottery for ties"}
SEARCHES = {"exhaustive": "Trying every set of cutoffs", "local": "A local search"}
OBSTACLES = {
    "time": "The time limit came before the solver had {}.",
    "memory": "There was no memory for {}.",
    "size": "The solver could take minutes for {}, and is asked to try only with method: general.",
}
EXCEPTION_COLUMNS = {
    "name": pl.String,
    "kind": pl.String,
    "exception": pl.String,
    "applicants_affected": pl.Int64,
    "change": pl.String,
    "change_from": pl.Int64,
    "change_to": pl.Int64,
    "explanation": pl.String,
    "applicants": pl.String,
}


def present(data: Round, solved: Solved) -> Answer:
    solution, market, published, model = solved.solution, solved.market, solved.published, _model(data, solved)
    if market is None or published is None:
        summary = {"applicants": len(data.everyone), **dict.fromkeys(SUMMARY_KEYS)}
        if solution.status == "infeasible":
            return _without_stable_outcome(solution, summary, model)
        advice = ", or use reduce: true or method: auto" if solution.work and not data.scenario.extension else ""
        headline = f"{solved.method.upper()} found no outcome. Raise solver.time_limit{advice}."
        return Answer("unknown", headline, summary, {}, model, [])

    rows = [_exception_row(market, instability) for instability in published.exceptions]
    exceptions = pl.DataFrame(rows, schema=EXCEPTION_COLUMNS, orient="row")
    if isinstance(market, ListMarket):
        exceptions = by_programme(data, market, exceptions, "name")
    tables = {"assignments": published.assignments, "cutoffs": published.cutoffs, "exceptions": exceptions}
    tables["waiting_lists"] = published.waiting_lists
    if market.lottery:
        tables["lottery"] = market.lottery.table
    figures: dict[str, Any] = {"applicants": len(market.applicants), **published.figures}
    if data.settings.withdrawn:
        figures["withdrawn"] = len(data.withdrawn)
    notes = list(exceptions["explanation"].head(5))
    if solution.conflict is not None:
        model["conflict"] = market.quotas[solution.conflict].to_list()
        names = listed(model["conflict"], 8)
        notes.append(f"The proof ends at {names}: no cutoffs there agree with what the rest of the market forces.")
    if solution.least_affected is not None:
        model["least_affected_proved"] = solution.least_affected
        unproved = "This is the least harmful outcome found."
        unproved += " It is not proved that none affects fewer applicants." * (solution.search != "exhaustive")
        notes.append(NONE_AFFECTS_FEWER if solution.least_affected == figures["applicants_affected"] else unproved)
    # A programme without applicants is no error, but may be a row of totals or a name typed two ways.
    if len(unwanted := _unwanted(data, market)):
        notes.append(f"Nobody applied to {listed(unwanted, 5)}.")
    if data.rulebook and data.rulebook.held.height:
        notes += _holder_notes(published.cutoffs)
    if chances := solved.chances:
        tables["chances"] = chances.table
        uncertain = chances.table.filter(pl.col("chance") < 1)["applicant"].n_unique()
        figures |= {"draws": chances.draws, "depend_on_draw": uncertain}
        notes += _draw_notes(chances, data.settings.draws)
    doubts = [asdict(doubt) for doubt in ties_between_lists(data, published)]
    answer = Answer(solution.status, _headline(data, solution, figures), figures, tables, model, notes, doubts=doubts)
    return with_repair(data, market, solution.repair, answer)


def _without_stable_outcome(solution: Solution, summary: dict[str, Any], model: dict[str, Any]) -> Answer:
    """Under an extension."""
    if rows := solution.rows_in_conflict:
        headline = f"No stable outcome meets the extension's {listed(rows)}{' together' * (len(rows) > 1)}."
    else:
        headline = "The changed model has no stable outcome, even without the constraints that the extension adds."
    note = "The least harmful outcome and the repair are left out, since their search cannot follow an extension."
    return Answer("infeasible", headline, summary, {}, model | {"conflict": list(rows)}, [note])


def _unwanted(data: Round, market: Market) -> pl.Series:
    names = market.lists["programme"] if isinstance(market, ListMarket) else market.quotas
    quotas = pl.DataFrame({"name": names, "kind": market.kinds, "levels": market.top})
    empty = quotas.filter(pl.col("levels").sum().over("name", "kind") == 0)["name"].unique(maintain_order=True)
    return empty.filter(~empty.is_in(data.passed_over["programme"].implode()))


def _holder_notes(cutoffs: pl.DataFrame) -> list[str]:
    name = pl.format("{} ({})", "name", "category") if "category" in cutoffs.columns else "name"
    over = cutoffs.filter(pl.col("holders") > pl.col("quota")).select(name).to_series()
    return [f"More places are held than there are seats at {listed(over, 5)}. They all stand."] if len(over) else []


def _headline(data: Round, solution: Solution, summary: dict[str, Any]) -> str:
    policies = data.tie_policies
    policy = POLICIES[policies[0]] if len(policies) == 1 else "each list's own tie policy"
    placed = f"{summary['placed']:,} of {counted(summary['applicants'], 'applicant')}"
    if solution.status == "optimal" and data.scenario.extension:
        return f"{placed} placed. The outcome is stable, with {policy}, and is the best by the changed model."
    if solution.status == "optimal":
        return f"{placed} placed. This is the stable outcome best for the {data.settings.optimal_for}, with {policy}."
    if solution.status == "feasible":
        return f"{placed} placed. The outcome is stable, with {policy}, but was not proved the best."
    verdict = "No stable outcome exists" if solution.status == "infeasible" else "No stable outcome was found in time"
    exceptions = counted(summary["exceptions"], "exception")
    affected = counted(summary["applicants_affected"], "applicant")
    outcome = f"places {placed} and has {exceptions}, affecting {affected}"
    return f"{verdict} with {policy}. {way_out(solution.repair, placed, outcome)}"


def _draw_notes(chances: Chances, asked: int) -> list[str]:
    notes = [f"The time limit allowed {chances.draws:,} of the {asked:,} draws."] if chances.draws < asked else []
    if chances.unproved:
        draws = counted(chances.unproved, "draw")
        notes.append(f"In {draws} the outcome has exceptions or changed quotas, or is not proved best. They count too.")
    return notes


def _model(data: Round, solved: Solved) -> dict[str, Any]:
    solution, work = solved.solution, solved.solution.work
    if work is None and solution.failing is None:
        return model_record(solved.method, "The time limit came before the method had an outcome.")
    moves_seats = data.rulebook is not None and data.rulebook.moves_seats
    if work is None:
        side = data.settings.optimal_for
        description = f"Deferred acceptance with the {side} proposing: a direct algorithm, with no solver."
        return model_record(solved.method, description + " It ran again until no seat moved." * moves_seats)
    sizes = sum(each.variables for each in work.outcomes), sum(each.constraints for each in work.outcomes)
    sentences = [f"{solved.method.upper()} whole has {_size(*work.whole)}."]
    if moves_seats:
        sentences.insert(0, "Deferred acceptance settled which seats move.")
    if not work.parts:
        sentences.append(_story_of_bounds(solution, work))
    elif work.is_reduced:
        sentences.append(f"The bounds on the cutoffs left {counted(work.applicants_left, 'applicant')} in the model.")
    if work.outcomes:
        sentences.append(_story_of_solver(work, sizes))
    if work.parts and work.stopped_by:
        sentences.append(OBSTACLES[work.stopped_by].format("the rest" if work.outcomes else "the model"))
    if solution.search:
        sentences.append(f"{SEARCHES[solution.search]} gave the outcome shown.")
    return model_record(
        solved.method,
        " ".join(sentences),
        work.outcomes[0].solver if work.outcomes else None,
        *sizes,
        reduced=work.is_reduced,
        variables_before_reduction=work.whole[0],
        constraints_before_reduction=work.whole[1],
        gap=solution.gap,
    )


def _story_of_bounds(solution: Solution, work: ModelWork) -> str:
    if solution.conflict is not None:
        return "Bounds and probing on the cutoffs proved, without the solver, that none are stable."
    if work.stopped_by:
        return "The time limit came before the bounds on the cutoffs were complete."
    return "The bounds on the cutoffs decided every applicant and left the solver nothing to do."


def _story_of_solver(work: ModelWork, sizes: tuple[int, int]) -> str:
    unproved = [each.ending for each in work.outcomes if each.status in ("feasible", "unknown")]
    if work.outcomes[-1].status == "infeasible":
        ending = "proved that no cutoffs are stable"
    else:
        ending = f"stopped without a proof ({unproved[0]})" if unproved else "finished"
    parts = f" in {len(work.outcomes):,} independent parts" if len(work.outcomes) > 1 else ""
    return f"{TITLES[work.outcomes[0].solver]} took {_size(*sizes)}{parts}, and {ending}."


def _size(variables: int, constraints: int) -> str:
    return f"{counted(variables, 'variable')} and {counted(constraints, 'constraint')}"


def _exception_row(market: Market, instability: Instability) -> tuple[str | int, ...]:
    name, kind, remedy = market.quotas[instability.quota], market.kinds[instability.quota], instability.remedy
    title = f"{'Programme' if kind == 'programme' else 'Common quota'} {name}"
    exception = "closed but wanted" if instability.is_closed else "cutoff could drop"
    explanation = f"{title} {_exception_facts(market, instability)}{_advice(remedy)}"
    change, who = (remedy.column, remedy.before, remedy.after), "; ".join(market.applicants[instability.affected])
    return name, kind, exception, len(instability.affected), *change, explanation, who


def _exception_facts(market: Market, instability: Instability) -> str:
    limit, lower, affected = market.limit[instability.quota], market.lower[instability.quota], len(instability.affected)
    if not instability.is_closed:
        more = counted(affected, "more applicant")
        return f"admits {instability.fitting:,} of {limit:,}, and a lower cutoff would admit {more}."
    closure = f"is closed although {affected:,} applicants want it and it needs {lower:,}, who would all be kept."
    if instability.fitting >= lower:
        return f"{closure} Opening it would unsettle other quotas."
    tied = f"the next {instability.next_group:,} are tied"
    return f"{closure} Only {instability.fitting:,} fit its quota of {limit:,}, because {tied}."


def _advice(remedy: Remedy) -> str:
    """Only a change that admits people is advised. One that merely justifies a refusal can halve a quota."""
    if remedy.opens_with is None:
        return ""
    verb = "Raising" if remedy.after > remedy.before else "Reducing"
    change = f"{verb} its {remedy.column.replace('_', ' ')} from {remedy.before:,} to {remedy.after:,}"
    return f" {change} would let it open with {remedy.opens_with:,}."
