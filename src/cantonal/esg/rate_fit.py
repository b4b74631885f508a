"""Fits a short-rate model to swaptions or caps, by least squares on normal volatilities."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from cantonal.arrays import Floats
from cantonal.errors import InputError, ModelCheckError, first_of
from cantonal.esg.cir import CirPlusPlus
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.rates import RateModel, cap_prices, normal_volatilities
from cantonal.market import Curve
from cantonal.market.options import HIGHEST_NORMAL_VOLATILITY, bachelier, forward_swaps, implied
from cantonal.messages import Message, Text, about

RateModelName = Literal["hull-white", "g2", "cir++"]
Bounds = Mapping[str, tuple[float, float]]
_SPEED = (0.001, 1.0)
_VOLATILITY = (0.0001, 0.05)
_LEVEL = (0.001, 0.1)
_ROUNDS = 30
_STEPS_A_ROUND = 40
_NO_GAIN_BP = 0.01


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


@dataclass(frozen=True, eq=False)
class RateFit:
    model: RateModel
    quotes: pd.DataFrame
    """The quotes, with the model's volatility as `model`."""
    warnings: tuple[str, ...] = ()

    @property
    def rmse_bp(self) -> float:
        """The root mean square gap between the model's normal volatilities and the quotes, in basis points."""
        gaps = self.quotes["model"] - self.quotes["volatility"]
        return float(1e4 * np.sqrt(np.mean(gaps**2))) if len(gaps) else 0.0


def on_bound(name: Text, bound: float) -> Message:
    return Message(
        "{name} ends on its bound of {bound:g}", "{name} finit sur sa borne de {bound:g}", name=name, bound=bound
    )


def bounded_fit(
    gaps: Callable[[dict[str, float]], Floats],
    bounds: Bounds,
    starts: Sequence[Mapping[str, float]],
    name: str,
    tolerance: float = 1e-8,
) -> tuple[dict[str, float], list[str]]:
    """The best least-squares fit of the parameters in `bounds`, and a warning for each that ends on a bound.

    `gaps` are in basis points. Where the quotes cannot tell parameters apart the search would creep along a flat
    valley, so it also ends once a whole round of steps gains next to nothing.
    """
    if not bounds:
        return {}, []
    low, high = np.array(list(bounds.values())).T

    def run(start: Mapping[str, float]) -> Any:
        point = np.clip([start[key] for key in bounds], low, high)
        before = np.inf
        scale = np.maximum(np.abs(point), 0.01 * (high - low))
        for _ in range(_ROUNDS):
            fit = least_squares(
                lambda values: gaps(dict(zip(bounds, values, strict=True))),
                point,
                bounds=(low, high),
                x_scale=scale,
                ftol=tolerance,
                max_nfev=_STEPS_A_ROUND,
            )
            point = fit.x
            error = np.sqrt(np.mean(fit.fun**2))
            if fit.success or before - error < _NO_GAIN_BP:
                return fit
            before = error
        raise ModelCheckError(f"the fit of {name} did not converge: fix one of its parameters, or choose another model")

    best = min(map(run, starts), key=lambda fit: fit.cost)
    warnings: list[str] = [
        about(name, on_bound(key, bound))
        for key, value in zip(bounds, best.x, strict=True)
        for bound in bounds[key]
        if abs(value - bound) <= 1e-3 * max(abs(bound), 0.01)
    ]
    return dict(zip(bounds, best.x.tolist(), strict=True)), warnings


def _swaption_quoter(curve: Curve, quotes: pd.DataFrame) -> Callable[[RateModel], Floats]:
    expiry = quotes["expiry"].to_numpy(float)
    tenor = quotes["tenor"].to_numpy(float)
    if not (expiry > 0).all() or not ((tenor >= 1) & (tenor % 1 == 0)).all():
        raise InputError("a swaption needs an expiry above zero, and a tenor of one or more whole years")
    return lambda model: normal_volatilities(model, curve, expiry, tenor)


def _rough_quoter(curve: Curve, quotes: pd.DataFrame) -> Callable[[RateModel], Floats]:
    """With the swap taken as linear in the factors. It is within 1% or so, and only serves to choose a start."""
    expiry = quotes["expiry"].to_numpy(float)
    tenor = quotes["tenor"].to_numpy(float)
    forward, annuity = forward_swaps(curve, expiry, tenor)
    scale = curve.discount(expiry) / (annuity * np.sqrt(expiry))
    return lambda model: scale * model.gaussian.swap_deviation(curve, expiry, tenor, forward)


def cap_quoter(curve: Curve, quotes: pd.DataFrame) -> Callable[[RateModel], Floats]:
    maturity = quotes["maturity"].to_numpy(float)
    strike = quotes["strike"].to_numpy(float)
    if not ((maturity >= 2) & (maturity % 1 == 0)).all():
        raise InputError("a cap needs a maturity of two or more whole years")
    fixings = np.arange(1.0, maturity.max())
    forward, paid = forward_swaps(curve, fixings, np.ones(len(fixings)))
    weights = paid * (fixings < maturity[:, None])

    def price(volatility: Floats) -> Floats:
        return (weights * bachelier(forward, strike[:, None], volatility[:, None] ** 2 * fixings)).sum(axis=1)

    return lambda model: implied(price, cap_prices(model, curve, maturity, strike), 1.0)


def _collapse(model: RateModel, gain_bp: float) -> list[str]:
    """The signs that G2++ is one factor in disguise. `gain_bp` is what it takes off Hull-White's error."""
    a, sigma, b, eta, rho = model.parameters.values()
    values = {"a": a, "b": b, "rho": rho, "least": min(sigma, eta)}
    causes = {
        ("Hull-White fits the quotes as well", "Hull-White ajuste aussi bien les cotations"): gain_bp < _NO_GAIN_BP,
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
    """Fit to swaptions (`expiry, tenor, volatility`) or caps (`maturity, strike, volatility`), `fixed` apart.

    Where `mean_reversion_floor` binds, a warning gives its cost in fit.
    """
    held = dict(fixed or {})
    free = _fit(name, curve, quotes, held, 0.0)
    speeds = [free.model.parameters.get(key, np.inf) for key in FAMILIES[name].mean_reversions if key not in held]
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
    family = FAMILIES[name]
    bounds = {
        key: (max(low, floor) if key in family.mean_reversions else low, high)
        for key, (low, high) in family.bounds.items()
        if key not in held
    }

    def build(values: Mapping[str, float]) -> RateModel:
        return family.build(*({**values, **held}[key] for key in family.bounds))

    distinct = len(quotes.drop(columns="volatility", errors="ignore").drop_duplicates())
    if distinct < len(bounds):
        raise InputError(f"too few quotes: {name} has {len(bounds)} parameters to fit, and there are {distinct}")
    if quotes.empty:
        return RateFit(build({}), pd.DataFrame({"volatility": [], "model": []}))
    quoted = quotes["volatility"].to_numpy(float)
    if (value := first_of(quoted[~((quoted > 0) & (quoted <= HIGHEST_NORMAL_VOLATILITY))])) is not None:
        raise InputError(f"{value:g} is not a normal volatility, which is a decimal such as 0.0065 for 65 bp")

    def gaps(quoter: Callable[[RateModel], Floats]) -> Callable[[dict[str, float]], Floats]:
        return lambda values: 1e4 * (quoter(build(values)) - quoted)

    quoter = (_swaption_quoter if "expiry" in quotes else cap_quoter)(curve, quotes)
    starts = [dict(zip(family.bounds, start, strict=True)) for start in family.starts]
    if "expiry" in quotes and name != "cir++":
        starts = [bounded_fit(gaps(_rough_quoter(curve, quotes)), bounds, starts, name)[0]]
    values, warnings = bounded_fit(gaps(quoter), bounds, starts, name)
    model = build(values)
    fit = RateFit(model, quotes.assign(model=quoter(model)), tuple(warnings))
    if name != "g2":
        return fit
    gain = np.inf if held else fit_rates("hull-white", curve, quotes).rmse_bp - fit.rmse_bp
    return replace(fit, warnings=(*warnings, *_collapse(model, gain)))
