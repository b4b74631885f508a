"""Identities that hold for any book."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from cantonal.alm import ProjectionParameters, Projector, Stress, controls, project, reprice, trace_scenario
from cantonal.parallel import serially, using
from tests.alm.books import CURVE, FEATURES, MORTALITY, central, in_cash, random_book, real_book, wild

HORIZON = 30
seeds = st.integers(0, 10_000)
books = st.sampled_from([random_book, real_book])


@st.composite
def mixes(draw):
    parameters = ProjectionParameters(horizon=HORIZON)
    for feature in draw(st.lists(st.sampled_from(list(FEATURES)), max_size=10, unique=True)):
        parameters = parameters.changed(FEATURES[feature])
    return parameters


def values(book, parameters, seed):
    run = project(book, wild(seed, 3, HORIZON), MORTALITY, parameters)
    return np.array([run.best_estimate, run.fdb, run.pvfp])


def scaled(table, factor):
    totals = ["policies", "reserve", "unit_linked", "annuity", "benefit_base", "nominal", "book_value", "market_value"]
    return table.assign(**{name: table[name] * factor for name in [*totals, "impairment", "amount"] if name in table})


def each_table(book, change):
    return replace(
        book, **{name: change(getattr(book, name)) for name in ("model_points", "bonds", "assets", "balance_sheet")}
    )


@given(seeds, mixes(), st.sampled_from([1.0, 2.0]), books)
@example(16, ProjectionParameters(horizon=HORIZON), 1.0, real_book)  # a fund is left with nothing but a loan
def test_the_accounts_balance_for_any_mix_of_features(seed, parameters, size, draw):
    run = project(draw(seed), wild(seed, 8, HORIZON, size), MORTALITY, parameters)
    checked = controls(run).set_index("control").drop(["leakage", "annuity_reserves", "horizon"])
    assert checked["passed"].all(), checked
    assert run.accounting_gap < 1e-9


@settings(max_examples=15)
@given(seeds, mixes(), books)
def test_nothing_leaks_at_zero_volatility(seed, parameters, draw):
    run = project(draw(seed), central(HORIZON), MORTALITY, parameters)
    assert abs(run.leakage) < 1e-9
    assert run.tvog == pytest.approx(0, abs=1e-6)


@settings(max_examples=6)
@given(seeds, mixes(), st.floats(0.1, 0.9))
def test_cutting_lines_in_two_and_shuffling_them_changes_nothing(seed, parameters, share):
    book = random_book(seed)
    cut = each_table(
        book,
        lambda table: pd.concat([scaled(table, share), scaled(table, 1 - share)]).sample(frac=1, random_state=seed),
    )
    assert values(cut, parameters, seed) == pytest.approx(
        values(book, parameters, seed), abs=1e-9 * book.market_value()
    )


@settings(max_examples=6)
@given(seeds, mixes(), st.sampled_from([1e-3, 7.0, 1e6]))
def test_scaling_totals_and_policies_scales_the_results(seed, parameters, factor):
    book = random_book(seed)
    larger = each_table(book, lambda table: scaled(table, factor))
    assert values(larger, parameters, seed) / factor == pytest.approx(
        values(book, parameters, seed), abs=1e-9 * book.market_value()
    )


def test_the_parts_add_up_to_the_best_estimate():
    book = random_book(1)
    run = project(book, wild(1, 70, HORIZON), MORTALITY, ProjectionParameters(horizon=HORIZON))
    lines = run.lines
    flows = (
        lines["benefits"] + lines["expenses"] + lines["transfers"] - lines["premiums"] + lines["sampling_correction"]
    )
    assert flows.to_numpy() == pytest.approx(lines["best_estimate"].to_numpy())
    for parts in (run.by_model_point, lines["best_estimate"], [run.fund(name).best_estimate for name in book.funds]):
        assert sum(parts) == pytest.approx(run.best_estimate, rel=1e-12)
    assert run.best_estimate + run.pvfp == pytest.approx(book.market_value() - book.item("other_liabilities"), rel=1e-9)


def test_a_model_point_is_worth_what_it_would_be_alone_without_profit_sharing():
    parameters = ProjectionParameters(horizon=HORIZON).changed({"crediting.enabled": False, "investment.expense": 0})
    book, scenarios = random_book(2, ["general"]), wild(2, 3, HORIZON)
    together = project(book, scenarios, MORTALITY, parameters).by_model_point
    for row, value in enumerate(together):
        alone = in_cash(book.model_points.iloc[row].to_dict())
        assert project(alone, scenarios, MORTALITY, parameters).best_estimate == pytest.approx(value, rel=1e-10)


def test_threads_give_the_same_bytes(monkeypatch):
    arguments = random_book(3), wild(3, 100, HORIZON), MORTALITY, ProjectionParameters(horizon=HORIZON)
    monkeypatch.setenv("CANTONAL_THREADS", "3")
    threaded = project(*arguments)
    with using(serially):
        alone = project(*arguments)
    assert threaded.figures() == alone.figures()
    assert threaded.by_model_point.tobytes() == alone.by_model_point.tobytes()
    assert threaded.cash_flows.equals(alone.cash_flows)


def test_a_projector_never_serves_what_it_prepared_for_other_parameters():
    book, scenarios = random_book(4, ["general"]), wild(4, 2, HORIZON)
    projector, base = Projector(book, scenarios, MORTALITY), ProjectionParameters(horizon=HORIZON)
    more = [{"horizon": 12}, {"unit_linked.equity": 0.1}, {"glide.equity_share": 0.9}, {"crediting.reserve_years": 3}]
    for changes in [*FEATURES.values(), *more]:
        projector.run(base)
        parameters = base.changed(changes)
        assert projector.run(parameters).pvfp == project(book, scenarios, MORTALITY, parameters).pvfp, changes
    stress = Stress(mortality_factor=2)
    assert projector.run(base, stress=stress).pvfp == project(book, scenarios, MORTALITY, base, stress=stress).pvfp


def test_repricing_keeps_each_bonds_flows():
    book, old, new = random_book(5, ["general"]), central(HORIZON), central(HORIZON, CURVE.shifted(0.01))
    parameters = ProjectionParameters(horizon=HORIZON)
    moved, bullet = reprice(book, parameters, old, new), book.bonds.iloc[0]
    flows = bullet["nominal"] * (bullet["coupon"] + np.array([0, 0, 0, 1]))
    ratio = flows @ new.curve.discount([1, 2, 3, 4]) / (flows @ old.curve.discount([1, 2, 3, 4]))
    assert moved.bonds["market_value"][0] == pytest.approx(ratio * bullet["market_value"])
    back = reprice(moved, parameters, new, old)
    assert back.bonds["market_value"].to_numpy() == pytest.approx(book.bonds["market_value"].to_numpy())
    assert abs(project(moved, new, MORTALITY, parameters).leakage) < 1e-9


def test_a_traced_scenario_gives_back_its_best_estimate():
    book, scenarios, parameters = random_book(6), wild(6, 4, HORIZON), ProjectionParameters(horizon=HORIZON)
    tables = trace_scenario(book, scenarios, MORTALITY, parameters, 3)
    flows, deflator = tables["cash_flows"].query("year > 0"), tables["market"]["deflator"].to_numpy()
    start, end = (
        sum(flows[f"{when}_{name}"] for name in ("deaths", "lapses", "instalments", "expenses"))
        - flows[f"{when}_premiums"]
        for when in ("start", "end")
    )
    start += flows["retirements"] + flows["transfers"]
    end += flows["social_levies"] + flows["final_benefits"]
    by_hand = start @ deflator[flows["year"] - 1] + end @ deflator[flows["year"]]
    assert by_hand == pytest.approx(project(book, scenarios, MORTALITY, parameters).best_estimates[2])
