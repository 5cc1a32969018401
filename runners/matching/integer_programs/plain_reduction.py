"""The exact reduction of a plain market, and the data that a plain formulation takes.

Every stable outcome lies between the applicant-optimal and the programme-optimal one. An applicant with the same
place in both has it in all, and leaves the model with their seat. The others keep the choices from their best
stable place to their worst. What remains is a smaller plain market with the same stable outcomes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from matricula.runners.matching.data.cutoffs import claims_passing, placements, reach
from matricula.runners.matching.data.market import UNPLACED, Ints, Market, dense_levels, pairs_within
from matricula.runners.matching.integer_programs.sizes import Counts


@dataclass(frozen=True)
class Remainder:
    """The part of a plain market that goes into the model."""

    market: Market
    applications: Ints
    limit: Ints
    settled: Ints
    """The place of each applicant who is not in the model."""

    def counts(self) -> Counts:
        programme, _, level_start = self._levels()
        applicant = self.market.application_applicant[self.applications]
        return Counts(
            n=int(np.count_nonzero(np.bincount(applicant))),
            m=int(np.count_nonzero(np.bincount(programme))),
            E=len(self.applications),
            S=int(level_start[-1]),
            rivals=pairs_within(programme),
            list_pairs=pairs_within(applicant),
        )

    def indices(self) -> list[tuple[str, str]]:
        """The applications, as the model indexes them."""
        claims = self.market.touch_claim[self.applications]
        applicants = self.market.applicants[self.market.claim_applicant[claims]]
        return list(zip(applicants, self.market.quotas[self.market.claim_quota[claims]], strict=True))

    def model_data(self, for_programmes: bool) -> dict[str, Any]:
        programme, level, level_start = self._levels()
        used, keys = np.unique(programme), self.indices()
        names = self.market.quotas[used].to_list()
        return {
            "APPLICANTS": list(dict.fromkeys(applicant for applicant, _ in keys)),
            "APPLICATIONS": keys,
            "CLAIMS": keys,
            "QUOTAS": names,
            "rank": dict(zip(keys, self.market.rank[self.applications].tolist(), strict=True)),
            "level": dict(zip(keys, level.tolist(), strict=True)),
            "quota": dict(zip(names, self.limit[used].tolist(), strict=True)),
            "top_level": dict(zip(names, np.diff(level_start)[used].tolist(), strict=True)),
            "side": -1 if for_programmes else 1,
        }

    def _levels(self) -> tuple[Ints, Ints, Ints]:
        claims = self.market.touch_claim[self.applications]
        programme = self.market.claim_quota[claims]
        return programme, *dense_levels(programme, self.market.claim_level[claims], len(self.limit))


def whole(market: Market) -> Remainder:
    nobody = np.full(len(market.applicants), UNPLACED)
    return Remainder(market, np.arange(market.list_start[-1]), _modest(market, market.limit), nobody)


def reduced(market: Market, lowest: Ints, highest: Ints) -> Remainder:
    best, worst = placements(market, lowest), placements(market, highest)
    applicant, claim = market.application_applicant, market.touch_claim
    programme = market.claim_quota[claim]
    possible = claims_passing(market, lowest)[claim] & reach(market, worst)
    kept = possible & (best != worst)[applicant]
    if market.is_chilean.any():
        # The last tied group may overflow, so its members do not simply use up a seat each: they stay in.
        contested = market.is_chilean & (np.bincount(programme[kept], minlength=len(market.quotas)) > 0)
        kept |= possible & contested[programme] & (market.claim_level[claim] == highest[programme] + 1)
    settled = best.copy()
    settled[applicant[kept]] = UNPLACED
    taken = np.bincount(programme[settled[settled != UNPLACED]], minlength=len(market.quotas))
    return Remainder(market, np.flatnonzero(kept), _modest(market, market.limit - taken), settled)


def _modest(market: Market, limit: Ints) -> Ints:
    """A quota of a billion, meaning no limit, would be a coefficient beyond the solver's tolerances."""
    return np.minimum(limit, np.bincount(market.claim_quota, minlength=len(limit)) + 1)
