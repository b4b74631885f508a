"""The closed formulas, each worked by hand from its article."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cantonal.errors import InputError
from cantonal.solvency import SolvencyParameters, formulas
from cantonal.solvency.counterparties import cash_default, concentration, receivables_default, type1_default
from cantonal.solvency.holdings import with_falls
from cantonal.solvency.own_funds import Tiers, eligible_for_mcr, eligible_for_scr
from cantonal.solvency.regime import load_regime
from cantonal.solvency.requirement import after_tax
from cantonal.solvency.risk_margin import drivers
from tests.solvency.insurers import FLAT, listed

LAW, NEW = load_regime("2015"), load_regime("2027")
STATE = {"issuer_type": "sovereign"}
amounts = st.floats(0, 1e9)


@pytest.mark.parametrize(
    ("regime", "line", "fall"),
    [
        ("2015", {"rating": "AAA", "duration": 0.3}, 0.009),
        ("2015", {"rating": "A-", "duration": 5}, 0.07),
        ("2015", {"rating": "BBB+", "duration": 7.5}, 0.125 + 0.015 * 2.5),
        ("2015", {"rating": "AA", "duration": 12}, 0.085 + 0.005 * 2),
        ("2015", {"rating": "BB", "duration": 20}, 0.44 + 0.005 * 5),
        ("2015", {"rating": "BB", "duration": 22}, 0.466 + 0.005 * 2),
        ("2015", {"rating": "CCC", "duration": 99}, 1.0),
        ("2015", {"rating": "NR", "duration": 8}, 0.15 + 0.017 * 3),
        ("2015", {"rating": "BB", "duration": 9} | STATE, 0.0),
        ("2015", {"rating": "BBB", "duration": 4, "currency": "USD"} | STATE, 0.025 * 4),
        ("2015", {"rating": "AA", "duration": 10, "currency": "USD", "country": "FR"} | STATE, 0.085),
        ("2015", {"rating": "BBB", "duration": 10, "country": "RO"} | STATE, 0.2),
        ("2015", {"rating": "BBB", "duration": 10, "currency": "RON", "country": "RO"} | STATE, 0.0),
        ("2015", {"rating": "BBB", "duration": 4, "currency": "MXN", "country": "MX"} | STATE, 0.014 * 4),
        ("2015", {"rating": "AA", "duration": 9, "issuer_type": "other_sovereign"}, 0.0),
        ("2015", {"rating": "A", "duration": 12, "issuer_type": "other_sovereign"}, 0.084 + 0.005 * 2),
        ("2015", {"rating": "NR", "duration": 4, "issuer_type": "other_sovereign"}, 0.03 * 4),
        ("2015", {"rating": "AAA", "duration": 17, "issuer_type": "covered"}, 0.035 + 0.005 * 12),
        ("2015", {"rating": "A", "duration": 3, "issuer_type": "covered"}, 0.014 * 3),
        ("qis5", {"rating": "BBB", "duration": 20}, 0.025 * 13),
        ("qis5", {"rating": "AAA", "duration": 8, "issuer_type": "covered"}, 0.009 * 8),
        ("qis4", {"rating": "A", "duration": 30}, 0.0103 * 30),
    ],
)
def test_the_spread_shock_of_a_bond(regime, line, fall):
    assert with_falls(listed([line | {"market_value": 100.0}]), load_regime(regime), 0.0)["fall"].item() == approx(fall)


def test_a_missing_duration_is_quantlibs_modified_duration():
    start = ql.Settings.instance().evaluationDate = ql.Date(15, 1, 2026)
    basis = ql.Thirty360(ql.Thirty360.BondBasis)
    schedule = ql.MakeSchedule(
        ql.Date(15, 7, 2025), ql.Date(15, 7, 2033), ql.Period(1, ql.Years), calendar=ql.NullCalendar()
    )
    bond, rate = (
        ql.FixedRateBond(0, 100, schedule, [0.04], basis),
        ql.InterestRate(0.031, basis, ql.Compounded, ql.Annual),
    )
    price = ql.BondFunctions.cleanPrice(bond, rate, start) + bond.accruedAmount(start)
    found = listed([{"coupon": 0.04, "maturity": 7.5, "market_value": price}])["duration"].item()
    assert found == approx(ql.BondFunctions.duration(bond, rate, ql.Duration.Modified, start))


def test_a_floaters_spread_duration_is_that_of_a_fixed_bond_paying_its_forwards():
    floater = {"coupon_type": "floating", "duration": 0.25, "market_value": 100.0}
    assert listed([floater])["duration"].item() == approx((1 - 1.02**-10) / 0.02)


@pytest.mark.parametrize(
    ("kind", "fall"),
    [
        ("1", 0.44),
        ("2", 0.54),
        ("infrastructure", 0.3385),
        ("infrastructure_corporate", 0.406),
        ("strategic", 0.22),
        ("long_term", 0.22),
    ],
)
def test_each_kind_of_equity_takes_its_share_of_the_symmetric_adjustment(kind, fall):
    held = listed(assets=[{"equity_type": kind, "market_value": 1.0}])
    assert with_falls(held, LAW, 0.05)["fall"].item() == approx(fall)


def test_the_symmetric_adjustment_keeps_within_its_regimes_corridor():
    assert [formulas.symmetric_adjustment(LAW, level) for level in (0.7, 1.2, 1.32)] == approx([-0.1, 0.06, 0.1])
    assert [formulas.symmetric_adjustment(NEW, level) for level in (0.7, 1.32)] == approx([-0.13, 0.12])


def test_a_kind_of_asset_that_is_not_covered_is_refused_by_name():
    with pytest.raises(InputError, match=r"(?s)bond0 is of kind 'securitisation'.*asset0 is of kind 'derivative'"):
        listed([{"issuer_type": "securitisation", "market_value": 1.0}], [{"class": "derivative", "market_value": 1.0}])


def test_concentration_by_name_on_assets_of_1000():
    bonds = [
        {"issuer": "Mixed", "rating": "AA", "market_value": 40.0},  # with the next line, step (40 + 80) / 60 = 2
        {"issuer": "MIXED", "rating": "BB", "market_value": 20.0},
        {"issuer": "Mixed", "rating": "AAA", "issuer_type": "covered", "market_value": 200.0},
        {"issuer": "Small", "rating": "A", "market_value": 30.0},
        {"issuer": "Abroad", "rating": "BBB", "issuer_type": "other_sovereign", "market_value": 55.0},
        {"issuer": "State", "rating": "BB", "market_value": 480.0} | STATE,
    ]
    assets = [{"market_value": 25.0}, {"class": "property", "market_value": 150.0}]
    assets += [{"class": "cash", "market_value": 999.0}]
    by_hand = [0.21 * (60 - 30), 0.12 * (200 - 150), 0.21 * (55 - 15), 0.73 * (25 - 15), 0.12 * (150 - 100)]
    assert concentration(LAW, listed(bonds, assets)) == approx(np.linalg.norm(by_hand))


def test_a_names_credit_step_is_rounded_up():
    bonds = [
        {"issuer": "X", "rating": "A", "market_value": 99.0},
        {"issuer": "X", "rating": "BBB", "market_value": 1.0},
    ]
    assert concentration(LAW, listed(bonds)) == approx(0.27 * (100 - 1.5))


@pytest.mark.parametrize(
    ("rating", "chance", "multiple"), [("A", 0.0005, 3), ("BBB", 0.0024, 3), ("NR", 0.005, 5), ("BB", 0.012, 5)]
)
def test_one_bank_costs_a_multiple_of_a_bernoulli_deviation(rating, chance, multiple):
    accounts = [{"class": "cash", "issuer": "Bank", "rating": rating, "market_value": value} for value in (60.0, 40.0)]
    assert cash_default(LAW, listed(assets=accounts)) == approx(multiple * 100 * np.sqrt(chance * (1 - chance)))


def test_default_beyond_a_deviation_of_20_percent_costs_the_whole_exposure():
    assert type1_default(LAW, np.array([100.0]), np.array([0.042])) == 100


def test_two_banks_default_together_in_part():
    p, q = 0.0005, 0.0024
    variance = p * (1 - p) * 100**2 + q * (1 - q) * 50**2
    variance += 2 * p * (1 - p) * q * (1 - q) / (1.25 * (p + q) - p * q) * 100 * 50
    assert type1_default(LAW, np.array([100.0, 50.0, 7.0]), np.array([p, q, 0.0])) == approx(3 * np.sqrt(variance))


def test_overdue_receivables_lose_90_percent_and_the_others_15():
    assert receivables_default(LAW, 100, 20) == approx(18 + 12)


def test_operational_risk_takes_the_greater_volume_within_30_percent_of_the_bscr():
    assert formulas.basic_operational(LAW, 150, 100, 1000) == approx(0.04 * 150 + 0.04 * 30)
    assert formulas.basic_operational(LAW, 100, 100, 1000) == approx(4.5)
    assert formulas.operational(LAW, 10, 4.5, 8) == approx(3 + 2)


def test_provisions_absorb_no_more_than_the_fdb_and_never_add_to_the_scr():
    assert [formulas.provisions_adjustment(100, net, 50) for net in (70, 20, 110)] == [-30, -50, 0]


def test_taxes_absorb_losses_up_to_the_net_liability_and_what_is_recoverable():
    def absorbed(liabilities, recoverable):
        return [-part["tax_adjustment"] for part in after_tax([{"loss": 100.0}] * 2, liabilities, 0.25, recoverable)]

    assert absorbed([40, 10], 0) == approx([25, 10])
    assert absorbed([30, -10], 0) == approx([20, 0])
    assert absorbed([30, -10], 6) == approx([21, 5])
    assert absorbed([0, 0], 999) == approx([25, 25])


def test_the_cost_of_capital_of_each_regime():
    scr, discount = np.full(20, 100.0), 1.02 ** -np.arange(1, 21)
    assert formulas.cost_of_capital(LAW, scr, FLAT).sum() == approx(6 * (1 - 1.02**-20) / 0.02)
    weights = [0.96**t for t in range(17)] + [0.5] * 3
    assert formulas.cost_of_capital(NEW, scr, FLAT) == approx(4.75 * discount * weights)


def test_each_risk_runs_off_with_its_own_driver():
    flows = pd.DataFrame({"deaths": [0, 10, 5.0], "annuities": [0, 0, 7.0], "best_estimate": [100, 80, 0.0]})
    flows = flows.assign(accounts=[60, 51, 0.0], expenses=0.0, discretionary=0.0, benefits=1.0)
    second_year = {name: values[1] for name, values in drivers(flows, FLAT, by_risk=True).items()}
    assert second_year["mortality"] == approx((5 / 1.02) / (10 / 1.02 + 5 / 1.02**2))
    assert second_year["longevity"] == approx(1.02)
    assert second_year["lapse"] == approx(51 / (60 + 50))
    assert (second_year["catastrophe"], second_year["expense"]) == approx((0.5, 0.8))
    assert {values[1] for values in drivers(flows, FLAT, by_risk=False).values()} == {0.8}


def test_the_linear_mcr_and_its_corridor():
    assert formulas.linear_minimum(LAW, 1000, 200, 300, 100, 500) == approx(37 - 10.4 + 2.1 + 2.1 + 0.35)
    assert formulas.linear_minimum(load_regime("qis5"), 1000, 900, 0, 0, 0) == approx(16)
    found = [
        formulas.minimum_requirement(LAW, linear, scr)["mcr"]
        for linear, scr in ((1e7, 1e8), (3e7, 1e8), (6e7, 1e8), (1, 1))
    ]
    assert found == approx([2.5e7, 3e7, 4.5e7, 4e6])


def test_the_limits_on_tiers():
    assert eligible_for_scr(LAW, Tiers(80, 30, 30, 20), 100) == approx((80, 20, 40, 10))
    assert eligible_for_scr(LAW, Tiers(80, 0, 0, 20), 100) == approx((80, 0, 0, 15))
    assert eligible_for_mcr(LAW, Tiers(80, 30, 30, 20), 40) == approx((80, 20, 8, 0))


@given(st.tuples(amounts, amounts, amounts, amounts), amounts)
def test_eligible_own_funds_meet_every_limit(available, scr):
    tiers = eligible_for_scr(LAW, Tiers(*available), scr)
    assert sum(tiers) <= sum(available) + 1e-5
    assert tiers.restricted <= 0.2 * (tiers.unrestricted + tiers.restricted) + 1e-5
    assert tiers.tier2 + tiers.tier3 <= 0.5 * scr + 1e-5


@pytest.mark.parametrize("name", ["2015", "2027", "qis4", "qis5"])
def test_every_matrix_is_complete_and_positive_semidefinite(name):
    for pairs in load_regime(name).correlations.values():
        risks = sorted({risk for pair in pairs for risk in pair})
        matrix = [[1 if i == j else pairs.get((i, j), pairs.get((j, i))) for j in risks] for i in risks]
        assert len(pairs) == len(risks) * (len(risks) - 1) / 2
        assert np.linalg.eigvalsh(np.array(matrix, dtype=float)).min() > -1e-12


def test_2027_changes_one_correlation():
    changed = {
        (matrix, pair): value
        for matrix, pairs in NEW.correlations.items()
        for pair, value in pairs.items()
        if value != LAW.correlations[matrix][pair]
    }
    assert changed == {("market_down", ("interest", "spread")): 0.25}


def test_a_regime_may_be_given_as_a_number():
    assert SolvencyParameters(regime=2027).regime == "2027"
