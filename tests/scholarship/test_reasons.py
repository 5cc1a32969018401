"""Each admit's reason, and the figures by group."""

import json
import random
import re
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.reports.page import page_of
from matricula.runners.scholarship.analyses import tradeoffs
from matricula.runners.scholarship.wording.explain import explain
from support.errors import assert_mentions
from support.markets import seeds
from support.offers import answer_to, few
from support.paths import ROOT

pytestmark = pytest.mark.usefixtures("short_tradeoffs")
EXAMPLES = ROOT / "scenarios/scholarship"


def letters(cli, folder):
    assert cli("explain", folder, "--all", "--out", f"letters-{len(str(folder))}.csv").code == 0
    return pl.read_csv(f"letters-{len(str(folder))}.csv", infer_schema_length=None)


@pytest.mark.parametrize("name", ["funds", "grid", "merit", "given-offers", "first release"])
def test_reasons_give_each_admit_their_own_figures(name, cli):
    if name == "first release":
        folder = ROOT / "tests/stored/format-1/scholarship"
    else:
        result = matricula.run(EXAMPLES / f"{name}.yaml", {"outputs": "csv"})
        folder = result.save(name)
    rows = letters(cli, folder)
    assert name == "first release" or rows["reason"].to_list() == result._reasons()["reason"].to_list()
    assert not rows["reason"].str.contains_any(rows["admit"].to_list()).any()
    for own, reason in zip(pl.read_csv(folder / "offers.csv").to_dicts(), rows["reason"], strict=True):
        offer, loan = (f"{own[key]:,.2f}".removesuffix(".00") for key in ("scholarship", "loan"))
        assert reason.startswith(
            "You are not offered" if offer == "0" else f"You are offered a scholarship of {offer}."
        )
        assert loan == "0" or f"leaves {loan} of" in reason or f"unmet need is {loan}." in reason


def test_each_reason_names_what_decided_it():
    admits = (0, 0.2, 0.6), (4000, 0.1, 0.9), (30000, 0.01, 0.99), (46000, 0.8, 0.81), (9000, 0.5, 0.5)
    keys = {"least_award": 500, "most_award": 8000, "loan_limit": 40000, "goal": "revenue", "tuition": 50000}
    reasons = matricula.run(few(*admits, **keys))._reasons()["reason"]
    assert (
        reasons[0] == "You are not offered a scholarship. You have no unmet need, and no scholarship goes beyond need."
    )
    assert_mentions(reasons[1], "of 4,000. It covers all", "most tuition after aid", "from 10.0% to 90.0%.")
    assert_mentions(reasons[2], "of 8,000.", "largest award allowed for you is 8,000")
    assert_mentions(reasons[3], "of 6,000.", "borrow more than 40,000", "more aid would not serve")
    assert_mentions(reasons[4], "of 500.", "least award allowed for you is 500", "not expected to change")


def test_explain_adds_up_the_prices_of_an_admits_groups(cli):
    for name, words in (("targets", "in the top group, 'engineers'"), ("revenue", "in the top group")):
        tables = (result := matricula.run(EXAMPLES / f"{name}.yaml", {"outputs": "csv"})).tables
        rows = tables["offers"].join(pl.read_csv(EXAMPLES / "synthetic-admits.csv"), "admit")
        inside = rows.filter(
            pl.col("scholarship").is_between(1001, 29999), pl.col("loan") > 0, pl.col("quality_rank") < 51
        )
        told = " ".join(cli("explain", result.save(name), inside.filter(field="engineering")["admit"][0]).out.split())
        cost, price = (told.split(start)[1].split()[0].strip(".") for start in ("offer costs ", "pays up to "))
        assert cost == price and words in told


def explained(scenario):
    job = Job.load(scenario, None)
    answer = job.answer()
    stored = job.published(Path(), {"status": answer.status, "model": answer.model}, answer.tables)
    return answer, {admit: " ".join(explain(stored, admit)) for admit in answer.tables["offers"]["admit"]}


@settings(max_examples=25)
@given(seeds)
def test_what_explain_says_agrees_with_its_figures_and_with_the_run_without_rounding(seed):
    rng = random.Random(seed)
    admits = [(rng.choice([5000, 7300.5]), rng.choice([0.1, 0.35]), rng.choice([0.5, 0.9])) for _ in range(3)]
    aim = rng.choice([{"target_yield": rng.uniform(1.1, 1.45)}, {"budget": rng.uniform(500, 9000)}])
    limits = rng.choice([{}, {"most_award": 4999, "target_yield": 1.1}, {"loan_limit": 4500, "target_yield": 1.4}])
    scenario = few(*admits, **(limits or aim), response=rng.choice(["linear", "logistic"]))
    exact = answer_to(scenario).tables["offers"]["scholarship"]
    answer, told = explained(scenario | {"round_to": rng.choice([None, 1000, 700])})
    for (name, offer), unrounded, (need, *_) in zip(answer.tables["offers"][:, :2].rows(), exact, admits, strict=True):
        text, largest = told[name], min(need, limits.get("most_award", need))
        cost, price = (
            float(each.replace(",", "")) for each in re.search(r"costs (\S+)\. .* to (\S+)\.", text).groups()
        )
        assert "Even the largest" not in text or (cost <= price and offer == unrounded == largest)
        assert "not worth its cost" not in text or (cost >= price and offer == pytest.approx(unrounded))
        assert "where the two meet" not in text or cost == pytest.approx(price, abs=1)
        assert "offer above" not in text or (cost >= price and offer > unrounded)
        assert "offer below" not in text or (cost <= price and offer < unrounded)
        assert ("largest award allowed" in text) == (offer == largest < need)
        assert ("covers all" in text) == (offer == need)
        assert "borrow more than" not in text or need - offer + 1000 > limits["loan_limit"]


def test_an_offer_that_rounding_raised_is_not_called_worth_its_cost():
    told = explained(few((5000, 0.1, 0.5), (5000, 0.1, 0.9), round_to=1000, target_yield=1.2))[1]
    assert_mentions(told["A"], "costs 11,250", "pays up to 9,167", "Rounding to steps of 1,000 put the offer above")


def test_a_grids_bands_are_shown_beside_the_need_that_they_go_by():
    result = matricula.run(EXAMPLES / "grid.yaml")
    (shown,) = (listing.rows for listing in page_of(result).listings if listing.file == "offers")
    rows, bands = shown.join(result._reasons(), "admit"), result.tables["grid"]["need_band"].unique(maintain_order=True)
    for need, band, unmet, reason in rows["need", "need_band", "unmet_need", "reason"].rows():
        assert band == bands[(need >= 15000) + (need >= 30000)] and f"For need {band}" in reason
        assert (f"before outside aid, which is {need:,.0f}" in reason) == (unmet < need)


def test_outcomes_and_changes_by_group(cli):
    keys = {"group_by": "field", "outputs": "csv", "method": "price-search"}
    before, after = (matricula.run(EXAMPLES / f"{name}.yaml", keys) for name in ("quadratic", "targets"))
    fields = pl.read_csv(EXAMPLES / "synthetic-admits.csv")["field"]
    for group in after.tables["groups"].to_dicts():
        own = after.tables["offers"].filter(fields == group["value"])
        means = [own[name].mean() for name in ("scholarship", "loan", "enrol_probability")]
        assert [group[name] for name in ("mean_award", "mean_loan", "share_enrolling")] == pytest.approx(means)
        assert (group["applicants"], group["offered"]) == (own.height, own.height)
    told = json.loads(cli("compare", before.save("before"), after.save("after"), "--json").out)
    rise = after.tables["offers"]["scholarship"].round(2) - before.tables["offers"]["scholarship"].round(2)
    assert told["counts"] == {"gains": (rise > 0).sum(), "loses": (rise < 0).sum()}
    assert "engineering" in cli("compare", "before", "after").out


def test_a_settings_trade_offs_print_alike_and_apart(monkeypatch):
    monkeypatch.setattr(tradeoffs, "POINTS", 11)
    result = matricula.run(few((8000, 0.7, 0.9), (12000, 0.6, 0.8), target_yield=1.5))
    (shown,) = (listing.rows for listing in page_of(result).listings if listing.file == "tradeoffs")
    assert shown.filter(parameter="target_yield")["value"].to_list() == [f"{1.3 + k / 50:.2f}" for k in range(21)]
    assert shown.filter(parameter="loan_limit")["value"].to_list() == [f"{1200 * k:,}" for k in range(11)]


@pytest.mark.parametrize("ranks", [{}, {"quality_rank": 7}], ids=["unranked", "ranked"])
def test_the_report_shows_a_rank_only_where_one_was_given(ranks):
    admit = {"need": 8000, "probability_no_aid": 0.2, "probability_full_aid": 0.8} | ranks
    page = page_of(matricula.run({"problem": "scholarship", "admits": [admit], "target_yield": 0.5}))
    assert ("quality_rank" in page.listings[0].rows.columns) == bool(ranks)
    assert ("Offers by rank" in [chart.title for chart in page.charts]) == bool(ranks)
