"""The business plan, its paths and the reverse stress. The books are invented."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cantonal.alm.repricing import with_fixed_mix
from cantonal.errors import InputError
from cantonal.market import Curve, MarketParameters
from cantonal.reporting.studies.plan_labels import INCOME
from cantonal.studies.orsa.moves import after_moves
from cantonal.studies.orsa.paths import follow_paths
from cantonal.studies.orsa.reverse import RATIO_TOLERANCE, move_to_breach, reverse_stress
from cantonal.studies.orsa.settings import MarketMoves, OrsaSettings, ReverseRanges
from cantonal.studies.sales_plan import USUAL_SALES, PlannedSales, doubts_on_sales, planned_sales
from cantonal.workspace.studies.files import Journal, read_settings
from cantonal.workspace.studies.study import directly
from tests.alm.books import in_cash, real_book
from tests.rolling.test_roll import case_of
from tests.solvency.insurers import PLAIN, holding
from tests.support import ROOT


def named_products():
    """`Old` has sold nothing for ten years."""
    book = in_cash(
        {"product": "Old", "kind": "savings", "seniority": 10},
        {"product": "New", "kind": "savings", "seniority": 1, "unit_linked": 2000.0, "guaranteed_rate": 0.01},
        {"product": "Offer", "kind": "savings", "seniority": 0, "guaranteed_rate": 0.03, "guarantee_end": 1.0},
    )
    return case_of(book, {f"products.{name}": {"kind": "savings"} for name in ("Old", "New", "Offer")})


def test_a_kind_stands_for_its_products_with_recent_contracts():
    sales = planned_sales(named_products(), USUAL_SALES, year=3)
    assert list(sales) == ["New", "Offer"]
    assert (sales["New"].new_contracts, sales["New"].free_payments) == pytest.approx((150 * 1.02**2, 60 * 1.02**2))
    assert (sales["New"].guaranteed_rate, sales["Offer"].guaranteed_rate) == (0.01, 0.0)


def test_a_kind_that_has_long_sold_nothing_goes_by_its_last_contracts_with_a_warning():
    case = case_of(in_cash({"seniority": 10}))
    (doubt,) = doubts_on_sales(case, planned_sales(case, USUAL_SALES))
    assert doubt.startswith("Savings has sold no contract for 10 years")
    (doubt,) = doubts_on_sales(case, planned_sales(case, {"per": USUAL_SALES["per"]}))
    assert doubt.startswith("nothing is sold")


@pytest.mark.parametrize(
    "plan",
    [
        {"madelin": PlannedSales(new_contracts=400)},
        {"savings": PlannedSales(free_payments=400), "New": PlannedSales(), "Offer": PlannedSales()},
    ],
    ids=["a kind that the books lack", "a kind whose products are all named"],
)
def test_euros_that_no_product_would_receive_are_refused(plan):
    with pytest.raises(InputError, match="no product would receive these euros"):
        planned_sales(named_products(), plan)


def test_euros_are_shared_within_a_kind_and_a_name_wins_over_its_kind():
    plan = {"savings": PlannedSales(new_contracts=400)}
    assert [each.new_contracts for each in planned_sales(named_products(), plan).values()] == [300, 100]
    plan |= {"Offer": PlannedSales(), "Old": PlannedSales(free_payments=50)}
    sales = planned_sales(named_products(), plan)
    assert {name: each.new_contracts + each.free_payments for name, each in sales.items()} == {"New": 400, "Old": 50}
    with pytest.raises(InputError, match=r"sales\.Nouveau: no such product.*New, Offer, Old"):
        planned_sales(named_products(), {"Nouveau": PlannedSales()})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"years": 11}, "years"),
        ({"limit": 130}, "limit"),
        ({"sales.per.new_contracts": 1e6}, "set the other to 0"),
        ({"sales.mine.new_contracts": 0.05}, "use new_contracts_share"),
        ({"paths": [{"name": "central", "events": [{"equity": -0.1}]}]}, "two paths are named"),
        ({"paths": [{"name": "a", "events": [{"equity": -0.1}, {"rates": 0.01}]}]}, "two events in year 1"),
        ({"paths": [{"name": "a", "events": [{"equity": -25}]}]}, "equity"),
    ],
)
def test_an_impossible_plan_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        read_settings(ROOT, "studies/orsa.yaml", OrsaSettings, changes)


def followed(case, memory=None, **settings):
    steps = []

    def step(name, work):
        steps.append(name)
        return work()

    memory = {} if memory is None else memory
    paths = follow_paths(case, OrsaSettings(**settings), MarketParameters(), memory, step)
    return {name: [each["figures"] for each in path] for name, path in paths.items()}, steps


def test_an_account_by_hand():
    """No profit sharing, expense or loading; the cash earns 2%. Half the policies leave at the start of year 2."""
    case = case_of(in_cash({}, own_funds=100.0), PLAIN | {"accounting.tax_rate": 0.25}, Curve.flat(0.02))
    case = case.changed({"projection.products.savings.has_insured": False})
    run = {"name": "run", "events": [{"year": 2, "mass_lapse": 0.5}]}
    paths, _ = followed(case, years=2, sales={}, other_expenses=1.0, other_expenses_growth=1.0, payout=0.4, paths=[run])
    first = 0.02 * (100 + 950) - 1
    equity = 100 + 0.75 * 0.6 * first
    assert [year["reserves"] for year in paths["central"]] == pytest.approx([1000, 950, 902.5])
    assert [year["result"] for year in paths["central"][1:]] == pytest.approx([first, 0.02 * (equity + 902.5) - 2])
    assert paths["central"][1]["statutory_equity"] == pytest.approx(equity)
    assert paths["run"][2]["reserves"] == pytest.approx(902.5 / 2)
    assert [year["regime"] for year in paths["run"]] == ["2015", "2015", "2027"]


@pytest.mark.slow
def test_paths_start_from_the_close_share_their_years_and_resume(tmp_path):
    case = case_of(real_book(2))
    every_kind = {"rates": 0.01, "equity": -0.2, "property": -0.1, "spreads": 0.01, "sovereign_spreads": 0.005}
    every_kind |= {"expected_inflation": 0.01, "inflation": 0.03, "lapse_factor": 2, "mortality_factor": 1.2}
    settings = {
        "sales": {"Horizon": {"new_contracts": 200, "free_payments": 50}},
        "risk_premia": {"equity": 0.04, "property": 0.02, "bonds": 0.002},
        "paths": [{"name": "late", "events": [{"year": 2, "sales_factor": 0, **every_kind}]}],
    }
    _, steps = followed(case, Journal(tmp_path / "journal"), years=1, **settings)
    assert steps == ["central, year 0", "central, year 1"]
    paths, steps = followed(case, Journal(tmp_path / "journal"), years=2, **settings)
    assert steps == ["central, year 2", "late, year 2"]
    assert paths["late"][:2] == paths["central"][:2]

    close = case.assess().figures()
    assert [paths["late"][0][key] for key in ("own_funds", "scr")] == [close["own_funds"], close["scr"]]
    assert paths["late"][2]["symmetric_adjustment"] < paths["central"][2]["symmetric_adjustment"] - 0.03
    for before, year in zip(paths["late"], paths["late"][1:], strict=False):
        items = list(INCOME)[: list(INCOME).index("result")]
        assert sum(year[name] for name in items) == pytest.approx(year["result"])
        kept = year["result"] - year["tax"] - year["dividend"]
        assert year["statutory_equity"] - before["statutory_equity"] == pytest.approx(kept)


def test_after_a_fall_the_equities_held_through_funds_are_bought_back():
    case = case_of(real_book(2))
    before = with_fixed_mix(case.projection, case.dry_run()).investment.allocations["general"].weights
    fallen = after_moves(case, MarketMoves(equity=-0.5))
    after = with_fixed_mix(fallen.projection, fallen.dry_run()).investment.allocations["general"].weights
    assert after == pytest.approx(before)


def test_expected_inflation_moves_the_price_index_and_no_nominal_rate():
    case = case_of(real_book(1))
    moved = after_moves(case, MarketMoves(expected_inflation=0.01))
    years = np.arange(1, 11)
    rates = [each.scenarios.inflation[0, 1:11] ** (1 / years) for each in (case, moved)]
    assert rates[1] - rates[0] == pytest.approx(np.full(10, 0.01))
    assert (moved.scenarios.deflator == case.scenarios.deflator).all()
    gains = moved.portfolio.bonds["market_value"] - case.portfolio.bonds["market_value"]
    assert list(gains > 1e-9) == list(case.portfolio.bonds["coupon_type"] == "inflation")


@given(st.floats(1.01, 4), st.floats(0.1, 6), st.sampled_from([-0.9, 0.05]))
def test_the_search_finds_the_move_in_few_valuations(ratio, speed, furthest):
    tried = []

    def ratio_after(move):
        tried.append(move)
        return ratio * math.exp(-speed * move / furthest)

    found = move_to_breach(ratio_after, ratio, furthest)
    assert len(tried) <= 6
    if math.log(ratio) < speed:
        assert found["outcome"] == "found"
        assert abs(ratio_after(found["move"]) - 1) <= RATIO_TOLERANCE + 1e-8
    elif ratio_after(furthest) > 1 + RATIO_TOLERANCE:
        assert (found["outcome"], found["move"], found["solvency_ratio"]) == ("none", None, ratio_after(furthest))


def test_the_search_meets_a_jump_a_dip_and_a_ratio_already_short():
    assert move_to_breach(lambda move: 1.2 if move < 0.3 else 0.9, 1.2, 1.0)["move"] == pytest.approx(0.3, abs=0.005)
    dip = move_to_breach(lambda move: 0.5 + 4 * (move - 0.5) ** 2, 1.5, 1.0)
    assert dip["move"] == pytest.approx(0.5 - 0.125**0.5, abs=0.005)
    assert move_to_breach(pytest.fail, 0.99, 1.0)["outcome"] == "already_below"


def test_the_fall_that_is_found_leaves_a_ratio_of_100_per_cent():
    book = holding(in_cash({"guaranteed_rate": 0.025}), assets=[{"market_value": 200.0}])
    book = replace(book, assets=book.assets.assign(rating="AAA"))
    case = case_of(book, PLAIN, Curve.flat(0.02))
    case = replace(case, solvency=case.solvency.changed({"equity.symmetric_adjustment": 0.0}))
    found = reverse_stress(case, case.assess().figures()["solvency_ratio"], ReverseRanges(), {}, directly)
    assert (found["equity"]["outcome"], found["property"]["outcome"]) == ("found", "none")
    fallen = book.assets.assign(market_value=book.assets["market_value"] * [1, 1 + found["equity"]["move"]])
    by_hand = replace(case, portfolio=replace(book, assets=fallen))
    by_hand = by_hand.changed({"solvency.equity.symmetric_adjustment": max(-0.1, 1.08 * found["equity"]["move"] / 2)})
    assert by_hand.assess().figures()["solvency_ratio"] == pytest.approx(1, abs=RATIO_TOLERANCE)
