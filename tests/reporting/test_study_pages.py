"""The pages of the studies, in French, from their real results."""

import openpyxl
import pandas as pd
import pytest

from cantonal.reporting.studies.canton import recommendation
from cantonal.workspace.studies.run import run_study
from tests.reporting.pages import english_in, printed, raw_keys_in
from tests.support import cantonal

QUICK = {
    "sensitivities": {"only": ["Market crisis", "Expenses +10%", "Dynamic lapses at the ceiling"]},
    "actions": {"search": {"population": 4, "generations": 1, "climb": False}, "constraints.solvency_checks": 2},
    "canton": {"split_seeds": 1, "error_blocks": 0, "rate_moves": [], "controls": False},
}


@pytest.mark.slow
def test_each_study_names_its_company_and_speaks_french(workspace):
    cantonal("close", "--direct", "--set", "report.language=fr", "--set", "report.company=Aurore", cwd=workspace)
    folders = [workspace / run_study(workspace, name, changes)["folder"] for name, changes in QUICK.items()]
    pages = [(folder / "report.html").read_text("utf-8") for folder in folders]
    for page, sheets in zip(pages, printed(*pages), strict=True):
        assert (english_in(page), raw_keys_in(page)) == ([], [])
        assert all("Aurore" in sheet for sheet in sheets)
        assert "données fictives" in sheets[0]
    assert pages[2].count("échelle de liquidité") <= 1
    shown = openpyxl.load_workbook(folders[0] / "sensitivities.xlsx").active
    assert (shown["B1"].value, shown["B2"].number_format) == ("Meilleure estimation", "#,##0")
    shown = openpyxl.load_workbook(folders[1] / "actions.xlsx").active
    assert [cell.value for cell in shown["A"]] == ["Politique", "Référence", "Meilleur candidat", "Écart"]
    assert shown["B4"].value == pytest.approx(shown["B3"].value - shown["B2"].value, abs=1e-6)
    sheets = pd.read_excel(folders[2] / "canton.xlsx", None, engine="calamine")
    in_millions = sheets["Effets par segment"].query("Mesure == 'SCR, M€'")["Écart"]
    assert list(1e6 * in_millions) == pytest.approx(list(sheets["effects"].query("measure == 'scr'")["change"]))
    assert len(in_millions) >= 4


@pytest.mark.parametrize(
    ("harmed", "error", "words"),
    [
        ([True, False, False], 0.001, "“Split 2, longer bonds” leaves the highest"),
        ([False, False, True], 0.02, "lead over “Split 2, longer bonds” is within"),
        ([False, False, True], None, "has not been measured"),
        ([True, True, True], 0.001, "none can be recommended"),
    ],
)
def test_the_split_recommended_is_the_best_of_those_that_harm_nobody(harmed, error, words):
    splits = pd.DataFrame(
        {"name": ["split_1", "split_2", "split_3"], "change": [-0.01, -0.03, -0.06], "harmed": harmed}
    )
    unknown = float("nan")
    splits = splits.assign(
        measure="solvency_ratio", segment="all", stderr=error or unknown, lowest=unknown, highest=unknown
    )
    text = str(recommendation(splits).text)
    assert words in text
    assert not ("the one to prefer" in text and "either may be chosen" in text)
