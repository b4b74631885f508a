from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from cantonal.errors import InputError
from cantonal.inputs.market.eiopa import read_eiopa
from cantonal.market import Curve, CurveSource, Market, MarketParameters, regime_on, risk_free_curves
from cantonal.market.curve import YEARS
from cantonal.market.extrapolation import bootstrap, volatility_adjustment
from cantonal.market.smith_wilson import Instruments, SmithWilson, smith_wilson
from tests.support import shared

DATES = ("20151231", "20201231", "20250630", "20250930", "20251231", "20260331", "20260630")
BP = 1e-4
DAY = date(2025, 9, 30)
WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}
MATURITIES = np.array([*range(1, 13), 15, 20, 25, 30, 40, 50], dtype=float)
SWAPS = pd.Series(0.03 - 0.01 * np.exp(-MATURITIES / 6) - 0.00005 * MATURITIES, MATURITIES)


def workbook(day, kind="Term_Structures"):
    return shared(f"data/eiopa/EIOPA_RFR_{day}_{kind}.xlsx")


@cache
def sheet(day, name, kind="Term_Structures"):
    return CalamineWorkbook.from_path(workbook(day, kind)).get_sheet_by_name(name).to_python(skip_empty_area=False)


def column(day, name, position=2):
    return np.array([row[position] for row in sheet(day, name)[10:160]])


def market_of(source, **parameters):
    regimes = risk_free_curves(source, MarketParameters(**parameters))
    return Market(source.day or DAY, regimes["2015"].basic, regimes["2015"].adjusted, regimes=regimes)


def flat(rate, **parameters):
    """Par swaps at one rate, net of the credit risk adjustment: so are all the zero and forward rates."""
    return market_of(CurveSource(swaps=SWAPS * 0 + rate + 0.001), forward_weights=WEIGHTS, **parameters).under("2027")


def extrapolated(start, forward, ufr, h, alpha=0.11):
    """The 2027 spot rate at 20 + h years, from the continuous zero rate at 20 years and the LLFR."""
    mean = np.log1p(ufr) + (forward - np.log1p(ufr)) * (1 - np.exp(-alpha * h)) / (alpha * h)
    return np.expm1((20 * start + h * mean) / (20 + h))


def test_the_regime_changes_on_30_january_2027():
    assert [regime_on(date(2027, 1, day)) for day in (29, 30)] == ["2015", "2027"]


@pytest.mark.parametrize("day", DATES)
def test_twenty_published_rates_rebuild_eiopas_curves_within_half_a_basis_point(day):
    published = read_eiopa(workbook(day))
    basic, adjusted = column(day, "RFR_spot_no_VA"), column(day, "RFR_spot_with_VA")
    ours = market_of(CurveSource(published.day, Curve.yearly(basic[:20])), volatility_adjustment=published.adjustment)
    assert ours.basic_curve.rates == pytest.approx(basic, abs=0.5 * BP)
    assert ours.curve.rates == pytest.approx(adjusted, abs=0.5 * BP)
    direct = market_of(CurveSource(published.day, Curve.yearly(adjusted[:20])))
    assert direct.basic_curve.rates == pytest.approx(adjusted, abs=0.5 * BP)


@pytest.mark.parametrize("day", DATES)
def test_a_finished_table_gets_eiopas_volatility_adjustment(day):
    published = read_eiopa(workbook(day))
    ours = market_of(CurveSource(published.day, published.spot), volatility_adjustment=published.adjustment)
    assert np.array_equal(ours.basic_curve.rates, column(day, "RFR_spot_no_VA"))
    assert ours.curve.rates == pytest.approx(column(day, "RFR_spot_with_VA"), abs=0.5 * BP)


@pytest.mark.parametrize("day", DATES)
def test_unrounded_swaps_give_eiopas_alpha(day):
    ufr, alpha = (sheet(day, "RFR_spot_no_VA")[row][2] for row in (6, 7))
    vector = np.array([row[3] for row in sheet(day, "SW_Qb_no_VA", "Qb_SW")[10:30]])
    exact = SmithWilson(ufr / 100, alpha, YEARS[:20], vector).curve()
    assert exact.rates == pytest.approx(column(day, "RFR_spot_no_VA"), abs=0.051 * BP)
    assert smith_wilson(Instruments.par_swaps(YEARS[:20], exact.par_rates(20)), ufr / 100).alpha == pytest.approx(
        alpha, abs=1.1e-6
    )


@pytest.mark.parametrize("day", DATES[:3])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_the_shocks_match_the_workbooks_whose_stored_values_are_sound(day, direction):
    names = sheet(day, "RFR_spot_no_VA")[1]
    for country in ("Euro", "Switzerland", "United Kingdom", "Hungary"):
        market = market_of(read_eiopa(workbook(day), country))
        for name, each in (("WITH_VA", market), ("NO_VA", market.with_volatility_adjustment(0))):
            stored = column(day, f"Spot_{name}_shock_{direction.upper()}", names.index(country))
            assert each.shocked(direction).rates == pytest.approx(stored, abs=0.0501 * BP)


def test_another_ufr_extrapolates_eiopas_curves_afresh():
    published = read_eiopa(workbook("20250930"))
    moved = market_of(published, ultimate_forward_rate=0.03)
    for ours, theirs in ((moved.basic_curve, published.spot), (moved.curve, published.adjusted)):
        assert ours.rates[:20] == pytest.approx(theirs.rates[:20], abs=1e-12)
        assert np.divide(*ours.discount([100, 150])) ** (1 / 50) - 1 == pytest.approx(0.03, abs=0.5 * BP)


def test_the_shocks_of_2015_rise_a_point_at_least_and_leave_negative_rates():
    basic = Curve.yearly([-0.005, 0.04, *[0.02] * 148])
    market = Market(DAY, basic, basic.shifted(0.001))
    assert market.shocked("up").spot([1, 2, 55]) == pytest.approx([0.006, 0.069, 0.031])
    assert market.shocked("down").spot([1, 2, 55, 120]) == pytest.approx([-0.004, 0.015, 0.0161, 0.017])


@given(st.floats(-0.03, 0.03))
def test_both_regimes_reprice_their_swaps(shift):
    regimes = risk_free_curves(CurveSource(swaps=SWAPS + shift))
    liquid = MATURITIES[MATURITIES <= 20]
    for each in regimes.values():
        assert each.basic.par_rates(20)[liquid.astype(int) - 1] == pytest.approx(
            SWAPS[liquid] + shift - 0.001, abs=1e-10
        )


def test_smith_wilson_is_within_a_basis_point_of_the_ufr_at_60_years():
    fit = smith_wilson(Instruments.par_swaps(MATURITIES[:14], SWAPS.to_numpy()[:14] - 0.015), 0.033)
    forward = np.log(np.divide(*fit.discount([59.999, 60.001]))) / 0.002
    assert np.log(1.033) - forward == pytest.approx(BP, rel=1e-3)


def test_the_bootstrap_holds_the_forward_rate_between_swaps():
    curve = bootstrap(MATURITIES, SWAPS.to_numpy())
    assert np.ptp(curve.discount(np.arange(15, 20)) / curve.discount(np.arange(16, 21))) < 1e-14
    assert curve.par_rates(50)[MATURITIES.astype(int) - 1] == pytest.approx(SWAPS, abs=1e-13)


def test_the_extrapolation_of_2027_starts_from_the_weighted_forward_rate():
    z = -np.log(bootstrap(MATURITIES, SWAPS.to_numpy() - 0.001).discount(np.arange(51)))
    forward = 0.33 * (z[20] - z[15]) / 5 + sum(WEIGHTS[k] * (z[k] - z[20]) / (k - 20) for k in (25, 30, 40, 50))
    market = market_of(CurveSource(swaps=SWAPS), forward_weights=WEIGHTS).under("2027")
    assert market.curve.rates[20:] == pytest.approx(extrapolated(z[20] / 20, forward, 0.033, YEARS[:130]), abs=1e-14)
    assert not market.estimated


def test_the_volatility_adjustment_of_2027_reaches_the_extrapolation_by_its_weight():
    market, z, added = (
        flat(0.02, risk_corrected_spread=0.004, credit_spread_sensitivity_ratio=0.5),
        np.log(1.02),
        np.log(1.0017),
    )
    assert market.volatility_adjustment == 0.0017
    assert market.curve.spot([10, 60]) == pytest.approx(
        [1.02 * 1.0017 - 1, extrapolated(z + added, z + 0.33 * added, 0.033, 40)]
    )
    assert flat(0.02).with_volatility_adjustment(0.0017).curve.rates == pytest.approx(market.curve.rates)


def test_the_macroeconomic_adjustment_comes_in_gradually():
    adjustments = [volatility_adjustment(0.004, 1, 0.015, share) for share in (0.4, 0.5, 0.8)]
    assert adjustments == [0.0034, 0.0076, 0.0117]  # 85% of 40 bp plus none, half and all of 150 - 52 bp


def test_the_shocks_of_2027_extrapolate_the_shocked_swaps_to_a_moved_ufr():
    table = {
        15: (0.28, 0.0098),
        20: (0.25, 0.0088),
        25: (0.22, 0.0078),
        30: (0.2, 0.0069),
        40: (0.21, 0.0073),
        50: (0.21, 0.0073),
    }
    z = {k: k * np.log1p(0.02 * (1 + s) + b) for k, (s, b) in table.items()}
    forward = 0.33 * (z[20] - z[15]) / 5 + sum(WEIGHTS[k] * (z[k] - z[20]) / (k - 20) for k in (25, 30, 40, 50))
    up, down = flat(0.02).shocked("up"), flat(0.02).shocked("down")
    assert up.spot([1, 70]) == pytest.approx([0.02 * 1.61 + 0.0214, extrapolated(z[20] / 20, forward, 0.0345, 50)])
    assert down.spot([1, 20]) == pytest.approx([0.02 * 0.42 - 0.0116, 0.005])


def test_the_fall_of_2027_is_floored():
    assert flat(-0.01).shocked("down").spot([1, 7, 20]) == pytest.approx([-0.0125, -0.0125, -0.00893])


@pytest.mark.parametrize(("year", "alpha"), [(2026, 0.2), (2028, 0.182), (2040, 0.11)])
def test_the_extrapolation_may_be_phased_in(year, alpha):
    source = CurveSource(date(year, 12, 31), swaps=SWAPS * 0 + 0.021)
    curve = market_of(source, phase_in_extrapolation=True).under("2027").curve
    assert curve.spot(50) == pytest.approx(extrapolated(np.log(1.02), np.log(1.02), 0.033, 30, alpha))


def test_a_present_curve_gives_an_estimate_of_2027_that_its_inputs_lift():
    whole = market_of(CurveSource(swaps=SWAPS), forward_weights=WEIGHTS).under("2027")
    source = CurveSource(DAY, whole.basic_curve, adjustment=0.0017)
    estimate = market_of(source).under("2027")
    assert (len(estimate.estimates), estimate.volatility_adjustment) == (3, 0.0017)
    assert estimate.basic_curve.rates[:20] == pytest.approx(whole.basic_curve.rates[:20])
    lifted = market_of(replace(source, swaps=SWAPS), forward_weights=WEIGHTS, risk_corrected_spread=0).under("2027")
    assert not lifted.estimated
    assert lifted.shocked("down").rates == pytest.approx(whole.shocked("down").rates, abs=1e-13)


def test_a_finished_curve_of_2027_is_kept_and_gives_an_estimate_of_2015():
    market = market_of(CurveSource(date(2027, 3, 31), Curve.flat(0.02)))
    assert market.estimated
    assert market.under("2027").curve.rates == pytest.approx(0.02)


def test_a_weight_where_the_long_swaps_have_no_rate_is_refused():
    with pytest.raises(InputError, match="a weight at 35 years"):
        market_of(CurveSource(swaps=SWAPS), forward_weights={20: 0.5, 35: 0.5})


def test_a_moved_curve_is_carried_to_the_shocks_and_to_the_other_regime():
    moved = flat(0.02).shifted(0.01)
    assert moved.shocked("up").rates[:20] == pytest.approx(flat(0.03).shocked("up").rates[:20])
    assert moved.under("2015").curve.rates[:12] == pytest.approx(0.03)
    assert moved.under("2015").under("2027").curve.rates == pytest.approx(moved.curve.rates)


def test_the_adjustment_leaves_alone_a_curve_that_is_not_smith_wilsons():
    market = market_of(CurveSource(DAY, Curve.flat(0.01)), volatility_adjustment=0.002)
    gap = market.curve.rates - 0.01
    assert gap[:20] == pytest.approx(0.002)
    assert ((gap[20:] > 0) & (gap[20:] < 0.002)).all()
