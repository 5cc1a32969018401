"""The definition of stability, applied word for word to every possible set of cutoffs. It uses nothing of matricula."""

import hashlib
import itertools
from collections import defaultdict
from dataclasses import dataclass

CLOSED = "closed"


@dataclass
class Judged:
    cutoffs: dict
    places: dict
    ranks: dict
    valid: bool
    exceptions: dict
    """Each quota that is an exception, with those that it affects."""
    idle: bool
    """Whether some cutoff could drop a step and admit nobody."""

    @property
    def stable(self):
        return self.valid and not self.exceptions

    @property
    def merit(self):
        return len(self.places), -sum(self.ranks.values())

    @property
    def harm(self):
        return len(set().union(*self.exceptions.values())), len(self.exceptions)


class Definition:
    def __init__(self, scenario):
        self.ties = scenario.get("ties", "hungarian")
        self.limit = {row["programme"]: row["quota"] for row in scenario["programmes"]}
        self.lower = {row["programme"]: row["lower_quota"] for row in scenario["programmes"] if row["lower_quota"] > 1}
        counts_in = {name: {name} for name in self.limit}
        for row in scenario.get("common_quotas", []):
            self.limit[row["name"]] = row["quota"]
            counts_in[row["programme"]].add(row["name"])
        self.score, ranked = {}, defaultdict(lambda: defaultdict(list))
        for row in scenario["applications"]:
            who = row["applicant"]
            ranked[who][row["rank"]].append(row["programme"])
            digest = hashlib.sha256(f"{scenario.get('seed', 0)}:{who}".encode()).hexdigest()
            merit = -row["score"] if scenario.get("score_order") == "low" else row["score"]
            for quota in counts_in[row["programme"]]:
                self.score[who, quota] = merit, -int(digest, 16) if self.ties == "lottery" else 0
        self.lists = {
            who: [(sorted(ranks[rank]), set().union(*(counts_in[p] for p in ranks[rank]))) for rank in sorted(ranks)]
            for who, ranks in ranked.items()
        }
        self.scores = {q: sorted({s for (_, at), s in self.score.items() if at == q}) for q in self.limit}

    def options(self, quota):
        """The best failing score, None, or CLOSED, from the lowest cutoff to the highest."""
        if quota in self.lower:
            return [None, *self.scores[quota][:-1], CLOSED]
        return [None, *self.scores[quota]]

    def level(self, quota, cutoff):
        """How many of the quota's scores fail."""
        scores = self.scores[quota]
        return len(scores) if cutoff == CLOSED else scores.index(cutoff) + 1 if cutoff else 0

    def passes(self, who, quotas, cutoffs):
        return all(cutoffs[q] is None or (cutoffs[q] != CLOSED and self.score[who, q] > cutoffs[q]) for q in quotas)

    def first_passing(self, who, cutoffs):
        for rank, (programmes, quotas) in enumerate(self.lists[who], 1):
            if self.passes(who, quotas, cutoffs):
                return rank, programmes, quotas
        return None, [], set()

    def inside(self, quota, cutoffs):
        return {who for who in self.lists if quota in self.first_passing(who, cutoffs)[2]}

    def lets_pass(self, quota, score, wanting):
        if self.ties == "chilean":
            return sum(self.score[who, quota] > score for who in wanting) < self.limit[quota]
        return sum(self.score[who, quota] >= score for who in wanting) <= self.limit[quota]

    def has_coalition(self, programme, cutoffs):
        opened, admitted = cutoffs | {programme: None}, {quota: self.inside(quota, cutoffs) for quota in cutoffs}
        ways = {}
        for who in self.inside(programme, opened):
            rank = self.first_passing(who, cutoffs)[0]
            better = self.lists[who][: rank and rank - 1]
            ways[who] = [each for each in better if programme in each[0] and self.passes(who, each[1], opened)]
        unpaired = {who for who in ways if any(len(programmes) == 1 for programmes, _ in ways[who])}
        for size in range(self.lower[programme], len(ways) + 1):
            for members in itertools.combinations(ways, size):
                worst = min(self.score[who, programme] for who in members)
                if any(self.score[who, programme] >= worst for who in unpaired - set(members)):
                    continue
                for applications in itertools.product(*(ways[who] for who in members)):
                    joining = {who: quotas for who, (_, quotas) in zip(members, applications, strict=True)}
                    if all(
                        self.lets_pass(q, self.score[who, q], admitted[q] | {i for i in members if q in joining[i]})
                        for who in members
                        for q in joining[who]
                    ):
                        return True
        return False

    def judge(self, cutoffs):
        valid, exceptions, idle = True, {}, False
        for quota, cutoff in cutoffs.items():
            wanting = self.inside(quota, cutoffs | {quota: None})
            if cutoff == CLOSED:
                if len(wanting) >= self.lower[quota] and self.has_coalition(quota, cutoffs):
                    exceptions[quota] = wanting
                continue
            failing = [score for score in self.scores[quota] if cutoff is not None and score <= cutoff]
            valid &= all(self.lets_pass(quota, s, wanting) for s in self.scores[quota] if s not in failing)
            valid &= sum(self.score[who, quota] not in failing for who in wanting) >= self.lower.get(quota, 0)
            if could_pass := [score for score in failing if self.lets_pass(quota, score, wanting)]:
                exceptions[quota] = {who for who in wanting if self.score[who, quota] in could_pass}
                idle |= all(self.score[who, quota] != cutoff for who in wanting)
        got = {who: found for who in self.lists if (found := self.first_passing(who, cutoffs))[0]}
        places, ranks = ({who: found[part] for who, found in got.items()} for part in (1, 0))
        return Judged(cutoffs, places, ranks, valid, exceptions, idle)

    def outcomes(self):
        for choice in itertools.product(*map(self.options, self.limit)):
            yield self.judge(dict(zip(self.limit, choice, strict=True)))


def stable_outcomes(scenario):
    return [outcome for outcome in Definition(scenario).outcomes() if outcome.stable]


def best_of(outcomes, scenario):
    """The first among equals, which is the one with the lowest cutoffs in the order of the quotas."""
    pick = min if scenario.get("optimal_for") == "programmes" else max
    return pick(outcomes, key=lambda outcome: outcome.merit)
