"""Finds the best stable cutoffs of one part with the general model."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput, build
from matricula.runners.matching.data.cutoffs import claims_wanted, closed, coalitions, placements
from matricula.runners.matching.data.market import Ints
from matricula.runners.matching.formulation import model_input
from matricula.runners.matching.integer_programs.parts import Pairs, Part
from matricula.runners.result import InternalError
from matricula.solvers.outcome import Outcome
from matricula.solvers.stages import Stages

LARGEST_WEIGHT = 10_000


def solve_part(data: Round, part: Part, clock: Clock, failing: Ints, sets_of_pairs: list[Pairs]) -> Outcome:
    """Write any solution into `failing`. The outcome has the size of the model before any set of pairs is added.

    The model rules out coalitions of unpaired applications. Those with pairs are too many, so each is added to
    `sets_of_pairs` when a solution is found to have it.
    """
    first = None
    while True:
        found = failing.copy()
        outcome = _solve(data, part, sets_of_pairs, clock, found)
        first = first or outcome
        missed = _missed_coalitions(part, found) if outcome.has_solution else []
        if not missed:
            failing[:] = found
            return replace(first, status=outcome.status, ending=outcome.ending, objective=None, bound=None)
        if any(not pairs or (programme, pairs) in sets_of_pairs for programme, pairs in missed):
            if data.scenario.extension:  # It has removed those rows, which the audit will report.
                failing[:] = found
                return outcome
            raise InternalError("a solution of the model has a coalition that its rows rule out")
        sets_of_pairs += missed


def input_of(data: Round, part: Part, sets_of_pairs: list[Pairs]) -> ModelInput:
    model_data = part.model_data(data.settings.optimal_for == "programmes", sets_of_pairs)
    return model_input("general", part.whole.market, model_data)


def _solve(data: Round, part: Part, sets_of_pairs: list[Pairs], clock: Clock, failing: Ints) -> Outcome:
    instance, solver = build(data.scenario, input_of(data, part, sets_of_pairs), clock), data.settings.solver
    stages = Stages(instance, solver.name, clock.deadline, solver.options)
    outcome = first = stages.optimise()
    if outcome.status == "optimal":
        outcome = _lowest_cutoffs_first(stages, part) or outcome
    if outcome.has_solution:
        failing[part.quotas] = [part.failing(instance, quota) for quota in part.quotas.tolist()]
    return replace(first, status=outcome.status, ending=outcome.ending)


def _missed_coalitions(part: Part, failing: Ints) -> list[Pairs]:
    market, is_ours = part.whole.market, np.isin(np.arange(len(failing)), part.quotas)
    if not (market.is_pair[part.applications].any() and (is_ours & closed(market, failing)).any()):
        return []
    wanted = claims_wanted(market, failing, placements(market, failing)) & is_ours[market.claim_quota]
    found = coalitions(market, failing, wanted)
    return [(programme, tuple(members[market.is_pair[members]].tolist())) for programme, members in found.items()]


def _lowest_cutoffs_first(stages: Stages, part: Part) -> Outcome | None:
    """Among equally good outcomes, take the lowest cutoff at the first quota, then at the second, and so on.

    Several quotas share a stage as the digits of one number, while its weights stay small enough to be safe.
    Returns the stage that was cut short, if any: this choice decides places too, so it is part of the proof.
    """
    instance, numbers, size = stages.instance, [0], 1
    for quota in part.quotas.tolist():
        levels = [instance.passes[part.label(quota), k] for k in part.undecided_levels(quota)]
        if size * (len(levels) + 1) > LARGEST_WEIGHT:
            numbers, size = [*numbers, 0], 1
        numbers[-1] = numbers[-1] * (len(levels) + 1) + sum(1 - passes for passes in levels)
        size *= len(levels) + 1
    if len(numbers) > 2 and stages.is_only_optimum(list(instance.passes.values())):
        return None
    for number in numbers:
        if pyo.value(number) == 0:
            stages.hold(number)
        elif (outcome := stages.minimise(number)).status != "optimal":
            return outcome
    return None
