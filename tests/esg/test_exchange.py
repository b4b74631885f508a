from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from cantonal.errors import InputError, ModelCheckError
from cantonal.esg import fit_summary, from_table, require_passed, scenarios_against_market, to_table, validate
from cantonal.inputs.market.scenarios import read_history, read_scenarios
from tests.esg.markets import MARKET, drawn


def imported(table, folder, horizon=10, market=MARKET, name="scenarios.parquet", **options):
    path = folder / name
    table.to_parquet(path) if name.endswith("parquet") else table.to_csv(path, index=False, **options)
    return read_scenarios(path, market, horizon, False, print)[0]


@pytest.fixture(scope="module")
def small():
    return to_table(drawn(3, scenarios=4)[1], (1, 10), ())


def test_an_exported_set_comes_back_as_it_was(tmp_path):
    ours = drawn(12, scenarios=400)[1]
    theirs = imported(to_table(ours).sample(frac=1, random_state=0), tmp_path)
    assert (len(theirs), theirs.horizon) == (400, 10)
    assert np.allclose(theirs.equity, ours.equity[:, :11], rtol=1e-13)
    assert np.allclose(theirs.nominal_bonds.prices(30), ours.nominal_bonds.prices(30)[:, :11], rtol=1e-12)
    assert np.allclose(theirs.nominal_bonds.prices(50), ours.nominal_bonds.prices(50)[:, :11], rtol=2e-3)
    assert np.allclose(theirs.real_bonds.price(10), ours.real_bonds.price(10)[:, :11], rtol=1e-12)
    assert theirs.standard_error(theirs.equity[:, 10]) == pytest.approx(ours.standard_error(ours.equity[:, 10]))
    require_passed(validate(theirs))
    assert not fit_summary(scenarios_against_market(theirs, MARKET))["poor"].any()


def test_a_french_monthly_file_with_few_terms_and_indices_at_100_passes(tmp_path):
    ours = drawn(10, scenarios=60, steps_per_year=12, every_step=True)[1]
    table = to_table(ours, (1, 2, 5, 10, 20, 30), ()).eval("equity = 100 * equity")
    theirs = imported(table, tmp_path, name="scenarios.csv", sep=";", decimal=",", float_format="%.6f")
    assert np.allclose(theirs.equity, ours.equity[:, ::12], rtol=1e-6)
    require_passed(validate(theirs, drift_tolerance=0.0003, indexed_bonds=False))


def test_a_vendors_wrong_drift_fails(tmp_path):
    table = to_table(drawn(30)[1], (1, 10), ()).eval("equity = equity * exp(0.002 * year)")
    with pytest.raises(ModelCheckError, match="drift test, equity"):
        require_passed(validate(imported(table, tmp_path, 30), drift_tolerance=0.0003, indexed_bonds=False))


FEW_TERMS = [(1, 10), (1, 5, 10, 20, 30)]
TWO_FACTORS = {"rates.model": "g2", "rates.fixed": {"a": 0.6, "sigma": 0.012, "b": 0.03, "eta": 0.009, "rho": -0.75}}


def vendors(table, horizon):
    return from_table(table, MARKET.curve, drawn(1, scenarios=1)[0].inflation.breakeven, horizon)


@pytest.mark.parametrize("terms", FEW_TERMS)
@pytest.mark.parametrize("changes", [{}, TWO_FACTORS, {"sampling": "random"}, {"scenarios": 50}])
@pytest.mark.parametrize("horizon", [5, 50])
def test_a_sound_set_with_few_terms_passes(terms, changes, horizon):
    table = to_table(drawn(horizon, changes)[1], terms, (5, 20))
    require_passed(validate(vendors(table, horizon), drift_tolerance=0.0003))


@pytest.mark.parametrize("terms", FEW_TERMS)
@pytest.mark.parametrize("drift", [0.002, -0.002])
@pytest.mark.parametrize(
    ("change", "name"),
    [
        ("deflator = deflator * exp({} * year)", "bond 1"),
        ("deflator = deflator * exp({} * year)", "bond 10"),
        ("rate_10 = rate_10 + {} * (year > 0)", "bond 10"),
        ("equity = equity * exp({} * year)", "equity"),
    ],
)
def test_with_few_terms_a_drift_of_20_basis_points_still_fails(terms, drift, change, name):
    table = to_table(drawn(50)[1], terms, ()).eval(change.format(drift))
    with pytest.raises(ModelCheckError, match=f"drift test, {name}:"):
        require_passed(validate(vendors(table, 50), drift_tolerance=0.0003, indexed_bonds=False))


@pytest.mark.parametrize("a", [0.002, 0.05])
def test_the_terms_left_out_of_a_hull_white_set_are_recovered_and_have_no_drift(a):
    ours = drawn(30, {"rates.fixed": {"a": a, "sigma": 0.0065}})[1]
    theirs = vendors(to_table(ours, (1, 10), ()), 30)
    for term in (5, 9, 20):
        gaps = np.log(theirs.nominal_bonds.price(term) / ours.nominal_bonds.price(term)) / term
        assert np.abs(gaps).max() < 3e-4
    every_term = replace(theirs, nominal_bonds=replace(theirs.nominal_bonds, quoted=None))
    require_passed(validate(every_term, indexed_bonds=False))


def test_a_set_with_too_little_volatility_misses_the_market():
    assert fit_summary(scenarios_against_market(drawn(20, volatility_scale=0.5)[1], MARKET))["poor"].all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(index=6), "scenario 2 lacks the year 2"),
        (lambda table: table.query("year < 3"), "scenario 1 lacks the year 3"),
        (lambda table: pd.concat([table, table.tail(1)]), "scenario 4 has the year 3 twice"),
        (lambda table: table.drop(columns="rate_1"), "column rate_1: the column is missing"),
        (lambda table: table.assign(deflator=table["deflator"].mask(table.index == 5, -1)), "row 7, column deflator"),
        (lambda table: table.eval("rate_10 = 100 * rate_10"), "column rate_10.*per cent"),
        (lambda table: table.head(0), "no scenarios"),
    ],
)
def test_a_faulty_set_is_refused_by_name(small, tmp_path, change, message):
    with pytest.raises(InputError, match=rf"scenarios\.csv.*{message}"):
        imported(change(small), tmp_path, 3, name="scenarios.csv")


def test_a_set_on_another_curve_is_refused(small, tmp_path):
    with pytest.raises(InputError, match="same date, regime and volatility adjustment"):
        imported(small, tmp_path, 3, replace(MARKET, curve=MARKET.basic_curve))


def test_a_history_is_joined_on_its_dates_and_stops_at_the_valuation(tmp_path):
    path = tmp_path / "history.csv"
    rows = ["2025-03-31,121,40", "2025-01-31,100,50", "2025-02-27,110,40", "2025-02-28,999,", "2025-04-30,1,1"]
    path.write_text("\n".join(["date,equity,property", *rows]))
    assert np.exp(read_history(path, date(2025, 3, 31), print)) == pytest.approx(np.array([[1.1, 0.8], [1.1, 1]]))
    path.write_text("\n".join(["date,equity,property", *rows[:2]]))
    with pytest.raises(InputError, match="the month 2025-02 has no level"):
        read_history(path, None, print)
