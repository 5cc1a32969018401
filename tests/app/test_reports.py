import os
import re
import shutil
from pathlib import Path

import polars as pl
import pytest
from playwright.sync_api import expect, sync_playwright

import matricula
from matricula.problems import PROBLEMS
from matricula.reports.files.workbook import workbook_bytes
from matricula.reports.html.report import render_page
from matricula.reports.page import Listing, Page
from support.markets import market
from support.paths import ROOT

HOSTILE = [
    "=HYPERLINK(1)",
    "'=1",
    "<img src=x onerror=alert(1)>",
    "</svg><script>boom()</script>",
    "$\\frac{$",
    "{=1}",
    "Őz",
]


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("google-chrome")) and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


def opened(browser, report, width=1280):
    page, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))
    page.goto(Path(report).resolve().as_uri())
    return page, trouble


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_report_works_offline_on_a_phone_and_can_be_searched(browser, problem):
    result = matricula.run(ROOT / f"scenarios/{problem}/starter/scenario.yaml")
    page, trouble = opened(browser, result.save("out") / "report.html", width=375)
    assert page.inner_text(".decision") == result.headline and "Audit: passed" in page.inner_text(".badges")
    assert page.locator("figure svg").count() >= 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    rows, box = page.locator("#table-1 tbody tr:visible"), page.locator("#table-1 input")
    every, name = rows.count(), rows.last.locator("td").first.inner_text()
    box.fill(name.upper())
    expect(page.locator("#table-1 output")).to_contain_text("rows")
    assert 1 <= rows.count() < every and name in rows.first.inner_text()
    box.fill("")
    expect(rows).to_have_count(every)
    assert trouble == []


def test_formulas_and_markup_stay_text_everywhere_and_come_back(browser, cli):
    rows = [{"college": name, "probability": 0.3, "utility": 1 + number} for number, name in enumerate(HOSTILE)]
    scenario = {"problem": "portfolio", "name": HOSTILE[3], "colleges": rows}
    matricula.run(scenario, {"outputs": ["csv", "html", "xlsx"]}).save("all")
    matricula.run(scenario, {"outputs": "xlsx", "limit": 1}).save("book")
    page, trouble = opened(browser, "all/report.html")
    assert set(HOSTILE) <= set(page.locator("td").all_inner_texts()) and trouble == []
    assert set(pl.read_excel("all/result.xlsx", sheet_name="portfolio")["college"]) == set(HOSTILE)
    assert b"<f" not in b"".join(sheet for sheet in sheets_of("all/result.xlsx"))
    for table in ("portfolio.csv", "result.xlsx"):
        assert cli("verify", "all/scenario.yaml", f"all/{table}").code == 0
    changes = cli("compare", "all", "book").out
    for name in HOSTILE[:3]:
        assert name in changes and f"apply to {name} (" in cli("explain", "book", name).out


def sheets_of(workbook):
    shutil.unpack_archive(workbook, "unpacked", "zip")
    return [path.read_bytes() for path in Path("unpacked/xl/worksheets").glob("*.xml")]


def test_a_report_stays_small_whatever_the_names():
    lists = {f"{number}{'&' * 300}": "P:1" for number in range(4000)}
    report = matricula.run(market(lists, {"P": 5000})).save("out") / "report.html"
    assert report.stat().st_size < 5e6 and "of 4,000 rows" in report.read_text()


def test_anyone_in_a_long_table_is_found_with_their_reason_and_any_column_sorts(browser):
    scenario = {"problem": "equilibrium", "synthetic": {"students": 20_000}, "capacity": 900, "complementarity": 0.5}
    result = matricula.run(scenario)
    report = result.save("out") / "report.html"
    page, trouble = opened(browser, report)
    rows = page.locator("#table-1 tbody tr")
    page.locator("#table-1 input").fill("s19876")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text(["Given who else applies"])
    page.locator("#table-1 input").fill("")
    by_merit = result.tables["equilibrium"].sort("merit")
    page.get_by_role("button", name="Merit").click()
    expect(page.locator("th[aria-sort=ascending]")).to_have_text("Merit")
    page.get_by_role("button", name="Merit").click()
    expect(rows.first).to_contain_text(by_merit["student"][-1])
    page.get_by_role("button", name="Show more rows").click()
    expect(rows).to_have_count(300)
    assert trouble == [] and report.stat().st_size < 2e6


def test_a_printed_report_has_no_controls_and_fits_the_page(browser):
    page, _ = opened(
        browser, matricula.run(ROOT / "scenarios/equilibrium/starter/scenario.yaml").save("out") / "report.html", 680
    )
    page.emulate_media(media="print")
    assert page.locator("input:visible, .more:visible").count() == 0
    assert page.locator("th button").first.evaluate("button => getComputedStyle(button).display") == "contents"
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


def test_any_applicant_of_a_large_round_is_found_with_their_reason(browser):
    result = matricula.run({"problem": "matching", "synthetic": {"applicants": 6_000}})
    page, trouble = opened(browser, result.save("out") / "report.html")
    section = page.locator("section.listing", has_text="Assignments")
    rows, places = section.locator("tbody tr"), result.tables["assignments"]
    who, programme, _ = places.filter(rank=2).row(-1)
    section.locator("input").fill(who)
    expect(rows.first).to_contain_text(f"You are admitted to {programme}, your 2nd choice")
    expect(rows.first).to_contain_text("Your 1st choice")
    section.locator("input").fill("")
    for rank in (1, places["rank"].max()):
        section.get_by_role("button", name="Rank").click()
        expect(rows.first.locator("td").nth(2)).to_have_text(str(rank))
    assert trouble == []


def numbered_round(applicants):
    """Applicant 2 is among the last rows with a 2: most get their 2nd choice, which is programme 2."""
    rows = [
        {"applicant": str(number), "programme": programme, "rank": rank, "score": number}
        for number in range(1, applicants + 1)
        for rank, programme in enumerate("12", 1)
    ]
    programmes = [{"programme": "1", "quota": 5}, {"programme": "2", "quota": applicants}]
    return {"problem": "matching", "applications": rows, "programmes": programmes, "rank_by": ["score"]}


@pytest.mark.parametrize("applicants", [300, 1_500])
def test_a_search_puts_the_person_first_and_the_box_never_disagrees_with_the_table(browser, applicants):
    report = matricula.run(numbered_round(applicants)).save("out") / "report.html"
    page, trouble = opened(browser, report)
    for title in ("Waiting lists", "Assignments"):
        section = page.locator("section.listing", has=page.get_by_role("heading", name=title))
        rows, box = section.locator("tbody tr"), section.locator("input")
        box.fill("2")
        expect(rows.first.locator("td").nth(section.locator("th").all_inner_texts().index("Applicant"))).to_have_text(
            "2"
        )
    Path("other.html").write_text("Another page")
    for leave in (lambda: (page.goto(Path("other.html").resolve().as_uri()), page.go_back()), page.reload):
        box.fill("277")
        expect(rows.first.locator("td").first).to_have_text("277")
        leave()
        page.evaluate("new Promise((done) => setTimeout(done, 200))")
        expect(rows.first.locator("td").first).to_have_text(box.input_value() or "1")
    for restored, first in (("288", "288"), ("", "1")):  # As a browser does that ignores `autocomplete`.
        box.evaluate("(box, text) => { box.value = text; dispatchEvent(new Event('pageshow')) }", restored)
        expect(rows.first.locator("td").first).to_have_text(first)
    assert trouble == []


def assert_sorts(section, header, ascending):
    column = section.locator("th").all_inner_texts().index(header)
    for expected in (ascending, ascending[::-1]):
        section.locator("th button").nth(column).click()
        expect(section.locator(f"td:nth-child({column + 1})")).to_have_text(expected)


@pytest.mark.parametrize(
    "ascending",
    [
        ["under 5,000", "5,000 to under 20,000", "20,000 to under 1,000,000", "1,000,000 or more"],
        ["under -2", "-2 to under -0.5", "-0.5 to under 3.25", "3.25 to under 3.5", "3.5 or more"],
        ["Under 18", "18-20", "21-100", "Over 100"],
        ["<0.1%", "0.1%", "9.5%", "99.9%", ">99.9%", "100.0%"],
        ["-inf", "-1,200.5", "-3", "2.50e-07", "1.00e-06", "0.5", "1.00e+15", "inf"],
        ["A9", "A10", "A-2", "A-10", "Ábel", "Bo", "Underwood"],
        ["2023-12-31", "2024-02-09", "2024-02-10 08:00", "2024-11-01"],
        ["12345678901234567890", "12345678901234567891", "12345678901234567892"],
    ],
)
def test_numbers_within_text_sort_by_their_size(browser, ascending):
    listing = Listing("Cells", "", pl.DataFrame({"band": ascending[1::2] + ascending[::2]}))
    Path("page.html").write_text(render_page("", "", Page([listing])), "utf-8")
    assert_sorts(opened(browser, "page.html")[0].locator("#table-1"), "Band", ascending)


def test_cutoffs_sort_by_each_criterion_in_turn(browser):
    standings = [("high", -3), ("high", -0.5), ("high", 7.125), ("high", 7.9), ("high", 10), ("mid's", 1), ("low", 2)]
    rows = [
        {"applicant": f"A{at}", "programme": f"P{at * 3 % 7}", "rank": 1, "need": need, "mark": mark}
        for at, (need, mark) in enumerate(standings)
    ]
    programmes = [{"programme": row["programme"], "quota": 1} for row in rows]
    ranking = [{"need": ["high", "mid's", "low"]}, "mark"]
    result = matricula.run({"problem": "matching", "applications": rows, "programmes": programmes, "rank_by": ranking})
    section = opened(browser, result.save("out") / "report.html")[0].locator("#table-1")
    assert_sorts(section, "Last admitted", [f"need {need}, mark {mark}" for need, mark in standings])


def test_a_workbook_gives_back_every_kind_of_cell():
    texts = [*HOSTILE, " a & b ", "two\nlines", "bell\x07", "_x0041_", "007", None]
    numbers = [1e20, -1e-9, 0.1 + 0.2, *[None] * (len(texts) - 3)]
    table = pl.DataFrame({"text": texts, "number": numbers}).with_row_index("count")
    table = table.with_columns(pl.col("count").cast(pl.Int64), flag=pl.col("count") > 2)
    book = workbook_bytes([("Status", "optimal")], {"none": table.clear(), "cells": table})
    assert pl.read_excel(book, sheet_name="cells").equals(table)


def test_a_batchs_charts_do_not_repeat_and_their_bars_share_decimals(cli):
    assert cli("run", ROOT / "scenarios/allocation/mechanisms.yaml", "--out", "out").code == 0
    page = Path("out/report.html").read_text()
    assert "<h2>Placed</h2>" in page and "<h2>Places given</h2>" not in page
    assert {"1.42", "1.50", "1.27"} <= set(re.findall(r">([\d.]+)</text>", page))


def test_a_repaired_round_does_not_count_exceptions(cli):
    scenario = ROOT / "scenarios/matching/repair.yaml"
    repaired, as_written = (cli("run", scenario, "--set", f"repair={way}").out for way in ("seats", "none"))
    assert "Applicants affected" in as_written and "Applicants affected" not in repaired
