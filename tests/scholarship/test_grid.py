"""Tables of awards, against all the tables that there are."""

from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.job import Job
from support.aid_office import Plain, mixed
from support.errors import assert_mentions, error_of
from support.markets import seeds
from support.offers import answer_to, audited, broken_rules, few, with_table
from support.paths import ROOT

pytestmark = [pytest.mark.usefixtures("short_tradeoffs"), pytest.mark.filterwarnings("error::RuntimeWarning")]
EXAMPLE, BEST = ROOT / "scenarios/scholarship/grid.yaml", "No other grid does better"
ENDS = {"high": 1, "low": -1, "none": 0}


def pair(step=5000, favour=None, **keys):
    """The break is the second admit's need. Aid sways the first four times as much."""
    grid = {"bands": {"need": [40000]}, "step": step, "favour": favour or {}}
    return few((10000, 0.2, 0.6), (40000, 0.2, 0.6), **{"target_yield": 0.8, "grid": grid} | keys)


def awards(answer):
    return answer.tables["grid"]["award"].to_list()


@settings(max_examples=30)
@given(
    seeds,
    st.sampled_from([1e-9, 1, 1, 1e16]),
    st.sampled_from([7000, 10000, "25%", "30%"]),
    st.sampled_from(list(ENDS)),
)
def test_a_grid_is_the_best_of_all_grids(seed, unit, step, end):
    bands, step = {"need": [15000 * unit], "quality_rank": [3]}, step if isinstance(step, str) else step * unit
    scenario = mixed(seed, 6, unit) | {"grid": {"bands": bands, "step": step, "favour": {"quality_rank": end}}}
    (answer, grounds), plain = audited(scenario), Plain(scenario)
    best = plain.best_of(plain.every_grid([1, ENDS[end]]))
    assert answer.status == ("infeasible" if best is None else "optimal")
    assert grounds.rests_on in ("certificate", "solver")
    if best:
        own = plain.best_of(answer.tables["offers"]["scholarship"].to_numpy()[None])
        assert own == pytest.approx(best, rel=1e-6, abs=1e-7 * min(1, unit)) and answer.summary["grid_cost"] >= 0


def test_a_grid_by_hand_and_its_price():
    answer = answer_to(pair())
    assert answer.tables["grid"].drop("cell", "need_band").rows() == [
        pytest.approx((None, 40000, 10000, 1, 0.6, 6000)),
        pytest.approx((40000, None, 10000, 1, 0.3, 3000)),
    ]
    # Individual offers of 9,500 and 2,000 have one marginal cost, and cost 5,950.
    assert answer.summary["grid_cost"] == pytest.approx(9000 - 5950) and "3,050 less" in answer.headline
    assert awards(answer_to(pair(favour={"need": "none"}))) == [10000, 0]
    assert awards(answer_to(pair("25%", target_yield=0.7))) == [0.25, 0.5]
    assert awards(answer_to(pair(2000, round_to=3000))) == [6000, 18000]


def test_an_empty_cell_gets_the_least_that_keeps_the_order():
    scenario = pair(grid={"bands": {"need": [5000, 20000, 30000, 90000]}, "step": 5000})
    assert awards(answer_to(scenario)) == [0, 10000, 10000, 10000, 10000]


def test_bands_of_a_score_are_in_its_own_values():
    scenario = pair(grid={"bands": {"quality_rank": [1300]}, "step": 5000}, quality_order="high")
    scenario["admits"] = [
        row | {"quality_rank": score} for row, score in zip(scenario["admits"], (1400, 1200), strict=True)
    ]
    assert awards(answer_to(scenario)) == [0, 10000]


@pytest.mark.parametrize(("hair", "expected"), [(0, [5000, 5000]), (1e-10, [5000, 10000]), (1e-8, [5000, 10000])])
def test_a_target_a_hair_above_what_a_grid_brings(hair, expected):
    answer = answer_to(pair(target_yield=0.65 + hair))
    assert (answer.status, awards(answer)) == ("optimal", expected)


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({"target_yield": 0.52, "most_yield": 0.53}, ["No grid", "most_yield of 0.53"]),
        ({"target_yield": None, "budget": 700, "least_award": 1000}, ["needs at least 3,250"]),
    ],
)
def test_no_grid_will_do(keys, parts):
    answer, grounds = audited(pair(**keys))
    assert (answer.status, grounds.rests_on) == ("infeasible", "solver")
    assert_mentions(answer.headline, *parts)


def test_a_least_budget_for_a_grid_cannot_be_forged():
    keys = {"target_yield": None, "budget": 700, "least_award": 1000}
    answer, dearer = answer_to(pair(**keys)), answer_to(pair(**keys | {"least_award": 6000}))
    assert broken_rules(pair(**keys | {"budget": 3250}), answer) == {"No offers can meet the scenario"}
    assert broken_rules(pair(**keys), dearer) == {"No offers can meet the scenario"}


def test_forged_grids_are_caught():
    scenario = pair()
    honest = answer_to(scenario)
    assert broken_rules(scenario, answer_to(scenario, target_yield=0.95)) == {BEST}
    assert broken_rules(scenario, replace(answer_to(scenario, target_yield=0.95), status="feasible")) == set()
    for other in (pair(favour={"need": "none"}), pair(1000)):
        assert broken_rules(scenario, answer_to(other)) == {"The offers follow a grid that keeps the favoured order"}
    for column in ("award", "admits", "expected_cost", "need_from"):
        forged = with_table(honest, "grid", **{column: pl.col(column) * 2})
        assert broken_rules(scenario, forged) == {"The published grid gives these offers"}


def test_a_large_grid_rests_on_the_solver_and_one_swap_refutes_a_dearer_one():
    job = Job.load(EXAMPLE, None)
    best, dearer = job.answer(), Job.load(EXAMPLE, {"target_yield": 90.5}).answer()
    assert job.audit(best).grounds.rests_on == "solver"
    assert job.audit(dearer).findings["rule"].to_list() == [BEST]


def test_a_solver_that_stops_early_gives_a_feasible_grid():
    answer, _ = audited(EXAMPLE, **{"solver.options.mip_rel_gap": 0.5})
    assert answer.status == "feasible" and 0 < answer.model["gap"] <= 0.5


def test_every_command_takes_a_grid(cli):
    result = matricula.run(pair())
    page = (result.save("grid") / "report.html").read_text()
    assert_mentions(page, "The table of awards", "Need 40,000 or more", "The grid of awards", "individual offers")
    assert "the table of awards gives 10,000" in cli("explain", "grid", "B").out
    assert cli("verify", "grid/scenario.yaml", "grid/offers.csv").code == 0
    Path("other.csv").write_text("admit,scholarship\nA,10000\nB,5000\n")
    assert "less than a less favoured cell" in cli("verify", "grid/scenario.yaml", "other.csv").out
    assert cli("export", "grid/scenario.yaml", "m.lp").code == 0 and "reaches(1,2)" in Path("m.lp").read_text()
    assert matricula.run_model(matricula.formulation("offers-grid"), "grid/scenario.yaml").passed
    assert matricula.run("grid/scenario.yaml").summary == result.summary


@pytest.mark.parametrize(
    ("scenario", "parts"),
    [
        (pair(0.05), ["grid.step", "too many", "5%"]),
        (pair(0), ["above 0"]),
        (pair(favour={"kind": "high"}), ["'kind'", "not under 'bands'"]),
        (pair(grid={"bands": {"need": [3, 2]}, "step": 500}), ["do not rise"]),
        (pair(grid={"bands": {"gpa": [3]}, "step": 500}), ["no column 'gpa'", "grid.bands"]),
        (pair(solver={"name": "ipopt"}), ["cannot solve an integer program"]),
        (pair(method="price-search"), ["offers-grid"]),
    ],
)
def test_input_errors(scenario, parts):
    assert_mentions(error_of(scenario), *parts)
