"""A choice of one level for each cell of admits, and what each step up adds. It serves grids and rounding."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from matricula.runners.clock import Clock
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.solvers.outcome import OutOfTime

Whole = NDArray[np.intp]


@dataclass(frozen=True)
class Menu:
    cell: Whole
    """Each admit's."""
    lowest: Whole
    highest: Whole
    """Each cell's range of levels."""
    offers_at: Callable[[Whole], Floats]
    """From each admit's level."""
    neighbours: tuple[tuple[int, int], ...] = ()
    """Pairs of cells, of which the first gets no less than the second. Nor is its range lower."""

    @property
    def steps(self) -> int:
        return int((self.highest - self.lowest).sum())

    def offers(self, levels: Whole) -> Floats:
        return self.offers_at(levels[self.cell])


@dataclass(frozen=True)
class Steps:
    """The last axis of each array runs over the steps, by cell and then by level."""

    cell: Whole
    level: Whole
    gains: Floats
    """By row of the aim. The first is the class."""
    costs: Floats
    """By group of admits with the same funds."""
    tuition: Floats

    @classmethod
    def of(cls, setting: Setting, menu: Menu, clock: Clock) -> "Steps":
        response, funds, cells = setting.response, setting.funds, len(menu.lowest)
        counts, groups = menu.highest - menu.lowest, len(funds.access)
        first, cell = np.cumsum(counts) - counts, np.repeat(np.arange(cells), counts)
        by_admit = np.vstack([setting.aim.matrix, setting.tuition])
        gains, costs = np.zeros((len(by_admit), len(cell))), np.zeros((groups, len(cell)))
        offers = menu.offers(menu.lowest)
        for count in range(counts.max()):
            if clock.left <= 0:
                raise OutOfTime
            higher = menu.offers(np.minimum(menu.lowest + count + 1, menu.highest))
            gain, rising = response.gain(offers, higher), counts > count
            extra = (higher - offers) * response.chance(higher) + offers * gain
            gains[:, first[rising] + count] = [np.bincount(menu.cell, row * gain, cells)[rising] for row in by_admit]
            by_group = np.bincount(funds.group * cells + menu.cell, extra, groups * cells).reshape(groups, cells)
            costs[:, first[rising] + count], offers = by_group[:, rising], higher
        level = menu.lowest[cell] + 1 + np.arange(len(cell)) - first[cell]
        return cls(cell, level, gains[:-1], costs, gains[-1])
