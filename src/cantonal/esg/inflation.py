"""Jarrow-Yildirim: real money is a foreign currency, whose exchange rate is the price index I.

The real rate is Hull-White, with the factor z and its integral Z. Under the nominal risk-neutral measure:

    D(t) I(t) = P_r(0,t) exp(-V_r(t)/2 - Z(t) + G(t) + sigma_I W_I(t) - sigma_I^2 t / 2)
    G(t) = rho_rI sigma_r sigma_I (t - B_r(t)) / a_r
    P_r(t,T) = Hull-White's bond on the real curve, at the factor z(t) - rho_rI sigma_r sigma_I B_r(t)

The Fisher variant is the case sigma_I = 0, on the real curve of a Vasicek model.

With a second factor, the real rate reverts to a level m that moves: dm = -b m dt + s dW, W being independent of every
other risk. That adds to z the difference of two factors on W, of speeds b and a_r and of volatility s a_r / (a_r - b).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg.correlations import Correlations
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.integrals import B, integral_of_B, integral_of_BB
from cantonal.esg.least_squares import bounded_fit
from cantonal.esg.parameters import SPEEDS_APART, InflationParameters
from cantonal.market import Curve, Market
from cantonal.market.curve import YEARS
from cantonal.market.options import Discounting, black
from cantonal.messages import Message

_CORRELATION = "rates_real_rate"
DEFAULTS = {"real_rate_volatility": 0.0074, "index_volatility": 0.0035, _CORRELATION: 0.5, "mean_reversion": 0.2}
_BOUNDS = {"mean_reversion": (0.001, 1.0), "real_rate_volatility": (0.0001, 0.05), "index_volatility": (0.0, 0.1)}
_LEVEL = ("level_mean_reversion", "level_volatility")


def _speeds(asked: InflationParameters) -> tuple[float, float]:
    """The bounds of the real rate's mean reversion."""
    low, high = _BOUNDS["mean_reversion"]
    return asked.level_mean_reversion + SPEEDS_APART if asked.level_volatility else low, high


@dataclass(frozen=True, eq=False)
class JarrowYildirim:
    breakeven: Curve
    """Zero-coupon inflation swap rates K: P_r(0,T) = (1 + K)^T P(0,T), whatever the nominal curve."""
    mean_reversion: float
    real_rate_volatility: float
    index_volatility: float
    level_mean_reversion: float = 0.0
    level_volatility: float = 0.0

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in (*_BOUNDS, *(_LEVEL if self.level_volatility else ()))}

    @property
    def level(self) -> GaussianRates | None:
        """What the moving level adds to the real rate."""
        if not self.level_volatility:
            return None
        a = self.mean_reversion
        b = self.level_mean_reversion
        volatility = self.level_volatility * a / (a - b)
        return GaussianRates.g2(b, volatility, a, volatility, -1.0)

    @property
    def real_rate(self) -> GaussianRates:
        return GaussianRates.hull_white(self.mean_reversion, self.real_rate_volatility)

    def scaled(self, by: float) -> Self:
        return replace(
            self,
            real_rate_volatility=by * self.real_rate_volatility,
            index_volatility=by * self.index_volatility,
            level_volatility=by * self.level_volatility,
        )

    def real_index_covariance(self, rho: Correlations) -> float:
        return rho.real_rate_inflation * self.real_rate_volatility * self.index_volatility

    def variance(self, rates: GaussianRates, rho: Correlations, t: ArrayLike) -> Floats:
        """Of ln I(t), which moves by Y(t) - Z(t) + sigma_I W_I(t)."""
        a = self.mean_reversion
        t = np.asarray(t, dtype=float)
        with_real = integral_of_BB(rates.mean_reversions, a, t[..., None]) @ rates.leading_volatilities
        return (
            rates.variance(t)
            + self.real_rate.variance(t)
            + self.index_volatility**2 * t
            - 2 * (rho.rates_real_rate or 0.0) * self.real_rate_volatility * with_real
            + 2 * rho.rates_inflation * self.index_volatility * rates.integral_covariance(t)
            - 2 * self.real_index_covariance(rho) * integral_of_B(a, t)
            + (self.level.variance(t) if self.level else 0.0)
        )

    def year_on_year(self, rates: GaussianRates, rho: Correlations, t: Floats) -> tuple[Floats, Floats]:
        """The forward value of I(t) / I(t-1), and the variance of its log."""
        a = self.mean_reversion
        sigma = self.real_rate_volatility
        start = t - 1
        reversions = rates.mean_reversions
        real = B(a, 1.0)
        nominal = B(reversions, 1.0)
        shared = (rho.rates_real_rate or 0.0) * sigma * rates.leading_volatilities
        with_integral = integral_of_B(reversions, start[:, None]) - a * integral_of_BB(a, reversions, start[:, None])
        convexity = real * (
            self.real_index_covariance(rho) * B(a, start) - (sigma * B(a, start)) ** 2 / 2 + with_integral @ shared
        )
        variance = (
            self.variance(rates, rho, 1.0)
            + rates.factor_covariance(start) @ nominal @ nominal
            + (sigma * real) ** 2 * B(2 * a, start)
            - 2 * real * B(reversions + a, start[:, None]) @ (shared * nominal)
        )
        if level := self.level:
            loadings = B(level.mean_reversions, 1.0)
            inherited = level.factor_covariance(start) @ loadings @ loadings
            convexity += level.convexity(start, np.ones(1))[:, 0] + inherited / 2
            variance += inherited
        return self.breakeven.discount(start) / self.breakeven.discount(t) * np.exp(convexity), variance

    def option_prices(
        self, rates: GaussianRates, rho: Correlations, curve: Discounting, quotes: pd.DataFrame, side: int = 1
    ) -> Floats:
        """Caps (+1) or floors, by `maturity`, `strike` and `kind`: "zero_coupon" or "year_on_year"."""
        t = quotes["maturity"].to_numpy(float)
        strike = quotes["strike"].to_numpy(float)
        once = black(1 / self.breakeven.discount(t), (1 + strike) ** t, self.variance(rates, rho, t), side)
        years = np.arange(1.0, t.max() + 1)
        forward, variance = self.year_on_year(rates, rho, years)
        yearly = (black(forward, 1 + strike[:, None], variance, side) * (years <= t[:, None])) @ curve.discount(years)
        return np.where(quotes["kind"] == "zero_coupon", curve.discount(t) * once, yearly)


def vasicek_discount(k: float, theta: float, sigma: float, r0: float, t: ArrayLike) -> Floats:
    """P(0,t) when dr = k (theta - r) dt + sigma dW."""
    return np.exp(-theta * k * integral_of_B(k, t) + sigma**2 * integral_of_BB(k, k, t) / 2 - B(k, t) * r0)


def _fit_fisher(swaps: Curve, curve: Curve, parameters: InflationParameters) -> tuple[JarrowYildirim, list[str]]:
    """Least squares on real zero rates. One curve says little of sigma, which is held."""
    t = swaps.maturities
    held = parameters.model_dump(exclude_none=True)
    sigma = held.get("real_rate_volatility", DEFAULTS["real_rate_volatility"])
    bounds = {"mean_reversion": _speeds(parameters), "theta": (-0.1, 0.1), "r0": (-0.2, 0.2)}
    if parameters.level_volatility:
        bounds["m0"] = (-0.2, 0.2)
    bounds = {name: each for name, each in bounds.items() if name not in held}
    if len(t) < len(bounds):
        raise InputError(
            Message(
                "too few quotes: fisher has {parameters} parameters, and there are {swaps} inflation swaps",
                "trop peu de cotations : fisher a {parameters} paramètres, pour {swaps} swaps d'inflation",
                parameters=len(bounds),
                swaps=len(t),
            )
        )

    def model(values: dict[str, float], breakeven: Curve) -> JarrowYildirim:
        level = (getattr(parameters, name) for name in _LEVEL)
        return JarrowYildirim(breakeven, (values | held)["mean_reversion"], sigma, 0.0, *level)

    def real(values: dict[str, float], dates: Floats) -> Floats:
        k = (values | held)["mean_reversion"]
        prices = vasicek_discount(k, values["theta"], sigma, values["r0"], dates)
        if level := model(values, swaps).level:
            b = parameters.level_mean_reversion
            expected = (values["m0"] - values["theta"]) * k / (k - b) * (B(b, dates) - B(k, dates))
            return prices * np.exp(level.variance(dates) / 2 - expected)
        return prices

    starts = [{"mean_reversion": k, "theta": 0.01, "r0": 0.0, "m0": 0.01} for k in (0.05, 0.3)]
    values, warnings = bounded_fit(
        lambda values: 1e4 * np.log(real(values, t) * swaps.discount(t) / curve.discount(t)) / t,
        bounds,
        starts,
        Message("the Vasicek real rate", "le taux réel de Vasicek"),
    )
    breakeven = Curve.yearly((real(values, YEARS) / curve.discount(YEARS)) ** (1 / YEARS) - 1)
    return model(values, breakeven), warnings


@dataclass(frozen=True, eq=False)
class InflationFit:
    model: JarrowYildirim
    correlations: Correlations
    warnings: list[str]
    defaults: list[str]


def _vegas(curve: Curve, breakeven: Curve, caps: pd.DataFrame) -> Floats:
    """Roughly what a unit of volatility adds to each price. Without these weights the longest cap rules the fit."""
    t = caps["maturity"].to_numpy(float)
    years = np.arange(1.0, t.max(initial=1) + 1)
    once = np.sqrt(t) * curve.discount(t) / breakeven.discount(t)
    yearly = (years <= t[:, None]) @ curve.discount(years)
    return np.where(caps["kind"] == "zero_coupon", once, yearly) / np.sqrt(2 * np.pi)


def fit_inflation(market: Market, rates: GaussianRates, rho: Correlations, asked: InflationParameters) -> InflationFit:
    """The swaps are met exactly, and the caps by least squares. With few caps, the volatilities are fitted first."""
    if market.inflation_swaps.empty:
        raise InputError(
            Message(
                "too few quotes: inflation needs at least one swap",
                "trop peu de cotations : l'inflation demande au moins un swap",
            )
        )
    swaps = market.inflation_swaps.sort_values("maturity")
    caps = market.inflation_caps
    curve = market.basic_curve
    breakeven = Curve(swaps["maturity"].to_numpy(float), swaps["rate"].to_numpy(float))
    held = asked.model_dump(exclude={"model"}, exclude_none=True) | rho.model_dump(exclude_none=True)
    low, high = rho.real_rate_range()
    margin = 0.025 * (high - low) - 1e-15  # a regime's own correlation must still find room
    bounds = _BOUNDS | {"mean_reversion": _speeds(asked), _CORRELATION: (low + margin, high - margin)}
    usual = {name: float(np.clip(value, *bounds[name])) for name, value in DEFAULTS.items()}
    free = [name for name in DEFAULTS if name not in held]

    def build(values: dict[str, float]) -> tuple[JarrowYildirim, Correlations]:
        whole = usual | held | values
        model = JarrowYildirim(breakeven, **{name: whole[name] for name in (*_BOUNDS, *_LEVEL)})
        return model, rho.settled(whole[_CORRELATION])

    def gaps(values: dict[str, float]) -> Floats:
        model, settled = build(values)
        return 1e4 * (model.option_prices(rates, settled, curve, caps) - prices) / vegas

    values: dict[str, float] = {}
    if asked.model == "fisher":
        model, warnings = _fit_fisher(breakeven, curve, asked)
        assumed = [name for name in free if name in ("real_rate_volatility", _CORRELATION)]
    else:
        warnings = []
        assumed = free[len(caps) :]
        if len(caps):
            prices = caps["price"].to_numpy(float)
            vegas = _vegas(curve, breakeven, caps)
            fitted = {name: bounds[name] for name in free[: len(caps)]}
            values, warnings = bounded_fit(gaps, fitted, [usual], "inflation", tolerance=1e-6)
        model = build(values)[0]
    defaults: list[str] = [
        Message(
            "inflation: {name} is {value:g}, as no quote is there to fit it",
            "inflation : {name} vaut {value:g}, faute de cotation pour le calibrer",
            "default",
            name=name,
            value=usual[name],
        )
        for name in assumed
    ]
    return InflationFit(model, build(values)[1], warnings, defaults)
