"""The split carries over to a quarter whose files have no `fund`."""

from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cantonal.alm import Portfolio, ProjectionParameters
from cantonal.canton import CantonParameters
from cantonal.canton.carrying import carry_split, place_canton, placing_of
from cantonal.errors import InputError
from cantonal.market import Market
from tests.canton.books import CURVE
from tests.support import SAMPLE_DATE

TABLES = ("model_points", "bonds", "assets", "balance_sheet")
POINTS = [("S", "savings", 700), ("P", "per", 260)]
BONDS = [("A", 150), ("B", 500)]
ASSETS = [("E", "equity", 200), ("C", "cash", 250)]
SHEET = [("own_funds", 0, 40), ("profit_sharing_reserve", 2024, 100)]


def books(points=POINTS, bonds=BONDS, assets=ASSETS, sheet=SHEET):
    """An invented insurer, in thousands of euros."""
    bonds = pd.DataFrame(bonds, columns=["id", "book_value"]).assign(coupon=0.03, maturity=5.0, rating="AA")
    bonds["book_value"] *= 1000.0
    assets = pd.DataFrame(assets, columns=["id", "class", "book_value"]).eval("book_value = 1000.0 * book_value")
    return Portfolio(
        SAMPLE_DATE,
        pd.DataFrame(points, columns=["id", "product", "reserve"]).assign(age=50).eval("reserve = 1000.0 * reserve"),
        bonds.assign(nominal=bonds["book_value"], market_value=bonds["book_value"]),
        assets.assign(market_value=assets["book_value"]),
        pd.DataFrame(sheet, columns=["item", "year", "amount"]).eval("amount = 1000.0 * amount"),
    )


def placed(portfolio, **funds):
    return replace(
        portfolio, **{name: getattr(portfolio, name).assign(fund=list(each)) for name, each in funds.items()}
    )


def placing(portfolio):
    return placing_of({name: getattr(portfolio, name) for name in TABLES})


# The canton owes 260 + 30, and holds the bond A, a quarter of the equity and 90 of cash.
BEFORE = placed(
    books(
        assets=[("E", "equity", 150), ("E/per", "equity", 50), ("C", "cash", 160), ("C/per", "cash", 90)],
        sheet=[SHEET[0], ("profit_sharing_reserve", 2024, 70), ("profit_sharing_reserve", 2024, 30)],
    ),
    model_points=["general", "per"],
    bonds=["per", "general"],
    assets=["general", "per", "general", "per"],
    balance_sheet=["general", "general", "per"],
)


def carried(portfolio, **changes):
    return carry_split(portfolio, placing(BEFORE), CantonParameters().changed(changes))


def canton(split):
    rows = placing(split.portfolio).query("fund == 'per'")
    return (rows.groupby("id")["amount"].sum() / 1000).to_dict()


def test_the_same_books_with_no_fund_are_placed_as_before():
    split = carried(books())
    pd.testing.assert_frame_equal(placing(split.portfolio), placing(BEFORE))
    assert (split.status, split.warnings, len(split.new_lines)) == ("carried", (), 0)


def test_so_are_books_that_name_the_cantons_parts():
    blank = placed(BEFORE, **{name: [""] * len(getattr(BEFORE, name)) for name in TABLES})
    pd.testing.assert_frame_equal(placing(carried(blank).portfolio), placing(BEFORE))


def test_new_lines_go_by_the_rule_and_are_listed():
    """A has matured. The canton owes 260 + 40 + 30 + 3 and keeps 140: of the 193 that it lacks, 120 and 60 fit."""
    split = carried(
        books(
            points=[*POINTS, ("P2", "madelin", 40), ("S2", "savings", 100)],
            bonds=[("B", 500), ("N1", 60), ("N2", 120), ("N3", 100), ("N4", 20)],
            sheet=[*SHEET, ("profit_sharing_reserve", 2025, 10)],
        )
    )
    owed = {"P": 260, "P2": 40, "profit_sharing_reserve": 33}
    assert canton(split) == owed | {"N1": 60, "N2": 120, "E/per": 50, "C/per": 103}
    new = split.new_lines.query("table != 'balance_sheet'").set_index("id")["fund"]
    assert sorted(new.index[new == "per"]) == ["N1", "N2", "P2"]
    assert sorted(new.index[new == "general"]) == ["N3", "N4", "S2"]
    assert "EUR 13,000 of cash moves to the canton" in split.warnings[-1][0]


def test_the_lots_of_one_bond_keep_its_fund_and_a_bar_places_a_new_line():
    bonds = [("A", 60), ("B", 500), ("A", 40), ("N", 50)]
    assert canton(carried(books(bonds=bonds))).items() >= {"A": 100, "N": 50, "C/per": 90}.items()
    held = canton(carried(books(bonds=bonds), barred_from_canton=["N", "matured"]))
    assert (held["A"], held["C/per"], "N" in held) == (100, 140, False)


def test_a_fund_that_is_filled_in_wins():
    split = carried(placed(books(), bonds=["general", ""]))
    assert ("A" in canton(split), canton(split)["C/per"]) == (False, 240)


def test_a_surplus_stays_in_the_canton_and_a_deficit_is_refused():
    split = carried(books(points=[("S", "savings", 800), ("P", "per", 160)]))
    assert canton(split) == {"P": 160, "profit_sharing_reserve": 30, "own_funds": 10, "A": 150, "E/per": 50}
    with pytest.raises(InputError, match=r"out of balance by -80,000\.00.*canton\.new_split"):
        carried(books(points=[("S", "savings", 460), ("P", "per", 500)]))


def test_a_new_split_is_asked_for_one_quarter():
    def status(quarter):
        changes = {"new_split": quarter, "key": "statutory", "bonds.search.method": "pro_rata"}
        market = Market(SAMPLE_DATE, CURVE, CURVE)
        parameters = ProjectionParameters(), CantonParameters().changed(changes)
        return place_canton(books(), placing(BEFORE), market, None, *parameters).status

    assert [status(quarter) for quarter in ("2025Q3", "2025Q2", None)] == ["split", "carried", "carried"]


@given(st.floats(200, 400), st.lists(st.floats(0.01, 300), max_size=5))
def test_known_investments_never_move_and_both_funds_balance(reserve, bought):
    reserve = round(reserve, 2)
    bonds = [*BONDS, *((f"N{number}", round(amount, 2)) for number, amount in enumerate(bought))]
    savings = 960 - reserve + sum(amount for _, amount in bonds[2:])
    split = carried(books(points=[("S", "savings", savings), ("P", "per", reserve)], bonds=bonds))
    assert (canton(split)["A"], canton(split)["E/per"], "B" in canton(split)) == (150, 50, False)
    rows = placing(split.portfolio)
    signs = rows["table"].isin(["bonds", "assets"]) * 2 - 1
    assert (rows["amount"] * signs).groupby(rows["fund"]).sum().abs().max() < 0.01


def test_a_table_with_no_id_is_known_by_its_texts():
    table = pd.DataFrame({"business": ["a", "b"], "item": "claims", "amount": [1.0, 2.0], "fund": ["per", "general"]})
    rows = placing_of({"other": table})
    assert rows[["id", "fund"]].to_numpy().tolist() == [["a/claims", "per"], ["b/claims", "general"]]
