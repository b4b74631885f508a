"""The value of a contract to a saver who makes the best choices, by dynamic programming.

All is proportional to the base, so the unknown is v(t, regime, M), the value per unit of base, weighted by the
probability p of being alive. Within a month, in backward time and with j the other regime,

    dv_i/dtau = (theta sigma_i M)^2 v_i'' / 2 + ((r - account_fee) M - base_fee) v_i' - r v_i + q_i (v_j - v_i)

At a month's end, with d the month's deaths, v <- max(p M, v) + d g(M). The gain is linear in the share withdrawn, so a
partial surrender is never better than none or all. A free withdrawal W is another matter, as it cuts the base by
W alone: on an anniversary that takes the base to f,

    v(M) <- max over W of p W + (f - W) v((M - W) / (f - W))
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.behaviour.closed_forms import held_in_cash
from cantonal.behaviour.contract import MONTH, MONTHS, Contract, require_within
from cantonal.behaviour.economy import Economy
from cantonal.behaviour.grid import Grid
from cantonal.behaviour.kernel.crank_nicolson import FACTORS, factorise, step_back
from cantonal.behaviour.lives import Lives
from cantonal.behaviour.policy import BAND, FreeWithdrawals, Policy, bands_of
from cantonal.errors import InputError, ModelCheckError, first_of
from cantonal.messages import Message

TIE = 1e-10
"""A saver who would gain less than this share of the account stays."""
_REFINEMENTS = 3
_FREE_SHARES = np.linspace(0, 1, 5)
"""The shares of the free amount among which the saver chooses."""


@dataclass(frozen=True, eq=False)
class Solution:
    grid: Grid
    """The grid used in the end."""
    values: Floats
    """`[node, regime, life]`: today's value per unit of base."""
    bands: np.ndarray
    withdrawals: dict[int, Floats] = field(default_factory=dict, kw_only=True)
    """By anniversary, in months, `[node, regime, life]`: the best share of the free amount to withdraw."""

    def value(self, moneyness: ArrayLike, regime: int = 0) -> Floats:
        """`[..., life]`: today's value per unit of base, read linearly between nodes."""
        wanted = np.asarray(moneyness, dtype=float)
        nodes = self.grid.nodes()
        if (outside := first_of(wanted[~((wanted >= 0) & (wanted <= nodes[-1]))])) is not None:
            raise InputError(
                Message(
                    "the moneyness {moneyness:g} is off the grid, 0 to {last:g}: give it to `solve`",
                    "le rapport épargne sur garantie {moneyness:g} sort de la grille, qui va de 0 à {last:g} :"
                    " passez-le à `solve`",
                    moneyness=outside,
                    last=nodes[-1],
                )
            )
        if regime not in (0, 1):
            raise InputError(
                Message("the regime is 0 or 1, not {regime}", "le régime vaut 0 ou 1, et non {regime}", regime=regime)
            )
        return between(self.values[:, regime], wanted / self.grid.step)

    def policy(self, life: int = 0) -> Policy:
        shares = {month: each[..., life] for month, each in self.withdrawals.items()}
        return Policy(
            self.bands[self.bands["life"] == life], FreeWithdrawals(self.grid.step, shares) if shares else None
        )


Solved = TypeVar("Solved", bound=Solution)


def solve(
    contract: Contract, economy: Economy, lives: Lives, moneyness: ArrayLike = 1.0, grid: Grid | None = None
) -> Solution:
    """Solve for all `lives` at once, on a grid made wide and fine enough for the values at `moneyness`."""
    wanted = np.ravel(np.asarray(moneyness, dtype=float))
    require_within("the moneyness", wanted, 0, np.inf)
    lives.require_months(contract.months)
    grid = (grid or Grid()).widened(contract, economy, wanted.max())
    return within_tolerance(lambda each, kept: _solve_on(each, contract, economy, lives, kept), grid, wanted)


def within_tolerance(solve_on: Callable[[Grid, bool], Solved], grid: Grid, wanted: Floats) -> Solved:
    """Refine until the values at `wanted` settle. `solve_on` is also told whether its policy may be needed."""
    solution = solve_on(grid, True)
    if grid.tolerance is None:
        return solution
    coarse = solve_on(grid.refined(0.5), False)
    for refinements in range(_REFINEMENTS + 1):
        if refinements:
            coarse = solution
            solution = solve_on(solution.grid.refined(2), True)
        gaps = np.max([np.abs(solution.value(wanted, i) - coarse.value(wanted, i)) for i in (0, 1)], axis=(0, 2))
        gaps /= np.maximum(wanted, 1.0)
        if gaps.max() <= grid.tolerance:
            return solution
    raise ModelCheckError(
        Message(
            "the grid is too coarse: refined to a step of {step:g}, the value at a moneyness of {moneyness:g}"
            " still moves by {gap:.2g}, against a tolerance of {tolerance:g}. Start from a smaller step, or "
            "allow a larger tolerance",
            "la grille est trop grossière : affinée au pas de {step:g}, la valeur pour un rapport épargne sur"
            " garantie de {moneyness:g} varie encore de {gap:.2g}, pour une tolérance de {tolerance:g}. "
            "Partez d'un pas plus petit, ou élargissez la tolérance",
            step=solution.grid.step,
            moneyness=wanted[gaps.argmax()],
            gap=gaps.max(),
            tolerance=grid.tolerance,
        )
    )


def require_finite(values: Floats, grid: Grid) -> None:
    if not np.isfinite(values).all():
        raise ModelCheckError(
            Message(
                "the solver gave a value that is not finite on a grid of step {step:g}",
                "le solveur a donné une valeur non finie sur une grille de pas {step:g}",
                step=grid.step,
            )
        )


def between(values: Floats, position: Floats) -> Floats:
    """`values[node, ...]` at positions that are counted in nodes; linear beyond the last."""
    below = np.minimum(position.astype(np.int64), len(values) - 2)
    weight = (position - below).reshape(position.shape + (1,) * (values.ndim - 1))
    return values[below] + weight * (values[below + 1] - values[below])


class Dates:
    """What happens at the end of each month, to values `[node, regime, life]`."""

    def __init__(self, grid: Grid, contract: Contract, economy: Economy, lives: Lives, with_policy: bool) -> None:
        self._grid = grid
        self._contract = contract
        self._economy = economy
        self._lives = lives
        self._nodes = grid.nodes()
        self._with_policy = with_policy
        self._deaths = lives.deaths
        self._exit_fee = contract.monthly("exit_fee")
        self._forced_exits = contract.monthly("forced_exits")
        self._moneyness = np.repeat(self._nodes, 2).reshape(-1, 2, 1)
        self._death_benefit = contract.death_benefit(self._moneyness)
        self.bands = [np.empty(0, BAND)]
        self.withdrawals: dict[int, Floats] = {}

    def retirement(self) -> Floats:
        best = self._contract.best_at_retirement(self._moneyness, self._lives.annuity_ratio)
        return self._lives.alive[self._contract.months] * best

    def cross(self, values: Floats, date: int) -> None:
        """From just after `date` to just before it. Forwards, deaths come first, then the anniversary, then exits.

        A free withdrawal comes between those last two.
        """
        contract = self._contract
        if date < contract.months:
            self._exits(values, date)
        if contract.free_withdrawals and date % MONTHS == 0 and date < contract.months:
            self._withdraw(values, date)
        elif contract.steps_up and date % MONTHS == 0:
            factor = contract.stepped_up(self._nodes, 1.0)  # v(M) = f v(M / f)
            values[:] = factor[:, None, None] * between(values, self._nodes / factor / self._grid.step)
        if contract.base_fee > 0:
            values[0] = 0.0  # the account is empty, and the contract closed
        values += self._death_benefit * self._deaths[date - 1]
        if self._grid.upper_boundary != "linear":
            values[-1] = self._top(date)

    def _withdraw(self, values: Floats, date: int) -> None:
        """The anniversary with the best free withdrawal. What goes beyond the free amount is a surrender."""
        contract = self._contract
        if contract.base_fee > 0:
            values[0] = 0.0
        amounts = _FREE_SHARES[:, None] * np.minimum(contract.roll_up, self._nodes)
        base = contract.stepped_up(self._nodes, 1.0) - amounts
        kept = base[..., None, None] * between(values, (self._nodes - amounts) / base / self._grid.step)
        choices = kept + (1 - TIE) * amounts[..., None, None] * self._lives.alive[date]
        if self._with_policy:
            self.withdrawals[date] = _FREE_SHARES[choices.argmax(axis=0)]
        values[:] = choices.max(axis=0)

    def _exits(self, values: Floats, date: int) -> None:
        forced = self._forced_exits[date - 1]
        if not (self._contract.surrender or forced):
            return
        paid = self._moneyness * (self._lives.alive[date] * (1 - self._exit_fee[date - 1]))
        if self._contract.surrender:
            if self._with_policy:
                self.bands.append(bands_of((1 - TIE) * paid - values, self._nodes, date))
            np.maximum(values, paid, out=values)
        if forced:
            values += forced * (paid - values)

    def _top(self, date: int) -> Floats:
        """The value imposed at the top of the grid, which the month before `date` then only discounts."""
        top = self._nodes[-1]
        alive = self._lives.alive
        if self._grid.upper_boundary == "surrender":
            return top * alive[date - 1]
        staying = held_in_cash(self._contract, self._economy, self._lives, top, date)
        return np.maximum(top * alive[date], staying) + top * self._deaths[date - 1]


def _solve_on(grid: Grid, contract: Contract, economy: Economy, lives: Lives, with_policy: bool = True) -> Solution:
    dates = Dates(grid, contract, economy, lives, with_policy)
    values = dates.retirement()
    factors = np.empty((len(values), FACTORS))
    work = np.zeros((len(values) + 2, *values.shape[1:]))
    rates, shares, fees = economy.rates(contract.months), *map(contract.monthly, ("risky_share", "account_fee"))
    first, second = np.square(economy.volatilities, dtype=float)
    leaving = tuple(map(float, economy.leaving))
    for month in reversed(range(contract.months)):
        dates.cross(values, month + 1)
        factorise(
            factors,
            MONTH / grid.steps_a_month / 2,
            (first * shares[month] ** 2, second * shares[month] ** 2),
            (leaving[0], leaving[1]),
            rates[month],
            rates[month] - fees[month],
            contract.base_fee / grid.step,
            grid.differences == "monotone",
            grid.upper_boundary == "linear",
        )
        step_back(factors, values, work, grid.steps_a_month)
    require_finite(values, grid)
    return Solution(grid, values, np.concatenate(dates.bands), withdrawals=dates.withdrawals)
