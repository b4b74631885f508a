"""Annuities with reversion, guaranteed years and a step, paid 1 to 12 times a year. The two lives are independent.

An instalment that falls a share u of the way through a year counts for 1 - u at its start and for u at its end. Deaths
are spread evenly over the year.
"""

from dataclasses import dataclass
from math import prod

import numpy as np

from cantonal.alm.kernel import layout
from cantonal.alm.packing.points import Assumptions, Points
from cantonal.alm.packing.run_off import sexes
from cantonal.arrays import Bools, Floats, Ints
from cantonal.mortality import OLDEST_AGE, LifeTable
from cantonal.vectors import WIDTH, aligned_zeros

SHAPE = (
    *("product", "is_woman", "age", "technical_rate", "frequency", "reversion", "guaranteed_years", "step_years"),
    *("step_factor", "mortality_factor", "first_year_deaths", "apart", "insured_alive", "spouse_alive"),
)
"""With the year of purchase and the spouse's age, all that an annuity's tables depend on."""


@dataclass(frozen=True, eq=False)
class _Timing:
    """The means, over a year's instalments, of (1 - u)^2, u (1 - u) and u^2."""

    early: Floats
    middle: Floats
    late: Floats

    @classmethod
    def of(cls, points: Points) -> "_Timing":
        m = points.floats("frequency")
        in_arrears = (m + 1) * (2 * m + 1) / (6 * m**2), (m - 1) * (2 * m - 1) / (6 * m**2)
        late, early = np.where(points["in_advance"], in_arrears[::-1], in_arrears)
        return cls(early, (1 - early - late) / 2, late)

    def take(self, chosen: Bools) -> "_Timing":
        return _Timing(self.early[chosen], self.middle[chosen], self.late[chosen])


def _lives(table: LifeTable, points: Points, year: int, years: int) -> tuple[Floats, Floats]:
    """Death probabilities of the annuitants, and of the spouses of those with a reversion, of the other sex."""
    joint = points.take(points["reversion"] > 0)
    own = table.cohort_rates(sexes(points["is_woman"]), points["age"], year, years)
    return own, table.cohort_rates(sexes(~joint["is_woman"]), joint["spouse_age"], year, years)


def _value(levels: Floats, survival: Floats | float, discount: Floats, timing: _Timing) -> Floats:
    """The value at t, to one alive then, of the instalments `levels` of year t and later."""
    first_year = levels * (
        timing.early + timing.middle * discount + (timing.middle + timing.late * discount) * survival
    )
    factor = np.broadcast_to(survival * discount, levels.shape)
    value = np.zeros((len(levels) + 1, levels.shape[1]))
    for t in reversed(range(len(levels))):
        value[t] = first_year[t] + factor[t] * value[t + 1]
    return value


def _survival(q: Floats, started: Floats) -> Floats:
    return np.vstack([np.ones(q.shape[1]), np.cumprod(1 - q * started, axis=0)])


def alive_in_a_year(basis: Assumptions, points: Points) -> tuple[Floats, Floats]:
    """The probabilities that the annuitant and the spouse are alive a year from now."""
    insured = points.floats("insured_alive")
    spouse = points.floats("spouse_alive")
    for number in np.unique(points["product"]):
        mine = points["product"] == number
        joint = mine & (points["reversion"] > 0)
        own, spouses = _lives(basis.life_table(number), points.take(mine), basis.first_year, 1)
        insured[mine] *= 1 - points.take(mine).stressed(own)[0]
        spouse[joint] *= 1 - points.take(joint).stressed(spouses)[0]
    return insured, spouse


def annuity_tables(basis: Assumptions, points: Points, starts: Ints) -> Floats:
    """`[point, field, year]`, as `layout.Annuities.tables`, for annuities that start `starts` years from now."""
    dates = basis.parameters.horizon + 1
    shape = (len(points), layout.TABLE_FIELDS, dates + -dates % WIDTH)
    tables = aligned_zeros([prod(shape)])[0].reshape(shape)
    for number in np.unique(points["product"]):
        mine = points["product"] == number
        for field, values in enumerate(_of_product(basis, points.take(mine), starts[mine])):
            tables[mine, field, :dates] = values[:dates].T
    return tables


def _of_product(basis: Assumptions, points: Points, starts: Ints) -> tuple[Floats, ...]:
    """Instalments follow the best estimate's table. The reserve, which at the start is the price, the pricing table."""
    joint = points["reversion"] > 0
    youngest = min(points["age"].min(), points["spouse_age"][joint].min(initial=OLDEST_AGE))
    years = int(
        max(basis.parameters.horizon + 1, OLDEST_AGE + 1 - youngest, (starts + points["guaranteed_years"]).max())
    )
    own, spouses = _lives(basis.life_table(points["product"][0]), points, basis.first_year, years)
    priced, spouses_priced = _lives(basis.pricing_table(points["product"][0]), points, basis.first_year, years)
    timing = _Timing.of(points)
    discount = 1 / (1 + points["technical_rate"])
    number = np.arange(1, years + 1)[:, None] - starts
    started = (number >= 1) * 1.0
    steps = points["step_years"]
    level = started * np.where((steps > 0) & (number > steps), points["step_factor"], 1.0)
    certain = number <= points["guaranteed_years"]
    contingent = np.where(certain, 0.0, level)
    living = points["insured_alive"] * _survival(points.stressed(own), started)
    reserve = living * _value(contingent, 1 - priced, discount, timing)
    weight = living.copy()
    alive = living.copy()
    if points["guaranteed_years"].any():
        reserve += _value(level - contingent, 1.0, discount, timing)
    if joint.any():
        share = points["reversion"][joint]
        spouse = points["spouse_alive"][joint] * _survival(points.take(joint).stressed(spouses), started[:, joint])
        alone = _value(contingent[:, joint], 1 - spouses_priced, discount[joint], timing.take(joint))
        both = (1 - spouses_priced) * (1 - priced[:, joint])
        together = _value(contingent[:, joint], both, discount[joint], timing.take(joint))
        reserve[:, joint] += share * spouse * (alone - living[:, joint] * together)
        widowed = spouse * (1 - living[:, joint])
        weight[:, joint] += share * widowed
        alive[:, joint] += widowed
    opening = level * np.where(certain, 1.0, weight[:-1])
    closing = level * np.where(certain, 1.0, weight[1:])
    at_start = timing.early * opening + timing.middle * closing
    at_end = timing.middle * opening + timing.late * closing
    return at_start, at_end, reserve[:-1] * started, started * np.where(certain, 1.0, alive[1:])
