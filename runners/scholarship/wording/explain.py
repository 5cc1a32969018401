"""Says why an admit got their offer."""

from typing import Any

import numpy as np

from matricula.inputs.errors import listed, quoted
from matricula.inputs.scholarship import Admits
from matricula.inputs.scholarship.admits import CHANCES
from matricula.inputs.tables.columns import Column
from matricula.inputs.wording import percent
from matricula.runners.scholarship.data.response import Ends, Response
from matricula.runners.scholarship.reasons import LOG_ODDS, reasons, standings
from matricula.runners.scholarship.wording.numbers import money, number
from matricula.runners.stored import Stored

MULTIPLIERS = [Column("constraint", "text"), Column("name", "text", blanks=True), Column("multiplier", "number")]


def explain(stored: Stored[Admits], name: str) -> list[str]:
    """The admit's own reason, and then the figures behind it, for the office."""
    own = stored.row(standings(stored).with_columns(reasons(stored)["reason"]), "admit", name)
    settings, (without, with_full) = stored.data.settings, (percent(own[column.name]) for column in CHANCES)
    lines = [
        f"{name} is offered {money(own['scholarship'])}.",
        own["reason"],
        f"They enrol with chance {percent(own['enrol_probability'])} (no aid: {without}; full aid: {with_full}).",
    ]
    curve = _curve(stored.data, own)
    if settings.offers or settings.grid or curve.least[0] >= curve.most[0]:
        return lines
    if stored.is_extended:
        return [*lines, "An extension changed the model, so no price accounts for this offer."]
    if stored.description["status"] != "optimal" and not settings.round_to:
        return [*lines, "The search ended before the best offers were found, so no price accounts for this one."]
    return lines + _prices(stored, own, curve)


def _curve(data: Admits, own: dict[str, Any]) -> Response:
    def of(*names: str) -> list[Any]:
        return [np.array([own.get(name)]) for name in names]

    low, high, without, with_full = of(*(column.name for column in (*LOG_ODDS, *CHANCES)))
    ends = Ends(without, with_full, (low, high) if LOG_ODDS[0].name in own else None)
    curve = Response.through(np.array([own["full_aid"]]), ends, data.settings.response == "logistic")
    return curve.within(*of("least_award", "ceiling", "unmet")).under(data.settings.loan_limit)


def _prices(stored: Stored[Admits], own: dict[str, Any], curve: Response) -> list[str]:
    data, offer = stored.data, own["scholarship"]
    prices = {(rule, name): price for rule, name, price in stored.table("multipliers", MULTIPLIERS).rows()}
    row, cost = data.frame["admit"].index_of(own["admit"]) or 0, curve.marginal_cost(np.array([offer]))[0]
    groups = {"the top group": prices["top_group", None]} if own["top"] else {}
    groups |= {quoted(name): prices["target", name] for name, members in data.members.items() if members[row]}
    price = prices["class_size", None] - prices.get(("most_yield", None), 0) + sum(groups.values())
    tie = prices["total_cost", None] if data.settings.goal == "revenue" else 0.0
    price += tie * data.tuition[row] if data.tuition is not None else 0
    is_funded = any(max(prices["fund", fund], tie) < 1 - 1e-6 for fund, who in data.qualifies.items() if who[row])
    favoured = [group for group, worth in groups.items() if worth > 1e-6 * abs(price)]
    paying = f"The plan pays up to {number(price if price > 1e-7 * cost else 0)}"
    paying += f" in {listed(favoured)}." if favoured else "."
    if is_funded:
        paying += " That is of general money, and restricted funds can pay more for this admit."
    hair, step = 1e-12 * curve.full_aid[0], data.settings.round_to
    is_largest, is_least = offer >= curve.ceiling[0] - hair, offer <= curve.least[0] + hair
    # The prices are those of the offers before rounding.
    is_dearer, is_cheaper = cost > price + 1e-6 * abs(price), cost < price - 1e-6 * abs(price)
    if step and is_funded:
        reason = "Before rounding, the offer goes as far as their funds or the targets take it."
    elif step and ((is_dearer and not is_least) or (is_cheaper and not is_largest)):
        side = "above" if is_dearer else "below"
        reason = f"Rounding to steps of {money(step)} put the offer {side} what that price alone would give."
    elif is_largest:
        reason = "Even the largest offer is worth its cost, so they get all of it."
    elif is_least:
        reason = "More aid is not worth its cost, so they get the least allowed."
    else:
        where = "goes as far as their funds or the targets take it" if is_funded else "is where the two meet"
        reason = f"The offer {where}."
    return [f"Per extra enrolment, raising their offer costs {number(cost)}. {paying}", reason]
