import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logit

from cantonal.errors import InputError, ModelCheckError
from cantonal.mortality import LifeTable, published_table
from cantonal.mortality.notes import Notes
from cantonal.mortality.positioning import Brass, close_old_ages
from tests.mortality import invented
from tests.support import CASES

Q = 1 - np.exp(-invented.force("M", np.arange(40, 91), 2020))


def published(rows, year=2025):
    notes = Notes()
    return published_table(rows, ("tgf 05", "TGF05"), year, notes), str(notes)


def true_rate(age, year):
    return pytest.approx(1 - np.exp(-0.8 * invented.force("F", age, year)))


@given(st.floats(0.2, 0.9), st.floats(0, 0.05))
def test_values_at_a_constant_rate_are_geometric_sums(q, rate):
    table, p = LifeTable.period(np.full(131, q)), 1 - q
    assert table.life_expectancy("M", [0], 2025) == pytest.approx(0.5 + p / q)
    assert table.annuity("M", [0], 2025, rate, instalments=1) == pytest.approx(p / (rate + q))
    months = np.arange(1, 12 * 130) / 12
    alive = np.interp(months, np.arange(131), p ** np.arange(131))
    assert table.annuity("F", [0], 2025, rate) == pytest.approx(alive @ (1 + rate) ** -months / 12)


def test_a_factor_revives_nobody_and_kills_no_more_than_all():
    assert LifeTable.period([0.1, 0.8, 1]).scaled(0.5).q[0, :4, 0].tolist() == [0.05, 0.4, 1, 1]
    assert LifeTable.period([0.1, 0.8, 1]).scaled(2).q[0, :3, 0].tolist() == [0.2, 1, 1]


def test_a_life_follows_its_own_generation():
    table, _ = published(invented.survivors("TGF05", "F"))
    assert table.cohort_rates("F", [60], 2025, 30)[:, 0] == true_rate(np.arange(60, 90), np.arange(2025, 2055))
    assert (table.q[:, 120:] == 1).all()


def test_later_generations_take_the_last_ones_rates():
    table, remarks = published(invented.survivors("TGF05", "F"))
    assert table.cohort_rates("F", [5], 2025, 80)[:, 0] == true_rate(np.arange(5, 85), np.arange(2010, 2090))
    assert "TGF05 ends with generation 2005: later generations take its rates" in remarks
    assert "does not cover" not in remarks


def test_a_zero_before_the_first_year_covered_is_not_a_death():
    table, remarks = published(invented.survivors("TGF05", "F"), year=1990)
    assert table.q[1, 60, 0] == true_rate(60, 1996)
    assert "does not cover every age" in remarks


def test_a_period_table_holds_for_all_years_and_its_ends_are_mentioned():
    table, remarks = published(pd.DataFrame({"table": "TGF05", "age": [60, 61, 62], "lx": [100, 90, 45]}))
    assert table.q[0, [20, 60, 61, 62], 40] == pytest.approx([0.1, 0.1, 0.5, 1])
    assert "starts at age 60" in remarks
    assert "ends at age 62 with many lives left" in remarks


def test_an_unknown_table_is_refused_with_the_names_of_the_others():
    with pytest.raises(InputError, match="which hold mine"):
        published(invented.survivors("mine", "F"))


def test_published_figures_of_the_regulatory_tables(france):
    table = published_table(france.tables, ("TGH05", "TGF05"), 2021)
    lives = pd.read_csv(CASES / "mortality" / "cohort_life_expectancy.csv")
    assert table.life_expectancy(lives["sex"], lives["age_end_2021"], 2021) == pytest.approx(lives["tg05"], abs=0.1)
    for case in pd.read_csv(CASES / "mortality" / "death_before_65_percent.csv").itertuples():
        q = table.cohort_rates(case.sex, [case.age_end_2021], 2021, 65 - case.age_end_2021)
        assert 100 * (1 - np.prod(1 - q)) == pytest.approx(case.tg05, abs=0.1)


@given(st.floats(0.7, 1.4), st.floats(-0.8, 0.8))
def test_brass_recovers_its_slope_and_intercept(slope, intercept):
    target = expit(slope * logit(Q) + intercept)
    for found in (Brass.on_table(Q, target), Brass.on_deaths(Q, -1000 * np.log(1 - target), np.full(len(Q), 1000))):
        assert (found.slope, found.intercept) == pytest.approx((slope, intercept), abs=1e-6)


def test_a_table_positioned_on_itself_does_not_move():
    assert Brass.on_table(Q, Q)(Q) == pytest.approx(Q, rel=1e-12)


def test_a_target_that_falls_with_age_is_refused():
    with pytest.raises(ModelCheckError, match="does not rise with age"):
        Brass.on_table(Q, Q[::-1])


def closed_form(plateaus, ages):
    return np.array(plateaus) * np.exp(-0.001 * (130 - ages[:, None]) ** 2)


def test_the_closure_continues_a_table_of_its_own_form():
    closed = close_old_ages(closed_form([1, 0.8, 0.6], np.arange(40, 91)), 90)
    assert closed == pytest.approx(closed_form([1, 0.8, 0.6], np.arange(91, 131)))


def test_the_plateau_stays_between_a_half_and_one_and_never_rises():
    closed = close_old_ages(closed_form([1.5, 0.7, 0.9, 0.3], np.arange(40, 91)), 90)
    assert closed[-1] == pytest.approx([1, 0.7, 0.7, 0.5])
    assert (np.diff(closed, axis=0) > 0).all()
