import hashlib
import itertools
import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings

import matricula
from support.markets import seeds
from support.paths import shared_cases

MODELS = ("max-score", "min-rank-sum", "min-last-rank")


def lists(result):
    table = result.tables["selection"]
    waiting = table.filter(decision="waiting").sort("waiting_position")
    return set(table.filter(decision="admitted")["applicant"]), waiting["applicant"].to_list()


@pytest.mark.parametrize("case", shared_cases("selection"))
def test_shared_case(case):
    result, expected = matricula.run(case["scenario"]), case["expect"]
    assert result.status == expected["status"]
    if result.status == "optimal":
        assert lists(result) == (set(expected["admitted"]), expected["waiting"])
        assert result.summary["first_selection"] == expected["first_selection"]
        for model, best in expected["best"].items():
            assert set(result.tables["run_members"].filter(model=model, run=1)["applicant"]) == set(best)


def random_pool(seed):
    rng = random.Random(seed)
    n, top = rng.randint(6, 10), rng.choice([1, 2, 3, 900])
    rows = [
        {"applicant": f"A{i}", "score": rng.randint(1, top) / 10, "other": rng.randint(0, 3), "kind": rng.choice("ab")}
        | {column: i == number or rng.random() < 0.4 for number, column in enumerate("xyz")}
        for i in range(n)
    ]
    rng.shuffle(rows)
    places = rng.randint(2, 5)
    quotas = {
        column: {
            "where": {column: True},
            rng.choice(["at_least", "at_least", "at_most"]): rng.choice([1, 2, "50%", "34%"]),
        }
        for column in "xyz"[: rng.randint(1, 3)]
    }
    weights = rng.choice([[1, 0.6, 0.3], [1], [1, 1], [1, 0.5, 0.4, 0.1]])
    keys = {"places": places, "quotas": quotas, "run_weights": weights, "waiting_list": 3, "seed": seed}
    return {"problem": "selection", "applicants": rows, **keys}


class ByEnumeration:
    """The method as it is written, over every cohort."""

    def __init__(self, scenario):
        self.scenario, self.rows = scenario, {row["applicant"]: row for row in scenario["applicants"]}
        self.cohorts = [set(c) for c in itertools.combinations(sorted(self.rows), scenario["places"]) if self.fits(c)]

    def misses(self, cohort):
        for column, quota in self.scenario["quotas"].items():
            count, limit = sum(self.rows[name][column] for name in cohort), quota.get("at_least", quota.get("at_most"))
            exact = Fraction(limit[:-1]) * self.scenario["places"] / 100 if isinstance(limit, str) else limit
            yield column, max(0, math.ceil(exact) - count if "at_least" in quota else count - math.floor(exact))

    def fits(self, cohort):
        return not any(miss for _, miss in self.misses(cohort))

    def order(self, score):
        def key(name):
            met = sum(
                self.rows[name][column] for column, quota in self.scenario["quotas"].items() if "at_least" in quota
            )
            return -score[name], -met, hashlib.sha256(f"{self.scenario['seed']}:{name}".encode()).digest()

        return sorted(score, key=key)

    def select(self, score):
        order, weights = self.order(score), [Fraction(str(w)) for w in self.scenario["run_weights"]]
        weight, runs = dict.fromkeys(order, 0), {}

        def ranks(cohort, order=order):
            return sorted(order.index(name) + 1 for name in cohort)

        def total(cohort):
            return sum(score[name] for name in cohort)

        goals = (lambda c: -total(c), lambda c: sum(ranks(c)), lambda c: (ranks(c)[-1], sum(ranks(c))))
        for model, goal in zip(MODELS, goals, strict=True):
            best = sorted(self.cohorts, key=lambda c, goal=goal: (goal(c), sum(ranks(c)), -total(c), ranks(c)))
            runs[model] = best[: len(weights)]
            for cohort in runs[model]:
                shares = [w for w, other in zip(weights, runs[model], strict=False) if goal(other) == goal(cohort)]
                for name in cohort:
                    weight[name] += sum(shares) / len(shares)
        first = set.intersection(*(best[0] for best in runs.values()))
        rest = sorted((name for name in order if name not in first), key=lambda name: -weight[name] * score[name])
        complete = [cohort for cohort in self.cohorts if first <= cohort]
        admitted = min(complete, key=lambda c: (sum(ranks(c - first, rest)), -total(c), ranks(c - first, rest)))
        waiting = sorted((name for name in rest if name not in admitted), key=lambda name: not weight[name])
        return admitted, waiting[: self.scenario["waiting_list"]], runs

    def plain(self):
        return self.select({name: Fraction(str(row["score"])) for name, row in self.rows.items()})


def feasible_pool(seed):
    return next(
        pair for each in itertools.count(seed) if (pair := (s := random_pool(each), ByEnumeration(s)))[1].cohorts
    )


@settings(max_examples=18)
@given(seeds)
def test_the_procedure_and_its_analyses_equal_enumeration(seed):
    scenario, oracle = feasible_pool(seed)
    result, (admitted, waiting, runs) = matricula.run(scenario), oracle.plain()
    assert lists(result) == (admitted, waiting)
    members = result.tables["run_members"].group_by("model", "run", maintain_order=True).agg("applicant")
    assert [set(names) for names in members["applicant"].to_list()] == [
        cohort for model in MODELS for cohort in runs[model]
    ]
    for quota, entering in result.tables["quota_impact"]["quota", "would_enter"].rows():
        others = {name: rule for name, rule in scenario["quotas"].items() if name != quota}
        assert entering == "; ".join(sorted(ByEnumeration(scenario | {"quotas": others}).plain()[0] - admitted))


@settings(max_examples=6)
@given(seeds)
def test_a_single_model_admits_its_best_cohort_in_any_row_order(seed):
    scenario, oracle = feasible_pool(seed)
    for model, best in oracle.plain()[2].items():
        scenario["applicants"].reverse()
        assert lists(matricula.run(scenario, {"method": model}))[0] == best[0]


@settings(max_examples=5)
@given(seeds)
def test_several_scorings_equal_enumeration(seed):
    scenario, oracle = feasible_pool(seed)
    mixes = {"S1": (1, 0, 1), "S2": (0.1, 1, 1), "S3": (0.5, 0.1, 0.5)}
    scenario["scorings"] = {
        name: {"weights": {"score": a, "other": b}, "factors": {"kind": {"a": 1, "b": f}}}
        for name, (a, b, f) in mixes.items()
    }
    scores = [
        {
            name: (Fraction(str(a)) * Fraction(str(row["score"])) + Fraction(str(b)) * row["other"])
            * Fraction(f if row["kind"] == "b" else 1)
            for name, row in oracle.rows.items()
        }
        for a, b, f in mixes.values()
    ]
    chosen = [oracle.select(score)[0] for score in scores]

    def merit(cohort):
        return sum(len(cohort & each) for each in chosen), sum(score[name] for score in scores for name in cohort)

    admitted, waiting = lists(matricula.run(scenario))
    assert set.intersection(*chosen) <= admitted
    assert merit(admitted) == max(merit(cohort) for cohort in oracle.cohorts if set.intersection(*chosen) <= cohort)
    others = sorted((merit({name}) for name in oracle.rows if name not in admitted), reverse=True)
    assert [merit({name}) for name in waiting] == others[:3]


@settings(max_examples=12)
@given(seeds)
def test_a_declined_place_goes_to_the_first_who_keeps_the_quotas(seed):
    scenario, oracle = feasible_pool(seed)
    admitted, waiting, _ = oracle.plain()
    leaving = random.Random(seed).choice(sorted(admitted))
    heir = next((name for name in waiting if oracle.fits(admitted - {leaving} | {name})), None)
    result = matricula.run(scenario, {"declined": [leaving]})
    assert lists(result) == (admitted - {leaving} | {heir} - {None}, [name for name in waiting if name != heir])
    assert result.status == ("optimal" if heir else "infeasible")


@settings(max_examples=12)
@given(seeds)
def test_conflicts_are_smallest_and_relaxations_least(seed):
    scenario = next(s for each in itertools.count(seed) if not ByEnumeration(s := random_pool(each)).cohorts)
    oracle, result = ByEnumeration(scenario), matricula.run(scenario)
    misses = [dict(oracle.misses(cohort)) for cohort in itertools.combinations(oracle.rows, scenario["places"])]
    subsets = (s for size in (1, 2, 3) for s in itertools.combinations(scenario["quotas"], size))
    smallest = next(subset for subset in subsets if all(any(miss[quota] for quota in subset) for miss in misses))
    table = result.tables["conflict"]
    assert (result.status, tuple(table.filter("in_conflict")["quota"])) == ("infeasible", smallest)
    assert (table["required"] - table["relaxed_to"]).abs().sum() == min(sum(miss.values()) for miss in misses)
