import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.job import Job
from matricula.runners.portfolio.algorithms.dynamic_programming.cost_table import Grid, Steps, fill
from matricula.runners.portfolio.algorithms.greedy import priority_order
from matricula.runners.portfolio.algorithms.methods import run_direct
from matricula.runners.portfolio.data.choice import choices
from matricula.runners.portfolio.data.valuation import eliminate
from matricula.solvers.dispatch import solve
from support.errors import assert_mentions, error_of
from support.markets import seeds
from support.paths import ROOT, shared_cases
from support.portfolios import best_value, random_list

TABLE_1, STARTER = ROOT / "scenarios/portfolio/table-1.yaml", ROOT / "scenarios/portfolio/starter/scenario.yaml"


@pytest.mark.parametrize("case", shared_cases("portfolio"))
def test_shared_case(case):
    for method in [
        "auto",
        "dynamic-programming",
        *([] if "risk_aversion" in case["scenario"] else ["branch-and-bound", "milp"]),
    ]:
        result = matricula.run(case["scenario"], {"method": method})
        assert (result.status, result.summary["value"]) == ("optimal", pytest.approx(case["expect"]["value"], rel=1e-7))


def optimum(scenario, beta=None):
    best = best_value(scenario if beta is None else scenario | {"risk_aversion": beta})
    return None if best is None else float(best)


def value_by(method, job):
    (choice,) = choices(job.data)
    found = run_direct(method, job.data, choice, job.clock)
    assert choice.allows(found.chosen)
    return choice.value(found.chosen)


@settings(max_examples=15)
@given(seeds, st.sets(st.sampled_from(["risk", "early", "groups"])))
def test_whole_runs_equal_enumeration(seed, extensions):
    scenario = random_list(seed, extensions)
    best = optimum(scenario)
    for method in ["auto"] if "risk" in extensions else ["auto", "milp"]:
        result = matricula.run(scenario, {"method": method})
        assert (result.status, result.summary["value"]) == (
            "infeasible" if best is None else "optimal",
            pytest.approx(best),
        )
    if best is not None and "limit" in scenario:
        more = optimum(scenario | {"limit": scenario["limit"] + 1}) - best
        assert result.summary["gain_from_one_more_application"] == pytest.approx(more, abs=1e-9)
    if best is not None:
        for limit, budget, value in result.tables["value_curve"].rows()[::9]:
            assert value == pytest.approx(
                optimum(
                    scenario | {"limit": 99 if limit is None else limit, "budget": 999 if budget is None else budget}
                )
            )
    if best is not None and "risk" in extensions:
        points = result.tables["frontier"]["mean", "variance"].rows()
        for beta in (0, 0.01, 0.1):
            assert max(mean - beta * variance for mean, variance in points) == pytest.approx(optimum(scenario, beta))


@settings(max_examples=15)
@given(seeds, st.sampled_from([0.5, 0.05]))
def test_approximations_keep_their_bounds(seed, epsilon):
    job = Job.load({"problem": "portfolio", "synthetic": {"colleges": 30}, "seed": seed, "epsilon": epsilon}, None)
    best = value_by("dynamic-programming", job)
    assert value_by("branch-and-bound", job) == pytest.approx(best)
    assert (1 - epsilon) * best <= value_by("fptas", job) <= best + 1e-9
    assert 0.9 * best <= value_by("annealing", job) <= best + 1e-9


def test_the_fptas_drops_unaffordable_colleges_first():
    rows = [
        {"college": "A", "probability": 0.4, "utility": 1, "fee": 3},
        {"college": "B", "probability": 1, "utility": 1e9, "fee": 5},
    ]
    result = matricula.run({"problem": "portfolio", "colleges": rows, "budget": 4, "method": "fptas", "epsilon": 0.5})
    assert (result.status, result.summary["value"]) == ("feasible", 0.4)


@settings(max_examples=40)
@given(seeds)
def test_the_fast_order_equals_algorithm_1_and_its_prefixes_are_optimal(seed):
    rng = np.random.default_rng(seed)
    chance, utility = (
        rng.choice([0.02, 0.1, 0.3, 0.6], 40) + rng.random(40) / 50,
        np.sort(rng.integers(1, 30, 40)).astype(float),
    )
    order, gains = priority_order(chance, utility)
    left, ways = utility, np.arange(40)
    grid, steps = Grid.of(np.ones(40, dtype=int), 12), Steps.of(ways, ways, ways < 0)
    by_limit = fill(grid, steps, 1 - chance, chance * utility, np.inf).values[0]
    for size, (college, gain) in enumerate(zip(order[:12], gains, strict=False), 1):
        assert (
            gain == pytest.approx(np.delete(chance * left, order[: size - 1]).max()) == chance[college] * left[college]
        )
        assert gains[:size].sum() == pytest.approx(by_limit[size])
        left = eliminate(chance, left, college)


def test_table_1():
    result = matricula.run(TABLE_1, {"limit": 8})
    assert [name[:2] for name in result.tables["portfolio"]["college"]] == [
        "Ju",
        "Ve",
        "Pl",
        "Me",
        "Ne",
        "Ma",
        "Sa",
        "Ur",
    ]
    assert result.tables["value_curve"]["value"][1:9].round(1).to_list() == [
        84,
        146.7,
        195.1,
        230,
        257.6,
        281.5,
        288.8,
        294.1,
    ]
    assert matricula.run(TABLE_1, {"method": "naive"}).summary["value"] < 195


def test_problem_5_evaluates_a_portfolio_and_problem_6_bounds_it():
    def instance(name):
        return Job.load(TABLE_1, {"method": name}).instance()

    nonlinear = instance("portfolio-nlp")
    nonlinear.apply.set_values({name: int(name[:2] in ("Ju", "Ve", "Pl")) for name in nonlinear.WAYS})
    assert pyo.value(nonlinear.valuation) == pytest.approx(195.096)
    assert solve(instance("portfolio-lp-bound")).objective == pytest.approx(84 + 82.5 + 78)


def test_a_caseload_equals_its_students_one_by_one():
    lists = {f"S{seed}": random_list(seed, {"early"})["colleges"] for seed in range(4)}
    keys = {"problem": "portfolio", "limit": 3, "budget": 60}
    result = matricula.run(
        keys | {"colleges": [row | {"student": name} for name, rows in lists.items() for row in rows]}
    )
    alone = [matricula.run(keys | {"colleges": rows}).summary["value"] for rows in lists.values()]
    assert result.tables["students"]["value"].to_list() == alone


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        (
            {"colleges": [{"college": "A", "probability": 35, "utility": 1, "fee": -1}]},
            ["above 1", "35%", "fee '-1' is below 0"],
        ),
        ({"colleges": [{"college": "A", "probability": "35%", "utility": 1, "fee": 1}] * 2}, ["row 2", "listed twice"]),
        ({"colleges": [{"college": "A", "probability": 0.3, "utility": 1}]}, ["no column 'fee'"]),
        ({"committed": "Fir Sate"}, ["Did you mean 'Fir State'"]),
        ({"group_limits": {"rech": 1}}, ["Did you mean 'reach'"]),
        ({"method": "greedy"}, ["cannot honour early applications"]),
        ({"method": "milp", "risk_aversion": 1}, ["cannot honour risk_aversion"]),
        ({"method": "naive", "colleges.columns.early_probability": None}, ["unequal fees"]),
        ({"method": "fptas", "limit": 4, "colleges.columns.early_probability": None}, ["both a limit and a budget"]),
        ({"method": "portfolio-nlp"}, ["export only"]),
    ],
)
def test_input_errors(keys, parts):
    assert_mentions(error_of(STARTER, keys), *parts)


def test_the_audit_catches_an_altered_list():
    job = Job.load(STARTER, None)
    answer = job.answer()
    for change in ({"apply": True}, {"attend_probability": 0.1}, {"priority": 1}):
        tables = answer.tables | {"portfolio": answer.tables["portfolio"].with_columns(**change)}
        assert not job.audit(dataclasses.replace(answer, tables=tables)).passed
    short = matricula.run(TABLE_1, {"limit": 2})
    job = Job.load(TABLE_1, None)
    assert "48.4 more with" in job.audit(short).findings["finding"][0]


def test_explain_compare_verify_and_export(cli):
    matricula.run(TABLE_1, {"outputs": "csv"}).save("three")
    matricula.run(TABLE_1, {"outputs": "csv", "limit": 4}).save("four")
    assert_mentions(
        cli("explain", "three", "Pluto College").out, "priority 3", "without it is worth 8.678 less", "adds Mercury"
    )
    assert_mentions(
        cli("explain", "three", "Saturn University").out, "Do not apply", "adds Saturn University and drops"
    )
    assert json.loads(cli("compare", "three", "four", "--json").out)["counts"] == {"gains": 1, "loses": 0}
    assert [cli("verify", TABLE_1, f"{name}/portfolio.csv").code for name in ("three", "four")] == [0, 3]
    pl.DataFrame({"college": ["Jupiter University"]}).write_csv("one.csv")
    assert "84, against the optimum of 195.096" in cli("verify", TABLE_1, "one.csv").out
    assert cli("export", STARTER, "m.lp").code == cli("export", STARTER, "m.nl", "--set=method=portfolio-nlp").code == 0
    assert "Alder_College" in Path("m.lp").read_text()
    assert "Raise the limit to 1" in matricula.run(TABLE_1, {"limit": 0, "committed": "Pluto College"}).headline


def test_the_starter_needs_no_compiled_loop():
    script = "import sys, matricula; matricula.run(sys.argv[1]); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script, STARTER], text=True).strip() == "False"


def test_rounding_does_not_decide_between_lists_of_equal_value():
    rows = [("Alder", 0.15, 0.3, 100), ("Birch", 0.25, 0.4, 90), ("Cedar", 0.4, 0.5, 75), ("Elm", 0.5, None, 60)]
    colleges = [dict(zip(("college", "probability", "early_probability", "utility"), row, strict=True)) for row in rows]
    keys = {"limit": 3, "early_decision": "non-binding", "early_limit": 2}
    result = matricula.run({"problem": "portfolio", "colleges": colleges, **keys})
    assert result.tables["portfolio"].filter("apply")["college"].to_list() == ["Alder", "Birch", "Elm"]
