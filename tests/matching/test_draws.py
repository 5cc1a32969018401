"""Lotteries against sorted digests, and repeated lotteries against a run for each seed."""

import hashlib
import random
import subprocess
import sys
import time
from collections import Counter

import numpy as np
import polars as pl
import pytest

import matricula
from matricula.job import Job
from matricula.runners.draws import BATCH, ascending, draw_order
from matricula.runners.matching.analyses import chances
from matricula.runners.matching.data.solution import Solution
from matricula.runners.result import InternalError
from support.markets import random_plain_market
from support.paths import ROOT
from support.rulebooks import random_rulebook

SYNTHETIC = {"problem": "matching", "synthetic": {"applicants": 600}, "ties": "lottery", "draws": 12}


@pytest.mark.parametrize("seed", [0, 10, 10**70])
def test_the_order_is_that_of_the_digests(seed):
    rng = random.Random(seed)
    names = ["", *map(str, range(2 * BATCH)), *("".join(rng.choices("aő漢🎓:\0 ", k=k)) for k in range(1, 90))]
    rng.shuffle(names)
    expected = sorted(names, key=lambda name: hashlib.sha256(f"{seed}:{name}".encode()).digest())
    assert sorted(zip(draw_order(pl.Series(names), seed).tolist(), names, strict=True)) == list(enumerate(expected, 1))


def test_digests_that_open_alike_are_ordered_by_the_rest():
    digests = np.random.default_rng(0).choice(np.array([0, 2**64 - 1], dtype=np.uint64), (40, 4))
    assert digests[ascending(digests)].tolist() == sorted(digests.tolist())


def assert_chances_are_shares_of_single_runs(scenario):
    answer, draws, times = Job.load(scenario, None).answer(), scenario["draws"], Counter()
    for seed in range(draws):
        single = Job.load(scenario | {"draws": 1, "seed": scenario.get("seed", 0) + seed}, None).answer()
        times.update(single.tables["assignments"]["applicant", "programme"].rows())
    found = answer.tables["chances"].group_by("applicant", "programme").agg(pl.sum("chance")).rows()
    assert {row[:2]: row[2] for row in found} == pytest.approx({place: n / draws for place, n in times.items()})
    return answer.summary["depend_on_draw"]


@pytest.mark.parametrize("side", ["applicants", "programmes"])
def test_plain_markets_give_the_chances_of_single_runs(side):
    keys = {"ties": "lottery", "draws": 4, "optimal_for": side}
    scenarios = [random_plain_market(seed, scores=2) for seed in range(8)]
    assert sum(assert_chances_are_shares_of_single_runs(scenario | keys) for scenario in scenarios)


@pytest.mark.parametrize("side", ["applicants", "programmes"])
@pytest.mark.parametrize("lottery", ["single", "per_programme"])
def test_rulebooks_give_the_chances_of_single_runs(side, lottery):
    keys, by_luck = {"ties": "lottery", "lottery": lottery, "draws": 3, "optimal_for": side}, 0
    for seed in range(6):
        scenario = random_rulebook(seed, applicants=16, moves=bool(seed % 3)) | keys
        by_luck += assert_chances_are_shares_of_single_runs(scenario | ({"rank_by": []} if seed % 2 else {}))
    assert by_luck


@pytest.mark.parametrize("wrong", [lambda market: market.top, lambda market: market.top * 0])
def test_a_draw_that_is_not_stable_stops_the_run(wrong, monkeypatch):
    real = chances._later_draws

    def solved_wrongly(market, seeds, seconds, clock, solve):
        return real(market, seeds, seconds, clock, lambda drawn, own: (drawn, Solution("optimal", wrong(drawn))))

    monkeypatch.setattr(chances, "_later_draws", solved_wrongly)
    with pytest.raises(InternalError, match="seed 1 is not stable"):
        matricula.run(SYNTHETIC)


def test_the_time_limit_keeps_the_first_draws(monkeypatch):
    job, real = Job.load(SYNTHETIC, {"draws": 10**6}), time.monotonic

    def expire_in_the_ninth(message):
        if message.startswith("Lottery 9 "):
            monkeypatch.setattr(time, "monotonic", lambda: real() + 1e6)

    job.clock.say = expire_in_the_ninth
    result = job.run()
    assert result.summary["draws"] in (8, 9)
    assert result.tables["chances"].equals(
        matricula.run(SYNTHETIC, {"draws": result.summary["draws"]}).tables["chances"]
    )


def test_a_small_market_does_not_load_numba():
    code = "import sys, matricula; matricula.run(sys.argv[1]); sys.exit('numba' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", code, ROOT / "scenarios/matching/lottery-chances.yaml"]).returncode == 0
    )
