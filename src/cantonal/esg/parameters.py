"""The parameters of the scenario generator."""

from typing import Literal, Self

from pydantic import Field, model_validator

from cantonal.errors import out_of_range
from cantonal.esg.correlations import Correlations
from cantonal.esg.credit_parameters import CreditParameters
from cantonal.esg.draws import Sampling
from cantonal.esg.least_squares import Bounds
from cantonal.esg.merton_fit import BOUNDS as MERTON_BOUNDS
from cantonal.esg.rate_fit import RateModelName, held_range
from cantonal.esg.regime_fit import Estimator
from cantonal.messages import Message
from cantonal.settings import Settings

SPEEDS_APART = 0.01
"""The least by which the real rate reverts faster than its level."""


def _require_within(model: str, fixed: dict[str, float], bounds: Bounds) -> None:
    for name, value in fixed.items():
        if name not in bounds:
            raise ValueError(
                Message(
                    "{model} has no parameter {name}: it has {known}",
                    "{model} n'a pas de paramètre {name} : il a {known}",
                    model=model,
                    name=name,
                    known=", ".join(bounds),
                )
            )
        low, high = bounds[name]
        if not low <= value <= high:
            raise ValueError(out_of_range(name, value, low, high))


class RateParameters(Settings):
    model: RateModelName = "hull-white"
    """One of "hull-white", "g2", "cir++", "dd-lmm" (the shifted LIBOR market model) and "bk2" (shifted two-factor
    Black-Karasinski)."""
    instruments: Literal["swaptions", "caps"] = "swaptions"
    """The table of quotes that it is fitted to."""
    fixed: dict[str, float] = Field(default_factory=dict)
    """Parameters to hold rather than fit, as {a: 0.05}. Hull-White has a and sigma; G2++ also b, eta and rho; CIR++ has
    k, theta, sigma and x0; dd-lmm has a, b, c, d, kappa, beta and shift; bk2 has a1, sigma1, a2, sigma2 and shift."""
    mean_reversion_floor: float = Field(0.0, ge=0, le=0.3)
    """The least mean reversion that the fit may give, as 0.02. It narrows the rates of distant years and fits the
    quotes less well; the report says by how much."""

    @model_validator(mode="after")
    def _fixed_are_the_models(self) -> Self:
        _require_within(self.model, self.fixed, held_range(self.model))
        return self


class EquityParameters(Settings):
    model: Literal["black-scholes", "regime-switching", "merton"] = "black-scholes"
    """One of "black-scholes", fitted to equity_options at the money; "regime-switching", fitted to the table history;
    and "merton", whose jumps are fitted to the smile of equity_options."""
    volatility: float | None = Field(None, ge=0, le=1)
    """Black-Scholes: one volatility for all years, in place of those fitted to the options."""
    regimes: int = Field(2, ge=1, le=4)
    """Regime switching: how many regimes."""
    estimator: Estimator = "maximum-likelihood"
    """Regime switching: "maximum-likelihood" or "metropolis-hastings"."""
    switch_jumps: bool = False
    """Regime switching: equity also jumps at each change of regime. It needs the table history."""
    fixed: dict[str, float] = Field(default_factory=dict)
    """Merton: parameters to hold rather than fit, among sigma, jump_rate, jump_mean and jump_sd."""

    @model_validator(mode="after")
    def _options_are_the_models(self) -> Self:
        if self.switch_jumps and self.model != "regime-switching":
            raise ValueError(
                Message(
                    "switch_jumps is an option of regime-switching, and the model is {model}",
                    "switch_jumps est une option de regime-switching, et le modèle est {model}",
                    model=self.model,
                )
            )
        if self.fixed and self.model != "merton":
            raise ValueError(
                Message(
                    "fixed holds the parameters of merton, and the model is {model}",
                    "fixed contient les paramètres de merton, et le modèle est {model}",
                    model=self.model,
                )
            )
        if self.volatility is not None and self.model == "merton":
            raise ValueError(
                Message(
                    "volatility is that of black-scholes: under merton, hold sigma in fixed",
                    "volatility est celle de black-scholes : avec merton, fixez sigma dans fixed",
                )
            )
        _require_within(self.model, self.fixed, MERTON_BOUNDS)
        return self


class InflationParameters(Settings):
    model: Literal["jarrow-yildirim", "fisher"] = "jarrow-yildirim"
    """Either "jarrow-yildirim", or "fisher": the nominal rate less a Vasicek real rate."""
    mean_reversion: float | None = Field(None, ge=0, le=1)
    """Of the real rate. If null it is fitted: to inflation_caps, or under "fisher" to the real curve."""
    real_rate_volatility: float | None = Field(None, ge=0, le=0.05)
    """If null it is fitted to inflation_caps, except under "fisher". What cannot be fitted takes a stated default."""
    index_volatility: float | None = Field(None, ge=0, le=0.1)
    """Likewise. Under "fisher" the index has no volatility of its own."""
    level_volatility: float = Field(0.0, ge=0, le=0.02)
    """Above 0, as 0.003, the real rate has a second factor: the level to which it reverts has this volatility."""
    level_mean_reversion: float = Field(0.03, ge=0, le=0.5)
    """That of the level. The real rate's own must be higher by 0.01."""

    @model_validator(mode="after")
    def _the_level_is_the_slower(self) -> Self:
        least = self.level_mean_reversion + SPEEDS_APART
        if self.level_volatility and self.mean_reversion is not None and self.mean_reversion < least - 1e-12:
            raise ValueError(
                Message(
                    "with a second factor, mean_reversion must be {least:g} or more",
                    "avec un second facteur, mean_reversion doit valoir au moins {least:g}",
                    least=least,
                )
            )
        return self


class RiskPremia(Settings):
    rates: float = Field(0.0, ge=-1, le=1)
    """The market price of rate risk: the factors drift by this many of their volatilities a year. Below zero, bonds
    earn more than cash."""
    equity: float = Field(0.04, ge=-0.2, le=0.2)
    """The mean return over cash, continuously compounded. Under regime switching the fitted drifts are used instead."""
    property: float = Field(0.025, ge=-0.2, le=0.2)
    """Likewise."""


class VendorParameters(Settings):
    use: bool = False
    """Take the table scenarios of data/raw/market in place of our own draws. It must pass the same martingale tests."""
    antithetic: bool = False
    """Its scenarios come in consecutive antithetic pairs. Not needed if it has the column batch."""
    drift_tolerance: float = Field(0.0003, ge=0, le=0.002)
    """The drift a year that the tests allow beyond sampling error, for rounding and for interpolation between terms."""


class EsgParameters(Settings):
    """The economic scenario generator."""

    scenarios: int = Field(1000, ge=1, le=100_000)
    """How many scenarios to draw."""
    seed: int = Field(1, ge=0)
    """The seed of the draws."""
    sampling: Sampling = "orthogonal"
    """How to draw, from the most precise to the least: "orthogonal", "sobol", "antithetic" or "random"."""
    steps_per_year: Literal[1, 12] = 1
    """The dates of an exported set: 1 or 12 a year. The projection reads year ends."""
    rates: RateParameters = RateParameters()
    """Interest rates."""
    equity: EquityParameters = EquityParameters()
    """Equity; under regime switching, property too if its history is given."""
    property_volatility: float = Field(0.08, ge=0, le=1)
    """The yearly volatility of property, which has no quoted options."""
    inflation: InflationParameters = InflationParameters()
    """Inflation and real rates."""
    credit: CreditParameters = CreditParameters()
    """Spreads and defaults."""
    correlations: Correlations = Correlations()
    """Between the Brownian motions of rates, equity, the real rate, the inflation index and property."""
    volatility_scale: float = Field(1.0, ge=0, le=3)
    """Multiplies every volatility after the fit, for a sensitivity. With 0 all scenarios follow the forward rates."""
    risk_premia: RiskPremia = RiskPremia()
    """For `cantonal scenarios --real-world`. A close is always risk-neutral."""
    vendor: VendorParameters = VendorParameters()
    """A scenario set made elsewhere."""

    @model_validator(mode="after")
    def _crashes_need_jumps(self) -> Self:
        if self.credit.model != "none" and self.credit.crash_jump and self.equity.model != "merton":
            raise ValueError(
                Message(
                    "credit.crash_jump needs the equity model merton, whose jumps are the crashes",
                    "credit.crash_jump demande le modèle actions merton, dont les sauts sont les krachs",
                )
            )
        return self
