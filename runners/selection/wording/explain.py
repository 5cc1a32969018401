"""Says why an applicant got their decision."""

from typing import Any

import polars as pl
from polars import col

from matricula.inputs.errors import listed
from matricula.inputs.selection import Pool
from matricula.runners.selection.analyses.swaps import binding_limits
from matricula.runners.selection.data.published import (
    APPLICANT,
    RUN,
    decisions,
    name_of_figure,
    printed_figures,
    refills,
)
from matricula.runners.selection.data.solving import TIME_LIMIT
from matricula.runners.selection.reasons import reasons
from matricula.runners.stored import Stored
from matricula.runners.wording import stop_in_words

Row = dict[str, Any]
STEPS = {
    1: "Step 1: they are in the best cohort of every model that was run.",
    3: "Step 3: they complete the list with the best ranks by weight × score, under the quotas.",
    4: "Step 4: several lists tied in step 3, and theirs has the highest total score.",
    5: "Step 5: not chosen for a place, and put on the waiting list.",
    None: "They were chosen neither for a place nor for the waiting list.",
}
COMBINED_STEPS: dict[int | None, str] = {
    1: "Step 1: every scoring admits them.",
    3: "Step 3: they complete the list with those whom the most scorings admit, under the quotas.",
}
EXTENDED_STEPS = {
    1: "Step 1: they are in the best cohort of every model that was run, as the extension changed it.",
    3: "Step 3: they complete the list in the best way by the changed model.",
}


def explain(stored: Stored[Pool], name: str) -> list[str]:
    """The applicant's own reason, then what only the committee may see."""
    pool, selection = stored.data, decisions(stored)
    selection = selection.with_columns(figure=printed_figures(pool, selection["figure"]))
    own = stored.row(selection, "applicant", name)
    verdicts = {
        "admitted": "is admitted",
        "waiting": f"is number {own['waiting_position']} on the waiting list",
        "declined": "declined",
    }
    quotas = dict.fromkeys(limit.quota for limit in pool.limits if name in limit.members)
    return [
        f"{name} {verdicts.get(own['decision'], 'is not admitted')}.",
        f"Their letter: {stored.row(reasons(stored), 'applicant', name)['reason']}",
        "",
        "For the committee:",
        f"They count in: {listed(quotas) or 'no quota'}.",
        *_steps(stored, selection, own),
        *_runs(stored, own),
        *([] if own["declined"] or stored.is_extended else [_comparable(pool, selection, own)]),
    ]


def _steps(stored: Stored[Pool], selection: pl.DataFrame, own: Row) -> list[str]:
    rows = refills(stored, selection)
    heir = [_heir(rows, own)] if own["declined"] else []
    if own["replaces"]:
        return [*_refill(stored, rows, own), *heir]
    if own["declined"] and own["step"] is None:
        return ["They had no place to give up, and are passed over on the waiting list and in any refill."]
    if stored.table("runs", RUN).is_empty():
        step = f"{_stop(stored)} before the procedure could take its steps."
    else:
        steps = STEPS | (EXTENDED_STEPS if stored.is_extended else {})
        if len(stored.data.scores) > 1:
            steps |= COMBINED_STEPS | ({3: steps[3]} if stored.is_extended else {})
        step = steps[own["step"]]
    return [step, *heir]


def _stop(stored: Stored[Pool]) -> str:
    return stop_in_words(stored.description.get("model", {}).get("stopped_by") or TIME_LIMIT)


def _made_with(rows: pl.DataFrame, **own: str) -> pl.DataFrame:
    """The refills that were made at one time with the one that stands for this `applicant`, or `replaces` them."""
    return rows.join(rows.filter(undone=False, **own), "after", how="semi", nulls_equal=True, maintain_order="left")


def _refill(stored: Stored[Pool], rows: pl.DataFrame, own: Row) -> list[str]:
    together = _made_with(rows, applicant=own["applicant"])
    place = f"Step 6: they took the place that {own['replaces']} declined"
    if stored.is_extended:
        return [f"{place}, by the changed model."]
    if own["refill"] == "alone":
        return [f"{place}, as the first on the waiting list who keeps every quota met."]
    if together.height == 1:
        lines = [f"{place}, which nobody on the waiting list could take within the quotas."]
    else:
        others = listed(name for name in together["applicant"] if name != own["applicant"])
        lines = [
            f"Step 6: single swaps could not refill the places of {listed(together['replaces'])} within the quotas, "
            f"so they took them together with {others}."
        ]
    if own["refill"] == "past_the_list":
        lines.append("They were not on the waiting list: the refill had to go on down the ranking.")
    if stored.description["status"] == "feasible":
        return [*lines, f"{_stop(stored)} before this was proved the best refill."]
    if together["after"].has_nulls():
        return [*lines, "No refill that meets the quotas takes back fewer offers."]
    refill = "refill" if "past_the_list" in together["refill"] else "refill from the waiting list"
    return [*lines, f"No {refill} met the quotas then with a smaller sum of positions."]


def _heir(rows: pl.DataFrame, own: Row) -> str:
    together = _made_with(rows, replaces=own["applicant"])
    if together.height > 1:
        return f"The places of {listed(together['replaces'])} went to {listed(together['applicant'])} together."
    return (
        f"Their place went to {together['applicant'][0]}." if together.height else "Their place could not be refilled."
    )


def _runs(stored: Stored[Pool], own: Row) -> list[str]:
    total = stored.table("runs", RUN).height
    runs = stored.table("run_members", [*RUN, APPLICANT]).filter(applicant=own["applicant"])
    numbers = runs.group_by("scoring", "model", maintain_order=True).agg(col("run").cast(pl.String).str.join(", "))
    several = len(stored.data.scores) > 1
    weight = f"{own['weight']:g} scorings admit them" if several else f"their weight is {own['weight']:.4g}"
    details = [f"  {f'{scoring}, ' if several else ''}{model}: run {each}" for scoring, model, each in numbers.rows()]
    return [f"They are in {runs.height} of the {total} runs, and {weight}.", *details]


def _comparable(pool: Pool, selection: pl.DataFrame, own: Row) -> str:
    """The last-ranked holder of a place that this applicant could fill with every quota still met."""
    admitted = selection.filter(decision="admitted").sort("rank", descending=True)
    name, binds = own["applicant"], binding_limits(pool.limits, frozenset(admitted["applicant"]))
    if own["decision"] == "admitted":
        for limit in pool.limits:
            admitted = admitted.filter(col("applicant").is_in(limit.members) == (name in limit.members))
    for holder in admitted.iter_rows(named=True):
        if holder["applicant"] == name:
            return "They hold the last place among those in the same quotas."
        if not binds[name].broken_by_replacing(binds[holder["applicant"]]):
            figure = f"a {name_of_figure(pool)} of {holder['figure']}"
            who = f"{holder['applicant']} (ranked {holder['rank']:,}, with {figure})"
            return f"The last comparable place, one that they could hold under the quotas, is held by {who}."
    return "No place is comparable: giving them any admitted applicant's place would break a quota."
