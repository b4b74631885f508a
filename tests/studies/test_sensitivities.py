"""What each kind of change does to a close, and what is refused."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cantonal.errors import InputError
from cantonal.inputs.portfolio.edited_books import check_choices, check_edited
from cantonal.studies import (
    ActionsSettings,
    Sensitivity,
    SensitivitySettings,
    compare,
    indicators,
    with_moves,
    with_quotes,
)
from cantonal.workspace.studies.files import read_settings
from tests.support import ROOT


def sensitivity(*changes):
    return Sensitivity(name="test", changes=changes)


def moved(case, *changes):
    return with_moves(case, sensitivity(*changes), case.scenarios)


def with_zero_coupon_bond(case, **columns):
    """The first bond becomes a zero-coupon of 7 years."""
    bonds = case.portfolio.bonds.copy()
    for name, value in ({"coupon": 0.0, "maturity": 7.0, "coupon_type": "fixed"} | columns).items():
        bonds.loc[0, name] = value
    return replace(case, portfolio=replace(case.portfolio, bonds=bonds))


def price_ratio(before, after):
    return after.portfolio.bonds["market_value"] / before.portfolio.bonds["market_value"]


def test_the_shipped_settings_are_the_defaults():
    assert read_settings(ROOT, "studies/actions.yaml", ActionsSettings, {}) == ActionsSettings()


def test_a_curve_move_reprices_bonds_and_keeps_the_draws(case):
    before = with_zero_coupon_bond(case)
    after, rate = moved(before, {"key": "curve.rate", "add": {2: 0.0, 12: 0.02}}), case.market.curve.spot(7)
    assert price_ratio(before, after)[0] == pytest.approx(((1 + rate) / (1 + rate + 0.01)) ** 7)
    for name in ("curve", "basic_curve"):
        moves = getattr(after.market, name).spot([1, 7, 40]) - getattr(case.market, name).spot([1, 7, 40])
        assert moves == pytest.approx([0, 0.01, 0.02])
    assert after.scenarios.equity * after.scenarios.deflator == pytest.approx(
        case.scenarios.equity * case.scenarios.deflator
    )
    assert after.portfolio.bonds["book_value"].equals(case.portfolio.bonds["book_value"])


@pytest.mark.parametrize("kind", ["fixed", "floating"])
def test_a_spread_lowers_the_chosen_bonds_alone(case, kind):
    before = with_zero_coupon_bond(case, coupon_type=kind)
    after = moved(before, {"key": "bonds.spread", "add": 0.01, "where": {"id": before.portfolio.bonds["id"][0]}})
    ratios, rate = price_ratio(before, after), case.market.curve.spot(7)
    assert ratios[0] == pytest.approx(((1 + rate) / (1 + rate + 0.01)) ** 7)
    assert (ratios[1:] == 1).all()
    assert after.scenarios is case.scenarios
    assert after.portfolio.bonds["coupon_type"][0] == kind


def test_a_fall_in_equities_reaches_units_and_leaves_the_target_mix(case):
    after = moved(case, {"key": "prices.equity", "multiply": 0.75})
    assets, points = case.portfolio.assets, case.portfolio.model_points
    held = assets["market_value"][assets["class"] == "equity"].sum()
    held += points["unit_linked"] @ np.where(points["glide_path"] == "", 0.55, 0.479)
    assert case.portfolio.market_value() - after.portfolio.market_value() == pytest.approx(0.25 * held)
    unmoved = moved(case, {"key": "prices.equity", "multiply": 1})
    assert after.projection == unmoved.projection != case.projection
    assert unmoved.dry_run().pvfp == pytest.approx(case.dry_run().pvfp, rel=1e-9)


def test_death_rates_move_but_not_the_pricing_table(case):
    after, q = moved(case, {"key": "life_table.q", "multiply": 0.9}).mortality, case.mortality.best_estimate.q
    assert after.best_estimate.q[:, 60] == pytest.approx(0.9 * q[:, 60])
    assert (after.best_estimate.q[q == 1] == 1).all()
    assert after.pricing is case.mortality.pricing


def test_a_column_changes_in_the_chosen_rows_alone(case):
    points = case.portfolio.model_points
    change = {"key": "model_points.retirement_age", "add": 2, "where": {"product": ["per", "madelin"], "sex": "F"}}
    added = moved(case, change).portfolio.model_points["retirement_age"] - points["retirement_age"]
    assert added.equals(2 * (points["product"].isin(["per", "madelin"]) & (points["sex"] == "F")))
    assert added.any()


def test_a_star_stands_for_each_product_that_has_the_key(case):
    change = sensitivity({"key": "projection.products.*.lapses", "multiply": 1.5})
    changes = change.parameter_changes({"projection": case.projection})
    assert [key.split(".")[2] for key in changes] == ["savings", "per", "madelin", "article83"]
    assert changes["projection.products.per.lapses"] == pytest.approx([0.03])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"key": "projection.horizon"}, "exactly one of"),
        ({"key": "projection.horizon", "set": 3, "add": 1}, "exactly one of"),
        ({"key": "canton.seed", "set": 3}, "cannot be changed"),
        ({"key": "curve.rate", "add": 100}, "rates are decimals"),
        ({"key": "curve.rate", "multiply": 2}, "takes add"),
        ({"key": "prices.equity", "multiply": 0.5, "where": {"fund": "per"}}, "has no rows"),
        ({"key": "bonds.coupon", "add": {1: 0.01}}, "only curve.rate"),
        ({"key": "projection.crediting.margin", "set": 0}, "projection.crediting.margin: there is no such key"),
        ({"key": "projection.products.*.lapse", "multiply": 2}, "there is no such key"),
        ({"key": "projection.products.per.lapses", "multiply": 60}, "less than or equal to 1"),
        ({"key": "projection.investment.turnover", "add": 1}, "needs a number"),
        ({"key": "model_points.loadings", "set": 0.01}, "has no column 'loadings'"),
        ({"key": "model_points.loading", "set": "high"}, "given a number"),
        ({"key": "model_points.loading", "set": 1.5}, "at most 0.1, and would be 1.5"),
        ({"key": "model_points.age", "add": 0.5}, "whole number"),
        ({"key": "model_points.sex", "set": "X"}, "is one of M, F"),
        ({"key": "model_points.fund", "set": "per"}, "keeps the close's"),
        ({"key": "model_points.reserve", "multiply": 1.1}, "balances"),
        ({"key": "model_points.seniority", "set": 110}, "seniority does not exceed age"),
        ({"key": "model_points.loading", "set": 0.01, "where": {"product": "pre"}}, "has the product 'pre'"),
        ({"key": "model_points.loading", "set": 0.01, "where": {"age": "old"}}, "cannot match"),
        ({"key": "model_points.glide_path", "set": "bold", "where": {"product": ["per", "madelin"]}}, "bold"),
        ({"key": "swaptions.volatility", "add": -1}, "must stay above 0"),
    ],
)
def test_an_unknown_key_or_an_impossible_value_is_refused(case, change, cause):
    with pytest.raises((InputError, ValueError), match=cause):
        run = sensitivity(change)
        run.parameter_changes({"projection": case.projection}, case.portfolio)
        with_quotes(case.market, run)
        after = with_moves(case, run, case.scenarios)
        check_choices(case.portfolio, run.changes[0].source, run.changes[0].where)
        check_edited(case.portfolio, after.portfolio, 1e-6)
        after.dry_run()


def test_names_are_unique_and_known():
    one = {"name": "a", "changes": [{"key": "curve.rate", "add": 0.01}]}
    with pytest.raises(ValueError, match="two runs are named 'a'"):
        SensitivitySettings(sensitivities=[one, one])
    with pytest.raises(ValueError, match="no sensitivity 'b'"):
        SensitivitySettings(sensitivities=[one], only=["b"])


def test_the_base_has_the_figures_of_the_close(case, closed):
    summary, base = json.loads((closed / "reports" / "summary.json").read_text()), indicators(case, 10)
    for name in ("best_estimate", "own_funds", "scr", "solvency_ratio"):
        assert base[name] == pytest.approx(summary[name], rel=1e-12)
    sheet = pd.read_parquet(closed / "data" / "portfolio" / "balance_sheet.parquet")
    capital = sheet["amount"][sheet["item"].isin(["own_funds", "subordinated_debt"])].sum()
    assert base["vif"] == pytest.approx(summary["pvfp"] - capital)
    reserves = case.portfolio.model_points.eval("reserve + unit_linked").sum()
    assert base["capital_need"] == pytest.approx((1 - summary["solvency_ratio"]) * summary["scr"] / reserves)
    comparison = compare(base, [(sensitivity({"key": "curve.rate", "add": 0.0}), base)], case.scenarios)
    assert comparison.warnings == ["test: this changes no figure on these books and parameters"]
    assert (comparison.credited_rates["change"] == 0).all()


def test_the_best_estimate_takes_in_business_valued_elsewhere(case):
    given = pd.DataFrame([{"business": "Cover", "line": "other_life", "item": "best_estimate", "amount": 1e6}])
    whole = replace(case, portfolio=replace(case.portfolio, other_business=given))
    assert indicators(whole, 10)["best_estimate"] == pytest.approx(case.project().best_estimate + 1e6, rel=1e-9)
