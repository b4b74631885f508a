"""Funds, callables, hedges and business valued elsewhere in the SCR; the choice of the life shocks; the controls."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cantonal import esg
from cantonal.alm import ProjectionParameters, Stress
from cantonal.alm.hedges import simulated_values
from cantonal.market import Market
from cantonal.solvency import assess
from cantonal.solvency.controls import solvency_controls
from cantonal.solvency.formulas import LAPSES
from cantonal.solvency.notes import cautions, notes_on
from tests.alm.books import CURVE, DATE, MORTALITY, in_cash, real_book, wild
from tests.alm.test_investments import fund_of, option
from tests.alm.test_pooling import crowd
from tests.esg.markets import MARKET
from tests.solvency.insurers import BULLET, assessed, charges, holding, savings_value
from tests.solvency.test_templates import Close


def fall_in_assets(found, shock):
    return -found.losses.computed(shock, "assets_change")


def test_wrapping_equity_in_a_fund_leaves_its_fall_and_takes_away_its_concentration():
    direct = assessed(holding(in_cash({}), assets=[{"market_value": 500.0}]))
    wrapped = assessed(fund_of(("equity", 1.0, np.nan)))
    assert fall_in_assets(wrapped, "equity_type1") == approx(fall_in_assets(direct, "equity_type1")) == 195
    assert charges(direct)["concentration"] > 0 == charges(wrapped)["concentration"]


def test_a_fund_takes_the_shocks_of_its_contents_and_one_row_of_the_balance_sheet():
    book = fund_of(("equity", 0.2, np.nan), ("property", 0.3, np.nan), ("bonds", 0.5, 4.0))
    found = assessed(replace(book, look_through=book.look_through.assign(rating="BBB", currency=["USD", "EUR", "EUR"])))
    falls = [
        fall_in_assets(found, shock)
        for shock in ("equity_type1", "property", "spread", "currency_down:USD", "interest_up")
    ]
    assert falls == approx([39, 37.5, 25, 25, 250 * (1 - (1.02 / 1.0318) ** 4)])
    assert Close(found)("S.02.01", "R0180", "C0010") == 500


def test_a_fund_without_look_through_is_type_2_equity_and_is_named():
    found = assessed(holding(in_cash({}), assets=[{"id": "FCPR1", "class": "collective", "market_value": 100.0}]))
    assert fall_in_assets(found, "equity_type2") == approx(49)
    assert any("FCPR1" in note for note in notes_on(found))


@pytest.mark.parametrize(
    ("line", "fall"),
    [
        ({"maturity": 30.0, "market_value": 120.0}, 0.025 * 3),
        ({"maturity": 3.0, "perpetual": True, "market_value": 100.0}, 0.25 + 0.01 * (20 - 15)),
    ],
)
def test_a_callable_falls_to_its_final_duration_only_if_the_call_would_not_pay(line, fall):
    found = assessed(
        holding(in_cash({}), [{"rating": "BBB", "coupon": 0.05, "call_date": 3.0, "duration": 3.0} | line])
    )
    assert fall_in_assets(found, "spread") == approx(fall * line["market_value"])


def test_a_loan_has_a_bonds_spread_charge_and_a_row_of_its_own():
    found = assessed(holding(in_cash({}), [{"instrument": "loan", "duration": 5.0, "market_value": 80.0}]))
    assert (fall_in_assets(found, "spread"), Close(found)("S.02.01", "R0260", "C0010")) == approx((80 * 0.07, 80))


@pytest.fixture(scope="module")
def hedged():
    """An insurer with long bonds and equity, and with any one option bought out of its cash."""
    parameters = esg.EsgParameters(scenarios=64)
    scenarios = esg.simulate(esg.calibrate(MARKET, parameters), MARKET.curve, 12, parameters)
    book = holding(
        in_cash({}), [{"maturity": 30.0, "nominal": 2000.0, "market_value": 800.0}], [{"market_value": 300.0}]
    )

    def with_option(options=None):
        books = book
        if options is not None:
            value = simulated_values(options, scenarios, 12)[0]
            paid = {name: book.assets[name] - [value, 0] for name in ("book_value", "market_value")}
            books = replace(
                book,
                assets=book.assets.assign(**paid),
                derivatives=options.assign(book_value=value, market_value=value),
            )
        return assess(
            books, replace(MARKET, valuation_date=DATE), scenarios, MORTALITY, ProjectionParameters(horizon=12)
        )

    return with_option


def test_a_cap_lowers_the_loss_when_rates_rise_and_a_put_that_on_equity(hedged):
    bare = hedged()
    assert charges(hedged(option("cap", 0.03, 7.0, 10)))["interest_up"] < charges(bare)["interest_up"] - 10
    put = hedged(option("equity_put", 1.0, 2.0).assign(notional=300.0))
    assert 0 < fall_in_assets(put, "equity_type1") < 0.5 * fall_in_assets(bare, "equity_type1")


def test_an_option_less_its_collateral_is_a_type_1_exposure():
    def default(collateral):
        book = replace(
            in_cash({"reserve": 0.0, "unit_linked": 10.0, "loading": 0.01}),
            balance_sheet=in_cash({}, own_funds=100).balance_sheet,
        )
        found = assessed(
            replace(book, derivatives=option("cap", 0.05, 3.0, market_value=100.0).assign(collateral=collateral))
        )
        return charges(found, "gross")["default_type1"]

    assert [default(60.0), default(150.0)] == approx([3 * 40 * np.sqrt(0.0005 * 0.9995), 0])


GIVEN = {"statutory_provisions": 500, "statutory_reinsurance": 100, "best_estimate": 400, "risk_margin": 20}
GIVEN |= {"reinsurance_recoverables": 80, "mortality": 30, "health": 12, "default_type1": 3, "interest_down": 9}
GIVEN |= {"earned_premiums": 900, "capital_at_risk": 1e5}


@pytest.mark.parametrize(
    ("line", "best_estimate", "recoverables"), [("other_life", "R0670", "R0330"), ("health", "R0630", "R0320")]
)
def test_business_valued_elsewhere_joins_the_balance_sheet_the_scr_and_the_mcr(line, best_estimate, recoverables):
    book = in_cash({}, own_funds=100)
    other = pd.DataFrame({"business": "Protection", "line": line, "item": list(GIVEN), "amount": list(GIVEN.values())})
    whole = replace(book, assets=book.assets.assign(book_value=1500.0, market_value=1500.0), other_business=other)
    alone, found = (assessed(each, {"tax.rate": 0}) for each in (book, whole))
    assert found.base.best_estimate == approx(savings_value(0.0))
    assert found.figures()["risk_margin"] == approx(alone.figures()["risk_margin"] + 20)
    assert found.figures()["own_funds"] == approx(alone.figures()["own_funds"] + 400 + 80 - 420)
    for basis in ("gross", "net"):
        added = charges(found, basis) - charges(alone, basis)
        assert added[["mortality", "health", "interest_down"]].tolist() == approx([30, 12, 9])
        assert added["default_type1"] == approx(3 + charges(alone, basis)["default_type1"] * 4 / 11)
    assert found.figures()["operational"] == approx(0.04 * 900)
    assert found.details["mcr_linear"] - alone.details["mcr_linear"] == approx(0.021 * 320 + 0.0007 * 1e5)
    cell, before = Close(found), Close(alone)
    assert cell("S.02.01", best_estimate, "C0010") - before("S.02.01", best_estimate, "C0010") == approx(400)
    assert [cell("S.02.01", recoverables, column) for column in ("C0010", "C0020")] == [80, 100]
    assert cell("S.02.01", "R1000", "C0020") == approx(100)


def test_unit_linked_premiums_of_other_business_bear_no_operational_risk():
    lines = {"business": ["P", "U"], "line": ["other_life", "unit_linked"], "amount": [150.0, 900.0]}
    book = replace(in_cash({}, own_funds=100), other_business=pd.DataFrame(lines | {"item": "earned_premiums"}))
    assert assessed(book).figures()["operational"] == approx(0.04 * 150)


def test_the_assets_that_back_other_business_absorb_nothing_and_give_policyholders_nothing():
    book = holding(in_cash({}, own_funds=100), assets=[{"market_value": 300.0}])
    doubled = book.assets.assign(**{name: 2 * book.assets[name] for name in ("book_value", "market_value")})
    other = pd.DataFrame(
        {"business": "P", "line": "other_life", "item": ["statutory_provisions", "best_estimate"], "amount": 1400.0}
    )
    alone, found = (
        assessed(each, projection={"crediting.enabled": True})
        for each in (book, replace(book, assets=doubled, other_business=other))
    )
    assert found.base.fdb == approx(alone.base.fdb)
    assert charges(found)["equity"] == approx(charges(alone)["equity"] + 300 * 0.39)


def test_only_contracts_with_a_right_of_surrender_have_a_surrender_value():
    points = [{}, {"product": "madelin"}, {"product": "per"}, {"product": "per", "compartment": 3}]
    assert Close(assessed(in_cash(*points)))("S.12.01", "R0300", "C0150") == 2000


def test_the_benefits_total_takes_in_with_profits_business():
    cell = Close(assessed(in_cash({"unit_linked": 500.0}), projection={"crediting.enabled": True}))
    assert cell("S.12.01", "R0230", "C0150") == approx(cell("S.12.01", "R0230 R0240 R0250", "C0020 C0030"))


def on_paths(book, seed=5, count=6):
    return assess(
        book, Market(DATE, CURVE, CURVE), wild(seed, count, 25, 0.3), MORTALITY, ProjectionParameters(horizon=25)
    )


def test_each_lapse_charge_is_at_least_that_of_a_simpler_choice():
    book = in_cash(
        *(
            {"guaranteed_rate": rate, "loading": 0.008, "age": age}
            for rate in (0, 0.01, 0.045)
            for age in range(40, 47)
        ),
        own_funds=900,
    )
    found = assessed(book, projection={"crediting.enabled": True, "horizon": 30})
    assert len(found.selection.groups.table) == 3
    low = (book.model_points["guaranteed_rate"] < 0.025).to_numpy()
    for chosen in (low, ~low, low | ~low):
        stresses = (
            Stress(lapse_factor=1 + 0.5 * chosen),
            Stress(lapse_factor=1 - 0.5 * chosen),
            Stress(mass_lapse=0.4 * chosen),
        )
        for shock, stress in zip(LAPSES, stresses, strict=True):
            assert charges(found)[shock] >= found.valuation.run(stress).best_estimate - found.base.best_estimate - 1e-9


def test_splitting_a_product_in_two_moves_no_solvency_figure():
    book = crowd(2, 4)
    points = book.model_points
    renamed = points["product"].mask((points["product"] == "per") & (points.index % 5 < 2), "Other")
    products = pd.concat([book.products, pd.DataFrame({"name": ["Other"], "kind": "per"})])
    split = replace(book, model_points=points.assign(product=renamed), products=products)
    assert (renamed == "Other").any()
    assert on_paths(split).details == approx(on_paths(book).details, rel=1e-9)


def test_the_balance_sheet_of_a_real_book_ties_to_its_projection_and_to_its_templates():
    found = on_paths(real_book(4))
    checked, cell = solvency_controls(found), Close(found)
    assert checked["passed"][checked["blocking"]].tolist() == [True] * 3
    assert cell("S.02.01", "R1000", "C0010") == approx(found.figures()["excess_of_assets"])
    assert cell("S.02.01", "R0600 R0690", "C0010") == approx(cell("S.12.01", "R0200", "C0150"))


def flagged(found):
    return " ".join(cautions(found, solvency_controls(found)))


def test_the_first_page_says_what_the_ratio_cannot_be_relied_on_for():
    book = holding(in_cash({}, sheet=[("profit_sharing_reserve", 50, 2024)]), assets=[{"market_value": 300.0}])
    flat = {"own_funds.surplus_funds": "flat", "equity.symmetric_adjustment": 0.01}
    assert "symmetric adjustment" in flagged(assessed(book))
    assert flagged(assessed(book, {"equity.symmetric_adjustment": 0.0})) == ""
    assert ("indicative" in flagged(assessed(book, flat)), assessed(book, flat).indicative) == (True, True)
    assert not assessed(replace(book, valuation_date=date(2019, 12, 31)), flat).indicative
    prices = holding(in_cash({}), [{"book_value": 5000.0, "nominal": 5000.0, "market_value": 98.0}])
    assert all(words in flagged(assessed(prices, **BULLET)) for words in ("far outside the usual range", "book value"))


def test_a_rerun_against_the_sign_that_was_predicted_is_flagged():
    found = assessed(in_cash({}))
    wrong = replace(found, losses=replace(found.losses, changes=-found.losses.changes), holdings=found.holdings)
    assert "The shock lapse_up was put on" in flagged(wrong)


@pytest.mark.slow
def test_the_ratios_standard_error_is_its_spread_between_seeds():
    book = holding(in_cash({"guaranteed_rate": 0.015, "loading": 0.006}), assets=[{"market_value": 150.0}])
    generator, market = esg.calibrate(MARKET, esg.EsgParameters()), replace(MARKET, valuation_date=DATE)
    draws = (
        esg.simulate(generator, MARKET.curve, 20, esg.EsgParameters(scenarios=64, seed=seed)) for seed in range(16)
    )
    runs = [assess(book, market, each, MORTALITY, ProjectionParameters(horizon=20)) for each in draws]
    spread = np.std([each.figures()["solvency_ratio"] for each in runs], ddof=1)
    assert 0.6 < np.mean([each.solvency_ratio_stderr for each in runs]) / spread < 2.5
