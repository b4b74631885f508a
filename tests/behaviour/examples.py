"""The market, the saver and the contract of the worked cases."""

from dataclasses import replace

import numpy as np

from cantonal.behaviour import Contract, Economy, Grid, Lives, linear_glide
from cantonal.mortality import Bongaarts

ECONOMY = Economy(0.025, (0.1104, 0.2417), (0.6151, 1.018))
QUICK = Grid(step=0.02, largest_moneyness=6, tolerance=None)


def man(years, annuity_ratio=0.0):
    """`years` from 65, with the central trend."""
    law = replace(Bongaarts.french_annuitants("M"), shift=0.204)
    return Lives.of(law.cohort_rates(65 - years)[:years], annuity_ratio)


def immortal(years, annuity_ratio=0.0):
    return Lives.of(np.zeros(years), annuity_ratio)


def all_guarantees(years, **changes):
    return replace(Contract(years, linear_glide(years), 0.009, 0.0135, True, True), **changes)
