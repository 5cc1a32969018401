"""Seats that moved in one round, in the next."""

import random
from collections import Counter

from hypothesis import given, settings

import matricula
from matricula.job import Job
from support.errors import assert_mentions
from support.markets import market, seeds
from support.rulebooks import Rules, random_rulebook, seated


def reserved(names, unfilled):
    return {"seats": 1, "where": {"applicant": list(names)}, "unfilled": unfilled}


def holding(**categories):
    return [{"applicant": who, "programme": "P", "category": name} for name, own in categories.items() for who in own]


@settings(max_examples=20)
@given(seeds)
def test_a_later_round_admits_no_more_than_the_seats(seed):
    """Some members of the reserved lists come only to the second round."""
    scenario = random_rulebook(seed, applicants=20, moves=True) | {"held": [], "withdrawn": []}
    rules, rng = Rules(scenario), random.Random(seed)
    late = [who for who, row in rules.people.items() if row["income"] == "low" and rng.random() < 0.7]
    first = Rules(scenario | {"withdrawn": late}).outcome()[0]
    held = [{"applicant": who, "programme": at[0], "category": at[1]} for who, at in first.items()]
    scenario |= {"held": held, "withdrawn": rng.sample(sorted(rules.people), rng.randint(0, 2))}
    job = Job.load({key: value for key, value in scenario.items() if value != []} | {"rank_by": ["score"]}, None)
    result, rules = job.run(), Rules(scenario | {"rank_by": ["score"]})
    places = seated(result)
    assert places == rules.outcome()[0]
    assert all(job.verify(result.tables[name]).passed for name in ("assignments", "cutoffs"))
    for name, count in Counter(programme for programme, _ in places.values()).items():
        if all(rules.ties((name, category)) != "chilean" for category in rules.categories):
            assert count <= rules.programmes[name]["quota"]


def test_a_moved_seat_is_not_given_twice():
    scenario = market({"a": "P:9", "b": "P:8", "c": "P:7"}, {"P": 2})
    scenario |= {"categories": {"open": {"seats": 1}, "aided": reserved("c", "open")}, "held": holding(open="ab")}
    result = matricula.run(scenario)
    assert seated(result) == {"a": ("P", "open"), "b": ("P", "open")}
    moves = result.tables["cutoffs"]["quota", "seats", "seats_received", "seats_given"].rows()
    assert (moves, result.summary["seats_moved"]) == ([(2, 1, 1, 0), (0, 1, 0, 1)], 1)
    assert_mentions(result._reasons()["reason"][2], "aided has no seats. It gave 1 seat to another category")


def test_under_chilean_ties_the_last_tied_holders_need_one_seat():
    keys = {"categories": {"open": {"seats": 1}, "aided": reserved("c", "open")}, "held": holding(open="ab")}
    for second, admitted in (("P:9", "abc"), ("P:8", "ab"), ("Q:9", "ab")):
        scenario = market({"a": "P:9", "b": second, "c": "P:7"}, {"P": 2, "Q": 2}, ties="chilean", **keys)
        result = matricula.run(scenario | {"eligible": {"programme": "P"}})
        assert sorted(seated(result)) == list(admitted)


def test_the_list_with_fewer_to_take_from_goes_first():
    """Had open taken the seat of x, the only one that can reach aided, then y would give its own a second time."""
    categories = {"open": {"seats": 1}, "x": reserved("e", "aided"), "y": reserved("f", "open")}
    scenario = market({who: f"P:{9 - n}" for n, who in enumerate("abcdef")}, {"P": 4})
    scenario |= {"categories": categories | {"aided": reserved("cd", "open")}, "held": holding(open="ab", aided="cd")}
    assert sorted(seated(matricula.run(scenario))) == list("abcd")
