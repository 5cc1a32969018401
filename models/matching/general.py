"""GENERAL: stable outcomes with any mix of lower quotas, common quotas and pairs, under any tie policy.

The paper leaves this combination open, so the definition and the model are this project's.
"""

import pyomo.core as pyo

from matricula.models.matching.blocks import (
    binary_cutoff,
    chilean,
    coalitions,
    hungarian,
    market,
    non_wasteful,
    objectives,
    special,
)

model = pyo.AbstractModel(name="GENERAL")

special.general_market(model)
binary_cutoff.passing_levels(model)
special.first_passing_application(model)
special.lower_quotas(model)
special.known_bounds(model)
if_hungarian, if_chilean = special.tie_policies(model)
special.wanting(model)
coalitions.no_coalition(model)

market.quota(model, if_hungarian)
hungarian.next_group_overflows(model, if_hungarian)
hungarian.next_in_line_by_level(model, if_hungarian)
special.next_in_line_want_the_quota(model, if_hungarian)

non_wasteful.non_wasteful(model, if_chilean)
chilean.only_last_group_overflows(model, if_chilean)
chilean.last_group_by_level(model, if_chilean)
special.last_group_is_in_the_quota(model, if_chilean)

objectives.size_then_rank(model)
