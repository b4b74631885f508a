from datetime import date

import numpy as np
import pytest
from scipy.linalg import expm

from cantonal.errors import InputError
from cantonal.esg import RegimeSwitching, fit_regimes, switching_put
from cantonal.esg.regimes import FRENCH_INDICES, MONTH, stationary_law
from cantonal.inputs.market.scenarios import read_history
from cantonal.market.options import black
from tests.esg.markets import drawn
from tests.support import shared

CAC = RegimeSwitching(
    np.array([[0.1431], [-0.1333]]),
    np.array([[[0.1104]], [[0.2417]]]),
    np.array([[0.9521, 0.0479], [0.0793, 0.9207]]),
    np.array([1.0, 0.0]),
)


def history(model, months, seed=0):
    random = np.random.default_rng(seed)
    regime = model.chain(random.random((months, 1)))[:, 0]
    noise = np.einsum("tab,tb->ta", model.roots[regime], random.standard_normal((months, model.drifts.shape[1])))
    return (model.drifts - model.volatilities**2 / 2)[regime] * MONTH + noise * np.sqrt(MONTH)


def test_the_chain_gives_the_worked_intensities_and_stationary_law():
    assert CAC.intensities()[[0, 1], [1, 0]] == pytest.approx([0.614787, 1.017799], abs=1e-6)
    assert FRENCH_INDICES.intensities()[[0, 1], [1, 0]] == pytest.approx([0.479636, 1.938417], abs=1e-6)
    assert expm(CAC.intensities() * MONTH) == pytest.approx(CAC.transitions)
    assert stationary_law(CAC.transitions)[0] == pytest.approx(0.623428, abs=1e-6)


def test_the_filter_gives_the_worked_likelihood():
    loglik, filtered = CAC.filter(np.array([[0.02, -0.01, -0.12, 0.05, -0.08, 0.03]]).T)
    assert (loglik, filtered[1]) == pytest.approx((7.39701, 0.816859), abs=1e-6)


def test_one_regime_gives_the_estimates_of_a_geometric_brownian_motion():
    returns = history(CAC, 300)[:, 0]
    model, variance = fit_regimes(returns, 1).model, returns.var() / MONTH
    assert (model.volatilities.item(), model.drifts.item()) == pytest.approx(
        (np.sqrt(variance), returns.mean() / MONTH + variance / 2), rel=1e-5
    )


def test_the_maximum_agrees_with_statsmodels():
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    returns = history(CAC, 400)[:, 0]
    theirs = MarkovRegression(100 * returns, 2, switching_variance=True).fit()
    assert fit_regimes(returns).loglik == pytest.approx(theirs.llf + 400 * np.log(100), abs=1e-3)


@pytest.mark.slow
def test_two_assets_give_their_parameters_back():
    model = fit_regimes(history(FRENCH_INDICES, 6000)).model
    assert model.roots == pytest.approx(FRENCH_INDICES.roots, abs=0.03)
    assert model.transitions == pytest.approx(FRENCH_INDICES.transitions, abs=0.03)


@pytest.mark.slow
def test_metropolis_hastings_settles_near_the_maximum():
    returns = history(FRENCH_INDICES, 600)
    best, walked = fit_regimes(returns), fit_regimes(returns, estimator="metropolis-hastings", iterations=4500)
    assert best.loglik - 1.5 < walked.loglik < best.loglik
    assert all(0.15 < share < 0.5 for share in walked.acceptance)


def test_the_cac_40_of_2002_to_2021_gives_the_published_fit():
    """The published figures are whole numbers, from another copy of the index."""
    returns = read_history(shared("data/history/FCHI.csv"), date(2021, 12, 31), print)[-239:]
    fit = fit_regimes(returns)
    assert (fit_regimes(returns, 1).loglik, fit.loglik, fit.aic, fit.bic) == pytest.approx(
        (371, 395, -777, -756), abs=1
    )
    assert fit.model.volatilities == pytest.approx(CAC.volatilities, abs=0.002)
    assert fit.model.transitions == pytest.approx(CAC.transitions, abs=0.003)


@pytest.mark.parametrize(("returns", "message"), [(np.ones(20), "too short"), (np.full(99, 0.01), "hardly moves")])
def test_an_unusable_history_is_refused(returns, message):
    with pytest.raises(InputError, match=message):
        fit_regimes(returns)


def test_equal_volatilities_give_black_scholes():
    strikes = np.array([0.6, 1, 1.5])
    puts = switching_put(1.1, strikes, np.full((60, 2), 0.04 * MONTH), CAC.transitions, CAC.first)
    assert puts == pytest.approx(black(1.1, strikes, 0.2, -1), abs=1e-9)


def test_the_paths_follow_the_chain_and_each_regimes_correlation():
    _, paths = drawn(5, {"equity.model": "regime-switching"}, every_step=True, steps_per_year=12, scenarios=6000)
    assert (paths.regime == 1).mean(axis=0) == pytest.approx(FRENCH_INDICES.laws(60)[:, 1], abs=0.03)
    equity, building = (np.diff(np.log(paths.deflator * index)) for index in (paths.equity, paths.property))
    for regime, (volatility, correlation) in enumerate([(0.1337, 0.1108), (0.3222, 0.1240)]):
        within = paths.regime == regime
        assert equity[within].std() / np.sqrt(MONTH) == pytest.approx(volatility, rel=0.02)
        assert np.corrcoef(equity[within], building[within])[0, 1] == pytest.approx(correlation, abs=0.02)
