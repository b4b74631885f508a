"""An insurer's own expectations, waivers, and the stages that run them."""

import contextlib
import json
from pathlib import Path

import pandas as pd
import pytest

from cantonal.errors import InputError, ModelCheckError
from cantonal.reporting.html import render
from cantonal.reporting.sections import quality
from cantonal.validation.run import require_sound_suites
from cantonal.workspace.close.parameters import Waiver
from cantonal.workspace.pipeline.graph import read_graph
from cantonal.workspace.pipeline.runner import execute
from cantonal.workspace.pipeline.task_loader import leaving_no_imports
from cantonal.workspace.stage import Outputs
from tests.support import ROOT

RATED_A = {"type": "expect_column_values_to_be_in_set", "kwargs": {"column": "rating", "value_set": ["AA", "A"]}}
ADDED = """
  fees:
    cmd: cantonal stage fees
    deps: [tasks/fees.py, suites/fees, data/raw/fees.csv]
    params: [{params/close.yaml: null}]
    outs: [data/fees]
"""
TASK = """
from cantonal.inputs.table import Column, read_table
from cantonal.tables.core import Table
from cantonal.validation import validate

def run(stage):
    fees = read_table(stage.raw("fees.csv"), [Column("amount")], stage.warn)
    stage.write(Table("fees", "fees", {"amount": float}), fees)
    validate(stage, inputs=False)
"""


def run(desk, *stages, suites="enforced"):
    with contextlib.chdir(desk.root), leaving_no_imports():
        for name in stages:
            execute(Path(), desk.graph[name], suites)


def test_great_expectations_opens_every_shipped_suite_and_the_manual_names_those_that_block():
    import great_expectations as gx

    page = (ROOT / "docs/validation.md").read_text("utf-8")
    suites = [gx.ExpectationSuite(**json.loads(path.read_bytes())) for path in ROOT.glob("suites/*/*.json")]
    metas = [each.meta for suite in suites for each in suite.expectations]
    assert len({meta["name"] for meta in metas if meta["french"]}) == len(metas)
    critical = [each.meta["name"] for suite in suites for each in suite.expectations if each.severity == "critical"]
    assert critical
    assert [name for name in critical if f"`{name}`" not in page] == []


def test_an_added_expectation_blocks_unless_it_is_a_warning(desk):
    desk.expect("portfolio/bonds", **RATED_A, severity="warning", description="bonds are rated A or better")
    verdict = desk.check("portfolio")
    assert verdict.faults == ()
    assert verdict.warned("rated A or better", "O3, rating is BBB (row 4)")
    desk.expect("portfolio/bonds", **RATED_A)
    assert desk.check("portfolio").places == {("bonds.csv", 4, "rating")}


@pytest.mark.parametrize(
    ("expectation", "words"),
    [
        ({"type": "expect_miracles", "kwargs": {}}, "cannot be read"),
        (RATED_A | {"severity": "grave"}, "cannot be read"),
        ({"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "isin"}}, "the columns are id"),
    ],
)
def test_a_faulty_expectation_is_a_fault_of_its_file(desk, expectation, words):
    desk.expect("portfolio/bonds", **expectation)
    (fault,) = desk.check("portfolio").faults
    assert fault.file == "suites/portfolio/bonds.json"
    assert words in fault.cause


def test_the_suites_of_later_stages_and_the_names_of_waivers_are_checked(desk):
    with pytest.raises(InputError, match="no suite has the expectation bond-valeu"):
        require_sound_suites(desk.root, [Waiver(expectation="bond-valeu", reason="A slip")])
    (desk.root / "suites/solvency/figures.json").write_text('{"expectations": [\n,]}')
    with pytest.raises(InputError, match=r"figures\.json, row 2: is not valid JSON"):
        require_sound_suites(desk.root, [])


def test_a_waiver_covers_its_lines_alone_and_the_report_prints_its_reason(desk):
    waiver = {"expectation": "bond-value-impossible", "lines": ["O3"], "reason": "In default <since> May"}
    desk.set({"close.waivers": [waiver]})
    desk.edit("portfolio/bonds.csv", market_value=[34.1e6, 20.3e6, 1000])
    run(desk, "market", "portfolio")
    section = quality.section(Outputs(desk.root), ["market", "portfolio"])
    assert "In default &lt;since&gt; May" in render("", [section], "fr")
    desk.edit("portfolio/bonds.csv", market_value=[34.1e6, 101.5, 1000])
    assert {f.row for f in desk.check("portfolio").faults if "bond-value-impossible" in f.cause} == {3}


def test_a_stored_close_is_never_refused(desk):
    desk.lay("bond-price-as-value")
    results = desk.root / "data/portfolio/expectations.parquet"
    with pytest.raises(InputError):
        run(desk, "market", "portfolio")
    run(desk, "portfolio", suites="recorded")
    assert not pd.read_parquet(results).set_index("name")["passed"]["bond-value-impossible"]
    run(desk, "portfolio", suites="skipped")
    assert not results.exists()


def test_an_added_stage_is_checked_and_has_suites_on_what_it_writes(desk):
    graph = desk.root / "dvc.yaml"
    graph.write_text(graph.read_text().replace("stages:\n", f"stages:{ADDED}", 1))
    (desk.root / "tasks/fees.py").write_text(TASK)
    (desk.root / "suites/fees").mkdir()
    desk.graph = read_graph(desk.root)
    desk.expect("fees/fees", type="expect_column_sum_to_be_between", kwargs={"column": "amount", "max_value": 10})
    desk.write("fees.csv", "amount\n7\nseven\n")
    assert desk.check("fees").places == {("fees.csv", 3, "amount")}
    desk.write("fees.csv", "amount\n7\n7\n")
    with pytest.raises(ModelCheckError, match="14 was found"):
        run(desk, "fees")
