"""Credit risk in the projection: book accounting, sales, purchases and shocks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters, controls, project, reprice
from cantonal.alm.credit import bond_quotes, credit_mix
from cantonal.alm.credit_impact import credit_impact
from cantonal.alm.kernel import bonds, layout
from cantonal.alm.packing.bonds import bond_lines, collapse
from cantonal.errors import InputError
from cantonal.esg.credit import LossRate
from cantonal.esg.credit_fit import with_volatility
from cantonal.esg.credit_parameters import CreditParameters
from cantonal.esg.scenarios import CreditPaths, forward_prices
from cantonal.market import Curve
from tests.alm.books import FEATURES, MORTALITY, in_cash, real_book
from tests.esg.markets import CRASHES, cases, with_credit
from tests.esg.test_credit import risky_factor
from tests.solvency.insurers import PLAIN, holding

HORIZON = 30


def test_worked_accounts_of_one_bond():
    (row,) = cases("esg/credit_accounting.csv")
    model = with_volatility(LossRate(row.s_short, row.s_long, row.k, 0.0), row.volatility, "a")
    curve = Curve.flat(row.flat_rate)
    terms = np.arange(12)
    group = CreditPaths(
        "a", (("corporate", "A"),), model.curve(), forward_prices(model.curve(), terms), np.ones((1, 12))
    )
    flows = row.nominal * (row.coupon + (terms == row.years)) * (terms > 0) * (terms <= row.years)
    value = flows @ (curve.discount(terms) * model.curve().discount(terms))
    line = {"coupon": row.coupon, "maturity": row.years, "nominal": row.nominal, "book_value": row.book}
    book = holding(in_cash({}), [line | {"market_value": value}])
    held = np.pad(collapse(book.bonds, curve, curve, True, credit=[group]), ((0, 0), (0, 0), (0, 10)))
    risky = curve.discount(terms) * [risky_factor(model, 1, m, row.x_1) for m in terms]
    at = layout.Prices(1, curve.discount(terms), curve.discount(terms), 1.0, risky[None])

    loss = bonds.bear_defaults(held, 0, np.array([row.kept]), len(terms))
    receipts = bonds.bond_receipts(held, 0, row.flat_rate, 1.0)
    closing = bonds.bond_book_value(held, 1, 1.0)
    market = bonds.bond_market_value(held, at)
    gain = bonds.sell_bonds(held, at, row.share_sold * market)[1]
    bought = np.zeros_like(held)
    bonds.buy_bonds(bought, at, 1.0, (10, 10), False, np.ones(1))
    found = (receipts, loss, receipts + closing - row.book, closing, market, gain, bought[1, layout.BOND_ROWS, 2])
    expected = (row.exp_receipts, row.exp_default_loss, row.exp_income, row.exp_book, row.exp_market)
    assert found == pytest.approx((*expected, row.exp_sale_gain, row.exp_par_coupon_10), abs=row.abs_tol)


def rated_book(seed):
    book = real_book(seed)
    return replace(book, bonds=book.bonds.assign(rating=["A-", "BBB", "NR", "A", "A"] * 2))


@pytest.mark.parametrize("feature", ["defaults", "shortest bonds sold first", "duration matching", "drift"])
def test_the_controls_pass(feature):
    scenarios = with_credit(HORIZON, CRASHES, scenarios=400)[1]
    run = project(rated_book(4), scenarios, MORTALITY, ProjectionParameters(horizon=HORIZON).changed(FEATURES[feature]))
    checked = controls(run)
    assert checked["passed"][checked["blocking"]].all()
    assert abs(run.leakage) < 3 * run.leakage_stderr
    assert (run.accounts.query("1 <= year <= 10")["default_losses"] > 0).all()


def bond_book():
    lines = [
        {"rating": rating, "coupon": 0.04, "maturity": 7.0, "market_value": 105.0} for rating in ("A", "BBB", "AAA")
    ]
    return holding(in_cash({"reserve": 1e-6}), lines)


def test_a_book_of_bonds_reinvested_for_thirty_years_does_not_leak():
    scenarios = with_credit(HORIZON)[1]
    parameters = ProjectionParameters().changed(PLAIN | {"horizon": HORIZON})
    run = project(bond_book(), scenarios, MORTALITY, parameters)
    assert abs(run.leakage) < 3 * run.leakage_stderr < 0.01
    certain = project(bond_book(), scenarios.certain(), MORTALITY, parameters)
    assert certain.leakage == pytest.approx(0, abs=1e-12)


def test_purchases_follow_the_opening_shares_unless_given():
    credit = with_credit(2, scenarios=2)[1].credit
    assert credit_mix(bond_book().bonds, credit, ProjectionParameters()) == pytest.approx([1 / 3, 1 / 3])
    given = ProjectionParameters().changed({"investment.credit_mix": {"bbb": 0.25}})
    assert credit_mix(bond_book().bonds, credit, given).tolist() == [0, 0.25]
    with pytest.raises(InputError, match="names 'aa', but the credit groups in use are a, bbb"):
        credit_mix(bond_book().bonds, credit, given.changed({"investment.credit_mix": {"aa": 0.1}}))


def test_a_rate_shock_keeps_each_bonds_factor():
    old = with_credit(HORIZON, scenarios=2)[1]
    new = old.on_curve(old.curve.shifted(0.01))
    book = rated_book(2)
    moved = reprice(book, ProjectionParameters(), old, new).bonds
    before = bond_lines(book.bonds, old.curve, old.real_curve, True, False, old.credit).factor
    assert bond_lines(moved, new.curve, new.real_curve, True, False, new.credit).factor == pytest.approx(before)


def test_the_fit_reads_fixed_bonds_of_a_year_or_more_by_their_groups():
    lines = [{"rating": "BBB-"}, {"rating": "NR"}, {"rating": "BBB", "maturity": 0.5}, {"rating": "D"}]
    lines += [{"rating": "AA-", "issuer_type": "sovereign"}, {"rating": "A+", "issuer_type": "sovereign"}]
    lines += [{"rating": "A", "coupon_type": "floating"}]
    book = holding(in_cash({}), [line | {"market_value": 80.0} for line in lines])
    quotes = bond_quotes(book.bonds, Curve.flat(0.02), CreditParameters())
    assert {name: len(each.durations) for name, each in quotes.items()} == {"sovereign": 1, "bbb": 2, "high_yield": 1}
    assert quotes["bbb"].values.sum(axis=1) == pytest.approx([100 / 1.02**10] * 2)


def test_the_impact_is_nil_without_spread_volatility():
    parameters = ProjectionParameters(horizon=10)
    impacts = []
    for volatility in (0, 0.35):
        run = project(
            rated_book(1), with_credit(10, {"credit.volatility": volatility}, scenarios=64)[1], MORTALITY, parameters
        )
        impacts.append(credit_impact(run, MORTALITY, parameters, None))
    assert impacts[0]["best_estimate_change"] == 0 != impacts[1]["best_estimate_change"]
    groups = pd.DataFrame(impacts[1]["groups"]).T
    assert ((groups["spread_q05"] < groups["spread"]) & (groups["spread"] < groups["spread_q95"])).all()
