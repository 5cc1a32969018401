"""Small selection scenarios, and the method as it is written, tried on every cohort in exact fractions."""

import hashlib
import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import matricula

MODELS = ("max-score", "min-rank-sum", "min-last-rank")


def scenario_of(rows, places, **quotas):
    """A row is a name, a score and the quotas that it counts in. A quota is its minimum and its maximum."""
    applicants = [
        {"applicant": name, "score": score} | {quota: quota in own for quota in quotas} for name, score, own in rows
    ]
    rules = {
        quota: {"where": {quota: True}} | {k: n for k, n in (("at_least", least), ("at_most", most)) if n is not None}
        for quota, (least, most) in quotas.items()
    }
    return {"problem": "selection", "applicants": applicants, "places": places, "quotas": rules}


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


def feasible_pool(seed):
    return next(s for each in itertools.count(seed) if ByEnumeration(s := random_pool(each)).cohorts)


def with_awkward_scores(scenario, seed):
    rng = random.Random(seed)
    power, digits = rng.randint(-9, 20), rng.choice([6, 9, 13])
    draw = rng.choice(
        [
            lambda: f"80.{rng.randint(0, 30):0{digits}}",
            lambda: f"{rng.choice([1, 2, 3])}.{rng.randint(0, 9):0{digits}}e{power}",
            lambda: rng.choice([f"{rng.randint(0, 9)}e-12"] * 3 + ["1e20"]),
            lambda: f"{rng.randint(1, 9)}e{rng.choice([-12, -5, 0, 7, 20])}",
            lambda: f"{rng.randint(1, 7) / 7:.15g}e{power}",
            lambda: f"{rng.randint(1, 4) * 31415926535897 + rng.randint(0, 3)}e{power - 14}",
        ]
    )
    return scenario | {"applicants": [row | {"score": float(draw())} for row in scenario["applicants"]]}


def with_scorings(scenario):
    mixes = {"S1": (1, 0, 1), "S2": (0.1, 1, 1), "S3": (0.5, 0.1, 0.5)}
    scorings = {
        name: {"weights": {"score": a, "other": b}, "factors": {"kind": {"a": 1, "b": f}}}
        for name, (a, b, f) in mixes.items()
    }
    return scenario | {"scorings": scorings}


def with_declines(scenario, seed):
    """The quotas are made exact, since that is when single swaps fail. Someone who got a refill may decline too."""
    rng, oracle = random.Random(seed), ByEnumeration(scenario)
    some = rng.choice(oracle.cohorts)
    counts = {column: sum(oracle.rows[name][column] for name in some) for column in "xyz"[: rng.randint(2, 3)]}
    quotas = {column: {"where": {column: True}, "at_least": n, "at_most": n} for column, n in counts.items()}
    scenario = scenario | {"quotas": quotas, "waiting_list": rng.choice([0, 2, 4, 9])}
    declined = []
    for _ in range(rng.randint(1, 4)):
        admitted = ByEnumeration(scenario | {"declined": declined}).outcome().admitted
        declined.append(rng.choice(sorted(admitted if admitted and rng.random() < 0.85 else oracle.rows)))
    return scenario | {"declined": declined}


def lists(result):
    table = result.tables["selection"]
    waiting = table.filter(decision="waiting").sort("waiting_position")
    return set(table.filter(decision="admitted")["applicant"]), waiting["applicant"].to_list()


def assert_as_enumerated(scenario):
    result, due = matricula.run(scenario), ByEnumeration(scenario).outcome()
    assert (result.status, *lists(result)) == (due.status, due.admitted, due.waiting)
    members = result.tables["run_members"].group_by("scoring", "model", "run", maintain_order=True).agg("applicant")
    assert [set(names) for names in members["applicant"].to_list()] == due.runs
    assert result.audit["status"]["rests_on"] == "solver"
    return result


@dataclass
class Outcome:
    admitted: set
    waiting: list
    runs: list
    status: str = "optimal"
    undone: set = frozenset()


def exactly(number):
    return Fraction(str(number))


def places_in(order, cohort):
    return sorted(order.index(name) + 1 for name in cohort)


def total(score, cohort):
    return sum(score[name] for name in cohort)


class ByEnumeration:
    def __init__(self, scenario):
        self.scenario, self.rows = scenario, {row["applicant"]: row for row in scenario["applicants"]}
        self.cohorts = [set(c) for c in itertools.combinations(sorted(self.rows), scenario["places"]) if self.fits(c)]

    def misses(self, cohort):
        def in_places(limit):
            return Fraction(limit[:-1]) * self.scenario["places"] / 100 if isinstance(limit, str) else limit

        for column, quota in self.scenario["quotas"].items():
            count = sum(self.rows[name][column] for name in cohort)
            least, most = math.ceil(in_places(quota.get("at_least", 0))), in_places(quota.get("at_most", count))
            yield column, max(0, least - count, count - math.floor(most))

    def fits(self, cohort):
        return not any(miss for _, miss in self.misses(cohort))

    def order(self, score):
        minima = [column for column, quota in self.scenario["quotas"].items() if "at_least" in quota]

        def key(name):
            draw = hashlib.sha256(f"{self.scenario.get('seed', 0)}:{name}".encode()).digest()
            return -score[name], -sum(self.rows[name][column] for column in minima), draw

        return sorted(score, key=key)

    def scores(self):
        for scoring in self.scenario.get("scorings", {"": {"weights": {"score": 1}}}).values():
            yield {
                name: sum(exactly(weight) * exactly(row[column]) for column, weight in scoring["weights"].items())
                * math.prod(exactly(factors[row[column]]) for column, factors in scoring.get("factors", {}).items())
                for name, row in self.rows.items()
            }

    def least_positions(self, kept, line, score):
        def key(cohort):
            return sum(places_in(line, cohort - kept)), -total(score, cohort), places_in(line, cohort - kept)

        return min((c for c in self.cohorts if kept <= c <= kept.union(line)), key=key, default=None)

    def five_steps(self, score):
        order, weights = self.order(score), [exactly(w) for w in self.scenario.get("run_weights", [1, 0.6, 0.3])]
        goals = {
            "max-score": lambda c: -total(score, c),
            "min-rank-sum": lambda c: sum(places_in(order, c)),
            "min-last-rank": lambda c: (places_in(order, c)[-1], sum(places_in(order, c))),
        }
        ties = sorted(self.cohorts, key=lambda c: (sum(places_in(order, c)), -total(score, c), places_in(order, c)))
        if (method := self.scenario.get("method")) in goals:
            runs = sorted(ties, key=goals[method])[: len(weights)]
            return Outcome(runs[0], [name for name in order if name not in runs[0]], runs)
        weight, runs, first = Counter(), [], set(order)
        for goal in goals.values():
            best = sorted(ties, key=goal)[: len(weights)]
            for cohort in best:
                shares = [w for w, other in zip(weights, best, strict=False) if goal(other) == goal(cohort)]
                weight.update(dict.fromkeys(cohort, sum(shares) / len(shares)))
            runs, first = runs + best, first & best[0]
        rest = sorted((name for name in order if name not in first), key=lambda name: -weight[name] * score[name])
        admitted = self.least_positions(first, rest, score)
        waiting = sorted((name for name in rest if name not in admitted), key=lambda name: not weight[name])
        return Outcome(admitted, waiting, runs)

    def combined(self, parts, summed):
        times = Counter(name for part in parts for name in part.admitted)
        first = set.intersection(*(part.admitted for part in parts))
        line = sorted((name for name in self.order(summed) if name not in first), key=lambda name: -times[name])

        def key(cohort):
            positions = places_in(line, cohort - first)
            return -total(times, cohort), -total(summed, cohort), sum(positions), positions

        admitted = min((cohort for cohort in self.cohorts if first <= cohort), key=key)
        runs = [run for part in parts for run in part.runs]
        return Outcome(admitted, [name for name in line if name not in admitted], runs)

    def outcome(self):
        scores = list(self.scores())
        summed = {name: sum(score[name] for score in scores) for name in self.rows}
        parts = [self.five_steps(score) for score in scores]
        chosen = parts[0] if len(parts) == 1 else self.combined(parts, summed)
        declined = self.scenario.get("declined", [])
        waiting = chosen.waiting[: self.scenario.get("waiting_list", 20)]
        line = waiting + [name for name in self.order(summed) if name not in {*chosen.admitted, *waiting}]
        holders, refilled = chosen.admitted, []
        for leaving in declined:
            holders, line = holders - {leaving}, [name for name in line if name != leaving]
            lines = ([name for name in line if name in waiting], line)
            cohort = next(filter(None, (self.least_positions(holders, each, summed) for each in lines)), holders)
            refilled += [name for name in line if name in cohort]
            holders, line = cohort, [name for name in line if name not in cohort]

        kept, line = holders & chosen.admitted, [name for name in refilled if name in holders] + line

        def key(cohort):
            positions = places_in(line, cohort - kept)
            return len(holders - cohort), sum(positions), -total(summed, cohort), positions

        admitted = min((c for c in self.cohorts if kept <= c <= kept.union(line)), key=key, default=holders)
        status = "optimal" if len(admitted) == self.scenario["places"] else "infeasible"
        waiting = [name for name in waiting if name not in {*admitted, *declined}]
        return Outcome(admitted, waiting, chosen.runs, status, holders - admitted)
