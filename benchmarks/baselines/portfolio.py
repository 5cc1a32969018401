"""The paper's Algorithms 1 to 4 in plain Python. Colleges are by rising utility, and each returns the value."""

import heapq
import math
from functools import cache


def eliminated(f: list[float], t: dict[int, float], k: int) -> dict[int, float]:
    return {j: (1 - f[k]) * own if own <= t[k] else own - f[k] * t[k] for j, own in t.items() if j != k}


def greedy(f: list[float], t: list[float], limit: int) -> float:
    left, value = dict(enumerate(t)), 0.0
    for _ in range(limit):
        k = max(left, key=lambda j: f[j] * left[j])
        value, left = value + f[k] * left[k], eliminated(f, left, k)
    return value


def branch_and_bound(f: list[float], t: list[float], g: list[int], budget: int) -> float:
    best, count = 0.0, 0
    nodes = [(-math.inf, 0, 0.0, budget, dict(enumerate(t)))]
    while nodes and -nodes[0][0] > best:
        _, _, value, money, left = heapq.heappop(nodes)
        if affordable := [j for j in left if g[j] <= money]:
            k = max(affordable, key=lambda j: f[j] * left[j] / g[j])
            without = {j: own for j, own in left.items() if j != k}
            for own, room, rest in (
                (value + f[k] * left[k], money - g[k], eliminated(f, left, k)),
                (value, money, without),
            ):
                best, bound, unspent, count = max(best, own), own, room, count + 1
                for ratio, fee in sorted(((f[j] * rest[j] / g[j], g[j]) for j in rest), reverse=True):
                    bound, unspent = bound + ratio * min(fee, unspent), max(0, unspent - fee)
                if bound > best:
                    heapq.heappush(nodes, (-bound, count, own, room, rest))
    return best


def cost_table(f: list[float], t: list[float], g: list[int], budget: int) -> float:
    table = [[0.0] * (budget + 1)]
    for chance, utility, fee in zip(f, t, g, strict=True):
        row = table[-1]
        table.append(
            [
                max(row[h], (1 - chance) * row[h - fee] + chance * utility) if h >= fee else row[h]
                for h in range(budget + 1)
            ]
        )
    return table[-1][budget]


def fptas(f: list[float], t: list[float], g: list[int], budget: int, epsilon: float) -> float:
    most = sum(chance * utility for chance, utility in zip(f, t, strict=True))
    scale = 2.0 ** math.ceil(math.log2(len(f) ** 2 / (epsilon * most)))

    @cache
    def cost(j: int, v: int) -> float:
        if v <= 0 or j < 0 or t[j] * scale < v:
            return 0 if v <= 0 else math.inf
        return min(cost(j - 1, v), g[j] + cost(j - 1, v - int(f[j] / (1 - f[j]) * (t[j] * scale - v))))

    low, high = 0, int(most * scale) + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if cost(len(f) - 1, middle) <= budget else (low, middle)
    return low / scale
