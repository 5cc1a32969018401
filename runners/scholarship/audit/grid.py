"""The cells of a grid, worked out afresh, and whether offers and a published table follow them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from matricula.inputs.scholarship import Admits
from matricula.runners.result import Answer
from matricula.runners.scholarship.audit.claims import Floats, Mask, agree, by_admit, numbers, table

Whole = NDArray[np.intp]


@dataclass(frozen=True)
class Cells:
    """Admits who share a level of award, from 0 to `top_level`."""

    of_admit: Whole
    top_level: int
    offers: Callable[[Whole | int], Floats]
    below: dict[int, list[int]]
    """Each cell's less favoured neighbours, which come before it."""

    def total(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.of_admit, values, len(self.below)).astype(float)

    def levels_of(self, offers: Floats) -> Whole:
        """The lowest that give these offers and keep the order, by bisection."""
        low, high = np.zeros(len(self.below), dtype=np.intp), np.full(len(self.below), self.top_level)
        while (low < high).any():
            middle = (low + high) // 2
            is_enough = self.total(self.offers(middle[self.of_admit]) < offers * (1 - 1e-13)) == 0
            low, high = np.where(is_enough, low, middle + 1), np.where(is_enough, middle, high)
        for cell, lower in self.below.items():
            high[cell] = high[[cell, *lower]].max()
        return high

    def may_move(self, levels: Whole, rise: int) -> Mask:
        """Whether each cell alone can go a step up or down, and keep the order."""
        is_free = (levels + rise >= 0) & (levels + rise <= self.top_level)
        for cell, lower in self.below.items():
            for each in lower:
                is_free[each if rise > 0 else cell] &= levels[cell] > levels[each]
        return is_free


def cells_of(data: Admits) -> Cells:
    settings, bands = data.settings, data.bands
    assert settings.grid and bands
    is_in_shares, step, round_to = settings.grid.is_in_shares, bands.step, settings.round_to
    full, ceiling = data.frame["full_aid"].to_numpy(), data.frame["ceiling"].to_numpy()

    def offers(level: Whole | int) -> Floats:
        awards = (full if is_in_shares else 1) * (level * float(step.numerator)) / float(step.denominator)
        if is_in_shares and round_to:
            awards = round_to * np.ceil(awards / round_to * (1 - 1e-14))
        return np.asarray(np.minimum(awards, ceiling))

    of_admit = np.zeros(len(full), dtype=np.intp)
    for name, breaks in settings.grid.bands.items():
        of_admit = of_admit * (len(breaks) + 1) + (bands.values[name].to_numpy()[:, None] >= breaks).sum(axis=1)
    places = {place: cell for cell, place in enumerate(_places(data))}
    ups = [{"high": 1, "low": -1, "none": 0}[end] for end in settings.favoured.values()]
    below = {}
    for place in sorted(places, key=lambda place: [band * (up or 1) for band, up in zip(place, ups, strict=True)]):
        lower = ((*place[:axis], place[axis] - up, *place[axis + 1 :]) for axis, up in enumerate(ups) if up)
        below[places[place]] = [places[each] for each in lower if each in places]
    return Cells(of_admit, bands.steps, offers, below)


def _places(data: Admits) -> list[tuple[int, ...]]:
    """Each cell's band in each column."""
    assert data.settings.grid
    return list(product(*(range(len(breaks) + 1) for breaks in data.settings.grid.bands.values())))


def off_the_grid(data: Admits, offers: Floats, slack: Floats) -> list[str]:
    """Each cell takes the lowest level that gives its offers and is no lower than its neighbours'."""
    cells, levels = cells_of(data), dict[int, int]()
    fits = np.array([cells.total(np.abs(cells.offers(level) - offers) > slack) for level in range(cells.top_level + 1)])
    faults = []
    for cell, lower in cells.below.items():
        own, levels[cell] = np.flatnonzero(fits[:, cell] == 0), max((levels[each] for each in lower), default=0)
        if len(own) and own[-1] >= levels[cell]:
            levels[cell] = max(levels[cell], int(own[0]))
        else:
            someone = data.frame["admit"][int(np.argmax(cells.of_admit == cell))]
            fault = "gets less than a less favoured cell" if len(own) else "has no one award that is a whole step"
            faults.append(f"The cell of {someone} {fault}.")
    return faults


def table_faults(data: Admits, answer: Answer, offers: Floats, chances: Floats) -> list[str]:
    assert data.settings.grid and data.bands
    cells, steps = cells_of(data), numbers(answer, "grid", "award") / float(data.bands.step)
    if len(steps) != len(cells.below) or not agree(steps, steps.round().clip(0, cells.top_level)):
        return ["The table does not have a whole number of steps for each cell."]
    levels, faults = steps.round().astype(np.intp), []
    if not agree(offers, cells.offers(levels[cells.of_admit]), 1e-13):
        faults.append("An offer is not the award of its cell.")
    if any(levels[cell] < levels[each] for cell, lower in cells.below.items() for each in lower):
        faults.append("A cell gets less than a less favoured one.")
    for (name, breaks), bands in zip(data.settings.grid.bands.items(), zip(*_places(data), strict=True), strict=True):
        edges = [None, *breaks, None]
        published = table(answer, "grid", f"{name}_from", f"{name}_below")[[f"{name}_from", f"{name}_below"]]
        if published.rows() != [(edges[band], edges[band + 1]) for band in bands]:
            faults.append(f"The bands of {name} are not the scenario's.")
    totals = {"admits": np.ones(len(offers)), "expected_yield": chances, "expected_cost": offers * chances}
    faults += [
        f"The column {name} is wrong."
        for name, own in totals.items()
        if not agree(numbers(answer, "grid", name), cells.total(own))
    ]
    is_numbered = table(answer, "grid", "cell")["cell"].equals(pl.int_range(1, len(levels) + 1, eager=True))
    if not (is_numbered and np.array_equal(by_admit(data, answer, "curves", "cell"), cells.of_admit + 1)):
        faults.append("An admit is listed in the wrong cell.")
    return faults
