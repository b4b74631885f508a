"""The reporting templates: their own sums, and the ties between them."""

from dataclasses import replace

import pytest
from pytest import approx

from cantonal.reporting.html import render
from cantonal.reporting.qrt import qrt_cells
from cantonal.reporting.sections.solvency import sections
from cantonal.solvency import side_runs
from cantonal.tables.solvency import save_assessment
from tests.memory import Memory
from tests.solvency.insurers import varied

OPTIONS = {
    "own_funds": {"surplus_funds": "economic", "foreseeable_dividends": 3e6, "share_capital": 2e7},
    "tax.recoverable": 2e7,
}
RUNS = {
    "options on own funds": {"solvency": OPTIONS},
    "side runs": {"solvency": {"rerun_without_volatility_adjustment": True, "compare_regimes": True}},
    "2027 without ring-fencing": {"seed": 2, "regime": "2027", "solvency": {"ring_fencing": False}},
    "qis5 without profit sharing": {"solvency": {"regime": "qis5"}, "projection": {"crediting.enabled": False}},
}


class Close:
    def __init__(self, assessment):
        self.assessment, self.store = assessment, Memory()
        save_assessment(self.store, assessment, side_runs(assessment))
        self.cells = qrt_cells(self.store)
        self.values = self.cells.query("fund == ''").set_index(["template", "row", "column"])["value"].to_dict()

    def __call__(self, template, rows, columns):
        """The sum of some cells, a row that starts with "-" being taken off. An empty cell is nil."""
        return sum(
            self.values.get((template, row[-5:], column), 0.0) * (-1 if row[0] == "-" else 1)
            for row in rows.split()
            for column in columns.split()
        )

    def rows(self, template):
        return self.cells["row"][self.cells["template"] == template].unique()


@pytest.fixture(
    scope="module", params=[pytest.param(name, marks=[pytest.mark.slow] * (n > 0)) for n, name in enumerate(RUNS)]
)
def cell(request):
    return Close(varied(**RUNS[request.param]))


def euros(amount):
    return approx(amount, abs=0.01)


SUMS = [
    ("S.02.01", "C0010 C0020", "R0070", "R0080 R0110 R0120 R0140 R0150 R0180"),
    ("S.02.01", "C0010 C0020", "R0500", "R0040 R0070 R0220 R0410 R0420"),
    ("S.02.01", "C0010 C0020", "R0900", "R0600 R0690 R0780 R0850 R0880"),
    ("S.02.01", "C0010 C0020", "R1000", "R0500 -R0900"),
    ("S.02.01", "C0010", "R0600", "R0670 R0680"),
    ("S.02.01", "C0010", "R0690", "R0710 R0720"),
    ("S.12.01", "C0020 C0150", "R0200", "R0090 R0100"),
    ("S.12.01", "C0020", "R0030", "R0240 R0250 R0260 -R0270 -R0280"),
    ("S.12.01", "C0150", "R0030", "R0230 R0260 -R0270 -R0280"),
    ("S.23.01", "C0010 C0020 C0030 C0040 C0050", "R0290", "R0010 R0070 R0130 R0140 R0160"),
    ("S.23.01", "C0060", "R0760", "R0700 -R0710 -R0720 -R0730 -R0740"),
    ("S.25.01", "C0030 C0040", "R0100", "R0010 R0020 R0030 R0040 R0050 R0060 R0070"),
    ("S.25.01", "C0130", "R0640", "R0650 R0660"),
    ("S.26.01", "C0060 C0080", "R0800", "R0100 R0200 R0300 R0400 R0500 R0600 R0700"),
    ("S.26.01", "C0020 C0040", "R0210", "R0221 R0230 R0231"),
    ("S.26.01", "C0020 C0040", "R0250", "R0261"),
    ("S.26.03", "C0060 C0080", "R0900", "R0100 R0200 R0300 R0400 R0500 R0600 R0700 R0800"),
]
TIES = [
    ("S.02.01 R1000 C0010", "S.23.01 R0700 C0060", "S.22.01 R0030 C0010"),
    ("S.02.01 R0600,R0690 C0010", "S.12.01 R0200 C0150", "S.22.01 R0010 C0010"),
    ("S.02.01 R0670 C0010", "S.12.01 R0030 C0020,C0070,C0080", "S.28.01 R0210,R0220,R0240 C0050"),
    ("S.02.01 R0710 C0010", "S.12.01 R0030 C0040,C0050", "S.28.01 R0230 C0050"),
    ("S.02.01 R0670,R0710 C0010", "S.26.01 R0110 C0030", "S.26.03 R0200 C0030"),
    ("S.02.01 R0720 C0010", "S.12.01 R0100 C0030"),
    ("S.02.01 R0870 C0010", "S.23.01 R0140 C0010"),
    ("S.02.01 R0040 C0010", "S.23.01 R0160 C0010"),
    ("S.12.01 R0250 C0150", "S.25.01 R0460 C0100", "S.28.01 R0220 C0050"),
    ("S.12.01 R0340 C0150", "S.22.01 R0010 C0060"),
    ("S.12.01 R0370 C0150", "S.23.01 R0790 C0060"),
    ("S.23.01 R0130 C0010", "S.23.01 R0760 C0060"),
    ("S.23.01 R0730 C0060", "S.23.01 R0010,R0070,R0160 C0010"),
    ("S.23.01 R0290 C0010", "S.22.01 R0020 C0010"),
    ("S.23.01 R0540 C0010", "S.22.01 R0050 C0010", "S.22.01 R0060,R0070,R0080 C0010"),
    ("S.25.01 R0220 C0100", "S.23.01 R0580 C0010", "S.28.01 R0310 C0070", "S.22.01 R0090 C0010"),
    ("S.25.01 R0200 C0100", "S.25.01 R0100,R0120,R0130,R0140,R0150 C0040,C0100"),
    ("S.25.01 R0120 C0100", "S.25.01 R0010,R0020,R0030 C0050"),
    ("S.25.01 R0010 C0030", "S.26.01 R0800 C0060"),
    ("S.25.01 R0010 C0040", "S.26.01 R0800 C0080"),
    ("S.25.01 R0030 C0030", "S.26.03 R0900 C0060"),
    ("S.25.01 R0030 C0040", "S.26.03 R0900 C0080"),
    ("S.28.01 R0400 C0070", "S.23.01 R0600 C0010", "S.22.01 R0110 C0010"),
]


def test_each_template_adds_up(cell):
    for template, columns, total, parts in SUMS:
        for column in columns.split():
            assert cell(template, total, column) == euros(cell(template, parts, column)), (template, total, column)
    for row in set(cell.rows("S.12.01")) - {"R0230"}:
        assert cell("S.12.01", row, "C0150") == euros(cell("S.12.01", row, "C0020 C0030 C0040 C0050 C0060 C0070 C0080"))
    for row in cell.rows("S.23.01"):
        if row < "R0580":
            assert cell("S.23.01", row, "C0010") == euros(cell("S.23.01", row, "C0020 C0030 C0040 C0050"))


def test_the_templates_agree_with_one_another(cell):
    for tie in TIES:
        first, *others = (cell(*(part.replace(",", " ") for part in place.split())) for place in tie)
        assert others == euros([first] * len(others)), tie


def test_the_templates_agree_with_the_books_and_the_summary(cell):
    figures, book = cell.assessment.figures(), cell.assessment.valuation.portfolio
    assert cell("S.02.01", "R0500 -R0040", "C0010") == euros(book.market_value())
    assert cell("S.02.01", "R1000", "C0020") == euros(book.item("own_funds") + book.item("capitalisation_reserve"))
    assert cell("S.23.01", "R0620", "C0010") == approx(cell("S.23.01", "R0540", "C0010") / figures["scr"])
    assert cell("S.23.01", "R0620", "C0010") == figures["solvency_ratio"]
    fenced = cell.assessment.parameters.ring_fencing
    assert cell("S.25.01", "R0410 R0420", "C0100") == euros(figures["scr"] * fenced)


def test_each_charge_follows_from_the_values_before_and_after_its_shock(cell):
    shocked = cell.cells[(cell.cells["column"] == "C0070") & cell.cells["template"].isin(["S.26.01", "S.26.03"])]
    assert len(shocked) == 16
    for template, row in zip(shocked["template"], shocked["row"], strict=True):
        before = cell(template, row, "C0020") - cell(template, row, "C0030")
        for charge, liabilities in (("C0060", "C0050"), ("C0080", "C0070")):
            after = cell(template, row, "C0040") - cell(template, row, liabilities)
            assert cell(template, row, charge) == euros(max(0, before - after)), (template, row)


def test_the_cash_flows_are_those_of_the_projection_in_bands_of_years(cell):
    flows = cell.assessment.base.cash_flows
    outgo = (flows["benefits"] + flows["expenses"] - flows["premiums"]).groupby(flows["year"]).sum()
    for year in (1, 7, 20):
        paid = cell("S.13.01", f"R{10 * year:04d}", "C0011 C0015 C0020 C0051 C0055 C0060 C0091 C0095 C0100")
        received = cell("S.13.01", f"R{10 * year:04d}", "C0030 C0040 C0070 C0080 C0110 C0120")
        assert paid - received == euros(outgo[year])


def test_late_years_fall_in_their_bands(cell):
    store = Memory(cell.store)
    [table] = [table for table in store if table.name == "cash_flows"]
    ones = store[table].iloc[[0] * 60].assign(year=range(1, 61), business="with_profits", premiums=1.0)
    cells = qrt_cells(Memory(store | {table: ones})).query("template == 'S.13.01' and column == 'C0030'")
    assert cells["value"].tolist() == [1] * 30 + [10] * 3


def test_the_impact_of_the_volatility_adjustment_is_left_empty_unless_it_is_known(cell):
    assessment, impact = cell.assessment, cell.values.get(("S.22.01", "R0010", "C0070"))
    if assessment.parameters.rerun_without_volatility_adjustment:
        assert impact == euros(cell("S.22.01", "R0010", "C0060") - cell("S.22.01", "R0010", "C0010"))
        assert impact > 0
    else:
        assert impact == (0 if assessment.regime.indicative else None)
    assert ("R0120" in cell.rows("S.22.01")) == (assessment.regime.name != "2027")


@pytest.mark.parametrize(("language", "words"), [("en", "Breakdown of the basic SCR"), ("fr", "Bilan prudentiel")])
def test_the_report_shows_the_balance_sheet_the_tree_and_both_ring_fencing_results(cell, language, words):
    shown = sections(cell.store, {})
    grids = [block for section in shown for block in section.blocks if hasattr(block, "rows")]
    [both] = [grid.rows for grid in grids if "With and without ring-fencing" in grid.title[0]]
    assert both["scr"].tolist() == [cell.assessment.with_ring_fencing(flag).figures()["scr"] for flag in (True, False)]
    assert words in render("", [replace(section, blocks=grids) for section in shown], language)
