"""One month of the pricing equation, by Crank-Nicolson with a Rannacher start.

With the two regimes interleaved, A = I - (dt/2) L is block tridiagonal, with 2x2 blocks on the diagonal and diagonal
blocks beside it. An implicit half step is v <- A^-1 v. As I + (dt/2) L = 2I - A, a Crank-Nicolson step is
v <- 2 A^-1 v - v. So one factorisation serves every step of the month, and every life.

Values are `[node, regime, life]`: the innermost loop runs over lives, and is vectorised.
"""

from cantonal.arrays import Floats
from cantonal.compiled import loop, step

FACTORS = 10
"""Numbers kept for each node: the lower block's diagonal, the inverse pivot, and that times the upper block."""


@step
def _stencil(
    j: int, last: int, variance: float, drift: float, monotone: bool, linear_top: bool
) -> tuple[float, float, float]:
    """The weights of nodes j - 1, j and j + 1 in (variance j^2 / 2) v'' + drift v', in units of the grid step."""
    if j == last and linear_top:
        return -drift, drift, 0.0
    if j == 0 or j == last:
        return 0.0, 0.0, 0.0
    spread = max(variance * j * j, abs(drift) if monotone else 0.0)
    return (spread - drift) / 2, -spread, (spread + drift) / 2


@loop
def factorise(
    factors: Floats,
    half_step: float,
    variances: tuple[float, float],
    leaving: tuple[float, float],
    rate: float,
    growth: float,
    fee_in_nodes: float,
    monotone: bool,
    linear_top: bool,
) -> None:
    """The block Thomas factors of A. The first node is only discounted, as is the last unless `linear_top`."""
    last = len(factors) - 1
    h = half_step
    c00 = c01 = c10 = c11 = 0.0
    for j in range(last + 1):
        drift = growth * j - fee_in_nodes
        below0, here0, above0 = _stencil(j, last, variances[0], drift, monotone, linear_top)
        below1, here1, above1 = _stencil(j, last, variances[1], drift, monotone, linear_top)
        low0 = -h * below0
        low1 = -h * below1
        d00 = 1 + h * (rate + leaving[0] - here0) - low0 * c00
        d01 = -h * leaving[0] - low0 * c01
        d10 = -h * leaving[1] - low1 * c10
        d11 = 1 + h * (rate + leaving[1] - here1) - low1 * c11
        scale = 1 / (d00 * d11 - d01 * d10)
        i00 = d11 * scale
        i01 = -d01 * scale
        i10 = -d10 * scale
        i11 = d00 * scale
        c00 = -h * above0 * i00
        c01 = -h * above1 * i01
        c10 = -h * above0 * i10
        c11 = -h * above1 * i11
        row = factors[j]
        row[0] = low0
        row[1] = low1
        row[2] = i00
        row[3] = i01
        row[4] = i10
        row[5] = i11
        row[6] = c00
        row[7] = c01
        row[8] = c10
        row[9] = c11


@step
def _solve(factors: Floats, values: Floats, work: Floats, solved: float, kept: float) -> None:
    """values <- solved A^-1 values + kept values. Node j is row j + 1 of `work`, whose end rows hold zeros."""
    nodes, _, lives = values.shape
    for j in range(nodes):
        row = factors[j]
        low0 = row[0]
        low1 = row[1]
        i00 = row[2]
        i01 = row[3]
        i10 = row[4]
        i11 = row[5]
        for life in range(lives):
            first = values[j, 0, life] - low0 * work[j, 0, life]
            second = values[j, 1, life] - low1 * work[j, 1, life]
            work[j + 1, 0, life] = i00 * first + i01 * second
            work[j + 1, 1, life] = i10 * first + i11 * second
    for back in range(nodes):
        j = max(nodes - 1 - back, 0)  # max() tells the compiler that the index never counts from the end
        row = factors[j]
        c00 = row[6]
        c01 = row[7]
        c10 = row[8]
        c11 = row[9]
        for life in range(lives):
            next0 = work[j + 2, 0, life]
            next1 = work[j + 2, 1, life]
            first = work[j + 1, 0, life] - c00 * next0 - c01 * next1
            second = work[j + 1, 1, life] - c10 * next0 - c11 * next1
            work[j + 1, 0, life] = first
            work[j + 1, 1, life] = second
            values[j, 0, life] = solved * first + kept * values[j, 0, life]
            values[j, 1, life] = solved * second + kept * values[j, 1, life]


@step
def _solve_one_life(factors: Floats, values: Floats, work: Floats, solved: float, kept: float) -> None:
    """`_solve`, with the neighbouring node in registers: on one life, waiting for it is most of the time."""
    nodes = len(values)
    last0 = last1 = 0.0
    for j in range(nodes):
        row = factors[j]
        first = values[j, 0, 0] - row[0] * last0
        second = values[j, 1, 0] - row[1] * last1
        work[j + 1, 0, 0] = last0 = row[2] * first + row[3] * second
        work[j + 1, 1, 0] = last1 = row[4] * first + row[5] * second
    next0 = next1 = 0.0
    for back in range(nodes):
        j = max(nodes - 1 - back, 0)
        row = factors[j]
        first = work[j + 1, 0, 0] - row[6] * next0 - row[7] * next1
        next1 = work[j + 1, 1, 0] - row[8] * next0 - row[9] * next1
        next0 = first
        values[j, 0, 0] = solved * next0 + kept * values[j, 0, 0]
        values[j, 1, 0] = solved * next1 + kept * values[j, 1, 0]


@loop
def step_back(factors: Floats, values: Floats, work: Floats, steps: int) -> None:
    """Take `values` back by `steps` time steps, the first of them as two implicit half steps, which damp kinks."""
    for done in range(steps + 1):
        implicit = done < 2
        solved = 1.0 if implicit else 2.0
        kept = 0.0 if implicit else -1.0
        if values.shape[2] == 1:
            _solve_one_life(factors, values, work, solved, kept)
        else:
            _solve(factors, values, work, solved, kept)
