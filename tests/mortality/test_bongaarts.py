from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.integrate import quad

from cantonal.mortality import Bongaarts, Pert, annuity
from tests.support import CASES


def cases(name):
    return list(pd.read_csv(CASES / "mortality" / f"{name}.csv").rename(columns={"lambda": "shift"}).itertuples())


def law(sex, trend):
    return Bongaarts.french_annuitants(sex).with_trend(trend)


def at_the_mean_and_the_bounds(sex):
    return [law(sex, trend) for trend in (Pert().mean, *Pert().quantile([0.025, 0.975]))]


@pytest.mark.parametrize("case", cases("bdl_parameters"))
def test_the_law_of_french_annuitants_is_the_published_one(case):
    assert Bongaarts.french_annuitants(case.sex) == Bongaarts(case.alpha, case.beta, case.M0)


@pytest.mark.parametrize("case", cases("bdl_computed"))
def test_worked_cases(case):
    shifting = law(case.sex, case.trend)
    assert shifting.shift == pytest.approx(case.shift, abs=1e-6)
    assert shifting.force(case.age) == pytest.approx(case.mu_t0, abs=1e-8)
    assert shifting.survival(case.age, 20) == pytest.approx(case.survival_20y_exact, abs=1e-6)
    assert shifting.period_expectancy(case.age) == pytest.approx(case.e_period_t0, abs=2e-4)
    assert shifting.period_expectancy(case.age, 30) == pytest.approx(case.e_period_t30, abs=2e-4)
    assert shifting.cohort_expectancy(case.age) == pytest.approx(case.e_cohort_exact, abs=2e-4)
    assert shifting.cohort_expectancy(case.age, "stepwise") == pytest.approx(case.e_cohort_stepwise, abs=2e-4)


@pytest.mark.parametrize("case", cases("cohort_life_expectancy"))
def test_published_life_expectancies(case):
    central, *bounds = (
        each.cohort_expectancy(case.age_end_2021, "stepwise") for each in at_the_mean_and_the_bounds(case.sex)
    )
    assert central == pytest.approx(case.bdl, abs=0.06)
    assert bounds == pytest.approx([case.bdl_p025, case.bdl_p975], abs=0.75)


@pytest.mark.parametrize("case", cases("death_before_65_percent"))
def test_published_chances_of_dying_before_65(case):
    age = case.age_end_2021
    central, high, low = (
        100 * (1 - np.prod(1 - each.cohort_rates(age, "stepwise")[: 65 - age]))
        for each in at_the_mean_and_the_bounds(case.sex)
    )
    assert central == pytest.approx(case.bdl, abs=0.06)
    assert [low, high] == pytest.approx([case.bdl_p025, case.bdl_p975], abs=0.25)


@given(st.integers(0, 100), st.integers(1, 40), st.sampled_from([-0.2, 0, 0.3, 1 - 1e-6, 1]))
def test_survival_integrates_the_force_along_the_cohort(age, years, shift):
    shifting = replace(Bongaarts.french_annuitants("F"), shift=shift)
    expected = np.exp(-quad(lambda u: shifting.force(age + u, u), 0, years)[0])
    assert shifting.survival(age, years) == pytest.approx(expected, rel=1e-7)
    assert np.prod(1 - shifting.cohort_rates(age)[:years]) == pytest.approx(expected, rel=1e-7)


def test_life_expectancy_at_birth_gains_the_trend():
    shifting = law("M", 0.2)
    assert shifting.period_expectancy(0) == pytest.approx(84.969, abs=1e-3)
    assert shifting.period_expectancy(0, 0.5) - shifting.period_expectancy(0, -0.5) == pytest.approx(0.2, abs=1e-6)


def test_most_deaths_fall_at_the_modal_age():
    shifting, ages = Bongaarts(0.003, 0.11, 88, 0.2), np.arange(60, 110, 0.001)
    period = replace(shifting.later(10), shift=0)
    assert shifting.modal_age(10) == pytest.approx(
        ages[(period.force(ages) * period.survival(0, ages)).argmax()], abs=1e-3
    )


def test_a_monthly_annuity_at_no_interest_is_the_expectancy_less_half_a_month():
    shifting = law("M", 0.2)
    assert annuity(shifting.cohort_rates(65, "stepwise")) == pytest.approx(26.0209 - 1 / 24, abs=2e-4)


def test_the_trend_has_the_published_law():
    assert Pert().mean == pytest.approx(0.2)
    assert Pert().quantile([0.025, 0.975]) == pytest.approx([0.0754, 0.3030], abs=1e-4)
    assert Pert().quantile((np.arange(10_000) + 0.5) / 10_000).std() == pytest.approx(0.0609, abs=1e-4)
    assert Pert(minimum=0.1, mode=0.1, maximum=0.1).quantile(0.9) == 0.1
    with pytest.raises(ValidationError, match="between the minimum and the maximum"):
        Pert(mode=0.5)
