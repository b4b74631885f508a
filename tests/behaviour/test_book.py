from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters, project
from cantonal.behaviour import BehaviourParameters, objective, value_guarantees
from cantonal.errors import InputError, ModelCheckError
from cantonal.mortality import Mortality
from cantonal.parallel import serially, using
from cantonal.reporting.document import Chart
from cantonal.reporting.html import render
from cantonal.reporting.sections.behaviour import sections
from cantonal.tables.behaviour import load_behaviour, save_behaviour
from tests.alm.books import FREE, MORTALITY, central, for_products, gompertz, in_cash, random_book, wild
from tests.memory import Memory

PROJECTION = ProjectionParameters(horizon=12).changed(FREE)
QUICK = BehaviourParameters(paths=400, cost_scenarios=16).changed({"grid.step": 0.02, "grid.steps_a_month": 2})
UNITS = {"reserve": 0.0, "unit_linked": 1000.0, "age": 59, "loading": 0.006}
FLOOR = UNITS | {"accumulation_floor": True, "benefit_base": 1300.0}


def lognormal(count, horizon=12):
    """Antithetic, with known rates and a volatility of 20% for both equity and property."""
    flat, half = central(horizon), np.random.default_rng(1).standard_normal((count // 2, horizon))
    shocks = 0.2 * np.stack([half, -half], axis=1).reshape(count, horizon) - 0.02
    index = flat.equity * np.exp(np.pad(shocks.cumsum(axis=1), ((0, 0), (1, 0))))
    return replace(flat.take(np.zeros(count, int)), equity=index, property=index, batch=np.arange(count) // 2)


SCENARIOS = lognormal(200)


def valued(*points, **changes):
    return value_guarantees(in_cash(*points, own_funds=100), SCENARIOS, MORTALITY, PROJECTION, QUICK.changed(changes))


def stored(guarantees, count, rationality):
    store = Memory()
    save_behaviour(store, guarantees, count, rationality)
    return store


def test_a_book_without_guarantees_is_neither_solved_nor_projected():
    assert value_guarantees(in_cash({}), None, None) is None
    store = stored(None, 1, 0.5)
    assert load_behaviour(store) is None
    assert sections(store, {"behaviour": {"model_points": 0}}) == []


def test_a_floor_far_below_the_account_is_worth_nothing():
    found = valued(FLOOR | {"benefit_base": 0.1, "death_floor": True})
    assert found.values[["death_floor", "accumulation_floor"]].to_numpy().tolist() == [[0, 0], [0, 0]]


def test_like_contracts_share_one_solution(monkeypatch):
    solved, solve = [], objective.solve
    monkeypatch.setattr(objective, "solve", lambda *problem: solved.append(problem) or solve(*problem))
    larger = FLOOR | {"unit_linked": 3000.0, "benefit_base": 3900.0, "policies": 7.0}
    found = valued(FLOOR, {}, FLOOR | {"sex": "M"}, larger, FLOOR | {"benefit_base": 700.0, "seniority": 3})
    assert len(solved) == 3  # two kinds, and the maps
    assert found.points[["row", "kind"]].to_numpy().tolist() == [[0, 1], [2, 2], [3, 1], [4, 1]]
    values = found.values.set_index("id")["value"]
    assert values["p3"].to_numpy() == pytest.approx(3 * values["p0"].to_numpy())


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"guaranteed_rate": 0.03, "guarantee_end": 1.0},
        {"maturity": 3.0},
        {"maturity": 5.9, "guaranteed_table": True},
        {"capital_years_left": 1},
    ],
    ids=["plain", "guarantee ends", "matures first", "matures just before", "has retired"],
)
def test_the_floor_has_the_value_that_the_projection_gives_it(terms):
    """Two engines, one monthly and one yearly, on the same market. Their timing of fees and exits differs a little."""
    projection = PROJECTION.changed(for_products("dynamic_lapses", "none") | {"products.savings.lapses": (0.03,)})
    parameters = QUICK.changed({"paths": 8000, "cost_scenarios": 4000, "regimes.volatilities": (0.2, 0.2)})
    found = value_guarantees(in_cash(FLOOR | terms), lognormal(4000), MORTALITY, projection, parameters)
    figures, cost = found.figures(), found.cost.set_index("figure")["observed"]
    assert figures["observed"]["accumulation_floor"] == pytest.approx(cost["floor_cost"], rel=0.04)
    assert figures["observed"]["value"] == pytest.approx(cost["best_estimate"], rel=0.01)
    if not terms:
        gain = figures["optimal"]["value"] - figures["observed"]["value"]
        assert 0.7 * gain < figures["full_rationality_cost"] < gain  # the projection may only choose once a year


def test_the_rationality_rate_blends_the_optimum_into_the_projection():
    points = (FLOOR, FLOOR | {"benefit_base": 500.0}, {})
    portfolio, found = in_cash(*points, own_funds=100), valued(*points, cost_scenarios=200)
    assert load_behaviour(stored(found, 3, 0.0)) is None
    runs = [
        project(portfolio, SCENARIOS, MORTALITY, PROJECTION, behaviour=load_behaviour(stored(found, 3, rate)))
        for rate in (0.0, 0.5, 1.0)
    ]
    assert runs[0].best_estimate < runs[1].best_estimate < runs[2].best_estimate
    assert runs[2].best_estimate - runs[0].best_estimate == pytest.approx(found.figures()["full_rationality_cost"])
    half_a_years_loading = 1000 * 0.006 / 2  # far above its floor, it leaves in the first year
    assert runs[2].by_model_point[1] == pytest.approx(1000 - half_a_years_loading, rel=0.003)


def test_a_pension_keeps_its_exits_and_chooses_only_at_retirement():
    per = UNITS | {"product": "per", "guaranteed_table": True}
    long_lived, for_life = Mortality(gompertz(0.5e-5), MORTALITY.pricing), PROJECTION.changed({"horizon": 55})
    for mortality, threshold in ((long_lived, 0), (MORTALITY, np.inf)):
        portfolio = in_cash({}, per, per | {"compartment": 3}, own_funds=100)
        found = value_guarantees(portfolio, lognormal(16, 55), mortality, for_life, QUICK)
        rule = load_behaviour(stored(found, 3, 1.0))
        assert np.isnan(rule.surrender_above).all()
        assert rule.annuitise_above == pytest.approx([np.nan, threshold, 0], nan_ok=True)
        observed, optimal = found.values.query("id == 'p1'")["guaranteed_table"]
        assert observed == pytest.approx(0.6 * optimal)
        assert (optimal > 0) == (threshold == 0)
        assert found.figures()["full_rationality_cost"] > 0


def test_a_high_guaranteed_rate_is_never_given_up():
    point = {"death_floor": True, "benefit_base": 900.0, "loading": 0.006}
    rule = load_behaviour(stored(valued(point, point | {"guaranteed_rate": 0.045}), 2, 1.0))
    assert rule.surrender_above[0, 0] < 1
    assert not ((rule.surrender_above[:, 1] < 1.1) & (rule.surrender_below[:, 1] > 1.1)).any()


def test_a_guaranteed_rate_that_has_ended_is_as_none():
    point = {"death_floor": True, "benefit_base": 900.0, "loading": 0.006, "guaranteed_rate": 0.0}
    values = valued(point, point | {"guaranteed_rate": 0.045, "guarantee_end": 0.0}).values.set_index("id")["value"]
    assert values["p1"].to_numpy() == pytest.approx(values["p0"].to_numpy())


@pytest.mark.parametrize("seed", range(3))
def test_on_any_book_the_optimum_is_worth_at_least_observed_behaviour(seed):
    found = value_guarantees(random_book(seed), wild(seed, 16, 12), MORTALITY, PROJECTION, QUICK)
    observed, optimal = (table.set_index("id") for _, table in found.values.groupby("behaviour"))
    assert (optimal["value"] >= observed["value"] - 3 * (observed["stderr"] + optimal["stderr"]) - 1e-6).all()


@pytest.mark.parametrize(
    ("point", "charts"),
    [
        (FLOOR | {"id": "<b>a</b>"}, 4),
        (FLOOR | {"age": 70}, 2),
        (UNITS | {"product": "madelin", "guaranteed_table": True}, 1),
        ({"death_floor": True, "benefit_base": 100.0, "reserve": 0.0}, 3),
    ],
    ids=["every choice", "retires today", "no choice", "empty account"],
)
def test_the_report_draws_the_maps_that_the_contract_has(point, charts):
    found = valued(point, {})
    section, appendix = sections(stored(found, 2, 0.0), {"behaviour": found.figures() | {"rationality": 0}})
    page = render("", [section, appendix], "fr")
    assert sum(isinstance(block, Chart) for block in appendix.blocks) == charts
    assert "<b>a</b>" not in page
    assert ">nan<" not in page


def test_taxes_are_shown_beside_the_values_and_change_none():
    before, after = valued(FLOOR).values, valued(FLOOR, **{"taxes.enabled": True}).values
    assert after["value"].tolist() == before["value"].tolist()
    assert (before["tax"] == 0).all()
    assert (after["tax"] > 0).all()


def test_the_figures_do_not_depend_on_the_threads():
    points = (FLOOR, FLOOR | {"ratchet": True}, FLOOR | {"roll_up": 0.01})
    with using(serially):
        alone = valued(*points)
    pd.testing.assert_frame_equal(alone.values, valued(*points).values, check_exact=True)


def test_points_that_follow_given_cash_flows_are_left_out():
    flows = pd.DataFrame({"id": ["p0"], "year": [1], "benefits": [1000.0]})
    assert value_guarantees(in_cash({"death_floor": True, "benefit_base": 9.0}, cash_flows=flows), None, None) is None


def test_a_fault_names_its_model_point():
    with pytest.raises(InputError, match="'p1', which is not a model point with guarantees"):
        valued(FLOOR, {}, mapped_point="p1")
    with pytest.raises(InputError, match="p0 has a floor, but no benefit base"):
        valued(FLOOR | {"benefit_base": 0.0})
    with pytest.raises(InputError, match=r"guarantees of p0 cannot be valued.*moneyness"):
        valued(FLOOR | {"benefit_base": 0.01, "ratchet": True})
    with pytest.raises(ModelCheckError, match=r"guarantees of p0 cannot be valued.*too coarse"):
        valued(FLOOR, **{"grid.step": 0.25, "grid.tolerance": 1e-7})


def test_a_solver_that_disagrees_with_its_own_policy_stops_the_stage(monkeypatch):
    solve = objective.solve
    monkeypatch.setattr(
        objective, "solve", lambda *problem: replace(found := solve(*problem), values=1.1 * found.values)
    )
    with pytest.raises(ModelCheckError, match="a simulation of its policy gives"):
        valued(FLOOR)
