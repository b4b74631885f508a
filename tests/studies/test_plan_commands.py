"""The studies of the coming years, and the rolled books, as a user runs them on the sample."""

import json

import openpyxl
import pandas as pd
import pytest

from tests.reporting.pages import english_in, printed, raw_keys_in
from tests.studies.test_commands import assert_still_closed
from tests.support import SMALL, answer, cantonal

pytestmark = pytest.mark.slow


def setting(changes):
    return [word for key, value in changes.items() for word in ("--set", f"{key}={json.dumps(value)}")]


def test_the_three_studies_answer_in_french_and_leave_the_close_alone(workspace):
    close = answer("close", "--direct", *setting({"report.language": "fr", "report.company": "Aurore"}), cwd=workspace)
    orsa = answer("study", "orsa", "--direct", "--set", "years=2", cwd=workspace)
    assert (list(orsa["paths"]), orsa["limit"]) == (["central", "Market downturn", "Rates up and lapses"], 1.3)
    for path in orsa["paths"].values():
        assert [year["year"] for year in path] == [0, 1, 2]
        assert all(path[0][key] == close["summary"][key] for key in ("own_funds", "scr", "solvency_ratio"))
    assert orsa["paths"]["Market downturn"][1]["own_funds"] < orsa["paths"]["central"][1]["own_funds"]
    assert len(orsa["reverse_stress"]) == 5
    assert "orsa" in answer("board", cwd=workspace)["included"]

    sales = answer("study", "new-business", cwd=workspace)
    assert sales["premiums"] == pytest.approx(sum(each["premiums"] for each in sales["products"].values()))
    assert sales["margin"] == sales["value"] / sales["premiums"]
    assert sales["scr_change"] > 0 < sales["value_stderr"]

    crediting = answer("study", "crediting", "--direct", "--set", "moves=[0]", cwd=workspace)
    options = pd.DataFrame(crediting["options"])
    assert options["rate"].is_monotonic_increasing
    assert options["profit_sharing_reserve"].is_monotonic_decreasing
    assert {"legal_minimum", "affordable"} <= set(options["marks"].sum())

    folders = [workspace / each["folder"] for each in (orsa, sales, crediting)]
    pages = [(folder / "report.html").read_text("utf-8") for folder in folders]
    for page, sheets in zip(pages, printed(*pages), strict=True):
        assert (english_in(page), raw_keys_in(page)) == ([], [])
        assert all("Aurore" in sheet for sheet in sheets)
    assert "Les règles changent en année" in pages[0]
    sheet = openpyxl.load_workbook(folders[0] / "orsa.xlsx").active
    ratio = pytest.approx(close["summary"]["solvency_ratio"])
    assert (sheet["E1"].value, sheet["E2"].value, sheet["E2"].number_format) == ("Ratio de solvabilité", ratio, "0.0%")
    assert_still_closed(workspace, close["tag"])


PUBLISHED_TABLE = setting({"mortality.best_estimate": "table"})
"""A fitted table is positioned anew at each close, which moves its death rates by about 0.1% of themselves."""


def closed_from(rolled, root):
    """A new workspace on the rolled inputs, with the parameters that `roll` gave. Returns the close's answer."""
    cantonal("init", root, "--inputs", rolled["folder"])
    cantonal("check", cwd=root)
    return answer("close", "--direct", *SMALL, *PUBLISHED_TABLE, *setting(rolled["parameters"]), cwd=root)


def test_rolled_books_can_be_closed_and_two_rolls_of_a_year_are_one_of_two(workspace, tmp_path):
    cantonal("close", "--direct", *PUBLISHED_TABLE, cwd=workspace)
    at_once = answer("roll", "--years", 2, "--out", tmp_path / "two", cwd=workspace)
    closed_from(answer("roll", "--out", tmp_path / "one", cwd=workspace), tmp_path / "in a year")
    in_steps = answer("roll", "--out", tmp_path / "one more", cwd=tmp_path / "in a year")
    assert in_steps["years"][0]["result"] == pytest.approx(at_once["years"][1]["result"], rel=1e-8)
    for file in [*(tmp_path / "two" / "portfolio").iterdir(), tmp_path / "two" / "market" / "curve.csv"]:
        other = pd.read_csv(tmp_path / "one more" / file.parent.name / file.name)
        pd.testing.assert_frame_equal(
            other, pd.read_csv(file), check_like=True, check_dtype=False, rtol=1e-8, obj=file.name
        )
    assert closed_from(at_once, tmp_path / "in two years")["tag"] == "close/2027Q3"


def test_a_roll_can_follow_the_central_path_of_the_orsa(workspace, tmp_path):
    (workspace / "studies" / "orsa-own.yaml").write_text("years: 2\npayout: 0.2\nreverse_stress: {enabled: false}\n")
    central = answer("study", "orsa", "own", "--direct", cwd=workspace)["paths"]["central"]
    rolled = answer("roll", "--years", 2, "--plan", "own", "--out", tmp_path / "planned", cwd=workspace)
    assert rolled["years"] == [{key: year[key] for key in rolled["years"][0]} for year in central[1:]]
    assert rolled["parameters"]["solvency.own_funds.foreseeable_dividends"] == 0
    refusal = cantonal("roll", "own", "--out", tmp_path / "other", cwd=workspace, code=2)
    assert "write --plan before it" in refusal.stderr
