"""What `check` finds beyond the readers and the suites, and the language in which it says so."""

import json

import pytest
from typer.testing import CliRunner

from cantonal.cli.check import app
from cantonal.workspace.pipeline.task_loader import leaving_no_imports

LATER = ("portfolio", "mortality", "canton", "projection", "solvency")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solvency.life.group_pension_products": ["savings"]}, "group_pension_products"),
        ({"solvency.ring_fenced_funds": ["north"]}, "north"),
        ({"canton.products": ["per", "pension"]}, "canton.products names 'pension'"),
        ({"canton.barred_from_canton": ["XS00"]}, "XS00 is barred"),
        ({"projection.investment.allocations": {"north": {}}}, "allocations names 'north'"),
    ],
)
def test_parameters_are_held_to_the_books(desk, changes, words):
    desk.set(changes)
    (fault,) = desk.check(*LATER).faults
    assert words in str(fault)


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
