from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import matricula
from support.errors import assert_mentions, error_of

ROWS = [
    ["applicant", "programme", "rank", "score"],
    ["Ágnes", "Közgáz", 1, 1200.5],
    ["007", "Közgáz", 1, 99.25],
    ["7", "Közgáz", 1, 99.250000000001],
]
EXPECTED = [("007", None, None), ("7", "Közgáz", 1), ("Ágnes", "Közgáz", 1)]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
CSV = "".join(",".join(map(str, row)) + "\n" for row in ROWS)


def scenario(applications):
    return {"problem": "matching", "applications": applications, "programmes": [{"programme": "Közgáz", "quota": 2}]}


def file(content, name="t.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def workbook(**sheets):
    with xlsxwriter.Workbook("t.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 2, 1, row)
    return "t.xlsx"


def parquet():
    pl.DataFrame(RECORDS).write_parquet("t.parquet")
    return "t.parquet"


FORMS = {
    "path": lambda: Path(file(CSV)),
    "inline": lambda: RECORDS,
    "polars": lambda: pl.DataFrame(RECORDS),
    "pandas": lambda: pd.DataFrame(RECORDS),
    "pandas with an index": lambda: pd.DataFrame(RECORDS).set_index("applicant"),
    "mapped": lambda: {"file": file(CSV.replace("score", "Pont")), "columns": {"score": "Pont"}},
    "mapped past a namesake": lambda: {
        "rows": [r | {"score": 0, "x": r["score"]} for r in RECORDS],
        "columns": {"score": "x"},
    },
    "workbook": lambda: workbook(Notes=[["read me"]], Data=ROWS),
    "named sheet": lambda: {"file": workbook(Old=ROWS[:2], New=ROWS), "sheet": "New"},
    "parquet": parquet,
    "byte-order mark": lambda: file(CSV.encode("utf-8-sig")),
    "utf-16 tabs": lambda: file(CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16")),
    "code page": lambda: file(CSV.encode("cp1252")),
    "decimal commas": lambda: file("sep=;\n" + CSV.replace(",", ";").replace(".", ",")),
    "title and gaps": lambda: file("Round of 2026\n\n" + CSV.replace("\n", "\n,,,\n")),
    "loose headers": lambda: file(CSV.replace("applicant,programme", " Applicant ,PROGRAM")),
    "decomposed accents": lambda: file(CSV.replace("ö", "o\u0308").replace(",", " , ")),
    "money": lambda: file(CSV.replace("1200.5", '"$1,200.50"')),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike_and_its_copy_runs_again(form):
    result = matricula.run(scenario(FORMS[form]()))
    assert result.tables["assignments"].rows() == EXPECTED
    assert matricula.run(result.save("out") / "scenario.yaml").tables["cutoffs"].equals(result.tables["cutoffs"])


@pytest.mark.parametrize(
    ("table", "parts"),
    [
        (lambda: file(""), ["t.csv", "empty"]),
        (lambda: file(CSV.encode() + b"\xe9,P,1,1"), ["t.csv", "not valid UTF-8"]),
        (lambda: file(b"\x89PNG\0\0\1"), ["t.csv", "not text"]),
        (lambda: file(b"PK\x03\x04broken", "t.xlsx"), ["t.xlsx", "cannot be read"]),
        (lambda: file(CSV.replace("rank", "rnk")), ["no column 'rank'", "Did you mean 'rnk'", "columns:"]),
        (lambda: file(CSV.replace("score", "score,Score")), ["2 columns are named"]),
        (lambda: file(CSV.replace("99.25\n", "99,25\n")), ["line 3", "5 cells"]),
        (lambda: file(CSV.replace("007", '"007')), ["line 3", "quote"]),
        (lambda: file("Title\n\n" + CSV.replace("Ágnes", '"Ág\nnes"') + "\nx,Közgáz,1,?"), ["line 9", "'?'"]),
        (lambda: file("applicant;programme;rank;score\na;Közgáz;1;1,200"), ["line 2", "'1,200'", "'decimal'"]),
        (lambda: file(CSV.replace("99.25\n", '"99,25"\n')), ["line 3", "not a number"]),
        (lambda: file(CSV + f"x,Közgáz,1,{2**60}\ny,Közgáz,1,{2**60 + 1}"), ["line 5", "too many digits"]),
        (lambda: workbook(A=ROWS, B=ROWS), ["several sheets", "'sheet'", "A, B"]),
        (lambda: {"file": workbook(Data=ROWS), "sheet": "Date"}, ["Did you mean 'Data'"]),
        (lambda: workbook(Data=[*ROWS, ["x", "Közgáz", 1, "ten"]]), ["sheet 'Data', row 7", "'ten'"]),
    ],
)
def test_a_bad_table_is_explained(table, parts):
    assert_mentions(error_of(scenario(table())), *parts)


def test_the_decimal_key_settles_an_ambiguous_number():
    name = file("applicant;programme;rank;score\na;Közgáz;1;1,200")
    for mark, score in ((",", 1.2), (".", 1200)):
        assert matricula.run(scenario({"file": name, "decimal": mark})).tables["cutoffs"]["last_admitted"][0] == score


def test_a_misspelt_optional_column_is_not_passed_over():
    programmes = [{"programme": "Közgáz", "quota": 2, "lower_qouta": 2}]
    assert_mentions(error_of(scenario(RECORDS) | {"programmes": programmes}), "'lower_qouta'", "misspelt")
    left_out = {"rows": programmes, "columns": {"lower_quota": None}}
    assert matricula.run(scenario(RECORDS) | {"programmes": left_out}).summary["placed"] == 2


def test_faults_of_all_tables_come_together_and_long_lists_are_cut():
    bad = scenario([{"applicant": i, "programme": "Közgáz", "rank": "x", "score": 1} for i in range(20)])
    text = error_of(bad | {"programmes": [{"programme": "Közgáz", "quota": "many"}]})
    assert_mentions(text, "row 8", "12 more rows", "'many'")


def test_faults_in_cells_and_between_tables_come_together():
    rows = CSV + "a,Közgaz,1,1\nb,Közgáz,x,1\nb,Közgáz,y,1\n7,Közgáz,2,1"
    text = error_of(scenario(file(rows)))
    assert_mentions(text, "line 5: programme 'Közgaz'", "line 6: rank 'x'", "line 8: applicant '7' applies twice")
    assert "None" not in text


def test_whole_number_identifiers_from_a_frame_have_no_decimals():
    frame = pd.DataFrame({"applicant": [12.0], "programme": ["Közgáz"], "rank": [1.0], "score": [3]})
    assert matricula.run(scenario(frame)).tables["assignments"].rows() == [("12", "Közgáz", 1)]
