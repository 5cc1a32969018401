"""Small scenarios with rulebooks, and the rules applied word for word. It uses nothing of matricula."""

import hashlib
import math
import random
from fractions import Fraction

POLICIES = ["hungarian", "chilean", "lottery"]
RANKINGS = [[], ["score"], ["sibling", "score"], [{"zone": ["in", "near", "far"]}, {"km": "low"}], [{"rank": "low"}]]
WHERE = {"open": {}, "aided": {"income": "low"}, "access": {"income": "low", "sibling": "yes"}}


def random_rulebook(seed, applicants=11, moves=None):
    rng = random.Random(seed)
    names, people = ["Ash", "Elm", "Oak"], [f"A{i}" for i in range(rng.randint(applicants - 4, applicants))]
    scenario = {
        "problem": "matching",
        "seed": seed,
        "ties": rng.choice(POLICIES),
        "applicants": [
            {
                "applicant": who,
                "income": rng.choice(["low", "high"]) if i else "low",
                "sibling": rng.choice(["yes", "no"]),
            }
            for i, who in enumerate(people)
        ],
        "applications": [
            {
                "applicant": who,
                "programme": name,
                "rank": 2 * rank,
                "score": rng.choice([-1e-9, 0, 1.5, 1.5000000001, 1e20]),
                "zone": rng.choice(["in", "near", "far"]),
                "km": rng.randint(1, 3) / 10,
            }
            for i, who in enumerate(people)
            for rank, name in enumerate(rng.sample(names, rng.randint(0 if i else 1, 3)), 1)
        ],
        "programmes": [
            {"programme": name, "quota": rng.randint(3, 4), "kept": rng.randint(0, 1)} for name in rng.sample(names, 3)
        ],
    }
    if rng.random() < 0.3:
        for row in scenario["programmes"]:
            row["ties"] = rng.choice([*POLICIES, None])
    for key, values in (("rank_by", RANKINGS), ("lottery", ["per_programme"]), ("eligible", [{"km": {"max": 0.2}}])):
        if rng.random() < 0.4:
            scenario[key] = rng.choice(values)
    if moves or rng.random() < 0.8:
        scenario["categories"] = _random_categories(rng, moves)
    else:
        for row in scenario["programmes"]:
            row["quota"] -= rng.randint(1, 3)
    if rng.random() < 0.4:
        kinds = [*scenario.get("categories", []), None]
        holders = rng.sample(people, rng.randint(1, 5))
        scenario["held"] = [
            {"applicant": who, "programme": rng.choice(names[:2]), "category": rng.choice(kinds)} for who in holders
        ]
        scenario["withdrawn"] = rng.sample(people, rng.randint(0, 2))
    return scenario


def _random_categories(rng, moves):
    heirs = {"open": [], "aided": ["open"], "access": ["aided", "open"]}
    if rng.random() < 0.2:
        heirs = {"open": ["aided"], "aided": [], "access": ["open"]}
    categories = {}
    for name in rng.sample(list(WHERE), 3):
        fates = {None: ["empty", "anyone", *heirs[name]], True: heirs[name] or ["empty"], False: ["empty", "anyone"]}
        seats = {"open": "rest", "aided": rng.choice(["26%", 1]), "access": "kept"}[name]
        categories[name] = {"seats": seats, "where": WHERE[name], "unfilled": rng.choice(fates[moves])}
        for key, values in (("rank_by", RANKINGS), ("ties", POLICIES)):
            if rng.random() < 0.2:
                categories[name][key] = rng.choice(values)
    return categories


def meets(row, where):
    def holds(value, condition):
        if isinstance(condition, dict):
            return value is not None and condition.get("min", -math.inf) <= value <= condition.get("max", math.inf)
        return value == condition

    return all(holds(row.get(name), condition) for name, condition in where.items())


class Rules:
    """A list is a programme and a category, which is None if the scenario has none."""

    def __init__(self, scenario):
        self.scenario = scenario
        self.categories = scenario.get("categories") or {None: {"seats": "rest"}}
        self.programmes = {row["programme"]: row for row in scenario["programmes"]}
        self.seats = {
            (p, name): self._seats(row, name) for p, row in self.programmes.items() for name in self.categories
        }
        self.people = {
            row["applicant"]: row
            for row in scenario["applicants"]
            if row["applicant"] not in scenario.get("withdrawn", [])
        }
        self.held = {
            row["applicant"]: self._held(row) for row in scenario.get("held", []) if row["applicant"] in self.people
        }
        self.rows = {(row["applicant"], row["programme"]): row for row in scenario["applications"]}
        self.lists = {who: self._lists_of(who) for who in self.people}
        for at in sorted(self.seats, key=lambda at: -len(self._heirs(at[1]))):
            for giver in ((at[0], name) for name in self.categories if at[1] in self._heirs(name)):
                while self.need(at) > self.seats[at] and self.need(giver) < self.seats[giver]:
                    self.seats[giver] -= 1
                    self.seats[at] += 1

    def _heirs(self, name):
        heir = self.categories[name].get("unfilled")
        return [heir, *self._heirs(heir)] if heir and heir in self.categories else []

    def need(self, at):
        holders = [who for who, place in self.held.items() if place == at]
        rows = [self.rows.get((who, at[0])) for who in holders]
        all_count = all(row and meets(row, self.scenario.get("eligible", {})) for row in rows)
        merits = [self.merit(who, at) for who in holders if all_count and self.ties(at) == "chilean"]
        return len(holders) - (merits.count(min(merits)) - 1 if merits else 0)

    def _seats(self, programme, name):
        seats = self.categories[name]["seats"]
        if seats == "rest":
            return programme["quota"] - sum(self._seats(programme, other) for other in self.categories if other != name)
        if str(seats).endswith("%"):
            return math.ceil(Fraction(seats[:-1]) * programme["quota"] / 100)
        return programme.get(seats, seats)

    def _held(self, row):
        own = self.people[row["applicant"]]
        first = next(name for name, keys in self.categories.items() if meets(own, keys.get("where", {})))
        return row["programme"], row.get("category") or first

    def choices(self, who):
        return [
            row["programme"]
            for row in sorted((r for r in self.rows.values() if r["applicant"] == who), key=lambda r: r["rank"])
        ]

    def _lists_of(self, who):
        lists = []
        for programme in self.choices(who):
            row = self.rows[who, programme] | self.people[who]
            for name, keys in self.categories.items():
                if self.held.get(who) == (programme, name):
                    return [*lists, (programme, name)]
                may_try = meets(row, keys.get("where", {})) or keys.get("unfilled") == "anyone"
                if may_try and meets(row, self.scenario.get("eligible", {})):
                    lists.append((programme, name))
        return [*lists, self.held[who]] if who in self.held else lists

    def ties(self, at):
        return self.categories[at[1]].get("ties") or self.programmes[at[0]].get("ties") or self.scenario["ties"]

    def standing(self, who, at):
        """Greater for the better."""
        return (2,) if self.held.get(who) == at else self.merit(who, at)

    def merit(self, who, at):
        row, keys = self.rows[who, at[0]] | self.people[who], self.categories[at[1]]
        standing = [int(meets(row, keys.get("where", {})))]
        for entry in keys.get("rank_by", self.scenario.get("rank_by", ["score"])):
            name, order = (entry, "high") if isinstance(entry, str) else next(iter(entry.items()))
            value = {"yes": 1, "no": 0}.get(row[name], row[name])
            standing.append(value if order == "high" else -value if order == "low" else -order.index(row[name]))
        if self.ties(at) == "lottery":
            where = f"{at[0]}:" if self.scenario.get("lottery") == "per_programme" else ""
            standing.append(-int(hashlib.sha256(f"{self.scenario['seed']}:{where}{who}".encode()).hexdigest(), 16))
        return tuple(standing)

    def passes(self, who, at, wanting, seats):
        own, others = self.standing(who, at), [self.standing(other, at) for other in wanting if other != who]
        ahead = sum(other > own if self.ties(at) == "chilean" else other >= own for other in others)
        return self.held.get(who) == at or ahead < seats[at]

    def wanting(self, places, at):
        return [
            who
            for who, lists in self.lists.items()
            if at in lists and (who not in places or lists.index(at) <= lists.index(places[who]))
        ]

    def respond(self, places, seats):
        """Everyone takes their first list that would have them, beside those who want it now."""
        firsts = {
            who: next((at for at in lists if self.passes(who, at, self.wanting(places, at), seats)), None)
            for who, lists in self.lists.items()
        }
        return {who: at for who, at in firsts.items() if at}

    def stable(self, seats, side="applicants"):
        places = {who: lists[0] for who, lists in self.lists.items() if lists and side == "applicants"}
        while (new := self.respond(places, seats)) != places:
            places = new
        return places

    def rounds(self):
        """The places and the seats after each solve, until no seat moves."""
        seats = dict(self.seats)
        while True:
            places, before = self.stable(seats, self.scenario.get("optimal_for", "applicants")), dict(seats)
            yield places, before
            for at, own in before.items():
                heir, inside = self.categories[at[1]].get("unfilled"), list(places.values()).count(at)
                if heir is not None and heir in self.categories and len(self.wanting(places, at)) == inside < own:
                    seats[at] -= own - inside
                    seats[at[0], heir] += own - inside
            if seats == before:
                return

    def outcome(self):
        return list(self.rounds())[-1]

    def is_no_worse(self, who, place, than):
        return than is None or (place is not None and self.lists[who].index(place) <= self.lists[who].index(than))


def seated(result):
    """Each placed applicant's list."""
    rows = result.tables["assignments"].drop_nulls("programme").to_dicts()
    return {row["applicant"]: (row["programme"], row.get("category")) for row in rows}
