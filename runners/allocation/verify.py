"""Judges an allocation that was made elsewhere, and says how far it is from the best."""

from collections.abc import Iterator
from dataclasses import replace

from matricula.inputs.allocation import Preferences
from matricula.inputs.tables.columns import Column
from matricula.inputs.tables.decisions import Submitted, read_decision
from matricula.runners.allocation.audit.figures import figures_of
from matricula.runners.allocation.audit.rules import Allocation, broken_rules
from matricula.runners.allocation.data.market import build_market
from matricula.runners.allocation.solve import Optimisation, check
from matricula.runners.clock import Clock
from matricula.runners.result import Audit
from matricula.runners.wording import counted

ASSIGNMENTS = [Column("applicant", "text"), Column("programme", "text", blanks=True)]
SECONDS_FOR_THE_BEST = 20


def verify(data: Preferences, given: Submitted, clock: Clock) -> Audit:
    check(data)
    table = read_decision(given, "assignments", ASSIGNMENTS)
    table.reject_unknown("applicant", data.applicants["applicant"], "the scenario")
    table.reject_unknown("programme", data.programmes["programme"], "the programmes")
    table.stop_on_faults()
    allocation = Allocation(data, table.frame.select("applicant", "programme").drop_nulls())
    audit, notes = Audit(broken_rules(allocation)), []
    if absent := data.applicants.height - table.frame["applicant"].n_unique():
        notes.append(f"Not in the table, and so counted as unplaced: {counted(absent, 'applicant')}.")
    if audit.passed:
        notes += _against_the_best(
            allocation, clock.share(SECONDS_FOR_THE_BEST / max(clock.left, SECONDS_FOR_THE_BEST))
        )
    return replace(audit, notes=tuple(notes))


def _against_the_best(allocation: Allocation, clock: Clock) -> Iterator[str]:
    data, figures = allocation.data, figures_of(allocation)
    market = build_market(data)
    best = Optimisation(data, market, clock).by_flows()
    own_ranks = allocation.choices.filter("given")["rank"].to_list()
    yield f"This allocation {_outcome(allocation.places['applicant'].n_unique(), own_ranks)}."
    outcome = _outcome(int((market.places_held(best.taken) > 0).sum()), market.rank[best.taken].tolist())
    title = "the best found in a short search" if best.status != "optimal" else "the best"
    yield f"Under the goal {data.settings.aim}, {title} {outcome}."
    if data.has_scores and not data.settings.stable:
        yield f"Blocking pairs, which this scenario allows: {figures['blocking_pairs']:,}."


def _outcome(placed: int, ranks: list[int]) -> str:
    places = f" in {counted(len(ranks), 'place')}" if len(ranks) > placed else ""
    worst = f" and {ranks.count(max(ranks)):,} at rank {max(ranks)}, its worst" if max(ranks, default=1) > 1 else ""
    return f"places {placed:,}{places}, with a total rank of {sum(ranks):,}: {ranks.count(1):,} at rank 1{worst}"
