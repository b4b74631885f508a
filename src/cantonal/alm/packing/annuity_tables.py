"""Yearly annuities in arrears, with reversion, guaranteed years and a step. The two lives are independent."""

from dataclasses import dataclass

import numpy as np

from cantonal.alm.packing.points import Points
from cantonal.arrays import Floats, Ints
from cantonal.mortality import LifeTable
from cantonal.mortality.table import OLDEST_AGE


@dataclass(frozen=True, eq=False)
class AnnuityTables:
    """`[t, point]`, for an annuity of 1 a year, expected under best-estimate mortality from its start."""

    instalment: Floats
    """Paid at the end of the year that starts at t."""
    reserve: Floats
    """Held at t, on the pricing table at the technical rate. At the start it is the annuity's price."""
    alive: Floats
    """The probability that a payment is made at the end of that year."""


def lifetime(points: Points, horizon: int, starts: Ints) -> int:
    """Years after which no instalment is due, and at least `horizon`."""
    youngest = min(points["age"].min(initial=OLDEST_AGE), points["spouse_age"].min(initial=999))
    return int(max(horizon, OLDEST_AGE + 1 - youngest, (starts + points["guaranteed_years"]).max(initial=0)))


def lives(table: LifeTable, points: Points, year: int, years: int) -> tuple[Floats, Floats]:
    """Death probabilities of the annuitants, and of the spouses of those with a reversion, of the other sex."""
    sex = points["sex"]
    joint = points["reversion"] > 0
    spouses = np.where(sex[joint] == "F", "M", "F"), points["spouse_age"][joint]
    return table.cohort_rates(sex, points["age"], year, years), table.cohort_rates(*spouses, year, years)


def _value(weights: Floats, survival: Floats | float, discount: Floats) -> Floats:
    """a_t = v p_t (w_t + a_(t+1)): the value at t, to one alive then, of the weights paid at later year ends."""
    factor = np.broadcast_to(survival * discount, weights.shape)
    value = np.zeros((len(weights) + 1, weights.shape[1]))
    for t in reversed(range(len(weights))):
        value[t] = factor[t] * (weights[t] + value[t + 1])
    return value


def _survival(q: Floats, started: Floats) -> Floats:
    return np.vstack([np.ones(q.shape[1]), np.cumprod(1 - q * started, axis=0)])


def annuity_tables(
    points: Points, starts: Ints, expected: tuple[Floats, Floats], priced: tuple[Floats, Floats]
) -> AnnuityTables:
    """The tables of annuities that start `starts` years from now; `expected` and `priced` come from `lives`."""
    number = np.arange(1, len(expected[0]) + 1)[:, None] - starts
    started = (number >= 1) * 1.0
    discount = 1 / (1 + points["technical_rate"])
    steps = points["step_years"]
    level = started * np.where((steps > 0) & (number > steps), points["step_factor"], 1.0)
    certain = number <= points["guaranteed_years"]
    contingent = np.where(certain, 0.0, level)
    living = _survival(expected[0], started)
    reserve = living * _value(contingent, 1 - priced[0], discount)
    weight = living[1:].copy()
    alive = living[1:].copy()
    if points["guaranteed_years"].any():
        reserve += _value(level - contingent, 1.0, discount)
    joint = points["reversion"] > 0
    if joint.any():
        share = points["reversion"][joint]
        spouse = _survival(expected[1], started[:, joint])
        alone = _value(contingent[:, joint], 1 - priced[1], discount[joint])
        together = _value(contingent[:, joint], (1 - priced[1]) * (1 - priced[0][:, joint]), discount[joint])
        reserve[:, joint] += share * spouse * (alone - living[:, joint] * together)
        widowed = spouse[1:] * (1 - living[1:, joint])
        weight[:, joint] += share * widowed
        alive[:, joint] += widowed
    return AnnuityTables(level * np.where(certain, 1.0, weight), reserve, started * np.where(certain, 1.0, alive))
