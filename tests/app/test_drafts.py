"""`new --from` drafts a scenario that gives the right answer, and marks what it guessed."""

import ntpath
from pathlib import Path

import pytest
import xlsxwriter

import matricula
from matricula.problems import PROBLEMS
from support.office import outcome, write
from support.paths import ROOT, SHARED, needs_shared

SEATS = "Club,Room,Max size|Elm,12,1|Oak,14,1"
MARKETS = {
    "a form": {
        "a_csv": "Timestamp,Email,Points,Wunsch 2,Wunsch 1|9:00,Ada,81,Elm,Oak|9:01,Bo,77,Oak,Elm|9:05,Ada,81,N/A,Elm",
        "p_csv": SEATS,
    },
    "a merit rank": {"a_csv": "Nome;Classificação;Top;Next|Bo;2;Elm;Oak|Ada;1;Elm;Oak", "p_csv": SEATS},
    "rows in an unknown language": {
        "a_csv": "Urutan,Siswa,Klub,Nilai|1,Ada,Elm,81|1,Bo,Elm,77|2,Bo,Oak,77|2,Ada,Oak,81",
        "p_csv": "Klub,Kursi|Elm,1|Oak,1",
    },
    "one file": {"a_csv": "Student,Order,Club,Seats,Points|Ada,1,Elm,1,81|Bo,1,Elm,1,77|Bo,2,Oak,1,77|Ada,2,Oak,1,81"},
    "two matrices": {
        "a_csv": "Student,Elm,Oak|Ada,1,2|Bo,1,2",
        "s_csv": "Student,Elm,Oak|Ada,.91,.35|Bo,.52,.77",
        "p_csv": SEATS,
    },
    "ratings and a list of scores": {
        "a_csv": "Name,Elm,Oak|Ada,5,0|Bo,4,3",
        "s_csv": "Name,Exam|Bo,61|Ada,88|Cy,50",
        "p_csv": SEATS,
    },
    "no headers": {"a_txt": "Ada 81 Elm|Bo 77 Elm Oak", "p_txt": "Elm 1|Oak 1"},
    "the programmes' own lists": {
        "a_csv": "applicant,choice 1,choice 2|Ada,Elm,Oak|Bo,Elm,Oak",
        "s_csv": "Elm,Oak|Ada,Bo|Bo,Ada",
        "p_csv": SEATS,
    },
    "a list in a cell": {"a_csv": "Name,Points,Ranking|Ada,81,Elm;Oak;|Bo,77,Elm;Oak;", "p_csv": SEATS},
    "no quotas": {"a_csv": "Name,Points,Choice 1,Choice 2|Ada,81,Elm,Oak|Bo,77,Elm,Oak"},
}


def drafted(cli, problem, *files):
    ran = cli("new", problem, "draft", "--from", *files)
    text = Path("draft/scenario.yaml").read_text(encoding="utf-8") if Path("draft").exists() else ""
    assert ran.code == 0 and "is valid" in ran.out, text + ran.err
    return text


def names_of(files):
    write({}, **files)
    return [name.replace("_", ".") for name in files]


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("order", [1, -1])
def test_a_market_in_any_form(cli, market, order):
    text = drafted(cli, "matching", *names_of(MARKETS[market])[::order])
    assert outcome("draft/scenario.yaml") == {"Ada": "Elm", "Bo": "Oak"}, text
    directions = [line for line in text.splitlines() if "score_order" in line or "cells:" in line]
    assert all("# GUESS" in line for line in directions) and (directions or "own lists" in market)


def test_the_sheets_of_a_workbook(cli):
    sheets = {"Notes": "Read me|first", "Seats": SEATS, "Form": "Name,Points,1st,2nd|Ada,81,Elm,Oak|Bo,77,Elm,Oak"}
    with xlsxwriter.Workbook("b.xlsx", {"strings_to_numbers": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows.split("|")):
                sheet.write_row(number, 0, row.split(","))
    assert "No use was found for b.xlsx, sheet Notes" in drafted(cli, "matching", "b.xlsx")
    assert outcome("draft/scenario.yaml") == {"Ada": "Elm", "Bo": "Oak"}


def test_a_short_list(cli):
    rows = "No,Full name,Sex,Merit rank|11,Ada,F,2|12,Bo,M,1|13,Cy,F,N/A|14,Di,F,3"
    assert "score_order: low  # GUESS" in drafted(cli, "selection", *names_of({"p_csv": rows}))
    selection = matricula.run("draft/scenario.yaml").tables["selection"]
    assert selection.filter(decision="admitted")["applicant", "Full name"].rows() == [("12", "Bo")]


def test_colleges_with_counts_and_namesakes(cli):
    rows = "School,State,Applied,Admitted,My rating|Linden,IL,100,50,9|Linden,MA,80,40,8|Fir,OH,0,0,7|Yew,OH,,,7"
    drafted(cli, "portfolio", *names_of({"c_csv": rows}))
    assert outcome("draft/scenario.yaml") == ["Linden, IL", "Linden, MA"]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_starters_files(cli, problem):
    drafted(cli, problem, *(ROOT / "scenarios" / problem / "starter").glob("*.csv"))
    assert matricula.run("draft/scenario.yaml").status == "optimal"


def test_admits_with_a_history(cli):
    files = [ROOT / f"scenarios/scholarship/synthetic-{name}.csv" for name in ("history", "admits")]
    assert "history:" in drafted(cli, "scholarship", *files)


def test_files_that_do_not_fit_and_a_folder_that_is_taken(cli, starter):
    names = names_of({"a_csv": "x,y|a,b"})
    assert "no file holds choices" in cli("new", "matching", "draft", "--from", *names).err
    ran = cli("new", "selection", "draft", "--from", *names)
    assert ran.code == 2 and "no column 'score'" in ran.err and Path("draft/scenario.yaml").exists()
    assert "overwrite" in cli("new", "selection", "round", "--from", *names).err


@needs_shared
@pytest.mark.parametrize(("data", "total_rank"), [("finland-2011", 2277), ("chile-magallanes-2023", 8603)])
def test_public_rounds(cli, data, total_rank):
    text = drafted(cli, "matching", *(SHARED / "data" / data).glob("*.csv"))
    assert matricula.run("draft/scenario.yaml").tables["assignments"]["rank"].sum() == total_rank, text


@needs_shared
@pytest.mark.parametrize(("problem", "file"), [("portfolio", "us-colleges.csv"), ("selection", "law-students.csv")])
def test_public_lists(cli, problem, file):
    assert "GUESS" in drafted(cli, problem, SHARED / "data" / file)


def test_tables_may_be_on_another_drive_than_the_scenario(cli, monkeypatch):
    Path("a.csv").write_text("applicant,programme,rank,score\nAda,Elm,1,81\n")
    Path("p.csv").write_text("programme,quota\nElm,1\n")
    monkeypatch.setattr("os.path.relpath", lambda path, start=".": ntpath.relpath(f"D:{path}", f"C:{start}"))
    assert cli("new", "matching", "draft", "--from", "a.csv", "p.csv").code == 0
    assert Path("a.csv").resolve().as_posix() in Path("draft/scenario.yaml").read_text()
    assert cli("run", "draft/scenario.yaml", "--set", "programmes=p.csv", "--set", "outputs=csv").code == 0
