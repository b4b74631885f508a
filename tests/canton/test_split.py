from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from cantonal.alm import ProjectionParameters, project
from cantonal.canton import CantonParameters, allocation_key, split_by_key, split_canton, target_balance_sheet
from cantonal.canton.statements import bond_schedules
from cantonal.errors import InputError, ModelCheckError
from cantonal.esg import EsgParameters, calibrate, simulate
from cantonal.market import Market
from tests.canton.books import CURVE, invented_insurer
from tests.support import CASES, SAMPLE_DATE

QUICK = CantonParameters().changed({"key": "statutory", "bonds.search.population": 2, "bonds.search.generations": 1})
TABLES = ("model_points", "bonds", "assets", "balance_sheet")
OPTIONAL_ITEMS = {
    "subordinated_debt": 0.02,
    "liquidity_provision": 0.004,
    "other_assets": 0.01,
    "other_liabilities": 0.02,
}


def split(portfolio, changes=None):
    """With no quotes and no mortality, so that any projection would fail."""
    return split_canton(portfolio, Market(SAMPLE_DATE, CURVE, CURVE), None, None, QUICK.changed(changes or {}))


def total(portfolio, table, column, fund=None, **where):
    rows = getattr(portfolio, table)
    for name, value in ({"fund": fund} if fund else {}).items() | where.items():
        rows = rows[rows[name] == value]
    return rows[column].sum()


def with_funds(portfolio, **funds):
    """`funds` gives, for a table, the fund of some rows by position."""
    tables = {name: getattr(portfolio, name) for name in funds}
    return replace(
        portfolio,
        **{name: rows.assign(fund=[funds[name].get(k, "") for k in rows.index]) for name, rows in tables.items()},
    )


def assert_sound(company, placed):
    """Every line has a fund and an id of its own, each fund balances, and the funds add up to the company."""
    assert all((getattr(placed, name)["fund"] != "").all() for name in TABLES)
    assert placed.bonds["id"].is_unique and placed.assets["id"].is_unique
    assert (placed.bonds[["nominal", "book_value", "market_value"]] > 0).all(axis=None)
    assert (placed.assets[["book_value", "market_value"]] >= 0).all(axis=None)
    for fund in placed.funds:
        held = sum(total(placed, name, "book_value", fund) for name in ("bonds", "assets"))
        owed = total(placed, "model_points", "reserve", fund) + total(placed, "balance_sheet", "amount", fund)
        assert held == pytest.approx(owed - 2 * placed.item("other_assets", fund), abs=0.005, rel=0)
    for name, key, columns in (
        ("bonds", "id", ["nominal", "book_value", "market_value"]),
        ("assets", "id", ["book_value", "market_value", "impairment"]),
        ("balance_sheet", "item", ["amount"]),
    ):
        before, after = (getattr(each, name) for each in (company, placed))
        before, after = (rows.groupby(rows[key].str.split("/").str[0])[columns].sum() for rows in (before, after))
        np.testing.assert_allclose(after.to_numpy(float), before.to_numpy(float), atol=1e-4, rtol=0)


@pytest.fixture(scope="module")
def published():
    table = pd.read_csv(CASES / "canton" / "target_balance_sheet.csv").set_index("item")
    assets = table[table["side"] == "asset"]
    company = pd.DataFrame(
        {"book_value": assets["company_book"], "market_value": assets.eval("company_book + company_gain")}
    )
    key = 86 / 825.6
    return (
        table,
        company,
        (80 + key * (12.5 + 21.9), key),
        {"bonds": 0.7, "equities": 0.1, "property": 0.15, "cash": 0.05},
    )


def test_the_published_target_balance_sheet_is_reproduced(published):
    table, company, terms, allocation = published
    target = target_balance_sheet(company, *terms, "gains_by_value", allocation)
    np.testing.assert_allclose(target["book_value"], table["exp_canton_book"][:4], atol=0.1)
    np.testing.assert_allclose(target.eval("market_value - book_value"), table["exp_canton_gain"][:4], atol=0.1)
    assert target["market_value"]["bonds"] / company["market_value"]["bonds"] == pytest.approx(0.1131, abs=0.0002)


def test_gains_by_key_meets_both_the_key_and_the_allocation(published):
    table, company, (liabilities, key), allocation = published
    target = target_balance_sheet(company, liabilities, key, "gains_by_key", allocation)
    np.testing.assert_allclose(target.eval("market_value - book_value"), key * table["company_gain"][:4])
    np.testing.assert_allclose(target["market_value"] / target["market_value"].sum(), list(allocation.values()))
    assert target["book_value"].sum() == pytest.approx(liabilities)


@settings(max_examples=30, phases=[Phase.generate])
@given(
    bonds=st.sampled_from([0, 1, 2, 3, 8, 25]),
    pension_share=st.sampled_from([0.001, 0.1, 0.5, 0.95, 1.0]),
    cash=st.booleans(),
    others=st.booleans(),
    items=st.sampled_from([None, OPTIONAL_ITEMS]),
    market_yield=st.sampled_from([0.025, 0.045]),
    seed=st.integers(0, 99),
    changes=st.sampled_from([{}, {"recipe": "gains_by_value"}, {"equity": "whole_lines", "property": "pro_rata"}]),
)
def test_any_small_book_closes_and_adds_up(bonds, pension_share, cash, others, items, market_yield, seed, changes):
    cash = cash or not (bonds or others)
    company = invented_insurer(bonds, pension_share, cash, others, items, seed, market_yield)
    assert_sound(company, split(company, changes).portfolio)


@pytest.mark.parametrize(
    "book", [{}, {"cash": False}, {"cash": False, "others": False}, {"market_yield": 0.045}, {"pension_share": 1.0}]
)
def test_a_large_book_meets_its_targets_with_whole_lines(book):
    company = invented_insurer(1000, **book)
    result = split(company)
    assert_sound(company, result.portfolio)
    assert result.worst_gap < 1e-3
    assert len(result.portfolio.bonds) - 1000 <= ("others" in book)  # with bonds alone, one is cut to balance the funds


def test_the_canton_takes_its_key_of_reserves_and_gains_and_no_own_funds():
    company = invented_insurer(1000, items=OPTIONAL_ITEMS)
    placed = split_by_key(company, CURVE, 0.17, QUICK.changed({"bonds.split": 1})).portfolio
    for item in ("profit_sharing_reserve", "capitalisation_reserve", "liquidity_provision"):
        assert placed.item(item, "per") == pytest.approx(0.17 * company.item(item), abs=0.005)
    assert [placed.item(item, "per") for item in ("own_funds", "subordinated_debt", "other_assets")] == [0, 0, 0]
    for table, where in (("bonds", {}), ("assets", {"class": "equity"}), ("assets", {"class": "property"})):
        market, book = (
            np.array([total(placed, table, column, fund, **where) for fund in ("per", None)])
            for column in ("market_value", "book_value")
        )
        assert (market - book)[0] / (market - book)[1] == pytest.approx(0.17, rel=1e-3)
        assert market[0] / placed.market_value("per") == pytest.approx(market[1] / company.market_value(), rel=0.02)


def test_equity_and_property_go_as_the_user_says():
    company = invented_insurer(0)
    moved = split(company, {"equity": "whole_lines", "property": "pro_rata"}).transfers.groupby("class")["fraction"]
    assert set(moved.get_group("equity")) == {1.0}
    assert moved.size()["property"] == 12 and np.ptp(moved.get_group("property")) == 0


def test_a_book_with_no_pension_business_needs_no_canton():
    result = split(invented_insurer(pension_share=0), {"key": "best_estimate"})
    assert (result.status, result.key, result.worst_gap, result.portfolio.funds) == ("none", 0, 0, ["general"])


def test_with_pensions_alone_the_canton_takes_the_whole_profit_sharing_reserve():
    company = invented_insurer(pension_share=1)
    placed = split_by_key(company, CURVE, 0.8, QUICK).portfolio
    assert placed.item("profit_sharing_reserve", "per") == company.item("profit_sharing_reserve")


def test_a_placed_portfolio_passes_through_with_no_projection():
    placed = split(invented_insurer()).portfolio
    blanked = replace(placed, **{name: getattr(placed, name).replace({"fund": {"general": ""}}) for name in TABLES})
    for inputs in (placed, blanked):
        again = split(inputs, {"key": "best_estimate"})
        assert again.status == "given"
        for name in TABLES:
            pd.testing.assert_frame_equal(getattr(again.portfolio, name), getattr(placed, name))


def test_a_new_line_goes_to_the_fund_that_it_balances():
    placed = split(invented_insurer(200)).portfolio
    unknown = placed.bonds.index == (placed.bonds["fund"] == "per").idxmax()
    again = split(replace(placed, bonds=placed.bonds.assign(fund=placed.bonds["fund"].mask(unknown, ""))))
    pd.testing.assert_frame_equal(again.portfolio.bonds, placed.bonds)


def test_lines_that_have_a_fund_or_a_bar_stay_there():
    company = with_funds(
        invented_insurer(200),
        bonds={0: "per", 1: "general"},
        assets={0: "per", 1: "general"},
        balance_sheet={1: "general"},
    )
    placed = split(company, {"barred_from_canton": ["B00002", "P0"], "barred_from_general": ["B00003"]}).portfolio
    assert_sound(company, placed)
    assert placed.bonds["fund"][:4].tolist() == ["per", "general", "general", "per"]
    lines = placed.assets[placed.assets["id"].str.fullmatch("(E0|E1|P0)(/per)?")]
    assert lines["fund"].tolist() == ["per", "general", "general"]
    assert placed.item("capitalisation_reserve", "per") == 0


def test_a_third_fund_is_left_alone_and_must_balance():
    company = invented_insurer()
    point = company.model_points[1:].assign(id="X", reserve=1e6, fund="other")
    company = replace(company, model_points=pd.concat([company.model_points, point]))
    with pytest.raises(InputError, match="the fund other is out of balance by -1,000,000"):
        split(company)
    cash = company.assets[-1:].assign(id="X", book_value=1e6, market_value=1e6, fund="other")
    company = replace(company, assets=pd.concat([company.assets, cash]))
    result = split(company)
    assert_sound(company, result.portfolio)
    assert (result.portfolio.market_value("other"), result.key) == (1e6, pytest.approx(0.2))


def test_a_cut_line_never_takes_an_id_in_use():
    company = invented_insurer(0)
    company = replace(company, assets=company.assets.replace({"id": {"E1": "E0/per"}}))
    assert_sound(company, split(company).portfolio)


def test_past_the_tolerance_the_split_stops_and_names_the_target():
    company = invented_insurer(200)
    company = replace(company, bonds=company.bonds.assign(duration=8.0))
    with pytest.raises(ModelCheckError, match="binds is duration"):
        split(company)
    assert "binds is duration" in split(company, {"tolerance": 0.25}).warnings[0][0]


def test_a_small_book_is_cut_with_a_warning_unless_the_user_forbids_it():
    result = split(invented_insurer(3))
    assert "too few bonds" in result.warnings[0][0] and result.worst_gap < 0.05
    with pytest.raises(ModelCheckError):
        split(invented_insurer(3), {"small_book": {"lines": 0, "lines_in_fund": 0}})


def test_a_canton_that_cannot_be_covered_is_refused():
    company = with_funds(invented_insurer(others=False), bonds=dict.fromkeys(range(12), "general"))
    with pytest.raises(InputError, match="too many lines are placed or barred"):
        split(company)


def test_schedules_hold_every_coupon_and_redemption():
    bonds = pd.DataFrame({"maturity": [0.5, 3.0], "nominal": [100.0, 200.0], "coupon": [0.02, 0.05]})
    bonds = bonds.assign(frequency=[1, 2], call_date=np.nan)
    flows = bond_schedules(bonds, np.array([1.0, 0.25])).set_index(["fund", "year"]).sum(axis=1)
    assert flows["per"].tolist() == [104.5, 2.5, 52.5]
    assert flows["general"].tolist() == [7.5, 7.5, 157.5]


def test_the_key_is_the_cantons_share_of_best_estimate_and_shareholder_value(sample):
    parameters = CantonParameters(scenarios=64, horizon=20)
    draws, company = EsgParameters(scenarios=64, seed=parameters.seed), sample.unsplit
    scenarios = simulate(calibrate(sample.market, draws), sample.market.curve, 20, draws)
    run = project(company, scenarios, sample.mortality, ProjectionParameters(horizon=20))
    pensions = run.lines.query("product in ('per', 'madelin', 'article83') and line != 'unit_linked'")
    euro_assets = run.best_estimate + run.pvfp - company.model_points["unit_linked"].sum()

    def key(portfolio):
        return allocation_key(portfolio, sample.market, sample.mortality, ProjectionParameters(), parameters)

    assert key(company) == pytest.approx(pensions["best_estimate"].sum() / euro_assets, rel=1e-4)
    rows = company.model_points.index
    halves = [key(with_funds(company, model_points=dict.fromkeys(rows[k::2], "general"))) for k in (0, 1)]
    assert sum(halves) == pytest.approx(key(company)) and min(halves) > 0
