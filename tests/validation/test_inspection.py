"""What `check` finds beyond the readers and the suites, and the language in which it says so."""

import json
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from cantonal.cli.check import app
from cantonal.workspace.parameters import write_changes
from cantonal.workspace.pipeline.inspection import Inspection
from cantonal.workspace.pipeline.task_loader import leaving_no_imports

LATER = ("portfolio", "mortality", "esg", "canton", "behaviour", "projection", "solvency")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solvency.life.group_pension_products": ["savings"]}, "group_pension_products"),
        ({"solvency.ring_fenced_funds": ["north"]}, "north"),
        ({"canton.products": ["per", "pension"]}, "canton.products names 'pension'"),
        ({"canton.barred_from_canton": ["XS00"]}, "XS00 is barred"),
        ({"projection.investment.allocations": {"north": {}}}, "allocations names 'north'"),
        ({"esg.scenarios": 64, "projection.traced_scenario": 65}, "traced_scenario is 65, but there are 64"),
    ],
)
def test_parameters_are_held_to_the_books(desk, changes, words):
    desk.set(changes)
    (fault,) = desk.check(*LATER).faults
    assert words in str(fault)


def test_a_point_to_map_must_have_guarantees(desk):
    desk.edit("portfolio/model_points.csv", death_floor=[True, False, False], benefit_base=[4e7, 0, 0])
    desk.set({"behaviour.mapped_point": "P2", "esg.scenarios": 64, "projection.traced_scenario": 64})
    (fault,) = desk.check(*LATER).faults
    assert "mapped_point vaut 'P2'" in fault.message.french


def test_last_quarters_split_is_rehearsed(desk):
    """The canton had a large contract and no investment, and cash alone cannot cover it."""
    books = {name: pd.read_csv(desk.raw / f"portfolio/{name}.csv") for name in ("bonds", "assets")}
    rows = ["quarter,table,id,kind,fund,amount", "2025Q2,model_points,P1,savings,per,1"]
    rows += [f"2025Q2,bonds,{name},,general,1" for name in books["bonds"]["id"]]
    rows += [f"2025Q2,assets,{name},,general,1" for name in books["assets"]["id"]]
    desk.write("previous/placing.csv", "\n".join(rows))
    (fault,) = desk.check(*LATER).faults
    assert "with the last quarter's split, the canton is out of balance" in str(fault)
    desk.set({"canton.new_split": "2025Q3"})
    assert desk.check(*LATER).faults == ()


def test_the_split_to_carry_over_is_that_of_the_stored_close(workspace, monkeypatch):
    """No close has frozen it among the inputs yet. A fresh rehearsal would cut every bond in two."""
    monkeypatch.chdir(workspace)
    inspection = Inspection(Path())
    with leaving_no_imports():
        write_changes(workspace, {"close.valuation_date": "2025-12-31"})
        inspection.run()
    path = Path("data/canton/bonds.parquet")
    assert inspection.tables[path][["id", "fund"]].equals(pd.read_parquet(path)[["id", "fund"]])


@pytest.mark.parametrize(("day", "warned"), [("2025-09-30", False), ("2025-08-29", False), ("2025-06-30", True)])
def test_a_tpt_of_another_quarter_is_named(desk, day, warned):
    desk.edit("portfolio/assets.csv", **{"class": lambda lines: lines["class"].replace("equity", "collective")})
    fund = pd.read_csv(desk.raw / "portfolio/assets.csv").query("`class` == 'collective'")["id"].iloc[0]
    header = "1_Portfolio_identifying_data,6_Valuation_date,12_CIC,21_Currency,26_Valuation_weight"
    desk.write("portfolio/manager.csv", f"{header}\n{fund},{day},FR31,EUR,0.6\n{fund},{day},DE31,EUR,0.4\n")
    verdict = desk.check("portfolio")
    assert verdict.faults == ()
    assert verdict.warned("manager.csv, column 6_Valuation_date", fund, day, "(row 2)", "[fund-date]") == warned


def test_given_cash_flows_are_tied_to_their_reserve_without_projecting(desk):
    desk.edit("portfolio/model_points.csv", unit_linked=[0, 7e6, 3e6])
    desk.write("portfolio/cash_flows.csv", "id,year,benefits\nP1,1,30000000\n")
    assert desk.check(*LATER).faults == ()
    desk.write("portfolio/cash_flows.csv", "id,year,benefits\nP1,1,33000000\n")
    (fault,) = desk.check(*LATER).faults
    assert "P1 are worth 33,000,000.00" in str(fault)


def test_a_french_workspace_is_told_in_french_and_its_scripts_in_english(desk, monkeypatch):
    desk.set({"report.language": "fr"})
    desk.edit("portfolio/bonds.csv", coupon=["abc", 0.032, 0.036])
    monkeypatch.chdir(desk.root)
    with leaving_no_imports():
        done = CliRunner().invoke(app, ["check", "--json"])
    assert done.exit_code == 2
    assert "Erreur : data/raw/portfolio/bonds.csv, ligne 2, colonne coupon : 'abc' n'est pas un nombre" in done.stderr
    assert json.loads(done.stdout)["faults"] == [
        {"cause": "'abc' is not a number", "file": "data/raw/portfolio/bonds.csv", "row": 2, "column": "coupon"}
    ]
