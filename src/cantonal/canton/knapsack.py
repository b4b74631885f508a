"""A genetic knapsack: whole bonds, chosen so that their share and weighted means come near their targets."""

import numpy as np

from cantonal.arrays import Bools, Floats
from cantonal.compiled import compiled


@compiled
def worst_gap(sums: Floats, targets: Floats, scales: Floats) -> float:
    """`sums` holds the selection's share of market value, then that share times each of its weighted means."""
    if sums[0] <= 1e-15:
        return np.inf
    gap = abs(sums[0] - targets[0]) / scales[0]
    for k in range(1, len(sums)):
        gap = max(gap, abs(sums[k] / sums[0] - targets[k]) / scales[k])
    return gap


@compiled
def evolve(lines: Floats, targets: Floats, scales: Floats, generations: int, random: np.random.Generator) -> Bools:
    """Each child takes a stretch of one parent into another, flips up to three bonds, and replaces the worst."""
    size, count = 30, len(lines)
    population = random.random((size, count)) < targets[0]
    sums = np.zeros((size, lines.shape[1]))
    for i in range(size):
        sums[i] = lines[population[i]].sum(axis=0)
    gaps = np.array([worst_gap(sums[i], targets, scales) for i in range(size)])
    for _ in range(generations * size):
        mother, father, start = random.integers(0, size), random.integers(0, size), random.integers(0, count)
        child, total = population[mother].copy(), sums[mother].copy()
        stretch = [j for j in range(start, min(int(start) + 10, count)) if child[j] != population[father, j]]
        for j in stretch + [random.integers(0, count) for _ in range(random.integers(1, 4))]:
            total += -lines[j] if child[j] else lines[j]
            child[j] = not child[j]
        gap, worst = worst_gap(total, targets, scales), gaps.argmax()
        if gap < gaps[worst] and np.abs(gaps - gap).min() > 1e-14:
            population[worst], sums[worst], gaps[worst] = child, total, gap
    return population[gaps.argmin()]
