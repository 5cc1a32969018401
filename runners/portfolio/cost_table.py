"""Algorithm 3, the dynamic program on fees (27), with two rows of values and two bits per cell.

One bit says whether the cell takes its way, and the other whether floats were too coarse to be sure. Beside the fees, a
cell's *layer* counts the applications under each cap. Neighbouring ways may form a *stage*, of which at most one is
taken. The recursion holds for any utilities, in the order of preference.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from matricula.runners.portfolio.choice import Cap
from matricula.runners.portfolio.valuation import Floats, Ints, Mask
from matricula.solvers.outcome import OutOfTime

IMPOSSIBLE = -np.inf
CELLS_BETWEEN_LOOKS = 50_000_000
TAKEN, CLOSE = 1, 2


@dataclass(frozen=True)
class Grid:
    """The cells, and how taking each way moves between them."""

    fee: Ints
    budget: int
    kind: Ints
    """Ways of one kind count toward the same caps."""
    below: Ints
    """By kind and layer, the layer that is left once such a way is taken. Negative where a cap has no room."""

    @staticmethod
    def of(fee: Ints, budget: int, caps: Sequence[Cap] = ()) -> "Grid":
        memberships = np.zeros(len(fee), dtype=np.int64)
        for number, cap in enumerate(caps):
            memberships[cap.members] |= 1 << number
        kinds, kind = np.unique(memberships, return_inverse=True)
        layers = np.arange(math.prod(cap.most + 1 for cap in caps))
        below, stride = np.tile(layers, (len(kinds), 1)), 1
        for number, cap in enumerate(caps):
            has_room = layers // stride % (cap.most + 1) > 0
            below[kinds >> number & 1 == 1] -= np.where(has_room, stride, len(layers))
            stride *= cap.most + 1
        return Grid(fee, budget, kind, below)

    @property
    def layers(self) -> int:
        return int(self.below.shape[1])

    @property
    def size(self) -> int:
        """The cells for each way."""
        return self.layers * (self.budget + 1)


@dataclass(frozen=True)
class Steps:
    """The ways that may be taken, in the order of the recursion."""

    ways: Ints
    opens: Mask
    """Whether it is the first of its stage."""
    required: Mask
    """Whether one of its stage must be taken."""

    @staticmethod
    def of(ways: Ints, stage: Ints, required: Mask) -> "Steps":
        return Steps(ways, np.diff(stage[ways], prepend=-1) != 0, required[ways])


@dataclass(frozen=True)
class Filled:
    steps: Steps
    values: Floats
    """By layer and by budget."""
    bits: memoryview
    chosen: Ints
    is_close: bool
    """Whether rounding could have decided a step on the way to `chosen`."""

    @property
    def best(self) -> float:
        return float(self.values[-1, -1])


def fill(grid: Grid, steps: Steps, refused: Floats, gain: Floats, doubt: float, deadline: float) -> Filled:
    """Taking a way turns a value v into refused × v + gain. Values within `doubt` of each other are close."""
    ways, count = steps.ways, len(steps.ways)
    values, spare = np.zeros((grid.layers, grid.budget + 1)), np.empty((grid.layers, grid.budget + 1))
    bits = np.zeros((count, grid.size // 4 + 1), dtype=np.uint8)
    at_once = max(1, CELLS_BETWEEN_LOOKS // grid.size)
    for start in range(0, count, at_once):
        if time.monotonic() > deadline:
            raise OutOfTime
        part = slice(start, start + at_once)
        numbers = refused[ways[part]], gain[ways[part]], grid.fee[ways[part]], grid.kind[ways[part]]
        _fill(*numbers, steps.opens[part], steps.required[part], bits[part], grid.below, doubt, values, spare)
    chosen, is_close = _traced(grid, steps, bits.data) if values[-1, -1] > IMPOSSIBLE else ([], False)
    return Filled(steps, values, bits.data, np.sort(np.array(chosen, dtype=np.int64)), is_close)


def _traced(grid: Grid, steps: Steps, bits: memoryview) -> tuple[list[int], bool]:
    chosen, is_close = [], False
    cell, stage_is_done = grid.size - 1, False
    for step, opens in reversed(list(enumerate(steps.opens.tolist()))):
        if not stage_is_done and (marks := _marks(bits, step, cell)):
            is_close |= bool(marks & CLOSE)
            if marks & TAKEN:
                chosen.append(steps.ways[step])
                cell, stage_is_done = _after_taking(grid, steps.ways[step], cell), True
        stage_is_done = stage_is_done and not opens
    return chosen, is_close


def contenders(grid: Grid, filled: Filled, most_cells: int) -> Steps:
    """The steps, cut down to the lists that rounding could have hidden. All of them, if those pass too many cells."""
    steps = filled.steps
    may_take, must_take = np.zeros(len(steps.ways), dtype=bool), np.zeros(len(steps.ways), dtype=bool)
    undecided, decided, stage_end = {grid.size - 1}, set(), len(steps.ways)
    for step in reversed(range(len(steps.ways))):
        if (most_cells := most_cells - len(undecided)) < 0:
            return steps
        marks = {cell: _marks(filled.bits, step, cell) for cell in undecided}
        decided |= {_after_taking(grid, steps.ways[step], cell) for cell, mark in marks.items() if mark}
        undecided = {cell for cell, mark in marks.items() if mark != TAKEN}
        may_take[step] = any(marks.values())
        if steps.opens[step]:
            must_take[step:stage_end] = not undecided
            undecided, decided, stage_end = undecided | decided, set(), step
    kept = Steps.of(np.flatnonzero(may_take), np.cumsum(steps.opens), must_take)
    return Steps(steps.ways[kept.ways], kept.opens, kept.required)


def _marks(bits: memoryview, step: int, cell: int) -> int:
    return bits[step, cell >> 2] >> 2 * (cell & 3) & 3


def _after_taking(grid: Grid, way: int, cell: int) -> int:
    layer, spent = divmod(cell, grid.budget + 1)
    return int(grid.below.item(grid.kind[way], layer) * (grid.budget + 1) + spent - grid.fee.item(way))


def _fill(
    refused: Floats,
    gain: Floats,
    fee: Ints,
    kind: Ints,
    opens: Mask,
    required: Mask,
    bits: NDArray[np.uint8],
    below: Ints,
    doubt: float,
    new: Floats,
    old: Floats,
) -> None:
    width = new.shape[1]
    for step, cost in enumerate(fee.tolist()):
        if opens[step]:
            old[:] = new
            if required[step]:
                new[:] = IMPOSSIBLE
        sources, value = below[kind[step]], np.full(new.shape, np.nan)
        with np.errstate(invalid="ignore"):
            value[sources >= 0, cost:] = refused[step] * old[sources[sources >= 0], : max(0, width - cost)] + gain[step]
            lead = value - new
        marks = np.packbits(np.stack([lead > 0, np.abs(lead) <= doubt], axis=-1), bitorder="little")
        bits[step, : len(marks)] = marks
        np.copyto(new, value, where=lead > 0)
