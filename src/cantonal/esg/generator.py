"""Calibrates the models to the market."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg.correlations import Correlations, cholesky
from cantonal.esg.credit import CreditModel
from cantonal.esg.credit_fit import CreditData, fit_credit
from cantonal.esg.equity import RiskyAssets, fit_equity
from cantonal.esg.inflation import JarrowYildirim, fit_inflation
from cantonal.esg.merton_fit import fit_merton
from cantonal.esg.parameters import EsgParameters
from cantonal.esg.rate_fit import fit_rates
from cantonal.esg.rates import RateModel
from cantonal.esg.regime_fit import fit_regimes
from cantonal.esg.regimes import FRENCH_INDICES
from cantonal.market import Market
from cantonal.messages import Message


@dataclass(frozen=True, eq=False)
class Generator:
    """Calibrated models. `simulate` takes the nominal curve around which they are drawn."""

    rates: RateModel
    assets: RiskyAssets
    inflation: JarrowYildirim
    correlations: Correlations = field(default_factory=Correlations)
    rmse_bp: float = 0.0
    """Of the rate model's fit to its normal volatilities."""
    warnings: tuple[str, ...] = ()
    """Parameters on a bound, and the like."""
    defaults: tuple[str, ...] = ()
    """What was assumed for want of data."""
    credit: CreditModel | None = None

    def scaled(self, by: float) -> Self:
        """With every volatility multiplied."""
        return replace(
            self,
            rates=self.rates.scaled(by),
            assets=self.assets.scaled(by),
            inflation=self.inflation.scaled(by),
            credit=self.credit and self.credit.scaled(by),
        )

    def correlation_roots(self) -> Floats:
        """`[regime, risk, driver]`."""
        own = self.assets.correlations
        by_regime = [None] * self.assets.volatilities.shape[1] if own is None else own.tolist()
        return np.array([cholesky(self.correlations.matrix(each)) for each in by_regime])

    def parameters(self) -> pd.DataFrame:
        """Every parameter: `risk`, `parameter` and `value`."""
        rows = [("rates", *each) for each in self.rates.parameters.items()]
        switching = self.assets.switching
        if self.assets.merton:
            equity, building = self.assets.volatilities[0, 0]
            rows += [("equity", "sigma", equity), ("property", "volatility", building)]
        elif switching is None:
            equity, building = self.assets.volatilities[:, 0].T
            rows += [("equity", f"volatility, year {year}", each) for year, each in enumerate(equity, 1)]
            rows.append(("property", "volatility", building[0]))
        else:
            for i, (equity, building) in enumerate(self.assets.volatilities[0]):
                regime = f"regime {i + 1}"
                rows += [("equity", f"volatility, {regime}", equity), ("property", f"volatility, {regime}", building)]
                rows.append(("equity", f"monthly chance to stay, {regime}", switching.transitions[i, i]))
                rows.append(("equity", f"chance to start, {regime}", switching.first[i]))
        if jumps := self.assets.jumps:
            rows += [("equity", *each) for each in jumps.parameters.items()]
        rows += [("inflation", *each) for each in self.inflation.parameters.items()]
        rows.append(("inflation", "rates_real_rate", self.correlations.rates_real_rate or 0.0))
        for name, group in self.credit.groups.items() if self.credit else ():
            rows += [("credit", f"{parameter}, {name}", value) for parameter, value in group.parameters.items()]
        return pd.DataFrame(rows, columns=["risk", "parameter", "value"])


def _fit_assets(
    market: Market, rates: RateModel, parameters: EsgParameters, history: Floats | None
) -> tuple[RiskyAssets, list[str], list[str]]:
    equity = parameters.equity
    building = parameters.property_volatility
    if equity.model == "black-scholes":
        if equity.volatility is not None:
            return RiskyAssets.black_scholes(np.array([equity.volatility]), building), [], []
        volatilities, warnings = fit_equity(market.equity_options, rates.gaussian, parameters.correlations.rates_equity)
        return RiskyAssets.black_scholes(volatilities, building), warnings, []
    if equity.model == "merton":
        rho = parameters.correlations.rates_equity
        sigma, jumps, warnings = fit_merton(market.equity_options, rates.gaussian, rho, equity.fixed)
        return replace(RiskyAssets.black_scholes(np.array([sigma]), building), merton=jumps), warnings, []
    historical = Message(
        "regime switching takes its volatilities from history, so it is not fitted to the equity options",
        "le modèle à régimes tire ses volatilités de l'historique : il n'est pas calé sur les options sur actions",
    )
    if history is not None:
        fit = fit_regimes(history, equity.regimes, equity.estimator, jumps=equity.switch_jumps)
        return RiskyAssets.regime_switching(fit.model, building), [historical, *fit.warnings], []
    if equity.switch_jumps:
        raise InputError(
            Message(
                "esg.equity.switch_jumps needs the table history: the published fit has no jumps",
                "esg.equity.switch_jumps demande la table history : le calibrage publié n'a pas de sauts",
            )
        )
    if equity.regimes != 2:
        raise InputError(
            Message(
                "{regimes} regimes need the table history: the published fit has 2",
                "{regimes} régimes demandent la table history : le calibrage publié en a 2",
                regimes=equity.regimes,
            )
        )
    published = Message(
        "without the table history, the regimes are a published fit to the CAC 40 and IEIF indices, 2002 to 2021",
        "sans la table history, les régimes sont un calibrage publié sur les indices CAC 40 et IEIF, de 2002 à 2021",
        "default",
    )
    return RiskyAssets.regime_switching(FRENCH_INDICES), [historical], [published]


def calibrate(
    market: Market,
    parameters: EsgParameters | None = None,
    history: Floats | None = None,
    credit: CreditData | None = None,
) -> Generator:
    """Fit the models to the quotes, on the curve without volatility adjustment.

    `history` serves regime switching: monthly log returns `[month, asset]` of equity, and perhaps of property.
    `credit` serves credit risk, whose spreads are over the curve in use.
    """
    parameters = parameters or EsgParameters()
    curve = market.basic_curve
    rho = parameters.correlations
    asked = parameters.rates
    rates = fit_rates(asked.model, curve, getattr(market, asked.instruments), asked.fixed, asked.mean_reversion_floor)
    assets, asset_warnings, asset_defaults = _fit_assets(market, rates.model, parameters, history)
    inflation = fit_inflation(market, rates.model.gaussian, rho, parameters.inflation)
    spreads, credit_warnings = fit_credit(market, parameters.credit, credit, assets.merton)
    generator = Generator(
        rates.model,
        assets,
        inflation.model,
        inflation.correlations,
        rates.rmse_bp,
        warnings=(*rates.warnings, *asset_warnings, *inflation.warnings, *credit_warnings),
        defaults=(*asset_defaults, *inflation.defaults),
        credit=spreads,
    )
    return generator.scaled(parameters.volatility_scale)
