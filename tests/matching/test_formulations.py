import itertools

import pyomo.core as pyo
import pytest

import matricula
from matricula.catalogue import formulation_names
from matricula.inputs import memory
from matricula.runners.matching.formulation import FILES
from matricula.runners.matching.integer_programs import plain
from matricula.runners.matching.integer_programs.sizes import FORMULATIONS as SIZES
from matricula.runners.matching.integer_programs.sizes import Counts
from matricula.runners.result import InternalError
from matricula.solvers import dispatch
from matricula.solvers.outcome import Outcome
from support.errors import assert_mentions, error_of
from support.markets import CHILEAN, FORMULATIONS, HUNGARIAN, market, places

TIED = market({"a": "P:3", "b": "P:2", "c": "P:2"}, {"P": 2})
TWO_OUTCOMES = market({"a": "P:1 Q:2", "b": "Q:1 P:2", "c": "R:1"}, {"P": 1, "Q": 1, "R": 1})


def synthetic(**sizes):
    return {"problem": "matching", "synthetic": sizes}


@pytest.mark.parametrize("name", FORMULATIONS)
def test_whole_models_have_the_stated_size(name):
    n, m, E = 30, 4, 70
    S = 41 if name in HUNGARIAN + CHILEAN else E
    scenario = synthetic(applicants=n, programmes=m, applications=E, score_levels=S)
    ties = "chilean" if name in CHILEAN else "hungarian"
    model = matricula.run(scenario, {"method": name, "reduce": False, "ties": ties}).model
    expected = {
        "so-bb": (E, n + m + E),
        "so-nw-cut": (E + 2 * m, n + 3 * m + 2 * E),
        "so-nw-bin-cut": (E + S, n + m + 2 * E + S),
        "min-cut": (E + m, n + m + 2 * E),
        "msmr-cut": (E + m, n + m + 2 * E),
        "min-bin-cut": (E + S, n + 2 * E + S),
        "msmr-bin-cut": (E + S, n + 2 * E + S),
        "so-h-nw-cut": (2 * E + 2 * m, n + 3 * m + 4 * E),
        "so-h-nw-bin-cut": (2 * E + S, n + m + 4 * E + S),
    }
    built = model["variables"], model["constraints"]
    assert built == (model["variables_before_reduction"], model["constraints_before_reduction"])
    if name in expected:
        assert built == expected[name]


@pytest.mark.parametrize(
    ("names", "levels", "published"),
    [
        ("so-bb", 287_035, (287_035, 381_115)),
        ("so-nw-cut", 287_035, (291_935, 673_050)),
        ("so-nw-bin-cut", 287_035, (574_070, 955_185)),
        ("min-cut msmr-cut", 287_035, (289_485, 668_150)),
        ("min-bin-cut msmr-bin-cut", 287_035, (574_070, 952_735)),
        ("min-cut msmr-cut", 141_478, (289_485, 668_150)),
        ("min-bin-cut msmr-bin-cut", 141_478, (428_513, 807_178)),
    ],
)
def test_sizes_equal_the_papers_tables(names, levels, published):
    counts = Counts(91_630, 2_450, 287_035, levels, rivals=0)
    assert {(SIZES[name].columns(counts), SIZES[name].rows(counts)) for name in names.split()} == {published}


@pytest.mark.parametrize("name", [*FORMULATIONS, "general"])
def test_a_named_formulation_is_solved_as_its_file_says(name, monkeypatch):
    result = matricula.run(TWO_OUTCOMES, {"method": name})
    assert (result.model["solver"], result.model["reduced"], places(result)["a"]) == ("highs", False, ["P"])

    reversed_model = FILES[name].model.clone()
    (objective,) = reversed_model.component_objects(pyo.Objective)
    reversed_model.del_component(objective)
    reversed_model.worst = pyo.Objective(rule=lambda m: sum(m.admit[key] for key in m.admit if m.rank[key] == 1))
    monkeypatch.setattr(FILES[name], "model", reversed_model)
    with pytest.raises(InternalError, match=r"contradicts deferred acceptance|not the best for the applicants"):
        matricula.run(TWO_OUTCOMES, {"method": name})


def test_every_model_file_can_be_named():
    assert sorted(FILES) == sorted(formulation_names("matching")) == sorted([*FORMULATIONS, "general"])


def test_a_formulation_too_large_or_too_slow_to_take_whole_is_reduced(monkeypatch):
    assert matricula.run(synthetic(applicants=5000), {"method": "so-h-nw-cut"}).model["reduced"]
    monkeypatch.setattr(plain, "QUICK_SECONDS", 0)
    result = matricula.run(TWO_OUTCOMES, {"method": "so-bb"})
    assert (result.status, result.model["reduced"], places(result)["a"]) == ("optimal", True, ["P"])


def test_a_named_solver_gets_the_usual_formulation():
    model = matricula.run(TIED, {"solver.name": "highs"}).model
    assert (model["method"], model["solver"]) == ("so-h-nw-bin-cut", "highs")


def test_the_result_says_what_ran():
    direct = matricula.run(TIED).model
    assert (direct["method"], direct["solver"], direct["variables"]) == ("deferred-acceptance", None, None)
    decided = matricula.run(TIED, {"method": "SO-H-NW-CUT", "reduce": True}).model
    assert (decided["solver"], decided["variables"], decided["variables_before_reduction"]) == (None, 0, 8)
    assert "nothing to do" in decided["description"]
    left = matricula.run(TWO_OUTCOMES, {"method": "so-bb", "reduce": True}).model
    assert (left["solver"], left["variables"], left["variables_before_reduction"]) == ("highs", 4, 5)


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({"method": "so-bb"}, ["strict scores", "so-h-nw-bin-cut"]),
        ({"method": "so-c-nw-cut"}, ["ties: chilean", "so-h-nw-bin-cut"]),
        ({"method": "min-cut", "ties": "chilean"}, ["ties: hungarian", "so-c-nw-bin-cut"]),
        ({"method": "msmr-cut", "optimal_for": "programmes"}, ["envy-free", "so-h-nw-bin-cut"]),
        ({"method": "so-h-nw-cutt"}, ["Did you mean 'so-h-nw-cut'"]),
    ],
)
def test_a_formulation_that_does_not_fit_names_one_that_does(keys, parts):
    assert_mentions(error_of(TIED | keys), "'method'", *parts)


def test_a_whole_model_too_large_for_memory_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)
    monkeypatch.setattr(plain, "build", lambda *_: pytest.fail("it was built"))
    scenario = synthetic(applicants=3000, programmes=3) | {"method": "msmr-ef", "ties": "lottery", "reduce": False}
    assert_mentions(error_of(scenario), "'reduce'", "GB", "reduce: true")


def test_running_out_of_time_gives_unknown_and_no_assignment(cli, starter):
    ran = cli("run", starter, "--set=method=so-h-nw-cut", "--set=reduce=false", "--set=solver.time_limit=1e-6")
    assert ran.code == 4
    assert_mentions(ran.out, "unknown", "time_limit")
    assert not (starter.parent.parent / "results/round/assignments.csv").exists()


def solver_that_answers(status, admitted, times):
    """Stands in for the first solves, after which HiGHS takes over."""
    real, calls = dispatch.solve, itertools.count()

    def solve(instance, *arguments):
        if next(calls) >= times:
            return real(instance, *arguments)
        for index in instance.admit:
            instance.admit[index].value = int(index in admitted)
        return Outcome(status, "highs", 1, 1, "TimeLimit")

    return solve


WORST_STABLE = [("a", "Q"), ("b", "P")]


def test_an_incumbent_counts_only_if_it_is_stable(monkeypatch):
    for admitted, status in ((WORST_STABLE, "feasible"), ([], "unknown")):
        monkeypatch.setattr(dispatch, "solve", solver_that_answers("feasible", admitted, 1))
        assert matricula.run(TWO_OUTCOMES, {"method": "msmr-cut", "reduce": True}).status == status


def test_a_wrong_optimum_from_the_solver_is_never_published(monkeypatch):
    monkeypatch.setattr(dispatch, "solve", solver_that_answers("optimal", WORST_STABLE, 1))
    assert places(matricula.run(TWO_OUTCOMES, {"method": "so-bb", "reduce": True}))["a"] == ["P"]
    monkeypatch.setattr(dispatch, "solve", solver_that_answers("optimal", WORST_STABLE, 2))
    with pytest.raises(InternalError):
        matricula.run(TWO_OUTCOMES, {"method": "so-bb", "reduce": True})
