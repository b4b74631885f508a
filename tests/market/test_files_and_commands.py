import json
import shutil
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from scipy.stats import norm
from typer.testing import CliRunner

from cantonal.cli import calibrate, curve  # noqa: F401  they register their commands
from cantonal.cli.common import app
from cantonal.errors import InputError
from cantonal.esg import EsgParameters
from cantonal.esg.gaussian import GaussianRates
from cantonal.inputs.market.eiopa import read_eiopa
from cantonal.inputs.market.read import read_market
from cantonal.inputs.market.scenarios import history_for
from cantonal.market import Curve, MarketParameters
from cantonal.messages import say
from cantonal.tables.market import load_market, save_market
from tests.esg.markets import swaptions
from tests.support import SAMPLE, SAMPLE_DATE, answer, cantonal, shared

MODEL = GaussianRates.hull_white(0.04, 0.008)
QUOTES = swaptions(MODEL, Curve.flat(0.02))


def eiopa(name="20250930_Term_Structures.xlsx"):
    return shared(f"data/eiopa/EIOPA_RFR_{name}")


def run(*words, code=0):
    result = CliRunner().invoke(app, [*map(str, words), "--json"])
    assert result.exit_code == code, (result.output, result.exception)
    return json.loads(result.stdout)


def written(folder, name, text):
    (folder / name).write_text(text if isinstance(text, str) else text.to_csv(index=False), "utf-8")
    return folder / name


@pytest.fixture
def flat(tmp_path):
    return written(tmp_path, "flat.csv", pd.DataFrame({"maturity": range(1, 151), "rate": 0.02}))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLE / "market", tmp_path / "market")


@pytest.mark.parametrize(
    ("day", "ufr", "va", "rates"),
    [
        ("20151231", 0.042, 22, [-0.00157, 0.00921, 0.0375]),
        ("20201231", 0.0375, 7, [-0.00623, -0.00367, 0.03099]),
        ("20250930", 0.033, 17, [0.02023, 0.02605, 0.0322]),
        ("20260630", 0.033, 14, [0.02592, 0.0285, 0.03255]),
    ],
)
def test_every_layout_of_eiopas_workbook_is_read_in_every_column(day, ufr, va, rates):
    path = eiopa(f"{day}_Term_Structures.xlsx")
    euro = read_eiopa(path)
    assert (euro.day, euro.ufr, euro.adjustment) == (date.fromisoformat(day), ufr, va / 1e4)
    assert euro.spot.rates[[0, 9, 149]].tolist() == rates
    cells = CalamineWorkbook.from_path(path).get_sheet_by_name("RFR_spot_with_VA").to_python(skip_empty_area=False)
    for name, last in zip(cells[1][2:], cells[159][2:], strict=True):
        assert not name or read_eiopa(path, name).adjusted.rates[-1] == pytest.approx(last, abs=1e-12)


def test_curve_reads_the_zip_and_computes_its_own_shocks():
    result = run("curve", eiopa("20250930.zip"), "--va", "--shock", "up")
    assert (result["valuation_date"], len(result["spot"])) == ("2025-09-30", 150)
    assert result["spot"][0] == pytest.approx(0.02023 * 1.7 + 0.0017)
    assert run("curve", eiopa(), "--currency", "usd", "--va")["spot"][0] == 0.04041
    assert run("curve", eiopa(), "--regime", "2027")["estimated"]


def test_a_damaged_or_wrong_eiopa_file_is_refused(tmp_path):
    (tmp_path / "cut.xlsx").write_bytes(eiopa().read_bytes()[:100_000])
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.write(eiopa("20250930_Qb_SW.xlsx"), "Qb_SW.xlsx")
    assert "cannot be read" in run("curve", tmp_path / "cut.xlsx", code=2)["error"]
    assert "Term_Structures" in run("curve", tmp_path / "other.zip", code=2)["error"]
    assert "no curve for 'Atlantis'" in run("curve", eiopa(), "--country", "Atlantis", code=2)["error"]
    assert "euro alone" in run("curve", eiopa(), "--country", "JPY", "--regime", "2027", code=2)["error"]
    assert "that of 2025-09-30" in run("curve", eiopa(), "--date", "2025-12-31", code=2)["error"]


def test_curve_takes_the_credit_risk_adjustment_off_swaps(tmp_path):
    swaps = written(tmp_path, "swaps.csv", "maturity,swap_rate\n1,0.021\n5,0.021\n15,0.021\n20,0.021\n30,0.021\n")
    assert run("curve", swaps, "--ufr", 0.02)["spot"] == pytest.approx([0.02] * 150)
    options = "--regime", "2027", "--ufr", 0.019, "--cra", 0.002, "--llfr-weights", "20:0.4,30:0.6"
    result = run("curve", swaps, *options)
    assert result["spot"] == pytest.approx([0.019] * 150)
    assert not result["estimated"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("maturity,rate\n1,0.02\n1,0.03", (), "row 3, column maturity: maturity 1 is given twice"),
        ("maturity,rate\n1,2.1\n2,2.2", (), "row 2, column rate"),
        ("maturity,rate\n1,0.02\n2,", (), "row 3, column rate: the cell is empty"),
        ("maturity,rate,swap_rate\n1,0.02,0.02", (), "one of the columns"),
        ("maturity,swap_rate\n1.5,0.02", (), "whole years"),
        ("maturity,rate\n", (), "no rates"),
        ("maturity,rate\n1,0.02", ("--va",), "--volatility-adjustment"),
        ("maturity,rate\n1,0.02", ("--ufr", 3.3), "--ufr.*decimals"),
        ("maturity,rate\n1,0.02", ("--llfr-weights", "20:1"), "add --regime 2027"),
        ("maturity,rate\n1,0.02", ("--regime", 2027, "--llfr-weights", "20:0.5,30:0.4"), "add up to 0.9"),
        ("maturity,rate\n1,0.02", ("--regime", 2027, "--llfr-weights", "20=1"), "should read like"),
    ],
)
def test_a_faulty_curve_is_refused_by_name(tmp_path, text, options, message):
    error = run("curve", written(tmp_path, "c.csv", text), *options, code=2)["error"]
    assert pd.Series([error]).str.contains(message).all(), error


def test_a_grid_and_a_list_give_the_same_parameters(tmp_path, flat):
    grid = QUOTES.pivot(index="expiry", columns="tenor", values="volatility")
    grid.iloc[0, 0] = np.nan
    labelled = grid.rename(index="{:g}Y".format, columns="{:g} ans".format).rename_axis(index=None)
    grid.to_excel(tmp_path / "grid.xlsx")
    texts = (QUOTES, grid.to_csv(), grid.T.to_csv(), labelled.to_csv(sep=";", decimal=","))
    for path in (tmp_path / "grid.xlsx", *(written(tmp_path, f"{k}.csv", text) for k, text in enumerate(texts))):
        result = run("calibrate", "--curve", flat, "--swaptions", path, "--model", "hull-white")
        assert result["parameters"] == pytest.approx(MODEL.parameters, rel=1e-6)
        assert result["rmse_bp"] < 1e-4


def test_shifted_lognormal_quotes_give_the_same_parameters(tmp_path, flat):
    root = np.sqrt(QUOTES["expiry"])
    price = QUOTES["volatility"] * root / np.sqrt(2 * np.pi)
    quotes = QUOTES.assign(volatility=2 * norm.ppf((price / (0.02 + 0.01) + 1) / 2) / root)
    for table, options in ((quotes.assign(shift=0.01), ()), (quotes, ("--quote", "lognormal", "--shift", 0.01))):
        result = run("calibrate", "--curve", flat, "--swaptions", written(tmp_path, "q.csv", table), *options)
        assert result["parameters"] == pytest.approx(MODEL.parameters, rel=1e-6)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,1,0.006\n2,2,0.11\n3,3,0.006", "row 3, column volatility: 0.11 is too high for a normal volatility"),
        ("0,1,0.006\n2,2,0.006\n3,3,0.006", "row 2, column expiry"),
        ("1,1,0.006", "too few quotes"),
        ("", "too few quotes"),
        ("1,1,0.006\n1,1,0.007\n2,2,0.006", "row 3, column expiry: expiry 1, tenor 1 is given twice"),
        ("1,1.5,0.006\n2,2,0.006", "row 2, column tenor"),
    ],
)
def test_faulty_swaptions_are_refused_by_name(tmp_path, flat, rows, message):
    path = written(tmp_path, "q.csv", f"expiry,tenor,volatility\n{rows}")
    error = run("calibrate", "--curve", flat, "--swaptions", path, code=2)["error"]
    assert "q.csv" in error
    assert message in error


def test_calibrate_fits_regimes_to_a_history_of_days():
    result = run("calibrate", "--model", "regime-switching", "--history", shared("data/history/FCHI.csv"))
    (calm,), (wild,) = result["parameters"]["volatilities"]
    assert result["observations"] == 430  # March 1990 to January 2026: February is not over
    assert 0.08 < calm < 0.16 < wild < 0.3


def test_eiopas_file_is_found_under_any_name_but_not_beside_another_curve(folder):
    shutil.copyfile(eiopa(), folder / "courbe de septembre.xlsx")
    pd.DataFrame({"note": ["mine"]}).to_excel(folder / "notes.xlsx")
    with pytest.raises(InputError, match="keep one"):
        read_market(folder, SAMPLE_DATE, MarketParameters(), print)
    (folder / "curve.csv").unlink()
    assert read_market(folder, None, MarketParameters(), print).volatility_adjustment == 0.0017


def test_a_table_whose_name_is_misspelt_is_said_to_be_ignored(folder):
    (folder / "inflation_caps.csv").rename(folder / "inflation_cap.csv")
    told = []
    read_market(folder, SAMPLE_DATE, MarketParameters(), told.append)
    assert [text.partition(":")[0] for text in told if "is ignored" in text] == ["inflation_cap.csv"]


def test_a_history_is_read_from_its_sheet_of_the_markets_workbook(folder):
    levels = pd.DataFrame({"date": ["2025-06-30", "2025-07-31", "2025-08-31"], "equity": [100, 110, 99]})
    levels.to_excel(folder / "market.xlsx", sheet_name="history", index=False)
    market = read_market(folder, SAMPLE_DATE, MarketParameters(), print)
    returns = history_for(EsgParameters().changed({"equity.model": "regime-switching"}), folder, market, print)
    assert np.exp(returns.ravel()) == pytest.approx([1.1, 0.9])


def test_the_estimates_of_a_curve_of_2027_are_all_in_french_too(folder):
    market = read_market(folder, date(2027, 3, 31), MarketParameters(), print)
    estimates = [text for each in market.regimes.values() for text in each.estimates]
    assert market.regimes["2015"].estimates
    assert all(say(text, "fr") != text for text in estimates)


def test_a_saved_market_keeps_both_regimes(folder):
    class Memory(dict):
        write, read = dict.__setitem__, dict.__getitem__

    written(folder, "long_swaps.csv", "maturity,swap_rate\n25,0.029\n30,0.0288\n40,0.028\n50,0.027\n")
    market, store = read_market(folder, SAMPLE_DATE, MarketParameters(volatility_adjustment=0.002), print), Memory()
    save_market(store, market.under("2027"))
    loaded = load_market(store)
    assert (loaded.regime, loaded.estimates) == ("2027", market.under("2027").estimates)
    assert len(loaded.estimates) == 2
    for regime in ("2015", "2027"):
        assert np.array_equal(loaded.under(regime).shocked("down").rates, market.under(regime).shocked("down").rates)


@pytest.mark.slow
def test_a_close_on_its_own_exported_scenarios_gives_the_same_best_estimate(workspace):
    own = json.loads((workspace / "reports/summary.json").read_text())
    cantonal("scenarios", "data/raw/market/scenarios.parquet", cwd=workspace)
    cantonal("scenarios", "data/raw/market/scenarios.parquet", cwd=workspace, code=2)
    theirs = answer("close", "--direct", "--set", "esg.vendor.use=true", cwd=workspace)["summary"]
    assert theirs["best_estimate"] == pytest.approx(own["best_estimate"], rel=1e-4)
    assert theirs["scr"] == pytest.approx(own["scr"], rel=5e-3)
    cantonal("scenarios", "data/raw/market/scenarios.parquet", "--real-world", "--force", cwd=workspace)
    assert "drift test, equity: +4" in cantonal("close", "--direct", "--until", "esg", cwd=workspace, code=3).stderr
