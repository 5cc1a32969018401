"""Small matching scenarios."""

import random

from hypothesis import strategies as st

STRICT_ONLY = ["so-bb", "so-nw-cut", "so-nw-bin-cut", "msmr-ef"]
HUNGARIAN = ["min-cut", "msmr-cut", "min-bin-cut", "msmr-bin-cut", "so-h-nw-cut", "so-h-nw-bin-cut"]
CHILEAN = ["so-c-nw-cut", "so-c-nw-bin-cut"]
FORMULATIONS = STRICT_ONLY + HUNGARIAN + CHILEAN


def market(lists, quotas, lower=None, common=None, **keys):
    """`lists` has choices like "P:3", or "P:3+Q:2" for a pair. `common` maps a name to (quota, members)."""
    applications = [
        {"applicant": applicant, "programme": part.split(":")[0], "rank": rank, "score": float(part.split(":")[1])}
        for applicant, choices in lists.items()
        for rank, choice in enumerate(choices.split(), 1)
        for part in choice.split("+")
    ]
    programmes = [
        {"programme": name, "quota": quota, "lower_quota": (lower or {}).get(name, 0)} for name, quota in quotas.items()
    ]
    scenario = {"problem": "matching", "applications": applications, "programmes": programmes}
    if common:
        scenario["common_quotas"] = [
            {"name": name, "quota": quota, "programme": member}
            for name, (quota, members) in common.items()
            for member in members
        ]
    if any("+" in choices for choices in lists.values()):
        scenario["paired_applications"] = True
    return scenario | keys


def random_plain_market(seed, programmes=3, applicants=6, scores=4):
    """Scores tend to rise down a list, which is what gives a market several stable outcomes."""
    rng = random.Random(seed)
    names = [f"P{j}" for j in range(programmes)]
    contrary = rng.random() < 0.7
    lists = {}
    for i in range(rng.randint(max(1, applicants - 3), applicants)):
        chosen = rng.sample(names, rng.randint(1, programmes) if rng.random() < 0.3 else programmes - rng.randint(0, 1))
        points = [rng.randint(1, scores) / 2 - 1 for _ in chosen]
        lists[f"A{i}"] = " ".join(
            f"{p}:{s}" for p, s in zip(chosen, sorted(points) if contrary else points, strict=True)
        )
    return market(lists, {name: rng.choice([0, 1, 1, 1, 1, 2, 2, 2, 3]) for name in names}, seed=seed)


seeds = st.integers(0, 10**6)
policies = st.sampled_from(["hungarian", "chilean", "lottery"])
sides = st.sampled_from(["applicants", "programmes"])


def fitting_formulations(scenario):
    scored = [(row["programme"], row["score"]) for row in scenario["applications"]]
    ties = scenario.get("ties", "hungarian")
    strict = ties == "lottery" or len(set(scored)) == len(scored)
    names = FORMULATIONS if strict else HUNGARIAN if ties == "hungarian" else CHILEAN
    return [name for name in names if scenario.get("optimal_for") != "programmes" or name.startswith("so-")]


def places(result):
    """Each placed applicant's programmes."""
    found = {}
    for applicant, programme in (
        result.tables["assignments"]["applicant", "programme"].drop_nulls().sort("programme").rows()
    ):
        found.setdefault(applicant, []).append(programme)
    return found


FEATURES = ("lower", "common", "pairs")
mixes = st.sets(st.sampled_from(FEATURES))


def random_market(seed, features, programmes=3, applicants=7, scores=3):
    rng = random.Random(seed)
    names = [f"P{j}" for j in range(programmes)]
    quotas = {name: rng.choice([0, 1, 1, 2, 2, 2, 3, 3]) for name in names}
    lower = {
        name: rng.randint(2, q) for name, q in quotas.items() if "lower" in features and q > 1 and rng.random() < 0.6
    }
    groups = rng.randint(1, 2) if "common" in features else 0
    common = {f"G{k}": (rng.randint(0, 4) or rng.randint(0, 1), rng.sample(names, 2)) for k in range(groups)}
    scale = {name: name for name in names}
    for _, members in common.values():
        scale = {name: scale[members[0]] if own == scale[members[1]] else own for name, own in scale.items()}
    lists = {}
    for i in range(rng.randint(applicants - 3, applicants)):
        points = {name: rng.randint(1, scores) for name in names}
        sizes = [1 + ("pairs" in features and rng.random() < 0.5) for _ in range(rng.randint(1, 4))]
        choices = dict.fromkeys(tuple(sorted(rng.sample(names, size))) for size in sizes)
        lists[f"A{i}"] = " ".join("+".join(f"{p}:{points[scale[p]]}" for p in choice) for choice in choices)
    return market(lists, quotas, lower, common, seed=seed)
