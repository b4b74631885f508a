"""What `check` finds beyond the readers and the suites, and the language in which it says so."""

import json

from typer.testing import CliRunner

from cantonal.cli.check import app
from cantonal.workspace.pipeline.task_loader import leaving_no_imports


def test_solvency_parameters_are_held_to_the_books(desk):
    desk.set({"solvency.life.group_pension_products": ["savings"]})
    (fault,) = desk.check("portfolio", "solvency").faults
    assert "group_pension_products names 'savings'" in fault.cause


def test_funds_are_judged_only_once_every_line_has_its_own(desk):
    desk.set({"solvency.ring_fenced_funds": ["north"]})
    assert desk.check("portfolio", "solvency").faults == ()
    for table in ("model_points", "bonds", "assets", "balance_sheet"):
        desk.edit(f"portfolio/{table}.csv", fund="general")
    (fault,) = desk.check("portfolio", "solvency").faults
    assert "ring_fenced_funds names 'north'" in fault.cause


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
