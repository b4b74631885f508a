"""Small markets and curves, built here so that no test needs a close."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from cantonal.esg import EsgParameters, calibrate, simulate
from cantonal.esg.credit_fit import CreditData
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.rates import normal_volatilities
from cantonal.inputs.market.read import read_market
from cantonal.market import Curve, Market, MarketParameters
from tests.support import CASES, shared

CURVE = Curve.yearly(0.031 - 0.012 * np.exp(-np.arange(1, 151) / 8))


@dataclass(frozen=True)
class Analytic:
    """The curves of the worked cases: ln P(0,t) = -b0 t - b1 tau (1 - exp(-t/tau))."""

    b0: float
    b1: float
    tau: float

    def discount(self, times):
        t = np.asarray(times, dtype=float)
        return np.exp(-self.b0 * t + self.b1 * self.tau * np.expm1(-t / self.tau))


def cases(name):
    return list(pd.read_csv(CASES / name).itertuples())


def one(*values):
    return [np.array([value], dtype=float) for value in values]


def swaptions(model, curve=CURVE):
    expiry, tenor = (each.ravel() for each in np.meshgrid([1.0, 2, 5, 10, 20], [1.0, 2, 5, 10, 20]))
    return pd.DataFrame(
        {"expiry": expiry, "tenor": tenor, "volatility": normal_volatilities(model, curve, expiry, tenor)}
    )


MARKET = Market(
    date(2025, 9, 30),
    CURVE,
    CURVE.shifted(0.0017),
    swaptions(GaussianRates.hull_white(0.01, 0.0065)),
    pd.DataFrame({"maturity": [1.0, 3, 10], "strike": 1.0, "volatility": [0.15, 0.16, 0.18]}),
    pd.DataFrame({"maturity": [1.0, 10, 30], "rate": [0.018, 0.02, 0.022]}),
)


@cache
def _generator(parameters):
    return calibrate(MARKET, EsgParameters.model_validate_json(parameters))


def drawn(horizon=30, changes=None, curve=MARKET.curve, every_step=False, real_world=False, **plain):
    """The generator and its scenarios."""
    parameters = EsgParameters().changed(plain | (changes or {}))
    generator = _generator(parameters.model_dump_json(exclude={"scenarios", "seed", "sampling", "steps_per_year"}))
    return generator, simulate(generator, curve, horizon, parameters, every_step=every_step, real_world=real_world)


def reference_market():
    return read_market(shared("quarter-2025Q3/market"), None, MarketParameters(), print)


def with_smiles(market):
    """The reference quarter's market, with the outside data's swaptions and equity options away from the money."""
    smile = pd.read_csv(shared("data/market/swaption_smile_2025-09-30.csv"))
    return replace(
        market,
        swaptions=pd.concat([market.swaptions.assign(offset=0.0), smile], ignore_index=True),
        equity_options=pd.read_csv(shared("data/market/equity_smile_2025-02-10.csv")),
    )


QUOTED = CreditData(
    spreads=pd.DataFrame({"group": ["a", "bbb", "bbb"], "maturity": [5.0, 1, 10], "spread": [0.008, 0.008, 0.014]})
)
"""Invented."""
CRASHES = {
    "equity.model": "merton",
    "equity.fixed": {"sigma": 0.12, "jump_rate": 0.1, "jump_mean": -0.9, "jump_sd": 0.05},
    "credit.crash_jump": 0.3,
}


def with_credit(horizon=30, changes=None, **plain):
    """As `drawn`, with the groups of `QUOTED`."""
    parameters = EsgParameters().changed({"credit.model": "cir++"} | plain | (changes or {}))
    generator = calibrate(MARKET, parameters, credit=QUOTED)
    return generator, simulate(generator, MARKET.curve, horizon, parameters)
