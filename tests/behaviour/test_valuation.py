from dataclasses import replace

import numpy as np
import pytest
import QuantLib
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from cantonal.behaviour import (
    Behaviour,
    Case,
    Contract,
    Economy,
    Lives,
    Paths,
    TaxParameters,
    Taxpayer,
    closed_form,
    fair_fee,
    fixed_strategies,
    sensitivities,
    solve,
    value,
)
from cantonal.behaviour.kernel.monte_carlo import base_after_withdrawal
from cantonal.behaviour.lives import trend_scenarios, with_trends
from cantonal.errors import InputError
from cantonal.esg import EsgParameters, calibrate, certainty_equivalent, simulate
from cantonal.inputs.market.read import MarketParameters, read_market
from cantonal.mortality import Bongaarts, annuity
from tests.behaviour.examples import ECONOMY, QUICK, immortal, man
from tests.behaviour.plain import plain_value
from tests.support import SAMPLE, SAMPLE_DATE

PATHS = ECONOMY.simulate(120, 4000, seed=1)
STILL = Economy(0.0, (0.0, 0.0), (0.0, 0.0)).simulate(120, 1, seed=1)


def test_the_paths_are_risk_neutral_and_follow_the_chain():
    paths = ECONOMY.simulate(24, 40_000, seed=1, regime=1)
    deflated = (paths.deflator * paths.risky)[-1]
    assert deflated.mean() == pytest.approx(1, abs=3 * deflated.std() / 200)
    generator = np.array([[-0.6151, 0.6151], [1.018, -1.018]])
    for month in (1, 6, 24):
        assert paths.regime[month].mean() == pytest.approx(expm(generator * month / 12)[1, 1], abs=0.0075)


def test_longer_paths_extend_shorter_ones():
    assert ECONOMY.simulate(60, 4000, seed=1).risky == pytest.approx(PATHS.risky[:61])


def test_the_three_asset_generator_feeds_the_valuation():
    parameters = EsgParameters(scenarios=2000, steps_per_year=12, equity={"model": "regime-switching"})
    market = read_market(SAMPLE / "market", SAMPLE_DATE, MarketParameters(), lambda _: None)
    scenarios = simulate(calibrate(market, parameters), market.curve, 5, parameters, every_step=True)
    case = Case(Contract(5, 1.0, accumulation_floor=True), Paths.of(scenarios, 1.0), immortal(5), Behaviour(1.0))
    put = np.mean(scenarios.deflator[:, -1] * np.maximum(1 - scenarios.equity[:, -1], 0))
    assert value(case).value == pytest.approx(1 + put)
    first_month = 0.75 * scenarios.equity[:, 1] + 0.25 * scenarios.property[:, 1]
    assert Paths.of(scenarios).risky[1] == pytest.approx(first_month)
    with pytest.raises(InputError, match="12 steps a year"):
        Paths.of(certainty_equivalent(market.curve, 5))


@given(lapses=st.floats(0, 0.2), withdrawals=st.floats(0, 1), premiums=st.floats(0, 5), roll_up=st.floats(0, 0.05))
def test_without_fees_or_floors_any_behaviour_is_worth_the_account(lapses, withdrawals, premiums, roll_up):
    behaviour = Behaviour(0.3, lapses, withdrawals, True, premiums)
    case = Case(Contract(3, 0.7, roll_up=roll_up), PATHS, Lives.of([0.1] * 3, 1.0), behaviour, 80, 100)
    assert value(case).value == pytest.approx(80, rel=1e-12)


@pytest.mark.parametrize("floor", ["death_floor", "accumulation_floor"])
def test_each_floor_is_worth_its_puts(floor):
    bare, lives = Contract(10, 0.8, 0.005, surrender=False), Lives.of(np.full(10, 0.03))
    floored = replace(bare, **{floor: True})
    puts = closed_form(floored, ECONOMY, lives, 0.9) - closed_form(bare, ECONOMY, lives, 0.9)
    found = getattr(value(Case(floored, PATHS, lives, Behaviour(1.0), 0.9)), floor)
    assert found.mean() == pytest.approx(puts[0], abs=3 * found.std() / np.sqrt(found.size))


def test_a_guaranteed_table_is_worth_the_difference_between_two_prices():
    rates = Bongaarts.french_annuitants("M").with_trend(0.2).cohort_rates(55)
    guaranteed, repriced = (
        value(Case(Contract(10, 0.5), PATHS, lives, Behaviour(0.25))).total.mean()
        for lives in (Lives.retiring(rates, 10, 26.0, 29.0), Lives.retiring(rates, 10, 29.0))
    )
    found = value(Case(Contract(10, 0.5), PATHS, Lives.retiring(rates, 10, 26.0, 29.0), Behaviour(0.25))).figures()
    assert found["guaranteed_table"] == pytest.approx(guaranteed - repriced)
    assert found["guaranteed_table"] > 0.07


def test_the_table_of_scenarios_holds_each_life_as_if_alone():
    contract, rates = Contract(10, 0.8, 0.01, 0.01, True, True), np.outer(np.ones(10), [0.01, 0.05])
    case = Case(contract, PATHS, Lives.of(rates, [1.2, 0.9]), Behaviour("best", lapses=0.003))
    alone = value(replace(case, lives=Lives.of(rates[:, 1], 0.9)))
    assert value(case).total[1] == pytest.approx(alone.total[0])


def test_an_emptied_account_loses_its_guarantees():
    contract = Contract(10, 0.0, base_fee=0.12, death_floor=True, accumulation_floor=True)
    found = value(Case(contract, STILL, Lives.of(np.full(10, 0.12)), Behaviour(1.0), 0.055))
    assert found.exhausted.all()
    assert found.value == pytest.approx(0.06)  # the deaths of the six months that the account lasts


def test_the_floor_covers_only_the_lump_sum():
    case = Case(Contract(2, 0.0, accumulation_floor=True), STILL, immortal(2, 1.1), Behaviour(0.25), 60, 100)
    assert value(case).value == pytest.approx(0.25 * 100 + 0.75 * 1.1 * 60)


def test_withdrawals_cut_the_base_in_proportion_and_premiums_add_to_it():
    behaviour = Behaviour(1.0, withdrawals=0.1, premiums=5.0 * (np.arange(24) == 15))
    case = Case(Contract(2, 0.0, accumulation_floor=True), STILL, immortal(2), behaviour, 60, 100)
    assert value(case).value == pytest.approx(6 - 5 + 95)


def test_a_withdrawal_within_the_roll_up_is_free_and_a_full_one_leaves_no_base():
    base = [base_after_withdrawal(105.0, 50.0, amount, 5.0) for amount in (3, 5, 14, 50)]
    assert base == pytest.approx([102, 100, 80, 0])


@pytest.mark.parametrize("seed", range(24))
def test_the_kernel_follows_the_plain_valuation(seed):
    random = np.random.default_rng(seed)
    pick = random.choice
    years = int(pick([0, 1, 4, 7]))
    roll_up = pick([0.0, 0.04, 0.04])
    contract = Contract(
        years,
        random.uniform(0, 1, 84),
        account_fee=pick([0.0, 0.02]),
        base_fee=pick([0.0, 0.01, 0.2]),
        death_floor=pick([False, True]),
        accumulation_floor=pick([False, True]),
        roll_up=roll_up,
        ratchet=pick([False, True]),
        exit_fee=pick([0.0, 0.02]),
        forced_exits=pick([0.0, 0.003]),
        free_withdrawals=roll_up > 0 and pick([False, True, True]),
    )
    lives = Lives.of(random.uniform(0, 0.05, (7, 3)), [0.8, 1.0, 1.2], 0.05)
    behaviour = Behaviour(
        "best" if seed % 3 else 0.4,
        lapses=pick([0.0, 0.004]),
        withdrawals=pick([0.0, 0.03, 0.2]),
        free_withdrawals=pick([False, True]),
        premiums=pick([0.0, 900.0]),
        policy=solve(contract, ECONOMY, lives, grid=QUICK).policy() if seed % 4 else None,
    )
    paths = ECONOMY.simulate(84, 50, seed)
    if seed % 2:
        paths = replace(paths, deflator=paths.deflator * random.uniform(0.99, 1.01, (85, 50)))
    taxpayer = Taxpayer(TaxParameters(), SAMPLE_DATE, 60, 5, invested=1e5) if pick([False, True]) else None
    case = Case(contract, paths, lives, behaviour, 2e5, pick([1.5e5, 3e5]), taxpayer)
    found = vars(value(case))
    for name, expected in vars(plain_value(case)).items():
        assert found[name].astype(float) == pytest.approx(expected.astype(float), abs=1e-6), name


def test_a_pension_cannot_be_drawn_on_by_choice():
    with pytest.raises(InputError, match="cannot be surrendered"):
        Case(Contract(5, 0.5, surrender=False), PATHS, man(5), Behaviour(withdrawals=0.05))


def test_the_fair_fee_of_a_floor_is_that_of_black_and_scholes():
    paths = Economy(0.03, (0.2, 0.2), (1, 1)).simulate(60, 10_000, seed=1)
    case = Case(Contract(5, 1.0, accumulation_floor=True), paths, immortal(5), Behaviour(1.0))
    fee = fair_fee(case, "account_fee")
    put = QuantLib.blackFormula(QuantLib.Option.Put, 1, np.exp(5 * (0.03 - fee)), 0.2 * np.sqrt(5), np.exp(-0.15))
    assert np.exp(-5 * fee) + put == pytest.approx(1, abs=3 * value(case.with_terms(account_fee=fee)).stderr)


def test_a_fair_fee_that_does_not_exist_is_reported():
    case = Case(Contract(5, 0.0, 0.01, accumulation_floor=True), STILL, immortal(5), Behaviour(1.0), 2.0)
    assert fair_fee(case, "base_fee") is None  # worth less than the account even if the floor is free
    assert fair_fee(replace(case, account=0.5), "account_fee") is None  # the floor alone is worth more
    assert fair_fee(case, "account_fee") == 0
    assert fair_fee(case.with_terms(account_fee=0.0), "base_fee", target=1.9) == pytest.approx(0.02, abs=1e-6)


def test_with_hindsight_the_floor_is_taken_after_a_fall_and_the_annuity_after_a_rise():
    contract = Contract(10, 1.0, 0.005, 0.01, accumulation_floor=True)
    found = fixed_strategies(Case(contract, PATHS, man(10, [0.8, 1.4]), Behaviour()))
    best = found.map(10).set_index("life")
    assert len(found.values) == 6
    assert best.loc[1].iloc[0][["withdrawals", "outcome"]].tolist() == [0, "lump_sum"]
    assert best.loc[1].iloc[-1][["withdrawals", "outcome"]].tolist() == [0, "annuity"]
    assert set(best.loc[0]["outcome"]) == {"lump_sum"}
    assert found.gross_return == pytest.approx(PATHS.risky[-1] ** 0.1 - 1)


def test_floors_gain_from_volatility_and_the_rest_does_not():
    case = Case(Contract(10, 0.8, 0.005, 0.0, True, True), PATHS, man(10, 1.0), Behaviour())
    found = sensitivities(case, {"wild": replace(case, paths=ECONOMY.scaled(1.5).simulate(120, 4000, 1))})
    found = found.set_index("case")
    assert found["accumulation_floor"]["wild"] > 1.5 * found["accumulation_floor"]["central"]
    assert found["without_guarantees"]["wild"] == pytest.approx(found["without_guarantees"]["central"], abs=0.002)
    assert found["accumulation_floor"]["lump_sum_1"] == pytest.approx(2 * found["accumulation_floor"]["central"])
    assert found["death_floor"].filter(like="moneyness").is_monotonic_decreasing


def test_moving_the_laws_own_table_to_a_trend_gives_the_law_at_that_trend():
    law = Bongaarts.french_annuitants("F")
    moved = with_trends(law.with_trend(0.2).cohort_rates(50), "F", 50, [0.0, 0.2, 0.33])
    for rates, trend in zip(moved.T, (0.0, 0.2, 0.33), strict=True):
        assert annuity(rates) == pytest.approx(annuity(law.with_trend(trend).cohort_rates(50)))


def test_trend_scenarios_have_the_mean_and_spread_of_their_law():
    assert [trend_scenarios(500).mean(), trend_scenarios(500).std()] == pytest.approx([0.2, 0.0609], abs=1e-4)
