"""The real rate's second factor."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy.integrate import quad

from cantonal.errors import ModelCheckError
from cantonal.esg import EsgParameters, calibrate, require_passed, validate
from tests.esg.markets import CURVE, MARKET, drawn

LEVEL = {"inflation.level_volatility": 0.004, "inflation.level_mean_reversion": 0.04, "inflation.mean_reversion": 0.3}


@pytest.mark.parametrize("model", ["jarrow-yildirim", "fisher"])
def test_the_scenarios_pass_their_tests_and_fail_without_the_factor_in_their_bonds(model):
    generator, scenarios = drawn(30, LEVEL | {"inflation.model": model})
    require_passed(validate(scenarios, generator))
    one_factor = replace(scenarios.real_bonds, factors=scenarios.real_bonds.factors * [1, 0, 0])
    with pytest.raises(ModelCheckError, match="indexed bond 10"):
        require_passed(validate(replace(scenarios, real_bonds=one_factor), generator))


def test_the_year_on_year_caps_match_the_simulation():
    generator, scenarios = drawn(20, LEVEL, CURVE, scenarios=8000)
    growth = scenarios.inflation[:, 1:] / scenarios.inflation[:, :-1]
    payoffs = (scenarios.deflator[:, 1:] * np.maximum(growth - 1.02, 0)).sum(axis=1)
    cap = pd.DataFrame({"maturity": [20.0], "strike": 0.02, "kind": "year_on_year"})
    price = generator.inflation.option_prices(generator.rates, generator.correlations, CURVE, cap)[0]
    assert payoffs.mean() == pytest.approx(price, abs=3 * scenarios.standard_error(payoffs))


def test_fisher_meets_a_two_factor_vasicek_curve():
    a, b, sigma, s, r0, m0, mu = 0.3, 0.04, 0.0074, 0.004, -0.005, 0.015, 0.008

    def of_rate(u):
        return (1 - np.exp(-a * u)) / a

    def of_level(u):
        return a / (a - b) * ((1 - np.exp(-b * u)) / b - of_rate(u))

    t = np.array([1.0, 2, 5, 10, 20, 30])
    variance = [quad(lambda u: (sigma * of_rate(u)) ** 2 + (s * of_level(u)) ** 2, 0, each)[0] / 2 for each in t]
    real = np.exp(variance - mu * t - (r0 - mu) * of_rate(t) - (m0 - mu) * of_level(t))
    swaps = pd.DataFrame({"maturity": t, "rate": (real / CURVE.discount(t)) ** (1 / t) - 1})
    parameters = EsgParameters().changed(LEVEL | {"inflation.model": "fisher", "inflation.mean_reversion": None})
    model = calibrate(replace(MARKET, inflation_swaps=swaps), parameters).inflation
    assert model.breakeven.spot(t) == pytest.approx(swaps["rate"].to_numpy(), abs=1e-7)
    assert model.mean_reversion == pytest.approx(a, rel=1e-3)


def test_the_level_must_revert_more_slowly_than_the_rate():
    with pytest.raises(ValidationError, match=r"mean_reversion must be 0\.05 or more"):
        EsgParameters().changed(LEVEL | {"inflation.mean_reversion": 0.04})
