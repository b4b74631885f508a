"""The problem as a linear programme, solved by HiGHS: relaxed to fractions of lines, or exactly.

A gap on a mean is a ratio, so the worst gap is minimised by Dinkelbach's method. Given a gap g already reached, take

    minimise z    subject to    |excess_k| - g size <= z - g    and    |size - 1| <= z

A selection has z < g exactly when its worst gap is below g. So g is the optimum once z cannot be brought under it.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from cantonal.arrays import Bools, Floats
from cantonal.canton.problem import Found, Knapsack
from cantonal.errors import ModelCheckError
from cantonal.messages import Message

_UNIT = 1e3
"""Gaps go to HiGHS in thousandths, which keeps those that matter well above its tolerances."""
_NIL = 1e-9


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The best that fractions of lines can do, the ladder aside."""

    fractions: Floats
    bound: float
    """No split has a smaller worst gap."""
    binding: tuple[str, ...]
    """The targets that hold the bound above zero, the most costly first."""


def _programme(problem: Knapsack, gap: float, slack: Floats, margin: float) -> tuple[Floats, Floats]:
    """`A` and `b` of `A [x, z, y] <= b`. A unit of y_b lets bucket b stray by `slack[b]`; `margin` narrows its band."""
    targets = problem.targets
    buckets = problem.buckets
    axes = np.eye(len(problem.pinned))
    size = axes[:1]
    excess = axes[1:targets]
    held = axes[targets:]
    least = problem.ladder.least
    most = problem.ladder.most
    least, most = least + margin * (most - least), most - margin * (most - least)
    forms = np.vstack(
        [size, excess - gap * size, -size, -excess - gap * size, least * size - held, held - most * size, -size]
    )
    limits = np.full(targets - 1, -gap)
    something = min(problem.lines[:, 0].min(initial=0.5, where=problem.lines[:, 0] > 0), 0.5)
    limits = np.concatenate([[1.0], limits, [-1.0], limits, np.zeros(2 * buckets), [-something]])
    others = np.zeros((len(forms), 1 + buckets))
    others[: 2 * targets, 0] = -1.0
    others[2 * targets : -1, 1:] = -_UNIT * np.vstack([np.diag(slack)] * 2)
    matrix = np.hstack([_UNIT * np.einsum("rj,ij->ri", forms, problem.lines), others])
    return matrix, _UNIT * (limits - np.einsum("rj,j->r", forms, problem.pinned))


def _relaxed(problem: Knapsack, gap: float, line_costs: Floats, bucket_costs: Floats) -> tuple[Floats, float, Floats]:
    """The fractions, z, and the weight of each target in z."""
    count = len(problem.lines)
    band = problem.ladder.most - problem.ladder.least
    matrix, limits = _programme(problem, gap, np.full(problem.buckets, band), margin=0.25)
    costs = np.concatenate([_UNIT * line_costs, [1.0], _UNIT * bucket_costs])
    bounds = [(0, 1)] * count + [(0, None)] * (1 + problem.buckets)
    result = linprog(costs, matrix, limits, bounds=bounds, method="highs-ds", options={"presolve": False})
    if result.x is None:
        raise ModelCheckError(
            Message(
                "the linear relaxation of the split could not be solved: {cause}",
                "la relaxation linéaire du découpage n'a pas pu être résolue : {cause}",
                cause=result.message,
            )
        )
    weights = -result.ineqlin.marginals[: 2 * problem.targets].reshape(2, -1).sum(axis=0)
    return result.x[:count].clip(0, 1), result.x[count] / _UNIT, weights


def relax(problem: Knapsack) -> Relaxation:
    """The optimum over fractions of lines. It is a vertex, so it cuts about as many lines as there are targets."""
    gap = 0.0
    for _ in range(30):
        fractions, z, weights = _relaxed(problem, gap, np.zeros(len(problem.lines)), np.zeros(problem.buckets))
        previous = gap
        gap = float(problem.worst_gap(problem.sums(fractions)))
        if gap < _NIL:
            return Relaxation(fractions, 0.0, ())
        if abs(gap - previous) < _NIL:
            break
    binding = tuple(problem.names[k] for k in np.argsort(-weights, kind="stable") if weights[k] > 1e-6)
    return Relaxation(_closest_on_the_rest(problem, gap, fractions), min(gap, z), binding)


def _closest_on_the_rest(problem: Knapsack, gap: float, optimum: Floats) -> Floats:
    """Of the fractions whose worst gap is `gap`, those with the least sum of gaps."""
    count = len(problem.lines)
    rows = 2 * problem.targets
    no_slack = np.zeros(problem.buckets)
    (capped, caps), (signed, limits) = (_programme(problem, each, no_slack, 0.0) for each in (gap, 0.0))
    own_gaps = np.vstack([np.eye(problem.targets)] * 2)
    matrix = np.block([[capped[:rows, :count], 0 * own_gaps], [signed[:rows, :count], -own_gaps]])
    limits = np.append(caps[:rows] + _UNIT * (gap + _NIL), limits[:rows])
    costs = np.append(np.zeros(count), np.ones(problem.targets))
    result = linprog(costs, matrix, limits, bounds=[(0, 1)] * count + [(0, None)] * problem.targets, method="highs-ds")
    return optimum if result.x is None else result.x[:count].clip(0, 1)


def rounded_relaxation(problem: Knapsack, gap: float, wanted: Bools, random: np.random.Generator) -> Bools:
    """Whole lines near the targets and well within the `wanted` buckets.

    A small random cost on each line picks one of the many optima, and spreads the selection over the book.
    """
    price = problem.ladder.price
    line_costs = 0.02 * min(price, 0.01) * problem.lines[:, 0] * random.uniform(-1, 1, len(problem.lines))
    return _relaxed(problem, gap, line_costs, price * wanted)[0] > 0.5


def _true_bound(z: float, gap: float) -> float:
    """A bound on the worst gap t from one on z. As |size - 1| <= t: z <= t (1 + t) at g = 0, and otherwise
    z - g <= (t - g) (1 - g) for any t under g."""
    if gap == 0:
        return float(np.sqrt(0.25 + max(z, 0.0)) - 0.5)
    if z >= gap - _NIL:
        return gap
    return gap + (z - gap) / (1 - gap) if gap < 1 else 0.0


@contextmanager
def _output_to_errors() -> Iterator[None]:
    """HiGHS's branch and bound prints the odd line whatever its options, which would spoil a command's JSON."""
    output = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(output, 1)
        os.close(output)


@_output_to_errors()
def solve_exactly(problem: Knapsack, time_limit: float) -> Found:
    """Branch and bound on whole lines, with one more binary variable for each bucket given up."""
    count = len(problem.lines)
    price = problem.ladder.price
    deadline = time.monotonic() + time_limit
    everything = problem.sums(np.ones(count))
    slack = np.maximum(everything[problem.targets :], problem.ladder.most * everything[0])
    costs = np.concatenate([np.zeros(count), [1.0], np.full(problem.buckets, _UNIT * price)])
    whole = np.arange(len(costs)) != count
    best = None
    score = np.inf
    gap = 0.0
    history = []
    floors = []
    timed_out = False
    while not timed_out:
        matrix, limits = _programme(problem, gap, slack, margin=1e-3)
        result = milp(
            costs,
            integrality=whole,
            bounds=Bounds(0, np.where(whole, 1, np.inf)),
            constraints=LinearConstraint(matrix, ub=limits),
            options={"time_limit": max(deadline - time.monotonic(), 1e-3), "mip_rel_gap": 0.0},
        )
        timed_out = result.status == 1
        if result.x is None:
            break
        floors.append((result.mip_dual_bound / _UNIT, gap))
        sums = problem.sums(result.x[:count] > 0.5)
        if problem.score(sums) > score - _NIL:
            break
        best = result.x[:count] > 0.5
        score = float(problem.score(sums))
        gap = float(problem.worst_gap(sums))
        history.append(gap)
    if best is None:
        raise ModelCheckError(
            Message(
                "the exact method found no split in {seconds:g} s: allow more time, or use genetic",
                "la méthode exacte n'a trouvé aucun découpage en {seconds:g} s : laissez-lui plus de temps, ou "
                "choisissez genetic",
                seconds=time_limit,
            )
        )
    bound = max(_true_bound(floor - (score - gap), tried) for floor, tried in floors)
    return Found(best.astype(float), history, min(bound, gap), timed_out)
