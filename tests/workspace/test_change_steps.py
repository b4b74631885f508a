"""The passing of time, and the page of the analysis of change."""

import numpy as np
import pytest

from cantonal.market import Curve
from cantonal.reporting.change import change_report
from cantonal.solvency.regime import load_regime
from cantonal.tables.market import load_market
from cantonal.tables.projection import CASH_FLOWS
from cantonal.tables.solvency import RUN_OFF
from cantonal.workspace.audit.analysis_of_change import FIGURES, STEPS
from cantonal.workspace.audit.passing_of_time import expected_changes, risk_margins
from cantonal.workspace.stage import Outputs


def test_the_risk_margin_of_a_level_requirement_runs_off_as_an_annuity():
    annuities = [(1 - 1.03**-years) / 0.03 for years in range(10, -1, -1)]
    margins = risk_margins(load_regime("2015"), np.full(10, 100.0), Curve.flat(0.03))
    assert margins == pytest.approx(6 * np.array(annuities))


def test_from_2027_the_taper_starts_again_each_year():
    margins = risk_margins(load_regime("2027"), np.full(2, 100.0), Curve.flat(0.0))
    assert margins == pytest.approx([4.75 * 1.96, 4.75, 0])


def test_a_year_earns_interest_on_the_surplus_and_releases_a_years_cost_of_capital(closed):
    close = Outputs(closed)
    figures = close.figures_of("solvency")
    market = load_market(close)
    rate = market.curve.spot(1)
    surplus = figures["assets_market_value"] - figures["best_estimate"]
    release = 0.06 * close.read(RUN_OFF)["scr"][0] - market.basic_curve.spot(1) * figures["risk_margin"]
    changes = expected_changes(close, 1.0)
    assert changes["own_funds"] == pytest.approx((rate * surplus + release) * (1 - 0.2583), rel=1e-3)
    paid = close.read(CASH_FLOWS).query("year == 1").eval("benefits + expenses - premiums").sum()
    # The flows are paid within the year, so up to a year's interest on them is open.
    assert changes["best_estimate"] == pytest.approx(rate * figures["best_estimate"] - paid, abs=rate * paid)
    assert set(expected_changes(close, 0.0).values()) == {0}


CHANGE = {
    "from": "close/2025Q3",
    "to": "close/2025Q4",
    "opening": {"best_estimate": 900e6, "own_funds": 100e6, "scr": 50e6, "solvency_ratio": 2.0},
    "closing": {"best_estimate": 880e6, "own_funds": 90e6, "scr": 60e6, "solvency_ratio": 1.5},
    "notes": [],
}
FALL = {"best_estimate": -20e6, "own_funds": -10e6, "scr": 10e6, "solvency_ratio": -0.5}
CHANGE["steps"] = [{"name": name} | (FALL if name == "equity" else dict.fromkeys(FIGURES, 0.0)) for name in STEPS]


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", "The largest effects: equities (−50.0\u00a0pts)."),
        ("fr", "Principaux effets\u00a0: actions (−50,0\u00a0pts)."),
    ],
)
def test_the_page_says_in_points_why_the_ratio_moved(language, words):
    assert words in change_report(CHANGE, language)


def test_what_is_adverse_is_red_whichever_way_it_goes():
    """The ratio and the own funds fall, and the SCR rises. The best estimate falls, which alone is favourable."""
    charts = [chart.partition("</svg>")[0] for chart in change_report(CHANGE).split("<svg")[1:]]
    assert ["#b8433a" in chart for chart in charts] == [True, True, True, False]
    assert ["#2a9078" in chart for chart in charts] == [False, False, False, True]
