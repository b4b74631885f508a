"""Fits the rate models that step by years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError, ModelCheckError
from cantonal.esg.black_karasinski import BlackKarasinski
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.least_squares import Bounds, bounded_fit
from cantonal.esg.libor import ShiftedLibor
from cantonal.esg.quoters import offsets, quoter, require_quotes
from cantonal.esg.yearly import YearlyRates, forward_rates, require_above_shift
from cantonal.market import Curve
from cantonal.messages import Message, about

YEARLY_BOUNDS: dict[str, Bounds] = {
    "dd-lmm": {
        "a": (-0.02, 0.02),
        "b": (-0.01, 0.01),
        "c": (0.01, 2.0),
        "d": (0.0001, 0.02),
        "kappa": (-0.05, 0.05),
        "beta": (0.0, 3.0),
        "shift": (0.02, 1.0),
    },
    "bk2": {
        "a1": (0.02, 3.0),
        "sigma1": (0.0001, 0.375),
        "a2": (0.001, 0.5),
        "sigma2": (0.0001, 0.375),
        "shift": (0.05, 1.0),
    },
}
YEARLY_MEAN_REVERSIONS = {"dd-lmm": (), "bk2": ("a1", "a2")}
USUAL_SHIFT = 0.1
SMILE_WEIGHT = 0.25
_USUAL_RATE = 0.03
"""With the shift, it turns a normal volatility into a lognormal one."""
_OUT_OF_REACH = 0.2
"""The share by which the fitted volatilities may miss the quotes' mean."""


def on_whole_years(quotes: pd.DataFrame) -> pd.DataFrame:
    return quotes[quotes["expiry"] % 1 == 0] if "expiry" in quotes else quotes


def _at_the_money_rows(quotes: pd.DataFrame) -> Ints:
    """For each swaption, the position of the quote at the money of the same expiry and tenor."""
    swaps = list(zip(quotes["expiry"], quotes["tenor"], strict=True))
    positions = {swaps[k]: k for k in np.flatnonzero(offsets(quotes) == 0)}
    for expiry, tenor in swaps:
        if (expiry, tenor) not in positions:
            raise InputError(
                Message(
                    "the swaption of expiry {expiry:g} and tenor {tenor:g} has a smile, but no quote at the "
                    "money: add one, with an offset of 0",
                    "la swaption d'échéance {expiry:g} et de ténor {tenor:g} a un smile, mais pas de cotation à "
                    "la monnaie : ajoutez-en une, avec un offset de 0",
                    expiry=expiry,
                    tenor=tenor,
                )
            )
    return np.array([positions[swap] for swap in swaps])


def _libor_search(forwards: Floats, has_smile: bool) -> tuple[Bounds, dict[str, float], dict[str, float]]:
    """The bounds, the start, and what is held unless the user says otherwise. Swaptions cannot set beta."""
    low, high = YEARLY_BOUNDS["dd-lmm"]["shift"]
    bounds = {**YEARLY_BOUNDS["dd-lmm"], "shift": (float(np.clip(0.01 - forwards.min(), low, high / 2)), high)}
    start = {"a": -0.002, "b": 0.001, "c": 0.3, "d": 0.006, "kappa": 0.0, "shift": USUAL_SHIFT}
    return bounds, start, {"beta": 1.0} if has_smile else {"beta": 1.0, "shift": USUAL_SHIFT}


def _black_karasinski_search(shift: float, floor: float) -> tuple[Bounds, dict[str, float], dict[str, float]]:
    level = shift + _USUAL_RATE
    bounds = dict(YEARLY_BOUNDS["bk2"]) | dict.fromkeys(("sigma1", "sigma2"), (0.0001 / level, 0.03 / level))
    bounds |= {key: (max(bounds[key][0], floor), bounds[key][1]) for key in YEARLY_MEAN_REVERSIONS["bk2"]}
    start = {"a1": max(0.3, 2 * floor), "sigma1": 0.004 / level, "a2": max(0.03, floor), "sigma2": 0.008 / level}
    return bounds, start, {"shift": shift}


def fit_yearly(
    name: str, curve: Curve, stand_in: GaussianRates, given: pd.DataFrame, fixed: Mapping[str, float], floor: float
) -> tuple[YearlyRates, pd.DataFrame, list[str]]:
    """The model, the quotes that it can price, and warnings.

    A quote away from the money counts for its gap less that of its swaption at the money, so that it sets the smile's
    slope and not its level. Only dd-lmm, whose shift is then free, is fitted to those.
    """
    priced = on_whole_years(given)
    quotes = priced if name == "dd-lmm" else priced[offsets(priced) == 0]
    smile = offsets(quotes) != 0
    forwards = forward_rates(curve, int(curve.maturities[-1]) + 1)
    if name == "dd-lmm":
        forwards = np.expm1(forwards)
        bounds, start, usual = _libor_search(forwards, bool(smile.any()))
    else:
        bounds, start, usual = _black_karasinski_search(fixed.get("shift", USUAL_SHIFT), floor)
    held = usual | dict(fixed)
    bounds = {key: each for key, each in bounds.items() if key not in held}
    require_above_shift(name, forwards, held["shift"] if "shift" in held else bounds["shift"][0])
    require_quotes(name, quotes, bounds)

    def build(values: Mapping[str, float]) -> YearlyRates:
        return (ShiftedLibor if name == "dd-lmm" else BlackKarasinski)(curve, stand_in, **values, **held)

    warnings: list[str] = []
    if skipped := len(given) - len(priced):
        english = "{count} swaptions are left out, as they do not expire after whole years"
        french = "{count} swaptions sont écartées, leur échéance n'étant pas un nombre entier d'années"
        warnings.append(about(name, Message(english, french, count=skipped)))
    if not bounds:
        return build({}), priced, warnings
    volatilities = quoter(curve, quotes)
    quoted = quotes["volatility"].to_numpy(float)
    centres = _at_the_money_rows(quotes) if smile.any() else np.arange(len(quotes))

    def gaps(values: Mapping[str, float]) -> Floats:
        try:
            own = 1e4 * (volatilities(build(values)) - quoted)
        except ModelCheckError:  # a trial that cannot meet the curve, from which the search must turn back
            return 1e4 * np.ones(len(quoted))
        return np.where(smile, SMILE_WEIGHT * (own - own[centres]), own)

    tolerance, difference = (1e-8, None) if name == "dd-lmm" else (1e-4, 1e-4)
    values, on_bounds = bounded_fit(gaps, bounds, [start], name, tolerance, difference)
    reached = volatilities(build(values)).mean()
    if set(fixed) <= {"shift", "beta"} and abs(reached / quoted.mean() - 1) > _OUT_OF_REACH:
        raise InputError(
            Message(
                "the volatilities are out of the reach of {name}: they average {quoted:.0f} bp, and its best "
                "fit {reached:.0f} bp. Check the quotes, or hold a larger shift in esg.rates.fixed",
                "les volatilités sont hors d'atteinte de {name} : leur moyenne est de {quoted:.0f} pb, et "
                "celle de son meilleur calibrage de {reached:.0f} pb. Vérifiez les cotations, ou fixez un "
                "décalage plus grand dans esg.rates.fixed",
                name=name,
                quoted=1e4 * quoted.mean(),
                reached=1e4 * reached,
            )
        )
    return build(values), priced, [*warnings, *on_bounds]
