"""The audit of a rulebook against forged answers, and `verify` against the rules applied word for word."""

import itertools
import random
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings

import matricula
from matricula.job import Job
from matricula.runners.matching.algorithms import seat_transfers
from support.errors import assert_mentions
from support.markets import market, seeds
from support.paths import ROOT
from support.rulebooks import Rules, random_rulebook

SECOND_ROUND = ROOT / "scenarios/matching/second-round/scenario.yaml"


def broken(job, answer):
    return " ".join(rule for rule, rows in job.audit(answer).breaches.items() if rows.height)


@pytest.fixture(scope="module")
def second_round():
    job = Job.load(SECOND_ROUND, {"ties": "lottery", "lottery": "per_programme"})
    answer = job.answer()
    assert job.audit(answer).passed
    return job, answer


@pytest.mark.parametrize(
    ("table", "column", "value", "rule"),
    [
        ("assignments", "category", "disability", "category that is not open to them"),
        ("assignments", "programme", None, "No holder is worse off"),
        ("cutoffs", "passing", 0, "first choice that passes"),
        ("cutoffs", "quota", 9, "own seats"),
        ("cutoffs", "seats", 9, "figures"),
        ("cutoffs", "seats_received", 9, "own seats"),
        ("cutoffs", "seats_given", 9, "own seats"),
        ("cutoffs", "holders", 9, "figures"),
        ("cutoffs", "ties", "chilean", "figures"),
        ("cutoffs", "best_refused_essay", 1, "figures"),
        ("cutoffs", "last_admitted_born", "2001-01-01", "figures"),
        ("cutoffs", "first_failing_draw", 999, "figures"),
        ("waiting_lists", "position", 2, "waiting list"),
        ("lottery", "draw", 999, "lottery"),
    ],
)
def test_an_altered_cell_is_caught(second_round, table, column, value, rule):
    job, answer = second_round
    frame = answer.tables[table].with_columns(answer.tables[table][column].clone().scatter(0, value))
    assert rule in broken(job, replace(answer, tables=answer.tables | {table: frame}))


@pytest.mark.parametrize("figure", ["seats_moved", "holders", "holders_moved_up", "withdrawn", "rejections"])
def test_an_altered_figure_is_caught(second_round, figure):
    job, answer = second_round
    assert "figures" in broken(job, replace(answer, summary=answer.summary | {figure: answer.summary[figure] + 1}))


@pytest.mark.parametrize(
    ("other_rules", "rule"),
    [
        ({"eligible.score.min": 0, "withdrawn": ["C07", "C19", "C28", "C01", "C02", "C03"]}, "application that counts"),
        ({"withdrawn": []}, "application that counts"),
        ({"rank_by": ["essay", "score", {"born": "low"}]}, "first choice that passes"),
        ({"categories.state_school.seats": "30%"}, "own seats"),
        ({"categories.disability.unfilled": "open"}, "own seats"),
        ({"seed": 1}, "lottery"),
    ],
)
def test_the_answer_to_other_rules_is_caught(second_round, other_rules, rule):
    answer = Job.load(SECOND_ROUND, {"ties": "lottery", "lottery": "per_programme"} | other_rules).answer()
    assert rule in broken(second_round[0], answer)


def test_a_move_that_only_justifies_itself_is_caught(monkeypatch):
    """Given the reserved seat, `open` takes b, who then leaves it unfilled. But b needed it, so it must not move."""
    scenario = market({"a": "P:3", "b": "P:2", "c": "P:1"}, {"P": 2})
    scenario["categories"] = {
        "open": {"seats": 1},
        "aided": {"seats": 1, "where": {"applicant": "b"}, "unfilled": "open"},
    }
    job, honest = Job.load(scenario, None), seat_transfers.seats_moved
    monkeypatch.setattr(
        seat_transfers, "seats_moved", lambda market, admitted, refused: honest(market, admitted * 0, refused)
    )
    answer = job.answer()
    assert answer.summary["seats_moved"] == 1 and broken(job, answer) == "The status is true"
    assert not job.verify(answer.tables["assignments"]).passed


def table_of(places, columns):
    rows = [(who, *at) for who, at in places.items()]
    return pl.DataFrame(rows, dict.fromkeys(("applicant", "programme", "category"), pl.String), orient="row")[columns]


@settings(max_examples=6)
@given(seeds)
def test_verify_accepts_the_stable_assignments_and_no_others(seed):
    scenario = random_rulebook(seed, applicants=7, moves=False)
    job, rules, rng = Job.load(scenario, None), Rules(scenario), random.Random(seed)
    best, worst = (rules.stable(rules.seats, side) for side in ("applicants", "programmes"))
    changed = [best | {who: rng.choice([None, *rules.lists[who]])} for who in rng.sample(sorted(rules.lists), 3)]
    for places in ({who: at for who, at in each.items() if at} for each in (best, worst, *changed)):
        columns = ["applicant", "programme", *(["category"] if "categories" in scenario else [])]
        assert job.verify(table_of(places, columns)).passed == (rules.respond(places, rules.seats) == places)
        options = [[at for at in rules.lists[who] if at[0] == own[0]] for who, own in places.items()]
        labellings = (dict(zip(places, lists, strict=True)) for lists in itertools.product(*options))
        is_stable = any(rules.respond(each, rules.seats) == each for each in labellings)
        assert job.verify(table_of(places, columns[:2])).passed == is_stable


@settings(max_examples=4)
@given(seeds)
def test_verify_accepts_our_own_tables_after_seats_have_moved(seed):
    job = Job.load(random_rulebook(seed, moves=True), None)
    tables = job.answer().tables
    for table in (tables["assignments"], tables["assignments"].drop("category"), tables["cutoffs"]):
        assert job.verify(table).passed


RESERVED = market({"a": "P:9", "b": "P:8", "c": "P:7", "d": "P:6", "e": "P:1", "f": "Q:5 P:5"}, {"P": 2, "Q": 1})
RESERVED |= {
    "categories": {"open": {"seats": "rest"}, "aided": {"seats": 1, "where": {"applicant": ["c", "d", "f"]}}},
    "eligible": {"score": {"min": 2}},
    "held": [{"applicant": "f", "programme": "Q", "category": "aided"}],
}


@pytest.mark.parametrize(
    ("rows", "parts"),
    [
        ("a,P,open|d,P,aided|f,Q,aided", ["c blocks with P (aided)", "which admitted d with score 6"]),
        ("a,P,open|b,P,aided|f,Q,aided", ["b is placed at P in aided, which is for those whose applicant is c or d"]),
        ("a,P,open|b,P,open|f,Q,aided", ["P (open) admitted 2 on a quota of 1"]),
        ("a,P,open|c,P,aided", ["f holds a place at Q (aided), but has no place"]),
        ("e,P,open|c,P,aided|f,Q,aided", ["passed over (not eligible: score is 1, and must be at least 2)"]),
        ("a,P|b,P|f,Q", ["c was passed over at P (choice 1) for b: the rules give them a seat in aided"]),
        ("a,P|f,Q", ["c was passed over at P (choice 1), which has room"]),
        ("a,P|c,P|f,P", ["f holds a place at Q (aided), but is placed at P"]),
    ],
)
def test_verify_says_who_was_passed_over_for_whom(rows, parts):
    header = "applicant,programme,category" if "open" in rows else "applicant,programme"
    Path("theirs.csv").write_text(f"{header}|{rows}".replace("|", "\n"))
    assert_mentions(" ".join(Job.load(RESERVED, None).verify(Path("theirs.csv")).findings["finding"]), *parts)


def test_verify_under_a_common_quota_with_or_without_categories():
    scenario = market({"a": "P:4", "b": "Q:3", "c": "P:2"}, {"P": 2, "Q": 2}, common={"G": (2, "PQ")})
    scenario["categories"] = {"open": {"seats": "rest"}, "aided": {"seats": 1, "where": {"score": {"max": 2}}}}
    job, tables = Job.load(scenario, None), matricula.run(scenario).tables
    assert all(job.verify(table).passed for table in (tables["cutoffs"], tables["assignments"]))
    assert "Not judged" in " ".join(job.verify(tables["assignments"].drop("category")).notes)
    theirs = {"a": ("P", "open"), "b": ("Q", "open"), "c": ("P", "aided")}
    for columns in (["applicant", "programme"], ["applicant", "programme", "category"]):
        assert "common quota G admitted 3" in job.verify(table_of(theirs, columns)).findings["finding"][0]
        without_b = table_of(theirs, columns).filter(pl.col("applicant") != "b")
        assert job.verify(without_b).findings["applicant"].to_list() == ["b"]
