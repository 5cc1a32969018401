"""A rulebook on an office's files: criteria of every kind, later rounds, and what is refused or doubted."""

from pathlib import Path

import pytest

import matricula
from support.errors import assert_mentions, error_of
from support.markets import market
from support.office import after_advice, clubs, outcome, write
from support.rulebooks import seated


def ranked(cells, rank_by, **keys):
    """Applicants a, b, c and so on have these cells in column x, and all wait for a programme without seats."""
    rows = "|".join(f'{who},Elm,1,"{cell}"' for who, cell in zip("abcdef", cells, strict=False))
    programmes = [{"programme": "Elm", "quota": 0}]
    return clubs(f"applicant,programme,rank,x|{rows}", programmes=programmes, rank_by=rank_by, ties="hungarian", **keys)


def positions(strict=True):
    return matricula.run("s.yaml", {"strict": strict}).tables["waiting_lists"].sort("applicant")["position"].to_list()


@pytest.mark.parametrize(
    ("cells", "order", "expected"),
    [
        (["9", "10", "-1e3", "10.0"], "high", [3, 1, 4, 1]),
        (["1,5", "1,25", "10"], "low", [2, 1, 3]),
        (["No", "Y", "true", "n"], "high", [3, 1, 1, 3]),
        (["x", "", "X"], "low", [2, 1, 2]),
        (["Far", "near", "", "NEAR"], ["near", "far", "abroad"], [3, 1, 4, 1]),
        (["no", "Y"], [True, False], [2, 1]),
        (["2025-03-04", "2024-12-31 23:59:59", "2025-03-04T00:00:00.25", "2025/3/4"], "low", [2, 1, 4, 2]),
        (["13/02/2025", "01/03/2025", "2.2.2025"], "low", [2, 3, 1]),
        (["2/13/2025 12:05 AM", "2/13/2025 1:00 pm", "2/13/2025 12:30 PM", "1/3/2025"], "low", [2, 4, 3, 1]),
        (["03/04/2025 10:00", "03/04/2025 9:30"], "low", [2, 1]),
        (["5 March 2025", "Feb 28, 2025", "1-Sept-2024", "2025. 01. 02."], "high", [1, 2, 4, 3]),
        (["2025-03-04 10:00+02:00", "2025-03-04 09:00Z", "2025/03/04 3:30:00 AM GMT-5"], "low", [1, 3, 2]),
        (["3/14/2025 1:00:00\u202fPM", "3/14/2025 9:30:00\u202fa.m.", "3/14/2025 0:10 am"], "low", [3, 2, 1]),
        (["Tuesday, March 4th, 2025 at 9:30", "Mon Mar 3 23:00:00 2025", "3rd of March 2025 24:00"], "low", [3, 1, 2]),
        (["20070210", "20060930"], "low", [2, 1]),
        (["10:05", "9:59:59", "1:00 pm"], "low", [2, 1, 3]),
        (["31/12/99", "15/01/01", "15/01/98"], "low", [2, 3, 1]),
    ],
)
def test_every_kind_of_criterion_sorts(cells, order, expected):
    ranked(cells, [{"x": order}])
    assert positions() == expected


@pytest.mark.parametrize(
    ("cells", "rank_by", "when", "expected"),
    [
        (["03/04/2025", "04/03/2025"], [{"x": "low"}], "If the day comes first", [2, 1]),
        (["03/04/2025", "04/03/2025"], [{"x": "low"}], "If the month does", [1, 2]),
        (["02102007", "30092006"], [{"x": "low"}], "If the day comes first", [2, 1]),
        (["2102007", "12302006"], [{"x": "low"}], "If the month does", [2, 1]),
        (["021007", "300906"], [{"x": "low"}], "If the day comes first", [2, 1]),
        (["02102007", "30092006"], [{"x": "low"}], "If they are numbers", [1, 2]),
        (["24-03-05", "24-02-28"], [{"x": "low"}], "If the year does", [2, 1]),
        (["2025-01-02", "2025-01-01"], ["x"], "If earlier is better", [2, 1]),
        (["2", "3", "1"], ["x"], "If lower is better", [2, 3, 1]),
        (["2", "3", "1"], ["x"], "If higher is", [2, 1, 3]),
        (["-5", "", "7"], ["x"], "If that is right", [2, 3, 1]),
        (["-5", "", "7"], ["x"], "If a blank means 0", [3, 2, 1]),
        (["no", "", "yes"], ["x"], "If a blank means 'no'", [2, 2, 1]),
        (["b", "a"], ["x"], "To rank by its values", [2, 1]),
        (["near", "far"], [{"x": ["near"]}], "To rank such values last", [1, 2]),
        (["near", "n/a"], [{"x": ["near"]}], "If it means no value", [1, 2]),
    ],
)
def test_the_advice_on_a_criterion_gives_the_right_order(cells, rank_by, when, expected):
    ranked(cells, rank_by)
    after_advice(when)
    assert positions() == expected


@pytest.mark.parametrize(
    ("cells", "keys", "parts"),
    [
        (["70", "absent", "80"], {}, ["line 3", "'absent' is not a number"]),
        (["2025-02-30", "2025-02-01"], {}, ["line 2", "is not a date"]),
        (["2025-02-01", "2025-02-02", "March 2025"], {}, ["line 4", "is not a date"]),
        (["2025-02-01", "2025-02-02", "2025-13-02"], {}, ["line 4", "is not a date"]),
        (["2025-02-01", "2025-02-02", "10:30"], {}, ["line 4", "is not a date"]),
        (["2025-02-01 10:00", "2025-02-01 10:00Z", "2025-02-01 11:00Z"], {}, ["line 2", "compared with the others"]),
        (["02/13/2025", "01/02/2025"], {"dates": "day_first"}, ["line 2", "under dates: day_first", "month_first"]),
        (["12345678901234567890", "12345678901234567891"], {}, ["too many digits"]),
    ],
)
def test_cells_that_cannot_be_ranked(cells, keys, parts):
    assert_mentions(error_of(ranked(cells, [{"x": "low"}], **keys)), *parts)


def test_the_error_for_a_missing_score_names_the_pure_lottery():
    clubs("applicant,choice 1|Ada,Elm|Bo,Elm")
    assert_mentions(error_of("s.yaml"), "no column 'score'", "`rank_by: []`")
    assert list(after_advice("For a pure lottery", "To draw lots").values()).count("Elm") == 1


def test_columns_are_found_in_any_of_the_three_tables():
    files = {
        "people_csv": "applicant,Points,Siblings|Ada,1,no|Bo,2,no|Cy,3,no|Di,0,yes",
        "p_csv": "programme,quota,level|Elm,2,1|Oak,1,9",
    }
    people = {"file": "people.csv", "columns": {"score": "Points", "sibling": "Siblings"}}
    form, keys = (
        "applicant,choice 1,choice 2|Ada,Oak,Elm|Bo,Elm,|Cy,Elm,|Di,Elm,",
        {"applicants": people, "programmes": "p.csv"},
    )
    clubs(form, files=files, **keys, rank_by=["sibling", "Score"], eligible={"level": {"max": 5}})
    assert outcome() == {"Ada": None, "Bo": None, "Cy": "Elm", "Di": "Elm"}
    clubs(form, files=files, **keys, rank_by=[{"rank": "low"}, "score", "sibling"], score_order="low")
    assert outcome() == {"Ada": "Oak", "Bo": "Elm", "Cy": None, "Di": "Elm"}


def test_a_column_in_two_tables_is_doubted():
    clubs(
        "applicant,choice 1,x|Ada,Elm,10|Bo,Elm,20",
        files={"a_csv": "applicant,x|Ada,20|Bo,10"},
        applicants="a.csv",
        rank_by="x",
    )
    assert after_advice("To read it from a.csv") == {"Ada": "Elm", "Bo": None}


def test_a_column_ties_that_is_about_something_else_is_no_error():
    clubs(
        "applicant,choice 1,score|Ada,Elm,1",
        files={"p_csv": "programme,quota,ties,tiers|Elm,1,3,2"},
        programmes="p.csv",
    )
    assert outcome(strict=False) == after_advice("about something else") == {"Ada": "Elm"}


BASE = market({"a": "P:2 Q:1", "b": "P:1"}, {"P": 2, "Q": 2})
OPEN = {"open": {"seats": "rest"}}


@pytest.mark.parametrize(
    ("keys", "parts"),
    [
        ({"rank_by": ["scor"]}, ["key 'rank_by'", "no column 'scor'", "Did you mean 'score'"]),
        ({"rank_by": [{"score": "up"}]}, ["high, low, or a list"]),
        ({"rank_by": ["score", {"Score": "low"}]}, ["named twice"]),
        ({"eligible": {"programme": "R"}}, ["key 'eligible.programme'", "has 'R'", "ignore: [programme]"]),
        ({"categories": {"x": {"seats": 0.5}}}, ["key 'categories.x.seats'", "15%"]),
        ({"categories": {"x": {"seats": "places"}}}, ["no column 'places'", "categories.x.seats"]),
        ({"categories": {"x": {"seats": 1}}}, ["row 1", "have 1 seats (x 1), and its quota is 2", "seats: rest"]),
        ({"categories": OPEN | {"x": {"seats": "51%"}, "y": {"seats": 1}}}, ["(x 2, y 1)", "rounded up"]),
        ({"categories": OPEN | {"x": {"seats": "rest"}}}, ["each take the rest"]),
        ({"categories": OPEN | {"x": {"seats": 1, "unfilled": "opne"}}}, ["Did you mean 'open'"]),
        ({"categories": {"x": {"seats": 1, "unfilled": "y"}, "y": {"seats": 1, "unfilled": "x"}}}, ["x -> y -> x"]),
        ({"categories": {"anyone": {"seats": 2}}}, ["cannot be named"]),
        ({"programmes": [{"programme": p, "quota": 2, "ties": "lotery"} for p in "PQ"]}, ["'lotery' is not a tie"]),
        ({"withdrawn": ["A"]}, ["applicant 'A' is not in this round", "Did you mean 'a'"]),
        ({"held": [{"applicant": "a", "programme": "R"}]}, ["programme 'R' is not in"]),
        ({"held": [{"applicant": "a", "programme": p} for p in "PQ"]}, ["holds a second place"]),
        ({"held": [{"applicant": "z", "programme": "P"}], "strict": True}, ["'z', who made no application"]),
        ({"held": [{"applicant": "a", "programme": "P", "category": "x"}], "categories": OPEN}, ["category 'x'"]),
        (
            {
                "held": [{"applicant": "b", "programme": "Q"}],
                "categories": {"x": {"seats": 1, "where": {"score": 1}}} | OPEN,
            },
            ["give 'b' no category at 'Q'", "a column category"],
        ),
        ({"draws": 2, "ties": "lottery", "categories": {"x": {"seats": 2, "ties": "chilean"}}}, ["nothing is drawn"]),
    ],
)
def test_bad_rules_are_refused(keys, parts):
    assert_mentions(error_of(BASE | keys), *parts)


@pytest.mark.parametrize(
    ("special", "keys", "part"),
    [
        ({"lower": {"P": 2}}, {"categories": OPEN}, "categories cannot be combined with lower quotas"),
        ({"lower": {"P": 2}}, {"held": [{"applicant": "a", "programme": "P"}]}, "cannot be guaranteed"),
        ({"common": {"G": (1, "PQ")}}, {"categories": OPEN | {"x": {"seats": 1, "unfilled": "open"}}}, "cannot move"),
        ({"common": {"G": (1, "PQ")}}, {"rank_by": [{"rank": "low"}]}, "two values of 'rank' (1, 2) within common"),
    ],
)
def test_what_does_not_combine_with_special_features(special, keys, part):
    assert part in error_of(market({"a": "P:1 Q:1"}, {"P": 2, "Q": 2}, **special) | keys)


def test_shares_are_exact_and_the_quota_can_be_left_out():
    result = matricula.run(market({"a": "P:1"}, {"P": 100}, categories={"x": {"seats": "7%"}} | OPEN))
    assert result.tables["cutoffs"]["quota"].to_list() == [7, 93]  # In floats, 0.07 × 100 is above 7.
    programmes = [{"programme": name, "kept": 3} for name in "PQ"]
    result = matricula.run(BASE | {"programmes": programmes, "categories": {"x": {"seats": "kept"}, "y": {"seats": 1}}})
    assert result.tables["cutoffs"]["quota"].to_list() == [3, 1, 3, 1]


def test_a_held_place_stands_past_the_quota_and_eligibility_and_without_an_application():
    scenario = market({"a": "P:1 Q:9", "b": "R:1", "c": "P:9", "d": "Q:9 P:9"}, {"P": 1, "Q": 2, "R": 0})
    held = [{"applicant": who, "programme": "P"} for who in "abd"]
    result = matricula.run(scenario | {"held": held, "eligible": {"score": {"min": 5}}})
    assert result.tables["assignments"].rows() == [("a", "P", 1), ("b", "P", 2), ("c", None, None), ("d", "Q", 1)]
    assert "More places are held than there are seats at P" in result.notes[-1]


@pytest.mark.parametrize("file", ["assignments.csv", "result.xlsx"])
def test_the_last_result_serves_as_it_is_and_is_not_overwritten(cli, file):
    form = "applicant,choice 1,score,category,Status|=Ada,+Elm,9,x,new|Total,+Elm,8,y,withdrawn"
    form += "|'@Cy,+Elm,7,z,|007,+Elm,6,,"
    keys = {
        "problem": "matching",
        "applications": {"file": "form.csv", "keep": True},
        "programmes": [{"programme": "+Elm", "quota": 3}],
    }
    keys |= {"categories": {"-open": {"seats": "rest"}}, "carry": ["category", "Status"], "outputs": ["csv", "xlsx"]}
    matricula.run(write(keys, form_csv=form)).save("first")
    leaving = {"file": f"first/{file}", "keep": "Status = 'new'"}
    write(keys | {"held": f"first/{file}", "withdrawn": leaving, "score_order": "low"})
    second = matricula.run("s.yaml", {"strict": True})
    assert (sorted(seated(second)), second.summary["holders"]) == (["'@Cy", "007", "Total"], 2)
    before, ran = Path("first", file).read_bytes(), cli("run", "s.yaml", "--out", "first")
    assert (ran.code, "would replace an input" in ran.err, Path("first", file).read_bytes()) == (2, True, before)
    assert (
        matricula.run(second.save("second") / "scenario.yaml")
        .tables["assignments"]
        .equals(second.tables["assignments"])
    )


@pytest.mark.parametrize("title", ["", "Autumn term||"])
def test_further_tables_may_have_the_headers_of_the_first(cli, title):
    files = {
        "held_csv": f"{title}School,Pupil ID|Oak,b",
        "left_csv": f"{title}Name,Pupil ID|Ada,a",
        "office_csv": f"{title}Pupil ID,School|b,Oak|c,Elm",
    }
    columns = {"columns": {"applicant": "Pupil ID", "programme": "School"}}
    form = "Pupil ID,School,rank,score|a,Elm,1,9|b,Oak,1,1|c,Elm,1,5|d,Oak,1,7"
    clubs(form, columns, files, held="held.csv", withdrawn="left.csv")
    assert outcome() == {"b": "Oak", "c": "Elm", "d": None}
    assert cli("verify", "s.yaml", "office.csv").code == 0


def test_a_header_that_names_both_applicants_and_programmes_is_not_borrowed():
    programmes = {"file": "rooms.csv", "columns": {"programme": "ID"}}
    files = {"rooms_csv": "ID,quota|1,1|2,1", "held_csv": "ID,applicant|1,2"}
    clubs(
        "ID,programme,rank,score|2,2,1,9",
        {"columns": {"applicant": "ID"}},
        files,
        programmes=programmes,
        held="held.csv",
    )
    assert_mentions(error_of("s.yaml"), "held.csv", "no column 'programme'")


def test_someone_who_withdrew_before_the_last_round_does_not_return_unnoticed():
    form = "applicant,choice 1,score|a,Elm,9|b,Elm,8|c,Elm,7"
    matricula.run(clubs(form, withdrawn=["a"])).save("second")
    clubs(form, held="second/assignments.csv", withdrawn=["b"])
    assert_mentions(error_of("s.yaml", {"strict": True}), "no row for 'a'", "list them as withdrawn again")
    assert after_advice("If they applied since") == {"a": "Elm", "c": None}
    assert outcome(clubs(form, held="second/assignments.csv", withdrawn=["a", "b"])) == {"c": "Elm"}


def test_holders_without_a_category_do_not_overfill_a_programme_unnoticed():
    form = "applicant,choice 1,score,income|a,Elm,9,high|b,Elm,8,low|c,Elm,7,low"
    categories = {"open": {"seats": "rest"}, "aided": {"seats": 1, "where": {"income": "low"}}}
    keys = {"programmes": [{"programme": "Elm", "quota": 2}], "categories": categories, "held": "held.csv"}
    clubs(form, files={"held_csv": "applicant,programme|a,Elm|b,Elm"}, **keys)
    assert_mentions(error_of("s.yaml", {"strict": True}), "held.csv", "overfill Elm (open)", "a column category")
    assert after_advice("If that is right") == dict.fromkeys("abc", "Elm")
    assert "than there are seats at Elm (open)" in matricula.run("s.yaml").notes[-1]
    clubs(form, files={"held_csv": "applicant,programme,category|a,Elm,|b,Elm,aided"}, **keys)
    assert outcome() == {"a": "Elm", "b": "Elm", "c": None}


def test_a_remark_under_the_applicants_is_doubted():
    write({}, a_csv="applicant,income|a,low|b,other|Source: the registry,")
    scenario = clubs("applicant,choice 1,score|a,Elm,1|b,Elm,2", applicants="a.csv", strict=True)
    assert_mentions(error_of(scenario), "line 4", "stands alone", "If it is a remark", "keep:")
    for keep, people in (("applicant <> 'Source: the registry'", 2), (True, 3)):
        settled = {"applicants": {"file": "a.csv", "keep": keep}}
        assert matricula.run(scenario, settled).summary["applicants"] == people
