import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from cantonal.cli.mortality import app
from cantonal.mortality import fitting
from tests.mortality import invented
from tests.support import shared

WINDOW = ("--ages", "55-90", "--years", "1985-2019")


def mortality(*words, code=0):
    done = CliRunner().invoke(app, ["mortality", *map(str, words)], catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def answer(*words, code=0):
    return json.loads(mortality(*words, "--json", code=code).stdout)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("mortality") / "deaths.csv"
    invented.experience().query("year != 2000").to_csv(path, index=False)
    return path


def test_lee_carter_on_hmds_files_matches_stmomo():
    files = (shared(f"data/mortality/{name}_1x1_France.txt") for name in ("Deaths", "Exposures"))
    fit = answer(*files, "--model", "lc", "--sex", "total", "--ages", "60-100", "--years", "1970-2019")
    published = pd.read_csv(shared("data/mortality/stmomo_france_fit/lc_kt.csv"))
    assert list(fit["terms"]["k1"].values()) == pytest.approx(published["kt"], abs=1e-6)
    assert (fit["converged"], fit["observations"], fit["parameters"]) == (True, 41 * 50, 130)


def test_no_cell_is_left_out_unless_missing_or_asked(table):
    fit = answer(table, "--model", "apc", "--sex", "male", *WINDOW)
    assert fit["observations"] == 36 * 34
    assert "1 missing year (2000)" in fit["warnings"][0]
    assert answer(table, table, *WINDOW, "--clip", 2, "--weight", "1990-1992=0")["observations"] == 36 * 31 - 6


def test_all_models_are_compared_and_exported(table, tmp_path):
    result = answer(table, "--model", "all", *WINDOW, "--export", tmp_path / "fits.xlsx")
    assert result["model"] == "lc"
    sheets = pd.read_excel(tmp_path / "fits.xlsx", sheet_name=None, engine="calamine")
    assert sheets["criteria"]["bic"].tolist() == pytest.approx([row["bic"] for row in result["models"]])
    assert (sheets["lc residuals"].set_index("age") ** 2).sum().sum() == pytest.approx(result["deviance"], rel=0.01)


def test_the_readable_answer_shows_the_backtest(table):
    text = mortality(table, *WINDOW, "--backtest", 5).stdout
    assert "Lee-Carter" in text
    assert "Backtest error" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--ages", "90-40"), "--ages should read FIRST-LAST"),
        (("--years", "1900-1910"), "the data hold men, women, ages 55-90, years 1985-2019"),
        (("--weight", "2010=2"), "a weight from 0 to 1"),
        (("--weight", "2030=0"), "outside those fitted"),
        (("--clip", 99), "no deaths in the cells"),
        (("--export", "fits.csv"), "end its name with .xlsx"),
        (("absent.txt",), "absent.txt: cannot be read"),
    ],
)
def test_bad_usage_exits_with_2(table, words, message):
    assert message in answer(table, *words, code=2)["error"]


def test_a_fit_that_does_not_converge_exits_with_3_and_says_so(table, monkeypatch):
    monkeypatch.setattr(fitting, "MOST_ITERATIONS", 1)
    result = answer(table, *WINDOW, code=3)
    assert result["converged"] is False
    assert "did not converge" in result["error"]
