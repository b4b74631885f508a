import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from cantonal.behaviour import Contract, Lives, closed_form, solve
from cantonal.inputs.behaviour_cases import read_cases
from cantonal.mortality import Bongaarts, annuity
from tests.behaviour.examples import ECONOMY, all_guarantees, man
from tests.support import CASES


def rows(name):
    return list(pd.read_csv(CASES / "behaviour" / f"{name}.csv").itertuples(index=False))


def problems(name):
    found = read_cases(CASES / "behaviour" / f"{name}.csv", lambda _: None)
    return [pytest.param(problem, row, id=row.case) for problem, row in zip(found, rows(name), strict=True)]


@pytest.mark.parametrize(("problem", "row"), problems("closed_form_values") + problems("numerical_values"))
def test_the_solver_gives_the_worked_values(problem, row):
    solution = solve(problem.contract, problem.economy, problem.lives, problem.moneyness)
    assert solution.value(problem.moneyness, problem.regime)[0] == pytest.approx(row.value, abs=row.abs_tol)


@pytest.mark.parametrize(("problem", "row"), problems("closed_form_values"))
def test_the_closed_forms_give_the_worked_values_to_their_last_digit(problem, row):
    exact = closed_form(problem.contract, problem.economy, problem.lives, problem.moneyness, problem.regime)
    assert exact[0] == pytest.approx(row.value, abs=1e-6)


@pytest.mark.parametrize(("problem", "row"), problems("numerical_values"))
def test_no_closed_form_is_claimed_where_there_is_none(problem, row):
    assert closed_form(problem.contract, problem.economy, problem.lives, problem.moneyness) is None


@pytest.mark.parametrize("row", rows("retirement_choice"))
def test_the_choice_at_retirement(row):
    contract = Contract(1, 0.0, accumulation_floor=bool(row.gpv))
    assert contract.lump_sum_gain(row.M, row.rho) == pytest.approx(row.phi, abs=1e-6)
    assert contract.best_at_retirement(row.M, row.rho) == pytest.approx(row.payoff, abs=1e-6)
    assert (contract.annuitise_above(row.rho) > row.M) == row.kappa


@pytest.mark.parametrize("row", rows("annuity_thresholds"))
def test_the_trend_from_which_the_annuity_wins(row):
    def rates(trend):
        return Bongaarts.french_annuitants(row.sex).with_trend(trend).cohort_rates(row.age, "stepwise")

    threshold = brentq(lambda trend: Lives.retiring(rates(trend), 65 - row.age, row.a_R).annuity_ratio[0] - 1, 0, 0.35)
    assert annuity(rates(0.2)[65 - row.age :]) == pytest.approx(row[4], abs=1e-4)
    assert threshold == pytest.approx(row.threshold, abs=row.abs_tol)
    assert threshold == pytest.approx(row.threshold_published, abs=row.abs_tol_published)


def test_a_surrender_region_may_have_several_pieces():
    policy = solve(all_guarantees(25), ECONOMY, man(25, 1.11)).policy()
    bands = policy.to_frame().query("regime == 0").set_index("month")[["low", "high"]]
    expected = {12: [0, 0.24, 0.64, np.inf], 120: [0, 0.14, 0.76, np.inf], 240: [0, 0.04, 0.90, 1.14]}
    for month, edges in expected.items():
        assert bands.loc[month].to_numpy().ravel() == pytest.approx(edges, abs=0.01)
        assert policy.main_band(month, 0) == pytest.approx(edges[2:], abs=0.01)
