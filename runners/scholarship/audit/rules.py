"""The rules that offers must keep. Every tolerance is a share of the very thing that it is about."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from matricula.inputs.errors import quoted
from matricula.inputs.scholarship import Admits
from matricula.runners.result import Audit, findings, unless
from matricula.runners.scholarship.audit.claims import ROUNDING, Floats, Mask
from matricula.runners.scholarship.audit.grid import off_the_grid
from matricula.runners.scholarship.audit.money import general_money

Breaches = dict[str, pl.DataFrame]
SOLVER_TOLERANCE = 1e-6
BUDGET_RULE, STEP_RULE = "The budget holds", "Offers are whole steps, or the full need"


@dataclass(frozen=True)
class Row:
    """A floor under the enrolments of some admits: a count, and a share of the class. A sign of −1 makes a ceiling."""

    name: str
    rule: str
    subject: str
    members: Mask
    share: float
    count: float = 0.0
    label: str | None = None
    sign: int = 1

    @property
    def signed(self) -> Floats:
        return np.where(self.members, float(self.sign), 0.0)

    def wanted(self, size: float) -> float:
        return self.sign * self.count + self.share * size

    def surplus(self, chances: Floats, size: float, tolerance: float) -> float:
        """Beyond what is wanted, and this share of it."""
        return self.sign * float(chances[self.members].sum()) - self.wanted(size) - tolerance * abs(self.wanted(size))


def rows_of(data: Admits) -> list[Row]:
    settings, top = data.settings, data.frame["top"].to_numpy()
    everyone, the_class = np.ones_like(top), "The expected class is"
    rows = [
        Row("class_size", "The expected class reaches the target", the_class, everyone, 1.0),
        Row(
            "top_group", "The top group yields its share", "The top group yields", top, settings.top_yield_share or 0.0
        ),
    ]
    for name, members in data.members.items():
        rule, target = f"The target {quoted(name)} is met", settings.targets[name]
        rows.append(Row("target", rule, "The group yields", members.to_numpy(), target.share, target.count, name))
    if (most := settings.most_yield) is not None:
        rows.append(
            Row("most_yield", "The expected class is within most_yield", the_class, everyone, 0.0, most, sign=-1)
        )
    return rows


def is_minimum(data: Admits) -> bool:
    settings = data.settings
    is_loosened = settings.goal == "revenue" or (settings.loan_limit, settings.round_to, settings.grid) != (None,) * 3
    return settings.target_yield is not None and is_loosened


def faults_but_for_the_budget(data: Admits, offers: Floats, chances: Floats, *excused: str) -> list[str]:
    breaches = own_breaches(data, offers, chances)
    audit = Audit({rule: rows for rule, rows in breaches.items() if rule not in (BUDGET_RULE, *excused)})
    return [f"Of the cheapest offers: {finding}" for finding in audit.findings["finding"].head(5)]


def own_breaches(data: Admits, offers: Floats, chances: Floats) -> Breaches:
    """Of computed offers, which are held to their last digits, or under an extension to a solver's tolerance."""
    is_solvers_own = data.scenario.extension and not (data.settings.grid or data.settings.round_to)
    tolerance = SOLVER_TOLERANCE if is_solvers_own else ROUNDING
    breaches = _breaches(data, offers, chances, 1e-13 * data.magnitudes.to_numpy(), tolerance, 0, tolerance)
    if (target := data.settings.target_yield) is not None and not is_minimum(data):
        above = f"The expected class is {chances.sum():,.12g}, above {target:,.12g}."
        breaches["The expected class is no more than the target"] = unless(
            chances.sum() <= target * (1 + tolerance), above
        )
    return breaches


def typed_breaches(data: Admits, offers: Floats, chances: Floats) -> Breaches:
    """Of offers made elsewhere, which may have been cut to cents. The target is a minimum."""
    need = data.magnitudes.to_numpy()
    return _breaches(data, offers, chances, np.minimum(0.005, 1e-4 * need) + 1e-13 * need, 1e-6, 1e-6, ROUNDING)


def _breaches(
    data: Admits, offers: Floats, chances: Floats, slack: Floats, shortfall: float, overrun: float, blur: float
) -> Breaches:
    """`slack` is in money, for each offer. The targets and the budget may be missed by the next two shares.

    Each cost is taken to be smaller by the share `blur`.
    """
    settings, full = data.settings, data.frame["full_aid"].to_numpy()

    def offenders(wrong: Mask, fault: str) -> pl.DataFrame:
        rows = pl.DataFrame({"admit": data.frame["admit"], "offer": offers}).filter(wrong)
        return rows.select("admit", finding=pl.format(f"{{}} is offered {{}}, {fault}.", "admit", "offer"))

    outside = (offers < 0) | ((offers > full + slack) & data.frame["has_need"].to_numpy())
    if data.frame["has_need"].any():
        breaches = {"Each offer is within the unmet need": offenders(outside, "outside 0 to the unmet need")}
    else:
        breaches = {"No offer is negative": offenders(outside, "which is negative")}
    least, ceiling = data.frame["least_award"].to_numpy(), data.frame["ceiling"].to_numpy()
    if least.any():
        breaches["No offer is below least_award"] = offenders(offers < least - slack, "which is below least_award")
    if (ceiling < full).any() or not data.frame["has_need"].all():
        breaches["No offer is above most_award"] = offenders(offers > ceiling + slack, "which is above most_award")
    if settings.grid:
        breaches["The offers follow a grid that keeps the favoured order"] = findings(
            *off_the_grid(data, offers, slack)
        )
    if settings.loan_limit is not None:
        too_little = offers < data.unmet_need.to_numpy() - settings.loan_limit - slack
        breaches["No loan exceeds the limit"] = offenders(too_little, "which leaves too large a loan")
    if step := settings.round_to:
        is_step = (
            np.abs(offers - np.round(offers / step) * step) <= 1e-9 * np.abs(offers).clip(0, step) + 1e-14 * offers
        )
        uneven = ~is_step & (np.abs(offers - ceiling) > slack)
        breaches[STEP_RULE] = offenders(uneven, "which is not a whole step")
    size = float(chances.sum()) if settings.target_yield is None else settings.target_yield
    for row in rows_of(data):
        is_stated = {"class_size": settings.target_yield is not None, "top_group": row.share > 0}.get(row.name, True)
        if is_stated:
            enrolled, side = chances[row.members].sum(), "short of" if row.sign > 0 else "above"
            missed = f"{row.subject} {enrolled:,.8g}, {side} {abs(row.wanted(size)):,.8g}."
            breaches[row.rule] = unless(row.surplus(chances, size, -shortfall) >= 0, missed)
    if (budget := settings.budget) is not None:
        general = general_money(data, offers.clip(0) * chances * (1 - blur))
        over = f"The expected cost is {general:,.10g}, above {budget:,.10g}."
        breaches[BUDGET_RULE] = unless(general <= budget * (1 + overrun), over)
    return breaches
