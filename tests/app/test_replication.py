"""Each paper is rebuilt on few and small markets: honestly, and then from corrupt answers."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from matricula.replication import agoston, kapur_application, kapur_markets
from matricula.replication.study import BY_DESIGN, IN_KIND, MISMATCH, PAPER_ERROR, REPRODUCED, SHOWN, Study
from matricula.runners.equilibrium.algorithms.school import School
from support.paths import ROOT

real_run, answers = Study.run, {}
# The parts that these tests shorten: how long each really is, and its verdicts here. If either moves, so do the counts
# of `replicate --full` in docs/replication.md.
SHORTENED = {
    ("agoston", "Strict scores"): (8, {REPRODUCED: 1, IN_KIND: 3, SHOWN: 4}),
    ("agoston", "Tied scores"): (6, {BY_DESIGN: 1, IN_KIND: 1, SHOWN: 2}),
    ("kapur-application", "Table 2"): (6, {IN_KIND: 2, SHOWN: 6}),
    ("kapur-application", "Table 3"): (6, {IN_KIND: 3, SHOWN: 4}),
}
FULL_LENGTHS = [
    len(table) for table in (agoston.STRICT, agoston.TIED, kapur_application.TABLE_2, kapur_application.TABLE_3)
]


def remembered_run(study, scenario, **keys):
    if scenario == agoston.NATIONAL:
        keys["synthetic"] = {"applicants": 3000, "programmes": 40, "applications": 9000, "score_levels": 4000}
    if (key := repr((scenario, keys))) not in answers:
        answers[key] = real_run(study, scenario, **keys)
    return answers[key]


@pytest.fixture
def replicate(cli, monkeypatch):
    """Return the rows that MISMATCH and the rows that make a claim, having checked the exit code and the summary."""
    monkeypatch.setattr(Study, "run", remembered_run)
    monkeypatch.setattr("matricula.replication.render_page", lambda *_: "")
    monkeypatch.setattr(agoston, "STRICT", {"so-nw-cut": (9080, 21120, 1), "msmr-ef": (None, None, None)})
    monkeypatch.setattr(agoston, "TIED", {"so-h-nw-bin-cut": (22000, 50000, 1)})
    monkeypatch.setattr(kapur_application, "TABLE_2", {16: (0, 0), 64: (0, 0)})
    monkeypatch.setattr(kapur_application, "TABLE_3", {16: (0, 0, 0, 0)})
    monkeypatch.setattr(kapur_application, "ANNEALED_MARKETS", 4)
    monkeypatch.setattr(kapur_markets, "MARKETS", 12)

    def rebuilt(paper):
        ran = cli("replicate", paper, "--out", "out")
        assert MISMATCH in ran.out if ran.code else MISMATCH not in ran.out, ran.err
        table = pl.read_csv(f"out/{paper}/replication.csv", infer_schema=False)
        failed = set(table.filter(verdict=MISMATCH)["source", "item"].rows())
        assert ran.code == (1 if failed else 0)
        return failed, set(table.filter(pl.col("verdict") != SHOWN)["source", "item"].rows())

    return rebuilt


def counts_in_the_manual():
    """By paper and part. A blank first cell continues the paper above."""
    section = (ROOT / "docs/replication.md").read_text(encoding="utf-8").partition("## The current verdicts")[2]
    lines = [line for line in section.partition("\n## ")[0].splitlines() if line.startswith("|")]
    header, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    counts, paper = {}, None
    for name, part, _, *cells in rows:
        paper = name or paper
        counts[paper, part] = {verdict: int(cell) for verdict, cell in zip(header[3:], cells, strict=True) if cell}
    return counts


def assert_the_manual_has_these_verdicts(paper):
    table = pl.read_csv(f"out/{paper}/replication.csv", infer_schema=False)
    found = {(paper, part): Counter(rows["verdict"]) for (part,), rows in table.group_by("source")}
    documented = {key: counts for key, counts in counts_in_the_manual().items() if key[0] == paper}
    assert found == {key: SHORTENED[key][1] if key in SHORTENED else counts for key, counts in documented.items()}
    assert [length for length, _ in SHORTENED.values()] == FULL_LENGTHS


def results(change):
    """Corrupt each audited result. `change` also gets the keys of its run."""
    return Study, "run", lambda study, scenario, **keys: change(remembered_run(study, scenario, **keys), keys)


def column(table, name, values, only=lambda keys: True):
    def change(record, keys):
        if table not in record.tables or not only(keys):
            return record
        return replace(record, tables=record.tables | {table: record.tables[table].with_columns(**{name: values})})

    return results(change)


def summary(**figures):
    return results(lambda record, _: replace(record, summary=record.summary | figures))


def model(**sizes):
    return results(lambda record, _: replace(record, model=record.model | sizes))


def values(factor, *methods, real=kapur_application.Market.value):
    def scaled(market, method):
        return real(market, method) * (factor if method in methods else 1)

    return kapur_application.Market, "value", scaled


def measures(real=School.measures, **figures):
    return School, "measures", lambda school, applies: real(school, applies) | figures


def portfolios(change, real=kapur_application.run_direct):
    def changed(method, data, choice, clock):
        return replace(real(method, data, choice, clock), chosen=change(choice))

    return kapur_application, "run_direct", changed


REVERSED_PLACES = pl.col("programme").reverse()
# For each paper: a corruption, and words from a row that it must turn into a MISMATCH.
CORRUPTIONS = {
    "agoston": [
        (model(variables_before_reduction=-1, constraints_before_reduction=-1), "SO-H-NW-BIN-CUT: size"),
        (summary(placed=-1, average_cutoff=-1, rejections=-1), "average cutoff"),
        (column("assignments", "programme", REVERSED_PLACES, lambda keys: "-cut" in str(keys)), "placed differently"),
        (column("assignments", "programme", REVERSED_PLACES, lambda keys: "-ef" in str(keys)), "MSMR-EF, whole"),
        (column("assignments", "programme", REVERSED_PLACES, lambda keys: "programmes" in keys.values()), "the side"),
        (column("cutoffs", "best_refused", 999, lambda keys: keys["ties"] == "chilean"), "out of order"),
    ],
    "duran": [
        (column("runs", "objective", -1.0), "max-score: three best"),
        (column("runs", "objective", pl.col("objective") - 0.01), "S6: best of each model"),
        (column("runs", "bound", -1.0), "max-score: bound"),
        (column("quotas", "admitted", 0), "quotas not met"),
        (column("selection", "decision", pl.col("decision").reverse()), "step 1"),
    ],
    "white": [
        (column("tradeoffs", "expected_cost", -1.0), "Shape"),
        (column("tradeoffs", "expected_cost", pl.col("expected_cost") * 1.001), "solved at α"),
        (summary(expected_cost=None, most_yield=None), "The largest T"),
    ],
    "kapur-application": [
        (values(0.1, "annealing"), "The worst ratio"),
        (values(0.4, "fptas", "greedy"), "ε = 0.5"),
        (values(0.99, "dynamic-programming"), "branch-and-bound"),
        (portfolios(lambda choice: np.arange(len(choice.fee))), "The worst ratio"),
        (summary(value=-1), "Example 1"),
        (column("value_curve", "value", -1.0), "h = 5"),
        (column("portfolio", "priority", 1), "Priorities"),
        (column("portfolio", "apply", ~pl.col("apply")), "Example 2"),
        (("matricula.replication.kapur_examples.eliminate", lambda chance, utility, college: utility), "Example 4"),
    ],
    "kapur-markets": [
        (summary(value=-1), "Example 1"),
        (measures(stability_index=1.1, alignment_index=-0.1, size=19.0), "Size"),
        ((School, "sorted_equilibrium", lambda school: np.ones(len(school.appeal))), "one-pass"),
        ((School, "step_rule", lambda school, *_: np.zeros(len(school.appeal))), "Algorithm 3"),
    ],
}
WITHOUT_MATRICULA = "dependent admissions"
"""This example is enumerated from the paper's own numbers, so there is no answer to corrupt."""


@pytest.mark.filterwarnings("ignore:invalid value encountered")  # The correlation of a corrupt constant.
@pytest.mark.parametrize("paper", CORRUPTIONS)
def test_honest_answers_agree_and_every_claim_can_fail(paper, replicate, monkeypatch):
    failed, claims = replicate(paper)
    assert not failed
    assert_the_manual_has_these_verdicts(paper)
    never_failed = {row for row in claims if WITHOUT_MATRICULA not in row[1]}
    for patch, expected in CORRUPTIONS[paper]:
        with monkeypatch.context() as corrupt:
            corrupt.setattr(*patch)
            failed, _ = replicate(paper)
        assert any(expected in item for _, item in failed), expected
        never_failed -= failed
    assert not never_failed


def test_a_paper_gets_its_page_and_can_be_run_again(cli, monkeypatch):
    monkeypatch.setattr(Study, "run", remembered_run)
    for _ in range(2):
        assert cli("replicate", "white", "--out", "out").code == 0
    assert set(pl.read_csv("out/white/replication.csv")["verdict"]) == {IN_KIND, SHOWN, PAPER_ERROR}
    assert Path("out/white/report.html").read_text().count("<svg") == 4
    assert cli("replicate", "black").code == 2
