"""The tables of an answer."""

import polars as pl

from matricula.runners.scholarship.analyses import risk
from matricula.runners.scholarship.data.funds import RESTRICTED_WEIGHT
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import InConflict

Tables = dict[str, pl.DataFrame]
FUND_COLUMNS = ["fund", "amount", "expected_spending", "largest_award", "chance_overdrawn"]


def offers_table(setting: Setting, offers: Floats) -> pl.DataFrame:
    response = setting.response
    return setting.data.frame.select("admit").with_columns(
        scholarship=offers, loan=(response.unmet - offers).clip(0), enrol_probability=response.chance(offers)
    )


def curve_tables(setting: Setting) -> Tables:
    ends = setting.ends
    curves = setting.data.frame.select("admit", "quality_rank", "top", pl.when("has_need").then("need"), "outside_aid")
    curves = curves.with_columns(probability_no_aid=ends.without, probability_full_aid=ends.with_full)
    if ends.log_odds:
        curves = curves.with_columns(log_odds_no_aid=ends.log_odds[0], log_odds_full_aid=ends.log_odds[1])
    fitted = {"fit": setting.fit.coefficients, "calibration": setting.fit.calibration} if setting.fit else {}
    return {"curves": curves, **fitted}


def prices_table(setting: Setting, prices: Floats, *others: tuple[str, str | None, float]) -> pl.DataFrame:
    rows = [(row.name, row.label, price) for row, price in zip(setting.aim.rows, prices.tolist(), strict=True)]
    schema = {"constraint": pl.String, "name": pl.String, "multiplier": pl.Float64}
    return pl.DataFrame([*rows, *others], schema, orient="row")


def limit_tables(conflict: InConflict) -> Tables:
    """For each limit that is published, the multipliers that prove it."""
    reach, proofs = conflict.reach, {f"within_reach {row.title}": limit.prices for row, limit in conflict.limits}
    if reach and not conflict.setting.is_open:
        ends = {"least_yield": reach.least_prices, "most_yield": reach.most_prices}
        proofs |= {name: prices for name, prices in ends.items() if prices is not None}
    parts = [
        prices_table(conflict.setting, own).select(pl.lit(name).alias("limit"), pl.all())
        for name, own in proofs.items()
    ]
    return {"limit_multipliers": pl.concat(parts)} if parts else {}


def proof_tables(setting: Setting, plan: Plan) -> Tables:
    money: list[tuple[str, str | None, float]] = []
    money += [("fund", name, price) for name, price in zip(setting.funds.names, plan.fund_prices.tolist(), strict=True)]
    if setting.seeks == "revenue" or (setting.funds.names and plan.tie != RESTRICTED_WEIGHT):
        money.append(("total_cost", None, plan.tie))
    limit = {} if plan.class_limit is None else {"class_limit": prices_table(setting, plan.class_limit)}
    return {"multipliers": prices_table(setting, plan.prices, *money), **limit}


def target_tables(setting: Setting, offers: Floats) -> Tables:
    aim, chances = setting.aim_of(offers), setting.response.chance(offers)
    rows = [
        (row.label, int(row.members.sum()), wanted, float(chances[row.members].sum()))
        for row, wanted in zip(aim.rows, aim.wanted.tolist(), strict=True)
        if row.label is not None
    ]
    return (
        {"targets": pl.DataFrame(rows, ["target", "admits", "at_least", "expected_yield"], orient="row")}
        if rows
        else {}
    )


def comparison_table(setting: Setting, policies: dict[str, Floats]) -> pl.DataFrame:
    response, rows = setting.response, []
    for name, offers in policies.items():
        row = {"policy": name, "expected_yield": response.enrolments(offers), "expected_cost": response.cost(offers)}
        if setting.funds.names:
            row["general_cost"] = setting.funds.general_money(response.costs(offers))
        if setting.data.tuition is not None:
            row["net_revenue"] = setting.net_revenue(offers)
        rows.append(row)
    return pl.DataFrame(rows)


def fund_tables(setting: Setting, offers: Floats) -> Tables:
    costs, admits, funds = setting.response.costs(offers), setting.data.frame["admit"], setting.data.settings.funds
    if not (shares := setting.funds.shares(costs)):
        return {}
    spent, chances = [], setting.response.chance(offers)
    for name, share in shares.items():
        amount, backed = funds[name].amount, share * offers
        spent.append(
            (name, amount, float(share @ costs), float(backed.max()), risk.chance_over(backed, chances, amount))
        )
    parts = [
        pl.DataFrame({"admit": admits, "amount": share * offers}).select("admit", pl.lit(name).alias("fund"), "amount")
        for name, share in shares.items()
    ]
    return {
        "funds": pl.DataFrame(spent, FUND_COLUMNS, orient="row"),
        "funding": pl.concat(part.filter(pl.col("amount") > 0) for part in parts).sort("admit", "fund"),
    }
