"""Market and mortality files as vendors and publishers lay them out."""

from datetime import date

import pandas as pd
import pytest

from cantonal.errors import InputError
from cantonal.esg import certainty_equivalent, to_table
from cantonal.inputs.market.eiopa import read_eiopa
from cantonal.inputs.market.quotes import read_quotes
from cantonal.inputs.market.scenarios import read_scenarios
from cantonal.inputs.mortality.read import read_mortality
from cantonal.market import Curve, Market
from tests.support import CASES, SAMPLE_DATE

INPUTS = CASES / "inputs"


def quote(path, remarks, expiry, tenor):
    return read_quotes(path, "swaptions", remarks.append).set_index(["expiry", "tenor"])["volatility"][expiry, tenor]


@pytest.mark.parametrize(
    ("case", "expiry", "expected", "rows"),
    [
        ("grid-transposed", 5, 0.0061, "a row a tenor"),
        ("grid-banner", 5, 0.0074, "a row an expiry"),
        ("grid-title", 5, 0.0074, "its corner does not say"),
        ("grid-in-bp", 5, 0.00684, "a row an expiry"),
        ("terms-yr-mo", 0.5, 0.0058, "a row an expiry"),
    ],
)
def test_a_grid_is_read_the_right_way_round_however_it_is_saved(tmp_path, remarks, case, expiry, expected, rows):
    path = INPUTS / case / "market/swaptions.csv"
    pd.read_csv(path, header=None).to_excel(tmp_path / "swaptions.xlsx", header=False, index=False)
    french = path.read_text("utf-8").replace(",,,", "").replace(",", ";").replace(".", ",")
    (tmp_path / "swaptions.csv").write_text(french, "cp1252")
    for each in (path, tmp_path / "swaptions.xlsx", tmp_path / "swaptions.csv"):
        assert quote(each, remarks, expiry, 1) == pytest.approx(expected, rel=1e-12)
        assert rows in remarks[-1]


def test_a_banner_alone_turns_a_grid_round_and_a_footer_is_left_out(tmp_path, remarks):
    (path := tmp_path / "swaptions.csv").write_text(
        "Vols in bp,,\n,Expiry,\n,1Y,5Y\n1Y,52,61\n5Y,74,72\nSource: a broker\n"
    )
    assert quote(path, remarks, 5, 1) == pytest.approx(0.0061)


@pytest.mark.parametrize(
    "text",
    [
        "Expiry,1Y,5Y\nyears,bp,bp\n1Y,52,61\n5Y,74,72\n",
        "Expiry,1Y,5Y\n,(%),bp\n1Y,0.52,61\n5Y,0.74,72\n",
        "Expiry,1Y,5Y,Comment\n1Y,0.0052,0.0061,seen 2 times\n5Y,0.0074,0.0072,\n",
        "5Y,1Y,Expiry\n0.0061,0.0052,1Y\n0.0072,0.0074,5Y\n",
        "Currency,Expiry,1Y,Source,5Y\n-,-,%,-,%\nEUR,1Y,0.52,broker,0.61\nEUR,5Y,0.74,broker,0.72\n",
    ],
)
def test_a_grid_may_have_a_row_of_units_and_columns_of_text(tmp_path, remarks, text):
    (path := tmp_path / "swaptions.csv").write_text(text)
    quotes = [quote(path, remarks, expiry, tenor) for expiry in (1, 5) for tenor in (1, 5)]
    assert quotes == pytest.approx([0.0052, 0.0061, 0.0074, 0.0072], rel=1e-12)
    assert ("Comment is ignored" in str(remarks)) == ("Comment" in text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Expiry,1Y,2Y,5Y\nshort,0.005,0.006,0.007\nlong,0.005,0.006,0.007\n", "row 2, column Expiry: 'short'"),
        ("Expiry,1Y,2Y,5X\n1Y,0.005,0.006,0.007\n5Y,0.005,0.006,0.007\n", "the tenor '5X'"),
    ],
)
def test_a_grids_side_and_its_quotes_are_never_taken_for_comments(tmp_path, remarks, text, words):
    (path := tmp_path / "swaptions.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_quotes(path, "swaptions", remarks.append)


def test_eiopas_date_may_stand_on_its_menu_alone():
    source = read_eiopa(next((INPUTS / "eiopa-undated-id").glob("*.xlsx")))
    assert (source.day, set(source.spot.rates)) == (date(2023, 5, 31), {0.03})


def test_a_life_table_may_be_blank_after_its_last_survivor_and_nowhere_else(tmp_path, remarks):
    text = (INPUTS / "life-table-blank-tail/mortality/own_table.csv").read_text()
    (tmp_path / "own.csv").write_text(text)
    given = pd.read_csv(tmp_path / "own.csv")["Lx"].dropna()
    assert read_mortality(tmp_path, remarks.append).tables["lx"].tolist() == given.tolist()
    (tmp_path / "own.csv").write_text(text.replace("\n2,99991,", "\n2,,"))
    with pytest.raises(InputError, match="row 4, column lx: the cell is empty"):
        read_mortality(tmp_path, remarks.append)


def test_a_long_set_of_scenarios_reads_like_a_wide_one(tmp_path, remarks):
    curve = Curve.yearly([0.01, 0.02, 0.025])
    market = Market(SAMPLE_DATE, curve, curve, inflation_swaps=pd.DataFrame({"maturity": [1.0], "rate": [0.02]}))
    one = to_table(certainty_equivalent(curve, 3), (1, 5, 10), ()).drop(columns="batch")
    wide = pd.concat([one, one.assign(scenario=2, equity=one["equity"] ** 2)])
    long = pd.wide_to_long(wide, "rate", ["scenario", "year"], "term", "_").reset_index()
    wide.to_csv(tmp_path / "wide.csv", index=False)
    long.sample(frac=1, random_state=1).to_csv(tmp_path / "long.csv", index=False)
    first, second = (
        read_scenarios(tmp_path / f"{n}.csv", market, 3, False, remarks.append)[0] for n in ("wide", "long")
    )
    assert (second.equity == first.equity).all()
    assert (second.nominal_bonds.rate(7) == first.nominal_bonds.rate(7)).all()
    long.assign(equity=long["equity"] + long["term"]).to_csv(tmp_path / "long.csv", index=False)
    with pytest.raises(InputError, match="row 3, column equity: differs"):
        read_scenarios(tmp_path / "long.csv", market, 3, False, remarks.append)
