"""The traced scenario's workbook. Its formulas are evaluated by a spreadsheet engine, from a copy with no results."""

from dataclasses import replace

import formualizer
import numpy as np
import openpyxl
import pytest

from cantonal.alm import ProjectionParameters, trace_scenario
from cantonal.alm.brought_forward import with_items
from cantonal.exports.scenario import write_scenario
from cantonal.exports.scenario.sharing_words import ROWS
from cantonal.messages import say
from tests.alm.books import MORTALITY, in_cash, random_book, real_book, wild

HORIZON = 24
RULES = {
    "default": {},
    "straight line": {"crediting.reserve_release": "straight_line", "crediting.reserve_release_rate": 0.2},
    "credited at once": {"crediting.contractual_share": "credited", "crediting.legal_minimum": False},
    "other levers": {"crediting.levers": ["margin", "realised_gains", "own_funds"], "crediting.minimum_margin": 0.0},
    "matched": {"investment.duration_matching.enabled": True, "exit_timing": "start", "crediting.reserve_years": 1},
}


def traced(path, book, changes, seed=1):
    parameters = ProjectionParameters(horizon=HORIZON).changed(changes)
    tables = trace_scenario(book, wild(seed, 2, HORIZON), MORTALITY, parameters, 2)
    write_scenario(path, tables)
    return tables


def evaluated(path, edit=lambda book: None):
    """`rows[sheet][label]`, from year 1. openpyxl saves a formula without its stored result."""
    book = openpyxl.load_workbook(path)
    edit(book)
    book.save(bare := path.with_name("bare.xlsx"))
    engine = formualizer.load_workbook(str(bare))
    engine.evaluate_all()
    return {
        sheet.title: {
            label.value: [engine.get_value(sheet.title, label.row, 3 + year) for year in range(1, HORIZON + 1)]
            for label in sheet["A"]
        }
        for sheet in book
        if sheet.title.startswith("PB ")
    }


def row(rows, name):
    return np.array(rows[say(ROWS[name], "en")], dtype=float)


@pytest.mark.parametrize(("seed", "rules"), list(enumerate(RULES.values())), ids=list(RULES))
def test_the_formulas_give_the_engines_profit_sharing(tmp_path, seed, rules):
    book = real_book(seed) if seed % 2 == 0 else random_book(seed)
    tables = traced(tmp_path / "scenario.xlsx", book, rules, seed)
    sheets = evaluated(tmp_path / "scenario.xlsx")
    stored = openpyxl.load_workbook(tmp_path / "scenario.xlsx", data_only=True)
    assert list(sheets) == ["PB 1 General fund", "PB 2 PER canton"]
    for fund, (name, rows) in zip(("general", "per"), sheets.items(), strict=True):
        engine = tables["accounts"].query("fund == @fund and year > 0")
        assert engine["shared_with_policyholders"].sum() > 0
        for ours, theirs in {
            "shared": "shared_with_policyholders",
            "endowment": "reserve_endowment",
            "release": "reserve_release",
            "closing": "profit_sharing_reserve",
        }.items():
            assert row(rows, ours) == pytest.approx(engine[theirs].to_numpy(), abs=1e-7), (fund, ours)
        for label, *cells in stored[name].iter_rows(min_row=2, values_only=True):
            if cells[2] is not None:
                assert cells[2:] == pytest.approx(rows[label], abs=1e-7), label


def test_a_loss_brought_forward_lowers_the_minimum_as_in_the_engine(tmp_path):
    book = in_cash({"profit_share": 0.0}, own_funds=100.0)
    book = replace(book, brought_forward=with_items(book.brought_forward, ("policyholder_debit", 30.0, 0, "general")))
    engine = traced(tmp_path / "scenario.xlsx", book, {})["accounts"].query("year > 0")
    rows = evaluated(tmp_path / "scenario.xlsx")["PB 1 General fund"]
    account = row(rows, "account")[0]
    assert 0 < account < 30
    assert (row(rows, "legal_minimum")[0], row(rows, "debit")[0]) == (0, pytest.approx(30 - account))
    assert row(rows, "shared") == pytest.approx(engine["shared_with_policyholders"].to_numpy(), abs=1e-7)


def test_a_changed_rule_changes_the_year_as_it_changes_the_engine(tmp_path):
    book = in_cash({"profit_share": 0.0}, own_funds=100.0)
    traced(tmp_path / "scenario.xlsx", book, {})
    before = row(evaluated(tmp_path / "scenario.xlsx")["PB 1 General fund"], "owed")[0]

    def raise_the_share(workbook):
        sheet = workbook["PB 1 General fund"]
        [label] = [cell for cell in sheet["A"] if cell.value == say(ROWS["financial_share"], "en")]
        sheet.cell(label.row, 3).value = 0.95

    rows = evaluated(tmp_path / "scenario.xlsx", raise_the_share)["PB 1 General fund"]
    rerun = traced(tmp_path / "rerun.xlsx", book, {"crediting.financial_share": 0.95})["accounts"]
    assert row(rows, "owed")[0] > before
    assert row(rows, "shared")[0] == pytest.approx(rerun["shared_with_policyholders"][1])
    assert row(rows, "closing")[0] == pytest.approx(rerun["profit_sharing_reserve"][1])


def test_every_row_has_two_labels_and_every_figure_a_format(tmp_path):
    traced(tmp_path / "scenario.xlsx", random_book(1, funds=("=a/b",)), {})
    book = openpyxl.load_workbook(tmp_path / "scenario.xlsx")
    assert {"market", "cash_flows", "accounts", "present_values"} <= set(book.sheetnames)
    for sheet in book.worksheets[1:5]:
        for english, french, *cells in sheet.iter_rows(min_row=2):
            if figures := [cell for cell in cells if cell.value is not None]:
                assert "_" not in english.value + french.value
                assert "General" not in {cell.number_format for cell in figures}
            assert english.data_type != "f"


def test_a_fund_without_profit_sharing_has_no_such_sheet(tmp_path):
    traced(tmp_path / "scenario.xlsx", random_book(1), {"crediting.enabled": False})
    assert not [name for name in openpyxl.load_workbook(tmp_path / "scenario.xlsx").sheetnames if name[:2] == "PB"]
