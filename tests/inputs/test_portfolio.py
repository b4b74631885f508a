"""The portfolio's reader, its data-quality suite, and the template."""

from datetime import date

import openpyxl
import pandas as pd
import pytest

from cantonal.exports.excel import open_workbook
from cantonal.inputs.portfolio.columns import COLUMNS
from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio, years_to
from cantonal.inputs.portfolio.template import fill_template
from tests.inputs.books import BONDS, BOOKS, POINTS, faults, places
from tests.support import ROOT, SAMPLE_DATE


def test_sound_books_pass_every_rule(read):
    portfolio, quality = read()
    assert quality["passed"].all()
    assert portfolio.bonds["maturity"].tolist() == [5]


def test_years_count_anniversaries_then_days():
    years = years_to(pd.Series([pd.Timestamp(2027, 3, 31), 2.5]), date(2025, 9, 30))
    assert years.tolist() == [1 + 182 / 365, 2.5]


def test_faults_of_cells_and_of_rules_in_all_tables_come_at_once(read):
    points = BOOKS["model_points"] + "\nB,savings,M,29.7,5,1,1,0,0.9,0\nA,savings,M,30,31,1,1,0,0.9,0\n"
    found = faults(read, model_points=points, bonds=BONDS + "B,AA,0.02,2020-01-01,8,8,8\n", assets="id\nC\n")
    assert set(places(found)) == {
        ("model_points.csv", 4, "age"),
        ("model_points.csv", 2, "id"),
        ("model_points.csv", 5, "id"),
        ("model_points.csv", 5, "seniority"),
        ("bonds.csv", 2, "maturity"),
        *(("assets.csv", 1, column) for column in ("class", "book_value", "market_value")),
    }


def test_books_must_balance(read):
    (fault,) = faults(read, balance_sheet="item,amount\ncapitalisation_reserve,0\nown_funds,90\n")
    assert fault.row == 3
    assert "1,000.00 and book liabilities 990.00, a gap of 10.00" in fault.cause


def test_placed_funds_must_each_balance(read):
    funds = {"model_points": "PER", "bonds": "per", "assets": "Général", "balance_sheet": "general"}
    tables = {
        name: text.replace("\n", f",{funds[name]}\n").replace(funds[name], "fund", 1) for name, text in BOOKS.items()
    }
    assert [fault.cause.split(" balances")[0][-3:] for fault in faults(read, **tables)] == ["ral", "per"]


@pytest.mark.parametrize(
    ("product", "column", "value"),
    [
        ("annuity", "annuity", ""),
        ("savings", "annuity", "10"),
        ("per", "technical_rate", "0.01"),
        ("savings", "glide_path", "prudent"),
        ("per", "glide_path", "bold"),
    ],
)
def test_a_contract_that_contradicts_its_product_is_refused(read, product, column, value):
    points = f"{POINTS.strip()},{column}\nA,{product},M,40,5,10,900,0.01,0.9,0.005,{value}\n"
    assert places(faults(read, model_points=points)) == [("model_points.csv", 2, column)]


def test_a_guarantee_above_the_legal_cap_is_only_a_warning(read, remarks):
    _, quality = read(model_points=BOOKS["model_points"].replace("0.01", "0.045"))
    assert quality.loc[~quality["passed"], ["failures", "first_row"]].to_numpy().tolist() == [[1, 2]]
    assert "legal cap" in remarks[0]


def test_empty_tables_are_read_but_a_model_point_is_needed(read):
    portfolio, _ = read(bonds=BONDS, assets=BOOKS["assets"].replace("200", "1000"))
    assert portfolio.market_value() == 1000
    headers = {name: text.splitlines()[0] for name, text in BOOKS.items()}
    assert ["there is a model point" in fault.cause for fault in faults(read, **headers)] == [True]


def test_a_default_is_noted_where_it_matters(read, remarks):
    read(model_points=BOOKS["model_points"] + "P,per,F,40,5,1,0,0,0.9,0\n")
    english = [text for text, _ in remarks]
    assert "model_points: retirement_age is not given on 1 line; assumed: 65." in english
    assert not any("spouse_age" in text or "equity_type" in text for text in english)


def test_a_file_that_is_no_table_is_mentioned(read, remarks):
    read(cashflow="id\n")
    assert remarks[0].startswith("cashflow.csv: the file is ignored")


def test_headings_and_codes_come_from_the_parameters(read):
    points = BOOKS["model_points"].replace("reserve", "Encours fin").replace("savings,M", "EP01,2")
    mapping = {
        "headings": {"model_points": {"reserve": "Encours fin"}},
        "codes": {"product": {"EP01": "savings"}, "sex": {2: "F"}},
    }
    portfolio, _ = read(mapping, model_points=points)
    assert portfolio.model_points.loc[0, ["product", "sex", "reserve"]].tolist() == ["savings", "F", 900]
    with pytest.raises(ValueError, match="pm is not a column of model_points"):
        PortfolioParameters(headings={"model_points": {"pm": "Encours"}})


def test_without_a_date_no_bond_is_said_to_have_matured(read):
    assert read(day=None, bonds=BONDS + "B,AA,0.02,2001-01-01,800,800,790\n")[1]["passed"].all()


def test_the_template_once_filled_in_is_read_as_it_stands(tmp_path, remarks):
    (folder := tmp_path / "portfolio").mkdir()
    with open_workbook(folder / "portfolio.xlsx") as book:
        fill_template(book)
    book = openpyxl.load_workbook(folder / "portfolio.xlsx")
    for name, text in BOOKS.items():
        assert all(cell.comment.text for cell in book[name][1])
        for line in text.splitlines()[1:]:
            book[name].append(line.split(","))
    book.save(folder / "portfolio.xlsx")
    portfolio, _ = read_portfolio(folder, SAMPLE_DATE, PortfolioParameters(), remarks.append)
    assert (portfolio.market_value(), remarks) == (990, [])


def test_the_manual_lists_every_column():
    page = (ROOT / "docs/inputs.md").read_text("utf-8")
    assert [column.name for columns in COLUMNS.values() for column in columns if f"`{column.name}`" not in page] == []
