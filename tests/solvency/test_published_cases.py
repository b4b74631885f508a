"""Aggregations whose results have been published."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from cantonal.alm import ProjectionParameters
from cantonal.solvency import GivenCharges, basic_scr, formulas
from cantonal.solvency.balance_sheet import balance_sheet, by_fund, net_assets
from cantonal.solvency.holdings import list_holdings
from cantonal.solvency.parameters import Tax
from cantonal.solvency.regime import load_regime
from cantonal.solvency.requirement import after_tax
from tests.alm.books import in_cash
from tests.solvency.insurers import FLAT
from tests.support import CASES

LAW = load_regime("2015")
EURO_FUND = pd.read_csv(CASES / "alm" / "scr_balance_sheet.csv")


def aggregated(**modules):
    return basic_scr(GivenCharges.model_validate(modules))


def case(name):
    """Its inputs, and its expected values with their tolerances."""
    rows = EURO_FUND[EURO_FUND["case"] == name].set_index("name")
    expected = rows[rows["role"] == "expected"]
    given = rows["value"][rows["role"] == "input"].to_dict()
    return given, {key: approx(row["value"], abs=row["tolerance"]) for key, row in expected.iterrows()}


@pytest.mark.parametrize("name", ["market_gross", "market_net"])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_the_market_matrix_follows_the_direction_of_rates(name, direction):
    given, expected = case(name)
    given[f"interest_{direction}"] = given.pop("rates")
    assert aggregated(market=given)["market"] == expected[f"market_{direction}_binding"]


def test_the_scr_adds_operational_risk_and_both_adjustments():
    given, expected = case("scr")
    others = {name: given[name] for name in ("default", "health")}
    bscr, net = (
        aggregated(market=given[f"market_{b}"], life=given[f"life_{b}"], **others)["bscr"] for b in ("gross", "net")
    )
    basic = formulas.basic_operational(LAW, given["earned_premiums"], given["earned_premiums"], given["bel"])
    operational = formulas.operational(LAW, bscr, basic, 0.0)
    adjustment = formulas.provisions_adjustment(bscr, net, given["fdb"])
    [steps] = after_tax([{"loss": bscr + operational + adjustment}], [-given["adj_dt"]], 0.2823, 0.0)
    found = {"bscr": bscr, "bscr_net": net, "adj_tp": adjustment, "operational": operational, "scr": steps["scr"]}
    assert found == expected


def test_deferred_taxes_are_netted_in_the_balance_sheet():
    given, expected = case("balance_sheet")
    equity = given["fav"] - given["pm"] - given["ppe"]
    book = in_cash({"reserve": given["pm"]}, own_funds=equity, sheet=[("profit_sharing_reserve", given["ppe"], 0)])
    book = replace(book, assets=book.assets.assign(market_value=given["mv"]))
    line = {"fund": "general", "business": "with_profits", "reserve": given["pm"]}
    line |= {"recoverables": 0.0, "statutory_recoverables": 0.0}
    provisions = pd.DataFrame(
        [line | {"best_estimate": given["bel_with_leakage"], "risk_margin": given["risk_margin"]}]
    )
    holdings = list_holdings(book, ProjectionParameters(), FLAT, "A")
    sheet = balance_sheet(book, holdings, provisions, Tax(rate=given["tax_rate"]))
    net_liability = expected["dtl"].expected - expected["dta"].expected
    assert by_fund(sheet, "deferred_tax_liabilities").sum() == approx(net_liability, abs=1)
    assert net_assets(sheet).sum() == expected["own_funds"]
    assert 100 * net_assets(sheet).sum() / given["scr"] == expected["ratio_pct"]


@pytest.mark.parametrize(
    "row", list(pd.read_csv(CASES / "canton" / "solvency_cases.csv").itertuples()), ids=lambda r: r.case
)
def test_the_modules_of_an_insurer_with_a_canton(row):
    market = {"interest_up": row.rate, "equity": row.equity, "property": row.property, "spread": row.spread}
    life = {name: getattr(row, name) for name in ("mortality", "longevity", "expense", "lapse")}
    result = aggregated(market=market, life=life)
    published = [row.exp_market, row.exp_life, row.exp_bscr]
    assert [result["market"], result["life"], result["bscr"]] == approx(published, abs=row.tol_meur)


@pytest.mark.parametrize(
    "row", list(pd.read_csv(CASES / "per" / "scr_aggregation.csv").itertuples()), ids=lambda r: r.case
)
def test_the_modules_of_a_per(row):
    given = {name: float(value) for name, value in (pair.split("=") for pair in row.inputs_meur.split(";"))}
    module, _, direction = row.case.partition("_")
    if direction:
        given[f"interest_{direction}"] = given.pop("interest")
        given = {"market": given}
    assert aggregated(**given)[module] == approx(row.expected_meur, abs=row.tolerance)
