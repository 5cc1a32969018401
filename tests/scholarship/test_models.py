"""What a model file says is what runs, and so is what an extension adds."""

import runpy
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import matricula
from matricula.catalogue import module_of
from matricula.job import Job
from support.aid_office import Plain, mixed
from support.errors import assert_mentions
from support.markets import seeds
from support.offers import audited, few
from support.paths import ROOT

pytestmark = pytest.mark.usefixtures("short_tradeoffs")
EXAMPLES = ROOT / "scenarios/scholarship"
CAP_FILE = EXAMPLES / "extensions/award_cap.py"
AWARD_CAP = runpy.run_path(str(CAP_FILE))["extend"]
TWINS = ((20000, 0.2, 0.6), (20000, 0.2, 0.6))
"""Each enrols with chance 0.2 + offer / 50,000."""
FUND = {"funds": {"gift": {"amount": 1000}}}
GRID = {"grid": {"bands": {"kind": [1]}, "step": 1000}}
FORMULATIONS = {
    "offers-quadratic": {"target_yield": 0.8},
    "offers-general": {"target_yield": 0.8},
    "offers-loan-limit": {"target_yield": 0.8, "loan_limit": 19000},
    "offers-with-funds": {"target_yield": 0.8, **FUND},
    "offers-budget": {"budget": 8000},
    "offers-revenue": {"goal": "revenue", "tuition": 30000},
    "offers-grid": {"target_yield": 0.8, **GRID},
}


def offers_of(result):
    return result.tables["offers"]["scholarship"].to_numpy()


def cap_on(admit, cap):
    def extend(model):
        model.cap = pyo.Constraint(rule=lambda m: m.aid[admit] <= cap)

    return extend


def refusal(scenario, extend):
    with pytest.raises(matricula.InputError) as raised:
        matricula.run(scenario, extend=extend)
    return str(raised.value)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_change_to_a_model_file_changes_the_run(name, monkeypatch):
    scenario = few(*TWINS, method=name, **FORMULATIONS[name])
    usual = audited(scenario)[0]
    assert (usual.status, usual.model["method"]) == ("optimal", name)
    assert offers_of(usual) == pytest.approx([10000, 10000])
    changed = matricula.formulation(name)
    # In the models' own unit, a need of 20,000 is 1.
    changed.cap = pyo.Constraint(rule=lambda m: m.reaches[0, 5] == 0 if name == "offers-grid" else m.aid["A"] <= 0.2)
    monkeypatch.setattr(module_of(name), "model", changed)
    if name == "offers-grid":  # A swap beats what it calls optimal, and the audit says so.
        assert offers_of(Job.load(scenario, None).answer())[0] == 4000
    else:
        answer = audited(scenario)[0]
        assert (answer.status, offers_of(answer)[0]) == ("feasible", pytest.approx(4000, abs=0.1))


def test_a_change_to_an_objective_changes_the_run(monkeypatch):
    changed = matricula.formulation("offers-quadratic")
    changed.del_component("expected_cost")
    changed.own = pyo.Objective(rule=lambda m: m.aid["A"])
    monkeypatch.setattr(module_of("offers-quadratic"), "model", changed)
    assert offers_of(audited(few(*TWINS, target_yield=0.8))[0]) == pytest.approx([0, 20000])


def test_a_change_to_class_range_changes_the_limits(monkeypatch):
    scenario = few(*TWINS, target_yield=0.6, targets={"first": {"where": {"kind": 0}, "at_least": 0.5}})
    assert audited(scenario)[0].summary["most_yield"] == pytest.approx(1.2)
    changed = matricula.formulation("class-range")
    changed.smaller = pyo.Constraint(rule=lambda m: m.size <= 0.75)
    monkeypatch.setattr(module_of("class-range"), "model", changed)
    job = Job.load(scenario, None)
    assert (answer := job.answer()).summary["most_yield"] == pytest.approx(0.9) and not job.audit(answer).passed


@pytest.mark.parametrize(
    ("keys", "second"),
    [
        *((keys, 16000) for name, keys in FORMULATIONS.items() if "target_yield" in keys),
        ({"target_yield": 0.8, "round_to": 2000}, 16000),
        ({"target_yield": 0.8, "round_to": 20}, 16000),
        ({"budget": 9440}, 16000),
        ({"budget": 8440, **FUND}, 16000),
        ({"budget": 9440, "round_to": 2000}, 16000),
        ({"budget": 9440, **GRID}, 16000),
        ({"budget": 1e6}, 20000),
        ({"goal": "revenue", "tuition": 30000}, 10000),
    ],
    ids=str,
)
def test_one_extension_in_money_serves_every_kind_of_scenario(keys, second):
    result = matricula.run(few(*TWINS, **keys), extend=cap_on("A", 4000))
    assert offers_of(result) == pytest.approx([4000, second], abs=0.01)
    assert result.status == ("feasible" if keys.get("round_to") == 20 else "optimal")
    assert result.status == "feasible" or result.audit["status"]["rests_on"] == "solver"
    assert "tradeoffs" not in result.tables and "left out" in " ".join(result.notes)


@settings(max_examples=12)
@given(seeds)
def test_a_cap_as_a_row_does_what_most_award_does(seed):
    scenario = mixed(seed)
    scenario.pop("most_award", None)
    expected, result = audited(scenario | {"most_award": 20000})[0], matricula.run(scenario, extend=AWARD_CAP)
    if expected.status == "infeasible":
        assert result.status in ("infeasible", "unknown")
    else:
        own, best = (Plain(scenario).goals(offers_of(each)) for each in (result, expected))
        assert own[0] == pytest.approx(best[0], rel=1e-5, abs=1e-5 if best[0] < 0 else 0.01)
        assert result.status != "optimal" or own == pytest.approx(best, rel=1e-3, abs=0.1)


@settings(max_examples=15)
@given(seeds)
def test_a_capped_grid_or_rounding_is_the_best_of_all(seed):
    grid = {"grid": {"bands": {"need": [15000]}, "step": 4000}}
    scenario = mixed(seed) | (grid if seed % 2 else {"round_to": 6000})
    result, plain = matricula.run(scenario, extend=AWARD_CAP), Plain(scenario)
    policies = plain.every_grid([1]) if seed % 2 else plain.every_rounding()
    best = plain.best_of(policies[policies.max(axis=1) <= 20000])
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or plain.best_of(offers_of(result)[None]) == pytest.approx(best, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("keys", [{}, FUND, {"round_to": 500}, GRID], ids=str)
def test_a_row_can_call_for_aid_that_sways_nobody(keys):
    def extend(model):
        model.kind = pyo.Param(model.ADMITS)
        model.floor = pyo.Constraint(model.ADMITS, rule=lambda m, i: m.aid[i] >= 3000 * m.kind[i])

    result = matricula.run(few(TWINS[0], (9000, 0.5, 0.5), target_yield=0.8, **keys), extend=extend)
    assert offers_of(result) == pytest.approx([5000, 3000], abs=0.01)


@pytest.mark.parametrize("keys", [{}, {"round_to": 1000}, GRID], ids=str)
def test_another_objective_is_solved_and_nothing_calls_it_the_cheapest(keys, cli):
    def extend(model):
        for objective in model.component_objects(pyo.Objective):
            model.del_component(objective)
        model.to_first = pyo.Objective(rule=lambda m: m.aid["A"] - 2 * m.aid["B"], sense=pyo.maximize)

    result = matricula.run(few(*TWINS, target_yield=0.8, **keys), extend=extend)
    assert (result.status, list(offers_of(result))) == ("optimal", pytest.approx([20000, 0], abs=0.01))
    told = (result.save("own") / "report.html").read_text() + cli("explain", "own", "B").out
    assert "B is offered 0" in told
    assert not any(claim in told for claim in ("The cheapest", "at the least cost", "would not serve", "plan pays"))


@pytest.mark.parametrize("keys", [{}, FUND, {"round_to": 1000}, GRID], ids=str)
def test_a_conflict_names_the_added_row_and_only_the_rules_that_it_needs(keys):
    targets = {"first": {"where": {"kind": 0}, "at_least": 0.5}, "second": {"where": {"kind": 1}, "at_least": 0.25}}
    result = matricula.run(few(*TWINS, target_yield=0.8, targets=targets, **keys), extend=cap_on("A", 4000))
    assert result.status == "infeasible" and result.audit["status"]["rests_on"] == "solver"
    assert result.tables["conflict"].select("constraint", "name").rows() == [("target", "first"), ("extension", "cap")]
    assert "the target &#39;first&#39; and the extension" in (result.save("none") / "report.html").read_text()


def square_root(model):
    """The chance is a + b √u, in the model's unit."""
    model.del_component("cost")
    rows = {name: model.component(name) for name in ("class_size", "top_group", "group_target", "most_yield")}
    rows["expected_cost"] = model.expected_cost
    for name in rows:
        model.del_component(name)
    if model.aid.ctype is pyo.Var:
        model.del_component("enrols")
        model.enrols = pyo.Expression(
            model.ADMITS, rule=lambda m, i: m.intercept[i] + m.slope[i] * (m.aid[i] + 1e-12) ** 0.5
        )
        model.cost = pyo.Expression(model.ADMITS, rule=lambda m, i: m.aid[i] * m.enrols[i])
    else:
        model.cost = pyo.Expression(
            model.ADMITS, rule=lambda m, i: m.enrols[i] * ((m.enrols[i] - m.intercept[i]) / m.slope[i]) ** 2
        )
    for name, component in rows.items():
        model.add_component(name, component)


@pytest.mark.parametrize("name", ["offers-quadratic", "offers-general"])
def test_a_trial_has_the_models_own_offers_and_says_its_unit(name):
    square_root(model := matricula.formulation(name))
    trial = matricula.run_model(model, few(*TWINS, target_yield=0.8))
    assert (trial.unit, trial.decision["scholarship"].to_list()) == (20000, pytest.approx([5000, 5000], abs=0.1))
    assert trial.objective * trial.unit == pytest.approx(4000, abs=0.1) and not trial.passed


def test_what_would_make_the_figures_untrue_is_refused():
    def on_a_fund(model):
        model.little = pyo.Constraint(rule=lambda m: m.drawn[0, "gift"] <= 10)

    scenario = few(*TWINS, target_yield=0.402, method="offers-general")
    assert_mentions(refusal(scenario, square_root), "how admits respond", "run_model")
    assert_mentions(refusal(few(*TWINS, target_yield=0.8, **FUND), on_a_fund), "little", "tables of funding")
    assert_mentions(refusal(scenario, lambda model: model.del_component("aid")), "has lost aid")
    assert_mentions(refusal(scenario | {"method": "price-search"}, AWARD_CAP), "method", "would change nothing")
    assert_mentions(refusal(EXAMPLES / "given-offers.yaml", AWARD_CAP), "offers", "would change nothing")
    assert_mentions(refusal(few(*TWINS, budget=5, method="offers-quadratic"), AWARD_CAP), "offers-budget")


@pytest.mark.parametrize("name", ["quadratic", "logistic", "funds", "budget", "revenue"])
def test_the_gallerys_cap_on_the_shipped_class(name):
    capped, expected = (
        matricula.run(EXAMPLES / f"{name}.yaml", extend=AWARD_CAP),
        matricula.run(EXAMPLES / f"{name}.yaml", {"most_award": 20000}),
    )
    assert capped.status == "optimal" or name == "logistic"
    assert np.abs(offers_of(capped) - offers_of(expected)).max() < 1 and offers_of(capped).max() <= 20000.001


def test_an_export_is_in_money_only_with_an_extension(cli):
    assert cli("export", EXAMPLES / "quadratic.yaml", "plain.lp").code == 0
    assert cli("export", EXAMPLES / "quadratic.yaml", "own.lp", "--extend", CAP_FILE).code == 0
    bounds = [
        max(float(line.split("<=")[-1]) for line in Path(name).read_text().splitlines() if "<= aid(" in line)
        for name in ("plain.lp", "own.lp")
    ]
    assert bounds[0] == 1 and bounds[1] > 20000


def test_a_reversed_objective_gives_dearer_offers(monkeypatch):
    scenario = few((20000, 0.2, 0.6), (30000, 0.3, 0.7), target_yield=0.9)
    cheapest, changed = audited(scenario)[0], matricula.formulation("offers-quadratic")
    changed.del_component("expected_cost")
    changed.dearest = pyo.Objective(rule=lambda m: sum(m.cost.values()), sense=pyo.maximize)
    monkeypatch.setattr(module_of("offers-quadratic"), "model", changed)
    answer = audited(scenario)[0]
    assert answer.status == "feasible" and answer.summary["expected_cost"] > 1.1 * cheapest.summary["expected_cost"]
