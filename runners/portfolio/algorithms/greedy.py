"""The optimal order of applications when fees are equal, in O(m log m).

Algorithm 1 adds the college of greatest gain again and again. Here colleges enter by rising utility instead, into the
list D of those gains: college j goes before the first entry that f_j (t_j − ΣD before it) exceeds, and every later
entry shrinks by 1 − f_j. The list is a treap with sums and lazy factors.

Far down a long list, t_j − ΣD would be rounding noise, and would send the search the wrong way. So it is taken as the
sum of the later entries plus the *headroom*, which is t_j less the value of all colleges so far.
"""

import math
from typing import Any

import numpy as np

from matricula.runners.kernels import inner_kernel, kernel
from matricula.runners.portfolio.data.valuation import Floats, Ints

NODE = np.dtype([("gain", "f8"), ("total", "f8"), ("pending", "f8"), ("left", "i8"), ("right", "i8"), ("height", "f8")])
NEGLIGIBLE = 1e-150  # Flushed to zero, since arithmetic on subnormal numbers is very slow.
FAINT = 1e-120  # An entry this small may have lost later ones to the flush. A new college goes before it.
HIGHEST_POWER = 500  # Utilities are scaled to this power of two, so that only what floats cannot hold is negligible.


def priority_order(probability: Floats, utility: Floats) -> tuple[Ints, Floats]:
    """Return the colleges in the order of entry, and the gain of each. The input is by rising utility."""
    nodes = np.zeros(len(utility) + 1, dtype=NODE)  # Node 0 is the empty tree.
    nodes["height"][1:] = _heights(len(utility))
    order = np.zeros(len(utility), dtype=np.int64)
    shift = HIGHEST_POWER - math.frexp(np.abs(utility).max(initial=0))[1]
    _build(np.array(probability), np.ldexp(utility, shift), nodes, np.zeros(len(nodes), dtype=np.int64), order)
    return order, np.ldexp(nodes["gain"][order + 1], -shift)


def _heights(count: int) -> Floats:
    """A fixed hash of the position balances the tree as random numbers would."""
    mixed = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray((mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9), dtype=np.float64)


@inner_kernel
def _scale(node: Any, factor: float) -> None:
    factor *= node["total"] * factor > NEGLIGIBLE
    node["gain"] *= factor
    node["total"] *= factor
    node["pending"] *= factor


@inner_kernel
def _push(nodes: Any, node: Any) -> None:
    if node["pending"] != 1:
        _scale(nodes[node["left"]], node["pending"])
        _scale(nodes[node["right"]], node["pending"])
        node["pending"] = 1


@inner_kernel
def _add_up(nodes: Any, node: Any) -> None:
    node["total"] = nodes[node["left"]]["total"] + node["gain"] + nodes[node["right"]]["total"]


@kernel
def _build(probability: Floats, utility: Floats, nodes: Any, path: Ints, order: Ints) -> None:
    root, headroom, previous = 0, 0.0, 0.0
    for new in range(1, len(nodes)):
        headroom, previous = headroom + max(0.0, utility[new - 1] - previous), max(previous, utility[new - 1])
        chance, later, depth, at = probability[new - 1], headroom, 0, root
        while at:
            node = nodes[at]
            _push(nodes, node)
            from_node = later + nodes[node["right"]]["total"] + node["gain"]
            if chance * from_node > node["gain"] or node["gain"] < FAINT:
                later = from_node
                node["gain"] *= 1 - chance
                _scale(nodes[node["right"]], 1 - chance)
                path[depth], at = -at, node["left"]
            else:
                path[depth], at = at, node["right"]
            depth += 1
        entrant = nodes[new]
        entrant["gain"] = entrant["total"] = chance * later
        headroom *= (1 - chance) * (headroom > NEGLIGIBLE)
        entrant["pending"], root = 1, new
        for step in range(depth - 1, -1, -1):  # `root` is the subtree rebuilt so far.
            at = abs(path[step])
            node, rises = nodes[at], root == new and entrant["height"] > nodes[at]["height"]
            if path[step] < 0:
                node["left"] = entrant["right"] if rises else root
                entrant["right"] = at if rises else entrant["right"]
            else:
                node["right"] = entrant["left"] if rises else root
                entrant["left"] = at if rises else entrant["left"]
            _add_up(nodes, node)
            if rises:
                _add_up(nodes, entrant)
            else:
                root = at
    depth, at = 0, root
    for position in range(len(order)):
        while at:
            _push(nodes, nodes[at])
            path[depth], at = at, nodes[at]["left"]
            depth += 1
        depth -= 1
        order[position], at = path[depth] - 1, nodes[path[depth]]["right"]
