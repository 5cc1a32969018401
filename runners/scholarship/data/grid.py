"""A table of awards by band: its cells, the levels that each may have, and the table itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from matricula.inputs.scholarship.bands import Bands
from matricula.inputs.scholarship.schema import Grid
from matricula.runners.scholarship.data.menu import Menu, Steps, Whole
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.wording.numbers import typed


@dataclass(frozen=True)
class AwardGrid:
    """Cells are numbered in the order of the bands, with the last column running fastest."""

    setting: Setting
    keys: Grid
    bands: Bands

    @classmethod
    def of(cls, setting: Setting) -> "AwardGrid":
        keys, bands = setting.data.settings.grid, setting.data.bands
        assert keys and bands
        return cls(setting, keys, bands)

    @cached_property
    def numbers(self) -> Whole:
        """With an axis for each column."""
        shape = [len(breaks) + 1 for breaks in self.keys.bands.values()]
        return np.arange(np.prod(shape)).reshape(shape)

    @cached_property
    def cell(self) -> Whole:
        values = self.bands.values
        return self.numbers[
            tuple(np.searchsorted(breaks, values[name], "right") for name, breaks in self.keys.bands.items())
        ]

    @cached_property
    def _ladders(self) -> list[Whole]:
        """For each favoured column, the cells with that column first, from its least favoured band to its most."""
        ends = enumerate(self.setting.data.settings.favoured.values())
        return [
            np.moveaxis(self.numbers, axis, 0)[:: 1 if end == "high" else -1] for axis, end in ends if end != "none"
        ]

    def awards(self, levels: Whole) -> Floats:
        return levels * float(self.bands.step.numerator) / float(self.bands.step.denominator)

    def offers_at(self, levels: Whole) -> Floats:
        response, round_to, step = self.setting.response, self.setting.data.settings.round_to, self.bands.step
        if not self.keys.is_in_shares:
            return np.minimum(response.ceiling, self.awards(levels))
        offers = response.full_aid * (levels * float(step.numerator)) / float(step.denominator)
        if round_to:
            offers = np.ceil(offers / round_to * (1 - 1e-14)) * round_to
        return np.where(self.awards(levels) >= 1, response.ceiling, np.minimum(response.ceiling, offers))

    @cached_property
    def menu(self) -> Menu:
        response, hair = self.setting.response, 1e-14 * self.setting.data.magnitudes.to_numpy()
        lowest, highest = (self._lifted(self._level_for(offers - hair)) for offers in (response.least, response.most))
        pairs = [
            zip(ladder[1:].ravel().tolist(), ladder[:-1].ravel().tolist(), strict=True) for ladder in self._ladders
        ]
        return Menu(self.cell, lowest, highest, self.offers_at, tuple(pair for own in pairs for pair in own))

    def _level_for(self, offers: Floats) -> Whole:
        """The least at which each cell gives all its admits so much, by bisection."""
        low, high = np.zeros(len(offers), dtype=np.intp), np.full(len(offers), self.bands.steps)
        while (low < high).any():
            middle = (low + high) // 2
            is_enough = self.offers_at(middle) >= offers
            low, high = np.where(is_enough, low, middle + 1), np.where(is_enough, middle, high)
        return self._highest_of(self.cell, high)

    def _highest_of(self, cells: Whole, levels: Whole) -> Whole:
        highest = np.zeros(self.numbers.size, dtype=np.intp)
        np.maximum.at(highest, cells, levels)
        return highest

    def _lifted(self, levels: Whole) -> Whole:
        """Raised as far as the favoured columns ask."""
        levels = levels.copy()
        for ladder in self._ladders:
            levels[ladder] = np.maximum.accumulate(levels[ladder])
        return levels

    def lowered(self, levels: Whole, steps: Steps) -> Whole:
        """Without the last steps that change no figure, as in a cell with no admits."""
        matters = (steps.level <= levels[steps.cell]) & steps.costs.any(axis=0)
        return self._lifted(np.maximum(self.menu.lowest, self._highest_of(steps.cell[matters], steps.level[matters])))

    def table(self, levels: Whole) -> pl.DataFrame:
        offers, response, cells = self.menu.offers(levels), self.setting.response, self.numbers.size
        columns = {"cell": pl.Series(self.numbers.ravel() + 1)}
        for (name, breaks), band in zip(self.keys.bands.items(), np.indices(self.numbers.shape), strict=True):
            starts, ends = [None, *breaks], [*breaks, None]
            columns[f"{name}_band"] = pl.Series(list(map(_band, starts, ends))).gather(band.ravel())
            columns[f"{name}_from"] = pl.Series(starts, dtype=pl.Float64).gather(band.ravel())
            columns[f"{name}_below"] = pl.Series(ends, dtype=pl.Float64).gather(band.ravel())
        return pl.DataFrame(columns).with_columns(
            award=self.awards(levels),
            admits=np.bincount(self.cell, minlength=cells),
            expected_yield=np.bincount(self.cell, response.chance(offers), cells),
            expected_cost=np.bincount(self.cell, response.costs(offers), cells),
        )


def _band(start: float | None, end: float | None) -> str:
    if start is None:
        return "any" if end is None else f"under {typed(end)}"
    return f"{typed(start)} or more" if end is None else f"{typed(start)} to under {typed(end)}"
