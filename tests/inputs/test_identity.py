"""Who is who: spellings, leading zeros, repeated rows, and whose column is carried."""

import pytest

import matricula
from support.errors import assert_mentions, error_of
from support.office import after_advice, clubs, colleges, outcome, paste, pool, write

LISTS, LONG = "applicant,score,choice 1,choice 2|", "applicant,programme,rank,score|"
STRICT = {"strict": True}


def causes(scenario):
    return [doubt["cause"] for doubt in matricula.run(scenario).doubts]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Ada Lind", "ada lind"),
        ("José", "Jose"),
        ("Łucja", "Lucja"),
        ("Ada Lind", "Ada  Lind"),
        ("O'Neil", "O’Neil"),
        ("Jo-Ann", "Jo Ann"),
        ("007", "7"),
        ("A007", "A7"),
        ("7", "7.0"),
        ("12.345.678-9", "12 345 678 9"),
        ("12.345.678-9", "123456789"),
        ("Иван", "ИВАН"),
    ],
)
def test_two_spellings_are_doubted_and_either_answer_settles_it(first, second):
    rows = f"applicant,score|{first},9|{second},8|Bo,1"
    (cause,) = causes(pool(rows))
    assert f"{second!r} beside {first!r}" in cause
    assert after_advice("one person") == sorted([first, "Bo"])
    pool(rows)
    assert after_advice("they differ") == sorted([first, second])


@pytest.mark.parametrize("names", ["C|C++|C#", "1.12|11.2|112", "1.05|1.5|15", "7|70|700", "A1|A10|A100", "かき|かぎ"])
def test_names_that_differ_are_not(names):
    assert causes(pool("applicant,score|" + "|".join(f"{name},50" for name in names.split("|")))) == []


SPELLINGS = {
    "programme": lambda: clubs(
        LISTS + "Ada,9,Elm,", files={"p_csv": "programme,quota|Elm,1|ELM,1"}, programmes="p.csv"
    ),
    "programme that is skipped": lambda: clubs(
        LISTS + "Ada,9,elm,Oak",
        files={"p_csv": "programme,quota|Elm,1|Oak,1"},
        programmes="p.csv",
        skip=["unknown_programmes"],
    ),
    "applicant who is unscored": lambda: clubs(
        "applicant,choice 1|007,Elm|012,Elm",
        files={"m_csv": "applicant,score|7,90|012,80"},
        scores="m.csv",
        skip=["unscored"],
    ),
    "common quota": lambda: clubs(
        LISTS + "Ada,9,Elm,|Bo,8,Oak,",
        files={"c_csv": "name,quota,programme|Dr Wu,1,Elm|Dr. Wu,1,Oak"},
        common_quotas="c.csv",
    ),
    "college": lambda: colleges("college,probability,utility|St Olaf,.5,90|St. Olaf,.5,90|Yew,.5,10"),
    "student": lambda: colleges("student,college,probability,utility|Kit,Elm,.5,90|kit,Oak,.5,80"),
    "admit": lambda: write(
        {"problem": "scholarship", "admits": "a.csv", "target_yield": 1},
        a_csv="admit,need,probability_no_aid,probability_full_aid|Zoë,900,.2,.8|Zoe,900,.2,.8",
    ),
    "student of a market": lambda: write(
        {"problem": "equilibrium", "students": "a.csv", "capacity": 1, "complementarity": 0.5},
        a_csv="student,safety_utility,merit,fit|Kit,.4,1.5,2.5|KIT,.5,2.5,1.5|Lou,.3,.5,.5",
    ),
}


@pytest.mark.parametrize("case", SPELLINGS)
def test_every_kind_of_name(case):
    (cause,) = causes(SPELLINGS[case]())
    assert "two spellings" in cause
    paste(error_of("s.yaml", STRICT), "they differ")
    assert causes("s.yaml") == []


@pytest.mark.parametrize(
    ("case", "places"),
    [
        ("programme that is skipped", {"Ada": "Elm"}),
        ("applicant who is unscored", {"007": "Elm", "012": None}),
        ("common quota", {"Ada": "Elm", "Bo": None}),
    ],
)
def test_reading_two_spellings_alike(case, places):
    SPELLINGS[case]()
    assert after_advice("they are one") == places


ROUND = LISTS + "007,7,Elm,Oak|012,8,Elm,Oak"


@pytest.mark.parametrize(
    ("key", "table", "places"),
    [
        ("held", "applicant,programme|7,Elm", {"007": "Elm", "012": "Oak"}),
        ("withdrawn", "applicant|12", {"007": "Elm"}),
    ],
)
def test_lost_zeros_are_an_error_in_a_later_round(key, table, places):
    assert "leading zeros" in error_of(clubs(ROUND, files={"t_csv": table}, **{key: "t.csv"}))
    assert after_advice("put them back") == places


def test_lost_zeros_elsewhere_in_replies():
    held = [{"applicant": "007", "programme": "Elm"}]
    assert "leading zeros" in error_of(clubs(LISTS + "7,9,Elm,", held=held))
    assert_mentions(error_of(pool("applicant,score|007,9|012,8|030,7", declined=["7"])), "'007'", "leading zeros")


@pytest.mark.parametrize(
    ("key", "table", "column"),
    [
        ("withdrawn", "applicant,Offer|012,Oak", "'Offer'"),
        ("withdrawn", "applicant,Reply|007,accept|012,decline", "'Reply'"),
        ("held", "applicant,programme,Accepted|007,Elm,yes|012,Oak,no", "'Accepted'"),
        ("held", "applicant,programme,Note|007,Elm,withdrew", "'Note'"),
    ],
)
def test_an_unused_column_of_replies(key, table, column):
    (cause,) = causes(clubs(ROUND, files={"t_csv": table}, **{key: "t.csv"}))
    assert column in cause
    paste(error_of("s.yaml", STRICT), "not matter")
    assert causes("s.yaml") == []


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    [
        ("no_offer_limit", "10%", "no_offer_limit"),
        ("Max risk", "0.1", "no_offer_limit"),
        ("Correlation", "0.3", "correlation"),
        ("Outside Utility", "5", "outside_utility"),
        ("early_decision", "non-binding", "early_decision"),
        ("Risk", "high", None),
    ],
)
def test_a_column_named_after_a_setting(header, cell, key):
    found = causes(colleges(f"student,college,probability,utility,{header}|Kit,Elm,.5,90,{cell}|Kit,Oak,.5,80,"))
    assert [f"since {key} is read only from the scenario" in cause for cause in found] == [True] * bool(key)


FORM = "applicant,Sent,score|"


@pytest.mark.parametrize(
    ("rows", "stands", "when", "best"),
    [
        (FORM + "Ada,14/05/2026 9:00,9|Bo,13/05/2026 9:00,5|Ada,30/04/2026 9:00,1", "last", "first row", "Ada"),
        (FORM + "Ada,2026-05-14,1|Bo,2026-05-13,5|Ada,2026-04-30,9", "first", "last row", "Ada"),
        (FORM + "Ada,2026-05-14,9|Bo,2026-05-15,5|Ada,2026-04-30,1", "last", "that is right", "Bo"),
        ("applicant,Judge,score|Ada,R1,9|Bo,R1,3|Ada,R2,6|Bo,R2,7", "last", "mean score", "Ada"),
        ("applicant,Full name,score|p@x.org,Ada,9|p@x.org,Bo,5", "last", "apart", "p@x.org (Ada)"),
        ("applicant,Day,score|Ada,Mon,9|Ada,Tue,5", "last", "apart", "Ada (Mon)"),
    ],
)
def test_repeats_that_are_no_resubmission(rows, stands, when, best):
    assert len(causes(pool(rows, {"repeats": stands}, places=1))) == 1
    assert after_advice(when) == [best]


def test_a_true_resubmission_raises_no_doubt():
    rows = "applicant,Name,Time,Comment,score|a,Ada Lind,30/04/2026 9:00,,1|b,Bo,,,5|a,ada lind,2/5/2026 8:00,Oops,9"
    assert outcome(pool(rows, {"repeats": "last"}, places=1)) == ["a"]


def test_nor_do_repeats_that_another_table_reads():
    programmes = {"file": "form.csv", "repeats": "first"}
    rows = "applicant,Name,programme,rank,score,quota|a,Ada,Elm,1,9,1|b,Bo,Elm,1,8,1"
    assert outcome(clubs(rows, programmes=programmes)) == {"a": "Elm", "b": None}


@pytest.mark.parametrize(
    ("seats", "totals"), [("Elm,1|Oak,2|,3", 1), ("Elm,1|Oak,2|,3|Yew,4|Ash,4|,8|,11", 3), ("Elm,1|Oak,2|,4", 0)]
)
def test_a_total_with_no_label(seats, totals):
    scenario = clubs(LISTS + "Ada,9,Elm,", files={"p_csv": f"programme,quota|{seats}"}, programmes="p.csv")
    if totals:
        assert ["looks like a total" in cause for cause in causes(scenario)] == [True] * totals
    else:
        assert "programme is blank" in error_of(scenario)


def test_a_persons_own_column_is_carried_and_grouped_by():
    files = {"p_csv": "programme,quota,Email,Town|Elm,1,elm@x.org,Ely"}
    rows = "applicant,score,choice 1,Email,Town|Ada,9,Elm,ada@x.org,Rye|Bo,8,Elm,bo@x.org,Rye"
    result = matricula.run(clubs(rows, files=files, programmes="p.csv", carry=["Email"], group_by=["Town"]))
    assert result.tables["assignments"]["Email"].to_list() == ["ada@x.org", "bo@x.org"]
    assert result.tables["groups"]["value", "applicants"].rows() == [("Rye", 2)]
    assert result.reading["programmes"]["unused"] == ["Email", "Town"]


def test_a_person_in_two_groups():
    rows = "applicant,programme,rank,score,track|Ada,Elm,1,9,day|Ada,Oak,2,9,{}|Bo,Elm,1,8,day"
    for same in ("Day", ""):
        assert causes(clubs(rows.format(same), group_by=["track"])) == []
    (cause,) = causes(clubs(rows.format("evening"), group_by=["track"]))
    assert_mentions(cause, "'track'", "'Ada'", "'evening'")
    assert after_advice("that is right") == {"Ada": "Elm", "Bo": None}


@pytest.mark.parametrize(("yes", "no"), [("oui", "non"), ("sí", "no"), ("ja", "nein"), ("tak", "nie")])
def test_both_orders_are_offered_for_yes_and_no(yes, no):
    for better, winner in ((yes, "Ada"), (no, "Bo")):
        clubs(f"applicant,sibling,choice 1|Ada,{yes},Elm|Bo,{no},Elm", rank_by=["sibling"])
        assert after_advice(f"If {better!r} is better")[winner] == "Elm"
