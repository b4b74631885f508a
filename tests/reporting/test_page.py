"""The HTML page, the formats of numbers, and the report's own sections."""

import re

import openpyxl
import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters
from cantonal.errors import InputError
from cantonal.exports.excel import write_workbook
from cantonal.exports.stamp import Label, as_untagged, relabelled
from cantonal.reporting.charts import COLOURS, draw_bars, drawn
from cantonal.reporting.document import Bullets, Chart, DataTable, Headline, Headlines, Paragraph, Section
from cantonal.reporting.formats import in_points, show
from cantonal.reporting.html import render
from cantonal.reporting.read_once import ReadOnce
from cantonal.reporting.record import Record, count_checks, list_inputs, read_previous
from cantonal.reporting.sections import assumptions, notes, overview, parameter_list
from cantonal.tables.core import VALUATION_DATE
from cantonal.workspace.stage import Outputs
from tests.reporting.pages import printed
from tests.support import ROOT

SUMMARY = {
    "valuation_date": "2025-09-30",
    "regime": "2015",
    "solvency_ratio": 2.0,
    "own_funds": 1200e6,
    "scr": 600e6,
    "best_estimate": 10_500e6,
}


def record(summary=SUMMARY, previous=None, failed=0, notes=(), parameters=None):
    checks = pd.DataFrame({"stage": ["portfolio", "esg"], "checks": [10, 30], "failed": [failed, 0]})
    return Record(summary, previous or {}, notes, parameters or {}, checks, pd.DataFrame(), {})


def words(section, language="en"):
    page = render("", [section], language)
    return " ".join(re.sub(r"<[^>]+>", " ", page[page.index("<body>") :]).replace("&#39;", "'").split())


@pytest.mark.parametrize(
    ("value", "style", "english", "french"),
    [
        (1_234_567_890, "millions", "1,234.6", "1\u202f234,6"),
        (-40_000, "millions", "0.0", "0,0"),
        (-0.0125, "percent", "−1.25%", "−1,25\u202f%"),
        (12345.6, "number", "12,346", "12\u202f346"),
        (26.5, "number", "26.50", "26,50"),
        (1_240_000, "move", "+1.2", "+1,2"),
        (-40_000, "move", "0.0", "0,0"),
        (-0.4548, "points", "−45.5", "−45,5"),
        (2025, "year", "2025", "2025"),
        (None, "ratio", "–", "–"),
        (False, "flag", "no", "non"),
    ],
)
def test_numbers_are_written_as_each_reader_expects(value, style, english, french):
    assert (show(value, style, "en"), show(value, style, "fr")) == (english, french)


def draw(name):
    def draw(axes, say):
        axes.plot([0, 1], [0, 1], label=name)
        axes.set_xlabel(name)

    return draw


def test_a_name_stays_text_in_every_block():
    name = '<b>"$x^$'
    blocks = [
        Paragraph(name),
        Bullets(name, [name]),
        Headlines([Headline(name, name, "text", name, name)]),
        DataTable(name, pd.DataFrame({"a": [name]}), {"a": (name, "text")}),
        Chart(name, draw(name)),
    ]
    page = render(name, [Section(name, blocks)] * 4, subtitle=name)
    assert "<b>" not in page
    assert '&lt;b&gt;"$x^$</text>' in page
    assert "</i>&lt;b&gt;&#34;$x^$</li>" in page


def test_the_legend_gives_each_labelled_shape_its_colour_and_its_mark():
    def draw(axes, say):
        draw_bars(axes, [1, 2], [30, -10], 0.8, color="C1", label=say(("Premiums", "Primes")))
        axes.plot([1, 2], [0, 1], "--", color="C2", label=say("_mine"))
        axes.plot([1, 2], [1, 0])

    drawing = drawn(Chart("", draw), "fr", 0)
    assert drawing.legend == [("Primes", f"{COLOURS[1]}ff", "area"), ("\u200b_mine", COLOURS[2], "dashed")]
    assert ">30</text>" in drawing.svg
    assert ">−10</text>" in drawing.svg


def test_a_tick_stands_level_with_the_value_that_it_names():
    def draw(axes, say):
        axes.plot([0, 1], [40, 40], color="C3")
        axes.set_ylim(0, 100)

    svg = drawn(Chart("", draw), "en", 0).svg
    line = re.search(rf'<path d="M [\d.]+ ([\d.]+)[^>]*{COLOURS[3]}', svg)
    label = re.search(r' y="([\d.]+)"[^>]*>40</text>', svg)
    assert float(label[1]) == pytest.approx(float(line[1]), abs=4)


@pytest.mark.parametrize(("change", "french"), [(0.019, "+1,9 point"), (-0.0196, "−2,0 points")])
def test_in_french_the_plural_of_points_starts_at_two(change, french):
    assert in_points(change)[1].replace("\u00a0", " ") == french


def test_every_printed_sheet_has_the_title_the_close_and_its_number():
    page = as_untagged(render("Aurore, 2025", [Section("a", [Paragraph("word " * 3000)] * 2)]), "en")
    untagged, tagged = printed(page, relabelled(page.encode(), Label("close/2025Q3.2")).decode())
    assert len(tagged) > 2
    assert all("Do not sign it" in sheet for sheet in untagged)
    for number, sheet in enumerate(tagged, 1):
        assert all(part in sheet for part in ("Aurore, 2025", "close/2025Q3.2", f"{number} / {len(tagged)}"))
        assert "Do not sign it" not in sheet


def test_a_table_is_read_once_and_no_reader_alters_it_for_the_next():
    reads = []

    class Counting:
        def read(self, table):
            reads.append(table)
            return pd.DataFrame({"valuation_date": ["2025-09-30"]})

    store = ReadOnce(Counting())
    first = store.read(VALUATION_DATE)
    first.loc[0, "valuation_date"] = "altered"
    assert (store.read(VALUATION_DATE).iloc[0, 0], len(reads)) == ("2025-09-30", 1)


def test_a_requirement_that_is_just_missed_does_not_read_as_100_per_cent():
    missed = {"own_funds": 0.997 * SUMMARY["scr"], "solvency_ratio": 0.997, "mcr_ratio": 0.998}
    text = words(overview.section(record(SUMMARY | missed)))
    assert "The ratio is 99.70%" in text
    assert "is not met: its ratio is 99.80%" in text


def test_the_mcr_ratio_follows_from_the_rows_above_it():
    text = words(overview.section(record(SUMMARY | {"mcr": 200e6, "mcr_ratio": 5.5})))
    assert "Own funds eligible for the MCR 1,100.0 MCR 200.0 MCR ratio 550%" in text


def test_a_title_stays_text_in_the_running_header():
    style = render('"} </style><b> \\', [])
    assert style.count("</style>") == 1
    assert 'content: "\\22 \\7d ' in style


def test_a_wide_table_is_cut_into_parts_that_each_keep_its_labels():
    rows = pd.DataFrame({"label": ["mine"], **{str(number): [1e9 + number] for number in range(20)}})
    page = render(
        "", [Section("", [DataTable("", rows, {name: (name, "amount") for name in rows} | {"label": ("", "text")})])]
    )
    assert page.count("<table") == page.count(">mine<") == 4
    assert [page.count(f">1,000,000,{number:03}<") for number in range(20)] == [1] * 20


def test_a_formula_stays_text_in_excel(tmp_path):
    write_workbook(tmp_path / "a.xlsx", {"a": pd.DataFrame({"=A1": ["=1+1", "{=1+1}"]})})
    cells = [cell for (cell,) in openpyxl.load_workbook(tmp_path / "a.xlsx")["a"]]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=A1", "s"), ("=1+1", "s"), ("{=1+1}", "s")]


def test_a_page_needs_nothing_else_and_ignores_the_users_chart_settings():
    import matplotlib

    sections = [Section("a", [Chart("same", draw("b"))] * 2)]
    page = render("", sections, "fr")
    with matplotlib.rc_context({"lines.linestyle": ":"}):
        assert render("", sections, "fr") == page
    assert not re.search(r"https?:|<script|<link|src=", page)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert ">0,4</text>" in page


def test_the_first_screen_gives_the_figures_and_their_moves():
    previous = SUMMARY | {"valuation_date": "2025-06-30", "solvency_ratio": 2.125, "own_funds": 1190e6, "scr": 560e6}
    section = overview.section(record(previous=previous))
    for text in (
        "200% −12.5 pts",
        "1,200.0 EUR m +10.0, from 1,190.0",
        "10,500.0",
        "30 June 2025",
        "All 40 checks passed",
        "−12.5 points: +1.8 through own funds, and −14.3 through the SCR",
        "leaves EUR 600.0 million to spare",
    ):
        assert text in words(section)
    assert "1 200,0 M€ +10,0, contre 1 190,0" in words(section, "fr")


def test_the_first_screen_hides_no_bad_news():
    told = [{"kind": "unconfirmed", "text": "a rule"}]
    text = words(
        overview.section(record(SUMMARY | {"solvency_ratio": 0.9, "own_funds": 540e6}, {"regime": "2027"}, 1, told))
    )
    for part in (
        "EUR 60.0 million is missing",
        "39 of 40",
        "data quality (1)",
        "1 unconfirmed rule",
        "rules of the 2027 review",
    ):
        assert part in text


def test_notes_come_once_and_in_the_readers_language():
    told = [{"kind": "estimate", "text": ["The curve", "La courbe"]}] * 2
    assert words(notes.section(record(notes=told)), "fr") == "Réserves et périmètre Estimations La courbe."


def test_assumptions_set_apart_what_differs_from_the_defaults(closed):
    changed = ProjectionParameters().changed({"products.madelin.claims": 0.0075})
    told = record(parameters={"projection": changed})
    [section] = assumptions.sections(Outputs(closed), told)
    assert parameter_list.section(told).blocks[1].rows[["key", "value", "default"]].to_numpy().tolist() == [
        ["projection.products.madelin.claims", "0.0075", "0.005"]
    ]
    assert "Madelin 0.00% 90% 0.60% 0.20% 0.75%" in words(section)
    assert "The target rate is 80% of the mean ten-year rate" in words(section)


def test_a_product_with_its_own_mortality_is_named(closed):
    changes = {"products.madelin.life_table": "MINE", "products.savings.mortality_factor": 0.8}
    told = record(parameters={"projection": ProjectionParameters().changed(changes)})
    assert assumptions.own_mortality(Outputs(closed), told) == [
        "Savings: deaths follow the general tables × 0.8.",
        "Madelin: deaths follow the table MINE.",
    ]


def test_every_table_with_a_column_passed_counts_as_checks(tmp_path):
    pd.DataFrame({"passed": [True, False]}).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame({"other": [False]}).to_parquet(tmp_path / "b.parquet")
    assert count_checks({"mine": tmp_path}).to_numpy().tolist() == [["mine", 2, 1]]


def test_inputs_are_listed_by_relative_path_and_hash(tmp_path):
    (tmp_path / "market").mkdir()
    for name in ("a.csv", "~$a.xlsx"):
        (tmp_path / "market" / name).write_bytes(b"abc")
    assert list_inputs(tmp_path).to_numpy().tolist() == [["market/a.csv", 3, "900150983cd24fb0d6963f7d28e17f72"]]


@pytest.mark.parametrize("text", ["[]", "{", '{"valuation_date": "T2"}'])
def test_a_previous_summary_that_is_none_is_refused(tmp_path, text):
    (tmp_path / "summary.json").write_text(text)
    with pytest.raises(InputError, match="the close before"):
        read_previous(tmp_path / "summary.json")


def test_the_report_of_a_close_has_its_figures_and_no_machine_path(closed):
    import json

    page, summary = ((closed / "reports" / name).read_text("utf-8") for name in ("report.html", "summary.json"))
    first_screen = page[: page.index("<nav")]
    for key in ("own_funds", "scr", "best_estimate"):
        assert f"{json.loads(summary)[key] / 1e6:,.1f}" in first_screen
    assert "portfolio/model_points.csv" in page
    assert str(closed.parent) not in page
    assert not re.search(r">nan\b|https?:", page)


def test_the_report_lists_no_input_that_dvc_leaves_out(tmp_path):
    """A close could not be rebuilt from its stored inputs if it did."""
    ignored = [line for line in (ROOT / ".dvcignore").read_text("utf-8").splitlines() if not line.startswith("#")]
    for name in ("bonds.csv", *(pattern.replace("*", "bonds.csv") for pattern in ignored)):
        (tmp_path / name).write_text("a")
    assert len(ignored) >= 5
    assert list(list_inputs(tmp_path)["path"]) == ["bonds.csv"]
