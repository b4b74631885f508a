"""Closed forms and legal rules, on whole projections."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from cantonal import memory
from cantonal.alm import ProjectionParameters, Projector, Stress, controls, longevity_costs, project, require
from cantonal.alm.job import Chunk
from cantonal.alm.kernel import profit_sharing
from cantonal.alm.kernel.contracts import allot
from cantonal.alm.kernel.crediting import profit_rate
from cantonal.alm.packing import flexing
from cantonal.alm.packing.contracts import pack_contracts
from cantonal.alm.packing.fund import contract_states, run_fund
from cantonal.alm.packing.points import Assumptions, describe
from cantonal.errors import InputError, ModelCheckError
from cantonal.market import Curve
from cantonal.parameters.yaml_files import load_yaml
from tests.alm.books import CURVE, FREE, MORTALITY, central, in_cash, random_book, wild
from tests.support import ROOT, case

BARE = FREE | {"crediting.enabled": False}
NO_EXITS = {"products.savings.lapses": (0,), "products.savings.dynamic_lapses": "none"}


def run(book, changes, scenarios=None, horizon=30, **options):
    parameters = ProjectionParameters(horizon=horizon).changed(changes)
    return project(book, scenarios or central(horizon), MORTALITY, parameters, **options)


@pytest.mark.parametrize(
    "switch", [{"crediting.enabled": False}, {"crediting.levers": (), "crediting.legal_minimum": False}]
)
def test_an_annuity_without_profit_sharing_or_expenses_equals_its_closed_form(switch):
    point = {"product": "annuity", "age": 66, "sex": "M", "annuity": 60.0, "technical_rate": 0.01, "profit_share": 0.0}
    alive = np.cumprod(1 - MORTALITY.best_estimate.cohort_rates(["M"], [66], 2026, 70)[:, 0])
    result = run(in_cash(point), FREE | switch, horizon=70)
    assert result.best_estimate == pytest.approx(60 * alive @ CURVE.discount(range(1, 71)), rel=1e-12)
    assert result.fdb == pytest.approx(0, abs=1e-9)


def test_units_without_charges_are_worth_their_market_value():
    result = run(in_cash({"reserve": 0.0, "unit_linked": 500.0}), FREE)
    assert (result.best_estimate, result.pvfp) == pytest.approx((500, 0), abs=1e-9)


@pytest.mark.parametrize(("fund", "years"), [("general", 8), ("per", 15)])
def test_no_vintage_outlives_its_legal_limit(fund, years):
    book = in_cash({}, sheet=[("profit_sharing_reserve", 50.0, 2021)])
    book = replace(
        book, **{name: getattr(book, name).assign(fund=fund) for name in ("model_points", "assets", "balance_sheet")}
    )
    accounts = run(book, {"crediting.levers": ()}).accounts
    expected = accounts["reserve_endowment"].shift(years, fill_value=0.0) + 50.0 * (
        accounts["year"] == 2021 + years - 2025
    )
    assert accounts["reserve_release"].to_numpy() == pytest.approx(expected.to_numpy())


def test_policyholders_get_85_percent_of_income_and_90_percent_of_the_technical_gain():
    book = in_cash({"age": 30, "profit_share": 0.0, "loading": 0.01}, own_funds=0.0)
    first = run(book, {"crediting.levers": ("income",)}, central(30, Curve.flat(0.04))).accounts.iloc[1]
    assert first["technical_result"] > 0
    assert first["result"] == pytest.approx(0.15 * first["financial_income"] + 0.10 * first["technical_result"])


def test_a_loss_in_the_policyholders_account_is_carried_forward():
    curve = Curve.yearly(np.cumprod([0.98, 1.01, 1.05, 1.05]) ** (1 / np.arange(1, 5)) - 1)
    changes = FREE | NO_EXITS | {"crediting.levers": ()}
    accounts = run(in_cash({"age": 30, "profit_share": 0.0}), changes, central(30, curve)).accounts
    assert accounts["reserve_endowment"][1:4].tolist() == pytest.approx(
        [0, 0, 0.85 * accounts["financial_income"][1:4].sum()]
    )


def test_the_shareholder_pays_when_the_assets_run_out():
    book = random_book(7, ["general"])
    crashed = replace(book, bonds=book.bonds.assign(market_value=book.bonds["market_value"] / 20))
    result = run(crashed, {}, stress=Stress(mass_lapse=0.95))
    assert result.accounts["advance"].sum() > 0
    assert result.pvfp < 0
    assert abs(result.leakage) < 1e-9
    assert result.accounting_gap < 1e-9


def test_a_book_that_runs_off_before_the_horizon_leaves_nothing_behind():
    result = run(in_cash({"age": 118}, own_funds=50.0, sheet=[("profit_sharing_reserve", 300.0, 2025)]), {})
    assert result.accounts["cash_bonus"].sum() > 0
    assert result.accounts["profit_sharing_reserve"].iloc[-1] == 0
    assert controls(result)["passed"].all()


def test_new_business_without_assets_passes_the_controls():
    result = run(in_cash({"product": "per", "age": 24, "reserve": 0.0, "policies": 2e4, "premium": 6e3}), {})
    assert controls(result).query("not passed")["control"].tolist() == ["horizon"], "the pensions outlast the run"


def test_duration_matching_does_not_look_ahead():
    calm, book, changes = wild(8, 1, 30), random_book(8), {"investment.duration_matching.enabled": True}
    factors = calm.nominal_bonds.factors + 0.05 * (np.arange(31) > 12)[:, None]
    later_shock = replace(calm, nominal_bonds=replace(calm.nominal_bonds, factors=factors))
    one, other = (run(book, changes, each).accounts.query("year <= 12") for each in (calm, later_shock))
    assert one.equals(other)


@pytest.mark.parametrize("method", ["scenario_exits", "rerun", "rerun_structural_lapses"])
def test_the_guaranteed_part_is_the_value_without_profit_sharing_when_lapses_do_not_react(method):
    book, changes = (
        in_cash({"guaranteed_rate": 0.01}, own_funds=80.0),
        FREE | {"products.savings.dynamic_lapses": "none"},
    )
    result = run(book, changes | {"guaranteed_part": method})
    assert result.fdb > 0
    assert result.best_estimate_guaranteed == pytest.approx(run(book, changes | BARE).best_estimate)


def flexed_book(reserve_ratio=1.0):
    years = np.arange(1, 21)
    flows = pd.DataFrame({"id": "p0", "year": years, "benefits": 100 * 0.9**years, "premiums": 10.0 * (years < 6)})
    value = (flows["benefits"] - 0.98 * flows["premiums"]) @ (1 + 0.01 * (1 - 0.172)) ** -years
    return in_cash({"guaranteed_rate": 0.01, "reserve": value * reserve_ratio}, cash_flows=flows), flows


def test_given_cash_flows_come_back_without_profit_sharing():
    book, flows = flexed_book()
    paid = run(book, BARE | NO_EXITS).cash_flows.query("line == 'euro' and 2 <= year <= 21")
    assert paid["lapses"].to_numpy() == pytest.approx(flows["benefits"].to_numpy())
    assert paid["premiums"].to_numpy() == pytest.approx(flows["premiums"].to_numpy())


def test_given_cash_flows_are_rescaled_by_crediting():
    book, flows = flexed_book()
    paid = run(book, NO_EXITS).cash_flows.query("line == 'euro'").set_index("year")
    growth = paid["reserve"][1] / (paid["base"][1] * (1 + 0.01 * (1 - 0.172)))
    assert growth > 1
    assert paid["lapses"][2] == pytest.approx(flows["benefits"][0] * growth)


def test_cash_flows_are_scaled_to_the_booked_reserve():
    given, expected = case("alm/liability_roll.csv", "scale_flows")
    raw = [getattr(given, f"raw_{year}") for year in range(2018, 2023)]
    outgo = np.array([0, *raw, given.recomputed_pm - sum(raw)])
    scale = flexing.schedule("p", given.booked_pm, 0.0, outgo, np.zeros(7)).scale
    assert [scale * flow for flow in raw] == [getattr(expected, f"scaled_{year}") for year in range(2018, 2023)]
    with pytest.raises(InputError, match=r"model point p0 .* may not exceed 2%"):
        run(flexed_book(1.03)[0], {})


def test_longevity_costs_agree_when_the_adverse_table_is_the_standard_shock():
    table = MORTALITY.best_estimate
    adverse = replace(table, q=np.where(table.q < 1, 0.8 * table.q, 1))
    costs = longevity_costs(random_book(9), central(30), MORTALITY, ProjectionParameters(horizon=30), adverse)
    assert 0 < costs["trend_cost"] == pytest.approx(costs["standard_cost"])


def test_scenarios_that_are_not_martingales_stop_the_close():
    drifting = central(30).take(np.zeros(64, dtype=int))
    drifting = replace(drifting, equity=drifting.equity * 1.02 ** np.arange(31), batch=np.arange(64))
    with pytest.raises(ModelCheckError, match="leakage"):
        require(controls(run(random_book(10), {}, drifting)), print)


def test_a_run_too_large_for_the_memory_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1e8)
    book = in_cash({"reserve": 0.0, "unit_linked": 1.0})
    with pytest.raises(InputError, match="GB of memory"):
        run(replace(book, model_points=book.model_points.iloc[np.zeros(100_000, dtype=int)]), {"pooling": False})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"glide.paths.prudent.low_risk": {0: 1.0, 20: 0.2}}, "under the legal floor of 30%"),
        ({"products.per.exit_fee": (0.02, 0)}, "caps exit_fee at 1%"),
        ({"products.per.exit_fee": (0.01,)}, "nil from 5 years"),
        ({"products.madelin.exit_fee": (0.05,) * 11 + (0,)}, "nil from 10 years"),
        ({"investment.allocation.weights": {"bonds": 0.7}}, "add up to 0.7"),
        ({"crediting.levers": ("income", "income")}, "listed twice"),
    ],
)
def test_unlawful_or_impossible_parameters_are_refused(changes, message):
    with pytest.raises(ValidationError, match=message):
        ProjectionParameters().changed(changes)


def test_bounds_that_cannot_be_met_are_refused():
    with pytest.raises(InputError, match="bounds of fund general cannot be met"):
        run(in_cash({}), {"investment.allocation": {"rule": "drift", "bounds": {"cash": (0, 0.5)}}})


@pytest.mark.parametrize("file", sorted(path.name for path in (ROOT / "examples").glob("*.yaml")))
def test_each_example_is_a_sound_model(file):
    parameters = ProjectionParameters.model_validate(load_yaml(ROOT / "examples", file))
    book = random_book(11)
    book = replace(book, model_points=book.model_points.assign(glide_path=""))
    result = project(book, central(parameters.horizon), MORTALITY, parameters)
    assert controls(result).query("blocking")["passed"].all()
    assert result.best_estimate != project(book, central(50), MORTALITY).best_estimate


def test_the_rate_allotted_costs_the_amount_however_small_that_is():
    """Rounding can leave a reserve a few nano-euros to release."""
    basis = Assumptions(in_cash(*[{}] * 5), MORTALITY, ProjectionParameters(horizon=2, pooling=False), Stress(), None)
    packed, _ = pack_contracts(basis, describe(basis))
    states = contract_states(packed, packed.savings, packed.annuities, 2, by_point=False)
    claims = states.savings_claims
    random = np.random.default_rng(1)
    for amount in 10.0 ** random.uniform(-14, 7, 300):
        claims.base[:] = random.uniform(0, 1e7, 5)
        claims.aim[:] = random.uniform(0.001, 0.06) - random.choice([0, 0, 0.01], 5)
        allocation, cash = allot(packed.contracts, states, 0, amount, 0.0, claims.base @ claims.aim.clip(0))
        rates = [profit_rate(0.0, aim, allocation) for aim in claims.aim]
        assert claims.base @ rates + cash == pytest.approx(amount, abs=1e-5)


def test_the_control_of_profit_sharing_sees_money_credited_in_excess():
    run = project(in_cash({}), central(3), MORTALITY, ProjectionParameters(horizon=3))
    assert controls(run).set_index("control")["passed"]["profit_sharing"]
    run.cash_flows.loc[1, "profit_share"] += 1.0
    assert not controls(run).set_index("control")["passed"]["profit_sharing"]


@given(st.lists(st.floats(1.0, 1e9), min_size=2, max_size=9))
def test_releasing_the_whole_reserve_leaves_nothing_however_it_was_added_up(vintages):
    due = np.array(vintages)
    profit_sharing.release(due, 0, len(due) - 1, sum(reversed(vintages)))
    assert not due.any()


def test_the_two_gaps_measure_money_that_is_not_in_the_ledgers():
    book = random_book(11)
    scenarios = wild(11, 3, 20)
    job, _ = Projector(book, scenarios, MORTALITY).packed(ProjectionParameters(horizon=20), None, None)
    fund, paths = job.funds[0], Chunk(scenarios).paths(job)
    balances = fund.assets.balances.copy()
    balances["own_funds"] += 3.0
    amiss = replace(fund, net_assets=fund.net_assets + 7.0, assets=fund.assets._replace(balances=balances))
    found = run_fund(amiss, paths, by_point=False).tallies.by_scenario
    assert (*found.accounting_gap, *found.book_gap) == pytest.approx([7.0] * 3 + [3.0] * 3, abs=1e-6)
