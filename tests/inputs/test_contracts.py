"""Products, lapse tables, policy files and other business. All the data are invented."""

from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import given, settings
from hypothesis import strategies as st

from cantonal.alm.portfolio import TABLES
from cantonal.alm.products import Products
from cantonal.errors import InputError
from cantonal.inputs.mortality.read import read_mortality
from cantonal.inputs.portfolio.years import years_since, years_to
from cantonal.mortality import MortalityParameters, build_mortality
from cantonal.tables.mortality import load_mortality, save_mortality
from cantonal.tables.portfolio import load_portfolio, save_portfolio
from tests.inputs.books import BOOKS, POINTS, Folder, assert_kept, faults, places

PRODUCTS = (
    "name,kind,guaranteed_rate,profit_share,loading,has_insured\nVIE,épargne,1%,0.9,0.005,\nCAPI,savings,0,1,0,non\n"
)
POLICIES = (
    "N° police;Produit;Sexe;Date de naissance;Date d'effet;Date de terme;PM\n"
    "A;vie;H;31/03/1985;01/10/2015;30/09/2030;500\n"
    "B;VIE;F;13/04/1985;30/09/2015;31/12/9999;300\n"
    "C;CAPI;;;15/01/2020;;100\n"
)
NAMED = {"products": PRODUCTS, "model_points": POLICIES}


def test_a_policy_file_is_read_as_it_comes(read):
    portfolio, quality = read(**NAMED)
    columns = ["product", "kind", "sex", "age", "seniority", "policies", "guaranteed_rate", "maturity"]
    assert portfolio.model_points[columns].fillna(-1).to_numpy().tolist() == [
        ["VIE", "savings", "M", 41, 9, 1, 0.01, 5],
        ["VIE", "savings", "F", 40, 10, 1, 0.01, -1],
        ["CAPI", "savings", "M", 0, 5, 1, 0, -1],
    ]
    assert portfolio.products["has_insured"].fillna(-1).tolist() == [-1, 0]
    assert quality["passed"].all()


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.dates(date(1905, 1, 1), date(2100, 1, 1)), st.integers(0, 40_000))
def test_whole_years_agree_with_dateutil(start, days):
    end = start + relativedelta(days=days)
    years = years_since(pd.Series([pd.Timestamp(start)]), end)[0]
    assert int(years) == relativedelta(end, start).years
    assert years == years_to(pd.Series([pd.Timestamp(end)]), start)[0] == pytest.approx(days / 365.25, abs=0.01)


@pytest.mark.parametrize(
    ("table", "old", "new", "place", "words"),
    [
        ("model_points", "A;vie", "A;PEA", (2, "product"), "portfolio.codes"),
        ("model_points", "31/03/1985", "31/03/85", (2, "birth_date"), "four digits"),
        ("model_points", "31/03/1985", "1985", (2, "birth_date"), "not a date"),
        ("model_points", "31/03/1985", "", (2, "birth_date"), "age or birth_date"),
        ("model_points", "vie;H", "vie;", (2, "sex"), "empty"),
        ("model_points", "Date d'effet", "Début", (2, "seniority"), "portfolio.headings"),
        ("model_points", "30/09/2030", "30/09/2025", (2, "maturity"), "reached its maturity"),
        ("products", "CAPI,savings", "CAPI,annuity", (3, "has_insured"), "no such key"),
        ("products", "CAPI,savings", "per,savings", (3, "name"), "another kind"),
        ("products", "CAPI,", "Vie,", (3, "name"), "earlier row"),
        ("products", "1%", "11%", (2, "guaranteed_rate"), "above 0.1"),
    ],
)
def test_a_fault_of_a_contract_is_placed_and_brings_no_other(read, table, old, new, place, words):
    found = faults(read, **NAMED | {table: NAMED[table].replace(old, new)})
    assert places(found) == [(f"{table}.csv", *place)]
    assert words in found[0].cause


def test_the_parameters_define_products_and_give_terms(read):
    silent = NAMED | {"products": "name,kind,has_insured,loading\nCAPI,savings,no,0.01\n"}
    terms = {"guaranteed_rate": 0.02, "profit_share": 0.9, "loading": 0.003}
    portfolio, _ = read(defined=Products(VIE={"kind": "per", **terms}, CAPI=terms), **silent)
    assert portfolio.model_points[["kind", "loading"]].to_numpy().tolist()[1:] == [["per", 0.003], ["savings", 0.003]]
    found = faults(read, defined=Products(VIE={"kind": "per", **terms}, CAPI={"profit_share": 1}), **silent)
    assert places(found) == [("model_points.csv", 4, "guaranteed_rate")]
    assert "projection.products.PEA is not in" in faults(read, defined=Products(PEA=terms), **NAMED)[0].cause


def test_a_line_without_policies_is_left_out_only_if_it_is_empty(read, remarks):
    assert len(read(model_points=BOOKS["model_points"] + "Z,savings,,,,0,0,,,\n")[0].model_points) == 1
    assert "is left out: row 3" in remarks[0]
    found = faults(read, model_points=POINTS + "A,savings,M,40,5,0,900,0.01,0.9,0.005\n")
    assert places(found) == [("model_points.csv", 2, "policies")]


def test_a_grid_of_lapses_reads_like_its_long_form(read, tmp_path):
    rows = "VIE,0,0,0.02,0.01\nVIE,0,45,0.03,0.01\nVIE,8,0,0.06,0\nVIE,8,45,0.07,0.005\n"
    long, _ = read(**NAMED, lapses="product,seniority,age,total,partial\n" + rows)
    (tmp_path / "lapses.csv").unlink()
    book = openpyxl.Workbook()
    for name, grid in {
        "Vie": [[0, 0.02, 0.03], [8, 0.06, 0.07]],
        "VIE partiel": [[0, 0.01, 0.01], [8, 0, 0.005]],
    }.items():
        sheet = book.create_sheet(name)
        for row in (["Rachats"], ["ancienneté / âge", 0, "45+"], *grid):
            sheet.append(row)
    book.save(tmp_path / "lapses.xlsx")
    pd.testing.assert_frame_equal(read(**NAMED)[0].lapses, long.lapses)
    (tmp_path / "lapses.xlsx").unlink()
    found = faults(read, **NAMED, lapses_VIE=";0;45\n0;2%;3%\n8;6%;\n")
    assert places(found) == [("lapses_VIE.csv", 3, "age 45")]
    assert "is no grid" in faults(read, **NAMED, lapses_VIE=";young;45\n0;2%;3%\n")[0].cause


def test_lapses_must_cover_every_policy_of_their_product(read):
    found = faults(read, **NAMED, lapses="product,seniority,age,total\nVIE,0,41,0.02\nVIE,11,0,0.02\n")
    assert places(found) == [("model_points.csv", 3, "product")]


def test_other_business_and_the_new_items_enter_the_balance(read):
    sheet = "item,amount\nown_funds,50\nPGG,5\nPSAP,10\nPB courue,15\nunit_linked_assets,0\n"
    business = "business,line,item,amount\nP,santé,statutory_provisions,30\nP,health,statutory_reinsurance,10\n"
    assert read(balance_sheet=sheet, other_business=business)[0].item("outstanding_claims") == 10
    (fault,) = faults(read, balance_sheet=sheet.replace("assets,0", "assets,7"), other_business=business)
    assert (fault.row, "match the units" in fault.cause) == (6, True)


def test_contracts_are_stored_and_exported_whole(read, tmp_path):
    business = "business,line,item,amount\nP,health,earned_premiums,30\n"
    portfolio, _ = read(**NAMED, lapses="product,total\nVIE,0.02\n", other_business=business)
    assert_kept(portfolio, tmp_path / "kept")


def test_a_close_without_the_optional_tables_has_them_empty(read, tmp_path):
    store = Folder(tmp_path / "close")
    save_portfolio(store, read()[0], "portfolio")
    for name in TABLES[5:]:
        (store.root / f"data/portfolio/{name}.parquet").unlink()
    assert load_portfolio(store, "portfolio").products.empty


@pytest.fixture
def mortality(tmp_path):
    (folder := tmp_path / "mortality").mkdir()
    rows = [f"EXP,{sex},{age},{q * (age + 1)}" for sex, q in (("H", 0.002), ("F", 0.001)) for age in range(116)]
    (folder / "rates.csv").write_text("\n".join(["table,sex,age,qx", *rows]))
    (folder / "Flat.csv").write_text("\n".join(["age,lx", *(f"{age},{0.9**age}" for age in range(116))]))
    return folder


def test_life_tables_are_found_by_name_and_by_sex(mortality, tmp_path):
    parameters = MortalityParameters(best_estimate="table").changed(
        {f"{table}.{sex}": "EXP" for table in ("table", "regulatory") for sex in ("men", "women")}
    )
    store = Folder(tmp_path / "close")
    save_mortality(store, build_mortality(read_mortality(mortality, print), 2025, parameters).mortality)
    tables = load_mortality(store)
    rates = tables.named("exp").cohort_rates(["M", "F", "F", "F"], [49, 49, 115, 116], 2040, 1)[0]
    np.testing.assert_allclose(rates, [0.1, 0.05, 0.116, 1], rtol=1e-12)
    np.testing.assert_allclose(tables.named("FLAT/EXP").cohort_rates(["M", "F"], 9, 2025, 1)[0], [0.1, 0.01])
    with pytest.raises(InputError, match="life table TF is not in"):
        tables.named("EXP/TF")
    (store.root / "data/mortality/named_tables.parquet").unlink()
    assert load_mortality(store).tables == {}


def test_an_unknown_life_table_is_placed(read, mortality):
    products = "name,kind,life_table,pricing_table\nA,per,EXP,Flat/EXP\nB,per,,TGF 99\n"
    assert places(faults(read, products=products, mortality=mortality)) == [("products.csv", 3, "pricing_table")]


@pytest.mark.parametrize(("maturity", "warned"), [(24.9, True), (25, False), ("", False)])
def test_a_floor_at_retirement_that_maturity_forestalls_is_warned_of(read, remarks, maturity, warned):
    header = POINTS.strip() + ",accumulation_floor,benefit_base,maturity\n"
    read(model_points=f"{header}A,savings,M,40,5,10,900,0.01,0.9,0.005,yes,1000,{maturity}\n")
    assert ("that floor pays nothing" in str(remarks)) == warned
