"""Worked cases, through the steps that the kernel calls."""

import numpy as np
import pandas as pd
import pytest

from cantonal.alm.asset_classes import NAMES
from cantonal.alm.kernel import allocation, bonds, layout
from cantonal.alm.kernel import lines as steps
from cantonal.alm.packing.bonds import collapse
from cantonal.alm.packing.paths import liability_durations
from cantonal.market import Curve
from tests.alm.books import CURVE
from tests.alm.steps import lines, pack, record
from tests.support import CASES, case, rows

FLAT = np.ones(3)


def age(held, terms, growth, reinvested=1.0):
    steps.grow_lines(held, terms, np.full(3, growth), FLAT, FLAT)
    return steps.pay_income(held, terms, float(reinvested))


@pytest.mark.parametrize("name", ["bond_at_2pct", "bond_at_3pct"])
def test_bond_price_duration_and_horizon_values(name):
    given, expected = case("alm/asset_cases.csv", name)
    curve = Curve.flat(given.flat_rate)
    bond = {"maturity": given.maturity, "nominal": given.nominal, "coupon": given.coupon_rate, "margin": 0.0}
    bond |= {"coupon_type": "fixed", "book_value": 100.0, "market_value": expected.price.expected}
    bond |= {"frequency": 1, "call_date": np.nan, "instrument": "bond"}
    held, prices = (
        np.pad(collapse(pd.DataFrame([bond]), curve, curve, True), ((0, 0), (0, 0), (0, 6))),
        curve.discount(range(6)),
    )
    flows, received = held[layout.TRADED, layout.FIXED_FLOW], 0.0
    assert flows[:6] == pytest.approx([0, 3, 3, 3, 3, 103]), "priced on the curve, the bond needs no adjustment"
    duration = bonds.time_weighted_value(flows, 0, prices) / bonds.present_value(flows, 0, prices)
    assert (duration, duration / (1 + given.flat_rate)) == (expected.duration, expected.sensitivity)
    assert liability_durations(flows[:6], prices[None, None])[0, 0] == expected.duration
    for t in range(1, 6):
        received = received * (1 + given.flat_rate) + bonds.bond_receipts(held, t - 1, given.flat_rate, 1.0)
        assert received + bonds.present_value(flows, t, prices) == getattr(expected, f"horizon_value_{t}")


@pytest.mark.parametrize("band", [(10, 10), (1, 5), (10, 20)])
def test_bonds_are_bought_at_par(band):
    held, prices = np.zeros((2, layout.BOND_ROWS, 30)), layout.Prices(2, CURVE.discount(range(21)), FLAT, 1.0)
    bonds.buy_bonds(held, prices, 500.0, band, False, np.zeros(0))
    assert bonds.bond_market_value(held, prices) == pytest.approx(500) == bonds.bond_book_value(held, 2, 1.0)


@pytest.mark.parametrize("name", ["dividend_year_end_q100", "dividend_year_end_q70"])
def test_dividends(name):
    given, expected = case("alm/asset_cases.csv", name)
    held, terms = lines(given.mv, given.fav, income_yield=given.dividend_yield)
    income = age(held, terms, given.perf, given.reinvested)
    assert (income, held.market[0], held.cost[0]) == (expected.dividend, expected.mv, expected.fav)
    assert given.cash + (1 - given.reinvested) * income == expected.cash


@pytest.mark.parametrize("gains_only", [False, True])
def test_turnover(gains_only):
    given, expected = case("alm/asset_cases.csv", "made_midyear_dividend_turnover")
    held, terms = lines(expected.mv.expected, given.fav + expected.dividend.expected)
    assert steps.turn_over(held, terms, given.turnover_rate, gains_only) == expected.turnover_gain_always
    assert held.cost[0] == expected.fav_after_always


@pytest.mark.parametrize("rule", ["one_date", "two_date"])
def test_lasting_impairment_by_line(rule):
    for row in pd.read_csv(CASES / "alm/pdd_granularity.csv").to_dict("records"):
        low = row["cost"] - row["mv_0"] > 0.2 * row["cost"]
        held, terms = lines(row["mv_0"], row["cost"], row["pdd_0"], low)
        age(held, terms, 1 + row["return"])
        charge = steps.impair(held, 0.2, rule == "one_date", False)
        assert (held.market[0], row["pdd_0"] + charge) == pytest.approx(
            (row["expected_mv_1"], row[f"expected_pdd_1_{rule}_rule"])
        )


def test_the_impairment_is_reassessed_at_each_closing():
    held, terms = lines(700, 1000, 300, True)
    for growth, provision in ((1.1, 230), (1.2, 76), (0.5, 76), (1.0, 538), (3.0, 0)):
        age(held, terms, growth)
        steps.impair(held, 0.2, False, True)
        assert held.impairment[0] == pytest.approx(provision)


def test_liquidity_provision():
    given, expected = case("alm/rule_cases.csv", "made_pre")
    provision = given.opening_pre
    for year in range(1, 6):
        provision = steps.liquidity_provision(provision, getattr(given, f"net_loss_{year}"), given.n)
        assert provision == getattr(expected, f"pre_{year}")


def test_capitalisation_reserve():
    given, expected = case("alm/rule_cases.csv", "made_rc")
    reserve = given.opening_rc
    for year in range(1, 4):
        reserve, _, _ = allocation.capitalise(reserve, getattr(given, f"gain_{year}"), given.tax_rate, False)
        assert reserve == getattr(expected, f"rc_{year}")


def test_drift_within_bounds():
    given, expected = case("alm/drift_year1.csv", "bounds")
    names = ["cash", "fixed", "equity", "property", "other_bonds", "other_funds"]
    values, lower, upper = (
        np.array([getattr(given, f"{kind}_{name}") for name in names]) for kind in ("mv", "min", "max")
    )
    allocation.enforce_bounds(values, lower, upper, np.arange(4))
    assert list(values[:4]) == [getattr(expected, f"final_{name}") for name in names[:4]]
    assert (values[1] + values[4], values[2] + values[5]) == (expected.final_all_bonds, expected.final_all_equity)


def test_the_duration_gap_picks_the_band():
    given, expected = case("alm/rule_cases.csv", "made_duration_gap")
    rules = record(layout.RULES, short_from=1, short_to=5, long_from=10, long_to=20)
    wanted = given.s_liability_t + expected.gap.expected
    bands = [allocation.purchase_band(duration, wanted, rules) for duration in (given.s_asset_1, given.s_asset_2)]
    assert [{(1, 5): "short", (10, 20): "long"}[band] for band in bands] == [expected.band_1, expected.band_2]


@pytest.mark.parametrize("row", rows("per/reallocation_cases.csv"))
def test_reallocation(row):
    weights = {name: getattr(row, f"w_{name}") for name in ("cash", "bonds", "equity", "property")}
    _, _, assets, strategy = pack({}, {"investment.allocation.weights": weights, "accounting.capitalisation_tax": 0})
    assets.balances["cash"], assets.balances["capitalisation_reserve"] = (
        row.mv_cash + row.net_flow,
        row.cap_reserve_open,
    )
    block = assets.bonds[layout.TRADED]
    block[layout.FIXED_FLOW, 1], block[layout.FIXED_BOOK, 0] = row.mv_bonds, row.bv_bonds
    assets.lines.market[:2], assets.lines.cost[:2] = (
        (row.mv_equity, row.mv_property),
        (row.bv_equity, row.bv_property),
    )
    prices, (held, after, book, scratch) = np.ones(11), np.zeros((4, len(NAMES)))
    allocation.market_values(assets, layout.Prices(0, prices, prices[:1], 1.0), held)
    allocation.rebalance(assets, strategy, layout.Prices(0, prices, prices[:1], 1.0), 0.0, held, scratch)
    allocation.market_values(assets, layout.Prices(0, prices, prices[:1], 1.0), after)
    allocation.book_values(assets, 0, 1.0, book)
    assert (after - held)[1:4] == pytest.approx([row.trade_bonds, row.trade_equity, row.trade_property], rel=1e-9)
    assert book[1:4] == pytest.approx([row.bv_bonds_close, row.bv_equity_close, row.bv_property_close], rel=1e-9)
    closing = assets.balances[["capitalisation_reserve", "pending_income"]][0].tolist()
    assert closing == pytest.approx((row.cap_reserve_close, row.gains_to_income), rel=1e-9, abs=1e-9)
