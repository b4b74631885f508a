"""Fits a rate model to swaptions or caps, by least squares on normal volatilities."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.errors import InputError, first_of
from cantonal.esg.cir import CirPlusPlus
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.least_squares import NO_GAIN_BP, Bounds, bounded_fit
from cantonal.esg.quoters import Quoter, offsets, quoter, require_quotes, rough_quoter
from cantonal.esg.rates import RateModel
from cantonal.esg.yearly_fit import YEARLY_BOUNDS, YEARLY_MEAN_REVERSIONS, fit_yearly
from cantonal.market import Curve
from cantonal.market.options import HIGHEST_NORMAL_VOLATILITY
from cantonal.messages import Message, about

RateModelName = Literal["hull-white", "g2", "cir++", "dd-lmm", "bk2"]
_SPEED = (0.001, 1.0)
_VOLATILITY = (0.0001, 0.05)
_LEVEL = (0.001, 0.1)


@dataclass(frozen=True)
class Family:
    build: Callable[..., RateModel]
    bounds: Bounds
    starts: Sequence[Sequence[float]]
    mean_reversions: Sequence[str] = ()


FAMILIES: dict[str, Family] = {
    "hull-white": Family(
        GaussianRates.hull_white, {"a": _SPEED, "sigma": _VOLATILITY}, [(0.03, 0.007), (0.3, 0.015)], ["a"]
    ),
    "g2": Family(
        GaussianRates.g2,
        {"a": (0.001, 3.0), "sigma": _VOLATILITY, "b": _SPEED, "eta": _VOLATILITY, "rho": (-1.0, 1.0)},
        [(0.5, 0.01, 0.03, 0.008, -0.7), (0.1, 0.02, 0.05, 0.02, -0.9), (0.8, 0.005, 0.01, 0.006, 0.2)],
        ["a", "b"],
    ),
    "cir++": Family(
        lambda *values: CirPlusPlus(*values).scaled(1.0),
        {"k": _SPEED, "theta": _LEVEL, "sigma": (0.005, 0.3), "x0": _LEVEL},
        [(0.03, 0.04, 0.04, 0.03)],
        ["k"],
    ),
}


def held_range(name: RateModelName) -> Bounds:
    """The values at which each of a model's parameters may be held. Most may be nil, which no fit gives."""
    bounds = YEARLY_BOUNDS.get(name) or FAMILIES[name].bounds
    exact = ("k", "theta", "shift")
    return {key: (low if key in exact else min(low, 0.0), high) for key, (low, high) in bounds.items()}


def _rmse_bp(quotes: pd.DataFrame) -> float:
    gaps = quotes["model"] - quotes["volatility"]
    return float(1e4 * np.sqrt(np.mean(gaps**2))) if len(gaps) else 0.0


@dataclass(frozen=True, eq=False)
class RateFit:
    model: RateModel
    quotes: pd.DataFrame
    """The quotes that the model can price, with its volatility as `model`."""
    warnings: tuple[str, ...] = ()

    @property
    def rmse_bp(self) -> float:
        """The root mean square gap between the model's normal volatilities and the quotes, in basis points.

        Swaptions away from the money are left to `smile_rmse_bp`.
        """
        return _rmse_bp(self.quotes[offsets(self.quotes) == 0])

    @property
    def smile_rmse_bp(self) -> float | None:
        smile = self.quotes[offsets(self.quotes) != 0]
        return _rmse_bp(smile) if len(smile) else None


def _collapse(model: RateModel, gain_bp: float) -> list[str]:
    """The signs that G2++ is one factor in disguise. `gain_bp` is what it takes off Hull-White's error."""
    a, sigma, b, eta, rho = model.parameters.values()
    values = {"a": a, "b": b, "rho": rho, "least": min(sigma, eta)}
    causes = {
        ("Hull-White fits the quotes as well", "Hull-White ajuste aussi bien les cotations"): gain_bp < NO_GAIN_BP,
        ("its factors' correlation is {rho:.4f}", "la corrélation de ses facteurs est {rho:.4f}"): abs(rho) > 0.999,
        (
            "its mean reversions, {a:.4f} and {b:.4f}, are almost equal",
            "ses vitesses de retour, {a:.4f} et {b:.4f}, sont presque égales",
        ): abs(a - b) < 0.02 * max(a, b) + 0.001,
        ("one volatility, {least:.2g}, is next to nothing", "une volatilité, {least:.2g}, est presque nulle"): min(
            sigma, eta
        )
        < 0.03 * max(sigma, eta),
    }
    collapse = ("g2 collapses to one factor", "g2 se réduit à un facteur")
    return [about(collapse, Message(*cause, **values)) for cause, holds in causes.items() if holds]


def fit_rates(
    name: RateModelName,
    curve: Curve,
    quotes: pd.DataFrame,
    fixed: Mapping[str, float] | None = None,
    mean_reversion_floor: float = 0.0,
) -> RateFit:
    """Fit to swaptions (`expiry, tenor, volatility, [offset]`) or caps (`maturity, strike, volatility`), `fixed` apart.

    Only dd-lmm is fitted to the swaptions away from the money. Where `mean_reversion_floor` binds, a warning gives its
    cost in fit.
    """
    held = dict(fixed or {})
    quoted = quotes["volatility"].to_numpy(float) if len(quotes) else np.empty(0)
    if (value := first_of(quoted[~((quoted > 0) & (quoted <= HIGHEST_NORMAL_VOLATILITY))])) is not None:
        raise InputError(
            Message(
                "{value:g} is not a normal volatility, which is a decimal such as 0.0065 for 65 bp",
                "{value:g} n'est pas une volatilité normale, qui s'écrit en décimal, comme 0,0065 pour 65 pb",
                value=value,
            )
        )
    free = _fit(name, curve, quotes, held, 0.0)
    keys = FAMILIES[name].mean_reversions if name in FAMILIES else YEARLY_MEAN_REVERSIONS[name]
    if mean_reversion_floor and not keys:
        unused = (
            "it has no mean reversion, so the floor is not used",
            "sans retour à la moyenne, le plancher ne sert pas",
        )
        return replace(free, warnings=(about(name, unused), *free.warnings))
    speeds = [free.model.parameters.get(key, np.inf) for key in keys if key not in held]
    if min(speeds, default=np.inf) >= mean_reversion_floor:
        return free
    floored = _fit(name, curve, quotes, held, mean_reversion_floor)
    cost = Message(
        "the floor of {floor:g} on mean reversion takes the error on the quotes from {free:.2f} to {floored:.2f} bp",
        "le plancher de {floor:g} sur le retour à la moyenne porte l'écart aux cotations de {free:.2f} à "
        "{floored:.2f} pb",
        floor=mean_reversion_floor,
        free=free.rmse_bp,
        floored=floored.rmse_bp,
    )
    return replace(floored, warnings=(about(name, cost), *floored.warnings))


def _fit(name: RateModelName, curve: Curve, quotes: pd.DataFrame, held: Mapping[str, float], floor: float) -> RateFit:
    at_the_money = quotes[offsets(quotes) == 0]
    if name in FAMILIES:
        model, warnings = _fit_short_rate(name, curve, at_the_money, held, floor)
    else:
        stand_in = _fit_short_rate("hull-white", curve, at_the_money, {}, floor)[0].gaussian
        model, quotes, warnings = fit_yearly(name, curve, stand_in, quotes, held, floor)
    if quotes.empty:
        return RateFit(model, pd.DataFrame({"volatility": [], "model": []}))
    fit = RateFit(model, quotes.assign(model=quoter(curve, quotes)(model)), tuple(warnings))
    if name != "g2":
        return fit
    gain = np.inf if held else fit_rates("hull-white", curve, at_the_money).rmse_bp - fit.rmse_bp
    return replace(fit, warnings=(*warnings, *_collapse(model, gain)))


def _fit_short_rate(
    name: str, curve: Curve, quotes: pd.DataFrame, held: Mapping[str, float], floor: float
) -> tuple[RateModel, list[str]]:
    family = FAMILIES[name]
    bounds = {
        key: (max(low, floor) if key in family.mean_reversions else low, high)
        for key, (low, high) in family.bounds.items()
        if key not in held
    }

    def build(values: Mapping[str, float]) -> RateModel:
        return family.build(*({**values, **held}[key] for key in family.bounds))

    require_quotes(name, quotes, bounds)
    if quotes.empty:
        return build({}), []
    quoted = quotes["volatility"].to_numpy(float)

    def gaps(volatilities: Quoter) -> Callable[[dict[str, float]], Floats]:
        return lambda values: 1e4 * (volatilities(build(values)) - quoted)

    exact = quoter(curve, quotes)
    starts = [dict(zip(family.bounds, start, strict=True)) for start in family.starts]
    if "expiry" in quotes and name != "cir++":
        starts = [bounded_fit(gaps(rough_quoter(curve, quotes)), bounds, starts, name)[0]]
    values, warnings = bounded_fit(gaps(exact), bounds, starts, name)
    return build(values), warnings
