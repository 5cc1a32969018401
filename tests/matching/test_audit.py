import dataclasses
import itertools
import json
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings

from matricula.job import Job
from matricula.runners.matching.audit.assignment.blocking import judge_assignment
from matricula.runners.matching.integer_programs import plain
from support.enumeration import stable_outcomes
from support.errors import assert_mentions
from support.markets import policies, random_plain_market, seeds


@settings(max_examples=8)
@given(seeds, policies)
def test_verify_accepts_exactly_the_stable_assignments(seed, ties):
    scenario = random_plain_market(seed, programmes=2, applicants=4, scores=3) | {"ties": ties}
    job = Job.load(scenario, None)
    lottery = job.run().tables.get("lottery")
    stable = [outcome.places for outcome in stable_outcomes(scenario)]
    options = {}
    for row in scenario["applications"]:
        options.setdefault(row["applicant"], [None]).append(row["programme"])
    for choice in itertools.product(*options.values()):
        placed = {who: [where] for who, where in zip(options, choice, strict=True) if where}
        table = pl.DataFrame({"applicant": list(options), "programme": choice}).cast(pl.String).drop_nulls()
        assert judge_assignment(job.data, table, lottery, job.clock).passed == (placed in stable), placed


def changed(table, column, row, value):
    def tamper(answer):
        frame = answer.tables[table]
        frame = frame.with_columns(frame[column].clone().scatter(row, value))
        return dataclasses.replace(answer, tables=answer.tables | {table: frame})

    return tamper


@pytest.mark.parametrize(
    "tamper",
    [
        changed("assignments", "programme", 0, "Biology"),
        changed("assignments", "rank", 0, 2),
        changed("cutoffs", "first_failing", 3, None),
        changed("cutoffs", "first_failing", 3, 472),
        changed("cutoffs", "best_refused", 3, 390),
        changed("cutoffs", "last_admitted", 0, 1),
        changed("cutoffs", "admitted", 0, 9),
        changed("cutoffs", "open", 0, False),
        changed("cutoffs", "name", 0, "Law"),
        changed("lottery", "draw", [0, 9], 1),
        lambda answer: dataclasses.replace(answer, summary=answer.summary | {"rejections": 0}),
    ],
)
def test_the_audit_catches_any_altered_figure(starter, tamper):
    job = Job.load(starter, {"ties": "lottery"})
    answer = job.answer()
    assert job.audit(answer).passed
    assert not job.audit(tamper(answer)).passed


@pytest.mark.parametrize("wrong", [lambda market: market.top * 0, lambda market: market.top])
def test_a_failed_audit_is_our_fault_and_leaves_no_result(cli, starter, monkeypatch, wrong):
    monkeypatch.setattr(plain, "lowest_cutoffs", wrong)
    ran = cli("run", starter, "--out", "out")
    assert (ran.code, Path("out").exists()) == (1, False)
    assert "failed its audit" in ran.err


@pytest.mark.parametrize("table", ["assignments", "cutoffs"])
@pytest.mark.parametrize("ties", ["hungarian", "chilean", "lottery"])
def test_our_own_tables_verify(cli, starter, table, ties):
    cli("run", starter, "--out", "out", f"--set=ties={ties}")
    assert cli("verify", "out/scenario.yaml", f"out/{table}.csv").code == 0


@pytest.mark.parametrize(
    ("before", "after", "code", "parts"),
    [
        ("A08,History,1", "A08,,", 3, ["A08 blocks with History", "admitted A09"]),
        ("A09,History,2\n", "", 3, ["A09 blocks with History", "has room", "counted as unplaced"]),
        ("A02,Biology", "A02,Medicine", 3, ["A03 blocks with Medicine", "admitted A02 with 455"]),
        ("A10,,", "A10,Biology,1", 3, ["Biology admitted 4 on a quota of 3"]),
        ("A10,,", "A10,History,1", 3, ["A10 is placed at History but did not apply"]),
        ("A10,,", "A01,Biology,2", 3, ["A01 is placed at Biology and Medicine"]),
        ("A10,,", "A100,Law,1", 2, ["line 11", "Did you mean 'A10'"]),
        ("A10,,", "A10,Lwa,1", 2, ["line 11", "'Lwa'"]),
        ("programme", "college", 2, ["no column 'programme'"]),
    ],
)
def test_verify_lists_who_blocks_where(cli, starter, before, after, code, parts):
    cli("run", starter, "--out", "out")
    text = Path("out/assignments.csv").read_text()
    assert before in text
    Path("theirs.csv").write_text(text.replace(before, after))
    ran = cli("verify", starter, "theirs.csv")
    assert ran.code == code
    assert_mentions(ran.out + ran.err, *parts)


def test_verify_gives_every_finding_as_json_or_csv(cli, starter):
    Path("nobody.csv").write_text("applicant,programme\n")
    ran = cli("verify", starter, "nobody.csv", "--json", "--out", "findings.csv")
    listed = json.loads(ran.out)["findings"]
    assert {"applicant": "A01", "programme": "Medicine"}.items() <= listed[1].items()
    assert pl.read_csv("findings.csv").to_dicts() == listed
    assert cli("verify", starter, "nobody.csv", "--out", "nobody.csv").code == 2
