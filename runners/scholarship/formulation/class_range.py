"""How far the target, or one group, can go under any rows: small linear programs."""

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput, build
from matricula.runners.scholarship.data.aim import Aim, Limit, Reach
from matricula.runners.scholarship.data.setting import Setting

OPTIONS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def reach_of(setting: Setting, aim: Aim, clock: Clock, needs_proof: bool = False) -> Reach | None:
    """The range of targets, or of open classes. None if there is none. Raises OutOfTime."""
    if not (aim.further or needs_proof):
        return aim.reach(setting.response)
    if (most := _farthest(setting, aim, clock, size_worth=1)) is None:
        return None
    if aim.is_minimum:
        return Reach(0.0, most.enrolments, None, most.prices)
    if (least := _farthest(setting, aim, clock, size_worth=-1)) is None:
        return None
    return Reach(min(least.enrolments, most.enrolments), most.enrolments, least.prices, most.prices)


def most_from(row: int, setting: Setting, clock: Clock) -> Limit | None:
    """The enrolments that a row can have while the others hold. Of a ceiling, the fewest."""
    return _farthest(setting, setting.aim, clock, freed=row, size=None if setting.is_open else setting.aim.target)


def _farthest(
    setting: Setting, aim: Aim, clock: Clock, size_worth: int = 0, freed: int | None = None, size: float | None = None
) -> Limit | None:
    from matricula.models.scholarship import class_range
    from matricula.solvers.dispatch import solve

    response = setting.response
    kinds, kind_of = np.unique(aim.matrix, axis=1, return_inverse=True)
    fewest, most = (np.bincount(kind_of, response.chance(offers)) for offers in (response.least, response.most))
    unit = float(most.sum()) or 1.0
    rows = [(kinds[row], aim.counts[row], aim.shares[row]) for row in range(len(kinds)) if row != freed]
    if not aim.is_minimum:
        rows.append((-kinds[0], 0.0, -1.0))
    if size is not None:
        rows += [(0 * kinds[0], -size, 1.0), (0 * kinds[0], size, -1.0)]
    data = {
        "KINDS": list(range(len(most))),
        "LIMITS": list(range(len(rows))),
        "fewest": dict(enumerate((np.minimum(fewest, most) / unit).tolist())),
        "most": dict(enumerate((most / unit).tolist())),
        "counts": {(row, kind): count for row, own in enumerate(rows) for kind, count in enumerate(own[0].tolist())},
        "fixed": {row: float(np.clip(own[1] / unit, -2, 2)) for row, own in enumerate(rows)},
        "share": {row: float(own[2]) for row, own in enumerate(rows)},
        "size_worth": size_worth,
        "worth": dict(enumerate((0 * most if freed is None else kinds[freed]).tolist())),
    }
    instance = build(setting.data.scenario, ModelInput(class_range.model, data, has_decision=False), clock)
    outcome = solve(instance, "highs", clock.deadline, OPTIONS)
    if outcome.status != "optimal" or outcome.objective is None:
        return None
    held = [row for row in range(len(kinds)) if row != freed]
    own = [max(0.0, -outcome.multipliers.get(instance.holds[place], 0.0)) for place in range(len(rows))]
    prices = np.ones(len(kinds))
    prices[held] = own[: len(held)]
    prices[0] -= 0 if aim.is_minimum else own[len(held)]
    return Limit(abs(outcome.objective) * unit, prices)
