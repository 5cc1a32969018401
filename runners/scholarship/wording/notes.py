"""What a reader should know about an answer, beyond its figures."""

import numpy as np
import polars as pl

from matricula.inputs.errors import quoted
from matricula.inputs.wording import percent
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.wording.numbers import number
from matricula.runners.wording import counted

ASSOCIATION = (
    "The response curves are fitted to past offers, which were not made at random. They show how enrolment went with "
    "aid, not what a different offer would have caused, and the spreads reported leave out the error of the fit."
)
STRAIGHTENED = (
    "The response is linear, as the scenario says or as its solver or method needs. So each curve is a straight line "
    "between the fit's chances at no aid and at full aid. In between it departs from the fit, which may expect another "
    "class from these offers. To use the fit, set response: logistic, and leave method and solver out."
)
NOTABLE_FALL = 0.95
NOTABLE_RISK = 0.01
MOST_FUNDS_NAMED = 5


def on_the_fit(setting: Setting) -> list[str]:
    if setting.fit is None:
        return []
    notes = [ASSOCIATION]
    if setting.fit.is_weak:
        notes.append("The fitted effect of aid is within two standard errors of none, so these offers rest on little.")
    return notes if setting.response.logistic else [*notes, STRAIGHTENED]


def on_need(setting: Setting, offers: Floats) -> list[str]:
    """Sets the neediest quarter of the admits against the quarter with less need that is offered most."""
    settings, needs = setting.data.settings, setting.response.unmet
    needs, offers = needs[needs > 0], offers[needs > 0]
    if not len(needs):
        return []
    quarter = np.searchsorted(np.unique(np.quantile(needs, [0.25, 0.5, 0.75], method="higher")), needs, "right")
    *others, neediest = (quarter == each for each in np.unique(quarter))
    best = max(others, key=lambda members: offers[members].mean(), default=neediest)
    if offers[neediest].mean() >= NOTABLE_FALL * offers[best].mean():
        return []
    low, high = needs[best].min(), needs[best].max()
    span = number(low) if low == high else f"{number(low)} to {number(high)}"
    if settings.grid is None:
        remedy = "A `grid` with bands of need keeps awards in the order of need"
    elif settings.favoured.get("need") == "high":
        remedy = "The `grid` keeps awards in the order of need only among admits who are alike in its other columns"
    else:
        remedy = "A `grid` that favours high need keeps awards in the order of need"
    return [
        f"Offers fall as need rises. The {counted(int(neediest.sum()), 'admit')} with an unmet need of "
        f"{number(needs[neediest].min())} or more would get {number(offers[neediest].mean())} on average, against "
        f"{number(offers[best].mean())} for a need of {span}. {remedy}, and `loan_limit` caps what anyone must borrow."
    ]


def on_funds(funds: pl.DataFrame | None) -> list[str]:
    if funds is None:
        return []
    at_risk = funds.filter((pl.col("chance_overdrawn") >= NOTABLE_RISK) | (pl.col("largest_award") > pl.col("amount")))
    notes = []
    for row in at_risk.sort("chance_overdrawn", "fund", descending=[True, False]).head(MOST_FUNDS_NAMED).to_dicts():
        note = f"The fund {quoted(row['fund'])} is held to its {number(row['amount'])} only on average."
        if row["largest_award"] > row["amount"]:
            note += f" It backs {number(row['largest_award'])} of one award."
        notes.append(f"{note} The chance that it is overdrawn is {percent(row['chance_overdrawn'])}.")
    if (more := at_risk.height - len(notes)) > 0:
        notes.append(f"The table funds has {counted(more, 'more fund')} that may be overdrawn.")
    return notes
