"""Behaviour by expected utility."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from cantonal.behaviour import Behaviour, Contract, Economy, Grid, solve
from cantonal.behaviour.preferences import Preferences
from cantonal.behaviour.utility import UtilityProblem
from cantonal.errors import InputError
from cantonal.reporting.html import render
from cantonal.reporting.sections.behaviour import sections
from cantonal.tables.behaviour import load_behaviour
from tests.behaviour.examples import ECONOMY, QUICK, all_guarantees, immortal, man
from tests.behaviour.plain import run_accounts
from tests.behaviour.test_book import FLOOR, stored, valued
from tests.behaviour.test_command import PUT, behaviour
from tests.support import rows

NEUTRAL = Preferences(risk_aversion=0, premia=(0, 0))


@pytest.mark.parametrize("case", rows("behaviour/utility_merton.csv"))
def test_mertons_solution(case):
    contract = Contract(case.years, 0.0, case.account_fee, surrender=False)
    economy = Economy(0.025, (case.sigma, case.sigma), (0.6, 1.0))
    shares = tuple(np.arange(11) / 10)
    saver = Preferences(risk_aversion=case.risk_aversion, premia=(case.premium,) * 2, other_wealth=0, shares=shares)
    solution = UtilityProblem(contract, economy, immortal(case.years), saver).solve(1.0, Grid(step=0.25))
    assert solution.value(1.0)[0] == pytest.approx(case.exp_value, abs=case.abs_tol)
    assert set(solution.share_map([0.5, 1.0, 2.0])["share"]) == {case.exp_share}


@pytest.mark.parametrize("case", rows("behaviour/utility_annuity.csv"))
def test_the_worked_worth_of_an_annuity(case):
    rates = np.full((case.payments, 1), 1 - case.yearly_survival)
    discount = (1 + case.rate) ** -np.arange(case.payments)
    found = Preferences(risk_aversion=case.risk_aversion).worth_of_annuity(rates, discount)
    assert found[0] == pytest.approx(case.exp_m, abs=case.abs_tol)


def test_the_logarithm_is_the_limit_of_its_neighbours():
    life = np.linspace(0.01, 1, 40)[:, None], 0.98 ** np.arange(40)
    below, at, above = (Preferences(risk_aversion=z).worth_of_annuity(*life)[0] for z in (0.999, 1, 1.001))
    assert at == pytest.approx((below + above) / 2, abs=1e-6)


@pytest.mark.parametrize("terms", [{}, {"surrender": False, "forced_exits": 0.002, "exit_fee": 0.03}])
def test_a_risk_neutral_saver_without_premia_maximises_the_value(terms):
    problem = all_guarantees(20, **terms), ECONOMY, man(20, 1.05)
    grid = Grid(largest_moneyness=4, tolerance=None)
    ours, theirs = UtilityProblem(*problem, NEUTRAL).solve(1.0, grid), solve(*problem, 1.0, grid)
    assert ours.value([0.8, 1.0, 1.5]) == pytest.approx(theirs.value([0.8, 1.0, 1.5]), abs=0.001)
    assert ours.policy().main_band(120, 0) == pytest.approx(theirs.policy().main_band(120, 0), abs=0.01)


@settings(max_examples=10)
@given(st.floats(0, 9), st.floats(0.1, 1), st.floats(0.1, 3))
def test_the_certainty_equivalent_falls_as_risk_aversion_rises(z, more, other_wealth):
    savers = (Preferences(risk_aversion=each, other_wealth=other_wealth) for each in (z, z + more))
    problems = (UtilityProblem(all_guarantees(3, risky_share=0.8), ECONOMY, man(3), saver) for saver in savers)
    bold, wary = (problem.solve(1.0, QUICK).value(1.0)[0] for problem in problems)
    assert wary <= bold + 1e-9


def test_real_world_paths_give_back_the_certainty_equivalent():
    contract = Contract(5, 0.8, 0.03, 0.01, accumulation_floor=True, exit_fee=0.01)
    economy = Economy(0.02, (0.2, 0.2), (0.0, 0.0))
    saver = Preferences()
    solution = UtilityProblem(contract, economy, immortal(5), saver).solve(1.0, Grid(largest_moneyness=4))
    paths = economy.simulate(60, 40_000, seed=1)
    paths = replace(paths, risky=paths.risky * np.exp(0.25 * 0.2 * np.arange(61) / 12)[:, None])
    held = run_accounts(contract, paths, Behaviour(policy=solution.policy()), 1.0, 1.0, 1.0)
    paid = (paths.deflator[1:] * held.in_force[:-1] * held.surrendering * 0.99 * held.account).sum(axis=0)
    paid += paths.deflator[-1] * held.in_force[-1] * np.maximum(held.final_account, 1.0)
    assert 0.1 < held.in_force[-1].mean() < 0.9
    assert saver.certainty_equivalent(saver.utility(1 + paid).mean()) - 1 == pytest.approx(
        solution.value(1.0)[0], abs=0.003
    )


def test_a_wary_saver_pays_more_for_a_floor_than_a_neutral_one_who_pays_its_price():
    contract = Contract(5, 0.5, 0.0, accumulation_floor=True, surrender=False)
    neutral, wary = (
        UtilityProblem(contract, ECONOMY, man(5), saver).highest_fee("accumulation_floor", 1.0, 0, QUICK)
        for saver in (NEUTRAL, Preferences(premia=(0, 0)))
    )
    assert solve(replace(contract, base_fee=neutral), ECONOMY, man(5)).value(1.0)[0] == pytest.approx(1, abs=0.003)
    assert wary > 1.1 * neutral


@pytest.mark.parametrize(
    ("terms", "saver", "message"),
    [({"roll_up": 0.01}, {}, "no roll-up or ratchet"), ({}, {"other_wealth": 0}, "needs some other_wealth")],
)
def test_what_the_model_cannot_value_is_refused(terms, saver, message):
    with pytest.raises(InputError, match=message):
        UtilityProblem(all_guarantees(5, **terms), ECONOMY, man(5), Preferences(**saver))


def test_a_close_follows_the_savers_choices_and_still_measures_their_cost_risk_neutrally():
    point = FLOOR | {"benefit_base": 900.0}
    dearest, chosen = valued(point), valued(point, objective="utility")
    assert chosen.figures()["observed"] == dearest.figures()["observed"]
    assert chosen.figures()["optimal"]["value"] < dearest.figures()["optimal"]["value"]
    assert chosen.points["annuitise_above"].item() < dearest.points["annuitise_above"].item()
    store = stored(chosen, 1, 0.5)
    assert load_behaviour(store) is not None
    page = render("", sections(store, {"behaviour": chosen.figures() | {"rationality": 0.5}}))
    assert "expected utility of a risk-averse saver" in page
    believer = valued(point, objective="utility", **{"utility.trend": 0.35})
    assert believer.points["annuitise_above"].item() < chosen.points["annuitise_above"].item()
    with pytest.raises(ValidationError, match="shares must be null"):
        valued(point, objective="utility", **{"utility.shares": [0.5]})
    with pytest.raises(InputError, match="p0 cannot be valued: expected utility takes no roll-up"):
        valued(point | {"roll_up": 0.01}, objective="utility")


def test_the_command_gives_the_savers_figures(tmp_path):
    table = PUT.assign(T=3, mortality="M")
    options = "--objective", "utility", "--step", "0.02", "--set", "shares=[0, 0.4, 0.8]"
    found = behaviour(tmp_path, table, *options, "--json")["cases"][0]
    own = found["utility"]
    assert own["certainty_equivalent"] > found["value"]
    assert 0 < own["highest_fees"]["accumulation_floor"] < 0.25
    assert len(own["share_map"]) == 3 * 2 * 6
    assert own["best_share"] == 0.8
    assert "The best risky share" in behaviour(tmp_path, table, *options)
    assert "risk_aversion" in behaviour(tmp_path, table, *options, "--set", "risk_aversion=11", code=2)
    assert "--objective utility" in behaviour(tmp_path, table, "--set", "risk_aversion=1", code=2)
