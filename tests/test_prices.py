"""Price moves are read from two invented books, and give the later market values back."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cantonal.alm import Portfolio, ProjectionParameters, unit_linked_mix
from cantonal.esg import certainty_equivalent
from cantonal.market import Curve
from cantonal.prices import line_returns, measure_moves

SCENARIOS = certainty_equivalent(Curve.flat(0.03), 10)
PARAMETERS = ProjectionParameters()
LATER = date(2025, 12, 31)
RISKS = ("equity", "property", "spread")


def zero_coupon(years, spread):
    return 100 * 1.03**-years * np.exp(-spread * years)


def books(equity=1.0, buildings=1.0, spread=0.01, years=5.0):
    """The fund holds 60% of equities, and 40% of bonds with a duration of 4."""
    fund = 100 * (0.6 * equity + 0.4 * np.exp(-4 * (spread - 0.01)))
    assets = pd.DataFrame(
        {
            "id": ["E", "R", "F", "C"],
            "class": ["equity", "property", "collective", "cash"],
            "book_value": 80.0,
            "market_value": [100 * equity, 100 * buildings, fund, 80.0],
        }
    )
    bond = {"id": "B", "rating": "A", "nominal": 100.0, "coupon": 0.0, "maturity": years, "book_value": 80.0}
    point = {"id": "P", "product": "savings", "age": 50, "policies": 1.0, "reserve": 400.0, "unit_linked": 100.0}
    inside = pd.DataFrame({"holding": "F", "class": ["equity", "bonds"], "weight": [0.6, 0.4], "duration": [None, 4]})
    return Portfolio(
        date(2025, 9, 30),
        pd.DataFrame([point]),
        pd.DataFrame([bond | {"market_value": zero_coupon(years, spread)}]),
        assets,
        pd.DataFrame({"item": ["own_funds"], "amount": [0.0]}),
        look_through=inside,
    )


def walked(before, after):
    """The books at the start, and after each risk."""
    moves = measure_moves(before, after, SCENARIOS, PARAMETERS)
    path = [before]
    for risk in RISKS:
        path.append(moves.applied(risk, path[-1], SCENARIOS, 10))
    return path


@given(st.floats(0.3, 2), st.floats(0.3, 2), st.floats(-0.005, 0.05))
def test_each_risk_takes_its_own_move_and_together_they_give_the_later_values(equity, buildings, spread):
    after = books(equity, buildings, spread)
    path = walked(books(), after)
    in_spreads = zero_coupon(5, spread) - zero_coupon(5, 0.01) + 40 * np.expm1(-4 * (spread - 0.01))
    expected = [160 * (equity - 1), 100 * (buildings - 1), in_spreads]
    assert np.diff([each.market_value() for each in path]) == pytest.approx(expected, abs=1e-5)
    assert path[-1].assets["market_value"].tolist() == pytest.approx(after.assets["market_value"].tolist())
    assert path[-1].assets["book_value"].tolist() == [80] * 4


def test_a_bond_that_has_only_aged_has_not_moved_and_units_follow_the_index():
    before = books()
    after = books(equity=0.8, years=4.75)
    path = walked(
        before, replace(after, valuation_date=LATER, model_points=after.model_points.assign(unit_linked=120.0))
    )
    assert path[-1].bonds.equals(before.bonds)
    in_equities = unit_linked_mix(before, PARAMETERS)["equity"][0]
    assert in_equities > 0
    assert path[1].model_points["unit_linked"][0] == pytest.approx(100 * (1 - 0.2 * in_equities))


def test_on_one_date_units_take_their_later_value():
    after = books(equity=0.8)
    after = replace(after, model_points=after.model_points.assign(unit_linked=83.0))
    assert walked(books(), after)[1].model_points["unit_linked"][0] == pytest.approx(83)


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ({"book_value": 40.0, "market_value": 45.0}, -0.1),
        ({"book_value": 110.0, "market_value": 120.0}, -0.1),
        ({"book_value": 50.0, "impairment": 30.0, "market_value": 50.0}, -0.5),
        ({"book_value": 79.0}, 0.0),
    ],
    ids=["half sold", "30 bought", "impaired", "depreciated"],
)
def test_trades_and_write_downs_are_not_taken_for_a_change_in_price(later, expected):
    line = books().assets[:1]
    assert line_returns(line, line.assign(**later))[0] == pytest.approx(expected)


def test_a_line_that_the_canton_cuts_is_measured_whole():
    line = books().assets[:1]
    halves = pd.concat([line, line.assign(id="E/per")], ignore_index=True).assign(book_value=40.0, market_value=50.0)
    assert line_returns(halves, line.assign(market_value=70.0)).tolist() == pytest.approx([-0.3, -0.3])


def test_a_class_with_no_line_in_both_books_is_named_and_left_alone():
    after = books(buildings=0.5)
    after = replace(after, assets=after.assets.replace({"id": {"R": "R2"}}), bonds=after.bonds[:0])
    assert measure_moves(books(), after, SCENARIOS, PARAMETERS).unmeasured == ("property", "spread")
    assert walked(books(), after)[-1].market_value() == books().market_value()
