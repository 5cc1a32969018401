"""The model's answer is the answer, as it is shipped or as an extension changes it."""

import runpy

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matricula
from matricula.job import Job
from matricula.models.portfolio import portfolio_lp_bound, portfolio_milp, portfolio_nlp
from matricula.runners.portfolio.analyses import value_curve
from support.errors import assert_mentions, error_of
from support.markets import seeds
from support.paths import ROOT
from support.portfolios import allowed_lists, random_list, value_of, ways_in

SCENARIOS = ROOT / "scenarios/portfolio"
STARTER, TABLE_1, CASELOAD = (SCENARIOS / f"{name}.yaml" for name in ("starter/scenario", "table-1", "own-settings"))
GALLERY = SCENARIOS / "extensions/two_near_home.py"
two_near_home = runpy.run_path(str(GALLERY))["extend"]


@pytest.fixture(autouse=True)
def short_curves(monkeypatch):
    monkeypatch.setattr(value_curve, "CURVE_POINTS", 3)


def applied(result):
    return sorted(result.tables["portfolio"].filter("apply")["college"])


def colleges(*rows, **keys):
    columns = ("college", "probability", "utility", "fee", "region")
    return {"problem": "portfolio", "colleges": [dict(zip(columns, row, strict=False)) for row in rows], **keys}


def fewest(model):
    model.del_component("valuation")
    model.applications = pyo.Objective(rule=lambda m: sum(m.apply[way] for way in m.WAYS))


@pytest.mark.parametrize("keys", [{"solver.name": "highs"}, {"method": "milp"}, {"solver.options.random_seed": 1}])
def test_a_change_to_the_model_file_changes_the_run(monkeypatch, keys):
    result = matricula.run(TABLE_1, keys)
    assert (result.status, result.model["solver"], result.audit["status"]["rests_on"]) == ("optimal", "highs", "solver")
    assert applied(result) == applied(matricula.run(TABLE_1))
    changed = portfolio_milp.model.clone()
    fewest(changed)
    monkeypatch.setattr(portfolio_milp, "model", changed)
    result = matricula.run(TABLE_1, keys)
    assert (result.status, applied(result)) == ("feasible", [])


@pytest.mark.parametrize(
    ("name", "module"), [("portfolio-nlp", portfolio_nlp), ("portfolio-lp-bound", portfolio_lp_bound)]
)
def test_a_change_to_a_model_for_export_changes_its_instance(monkeypatch, name, module):
    changed = module.model.clone()
    changed.one_only = pyo.Constraint(rule=lambda m: sum(m.apply[way] for way in m.WAYS) <= 1)
    monkeypatch.setattr(module, "model", changed)
    assert Job.load(TABLE_1, {"method": name}).instance().one_only.upper == 1


def test_a_list_that_is_safe_only_within_tolerances_is_cut_off():
    scenario = colleges(("Top", 0.5, 90), ("Mid", 0.5, 80), ("Low", 0.6, 1), limit=2, method="milp")
    assert applied(matricula.run(scenario, {"no_offer_limit": 0.25})) == ["Mid", "Top"]
    result = matricula.run(scenario, {"no_offer_limit": 0.249999999999999})
    assert (result.status, applied(result)) == ("optimal", ["Low", "Top"])
    result = matricula.run(scenario, {"limit": 3, "no_offer_limit": 0.099999999999999})
    assert (result.status, result.model["solver"]) == ("infeasible", "highs")


def test_the_model_pays_for_nothing_behind_a_certain_offer():
    scenario = colleges(("Sure", 1, 9, 1), *((f"C{n}", 0.5, n, 1) for n in range(1, 6)), method="milp")
    assert applied(matricula.run(scenario)) == ["Sure"]


@pytest.mark.parametrize("key", ["risk_aversion", "correlation"])
def test_what_the_model_cannot_hold_is_refused(key):
    assert_mentions(error_of(STARTER, {key: 0.5, "method": "milp"}), "method", f"cannot honour {key}")
    assert "The model cannot hold" in " ".join(matricula.run(STARTER, {key: 0.5, "solver.name": "highs"}).notes)
    with pytest.raises(matricula.InputError, match=f"cannot honour {key}, and only a model can be extended"):
        matricula.run(STARTER, {key: 0.5}, extend=fewest)


def test_a_direct_method_ignores_no_solver_or_extension_in_silence():
    assert "uses no solver" in " ".join(matricula.run(TABLE_1, {"method": "greedy", "solver.name": "highs"}).notes)
    with pytest.raises(matricula.InputError, match="greedy uses no model"):
        matricula.run(TABLE_1, {"method": "greedy"}, extend=fewest)


@settings(max_examples=15)
@given(seeds, st.sets(st.sampled_from(["early", "groups"])))
def test_the_gallery_equals_enumeration(seed, features):
    scenario, home = random_list(seed, features), {"C0", "C2", "C3"}
    scenario["colleges"] = [
        row | {"region": "home" if row["college"] in home else "away"} for row in scenario["colleges"]
    ]

    def valid(**keys):
        return [ways for ways in allowed_lists(scenario | keys) if sum(way.college in home for way in ways) >= 2]

    result = matricula.run(scenario, extend=two_near_home)
    assert result.status == ("optimal" if valid() else "infeasible")
    if valid():
        assert ways_in(scenario, result) in valid() and result.audit["status"]["rests_on"] == "solver"
        assert result.summary["value"] == pytest.approx(max(value_of(scenario, ways) for ways in valid()))
        assert result.tables["value_curve"].height >= 2
        for limit, budget, value in result.tables["value_curve"].rows():
            lists = valid(limit=99 if limit is None else limit, budget=999 if budget is None else budget)
            assert value == pytest.approx(max(value_of(scenario, ways) for ways in lists))


def test_an_extended_caseload_has_a_whole_folder_and_claims_no_best(cli):
    assert cli("run", CASELOAD, "--extend", GALLERY, "--out", "near").code == 0
    told = cli("explain", "near", "Ines").out
    assert "Apply to Fir State." in told and "does better" not in told
    told = cli("explain", "near", "Ginkgo College").out
    assert "extension changed the model" in told and "optimum" not in told


def test_a_column_may_differ_by_student():
    rows = [
        {"student": student, "college": college, "probability": 0.5, "utility": utility, "miles": miles}
        for student, distances in (("Ada", (900, 10)), ("Ben", (10, 900)))
        for (college, utility), miles in zip((("Elm", 9), ("Oak", 8)), distances, strict=True)
    ]

    def nearby(model):
        model.miles = pyo.Param(model.WAYS)
        model.nearby = pyo.Constraint(rule=lambda m: sum(m.miles[way] * m.apply[way] for way in m.WAYS) <= 100)

    result = matricula.run({"problem": "portfolio", "colleges": rows}, extend=nearby)
    assert result.tables["portfolio"].filter("apply")["student", "college"].rows() == [("Ada", "Oak"), ("Ben", "Elm")]


def test_an_added_row_may_need_colleges_that_add_nothing():
    scenario = colleges(("Sure", 1, 9, 1, "away"), ("Behind", 0.5, 5, 1, "home"), ("Shut", 0, 20, 1, "home"))
    assert applied(matricula.run(scenario, extend=two_near_home)) == ["Behind", "Shut", "Sure"]


def test_another_objective_claims_nothing_about_the_value():
    result = matricula.run(TABLE_1, extend=fewest)
    assert (result.status, result.headline) == ("optimal", "Apply nowhere: the changed model chose no college.")
    assert not any("better" in reason or "best" in reason for reason in result._reasons()["reason"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"limit": 3, "budget": 59.999999999}, "together: the added two_near_home, budget."),
        ({"limit": 2, "budget": 99, "committed": "Far"}, "the added two_near_home, limit, the commitment to Far."),
        ({"outside_utility": 6}, "Nothing can meet the added two_near_home. Colleges that are no better than"),
    ],
)
def test_a_least_conflict_is_named(keys, words):
    scenario = colleges(("Far", 0.5, 9, 10, "away"), ("P", 0.5, 7, 30, "home"), ("Q", 0.5, 5, 30, "home"), **keys)
    result = matricula.run(scenario, extend=two_near_home)
    assert (result.status, result.audit["status"]["rests_on"]) == ("infeasible", "solver")
    assert words in result.headline


def test_an_extension_that_drops_a_rule_is_refused():
    with pytest.raises(matricula.InputError, match="breaks the scenario's own rules"):
        matricula.run(STARTER, extend=lambda model: model.del_component("within_budget"))


@pytest.mark.parametrize("chances", [(1e-18, 0.999999, 0.5), (2e-9, 1e-200, 3e-12), (1e-200, 1e-9, 2e-9)])
def test_tiny_chances_leave_the_model_its_optimum(chances):
    scenario = colleges(*((f"C{n}", chance, 9 - n) for n, chance in enumerate(chances)), limit=2)
    result = matricula.run(scenario, extend=lambda model: None)
    assert (result.status, applied(result)) == ("optimal", applied(matricula.run(scenario)))


def test_a_list_that_just_meets_the_limit_on_no_offer_is_kept():
    scenario = colleges(("Remote", 1e-18, 6), ("Safe", 0.999999, 3), no_offer_limit=1e-6, limit=1, method="milp")
    assert applied(matricula.run(scenario)) == ["Safe"]
