"""The choices of a risk-averse saver who expects real-world returns, by dynamic programming.

The contract pays once: X at date t. The saver maximises the mean of u(b + d(t) X), b being other wealth and d the
discount factor. With c the certainty equivalent of a living saver, q the month's deaths and T the regimes' transitions,

    u(c_k(i, M)) = max over the risky share of E[q u(b + d g(M')) + (1 - q) sum_j T_ij u(e(j, M'))]

where e is c_(k+1) or, if surrender is allowed and pays more, b + d M' (1 - exit_fee).
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import expm
from scipy.optimize import brentq

from cantonal.arrays import Floats
from cantonal.behaviour.analysis import HIGHEST_FEE
from cantonal.behaviour.contract import MONTH, MONTHS, Contract, require_within
from cantonal.behaviour.economy import Economy
from cantonal.behaviour.grid import Grid
from cantonal.behaviour.lives import Lives
from cantonal.behaviour.policy import BAND, bands_of
from cantonal.behaviour.preferences import Preferences
from cantonal.behaviour.solver import TIE, Solution, between, require_finite, within_tolerance
from cantonal.errors import InputError
from cantonal.messages import Message

FLOORS = ("death_floor", "accumulation_floor")
_NORMALS, _MASSES = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS = _MASSES / _MASSES.sum()


@dataclass(frozen=True, eq=False)
class UtilitySolution(Solution):
    """Its values are certainty equivalents, less other wealth: the sum today that the saver would take instead."""

    shares: Floats
    """`[year, node, regime, life]`: the best risky share in the first month of each year."""

    def share_map(self, moneyness: ArrayLike, life: int = 0) -> pd.DataFrame:
        """By `year`, `regime` from 1 and `moneyness`: the best `share`, at the nearest node."""
        wanted = np.ravel(moneyness)
        nodes = np.minimum(np.rint(wanted / self.grid.step).astype(int), len(self.values) - 1)
        levels = range(len(self.shares)), (1, 2), wanted
        rows = pd.MultiIndex.from_product(levels, names=["year", "regime", "moneyness"]).to_frame(index=False)
        return rows.assign(share=self.shares[..., life][:, nodes].swapaxes(1, 2).ravel())


@dataclass(frozen=True, eq=False)
class UtilityProblem:
    """A contract and its saver. `annuity_factor` multiplies each life's annuity ratio, as insurance of a long life."""

    contract: Contract
    economy: Economy
    lives: Lives
    saver: Preferences
    annuity_factor: Floats | float = 1.0

    def __post_init__(self) -> None:
        self.lives.require_months(self.contract.months)
        if self.contract.steps_up:
            raise InputError(
                Message(
                    "expected utility takes no roll-up or ratchet, under which other wealth would be an axis",
                    "l'espérance d'utilité n'admet ni revalorisation de la base ni cliquet, qui feraient du reste"
                    " du patrimoine une dimension de plus",
                )
            )
        if self.contract.base_fee > 0 and self._fears_ruin:
            raise InputError(
                Message(
                    "the fee on the base may empty the account, so a risk aversion of 1 or more needs some "
                    "other_wealth",
                    "les frais sur la base peuvent vider le compte : une aversion au risque de 1 ou plus "
                    "demande donc un other_wealth positif",
                )
            )

    @property
    def _fears_ruin(self) -> bool:
        return self.saver.other_wealth == 0 and self.saver.risk_aversion >= 1

    @property
    def annuity_ratio(self) -> Floats:
        """By life: what the annuity bought with 1 is worth to this saver."""
        return self.lives.annuity_ratio * self.annuity_factor

    def solve(self, moneyness: ArrayLike = 1.0, grid: Grid | None = None) -> UtilitySolution:
        """For all lives at once, on a grid made wide and fine enough for the values at `moneyness`."""
        wanted = np.ravel(np.asarray(moneyness, dtype=float))
        require_within("the moneyness", wanted, 0, np.inf)
        riskiest = replace(self.contract, risky_share=max(self.saver.shares)) if self.saver.shares else self.contract
        grid = (grid or Grid()).widened(riskiest, self.economy, wanted.max())
        return within_tolerance(lambda each, _: self._solve_on(each), grid, wanted)

    def highest_fee(self, floor: str, moneyness: float, regime: int, grid: Grid) -> float | None:
        """The fee on the base at which the first life values the contract with `floor` alone as it does with no floor.

        None if the saver would still pay 25% a year, or if no such fee can be valued. `grid` is used as it is.
        """
        if self._fears_ruin or not self.contract.years:
            return None
        bare = replace(self.contract, death_floor=False, accumulation_floor=False, base_fee=0.0)

        def worth(contract: Contract) -> float:
            return float(replace(self, contract=contract)._solve_on(grid).value(moneyness, regime)[0])

        without = worth(bare)

        @cache
        def gain(fee: float) -> float:
            floors = {name: name == floor for name in FLOORS}
            return worth(replace(bare, base_fee=fee, **floors)) - without

        if gain(0.0) <= TIE:
            return 0.0
        high = next((fee for fee in (0.01, 0.05, HIGHEST_FEE) if gain(fee) <= 0), None)
        return None if high is None else float(brentq(gain, 0.0, high, xtol=1e-6))

    def _solve_on(self, grid: Grid) -> UtilitySolution:
        contract = self.contract
        month_back = _Month(self, grid)
        other = self.saver.other_wealth
        moneyness = np.repeat(month_back.nodes, 2).reshape(-1, 2, 1)
        equivalents = other + month_back.discount[-1] * contract.best_at_retirement(moneyness, self.annuity_ratio)
        own_shares = contract.monthly("risky_share")
        best_shares = np.empty((contract.years, *equivalents.shape))
        bands = [np.empty(0, BAND)]
        for month in reversed(range(contract.months)):
            offered = np.sort(self.saver.shares or own_shares[[month]])
            utilities = np.array([month_back.utility(equivalents, month, share) for share in offered])
            equivalents = self.saver.certainty_equivalent(utilities.max(axis=0))
            if month % MONTHS == 0:
                best_shares[month // MONTHS] = offered[utilities.argmax(axis=0)]
            if contract.surrender and month:
                gain = (1 - TIE) * month_back.on_exit(moneyness, month) - equivalents
                bands.append(bands_of(gain, month_back.nodes, month))
        require_finite(equivalents, grid)
        return UtilitySolution(grid, equivalents - other, np.concatenate(bands), shares=best_shares)


class _Month:
    """One step of the recursion."""

    def __init__(self, problem: UtilityProblem, grid: Grid) -> None:
        contract = problem.contract
        economy = problem.economy
        self.nodes = grid.nodes()
        self.discount = economy.discount(contract.months)
        self._step = grid.step
        self._contract = contract
        self._saver = problem.saver
        self._volatilities = np.array(economy.volatilities)
        self._net_rates = economy.rates(contract.months) - contract.monthly("account_fee")
        self._exit_fees = contract.monthly("exit_fee")
        self._forced_exits = contract.monthly("forced_exits")
        alive = problem.lives.alive[:-1]
        self._deaths = np.divide(problem.lives.deaths, alive, out=np.ones_like(alive), where=alive > 0)
        first, second = economy.leaving
        self._transitions = expm(MONTH * np.array([[-first, first], [second, -second]]))

    def on_exit(self, moneyness: Floats, date: int) -> Floats:
        """The wealth of a saver who leaves."""
        return self._saver.other_wealth + self.discount[date] * moneyness * (1 - self._exit_fees[date - 1])

    def _moved(self, month: int, share: float) -> Floats:
        """M' as `[quadrature point, node, regime]`."""
        risk = share * self._volatilities
        drift = self._net_rates[month] + risk * self._saver.premia - risk**2 / 2
        growth = np.exp(drift * MONTH + risk * np.sqrt(MONTH) * _NORMALS[:, None, None])
        return np.maximum(self.nodes[:, None] * growth - self._contract.base_fee * MONTH, 0.0)

    def utility(self, later: Floats, month: int, share: float) -> Floats:
        """The expected utility `[node, regime, life]` at the month's start, from `later`, the c of its end."""
        contract = self._contract
        saver = self._saver
        date = month + 1
        moved = self._moved(month, share)
        staying = between(later, moved / self._step)  # [point, node, regime, next regime, life]
        leaving = self.on_exit(moved, date)
        before_retirement = date < contract.months
        if contract.surrender and before_retirement:
            np.maximum(staying, leaving[..., None, None], out=staying)
        if contract.base_fee > 0:
            staying[moved == 0] = saver.other_wealth
        living = np.einsum("p,pnijl->nijl", _WEIGHTS, saver.utility(staying))
        living = np.einsum("ij,nijl->nil", self._transitions, living)
        if before_retirement and (forced := self._forced_exits[month]):
            living = (1 - forced) * living + forced * self._mean_utility(leaving)
        dying = self._mean_utility(saver.other_wealth + self.discount[date] * contract.death_benefit(moved))
        return self._deaths[month] * dying + (1 - self._deaths[month]) * living

    def _mean_utility(self, wealth: Floats) -> Floats:
        return np.einsum("p,pni->ni", _WEIGHTS, self._saver.utility(wealth))[..., None]
