"""Inputs that are well formed and wrong, and ordinary ones that must be let through."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.support import SAMPLE, shared

INPUTS = ("market", "portfolio", "mortality")
BONDS = "portfolio/bonds.csv"


@pytest.mark.parametrize("inputs", [None, "quarter-2025Q3"])
def test_sound_inputs_raise_no_alarm(desk, inputs):
    desk.use(shared(inputs) if inputs else SAMPLE)
    if inputs:
        desk.set({"market.volatility_adjustment": 0})
    verdict = desk.check(*INPUTS)
    assert (verdict.faults, verdict.warnings) == ((), [])
    assert all(verdict.table(stage, "expectations")["passed"].all() for stage in INPUTS)


@pytest.mark.parametrize(
    ("case", "stage", "file", "rows", "column"),
    [
        ("asset-value-scale", "portfolio", "assets.csv", [2, 3], "market_value"),
        ("bond-price-as-value", "portfolio", "bonds.csv", [2, 3, 4], "market_value"),
        ("annuity-scale", "portfolio", "model_points.csv", [3], "annuity"),
        ("perpetual-9999", "portfolio", "bonds.csv", [4], "call_date"),
        ("curve-implausible", "market", "curve.csv", [2, 3, 6], "rate"),
        ("insured-exposure-unit", "mortality", "insured.csv", [None], "exposure"),
    ],
)
def test_what_no_insurer_could_have_is_refused_with_its_rows(desk, case, stage, file, rows, column):
    desk.lay(case)
    if "insured" in case:
        desk.set({"mortality.positioning": "insured"})
    assert desk.check(stage).places == {(file, row, column) for row in rows}


@pytest.mark.parametrize(
    ("case", "stage", "words"),
    [
        ("small-percent", "portfolio", ("spread", "O2", "row 3")),
        ("units-in-thousands", "portfolio", ("column unit_linked",)),
        ("small-benefit-base", "portfolio", ("column benefit_base",)),
        ("empty-line", "portfolio", ("left out", "row 5")),
        ("same-isin", "portfolio", ("same id", "row 4")),
        ("curve-zero-row", "market", ("row 2 is left out",)),
        ("hmd-life-table", "mortality", ("mltper_1x1.txt is ignored",)),
    ],
)
def test_what_is_only_unusual_warns_in_both_languages(desk, case, stage, words):
    desk.lay(case)
    verdict = desk.check(stage)
    assert verdict.faults == ()
    assert verdict.warned(*words)
    assert all(text.french != text for text in verdict.warnings)


def test_a_distressed_bond_and_a_share_that_has_risen_tenfold_only_warn(desk):
    desk.edit(BONDS, market_value=[34.1e6, 20.3e6, 0.03 * 15e6])
    desk.edit("portfolio/assets.csv", market_value=[80e6, 10.2e6, 5e6])
    verdict = desk.check("portfolio")
    assert verdict.faults == ()
    assert verdict.warned("O3")
    assert verdict.warned("E1")


def test_one_price_among_values_is_refused(desk):
    desk.edit(BONDS, market_value=[34.1e6, 101.5, 15.4e6])
    assert desk.check("portfolio").places == {("bonds.csv", 3, "market_value")}


def test_maturities_in_months_are_refused(desk):
    desk.edit(BONDS, maturity=[116, 66, 50])
    assert desk.check("portfolio").places == {("bonds.csv", None, "maturity")}


def test_the_tables_of_men_and_women_may_not_be_swapped(desk):
    other = str.maketrans("HF", "FH")
    desk.edit("mortality/life_tables.csv", table=lambda rows: rows["table"].str.translate(other))
    assert ["swapped" in fault.cause for fault in desk.check("mortality").faults] == [True]


@pytest.mark.parametrize(
    ("file", "stage", "heading", "day", "refused"),
    [
        (BONDS, "portfolio", "date", "2025-06-30", True),
        (BONDS, "portfolio", "Date d'arrêté", "30/06/2025", True),
        (BONDS, "portfolio", "date", "2025-09-30", False),
        ("market/curve.csv", "market", "date", "2025-08-31", True),
    ],
)
def test_a_file_of_another_date_is_refused(desk, file, stage, heading, day, refused):
    desk.edit(file, **{heading: day})
    verdict = desk.check(stage)
    assert verdict.places == ({(file.partition("/")[2], 2, heading)} if refused else set())
    assert verdict.warnings == []


def test_totals_are_compared_with_the_previous_close(desk):
    totals = desk.check("portfolio").inspection.figures["control_totals"]
    assert totals["model_points"]["savings"] == {
        **{"lines": 2, "policies": 950, "reserve": 70e6, "unit_linked": 16e6, "annuity": 0, "premium": 0}
    }
    desk.write("previous/summary.json", json.dumps({"valuation_date": "2025-06-30", "control_totals": totals}))
    desk.lay("units-in-thousands")
    verdict = desk.check("portfolio")
    assert verdict.warned("savings unit_linked, previous is 16,000,000, current is 16,000")
    assert verdict.warned("bonds.csv", "table-unchanged")
    assert not verdict.warned("model_points.csv", "table-unchanged")


def test_lines_that_are_cut_in_two_have_not_moved_a_total(desk):
    totals = desk.check("portfolio").inspection.figures["control_totals"]
    desk.write("previous/summary.json", json.dumps({"valuation_date": "2025-06-30", "control_totals": totals}))
    for name, amounts in (("assets", ["book_value", "market_value"]), ("balance_sheet", ["amount"])):
        half = pd.read_csv(desk.raw / f"portfolio/{name}.csv")
        half[amounts] /= 2
        other = half.assign(id=half["id"] + "/per") if "id" in half else half
        desk.write(f"portfolio/{name}.csv", pd.concat([half, other]).to_csv(index=False))
    verdict = desk.check("portfolio")
    assert verdict.faults == ()
    assert not verdict.warned("total-moved")


def test_tables_that_have_not_changed_are_listed_in_one_warning(desk):
    totals = desk.check("portfolio").inspection.figures["control_totals"]
    desk.write("previous/summary.json", json.dumps({"valuation_date": "2025-06-30", "control_totals": totals}))
    (warning,) = desk.check("portfolio").warnings
    assert "but for model_points, bonds, assets, balance_sheet, totals_changed is 0" in warning


def test_a_summary_without_totals_is_compared_by_its_headlines(desk):
    desk.write("previous/summary.json", '{"valuation_date": "2025-06-30", "assets_market_value": 5e8, "scr": "x"}')
    assert desk.check("portfolio").warned("assets_market_value, previous is 500,000,000")


def test_a_large_book_gives_the_same_rows_at_fault(desk):
    count = 6000
    annuities = np.full(count, 82e6 / count / 23)
    annuities[[17, 5500]] /= 12
    points = pd.DataFrame({"id": range(count), "reserve": 82e6 / count, "annuity": annuities})
    terms = {"product": "annuity", "sex": "F", "age": 66, "seniority": 1, "guaranteed_rate": 0, "profit_share": 0.9}
    desk.write("portfolio/model_points.csv", points.assign(**terms, loading=0.005).to_csv(index=False))
    assert desk.check("portfolio").places == {("model_points.csv", row, "annuity") for row in (19, 5502)}
