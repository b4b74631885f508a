"""Ring-fencing, the risk margin, own funds and the comparisons."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cantonal.errors import InputError
from cantonal.solvency import SolvencyParameters, assessment_notes, compare_regimes, side_runs
from cantonal.solvency import without_volatility_adjustment as unadjusted
from cantonal.solvency.charges import Losses
from cantonal.solvency.comparisons import credit_spread_sensitivity
from cantonal.solvency.valuation import Shock
from tests.alm.books import in_cash
from tests.solvency.insurers import ANNUITY, BULLET, Q, annuity_value, assessed, charges, holding, savings_value, varied


@pytest.fixture(scope="module")
def insurer():
    return varied()


def changed(assessment, changes):
    """With other parameters, of those that need no rerun."""
    return replace(assessment, parameters=assessment.parameters.changed(changes))


def two_funds(general, canton):
    tables = {
        name: pd.concat([getattr(general, name).assign(fund="general"), getattr(canton, name).assign(fund="per")])
        for name in ("model_points", "bonds", "assets", "balance_sheet")
    }
    return replace(general, **tables)


@pytest.fixture(scope="module")
def opposed():
    """The general fund loses if rates fall. The canton, whose own funds are large, loses less if they rise."""
    canton = holding(in_cash({"reserve": 10.0}), [{"market_value": 400.0, "issuer_type": "sovereign"}])
    return assessed(two_funds(in_cash({"reserve": 2000.0}), canton), **BULLET)


def test_every_fund_takes_the_direction_that_is_worst_for_the_whole_insurer(opposed):
    signed = opposed.losses.table.set_index(["shock", "fund"])["net"]
    assert charges(opposed, perimeter="per")["interest_up"] == signed["interest_up", "per"] > 0
    assert charges(opposed, perimeter="per")["interest"] == 0
    assert charges(opposed, perimeter="(remaining)")["interest"] == signed["interest_down", "general"]
    assert charges(opposed)["interest"] == approx(signed["interest_down"].sum())


def test_ring_fencing_adds_the_notional_scrs_and_deducts_the_own_funds_beyond_them(opposed):
    parts, free = opposed.requirements.set_index("perimeter"), opposed.with_ring_fencing(False).figures()
    assert opposed.figures()["scr"] == approx(parts["scr"]["per"] + parts["scr"]["(remaining)"])
    assert opposed.figures()["own_funds"] == approx(free["own_funds"] - (400 - parts["scr"]["per"]))
    assert (free["scr"], free["ring_fencing_adjustment"]) == (parts["scr"]["(whole)"], 0)


def test_the_net_loss_picks_the_scenario_for_the_gross_charge_too():
    rows = [
        ("lapse_up", 5, 9),
        ("lapse_down", 1, 2),
        ("lapse_mass", 4, 50),
        ("interest_up", 3, 1),
        ("interest_down", 2, 8),
    ]
    reruns = pd.DataFrame({"shock": [row[0] for row in rows], "fund": "general", "assets_change": 0.0})
    losses = Losses(reruns, np.array([[[net, net - gross, 0, 0]] for _, net, gross in rows], float), {})
    assert (losses.lapse, losses.interest) == ("lapse_up", "interest_up")


def test_the_position_of_an_annuity_book_worked_by_hand():
    book = in_cash(ANNUITY, own_funds=500)
    book = replace(book, assets=book.assets.assign(rating="AAA"))
    found = assessed(book)
    value, longevity = annuity_value(), annuity_value(0.8 * Q) - annuity_value()
    left = np.array([sum(100 * 0.99**s * 1.02 ** (t - s) for s in range(t + 1, 11)) for t in range(12)]) / value
    reference = (longevity + min(0.3 * longevity, 0.0045 * value)) * left
    margin = 0.06 * reference @ 1.02 ** -np.arange(1, 13)
    tax = 0.2583 * (1000 - value - margin)
    interest, default = charges(found)["interest"], 3 * 1500 * np.sqrt(2e-5 * (1 - 2e-5))
    modules = np.array([interest, default, longevity])
    bscr = np.sqrt(0.75 * modules @ modules + 0.25 * modules.sum() ** 2)
    scr = (bscr + 0.0045 * value) * (1 - 0.2583)
    expected = {"risk_margin": margin, "deferred_tax": tax, "own_funds": 1500 - value - margin - tax, "scr": scr}
    assert {name: found.figures()[name] for name in expected} == approx(expected)
    assert found.details["mcr_linear"] == approx(0.021 * value)


def test_a_net_deferred_tax_asset_counts_only_if_recoverable_and_then_as_tier_3():
    found = assessed(in_cash({"guaranteed_rate": 0.04}, own_funds=400))
    assert found.figures()["deferred_tax"] == found.figures()["tax_adjustment"] == 0
    shown = changed(found, {"tax.recoverable": 10}).details
    assert (shown["deferred_tax"], shown["available_tier3"], shown["tax_adjustment"]) == approx((-10, 10, 0))
    assert shown["available_unrestricted"] == approx(found.details["available_unrestricted"])


def test_capital_at_risk_is_counted_point_by_point():
    found = assessed(in_cash({}, {"guaranteed_rate": 0.04}, ANNUITY))
    assert found.details["mcr_capital_at_risk"] == approx(1000 - savings_value(0.0))


def test_surplus_funds_move_the_reserve_not_yet_due_from_the_provisions_to_tier_1():
    vintages = [("profit_sharing_reserve", 30.0, 2018), ("profit_sharing_reserve", 50.0, 2023)]
    plain = assessed(in_cash({}, own_funds=50, sheet=vintages), {"tax.rate": 0}, {"crediting.enabled": True})
    flat, economic = (changed(plain, {"own_funds.surplus_funds": name}).figures() for name in ("flat", "economic"))
    assert flat["surplus_funds"] == approx(0.7 * 50)
    assert 50 * 1.02**-12 < economic["surplus_funds"] < 50 * 1.02**-9
    for name in ("best_estimate", "fdb"):
        assert flat[name] == approx(plain.figures()[name] - 35)
    assert flat["own_funds"] + flat["risk_margin"] == approx(
        plain.details["own_funds"] + plain.details["risk_margin"] + 35
    )


def test_premiums_beyond_the_contract_boundary_are_left_out():
    book = in_cash({"premium": 10.0})
    inside, outside = (assessed(book, projection={"products.savings.future_premiums": flag}) for flag in (True, False))
    assert outside.figures()["best_estimate"] == approx(savings_value(0.0))
    profits = side_runs(inside).future_premium_profits
    assert profits == approx({"life": savings_value(0.0) - inside.figures()["best_estimate"], "unit_linked": 0})


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_figures_add_up(seed, insurer):
    found = insurer if seed == 1 else varied(seed, {"own_funds.surplus_funds": "economic"})
    figures, debt = found.figures(), found.valuation.portfolio.item("subordinated_debt")
    steps = ("bscr", "operational", "provisions_adjustment", "tax_adjustment", "ring_fencing_adjustment")
    assert figures["scr"] == approx(sum(figures[name] for name in steps))
    net = found.base.assets_market_value - found.valuation.portfolio.item("other_liabilities") - debt
    owed = figures["best_estimate"] + figures["risk_margin"] + figures["deferred_tax"]
    assert figures["excess_of_assets"] == approx(net - owed)
    assert figures["risk_margin"] == approx(found.run_off["cost"].sum())
    for name in ("best_estimate", "risk_margin", "excess_of_assets"):
        assert sum(fund[name] for fund in found.fund_figures().values()) == approx(figures[name])
    assert sum(fund["notional_scr"] for fund in found.fund_figures().values()) == approx(figures["scr"])


def test_a_fund_that_is_rerun_alone_gives_the_figures_of_the_whole_run(insurer):
    books = insurer.valuation
    for fund in books.funds:
        alone = books.rerun(Shock("none", [fund]))
        assert alone.best_estimate == approx(books.base.fund(fund).best_estimate, rel=1e-12)


def test_given_volumes_replace_the_defaults_and_their_notes(insurer):
    def told(assessment):
        return " ".join(text[0] for kind, text in assessment_notes(assessment) if kind == "default")

    volumes = {
        "earned_premiums": 3e8,
        "previous_earned_premiums": {"general": 1e8, "per": 1e8},
        "unit_linked_expenses": 4e6,
    }
    given = changed(insurer, {"operational": volumes, "equity.symmetric_adjustment": 0})
    assert given.figures()["operational"] == approx(0.04 * 3e8 + 0.04 * 0.6e8 + 1e6)
    for key in ("operational.earned_premiums", "operational.unit_linked_expenses", "equity.symmetric_adjustment"):
        assert key in told(insurer)
        assert key not in told(given)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ring_fenced_funds": ["perp"]}, "names 'perp'"),
        ({"overdue_receivables": 5}, "more than the general fund's other_assets"),
        ({"operational.earned_premiums": {"euro": 1}}, r"names \['euro'\]"),
    ],
)
def test_parameters_that_do_not_fit_the_books_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        assessed(in_cash({}), changes)


def test_the_symmetric_adjustment_has_one_source():
    with pytest.raises(ValueError, match="not both"):
        SolvencyParameters().changed({"equity": {"symmetric_adjustment": 0.01, "index_over_average": 1.1}})


@pytest.mark.slow
def test_the_bridge_runs_from_one_regimes_figures_to_the_others_a_cause_at_a_time():
    choices = {"equity.index_over_average": 1.4}
    old, new = (varied(solvency=choices | {"regime": name}) for name in ("2015", "2027"))
    bridge = compare_regimes(old).bridge.set_index("step")
    for step, end in (("2015", old), ("risk_margin", new)):
        assert bridge.loc[step].to_dict() == approx({name: end.figures()[name] for name in bridge})
    assert compare_regimes(new).bridge["scr"].tolist() == approx(bridge["scr"].tolist())
    moves = bridge.diff()
    assert moves["scr"]["shocks"] > 10 * abs(moves["scr"]["curve"])
    assert not moves.loc[["shocks", "correlation"], ["best_estimate", "risk_margin"]].any(axis=None)
    assert moves["risk_margin"]["risk_margin"] < (4.75 / 6 - 1) * bridge["risk_margin"]["correlation"]


def test_without_the_volatility_adjustment_the_assets_keep_their_value():
    book = holding(in_cash({}), [{"market_value": 80.0, "duration": 9.0}])
    found = assessed(book, adjustment=0.002, **BULLET)
    assert unadjusted(found).base.assets_market_value == 1080
    assert unadjusted(found).figures() == approx(assessed(book, **BULLET).figures())
    by_hand = 80 * (1 - np.exp(-9 * 0.002)) / (1000 * (1.02**-5 - 1.022**-5))
    assert credit_spread_sensitivity(found) == approx(by_hand)


@pytest.mark.slow
def test_the_trial_regimes_are_indicative_and_split_off_the_guaranteed_part_each_their_own_way():
    qis4, qis5 = (varied(solvency={"regime": name, "illiquidity_premium": 0}) for name in ("qis4", "qis5"))
    bare = replace(qis4.valuation, parameters=qis4.valuation.parameters.changed({"crediting.enabled": False}))
    assert qis4.figures()["best_estimate_guaranteed"] == approx(bare.base.best_estimate)
    assert qis5.figures()["best_estimate"] == approx(qis4.figures()["best_estimate"])
    assert qis5.figures()["fdb"] != approx(qis4.figures()["fdb"])
    assert charges(qis4)["spread"] == charges(qis4, "gross")["spread"]
    assert any("indicative" in text[0] for _, text in assessment_notes(qis5))


def test_a_shortfall_and_an_adjustment_beyond_its_limit_are_warnings_in_both_languages():
    book = holding(in_cash({"guaranteed_rate": 0.04}), assets=[{"market_value": 200.0}])
    found = assessed(book, {"equity.symmetric_adjustment": 0.12})
    assert charges(found)["equity"] == approx(200 * 0.49)
    limit, scr, mcr = (text for kind, text in assessment_notes(found) if kind == "warning")
    (floored,) = (text for kind, text in assessment_notes(found) if kind == "method")
    assert "floored at 0: interest_up" in floored[0]
    assert ("10.00%" in limit[0], "10,00" in limit[1], "SCR" in scr[0], "MCR" in mcr[1]) == (True,) * 4


def test_a_fund_without_contracts_has_market_risk_and_no_provisions():
    book = holding(in_cash({}), assets=[{"class": "property", "market_value": 100.0, "fund": "shareholders"}])
    sheet = book.balance_sheet.assign(fund=["general", "shareholders"])
    found = assessed(replace(book, balance_sheet=sheet), {"ring_fenced_funds": ["shareholders"]})
    assert charges(found, perimeter="shareholders")["property"] == approx(25)
    assert found.fund_figures()["shareholders"]["risk_margin"] == 0
    assert found.fund_figures()["shareholders"]["excess_of_assets"] == approx(100)


def test_a_fund_of_new_business_needs_no_opening_assets():
    new = in_cash({"product": "per", "age": 24, "reserve": 0.0, "premium": 3e6, "policies": 1e3})
    found = assessed(two_funds(in_cash(ANNUITY, own_funds=500), new))
    assert found.base.fund("per").assets_market_value == 0
    assert charges(found, perimeter="per")["lapse_mass"] == approx(-0.4 * found.base.fund("per").best_estimate)
