"""The templates as a filing tool sees them: their layout, who and when they are for, and EIOPA's rules."""

import csv
import re
from collections import Counter
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook
from pydantic import ValidationError
from pytest import approx
from solvency2._core.reporting_lei import lei_checksum

from benchmarks.books import mutual
from cantonal.reporting.close_report import ReportParameters
from cantonal.reporting.qrt import qrt_cells, write_qrt
from cantonal.solvency import side_runs
from cantonal.tables.core import VALUATION_DATE
from cantonal.tables.solvency import BASIS, COUNTERPARTIES, GIVEN_LOSSES, VOLUMES, save_assessment
from tests.alm.books import in_cash
from tests.memory import Memory
from tests.reporting import eiopa
from tests.solvency.insurers import assessed, holding, varied
from tests.support import ROOT, SMALL, cantonal, shared

LEI = "969500INVENTED000092"
DECLARED = {
    "company": "=Mutuelle inventée, {1}",
    "lei": LEI,
    "filing.submission_date": "2026-02-04",
    "filing.sfcr_page": "https://www.example.org/sfcr",
    "filing.sfcr_file": "https://www.example.org/sfcr.pdf",
}
PARAMETERS = ReportParameters().changed(DECLARED)
RERUN = {"rerun_without_volatility_adjustment": True}


def stored(assessment):
    store = Memory()
    save_assessment(store, assessment, side_runs(assessment))
    return store


def values(cells, fund=""):
    return cells[cells["fund"] == fund].set_index(["template", "row", "column"])["value"].to_dict()


def failed(cells):
    return [code for submission in eiopa.MODULES for code in eiopa.failed(eiopa.validate(cells, submission))]


@pytest.fixture(scope="module")
def fenced():
    return varied(solvency=RERUN)


@pytest.fixture(scope="module")
def store(fenced):
    return stored(fenced)


@pytest.fixture(scope="module")
def cells(store):
    return qrt_cells(store, PARAMETERS)


def test_each_table_has_the_official_rows_in_order_and_the_official_open_cells():
    for code, table in eiopa.TABLES.items():
        official = {(row, column) for name, row, column in eiopa.official_cells() if name == code}
        assert (table.open_cells or {("", column) for column in table.columns}) == official, code
        rows = eiopa.official_rows(code)
        assert [row for row in table.rows if row in rows] == rows, code


def test_eiopas_rules_pass_with_and_without_ring_fencing(cells, fenced):
    assert failed(cells) == []
    pooled = qrt_cells(stored(fenced.with_ring_fencing(False)), PARAMETERS)
    assert failed(pooled) == []
    assert not pooled["template"].str.startswith(("SR", "S.01.03")).any()
    assert [values(each)["S.01.01", "R0500", "C0010"] for each in (cells, pooled)] == [11, 1]


@pytest.mark.parametrize(
    ("table", "fund", "row", "column"),
    [
        ("S.02.01.02.01", "", "R0140", "C0010"),
        ("S.12.01.02.01", "", "R0200", "C0030"),
        ("S.23.01.02.01", "", "R0130", "C0020"),
        ("S.22.01.01.01", "", "R0090", "C0060"),
        ("S.26.06.01.01", "", "R0130", "C0020"),
        ("S.28.01.01.05", "", "R0320", "C0070"),
        ("SR.02.01.01.01", "per", "R0670", "C0010"),
        ("SR.26.02.01.01", "(remaining)", "R0100", "C0080"),
        ("SR.26.03.01.04", "per", "R0900", "C0060"),
    ],
)
def test_a_cell_that_is_one_euro_out_fails_a_rule(cells, table, fund, row, column):
    chosen = (cells[["table", "fund", "row", "column"]] == [table, fund, row, column]).all(axis=1)
    assert chosen.sum() == 1
    assert failed(cells.assign(value=cells["value"] + chosen))


def test_eiopas_rules_pass_with_puts_receivables_and_business_valued_elsewhere():
    items = {"statutory_provisions": 500, "best_estimate": 400, "risk_margin": 20, "reinsurance_recoverables": 80}
    items |= {"statutory_reinsurance": 100, "earned_premiums": 900, "mortality": 30, "disability": 7, "health": 12}
    items |= {"interest_down": 9, "lapse_up": 4, "default_type1": 3}
    other = pd.DataFrame({"business": "P", "line": "health", "item": list(items), "amount": list(items.values())})
    put = {"id": "put", "kind": "equity_put", "notional": 300.0, "strike": 0.9, "maturity": 2.0, "rating": "A"}
    put |= {"book_value": 10.0, "market_value": 10.0, "counterparty": "Bank"}
    book = holding(in_cash({}, own_funds=800), assets=[{"market_value": 300.0}])
    sheet = pd.DataFrame({"item": ["other_assets", "own_funds"], "amount": [100.0, 110.0 - 400]})
    book = replace(
        book,
        other_business=other.astype({"amount": float}),
        derivatives=pd.DataFrame([put]),
        balance_sheet=pd.concat([book.balance_sheet, sheet]),
    )
    cells = qrt_cells(stored(assessed(book, {"overdue_receivables": 20})), PARAMETERS)
    assert failed(cells) == []
    cell = values(cells)
    assert cell["S.26.03", "R0300", "C0050"] - cell["S.26.03", "R0300", "C0030"] == approx(7)
    assert cell["S.26.01", "R0221", "C0020"] == approx(310)
    assert [cell["S.26.02", row, "C0050"] for row in ("R0120", "R0310", "R0320")] == approx([10, 20, 80])
    assert cell["S.26.02", "R0300", "C0080"] == approx(0.9 * 20 + 0.15 * 80)
    assert cell["S.26.06", "R0260", "C0020"] == approx(0.04 * 900)
    assert cell["S.12.01.02", "R0090", "C0170"] == 320


def test_the_parts_add_up_to_the_insurer(cells, fenced):
    whole, per, rest = (values(cells, fund) for fund in ("", "per", "(remaining)"))
    for (template, row, column), value in per.items():
        if template in ("SR.02.01", "SR.12.01"):
            total = whole.get((template.replace("SR", "S"), row, column), 0.0)
            assert value + rest[template, row, column] == approx(total, abs=0.01), (template, row, column)
    notional = [part["SR.25.01", "R0200", "C0100"] for part in (per, rest)]
    assert notional == [whole["S.25.01", row, "C0100"] for row in ("R0420", "R0410")]
    assert sum(notional) == approx(fenced.figures()["scr"])


def test_each_part_ties_its_modules_to_its_scr(cells):
    for part, s in ((values(cells), "S"), (values(cells, "per"), "SR"), (values(cells, "(remaining)"), "SR")):
        modules = [part[f"{s}.26.01", "R0800", "C0080"], part[f"{s}.26.02", "R0400", "C0080"]]
        modules.append(part[f"{s}.26.03", "R0900", "C0080"])
        assert modules == [part[f"{s}.25.01", row, "C0040"] for row in ("R0010", "R0020", "R0030")]
        capped, expenses, total = (part[f"{s}.26.06", row, "C0020"] for row in ("R0320", "R0330", "R0340"))
        assert capped + 0.25 * expenses == approx(total)
        assert total == part[f"{s}.25.01", "R0130", "C0100"]


def test_a_quarterly_template_shows_the_annual_ones_figures(cells):
    cell = values(cells)
    quarterly = {key: value for key, value in cell.items() if key[0] in ("S.02.01.02", "S.12.01.02", "S.23.01.02")}
    assert quarterly == {(name, row, column): cell.get((name[:7], row, column), 0) for name, row, column in quarterly}
    assert len(quarterly) == sum(table[:10] in {key[0] for key in quarterly} for table, _, _ in eiopa.official_cells())


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_workbook_has_every_row_and_the_cells_of_the_csv(store, tmp_path, language):
    write_qrt(store, tmp_path / "qrt.xlsx", tmp_path / "qrt.csv", PARAMETERS.changed({"language": language}))
    long = eiopa.read_cells(tmp_path / "qrt.csv")
    day = date.fromisoformat(store[BASIS]["valuation_date"][0])
    found = {}
    rows = {}
    table = fund = columns = None
    for sheet in load_workbook(tmp_path / "qrt.xlsx"):
        assert sheet["A3"].data_type == "s"
        shown = day.isoformat() if language == "en" else f"{day:%d/%m/%Y}"
        assert all(word in sheet["A3"].value for word in (DECLARED["company"], LEI, shown))
        for label, code, *contents in sheet.iter_rows(min_row=4, values_only=True):
            if code:
                rows[table, fund].append(code)
                pairs = zip(columns, contents, strict=True)
                found |= {(table, fund, code, column): each for column, each in pairs if each is not None}
            elif label:
                table, _, part = label.partition(", ")
                fund = part and ("per" if part.endswith(" per") else "(remaining)")
                rows[table, fund] = []
            elif any(contents):
                columns = contents
    expected = {(c.table, c.fund, c.row, c.column): c.text or approx(c.value) for c in long.itertuples()}
    assert found == expected
    assert {table for table, _ in rows} == set(eiopa.TABLES)
    assert all(codes == list(eiopa.TABLES[table].rows or ["per"]) for (table, _), codes in rows.items())
    assert long[["valuation_date", "company", "lei"]].drop_duplicates().to_numpy().tolist() == [
        [day.isoformat(), DECLARED["company"], LEI]
    ]


def test_a_french_workbook_holds_no_english(store, tmp_path):
    write_qrt(store, tmp_path / "qrt.xlsx", tmp_path / "qrt.csv", ReportParameters(language="fr"))
    sheets = load_workbook(tmp_path / "qrt.xlsx")
    texts = {each for sheet in sheets for row in sheet.values for each in row if isinstance(each, str)}
    english = re.compile(r"\b(the|of|and|for|with|risk|not|other|assets|insurance|funds?|used|reported)\b", re.I)
    assert [text for text in texts if english.search(text)] == []
    assert "Excédent d'actif sur passif" in texts
    assert "R0010, R0020, R0080, R0255, R0260" in sheets["S.01.02"]["C2"].value


def test_a_program_written_for_the_first_release_reads_the_csv(store, fenced, tmp_path):
    write_qrt(store, tmp_path / "qrt.xlsx", tmp_path / "qrt.csv")
    rows = list(csv.DictReader((tmp_path / "qrt.csv").read_text("utf-8").splitlines()))
    assert list(rows[0])[:8] == ["template", "table", "row", "column", "value", "row_label", "column_label", "regime"]
    cell = {(row["template"], row["row"], row["column"]): float(row["value"]) for row in rows}
    assert cell["S.02.01", "R1000", "C0010"] == approx(fenced.figures()["excess_of_assets"])
    counts = Counter((row["template"], row["row"], row["column"]) for row in rows if row["template"][:2] == "S.")
    assert set(counts.values()) == {1}


def test_outputs_of_an_earlier_release_give_what_they_can(store):
    class Earlier(Memory):
        def __missing__(self, table):
            raise FileNotFoundError(table.path)

    earlier = Earlier(
        {table: rows for table, rows in store.items() if table not in (COUNTERPARTIES, GIVEN_LOSSES, VOLUMES)}
    )
    earlier[BASIS] = store[BASIS].drop(columns="valuation_date")
    earlier[VALUATION_DATE] = pd.DataFrame({"valuation_date": ["2024-12-31"]})
    cells = qrt_cells(earlier)
    assert not cells["template"].str.endswith(("26.02", "26.06")).any()
    assert [values(cells, "per")["SR.01.01", row, "C0010"] for row in ("R0870", "R0880", "R0920")] == [1, 0, 0]
    assert cells.query("template == 'S.01.02' and row in ['R0081', 'R0090']")["text"].tolist() == ["2024-12-31"] * 2


def test_without_the_rerun_the_annual_templates_say_that_they_are_incomplete(fenced, tmp_path):
    plain = replace(fenced, parameters=fenced.parameters.changed({"rerun_without_volatility_adjustment": False}))
    for day, warned in ((date(2025, 9, 30), False), (date(2025, 12, 31), True)):
        store = Memory()
        dated = replace(plain, market=replace(plain.market, valuation_date=day))
        assert any("S.22.01" in each for each in save_assessment(store, dated, side_runs(dated))) == warned
    write_qrt(store, tmp_path / "qrt.xlsx", tmp_path / "qrt.csv", PARAMETERS)
    assert load_workbook(tmp_path / "qrt.xlsx")["S.22.01"]["C2"].value.startswith("Incomplete")
    cells = eiopa.read_cells(tmp_path / "qrt.csv")
    assert values(cells)["S.01.01", "R0370", "C0010"] == 0
    assert eiopa.failed(eiopa.validate(cells, "quarterly")) == []


def test_a_mutuals_capital_is_its_initial_fund(store, cells):
    own = values(qrt_cells(store, PARAMETERS.changed({"filing.mutual": True})))
    capital = values(cells)["S.23.01", "R0010", "C0020"]
    assert capital > 0
    assert [own["S.23.01", row, "C0020"] for row in ("R0010", "R0040")] == [0, capital]


@given(st.from_regex(r"[0-9A-Z]{18}", fullmatch=True))
def test_an_lei_is_taken_with_its_own_check_digits_alone(start):
    for code in (f"{start}{digits:02d}" for digits in range(2, 99)):
        if lei_checksum(code):
            assert ReportParameters(lei=code).lei == code
        else:
            with pytest.raises(ValidationError, match="check digits of this LEI"):
                ReportParameters(lei=code)


def test_an_lei_is_read_however_it_is_typed():
    typed = (LEI.lower(), f"LEI/{LEI}", " 9695 00IN\u00a0VENT ED00 0092 ")
    assert {ReportParameters(lei=each).lei for each in typed} == {LEI}
    assert ReportParameters(lei=None).lei == ""
    for wrong in (LEI[1:], LEI[:-2] + "AB", LEI.replace("E", "É"), 12):
        with pytest.raises(ValidationError, match="18 letters or digits"):
            ReportParameters(lei=wrong)


@pytest.mark.slow
@pytest.mark.parametrize("books", ["sample", "mutual"])
def test_eiopas_rules_pass_on_a_close_as_the_manual_counts_them(books, tmp_path):
    inputs = ["--inputs", mutual(tmp_path / "inputs")] if books == "mutual" and shared("mutual-2025Q3") else []
    changes = {f"report.{key}": value for key, value in DECLARED.items()} | {"report.company": "Invented"}
    changes |= {"solvency.rerun_without_volatility_adjustment": "true"}
    cantonal("init", tmp_path / "W", *inputs)
    cantonal(
        "close", "--direct", *SMALL, *(f"--set={key}={value}" for key, value in changes.items()), cwd=tmp_path / "W"
    )
    cells = eiopa.read_cells(tmp_path / "W/reports/qrt.csv")
    assert set(cells["lei"]) == {LEI}
    assert failed(cells) == []
    manual = (ROOT / "docs/templates.md").read_text("utf-8")
    quarterly, annual = (Counter(eiopa.validate(cells, submission).values()) for submission in eiopa.MODULES)
    for outcome in quarterly | annual:
        assert f"| {outcome[0].upper()}{outcome[1:]} | {quarterly[outcome]} | {annual[outcome]} |" in manual
    if books == "mutual":
        assets = pd.read_parquet(tmp_path / "W/data/portfolio/assets.parquet")
        funds = assets["market_value"][assets["class"].isin(["collective", "bond_fund"])].sum()
        assert values(cells)["S.02.01.02", "R0180", "C0010"] == approx(funds)
        assert funds > 0
