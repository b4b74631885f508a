"""Martingale and market-consistency tests of a scenario set."""

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.esg.generator import Generator
from cantonal.esg.scenarios import Scenarios

_LIMIT = 5.0


def validate(scenarios: Scenarios, generator: Generator) -> pd.DataFrame:
    """One row a test and year: the mean's ratio to its target, its standard error, and whether it passed."""
    t, curve, deflator = np.arange(1, scenarios.horizon + 1), scenarios.curve, scenarios.deflator[:, 1:]
    bonds = scenarios.nominal_bonds.prices(10)[:, 1:]
    annuity = curve.discount(t[:, None] + np.arange(1, 11)).sum(axis=1)
    strike = (curve.discount(t) - curve.discount(t + 10)) / annuity
    volatility = generator.rates.normal_volatilities(curve, t.astype(float), np.full(len(t), 10.0))
    payer = np.maximum(1 - bonds[..., 10] - strike * bonds[..., 1:].sum(axis=2), 0)
    ratios: dict[str, Floats] = {
        "deflator": deflator / curve.discount(t),
        "bond": deflator * bonds[..., 10] / curve.discount(t + 10),
        "equity": deflator * scenarios.equity[:, 1:],
        "property": deflator * scenarios.property[:, 1:],
        "swaption": deflator * payer / (annuity * volatility * np.sqrt(t / (2 * np.pi))),
    }
    tests = pd.concat(
        pd.DataFrame({"test": name, "year": t, "ratio": ratio.mean(axis=0), "stderr": scenarios.standard_error(ratio)})
        for name, ratio in ratios.items()
    )
    return tests.assign(passed=(tests["ratio"] - 1).abs() <= _LIMIT * tests["stderr"] + 1e-12).reset_index(drop=True)
