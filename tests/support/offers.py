"""Small scholarship scenarios with awkward numbers, and their answers in exact or very long arithmetic."""

import itertools
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import polars as pl
from hypothesis import strategies as st

from matricula.job import Job

SCALES = st.sampled_from([1e-9, 1e-3, 1, 1e4, 1e12, 1e20])
INSIDE = st.sampled_from([1e-12, 1e-6, 0.2, 0.200001, 0.3, 0.3000000001, 0.5, 0.7234567891, 0.9, 1 - 1e-6, 1 - 1e-9])
SIZES = st.sampled_from([1, 1.000001, 2, 0.6666666667, 3.1415926536])
PARTS = st.sampled_from([0.37, 0.81, 1e-7, 0.02, 0.999999, 0, 1, 1.01, -0.01])


def few(*admits, **keys):
    """Each admit is a need and two chances. They are named A, B, ... in the order of their quality."""
    rows = [
        {"admit": chr(65 + i), "quality_rank": i + 1, "need": need, "kind": i}
        | {"probability_no_aid": without, "probability_full_aid": with_full}
        for i, (need, without, with_full) in enumerate(admits)
    ]
    return {"problem": "scholarship", "admits": rows, **keys}


def history(effect, n=6000):
    """Synthetic past offers, under which the log-odds of enrolling are effect(aid, need) − 1."""
    rng = np.random.default_rng(1)
    need = rng.uniform(1e4, 5e4, n)
    aid = need * rng.random(n)
    enrolled = rng.random(n) < 1 / (1 + np.exp(1 - effect(aid, need)))
    return pl.DataFrame({"need": need, "scholarship": aid, "enrolled": enrolled})


def audited(scenario, **overrides):
    job = Job.load(scenario, overrides)
    answer = job.answer()
    audit = job.audit(answer)
    assert audit.passed, audit.findings["finding"].to_list()
    return answer, audit.grounds


def answer_to(scenario, **changes):
    return audited(scenario | changes)[0]


def broken_rules(scenario, answer):
    return set(Job.load(scenario, None).audit(answer).findings["rule"])


def with_table(answer, name, **columns):
    return replace(answer, tables=answer.tables | {name: answer.tables[name].with_columns(**columns)})


def called_optimal(scenario, offers, *prices):
    """Offers with all their true figures, and these multipliers or else those of the real optimum."""
    rows = [
        {"admit": row["admit"], "scholarship": offer} for row, offer in zip(scenario["admits"], offers, strict=True)
    ]
    answer, multipliers = answer_to(scenario, offers=rows), answer_to(scenario).tables["multipliers"]
    if prices:
        kept = multipliers["multiplier"][len(prices) :]
        multipliers = multipliers.with_columns(multiplier=pl.Series(prices, dtype=pl.Float64).append(kept))
    return replace(answer, status="optimal", tables=answer.tables | {"multipliers": multipliers})


@st.composite
def awkward_admits(draw, count, certain=True, mixed=True):
    """Most needs share a scale, and some have their own."""
    scale, chances = draw(SCALES), INSIDE | st.sampled_from([0, 1]) if certain else INSIDE
    scales = st.sampled_from([scale, scale, scale, draw(SCALES) if mixed else scale])
    return [(draw(scales) * draw(SIZES), *sorted([draw(chances), draw(chances)])) for _ in range(count)]


def exact_least_cost(admits, target, top=0, share=0, loan_limit=None):
    """For linear curves and a class of at least the target, by trying every set of active constraints.

    The first `top` admits are the top group. None if no offers will do.
    """
    admits = [tuple(map(Fraction, admit)) for admit in admits]
    target, wanted = Fraction(target), Fraction(share) * Fraction(target)
    slopes = [(high - low) / need for need, low, high in admits]
    least = [0 if loan_limit is None else max(0, need - Fraction(loan_limit)) for need, _, _ in admits]
    everyone, costs = range(len(admits)), []
    for places in itertools.product(*(("least", "most", "free") if slope else ("least",) for slope in slopes)):
        for tight in ([(everyone, target)], [(range(top), wanted)], [(range(top), wanted), (everyone, target)]):
            offers = [admits[i][0] if place == "most" else least[i] for i, place in enumerate(places)]
            free = {i for i in everyone if places[i] == "free"}
            for members, total in tight:  # The free members share one marginal cost, 2u + a / b.
                own, free = free & set(members), free - set(members)
                fixed = sum(admits[i][1] / 2 if i in own else admits[i][1] + slopes[i] * offers[i] for i in members)
                for i in own:
                    offers[i] = (total - fixed) / sum(slopes[j] for j in own) - admits[i][1] / slopes[i] / 2
            chances = [admits[i][1] + slopes[i] * offers[i] for i in everyone]
            in_range = all(least[i] <= offers[i] <= admits[i][0] for i in everyone)
            if in_range and sum(chances) >= target and sum(chances[:top]) >= wanted:
                costs.append(sum(offer * chance for offer, chance in zip(offers, chances, strict=True)))
    return min(costs, default=None)


def all_rounded(admits, step, loan_limit=None):
    """Every choice of rounded offers, as the chances and the costs of each admit, for linear curves."""
    choices = []
    for need, low, high in (map(Fraction, admit) for admit in admits):
        offers = {min(need, Fraction(step) * count) for count in range(int(need / Fraction(step)) + 2)}
        allowed = [offer for offer in offers if loan_limit is None or need - offer <= loan_limit]
        choices.append([(chance := low + (high - low) * offer / need, chance * offer) for offer in allowed])
    return [tuple(zip(*choice, strict=True)) for choice in itertools.product(*choices)]


def best_pair(admits, target, fund, logistic):
    """General money and total cost for two admits, of whom the first has a fund. By ternary search in 80 digits."""
    with localcontext(prec=80):
        (first, second), target, fund = (
            ([Decimal(x) for x in admit] for admit in admits),
            Decimal(target),
            Decimal(fund),
        )

        def index(chance):
            return (chance / (1 - chance)).ln() if logistic else chance

        def cost_of(need, low, high):
            start, rise = index(low), index(high) - index(low)
            return lambda chance: chance * need * (index(chance) - start) / rise if rise else 0

        funded, unfunded = cost_of(*first), cost_of(*second)

        def money(chance):
            own, other = funded(chance), unfunded(target - chance)
            return other + max(0, own - fund), own + other

        low, high = max(first[1], target - second[2]), min(first[2], target - second[1])
        for _ in range(160):
            middle, nudge = (low + high) / 2, (high - low) / 100
            low, high = (
                (low, middle + nudge) if money(middle - nudge) < money(middle + nudge) else (middle - nudge, high)
            )
        return tuple(map(float, money(low)))
