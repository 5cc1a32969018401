"""Synthetic lists of colleges with awkward numbers, and their optimum by enumeration in fractions."""

import contextlib
import itertools
import math
import random
import time
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import pytest

from matricula.runners.portfolio.analyses import value_curve

CHANCES = [
    ["0.1", "0.2", "0.3", "0.5", "0.7", "0.9", "0", "1"],
    ["0.4", "0.400001", "0.4000000001", "0.400000000000001", "0.399999"],
    ["1e-9", "1e-18", "0.999999", "0.999999999999999", "1", "0", "0.5"],
    ["1e-9", "2e-9", "3e-12", "1e-200"],
]
UTILITIES = [
    ["10", "20", "30", "50", "60", "90"],
    ["80", "80.000001", "80.000002", "80.000000000001", "79.999999"],
    ["1e-9", "2e-9", "1", "2", "1e20", "1e20", "3e20"],
]
FEES = [
    ["0", "10", "20.25", "35", "50.01"],
    ["66.6666666666", "66.6666666667", "33.3333333333", "33.3333333334", "60"],
    ["1e-9", "2e-9", "1", "1e20"],
    ["0.333333333333333333333333", "0.67", "0.1", "0.2"],
]
SCALES = [0, 0, 0, -9, -7, 6, 20, -170, 70]


class Way(NamedTuple):
    college: str
    group: str | None
    early: bool
    chance: Fraction
    utility: Fraction
    fee: Fraction


def exactly(number):
    return Fraction(str(number))


def awkward_scenario(seed, extensions=(), most_colleges=6):
    rng, rows = random.Random(seed), []
    chances, utilities, fees = rng.choice(CHANCES), rng.choice(UTILITIES), rng.choice(FEES)
    scale, fee_scale = rng.choice(SCALES), rng.choice(SCALES)

    def utility():
        return str(Decimal(rng.choice(utilities)).scaleb(scale))

    for number in range(rng.randint(2, most_colleges)):
        row = {"college": f"C{number}"}
        for group in rng.sample("abc", rng.randint(1, 2)) if "groups" in extensions else [None]:
            if len(row) == 1 or rng.random() < 0.6:
                row = row | {"utility": utility(), "fee": str(Decimal(rng.choice(fees)).scaleb(fee_scale))}
            row = row | {"group": group, "probability": rng.choice(chances)}
            row |= {"early_probability": None, "early_utility": None}
            if "early" in extensions and rng.random() < 0.4:
                row |= {"early_probability": rng.choice(chances), "early_utility": rng.choice([None, utility()])}
            rows.append(row)
    # The budget is what some of the colleges cost together, or a hair less.
    cost = sum(exactly(row["fee"]) for row in rng.sample(rows, rng.randint(1, min(4, len(rows)))))
    budget = f"{max(0, int(cost * 10**250) - rng.choice([0, 0, 1]))}e-250"
    limit = rng.randint(0, 4)
    keys = rng.choice([{"limit": limit}, {"budget": budget}, {"limit": limit + 1, "budget": budget}])
    colleges = sorted({row["college"] for row in rows})
    keys |= {
        "outside_utility": rng.choice([0, 0, 0, utility(), "-1e20", f"-1e{scale + 18}", f"79.9999e{scale}"]),
        "committed": rng.sample(colleges, min(len(colleges), rng.choice([0, 0, 0, 1, 2, 3]))),
        "early_decision": rng.choice(["binding", "non-binding"]),
    }
    if "risk" in extensions:
        keys["risk_aversion"] = rng.choice([f"{rng.choice([5, 30, 500])}e{min(90, -3 - scale)}", "1e-20", "1e20", "1"])
    if "groups" in extensions:
        keys["group_limits"] = {row["group"]: rng.randint(0, 2) for row in rows[:3]}
    return {"problem": "portfolio", "colleges": rows, **keys}


def random_list(seed, extensions=()):
    rng, rows = random.Random(seed), []
    for number in range(rng.randint(3, 6)):
        row = {"college": f"C{number}", "utility": rng.randint(1, 9) * 10, "fee": rng.choice([0, 10, 20.25, 35, 50.01])}
        for group in rng.sample("abc", rng.randint(1, 2)) if "groups" in extensions else [None]:
            row = row | {"group": group, "probability": rng.choice([0, 1, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9])}
            row["utility"] += 5 * (rng.random() < 0.2)
            early = "early" in extensions and rng.random() < 0.5
            rows.append(
                row
                | {
                    "early_probability": min(1, row["probability"] + 0.2) if early else None,
                    "early_utility": row["utility"] - rng.choice([0, 15]) if early else None,
                }
            )
    keys = rng.choice(
        [{"limit": rng.randint(0, 4)}, {"budget": rng.choice([30.25, 60, 90])}, {"limit": 2, "budget": 70}]
    )
    keys |= {
        "outside_utility": rng.choice([0, 0, 25]),
        "committed": ["C1"] * (rng.random() < 0.3),
        "early_decision": rng.choice(["binding", "non-binding"]),
    }
    keys |= {"risk_aversion": rng.choice([0.005, 0.03, 0.5])} if "risk" in extensions else {}
    keys |= {"group_limits": {row["group"]: rng.randint(0, 2) for row in rows[:3]}} if "groups" in extensions else {}
    return {"problem": "portfolio", "colleges": rows, **keys}


def ways_of(scenario):
    for row in scenario["colleges"]:
        numbers = exactly(row["probability"]), exactly(row["utility"]), exactly(row.get("fee", 0))
        regular = Way(row["college"], row.get("group"), False, *numbers)
        yield regular
        changes = {"chance": row.get("early_probability"), "utility": row.get("early_utility")}
        changes = {name: exactly(value) for name, value in changes.items() if value is not None}
        if changes and row["college"] not in scenario.get("committed", ()):
            yield regular._replace(early=True, **changes)


def allowed_lists(scenario):
    committed, outside = scenario.get("committed", ()), exactly(scenario.get("outside_utility", 0))
    options = {}
    for way in ways_of(scenario):
        own = options.setdefault(way.college, [] if way.college in committed else [None])
        if way.college in committed or way.utility > outside:
            own.append(way)
    for picks in itertools.product(*options.values()):
        picks = [way for way in picks if way]
        groups = Counter(way.group for way in picks)
        if (
            len(picks) <= scenario.get("limit", 99)
            and ("budget" not in scenario or sum(way.fee for way in picks) <= exactly(scenario["budget"]))
            and sum(way.early for way in picks) <= scenario.get("early_limit", 1)
            and all(groups[group] >= least for group, least in scenario.get("group_minimums", {}).items())
            and math.prod(1 - way.chance for way in picks) <= exactly(scenario.get("no_offer_limit", 1))
            and all(groups[group] <= most for group, most in scenario.get("group_limits", {}).items())
        ):
            yield picks


def value_of(scenario, ways):
    """From the distribution of the best offer, which a binding early offer overrides."""
    binds = scenario.get("early_decision", "binding") == "binding"
    ends = {exactly(scenario.get("outside_utility", 0)): Fraction(1)}
    for way in sorted(ways, key=lambda way: way.early):
        after = Counter()
        for utility, chance in ends.items():
            after[utility] += chance * (1 - way.chance)
            after[way.utility if way.early and binds else max(utility, way.utility)] += chance * way.chance
        ends = after
    mean = sum(utility * chance for utility, chance in ends.items())
    if not (beta := exactly(scenario.get("risk_aversion", 0))):
        return mean
    return mean - beta * sum((utility - mean) ** 2 * chance for utility, chance in ends.items())


def best_value(scenario):
    return max((value_of(scenario, ways) for ways in allowed_lists(scenario)), default=None)


def ways_in(scenario, answer):
    taken = answer.tables["portfolio"].filter("apply")["college", "group", "early"].rows()
    return [way for way in ways_of(scenario) if way[:3] in taken]


def assert_truthful(scenario, answer):
    """Whatever the answer claims is so. A solver's optimum is promised to a billionth of what the list is worth."""
    if answer.status == "unknown":
        return
    lists = list(allowed_lists(scenario))
    assert (answer.status == "infeasible") == (not lists)
    if lists:
        ways = ways_in(scenario, answer)
        assert ways in lists
        value = value_of(scenario, ways)
        shortfall = max(value_of(scenario, other) for other in lists) - value - Fraction(1, 10**599)
        assert answer.summary["value"] == float(value)
        if answer.model["solver"] and answer.status == "optimal":
            outside = exactly(scenario.get("outside_utility", 0))
            size = max((abs(way.utility) for way in ways), default=0) + abs(outside) * math.prod(
                1 - way.chance * (way.utility > outside) for way in ways
            )
            shortfall -= min(value - outside, size) / 10**9
        assert answer.status == "feasible" or shortfall <= 0
        if (gap := answer.model["gap"]) is not None and shortfall > 0:
            assert shortfall / (abs(value) + shortfall) <= gap


def assert_confirmed(result):
    """A short list is proved twice. A solver's may fall short only by its tolerances, and then says so."""
    grounds = result.status, result.audit["status"]["rests_on"]
    if not result.model["solver"]:
        assert grounds in [
            ("optimal", "second computation"),
            ("infeasible", "second computation"),
            ("infeasible", "certificate"),
        ]
    elif result.status == "feasible":
        assert any("tolerances can hide" in note for note in result.notes)
    else:
        assert grounds in [("optimal", "solver"), ("infeasible", "solver")]


@contextlib.contextmanager
def expiring(looks):
    """The time limit passes at this look at the clock."""
    real, count = time.monotonic, itertools.count()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: real() + 1e6 * (next(count) >= looks))
        patch.setattr(value_curve, "CURVE_POINTS", 2)
        yield


def two_groups_each(count):
    """Committed colleges whose two ways differ widely in utility."""
    rows = [
        {"college": f"C{number}", "group": group, "probability": 0.05, "utility": least + number}
        for number in range(count)
        for group, least in (("low", 10), ("high", 50))
    ]
    return {"problem": "portfolio", "colleges": rows, "committed": [f"C{number}" for number in range(count)]}
