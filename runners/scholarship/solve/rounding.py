"""Offers in whole steps. OFFERS-GRID chooses them, with each admit as a cell."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.algorithms.lagrangian_bound import is_allowed
from matricula.runners.scholarship.data.menu import Menu
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import LevelChoice
from matricula.solvers.outcome import OutOfTime

FEW_STEPS, MOST_STEPS = 1_000, 20_000
"""Up to the first number, a proof is sought. Up to the second, all steps are tried if fewer give no offers."""
FIRST_CORE, WIDENING = 160, 8
NODE_LIMIT = {"presolve": "off", "mip_max_nodes": 300}
"""A count of nodes, unlike a time, gives the same offers on every machine."""


def rounded(setting: Setting, unrounded: Floats | None, clock: Clock) -> LevelChoice:
    """`optimal` and `infeasible` only if every step was on the menu. The response's least offers are whole steps."""
    whole, choice = every_step(setting), LevelChoice("unknown")
    if whole and whole.steps <= FEW_STEPS:
        choice = _choose(setting, whole, clock, {"mip_max_nodes": 1000})
        if choice.status in ("optimal", "infeasible"):
            return choice
    if unrounded is not None:
        near = _near(setting, unrounded, clock)
        choice = near if _is_better(setting, near, choice) else choice
    for limits in (NODE_LIMIT, {"mip_max_improving_sols": 1}):
        if whole and choice.status == "unknown":
            choice = _choose(setting, whole, clock, limits)
    return choice


def every_step(setting: Setting) -> Menu | None:
    """None if there are too many."""
    first, last = _range(setting)
    return _menu(setting, first, last) if (last - first).sum() <= MOST_STEPS else None


def _near(setting: Setting, unrounded: Floats, clock: Clock) -> LevelChoice:
    """As with the core of a knapsack problem, only those whose rounding is a close call may move, by a step."""
    (start, distance), found = _start(setting, unrounded), LevelChoice("unknown")
    for menu in _cores(setting, start, distance):
        if (choice := _choose(setting, menu, clock, NODE_LIMIT)).offers is not None:
            found = replace(choice, status="feasible", gap=None)
            break
    plain = LevelChoice("feasible", offers=_offers(setting, start))
    is_usable = not setting.is_extended and is_allowed(setting, _offers(setting, start))
    return plain if is_usable and _is_better(setting, plain, found) else found


def _is_better(setting: Setting, one: LevelChoice, other: LevelChoice) -> bool:
    """An extension may have another goal, and then the one in hand is kept."""
    if one.offers is None or other.offers is None:
        return one.offers is not None
    return not setting.is_extended and setting.merit(one.offers) > setting.merit(other.offers)


def _choose(setting: Setting, menu: Menu, clock: Clock, limits: Mapping[str, object]) -> LevelChoice:
    from matricula.runners.scholarship.formulation.levels import LevelsModel

    with contextlib.suppress(OutOfTime):
        return LevelsModel(setting, menu, clock).choose(limits)
    return LevelChoice("unknown")


def _start(setting: Setting, unrounded: Floats) -> tuple[Floats, Floats]:
    """Steps at which each kind of admit still brings its enrolments. And how near each is to the last one raised."""
    response, (first, last) = setting.response, _range(setting)
    steps = np.where(unrounded >= response.ceiling, last, unrounded / _step(setting)).clip(first, last)
    down, up = np.floor(steps), np.ceil(steps)
    low, high = _offers(setting, down), _offers(setting, up)
    gain, lost = response.gain(low, high), response.gain(low, unrounded).clip(0)
    per_enrolment = np.where(gain > 0, (response.costs(high) - response.costs(low)) / gain.clip(1e-250), np.inf)
    kind = np.unique(np.vstack([setting.aim.matrix, setting.funds.group]), axis=1, return_inverse=True)[1]
    order = np.lexsort((first == last, per_enrolment, kind))
    start, distance = down.copy(), np.zeros(len(steps))
    for members in np.split(order, np.flatnonzero(np.diff(kind[order])) + 1):
        raised = int(np.searchsorted(np.cumsum(gain[members]) - gain[members], lost[members].sum()))
        start[members[:raised]] = up[members[:raised]]
        distance[members] = np.abs(np.arange(len(members)) + 0.5 - raised)
    return start, np.where(first == last, np.inf, distance)


def _cores(setting: Setting, start: Floats, distance: Floats) -> Iterator[Menu]:
    """Ever wider, until everyone may move."""
    (first, last), place, size = _range(setting), np.argsort(np.argsort(distance, kind="stable")), FIRST_CORE
    while True:
        reach = place < size
        yield _menu(setting, np.maximum(first, start - reach), np.minimum(last, start + reach))
        if reach.all():
            return
        size *= WIDENING


def _step(setting: Setting) -> float:
    assert setting.data.settings.round_to
    return setting.data.settings.round_to


def _offers(setting: Setting, steps: Floats) -> Floats:
    return np.minimum(setting.response.ceiling, steps * _step(setting))


def _range(setting: Setting) -> tuple[Floats, Floats]:
    ends = setting.response.least, setting.response.most
    first, last = (np.ceil(end / _step(setting) * (1 - 1e-15)) for end in ends)
    return first, last


def _menu(setting: Setting, first: Floats, last: Floats) -> Menu:
    """Levels count from each admit's first step, which may be beyond any whole-number type."""
    admits = np.arange(len(first))
    return Menu(admits, 0 * admits, (last - first).astype(np.intp), lambda own: _offers(setting, first + own))
