"""The search among cutoffs, against enumeration and against HiGHS."""

import math
import random

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

import matricula
from matricula.job import Job
from matricula.runners.allocation.algorithms import flow_search
from matricula.runners.allocation.algorithms.stable import augmenting_paths
from matricula.runners.allocation.algorithms.stable.annealing import Best, Effort, _try_moves, annealed
from matricula.runners.allocation.algorithms.stable.branch_and_bound import Branching
from matricula.runners.allocation.data.market import build_market
from matricula.runners.allocation.formulation.model_input import choice_names
from matricula.runners.clock import Clock
from support.allocations import Rules, places_of, random_scenario, scenario_of

FOR_EVER = Clock(0, math.inf)


def places(market, taken):
    return {pair for pair, is_taken in zip(choice_names(market), taken, strict=True) if is_taken}


def assert_branching_finds(scenario, most):
    """That many, and no more."""
    market, rules = build_market(Job.load(scenario, None).data), Rules(scenario)
    found = places(market, Branching(market, most).search(10**6, FOR_EVER))
    assert len(found) == most and rules.allows(found)
    beyond = Branching(market, most + 1)
    assert beyond.search(10**6, FOR_EVER) is None and beyond.is_refuted
    taken = annealed(market, "rank-sum", 0 * market.quota, Effort(500, 0.02), np.random.default_rng(0), FOR_EVER)
    assert rules.allows(places(market, taken))


def test_branching_finds_the_most_of_all_stable_allocations():
    for seed in range(30):
        scenario = random_scenario(random.Random(seed), {"stable"})
        assert_branching_finds(scenario, max(map(len, Rules(scenario).every())))


def tight(seed, people=60, programmes=10):
    """Two equal first choices and a second each. Some score well everywhere, and there are just enough seats."""
    draw, names = random.Random(seed), [f"P{each}" for each in range(programmes)]

    def choices(person):
        chosen = sorted(range(programmes), key=lambda each: each + programmes * draw.random() * 1.5)[:3]
        return "{}={} {}".format(*(f"P{each}:{person + draw.randrange(20)}" for each in chosen))

    lists = {f"a{person}": choices(person) for person in range(people)}
    return scenario_of(lists, dict.fromkeys(names, people // programmes), stable=True)


def test_branching_proves_what_highs_does_where_the_flow_cannot(monkeypatch):
    monkeypatch.setattr(flow_search, "FEW_CHOICES", 0)
    monkeypatch.setattr("matricula.runners.allocation.solve.MOST_CHOICES_FOR_A_SECOND_OPINION", 0)
    scenario = tight(5)
    auto, whole = matricula.run(scenario), matricula.run(scenario, {"method": "stable-ties"})
    assert auto.status == whole.status == "optimal" and "branching" in auto.model["description"]
    assert Rules(scenario).cost(places_of(auto)) == Rules(scenario).cost(places_of(whole))
    assert auto.model["solves"] < whole.model["solves"]
    assert_branching_finds(scenario, whole.summary["placed"])


def test_after_any_moves_as_many_are_placed_as_the_cutoffs_allow():
    """There are more programmes than a word has bits."""
    market, draw = build_market(Job.load(tight(0, 150, 150), None).data), np.random.default_rng(0)
    lists, nobody = augmenting_paths.lists_of(market, np.zeros(4, dtype=np.int64)), np.full(150, -1)
    state, best = (
        augmenting_paths.state_of(lists, market.top_level, market.top_level),
        Best(np.zeros(2, int), nobody, nobody),
    )
    for _ in range(20):
        _try_moves(lists, state, best, draw.integers(150, size=99), draw.integers(-3, 4, 99), draw.random(99) * 2, 0.0)
        claim = np.full(150, 3)
        is_above = market.level > state.floor[market.programme]
        np.minimum.at(claim, market.applicant[is_above], market.rank[is_above])
        allowed = (market.level >= state.floor[market.programme]) & (market.rank <= claim[market.applicant])
        pairs = csr_array((allowed[allowed], (market.applicant[allowed], market.programme[allowed])), (150, 150))
        assert (state.held >= 0).sum() == (maximum_bipartite_matching(pairs) >= 0).sum()
        assert allowed[state.held[state.held >= 0]].all()
