"""The best choices of one kind of contract in a close: those that maximise its value, or the saver's utility."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.behaviour.kinds import Kind, PricingBasis
from cantonal.behaviour.solver import Solution, solve
from cantonal.behaviour.utility import UtilityProblem


@dataclass(frozen=True, eq=False)
class BestChoices:
    solution: Solution
    annuity_ratio: Floats
    """By life: what the annuity bought with 1 is worth to the saver who chooses."""


def highest_value(
    basis: PricingBasis, kind: Kind, moneyness: ArrayLike, trends: ArrayLike | None = None
) -> BestChoices:
    lives = basis.lives(kind, trends)
    solution = solve(basis.contract(kind), basis.economy(kind, kind.years), lives, moneyness, basis.parameters.grid)
    return BestChoices(solution, lives.annuity_ratio)


def highest_utility(
    basis: PricingBasis, kind: Kind, moneyness: ArrayLike, trends: ArrayLike | None = None
) -> BestChoices:
    """Without `trends`, on the life table that the saver believes."""
    saver = basis.parameters.utility
    trends = saver.trend if trends is None else trends
    factor: Floats | float = 1.0
    if kind.retires:
        rates = basis.rates_of_death(kind, trends)[kind.years :]
        discount = basis.scenarios.curve.discount(kind.years + np.arange(len(rates)))
        factor = saver.worth_of_annuity(rates, discount / discount[0])
    economy = basis.economy(kind, kind.years)
    problem = UtilityProblem(basis.contract(kind), economy, basis.lives(kind, trends), saver, factor)
    return BestChoices(problem.solve(moneyness, basis.parameters.grid), problem.annuity_ratio)
