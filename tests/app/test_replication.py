from pathlib import Path

import polars as pl

from matricula.replication import kapur_examples
from matricula.replication.study import MISMATCH, PAPER_ERROR, REPRODUCED, Study
from matricula.runners.clock import silent


def test_a_paper_gets_its_page_and_can_be_run_again(cli):
    for _ in range(2):
        assert cli("replicate", "white", "--out", "out").code == 0
    assert set(pl.read_csv("out/white/replication.csv")["verdict"]) == {"reproduced in kind", PAPER_ERROR}
    assert Path("out/white/report.html").read_text().count("<svg") == 4
    assert cli("replicate", "black").code == 2


def test_kapurs_worked_examples():
    study = Study("kapur", False, silent)
    for part in (kapur_examples.table_1, kapur_examples.examples, kapur_examples.market_examples):
        part(study)
    assert {row.verdict for row in study.rows} == {REPRODUCED, PAPER_ERROR}


def test_a_mismatch_fails_the_command(cli, monkeypatch):
    monkeypatch.setattr("matricula.replication.white.replicate", lambda study: study.same("a value", 1.0, 1.1))
    ran = cli("replicate", "white")
    assert ran.code == 1 and MISMATCH in ran.out
