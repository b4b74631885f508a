"""What the rate models that step by years share. Their shifted rates are lognormal, or nearly, and have no closed form.

They are built on the curve without volatility adjustment, and give each price as a gap to that curve's forward price.
Any other curve takes the same gaps, so that no shock can cross the shift.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg.gaussian import GaussianRates
from cantonal.market import Curve
from cantonal.market.options import Discounting, black, forward_swaps
from cantonal.messages import Message

Evolution = Callable[[Floats], tuple[Floats, Floats]]
"""From two normals a year, `[driver, year, scenario]`, to ln D(t) as `[t, scenario]` and ln P(t, t+m) as
`[scenario, t, m]`."""
SCHEME_DRIFT = 1e-4
"""The drift a year that the tests allow these models' bonds for their approximate steps and prices."""
_LOWEST_STRIKE = 1e-12


def forward_rates(curve: Curve, years: int) -> Floats:
    """The continuous rates from year j to j+1, for j below `years`."""
    return -np.diff(np.log(curve.discount(np.arange(years + 1.0))))


def require_above_shift(name: str, rates: Floats, shift: float) -> None:
    year = int(rates.argmin())
    if rates[year] + shift <= 0:
        raise InputError(
            Message(
                "{name}: the curve crosses the shift: the forward rate of year {year} is {rate:.2%}, and must"
                " stay above {floor:.2%}. Hold a larger shift in esg.rates.fixed, or choose a Gaussian model",
                "{name} : la courbe franchit le décalage : le taux à terme de l'année {year} est de "
                "{rate:.2%}, et doit rester au-dessus de {floor:.2%}. Fixez un décalage plus grand dans "
                "esg.rates.fixed, ou choisissez un modèle gaussien",
                name=name,
                year=year,
                rate=rates[year],
                floor=-shift,
            )
        )


@dataclass(frozen=True, eq=False)
class YearlyRates(ABC):
    curve: Curve
    gaussian: GaussianRates
    """Hull-White fitted to the same quotes, which stands for the model in equity and inflation options."""
    shift: float

    @property
    def parameters(self) -> dict[str, float]:
        names = [each.name for each in fields(self) if each.type is float]
        return {name: float(getattr(self, name)) for name in (*names[1:], "shift")}

    @abstractmethod
    def scaled(self, by: float) -> Self:
        """With its volatilities multiplied."""

    @abstractmethod
    def swap_variance(self, expiry: Floats, tenor: Floats) -> Floats:
        """That of the log of the shifted swap rate at its expiry, a whole number of years."""

    @abstractmethod
    def evolution(self, horizon: int, terms: int) -> Evolution:
        """For t up to `horizon` and m up to `terms`."""

    def swaption(self, curve: Discounting, expiry: Floats, tenor: Floats, strike: Floats, side: Any = 1) -> Floats:
        """Black's formula on the shifted swap rate. On another curve, a strike keeps its distance from the money."""
        if (expiry % 1).any():
            raise InputError(
                Message(
                    "a model that steps by years prices only swaptions that expire after whole years",
                    "un modèle à pas annuel n'évalue que les swaptions dont l'échéance est un nombre entier d'années",
                )
            )
        forward, annuity = forward_swaps(curve, expiry, tenor)
        shifted = forward_swaps(self.curve, expiry, tenor)[0] + self.shift
        shifted_strike = np.maximum(shifted + strike - forward, _LOWEST_STRIKE)
        beyond = np.maximum(side * (forward - strike), 0.0)
        option = black(shifted, shifted_strike, self.swap_variance(expiry, tenor), side)
        return annuity * np.maximum(option, beyond)
