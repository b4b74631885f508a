from dataclasses import replace

import numpy as np
import pytest
import QuantLib
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.bench_behaviour import solve_with_scipy
from cantonal.behaviour import Behaviour, Case, Contract, Economy, Grid, Lives, closed_form, solve, value
from cantonal.behaviour.analysis import fixed_strategies
from cantonal.errors import InputError, ModelCheckError
from tests.behaviour.examples import ECONOMY, QUICK, all_guarantees, immortal, man

FLOORS = Contract(8, 0.9, 0.005, 0.0135, death_floor=True, accumulation_floor=True)
CONTRACTS = {
    "simple": FLOORS,
    "pension": replace(FLOORS, surrender=False, forced_exits=0.002),
    "annuity only": replace(FLOORS, surrender=False, lump_sum=False),
    "roll-up": replace(FLOORS, roll_up=0.02),
    "ratchet": replace(FLOORS, ratchet=True),
    "both, with exit fees": replace(FLOORS, roll_up=0.01, ratchet=True, base_fee=0.04, exit_fee=0.03),
}
FRAIL = Lives.of(np.full(8, 0.04), 1.05)


@pytest.fixture(scope="module")
def paths():
    return ECONOMY.simulate(96, 20_000, seed=1)


def put(strike, forward, deviation, discount):
    return QuantLib.blackFormula(QuantLib.Option.Put, strike, forward, deviation, discount)


@pytest.mark.parametrize("contract", CONTRACTS.values(), ids=CONTRACTS)
def test_simulating_the_policy_gives_back_the_value(contract, paths):
    solution = solve(contract, ECONOMY, FRAIL, 0.9)
    simulated = value(Case(contract, paths, FRAIL, Behaviour("best", policy=solution.policy()), 0.9))
    assert simulated.stderr < 0.002
    assert simulated.value == pytest.approx(solution.value(0.9)[0], abs=3 * simulated.stderr)


@pytest.mark.parametrize("contract", CONTRACTS.values(), ids=CONTRACTS)
def test_no_fixed_strategy_beats_the_optimum(contract):
    paths, best = ECONOMY.simulate(96, 4000, seed=1), solve(contract, ECONOMY, FRAIL, 0.9).value(0.9)[0]
    fixed = fixed_strategies(Case(contract, paths, FRAIL, Behaviour(), 0.9)).values
    assert (fixed["value"] < best + 3 * fixed["stderr"]).all()
    for year in range(1, 8) if contract.surrender else ():
        leaving = value(Case(contract, paths, FRAIL, Behaviour(lapses=1.0 * (np.arange(96) == 12 * year)), 0.9))
        assert leaving.value < best


def test_the_error_falls_with_the_square_of_the_steps():
    contract = Contract(5, 1.0, 0.005, accumulation_floor=True, surrender=False)
    exact = np.exp(-0.025) + put(1, np.exp(0.1), 0.2 * np.sqrt(5), np.exp(-0.125))
    economy = Economy(0.025, (0.2, 0.2), (0.6, 1.0))
    grids = [Grid(step=0.02 / finer, steps_a_month=2 * finer, tolerance=None) for finer in (1, 2, 4)]
    errors = [solve(contract, economy, immortal(5), grid=grid).value(1.0)[0] - exact for grid in grids]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.1)


def test_monotone_differences_are_of_first_order_where_the_account_may_empty():
    grids = [QUICK.changed({"step": step, "differences": "monotone"}) for step in (0.02, 0.0025)]
    errors = [solve(all_guarantees(25), ECONOMY, man(25, 1.11), grid=grid).value(0.5)[0] - 0.5313 for grid in grids]
    assert errors == pytest.approx([-0.011, -0.002], abs=0.0005)
    assert np.log2(errors[0] / errors[1]) / 3 == pytest.approx(1, abs=0.1)


def test_the_order_is_still_two_with_surrender_and_two_regimes():
    grids = [Grid(step=0.02 / finer, steps_a_month=2 * finer, tolerance=None) for finer in (1, 2, 4, 8)]
    changes = np.diff([solve(FLOORS, ECONOMY, man(8), grid=grid).value(1.0)[0] for grid in grids])
    assert np.log2(changes[0] / changes[2]) / 2 == pytest.approx(2, abs=0.3)


def test_the_compiled_scheme_is_the_banded_one():
    contract, lives = all_guarantees(3), man(3, [0.9, 1.2])
    solution = solve(contract, ECONOMY, lives, grid=QUICK)
    assert solution.values == pytest.approx(solve_with_scipy(contract, ECONOMY, lives, QUICK), abs=1e-11)


def test_lives_solved_together_are_solved_as_they_are_alone():
    ratios = np.linspace(0.8, 1.4, 9)
    together = solve(FLOORS, ECONOMY, man(8, ratios), grid=QUICK)
    for life in (0, 5, 8):
        alone = solve(FLOORS, ECONOMY, man(8, ratios[life]), grid=QUICK)
        assert together.values[..., life] == pytest.approx(alone.values[..., 0], abs=1e-11)
        assert together.policy(life).to_frame().to_numpy() == pytest.approx(alone.policy().to_frame().to_numpy())


def test_a_rolled_up_floor_is_a_put_at_the_final_base():
    contract = Contract(10, 1.0, accumulation_floor=True, surrender=False, roll_up=0.02)
    found = solve(contract, Economy(0.025, (0.2, 0.2), (1, 1)), immortal(10)).value(1.0)[0]
    assert found == pytest.approx(1 + put(1.02**10, np.exp(0.25), 0.2 * np.sqrt(10), np.exp(-0.25)), abs=1e-4)


def test_a_ratchet_follows_spitzers_identity():
    """With x_n = E max(S_0, ..., S_n) and a_k = E max(1, S_k): n x_n = sum_k a_k x_(n-k)."""
    calls = [np.exp(0.025 * k) + put(1, np.exp(0.025 * k), 0.2 * np.sqrt(k), 1) for k in range(1, 7)]
    highest = [1.0]
    for n in range(1, 7):
        highest.append(np.dot(calls[:n], highest[::-1]) / n)
    contract = Contract(6, 1.0, accumulation_floor=True, surrender=False, ratchet=True)
    found = solve(contract, Economy(0.025, (0.2, 0.2), (1, 1)), immortal(6)).value(1.0)[0]
    assert found == pytest.approx(np.exp(-0.15) * highest[-1], abs=1e-4)


@given(
    share=st.floats(0.2, 1),
    fee=st.floats(0, 0.03),
    rate=st.floats(-0.01, 0.06),
    moneyness=st.floats(0.5, 2),
    ratio=st.floats(0.8, 1.3),
    leaving=st.tuples(st.floats(0, 5), st.floats(0, 5)),
    lump_sum=st.booleans(),
    regime=st.integers(0, 1),
)
def test_the_solver_meets_the_fourier_puts(share, fee, rate, moneyness, ratio, leaving, lump_sum, regime):
    contract = Contract(4, share, fee, 0.0, True, True, surrender=False, lump_sum=lump_sum)
    economy, lives = Economy(rate + np.linspace(0, 0.01, 48), (0.11, 0.3), leaving), Lives.of([0.05] * 4, ratio)
    found = solve(contract, economy, lives, moneyness).value(moneyness, regime)
    assert found == pytest.approx(closed_form(contract, economy, lives, moneyness, regime), abs=1e-4)


@given(fee=st.floats(0, 0.03), base_fee=st.floats(0, 0.02), moneyness=st.floats(0.6, 2.5), ratio=st.floats(0.8, 1.3))
def test_a_further_right_never_lowers_the_value(fee, base_fee, moneyness, ratio):
    def worth(annuity_ratio=ratio, **terms):
        contract = replace(Contract(4, 0.8, fee, base_fee, surrender=False), **terms)
        return solve(contract, ECONOMY, Lives.of([0.02] * 4, annuity_ratio), grid=QUICK).value(moneyness)[0]

    rights = ({"surrender": True}, {"death_floor": True}, {"accumulation_floor": True}, {"annuity_ratio": ratio + 0.1})
    assert min(worth(**right) for right in rights) >= worth() - 1e-6


def test_savers_who_are_indifferent_stay():
    assert solve(Contract(5, 0.8), ECONOMY, man(5)).policy().to_frame().empty


def test_a_contract_that_ends_today_is_worth_its_best_benefit():
    assert solve(all_guarantees(0), ECONOMY, immortal(0, 1.2), 0.9).value([0.5, 0.9])[:, 0] == pytest.approx([1, 1.08])


def test_the_boundary_that_moves_to_cash_overstates_a_pension_at_high_moneyness():
    contract, lives = all_guarantees(25, surrender=False), man(25, 1.11)
    published = Grid(step=0.02, largest_moneyness=3.5, upper_boundary="cash", tolerance=None)
    sound, overstated = (solve(contract, ECONOMY, lives, grid=grid).value(2.5)[0] for grid in (QUICK, published))
    assert overstated / sound == pytest.approx(1.1, abs=0.03)


@pytest.mark.parametrize("boundary", ["cash", "surrender"])
def test_with_surrender_the_published_grid_is_within_a_thousandth(boundary):
    published = Grid(step=0.02, largest_moneyness=3.5, upper_boundary=boundary, tolerance=None)
    solution = solve(all_guarantees(15), ECONOMY, man(15, 1.08), grid=published)
    assert solution.grid.largest_moneyness == 3.5
    assert solution.value(0.6)[0] == pytest.approx(0.6961, abs=0.001)


def test_monotone_differences_give_no_negative_value():
    contract, lives = all_guarantees(25, surrender=False), man(25, 1.11)
    assert solve(contract, ECONOMY, lives, grid=QUICK).values.min() < 0
    assert solve(contract, ECONOMY, lives, grid=QUICK.changed({"differences": "monotone"})).values.min() >= 0


@pytest.mark.parametrize(("volatility", "moneyness"), [(0.2, 30.0), (0.5, 1.0)])
def test_the_grid_is_widened_for_a_high_moneyness_or_volatility(volatility, moneyness):
    contract = Contract(10, 1.0, accumulation_floor=True, surrender=False)
    grid = Grid(step=0.02, largest_moneyness=3)
    solution = solve(contract, Economy(0.02, (volatility,) * 2, (1, 1)), immortal(10), moneyness, grid)
    exact = moneyness + put(1, moneyness * np.exp(0.2), volatility * np.sqrt(10), np.exp(-0.2))
    assert solution.value(moneyness)[0] == pytest.approx(exact, abs=5e-4)


def test_a_coarse_grid_is_refined():
    contract = Contract(1, 0.5, accumulation_floor=True, surrender=False)
    solution = solve(contract, ECONOMY, immortal(1), grid=Grid(step=0.05))
    assert solution.grid.step < 0.05
    assert solution.value(1.0) == pytest.approx(closed_form(contract, ECONOMY, immortal(1), 1.0), abs=0.002)


def test_a_grid_that_stays_too_coarse_is_refused():
    with pytest.raises(ModelCheckError, match=r"too coarse.*moneyness of 1 "):
        solve(FLOORS, ECONOMY, man(8), grid=Grid(step=0.25, tolerance=1e-6))


def test_values_are_never_read_off_the_grid():
    solution = solve(FLOORS, ECONOMY, man(8), grid=QUICK)
    for moneyness in (6.5, -0.1, np.nan):
        with pytest.raises(InputError, match="off the grid"):
            solution.value(moneyness)
    with pytest.raises(InputError, match="the limit is 200,000"):
        solve(FLOORS, ECONOMY, man(8), 1e4)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Contract(2.5, 0.5), "whole number of years"),
        (lambda: Contract(2, 1.5), "risky_share must lie between 0 and 1, and is 1.5"),
        (lambda: Contract(2, np.ones(12)), "each of the 24 months"),
        (lambda: Contract(2, 0.5, np.nan), "account_fee must be a finite number"),
        (lambda: Economy(0.02, (0.1, -0.2), (1, 1)), "volatility"),
        (lambda: Lives.of([0.1, 1.2]), "probability of death"),
        (lambda: solve(FLOORS, ECONOMY, man(5)), "survival stops at 60"),
        (lambda: solve(FLOORS, ECONOMY, man(8), np.inf), "moneyness"),
    ],
)
def test_bad_terms_are_refused_with_their_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
