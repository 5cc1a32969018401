"""Algorithm 3, the dynamic program on fees (27), with one row of values and one bit per cell.

The bit says whether the cell takes its way. Beside the fees, a cell's *layer* counts the applications under each cap.
Neighbouring ways may form a *stage*, of which at most one is taken. The recursion holds for any utilities, in the order
of preference.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matricula.runners.portfolio.data.choice import Cap
from matricula.runners.portfolio.data.valuation import Floats, Ints, Mask
from matricula.solvers.outcome import OutOfTime

IMPOSSIBLE = -np.inf
STEPS_BETWEEN_LOOKS, CELLS_BETWEEN_LOOKS = 1_000, 10_000_000


@dataclass(frozen=True)
class Grid:
    """The cells, and how taking each way moves between them."""

    fee: Ints
    budget: int
    kind: Ints
    """Ways of one kind count toward the same caps."""
    below: Ints
    """By kind and layer, the layer that is left once such a way is taken. −1 where a cap has no room."""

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
        return Grid(fee, budget, kind, np.maximum(below, -1))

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
    values: Floats
    """By layer and by budget."""
    chosen: Ints

    @property
    def best(self) -> float:
        return float(self.values[-1, -1])


def fill(grid: Grid, steps: Steps, refused: Floats, gain: Floats, deadline: float, tie: float = 0) -> Filled:
    """Taking a way turns a value v into refused × v + gain. A list takes it only if that adds more than `tie`."""
    width, ways = grid.budget + 1, steps.ways
    values = before = np.zeros((grid.layers + 1, width))
    values[-1] = IMPOSSIBLE  # The layer −1.
    is_alone = steps.opens & np.append(steps.opens[1:], True) & ~steps.required
    columns = refused[ways], gain[ways], grid.fee[ways], grid.kind[ways], steps.opens
    between_looks, bits = max(1, min(STEPS_BETWEEN_LOOKS, CELLS_BETWEEN_LOOKS // grid.size)), []
    with np.errstate(invalid="ignore"):  # 0 × IMPOSSIBLE is NaN, which loses every comparison.
        for step, (kept, added, fee, kind, opens) in enumerate(zip(*(each.tolist() for each in columns), strict=True)):
            if step % between_looks == 0 and time.monotonic() > deadline:
                raise OutOfTime
            if is_alone[step]:
                before = values
            elif opens:
                before, values = values, np.full(values.shape, IMPOSSIBLE) if steps.required[step] else values.copy()
            taking, cells = before[grid.below[kind], : max(0, width - fee)], values[:-1, fee:]
            taking *= kept
            taking += added
            bits.append(np.packbits(taking > cells + tie, bitorder="little").tobytes())
            np.fmax(cells, taking, out=cells)
    chosen = _traced(grid, steps, bits) if values[-2, -1] > IMPOSSIBLE else []
    return Filled(values[:-1], np.sort(np.array(chosen, dtype=np.int64)))


def _traced(grid: Grid, steps: Steps, bits: list[bytes]) -> list[int]:
    """A step has bits only for the cells that can pay its fee."""
    chosen, layer, money, stage_is_done = [], grid.layers - 1, grid.budget, False
    for way, opens, taken in reversed(list(zip(steps.ways.tolist(), steps.opens.tolist(), bits, strict=True))):
        fee = grid.fee.item(way)
        cell = layer * (grid.budget + 1 - fee) + money - fee
        if not stage_is_done and fee <= money and taken[cell >> 3] >> (cell & 7) & 1:
            chosen.append(way)
            layer, money, stage_is_done = grid.below.item(grid.kind[way], layer), money - fee, True
        stage_is_done = stage_is_done and not opens
    return chosen
