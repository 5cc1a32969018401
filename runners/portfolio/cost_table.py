"""Algorithm 3, the dynamic program on fees (27), with two rows of values and one bit per cell.

Beside the fees, a cell's *layer* counts the applications under each cap. Ways to one college that are equally preferred
form a *stage*, of which at most one is taken. The recursion holds for any utilities, in the order of preference.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from matricula.runners.kernels import kernel
from matricula.runners.portfolio.valuation import Floats, Ints, Mask

FORBIDDEN, FREE, REQUIRED = 0, 1, 2
IMPOSSIBLE = -np.inf


def best_portfolio(
    probability: Floats,
    utility: Floats,
    fee: Ints,
    budget: int,
    caps: Sequence[tuple[Mask, int]] = (),
    rules: Ints | None = None,
    stage: Ints | None = None,
) -> tuple[Ints, float] | None:
    """Return the cheapest best portfolio and its value, or None if what is required does not fit."""
    taken, values = _solve(probability, utility, fee, budget, caps, rules, stage)
    return None if values[-1, -1] == IMPOSSIBLE else (np.flatnonzero(taken), float(values[-1, -1]))


def best_values(probability: Floats, utility: Floats, fee: Ints, budget: int, limit: int | None) -> Floats:
    """By limit (one row, if there is none) and by budget."""
    return _solve(probability, utility, fee, budget, [] if limit is None else [(fee >= 0, limit)], None, None)[1]


def _solve(
    probability: Floats,
    utility: Floats,
    fee: Ints,
    budget: int,
    caps: Sequence[tuple[Mask, int]],
    rules: Ints | None,
    stage: Ints | None,
) -> tuple[Mask, Floats]:
    count, shape = len(fee), [most + 1 for _, most in caps]
    layers = int(np.prod(shape))
    # For each way and layer, the layer that is left once the way is taken. Negative where a cap has no room.
    below = np.tile(np.arange(layers), (count, 1))
    for (members, _), room, stride in zip(
        caps, np.indices(shape).reshape(len(caps), layers), layers // np.cumprod(shape, dtype=int), strict=True
    ):
        below -= np.outer(members, np.where(room > 0, stride, layers))
    values, spare = np.zeros((layers, budget + 1)), np.empty((layers, budget + 1))
    bits = np.zeros((count, layers, budget // 64 + 1), dtype=np.uint64)
    taken = np.zeros(count, dtype=np.bool_)
    rules = np.full(count, FREE) if rules is None else rules
    stage = np.arange(count) if stage is None else stage
    _fill(probability, utility, fee, below, rules, stage, values, spare, bits, taken)
    return taken, values


@kernel
def _fill(
    probability: Floats,
    utility: Floats,
    fee: Ints,
    below: Ints,
    rules: Ints,
    stage: Ints,
    new: Floats,
    old: Floats,
    bits: NDArray[np.uint64],
    taken: Mask,
) -> None:
    layers, width = new.shape
    current = -1
    for way in range(len(fee)):
        if rules[way] == FORBIDDEN:
            continue
        if stage[way] != current:
            current = stage[way]
            for layer in range(layers):
                for spent in range(width):
                    old[layer, spent] = new[layer, spent]
                    new[layer, spent] = IMPOSSIBLE if rules[way] == REQUIRED else new[layer, spent]
        refused, gain, cost = 1 - probability[way], probability[way] * utility[way], fee[way]
        for layer in range(layers):
            source = below[way, layer]
            if source >= 0:
                for spent in range(cost, width):
                    value = refused * old[source, spent - cost] + gain  # NaN from 0 × IMPOSSIBLE fails the test too.
                    if value > new[layer, spent]:
                        new[layer, spent] = value
                        bits[way, layer, spent >> 6] |= np.uint64(1) << np.uint64(spent & 63)
    layer, spent, current = layers - 1, width - 1, -1
    best = new[layer, spent]
    while spent and new[layer, spent - 1] >= best:
        spent -= 1
    for way in range(len(fee) - 1, -1, -1):
        if stage[way] != current and (bits[way, layer, spent >> 6] >> np.uint64(spent & 63)) & np.uint64(1):
            taken[way], current = True, stage[way]
            layer, spent = below[way, layer], spent - fee[way]
