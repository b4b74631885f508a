"""The full map of best choices, 36 trends over 25 years, against the same scheme on `scipy.linalg.solve_banded`.

Run with `python -m benchmarks.bench_behaviour`. Both sides share the code for the month ends; only ours also keeps the
surrender regions.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import solve_banded

from benchmarks.common import best_time, verdict
from cantonal.behaviour import Contract, Economy, Grid, Lives, linear_glide, solve
from cantonal.behaviour.preferences import Preferences
from cantonal.behaviour.solver import Dates
from cantonal.behaviour.utility import UtilityProblem
from cantonal.mortality import Bongaarts

GRIDS = {
    "published grid, 176 nodes": Grid(step=0.02, largest_moneyness=3.5, tolerance=None),
    "default grid, 2,001 nodes": Grid(tolerance=None),
}


def banded_matrix(contract: Contract, economy: Economy, grid: Grid, month: int) -> np.ndarray:
    """I - (dt / 2) L with the regimes interleaved, in LAPACK's layout."""
    j, rate = np.arange(len(grid.nodes()))[:, None], economy.rates(contract.months)[month]
    spread = (contract.monthly("risky_share")[month] * np.array(economy.volatilities) * j) ** 2
    drift = ((rate - contract.monthly("account_fee")[month]) * j - contract.base_fee / grid.step) * np.ones(2)
    below, here, above = (spread - drift) / 2, -spread, (spread + drift) / 2
    here[0], above[0], below[-1], here[-1] = 0, 0, -drift[-1], drift[-1]
    bands = np.zeros((5, 2 * len(j)))
    bands[0, 2:], bands[4, :-2] = above.ravel()[:-2], below.ravel()[2:]
    bands[1, 1::2], bands[3, ::2] = economy.leaving
    bands[2] = (here - rate - economy.leaving).ravel()
    bands *= -1 / (24 * grid.steps_a_month)
    bands[2] += 1
    return bands


def solve_with_scipy(contract: Contract, economy: Economy, lives: Lives, grid: Grid) -> np.ndarray:
    """Today's values `[node, regime, life]`, trend by trend. The matrices are built once for all trends."""
    matrices = [banded_matrix(contract, economy, grid, month) for month in range(contract.months)]
    found = []
    for life in range(len(lives)):
        one = Lives(lives.alive[:, [life]], lives.annuity_ratio[[life]], lives.table_gain[[life]])
        dates = Dates(grid, contract, economy, one, with_policy=False)
        values = dates.retirement()
        for month in reversed(range(contract.months)):
            dates.cross(values, month + 1)
            inverse = partial(solve_banded, (2, 2), matrices[month], check_finite=False)
            flat = inverse(inverse(values.ravel()))
            for _ in range(grid.steps_a_month - 1):
                flat = 2 * inverse(flat) - flat
            values = flat.reshape(values.shape)
        found.append(values)
    return np.concatenate(found, axis=2)


def other_solvers(contract: Contract, economy: Economy, life: Lives) -> None:
    """On one life and the grid of a close, each beside the plain solver."""
    grid = Grid(largest_moneyness=4, tolerance=None)
    plain = best_time(partial(solve, contract, economy, life, grid=grid))
    free = replace(contract, roll_up=0.02, free_withdrawals=True)
    for name, work in (
        ("Free withdrawals", partial(solve, free, economy, life, grid=grid)),
        ("Expected utility", partial(UtilityProblem(contract, economy, life, Preferences()).solve, grid=grid)),
    ):
        seconds = best_time(work)
        print(f"{name}: {seconds:.3f} CPU s, {seconds / plain:.1f} times the plain solver's")


def main() -> None:
    law = Bongaarts.french_annuitants("M")
    rates = np.transpose([law.with_trend(trend / 100).cohort_rates(40) for trend in range(36)])
    contract = Contract(25, linear_glide(25), 0.009, 0.0135, death_floor=True, accumulation_floor=True)
    problem = contract, Economy(0.025, (0.1104, 0.2417), (0.6151, 1.018)), Lives.retiring(rates, 25, price=28.26)
    for name, grid in GRIDS.items():
        solution, peers = solve(*problem, grid=grid), []
        ours = best_time(partial(solve, *problem, grid=grid))
        theirs = best_time(lambda: peers.append(solve_with_scipy(*problem, solution.grid)), repeats=1)  # noqa: B023
        gap = np.abs(solution.values - peers[0]).max()
        print(f"{name}: {ours:.3f} CPU s against {theirs:.2f}; the values differ by {gap:.1e} at most")
        verdict(f"{name}: times faster than solve_banded", theirs / ours, 10)
    other_solvers(contract, problem[1], Lives.retiring(rates[:, [20]], 25, price=28.26))


if __name__ == "__main__":
    main()
