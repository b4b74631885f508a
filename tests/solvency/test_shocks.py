"""The sub-modules that rerun the projection, against closed forms."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cantonal.alm import Stress
from cantonal.market import Curve
from tests.alm.books import for_products, in_cash
from tests.solvency.insurers import (
    ANNUITY,
    BULLET,
    HORIZON,
    LAPSE,
    Q,
    annuity_value,
    assessed,
    charges,
    holding,
    savings_value,
    varied,
)

CHEAP, DEAR = {"guaranteed_rate": 0.0}, {"guaranteed_rate": 0.04}
"""The insurer earns 2%: it wants to keep the first contract, and to lose the second."""


@pytest.fixture(scope="module")
def opposites():
    return charges(assessed(in_cash(CHEAP, DEAR)))


@pytest.mark.parametrize(
    ("risk", "guarantee", "shock"),
    [
        ("mortality", 0.0, {"q": 1.15 * Q}),
        ("longevity", 0.04, {"q": 0.8 * Q}),
        ("catastrophe", 0.0, {"first_q": Q + 0.0015}),
        ("lapse_up", 0.0, {"lapse": 1.5 * LAPSE}),
        ("lapse_down", 0.04, {"lapse": 0.5 * LAPSE}),
    ],
)
def test_a_gain_on_one_model_point_never_hides_a_loss_on_another(opposites, risk, guarantee, shock):
    assert savings_value(0.04 - guarantee, **shock) < savings_value(0.04 - guarantee)
    assert opposites[risk] == approx(savings_value(guarantee, **shock) - savings_value(guarantee))


def test_a_mass_lapse_takes_40_percent_of_the_contracts_worth_keeping(opposites):
    assert opposites["lapse_mass"] == approx(0.4 * (1000 - savings_value(0.0)))
    assert opposites["lapse"] == opposites[["lapse_up", "lapse_down", "lapse_mass"]].max()


def test_a_mass_lapse_takes_70_percent_of_group_pension_funds():
    book = in_cash({"product": "article83", "age": 30})
    found = assessed(book, {"life.group_pension_products": ["article83"]})
    assert charges(found)["lapse_mass"] == approx(0.7 * (1000 - savings_value(0.0)))


def test_a_mass_lapse_stops_the_premiums_where_that_costs_more_than_a_surrender():
    terms = {"products.savings.premium_loading": 0.5}
    found = assessed(in_cash(DEAR | {"premium": 5.0}), projection=terms)
    assert charges(found)["lapse_mass"] == approx(0.4 * (savings_value(0.04) - found.base.best_estimate))
    assert charges(found)["lapse_mass"] > 0


def test_lapses_fall_by_20_points_at_most():
    found = assessed(in_cash(DEAR), projection=for_products("lapses", (0.6,)))
    assert charges(found)["lapse_down"] == approx(savings_value(0.04, lapse=0.4) - savings_value(0.04, lapse=0.6))


def test_a_book_of_annuities_has_longevity_and_revision_risk_but_no_mortality_or_lapse_risk():
    found = assessed(in_cash(ANNUITY), {"life.revisable_annuities": True})
    net, losses = charges(found), found.losses.table.set_index("shock")
    assert net["longevity"] == approx(annuity_value(0.8 * Q) - annuity_value())
    assert net["revision"] == approx(0.03 * annuity_value())
    assert not net[["mortality", "catastrophe", "lapse", "disability"]].any()
    assert not losses["rerun"][["mortality", "catastrophe", "lapse_up", "lapse_mass", "equity_type1", "spread"]].any()


def test_annuities_that_share_profits_have_no_mortality_charge_either():
    found = assessed(in_cash(ANNUITY, ANNUITY | {"age": 60}, own_funds=100), projection={"crediting.enabled": True})
    assert found.figures()["fdb"] > 0
    assert charges(found)["mortality"] == charges(found, "gross")["mortality"] == 0


def test_expenses_rise_by_10_percent_and_by_a_point_a_year():
    found = assessed(in_cash({}), projection={"products.savings.per_policy": 2.0})
    kept = (1 - Q) * (1 - LAPSE)
    by_hand = sum(20 * (kept / 1.02) ** t * (1.1 * 1.01**t - 1) for t in range(1, HORIZON + 1))
    assert charges(found)["expense"] == approx(by_hand)


@pytest.mark.parametrize(
    ("regime", "up", "down"),
    [
        ("2015", (0.031, 0.03), (0.02 * 0.54, 0.02 * 0.69)),
        ("2027", (0.029 + 0.0158, 0.026 + 0.0105), (0.012 - 0.0071, 0.012 - 0.0061)),
        ("qis4", (0.02 * 1.56, 0.02 * 1.42), (0.02 * 0.6, 0.02 * 0.66)),
    ],
)
def test_rates_move_a_five_year_liability_and_a_ten_year_bond(regime, up, down):
    book = holding(in_cash({}), [{"market_value": 80.0}])
    found = assessed(book, {"regime": regime}, **BULLET)
    signed = found.losses.table.set_index("shock")["net"]
    for shock, (five, ten) in (("interest_up", up), ("interest_down", down)):
        assert signed[shock] == approx(1000 * ((1 + five) ** -5 - 1.02**-5) - 80 * ((1.02 / (1 + ten)) ** 10 - 1))
    assert (charges(found)["interest_up"], charges(found)["interest"]) == (0, signed["interest_down"])


def test_the_volatility_adjustment_is_not_shocked():
    found = assessed(in_cash({}), adjustment=0.002, **BULLET)
    assert charges(found)["interest"] == approx(1000 * ((1.0108 + 0.002) ** -5 - 1.022**-5))


def test_qis5_discounts_with_75_percent_of_the_illiquidity_premium_and_shocks_it():
    found = assessed(in_cash({}), {"regime": "qis5"}, adjustment=0.002, **BULLET)
    premium = 0.75 * 0.0053
    assert found.figures()["best_estimate"] == approx(1000 * (1.02 + premium) ** -5)
    assert charges(found)["illiquidity"] == approx(1000 * ((1.02 + 0.35 * premium) ** -5 - (1.02 + premium) ** -5))
    assert found.curves.valuation.spot([15, 17, 20]) == approx(0.02 + premium * np.array([1, 0.6, 0]))


def test_asset_shocks_and_their_aggregation_without_profit_sharing():
    assets = [
        {"market_value": 100.0, "currency": "USD"},
        {"market_value": 50.0, "equity_type": "2", "currency": "GBP"},
        {"market_value": 10.0, "equity_type": "infrastructure"},
        {"market_value": 200.0, "class": "property"},
        {"market_value": 30.0, "class": "bond_fund", "duration": 4.0, "rating": "BBB"},
        {"market_value": -8.0, "class": "cash", "currency": "CHF"},
    ]
    book = holding(in_cash({}), [{"market_value": 80.0, "duration": 9.0}], assets)
    net = charges(assessed(book, {"equity.symmetric_adjustment": -0.04}))
    first, second = 35, 50 * 0.45 + 10 * (0.3 - 0.77 * 0.04)
    assert net["equity"] == approx(np.sqrt(first**2 + 1.5 * first * second + second**2))
    assert net[["property", "spread", "currency"]].tolist() == approx([50, 80 * 0.098 + 3, 25 + 12.5 + 2])
    vector = net[["interest", "equity", "property", "spread", "currency"]].to_numpy()
    matrix = [[4, 2, 2, 2, 1], [2, 4, 3, 3, 1], [2, 3, 4, 2, 1], [2, 3, 2, 4, 1], [1, 1, 1, 1, 4]]
    assert net["market"] == approx(np.sqrt(vector @ matrix @ vector / 4 + net["concentration"] ** 2))


def test_a_fall_in_units_costs_the_insurer_its_share_of_the_loadings():
    found = assessed(in_cash({"reserve": 0.0, "unit_linked": 1000.0, "loading": 0.01}), **BULLET)
    loadings = 1000 * (1 - 0.99**5)
    expected = loadings * np.array([0.55 * 0.39, 0.1 * 0.25, 0.35 * 0.07])
    assert charges(found)[["equity", "property", "spread"]].tolist() == approx(expected)


def test_a_book_with_no_profit_sharing_has_net_equal_to_gross():
    found = varied(projection={"crediting.enabled": False})
    assert found.charges["net"].tolist() == approx(found.charges["gross"].tolist(), abs=1e-6)
    assert (found.figures()["fdb"], found.figures()["provisions_adjustment"]) == approx((0, 0), abs=1e-6)


def test_profit_sharing_absorbs_part_of_a_default():
    found = assessed(in_cash({}, own_funds=100), projection={"crediting.enabled": True}, curve=Curve.flat(0.1))
    gross = 5 * 1100 * np.sqrt(0.005 * 0.995)
    assert charges(found, "gross")["default"] == approx(gross)
    assert 0 < charges(found)["default"] < gross


def test_a_groups_effect_is_that_on_the_whole_fund_when_it_alone_is_shocked():
    found = assessed(in_cash({}, DEAR, {"age": 60}, own_funds=100), projection={"crediting.enabled": True})
    for point, effect in enumerate(found.selection.effects["lapse_up"]):
        alone = found.valuation.run(Stress(lapse_factor=np.where(np.arange(3) == point, 1.5, 1)))
        assert effect == approx(alone.best_estimate - found.base.best_estimate)


def test_a_model_point_with_given_flows_has_lapse_risk_but_no_mortality_risk():
    flows = pd.DataFrame({"id": "p0", "year": [2, 4], "benefits": [400.0, 600.0]})
    net = charges(assessed(in_cash({}, cash_flows=flows)))
    assert net["mortality"] == net["longevity"] == 0
    assert net["lapse_up"] > 0


@pytest.mark.parametrize(("day", "regime"), [(date(2027, 1, 29), "2015"), (date(2027, 1, 30), "2027")])
def test_the_regime_follows_the_valuation_date(day, regime):
    assert assessed(replace(in_cash({}), valuation_date=day)).figures()["regime"] == regime
