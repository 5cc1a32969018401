import pytest

import matricula
from support.errors import assert_mentions, error_of
from support.markets import market, places


@pytest.mark.parametrize(
    ("file", "row", "parts"),
    [
        ("applications", "A01,Medcine,3,400", ["line 21", "'Medcine'", "Did you mean 'Medicine'"]),
        ("applications", "A01,Law,2,400", ["line 21", "two rows at rank 2", "see line 3", "paired_applications"]),
        ("applications", "A01,Biology,3,400", ["line 21", "twice to 'Biology'"]),
        ("applications", "A01,Law,0,400", ["line 21", "rank '0' is below 1"]),
        ("applications", "A01,Law,2.5,400", ["line 21", "not a whole number"]),
        ("applications", "A01,Law,3,", ["line 21", "score is blank"]),
        ("applications", "A01,Law,3,nan", ["line 21", "'nan' is not a number"]),
        ("applications", "A01,Law,3,inf", ["line 21", "'inf' is not a number"]),
        ("applications", ",Law,3,400", ["line 21", "applicant is blank"]),
        ("programmes", "Law,5", ["line 6", "'Law' is listed twice"]),
        ("programmes", "Art,-1", ["line 6", "quota '-1' is below 0"]),
        ("programmes", "Art,1e30", ["line 6", "too large"]),
    ],
)
def test_a_bad_row_is_named(starter, file, row, parts):
    with starter.with_name(f"{file}.csv").open("a") as table:
        table.write(row + "\n")
    assert_mentions(error_of(starter), f"{file}.csv", *parts)


def without_scores(**keys):
    scenario = market({"a": "P:0 Q:0", "b": "P:0"}, {"P": 1, "Q": 1}, **keys)
    for row in scenario["applications"]:
        del row["score"]
    return scenario


def test_scores_can_come_from_a_table_of_their_own():
    scores = [{"applicant": "a", "score": 1}, {"applicant": "b", "score": 2}, {"applicant": "absent", "score": 3}]
    assert places(matricula.run(without_scores(scores=scores))) == {"a": ["Q"], "b": ["P"]}
    by_programme = [dict(zip(("applicant", "programme", "score"), row, strict=True)) for row in ("aP5", "aQ1", "bP2")]
    assert places(matricula.run(without_scores(scores=by_programme))) == {"a": ["P"]}


def test_faults_in_scores():
    a, b = {"applicant": "a", "score": 1}, {"applicant": "b", "score": 2}
    assert_mentions(error_of(without_scores()), "no column 'score'")
    assert_mentions(error_of(without_scores(scores=[a])), "row 3", "no score for 'b'")
    assert_mentions(error_of(without_scores(scores=[a, b, a])), "row 3", "second score for 'a'")
    assert_mentions(error_of(market({"a": "P:1"}, {"P": 1}, scores=[a])), "has a score column too")


def test_missing_tables_are_reported_together():
    assert_mentions(error_of({"problem": "matching"}), "'applications'", "'programmes'", "missing")
