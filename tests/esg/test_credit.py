"""Stochastic spreads and defaults: prices, fit, scenarios, and their tests."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from pydantic import ValidationError
from scipy.stats import spearmanr

from cantonal.errors import InputError
from cantonal.esg import EsgParameters, calibrate, from_table, simulate, to_table, validate
from cantonal.esg.credit import LossRate
from cantonal.esg.credit_fit import BondQuotes, CreditData, with_volatility
from cantonal.inputs.market.scenarios import read_scenarios
from cantonal.market import Curve
from cantonal.tables.esg import load_scenarios, save_scenarios
from tests.esg.markets import CRASHES, MARKET, QUOTED, cases, drawn, with_credit
from tests.inputs.books import Folder


def log_prices(short, long, terms, k=0.2):
    return -long * terms - (short - long) * (1 - np.exp(-k * terms)) / k


def risky_factor(model, t, m, x):
    level = np.log(model.curve().discount(t + m) / model.curve().discount(t))
    convexity = model.convexity(np.array([float(t)]), np.array([float(m)])).item()
    return np.exp(level + convexity - model.loading(m) * (x - model.short))


@pytest.mark.parametrize("row", cases("esg/credit_prices.csv"))
def test_worked_prices(row):
    model = LossRate(row.s_short, row.s_long, row.k, 0.0, row.jump_rate, row.jump_mean)
    model = with_volatility(model, row.volatility, "bbb")
    assert model.sigma == pytest.approx(row.exp_sigma, abs=row.abs_tol)
    assert risky_factor(model, row.t, row.m, row.x) == pytest.approx(row.exp_Q, abs=row.abs_tol)


def test_the_affine_price_is_quantlibs():
    peer = ql.CoxIngersollRoss(0.004, 0.012, 0.2, 0.06)
    assert np.exp(LossRate(0.004, 0.012, 0.2, 0.06).log_discount(7.0)) == pytest.approx(peer.discountBond(0, 7, 0.004))


def book_priced_at(short, long, count, outliers=0):
    years = np.arange(1.0, 21)
    maturities = np.linspace(2, 20, count).round()[:, None]
    values = (3.0 * (years <= maturities) + 100 * (years == maturities)) * MARKET.curve.discount(years)
    prices = (values * np.exp(log_prices(short, long, years))).sum(axis=1)
    prices[3 : 3 + outliers] *= 0.6
    return CreditData({"a": BondQuotes(values, prices, (values * years).sum(axis=1) / values.sum(axis=1))})


def fitted(data, changes=None):
    return calibrate(MARKET, EsgParameters().changed({"credit.model": "cir++"} | (changes or {})), credit=data)


def test_the_fit_recovers_a_books_spreads_and_ignores_outliers():
    exact = fitted(book_priced_at(0.004, 0.012, 30)).credit.groups
    assert (list(exact), exact["a"].short, exact["a"].long) == (["a"], pytest.approx(0.004), pytest.approx(0.012))
    disturbed = fitted(book_priced_at(0.004, 0.012, 30, outliers=2)).credit.groups["a"]
    assert (disturbed.short, disturbed.long) == pytest.approx((0.004, 0.012), abs=1e-3)
    few = fitted(book_priced_at(0.007, 0.007, 3)).credit.groups["a"]
    assert few.short == few.long == pytest.approx(0.007)


def test_quoted_spreads_take_precedence_and_are_net_of_the_volatility_adjustment():
    terms = np.array([1.0, 5, 10])
    gap = np.log((1 + MARKET.curve.spot(terms)) / (1 + MARKET.basic_curve.spot(terms)))
    quotes = pd.DataFrame({"group": "a", "maturity": terms, "spread": gap - log_prices(0.01, 0.02, terms) / terms})
    group = fitted(replace(book_priced_at(0.004, 0.012, 30), spreads=quotes)).credit.groups["a"]
    assert (group.short, group.long) == pytest.approx((0.01, 0.02))


def test_what_cannot_be_fitted_is_said():
    assert "the long spread ends on its bound" in " ".join(fitted(book_priced_at(-0.01, -0.01, 9)).warnings)
    assert "credit risk has no effect" in " ".join(fitted(CreditData()).warnings)
    with pytest.raises(InputError, match=r"volatility, 200%, is out of reach for the group a: .* allow 0% to"):
        fitted(book_priced_at(0.1, 0.1, 9), {"credit.volatility": 2})
    with pytest.raises(InputError, match=r"lower esg\.credit\.crash_jump"):
        fitted(QUOTED, CRASHES | {"credit.crash_jump": 3})
    with pytest.raises(InputError, match="cantonal upgrade"):
        fitted(None)
    with pytest.raises(InputError, match="spreads cannot have the correlations"):
        with_credit(changes={"credit.equity_correlation": -0.9, "credit.property_correlation": 0.9})
    with pytest.raises(ValidationError, match="needs the equity model merton"):
        EsgParameters().changed({"credit.model": "cir++", "credit.crash_jump": 1})
    with pytest.raises(ValidationError, match="in both groups"):
        EsgParameters().changed({"credit.groups.aa.ratings": ["AA", "A"]})


@pytest.mark.parametrize("changes", [{}, CRASHES, {"rates.model": "g2"}, {"equity.model": "regime-switching"}])
def test_a_sound_set_passes_its_tests(changes):
    generator, scenarios = with_credit(changes=changes)
    tests = validate(scenarios, generator)
    assert tests["passed"].all()
    drifts = tests[(tests["family"] == "drift") & tests["test"].str.startswith("spread")]
    assert (len(drifts), drifts["inconclusive"].any()) == (4, False)


def test_credit_leaves_the_other_draws_alone():
    plain, risky = drawn(scenarios=40)[1], with_credit(scenarios=40)[1]
    assert all((getattr(plain, name) == getattr(risky, name)).all() for name in ("deflator", "equity", "inflation"))


def failures(scenarios, **broken):
    group = scenarios.credit[1]
    tests = validate(replace(scenarios, credit=(replace(group, **{k: how(group) for k, how in broken.items()}),)))
    return set(tests.query("not passed")[["family", "test"]].itertuples(index=False, name=None))


def test_each_test_fails_on_a_set_broken_on_purpose():
    scenarios = with_credit()[1]
    without_defaults = failures(scenarios, left=lambda group: np.ones_like(group.left))
    assert {("drift", "spread bbb 10"), ("martingale", "spread bbb 0")} <= without_defaults
    assert {("martingale", f"risky bond bbb {term}") for term in (0, 5, 10)} <= without_defaults
    too_dear = failures(scenarios, prices=lambda group: replace(group.prices, level=0.9 * group.prices.level))
    assert {("martingale", "spread bbb 5"), ("drift", "spread bbb 5")} <= too_dear


@pytest.mark.parametrize("changes", [{}, CRASHES])
def test_the_five_year_spread_has_the_volatility_asked(changes):
    spreads = np.log1p(with_credit(1, changes, scenarios=40_000)[1].credit[1].prices.rate(5))
    assert spreads[:, 1].std() / spreads[0, 0] == pytest.approx(0.35, rel=0.02)


def test_spreads_widen_when_equity_falls_and_ignore_rates():
    """Spreads are skewed, so ranks are compared: with those of normals of these correlations."""
    scenarios = with_credit(1, scenarios=20_000)[1]
    spreads = scenarios.credit[1].prices.rate(5)[:, 1]
    others = [scenarios.deflator * scenarios.equity, scenarios.deflator * scenarios.property, scenarios.deflator]
    ranks = [spearmanr(spreads, each[:, 1]).statistic for each in others]
    assert ranks == pytest.approx(6 / np.pi * np.arcsin(np.array([-0.5, -0.25, 0]) / 2), abs=0.02)


def test_spreads_jump_with_the_crashes():
    generator, scenarios = with_credit(1, CRASHES, scenarios=20_000)
    crashed = scenarios.equity[:, 1] < 0.5
    moves = scenarios.credit[1].prices.factors[:, 1, 0]
    mean_jump = generator.credit.groups["bbb"].jump_mean
    assert moves[crashed].mean() - moves[~crashed].mean() == pytest.approx(mean_jump * np.exp(-0.1), rel=0.25)


def test_without_volatility_spreads_are_their_forwards():
    group = with_credit(changes={"credit.volatility": 0}, scenarios=4)[1].credit[1]
    assert group.left[3] == pytest.approx(group.curve.discount(range(31)), abs=1e-14)
    assert group.prices.price(10)[2, 5] == pytest.approx(group.curve.discount(15) / group.curve.discount(5))


def test_a_set_is_stored_whole(tmp_path):
    scenarios = with_credit(5, scenarios=6)[1]
    save_scenarios(Folder(tmp_path), scenarios)
    for stored, group in zip(load_scenarios(Folder(tmp_path)).credit, scenarios.credit, strict=True):
        assert (stored.name, stored.members) == (group.name, group.members)
        assert (stored.left == group.left).all()
        assert (stored.prices.prices(30) == group.prices.prices(30)).all()


@pytest.mark.parametrize("steps", [1, 12])
def test_an_exported_set_comes_back_as_a_vendors(steps, tmp_path):
    parameters = EsgParameters().changed({"credit.model": "cir++", "scenarios": 40, "steps_per_year": steps})
    generator = fitted(QUOTED)
    table = to_table(simulate(generator, MARKET.curve, 4, parameters, every_step=True))
    table.to_csv(tmp_path / "scenarios.csv", index=False)
    back, _ = read_scenarios(tmp_path / "scenarios.csv", MARKET, 4, False, pytest.fail, parameters.credit)
    own = simulate(generator, MARKET.curve, 4, parameters).credit[1]
    assert back.credit[1].left == pytest.approx(own.left)
    assert back.credit[1].prices.prices(30) == pytest.approx(own.prices.prices(30), rel=2e-3)
    with pytest.raises(InputError, match="needs both kept_a and"):
        from_table(table.drop(columns="kept_a"), MARKET.curve, Curve.flat(0.02), 4, credit=parameters.credit)
