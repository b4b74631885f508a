"""A custodian's bonds, funds and hedges. The data written here are invented."""

import shutil

import openpyxl
import pandas as pd
import pytest

from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio
from tests.inputs.books import assert_kept, faults, places
from tests.support import SAMPLE_DATE, shared

HOLDINGS = {
    "bonds": "ISIN;Notation;Coupon;Échéance;Nominal;VNC;VM;Coupon couru;Fréquence;Date de call;Type de coupon;Pays;"
    "Instrument\n"
    "A;AA;0,02;30/09/2030;200;195;190;5;semestriel;;;Allemagne;\n"
    "P;BBB;0,05;perpétuelle;200;200;210;;1;30/09/2028;;United Kingdom;obligation\n"
    "A;AA;0,02;30/09/2030;200;185;190;5;2;;fixe;DEU;\n"
    "Z;NR;0;30/09/2035;300;200;210;;0;;zéro coupon;;prêt\n",
    "assets": "id,class,book_value,market_value\nFR0010000001,SICAV,200,220\n",
    "look_through": "holding,class,weight,duration\nFR0010000001,actions,0.396,\nFR0010000001,obligations,0.594,4\n",
    "derivatives": "id,kind,notional,strike,start,maturity,tenor,book_value,market_value,counterparty,rating\n"
    "C,cap,1000,4%,2026-09-30,2032-09-30,,6,7,Bank,A\n"
    "S,swaption receveuse,500,0.025,,5,10,4,3,Bank,A\n",
}
WITH_TPT = HOLDINGS | {"look_through": "holding,class,weight\n"}


def test_an_inventory_is_read_as_it_comes(read, tmp_path):
    portfolio, _ = read(**HOLDINGS)
    columns = ["id", "security", "book_value", "market_value", "maturity", "call_date", "perpetual", "frequency"]
    assert portfolio.bonds[[*columns, "country", "instrument"]].fillna(-1).to_numpy().tolist() == [
        ["A", "A", 200, 195, 5, -1, False, 2, "DE", "bond"],
        ["P", "", 200, 210, 3, 3, True, 1, "GB", "bond"],
        ["A#2", "A", 190, 195, 5, -1, False, 2, "DE", "bond"],
        ["Z", "", 200, 210, 10, -1, False, 1, "", "loan"],
    ]
    assert portfolio.look_through["weight"].tolist() == pytest.approx([0.4, 0.6], abs=1e-15)
    assert portfolio.derivatives[["start", "maturity", "tenor"]].to_numpy().tolist() == [[1, 7, 1], [0, 5, 10]]
    assert_kept(portfolio, tmp_path / "kept")


@pytest.mark.parametrize(
    ("table", "old", "new", "place", "words"),
    [
        ("bonds", "30/09/2028", "", (3, "call_date"), "a perpetual needs"),
        ("bonds", "30/09/2028", "30/09/2024", (3, "call_date"), "still to come"),
        ("bonds", "0;;zéro", "0;30/09/2036;zéro", (5, "call_date"), "after the maturity"),
        ("bonds", "NR;0;", "NR;0,01;", (5, "coupon"), "zero coupon"),
        ("bonds", "Allemagne", "Atlantide", (2, "country"), "not a country"),
        ("look_through", "0.396", "0.3", (2, "weight"), "add up to 89.40%"),
        ("look_through", "0.594,4", "0.594,", (3, "duration"), "need a duration"),
        ("look_through", "0.594,4", "0.594,4\nX,cash,1,", (4, "holding"), "collective line"),
        ("derivatives", "cap,1000", "cap,-1000", (2, "notional"), "sold"),
        ("derivatives", "6,7", "6,-7", (2, "market_value"), "sold"),
        ("derivatives", "4%", "1.5", (2, "strike"), "per cent"),
        ("derivatives", "5,10", "5,", (3, "tenor"), "tenor"),
        ("derivatives", ",5,10", ",2025-01-31,10", (3, "maturity"), "expired"),
    ],
)
def test_a_fault_of_an_investment_is_placed_and_brings_no_other(read, table, old, new, place, words):
    found = faults(read, **HOLDINGS | {table: HOLDINGS[table].replace(old, new)})
    assert places(found) == [(f"{table}.csv", *place)]
    assert words in found[0].cause


def test_a_tpt_gives_the_rows_of_its_contents(read, tmp_path):
    duration = sum(1.015**-year for year in range(1, 5)) + (1.015**-4 - 1.015 ** -(4 + 237 / 365)) / 0.015
    rows = (
        "holding,class,weight,duration,issuer,issuer_type\n"
        f"FR0010000001,bonds,0.5,{duration},French Republic,sovereign\n"
        "FR0010000001,equity,0.3,,SAP SE,\nFR0010000001,cash,0.2,,Demo Custodian Bank,\n"
    )
    plain, _ = read(**HOLDINGS | {"look_through": rows})
    shutil.copyfile(shared("data/tpt/01_clean.xlsx"), tmp_path / "manager.xlsx")
    assert "too: keep one" in faults(read, **HOLDINGS)[0].cause
    pd.testing.assert_frame_equal(read(**WITH_TPT)[0].look_through, plain.look_through, rtol=1e-12)


@pytest.mark.parametrize(
    ("file", "place"),
    [
        ("02_missing_mandatory.csv", (2, "12_CIC_code_of_the_instrument")),
        ("07_weights_dont_sum.xlsx", (2, "26_Valuation_weight")),
    ],
)
def test_a_faulty_tpt_is_refused_at_its_field(read, tmp_path, file, place):
    shutil.copyfile(shared(f"data/tpt/{file}"), tmp_path / file)
    assert [(fault.row, fault.column) for fault in faults(read, **WITH_TPT)] == [place]


def test_a_tpt_of_many_funds_is_classed_by_its_codes(read, remarks):
    lines = ["PL11;PLN;PL;1", "PL11;EUR;PL;2", "US11;USD;US;0", "DE26;EUR;DE;9", "US31;USD;US;", "XL31;EUR;FR;"]
    lines += ["BR31;BRL;BR;", "LU41;EUR;LU;", "XT91;EUR;FR;", "XLE2;USD;FR;"]
    header = (
        "1_Portfolio_identifying_data;26_Valuation_weight;90_Modified_duration;12_CIC;21_Currency;52_Country;59_CQS"
    )
    text = "\n".join([header, "OTHER;9;;;;;", *(f"FR0010000001;0,1;3;{line}" for line in lines)])
    parts = read(**WITH_TPT, funds=text)[0].look_through
    assert parts["class"].tolist() == ["bonds"] * 4 + ["equity"] * 4 + ["property", "cash"]
    assert parts["issuer_type"][:4].tolist() == ["sovereign", "corporate", "other_sovereign", "covered"]
    assert parts["rating"][:4].tolist() == ["AA", "A", "AAA", "NR"]
    assert parts["equity_type"][4:8].tolist() == ["1", "2", "2", "2"]
    for words in ("ignored: OTHER", "type 2 equity", "derivatives are held as cash"):
        assert words in str(remarks)


@pytest.mark.parametrize("coupons", [("0.25", "3"), ("0.0025", "0.03")])
def test_the_coupons_of_a_tpt_are_all_in_one_unit(read, coupons):
    header = "1_Portfolio_identifying_data,26_Valuation_weight,12_CIC,21_Currency,39_Maturity_date,33_Coupon_rate"
    text = "\n".join([header, *(f"FR0010000001,0.5,FR21,EUR,2035-09-30,{coupon}" for coupon in coupons)])
    at_par = [sum((1 + rate) ** -year for year in range(1, 11)) for rate in (0.0025, 0.03)]
    assert read(**WITH_TPT, funds=text)[0].look_through["duration"].tolist() == pytest.approx(at_par)


def test_a_spreadsheets_error_in_a_tpt_is_no_empty_cell(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["1_Portfolio_code", "26_Weight", "12_CIC", "21_Currency", "90_Duration", "59_CQS"])
    book.active.append(["FR0010000001", 1, "FR21", "EUR", 4, "#N/A"])
    book.save(tmp_path / "manager.xlsx")
    assert [(fault.row, fault.column) for fault in faults(read, **WITH_TPT)] == [(2, "59_Credit_quality_step")]


def test_a_mutuals_books_are_read_as_they_stand(tmp_path):
    books = shared("mutual-2025Q3")
    portfolio, quality = read_portfolio(
        books / "portfolio", SAMPLE_DATE, PortfolioParameters(), print, mortality=books / "mortality"
    )
    assert (len(portfolio.model_points), portfolio.model_points["product"].nunique()) == (20_000, 8)
    assert "the balance sheet balances" in quality["check"][quality["passed"]].tolist()
    assert_kept(portfolio, tmp_path)
