"""A side constraint on a matching model, against the enumerated stable outcomes that meet it."""

import itertools
import math
import runpy

import pyomo.core as pyo
import pytest

import matricula
from support.enumeration import Definition, best_of, stable_outcomes
from support.errors import assert_mentions
from support.markets import FEATURES, market, places, random_market, random_plain_market
from support.paths import ROOT

EXAMPLES = ROOT / "scenarios/matching"
TWO_OUTCOMES = market({"a": "P:1 Q:2", "b": "Q:1 P:2"}, {"P": 1, "Q": 1})
CYCLE = market({"a": "L:1 M:2", "b": "M:1 L:1"}, {"L": 2, "M": 1}, {"L": 2})


def barring(*pairs):
    """Each row keeps an applicant out of a programme."""

    def row(who, programme, is_general):
        return lambda m: sum(m.admit[who, c] for c in (m.ROUTES[who, programme] if is_general else [programme])) <= 0

    def extend(model):
        for who, programme in pairs:
            rule = row(who, programme, model.local_name == "GENERAL")
            model.add_component(f"{who}_not_at_{programme}", pyo.Constraint(rule=rule))

    return extend


def with_several_outcomes(features, ties):
    for seed in itertools.count():
        scenario = (random_market(seed, features, applicants=6) if features else random_plain_market(seed)) | {
            "ties": ties
        }
        definition = Definition(scenario)
        if math.prod(len(definition.options(quota)) for quota in definition.limit) <= 150:
            stable = stable_outcomes(scenario)
            if len({str(outcome.places) for outcome in stable}) > 1 and best_of(stable, scenario).places:
                yield scenario, stable


@pytest.mark.parametrize("ties", ["hungarian", "chilean", "lottery"])
@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "special"])
def test_a_side_constraint_gives_the_best_stable_outcome_that_meets_it(features, ties):
    scenario, stable = next(with_several_outcomes(features, ties))
    for who, programmes in best_of(stable, scenario).places.items():
        result = matricula.run(scenario, extend=barring((who, programmes[0])))
        left = [outcome for outcome in stable if programmes[0] not in outcome.places.get(who, [])]
        assert (result.status, result.audit["status"]["rests_on"]) == ("optimal" if left else "infeasible", "solver")
        assert places(result) == best_of(left, scenario).places if left else not result.tables


def test_the_example_moves_only_those_whom_it_must():
    extend = runpy.run_path(EXAMPLES / "extensions/local_intake.py")["extend"]
    result = matricula.run(EXAMPLES / "campuses.yaml", extend=extend)
    assert places(result) == {"A1": ["Eger"], "A2": ["Győr"], "A3": ["Szeged"], "A4": ["Pécs"]}
    assert "best for the applicants" not in result.headline


def test_rows_that_no_stable_outcome_meets_are_named():
    scenario = market({"a": "P:1 Q:2", "b": "Q:1 P:2", "c": "R:1 S:2", "d": "S:1 R:2"}, dict.fromkeys("PQRS", 1))
    result = matricula.run(scenario, extend=barring(("a", "P"), ("c", "R"), ("b", "P")))
    assert (result.status, result.model["conflict"]) == ("infeasible", ["a_not_at_P", "b_not_at_P"])
    assert "a_not_at_P, b_not_at_P together" in result.save("out").joinpath("report.html").read_text()
    result = matricula.run(CYCLE, extend=barring(("a", "M")))
    assert (result.status, result.model["conflict"]) == ("infeasible", [])


def test_each_draw_is_solved_on_the_changed_model():
    result = matricula.run(TWO_OUTCOMES, {"ties": "lottery", "draws": 3}, extend=barring(("a", "P")))
    assert result.tables["chances"].select("applicant", "programme", "chance").rows() == [("a", "Q", 1), ("b", "P", 1)]


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({"method": "deferred-acceptance"}, ["'method'", "no model to extend"]),
        ({"method": "msmr-cut"}, ["not a stable outcome", "so-h-nw-bin-cut", "run_model"]),
        (
            {"categories": {"first": {"seats": 1, "unfilled": "open"}, "open": {"seats": "rest"}}},
            ["'categories'", "which seats move"],
        ),
    ],
)
def test_what_cannot_follow_an_extension_is_refused(keys, parts):
    with pytest.raises(matricula.InputError) as refused:
        matricula.run(TWO_OUTCOMES | keys, extend=barring(("a", "P"), ("b", "P")))
    assert_mentions(str(refused.value), *parts)
