from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

from cantonal.canton import CantonParameters, split_by_key
from cantonal.cli.split import app
from cantonal.exports.canton import write_inputs, write_transfer_list
from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio
from cantonal.reporting.html import render
from cantonal.reporting.sections.canton import sections
from cantonal.tables.canton import save_split
from tests.canton.books import CURVE, invented_insurer
from tests.memory import Memory
from tests.support import CASES, answer, shared

TOY = CASES / "canton" / "toy_bonds.csv"
QUICK = CantonParameters().changed({"bonds.search.population": 2, "bonds.search.generations": 0})


@pytest.fixture
def curve(tmp_path):
    pd.DataFrame({"maturity": range(1, 31), "rate": 0.005}).to_csv(tmp_path / "curve.csv", index=False)
    return tmp_path / "curve.csv"


def test_split_answers_with_the_optimum_and_writes_its_transfer_list(curve, tmp_path):
    options = ("--share", 0.3, "--split", 2, "--no-ladder", "--method", "exact", "--output", tmp_path / "list.xlsx")
    result = answer("split", TOY, "--curve", curve, *options)
    assert result["canton"] == ["B03", "B06", "B07", "B11", "B12", "B20"]
    assert result["worst_gap"] == pytest.approx(0.01406192, abs=1e-6)
    assert result["targets"]["duration"] == pytest.approx(11.35591694)
    assert result["reached"]["share"] + result["general"]["reached"]["share"] == pytest.approx(1)
    listed = pd.read_excel(tmp_path / "list.xlsx", "transfers", engine="calamine")
    assert (listed["id"].tolist(), listed["nominal"].sum()) == (result["canton"], 57)


@pytest.mark.parametrize(
    ("options", "code", "cause"),
    [
        (("--share", 11), 2, "strictly between 0 and 1"),
        (("--share", 0.3, "--rating", "AAA=2"), 2, "ratings.AAA"),
        (("--share", 0.3, "--tolerance", 0.001), 3, "the target that binds is"),
    ],
)
def test_split_refuses_with_the_cause(curve, options, code, cause):
    result = CliRunner().invoke(app, ["split", *map(str, (TOY, "--curve", curve, *options))])
    assert (result.exit_code, result.stdout) == (code, "") and cause in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("split", [1, 2, 3])
def test_the_reference_book_is_split_within_a_basis_point(split):
    quarter = shared("quarter-2025Q3")
    files = (quarter / "portfolio" / "bonds.csv", "--curve", quarter / "market" / "EIOPA_RFR_20250930.zip")
    result = answer("split", *files, "--share", 0.11, "--split", split)
    assert result["worst_gap"] <= 1e-4
    assert [bucket["met"] for bucket in result["ladder"]] == [True] * 6


@pytest.mark.parametrize("maturities", [[0.25, 1.7, 3.3], [1 + 100 / 365, 2 + 7 / 366, 5.0]])
def test_the_exported_tables_read_back_as_the_placed_portfolio(tmp_path, maturities):
    company = invented_insurer(3, items={"subordinated_debt": 0.01})
    assets = company.assets.replace({"id": {"E0": "=1+1"}})
    company = replace(company, bonds=company.bonds.assign(maturity=maturities), assets=assets)
    placed = split_by_key(company, CURVE, 0.17, QUICK).portfolio
    write_inputs(tmp_path, placed)
    assert {path.name for path in tmp_path.iterdir()} == {
        "model_points.csv",
        "bonds.csv",
        "assets.xlsx",
        "balance_sheet.csv",
    }
    assert ("2027-01-08" in (tmp_path / "bonds.csv").read_text()) == (maturities[-1] == 5)
    back, _ = read_portfolio(tmp_path, placed.valuation_date, PortfolioParameters(), lambda text: None)
    for name in ("model_points", "bonds", "assets", "balance_sheet"):
        pd.testing.assert_frame_equal(
            getattr(back, name), getattr(placed, name), check_like=True, check_dtype=False, rtol=1e-14
        )


def test_the_transfer_list_covers_the_cantons_liabilities(tmp_path):
    write_transfer_list(tmp_path / "list.xlsx", split_by_key(invented_insurer(), CURVE, 0.17, QUICK))
    sheets = pd.read_excel(tmp_path / "list.xlsx", None, engine="calamine")
    owed = sheets["contracts"]["reserve"].sum() + sheets["reserves"]["amount"].sum()
    assert sheets["transfers"]["book_value"].sum() == pytest.approx(owed, abs=0.005, rel=0)


@pytest.mark.parametrize(
    ("book", "charts", "words"),
    [
        ({"bonds": 80}, 2, "Cibles obligataires"),
        ({"bonds": 0}, 0, "bilan, hors unités de compte"),
        ({"pension_share": 0}, 0, "aucun"),
    ],
)
def test_the_report_shows_what_the_split_has(book, charts, words, tmp_path):
    split, store = split_by_key(invented_insurer(**book), CURVE, 0.17, QUICK), Memory()
    save_split(store, split)
    write_transfer_list(tmp_path / "list.xlsx", split)
    write_inputs(tmp_path, split.portfolio)
    blocks = sections(store, {"canton": split.figures() | {"key_basis": "statutory"}})
    assert sum(hasattr(block, "draw") for block in blocks[-1].blocks) == charts
    assert words in render("", blocks, "fr")
