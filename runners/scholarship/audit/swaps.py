"""Judges what a solver claims of all grids, or of all rounded offers. No single swap may prove it wrong."""

import numpy as np

from matricula.inputs.scholarship import Admits
from matricula.runners.result import Answer, Audit, Grounds, unless
from matricula.runners.scholarship.audit.claims import Floats, Malformed, by_admit, figure
from matricula.runners.scholarship.audit.curves import Curves
from matricula.runners.scholarship.audit.grid import Cells, Whole, cells_of
from matricula.runners.scholarship.audit.money import general_money, is_general_money
from matricula.runners.scholarship.audit.rules import (
    BUDGET_RULE,
    Breaches,
    faults_but_for_the_budget,
    own_breaches,
    rows_of,
)

BETTER = 1e-6
"""A swap must win by this share of the goal and of the goal's largest step."""
MOST_MOVES, MOST_TRIED = 1_000, 20


def judge_best_levels(data: Admits, curves: Curves, offers: Floats) -> tuple[Breaches, Grounds]:
    subject = "grid" if data.bands else "rounding"
    is_beaten = has_better_swap(data, curves, offers, data.settings.seeks, keeps_budget=True)
    breaches = {f"No other {subject} does better": unless(not is_beaten, "Moving one or two awards by a step does.")}
    explanation = f"The solver proved that no {subject} is better. The audit found no better one a single swap away."
    return breaches, Grounds("solver", explanation)


def judge_no_choice(data: Admits, answer: Answer, curves: Curves) -> tuple[list[str], Grounds]:
    if not (data.bands or data.settings.round_to):
        raise Malformed("The scenario has neither a grid nor round_to.")
    subject, faults, budget = "grids" if data.bands else "rounded offers", [], data.settings.budget
    for key in (key for key in ("least_budget", "sufficient_budget") if answer.summary.get(key) is not None):
        offers, claimed = by_admit(data, answer, "cheapest_offers", "scholarship"), figure(answer.summary, key)
        faults += faults_but_for_the_budget(data, offers, curves.chance(offers))
        if not is_general_money(data, offers * curves.chance(offers), claimed):
            faults.append(f"{key} is not what the cheapest offers need.")
        if budget is None or claimed <= budget:
            faults.append("The cheapest offers are within the budget.")
        if key == "least_budget" and not faults and has_better_swap(data, curves, offers, "cost", keeps_budget=False):
            faults.append(f"Some {subject} need less than least_budget.")
    return faults, Grounds("solver", f"The solver proved that no {subject} will do.")


def has_better_swap(data: Admits, curves: Curves, offers: Floats, seeks: str, keeps_budget: bool) -> bool:
    """One award a step up or down, or two at once. Their sums pick the likeliest, which are then held to every rule."""
    cells = cells_of(data) if data.bands else _each_alone(data, curves)
    levels, chances, rows = cells.levels_of(offers), curves.chance(offers), rows_of(data)
    tuition = 0.0 if data.tuition is None else data.tuition.to_numpy()

    def losses(own: Floats) -> Floats:
        per_enrolment = -1.0 if seeks == "class" else own - tuition * (seeks == "revenue")
        return np.asarray(per_enrolment * curves.chance(own))

    def goal(own: Floats) -> float:
        return general_money(data, losses(own)) if seeks == "cost" else float(losses(own).sum())

    # By move: the change in the goal, in the cost, and in each row's surplus. The first move changes nothing.
    moves, changes = [(0, 0)], [np.zeros(2 + len(rows))]
    is_open = data.settings.target_yield is None
    for rise in (-1, 1):
        moved = cells.offers((levels + rise).clip(0)[cells.of_admit])
        gained = curves.chance(moved) - chances
        effects = [losses(moved) - losses(offers), moved * curves.chance(moved) - offers * chances]
        effects += [(row.signed - row.share * is_open) * gained for row in rows]
        totals = np.column_stack([cells.total(each) for each in effects])
        is_possible = cells.may_move(levels, rise) & (cells.total(moved < curves.least * (1 - 1e-13)) == 0)
        for cell in np.flatnonzero(is_possible & (cells.total(moved != offers) > 0))[: MOST_MOVES // 2].tolist():
            moves.append((cell, rise))
            changes.append(totals[cell])
    first, second = np.triu_indices(len(moves), 1)
    swaps = np.array(changes)[first] + np.array(changes)[second]
    size = float(chances.sum()) if data.settings.target_yield is None else data.settings.target_yield
    surpluses = np.array([row.surplus(chances, size, 0) for row in rows])
    margin = BETTER * (np.abs(losses(offers)).sum() + np.abs(np.array(changes)[:, 0]).max())
    is_likely = (swaps[:, 0] < -margin) & (swaps[:, 2:] + surpluses >= -1e-13 * size).all(axis=1)
    budget = data.settings.budget if keeps_budget else None
    if budget is not None and not data.qualifies:
        is_likely &= offers @ chances + swaps[:, 1] <= budget
    likely = np.flatnonzero(is_likely)
    for swap in likely[np.argsort(swaps[likely, 0])][:MOST_TRIED]:
        tried = levels.copy()
        for cell, rise in (moves[first[swap]], moves[second[swap]]):
            tried[cell] += rise
        rival = cells.offers(tried[cells.of_admit])
        breaches = own_breaches(data, rival, curves.chance(rival))
        keeps_rules = Audit({rule: own for rule, own in breaches.items() if rule != BUDGET_RULE}).passed
        is_paid_for = budget is None or general_money(data, rival * curves.chance(rival)) <= budget
        if keeps_rules and is_paid_for and goal(rival) < goal(offers) - margin:
            return True
    return False


def _each_alone(data: Admits, curves: Curves) -> Cells:
    """With round_to and no grid, each admit is a cell."""
    step, admits = data.settings.round_to, np.arange(len(curves.least))
    assert step

    def offers(level: Whole | int) -> Floats:
        return np.asarray(np.minimum(curves.ceiling, curves.least + level * step))

    top_level = int(min(np.ceil((curves.ceiling - curves.least) / step).max(), 2**60))
    return Cells(admits, top_level, offers, {admit: [] for admit in admits.tolist()})
