"""For a table of swaptions or caps: the function that gives a rate model's normal volatility for each row."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg.rates import RateModel, cap_prices, normal_volatilities
from cantonal.market import Curve
from cantonal.market.options import bachelier, forward_swaps, implied
from cantonal.messages import Message

Quoter = Callable[[RateModel], Floats]


def offsets(quotes: pd.DataFrame) -> Floats:
    """Each swaption's strike less its forward rate: 0 at the money, and for caps."""
    return quotes["offset"].to_numpy(float) if "offset" in quotes else np.zeros(len(quotes))


def require_quotes(name: str, quotes: pd.DataFrame, parameters: Collection[str]) -> None:
    distinct = len(quotes.drop(columns="volatility", errors="ignore").drop_duplicates())
    if distinct < len(parameters):
        raise InputError(
            Message(
                "too few quotes: {name} has {parameters} parameters to fit, and there are {distinct}",
                "trop peu de cotations : {name} a {parameters} paramètres à calibrer, pour {distinct} cotations",
                name=name,
                parameters=len(parameters),
                distinct=distinct,
            )
        )


def quoter(curve: Curve, quotes: pd.DataFrame) -> Quoter:
    return (swaption_quoter if "expiry" in quotes else cap_quoter)(curve, quotes)


def swaption_quoter(curve: Curve, quotes: pd.DataFrame) -> Quoter:
    expiry = quotes["expiry"].to_numpy(float)
    tenor = quotes["tenor"].to_numpy(float)
    if not (expiry > 0).all() or not ((tenor >= 1) & (tenor % 1 == 0)).all():
        raise InputError(
            Message(
                "a swaption needs an expiry above zero, and a tenor of one or more whole years",
                "une swaption demande une échéance strictement positive, et un ténor d'un nombre entier d'années",
            )
        )
    return lambda model: normal_volatilities(model, curve, expiry, tenor, offsets(quotes))


def rough_quoter(curve: Curve, quotes: pd.DataFrame) -> Quoter:
    """With the swap taken as linear in the factors. It is within 1% or so, and only serves to choose a start."""
    expiry = quotes["expiry"].to_numpy(float)
    tenor = quotes["tenor"].to_numpy(float)
    forward, annuity = forward_swaps(curve, expiry, tenor)
    scale = curve.discount(expiry) / (annuity * np.sqrt(expiry))
    return lambda model: scale * model.gaussian.swap_deviation(curve, expiry, tenor, forward)


def cap_quoter(curve: Curve, quotes: pd.DataFrame) -> Quoter:
    maturity = quotes["maturity"].to_numpy(float)
    strike = quotes["strike"].to_numpy(float)
    if not ((maturity >= 2) & (maturity % 1 == 0)).all():
        raise InputError(
            Message(
                "a cap needs a maturity of two or more whole years",
                "un cap demande une maturité d'un nombre entier d'années, deux au moins",
            )
        )
    fixings = np.arange(1.0, maturity.max())
    forward, paid = forward_swaps(curve, fixings, np.ones(len(fixings)))
    weights = paid * (fixings < maturity[:, None])

    def price(volatility: Floats) -> Floats:
        return (weights * bachelier(forward, strike[:, None], volatility[:, None] ** 2 * fixings)).sum(axis=1)

    return lambda model: implied(price, cap_prices(model, curve, maturity, strike), 1.0)
