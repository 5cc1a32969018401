"""Classical stability under strict scores, which has no cutoffs in it: no application and no coalition blocks."""

import itertools
import random
from collections import defaultdict

from support.markets import random_market


def strict_market(seed, features, **sizes):
    """Each applicant's own fraction breaks every tie."""
    scenario = random_market(seed, features, **sizes)
    names = sorted({row["applicant"] for row in scenario["applications"]})
    fraction = dict(zip(names, random.Random(seed).sample(range(16), len(names)), strict=True))
    for row in scenario["applications"]:
        row["score"] += fraction[row["applicant"]] / 16
    return scenario


class Classical:
    def __init__(self, scenario):
        self.limit = {row["programme"]: row["quota"] for row in scenario["programmes"]}
        self.lower = {row["programme"]: row["lower_quota"] for row in scenario["programmes"] if row["lower_quota"] > 1}
        self.counts_in = {name: {name} for name in self.limit}
        for row in scenario.get("common_quotas", []):
            self.limit[row["name"]] = row["quota"]
            self.counts_in[row["programme"]].add(row["name"])
        self.score, ranked = {}, defaultdict(lambda: defaultdict(tuple))
        for row in scenario["applications"]:
            ranked[row["applicant"]][row["rank"]] += (row["programme"],)
            self.score |= {(row["applicant"], quota): row["score"] for quota in self.counts_in[row["programme"]]}
        self.lists = {who: [ranks[rank] for rank in sorted(ranks)] for who, ranks in ranked.items()}

    def touched(self, choice):
        return {quota for programme in choice for quota in self.counts_in[programme]}

    def are_kept(self, joining, inside):
        """Whether each who joins is among the best at every quota, once all of them have joined the admitted."""
        for who, choice in joining.items():
            for quota in self.touched(choice):
                everyone = inside[quota] | {other for other in joining if quota in self.touched(joining[other])}
                if sum(self.score[other, quota] >= self.score[who, quota] for other in everyone) > self.limit[quota]:
                    return False
        return True

    def is_stable(self, places):
        inside = {quota: {who for who in places if quota in self.touched(places[who])} for quota in self.limit}
        if any(len(them) > self.limit[q] or 0 < len(them) < self.lower.get(q, 0) for q, them in inside.items()):
            return False
        closed = {programme for programme in self.lower if not inside[programme]}
        better = {who: own[: own.index(places[who])] if places[who] else own for who, own in self.lists.items()}
        for who, choices in better.items():
            if any(not closed & set(choice) and self.are_kept({who: choice}, inside) for choice in choices):
                return False
        for programme in closed:
            ways = {who: [each for each in better[who] if closed & set(each) == {programme}] for who in better}
            for members in itertools.combinations(ways, self.lower[programme]):
                for choices in itertools.product(*(ways[who] for who in members)):
                    if self.are_kept(dict(zip(members, choices, strict=True)), inside):
                        return False
        return True

    def stable_assignments(self):
        every = itertools.product(*([*own, ()] for own in self.lists.values()))
        stable = filter(self.is_stable, (dict(zip(self.lists, each, strict=True)) for each in every))
        return [{who: sorted(choice) for who, choice in each.items() if choice} for each in stable]
