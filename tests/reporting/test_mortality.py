import io

import numpy as np
import pandas as pd
import pytest

from cantonal.exports.life_tables import write_life_tables
from cantonal.inputs.mortality.read import read_mortality
from cantonal.mortality import MortalityParameters, build_mortality, published_table
from cantonal.reporting.html import render
from cantonal.reporting.sections.mortality import sections
from cantonal.tables.mortality import load_mortality, save_basis
from tests.mortality import invented

QUICK = MortalityParameters(ages=(55, 90), years=(1985, 2019), paths=40)
COSTS = {"longevity": {"trend_cost": 1_234_567.0, "standard_cost": 7_654_321.0}}


class Memory(dict):
    def write(self, table, frame):
        self[table] = table.validate(frame).to_parquet(index=False)

    def read(self, table):
        return table.validate(pd.read_parquet(io.BytesIO(self[table])))


def saved(data, **changes):
    store, basis = Memory(), build_mortality(data, 2025, QUICK.changed(changes))
    save_basis(store, basis)
    return store, basis


def test_the_tables_are_loaded_as_they_were_saved():
    store, basis = saved(invented.data())
    for name in ("best_estimate", "pricing", "adverse_trend"):
        assert (getattr(load_mortality(store), name).q == getattr(basis.mortality, name).q).all()


def test_the_section_shows_the_model_and_both_costs():
    page = render("", sections(saved(invented.data(), compare=["cbd"])[0], COSTS), "en")
    for text in (
        "Lee-Carter fitted to national deaths at ages 55-90",
        "1.2\xa0million if the trend",
        "7.7\xa0million if death rates fall",
        "Residuals of CBD, women",
    ):
        assert text in page


def test_the_section_shows_bongaarts_in_french():
    page = render("", sections(saved(invented.data(), model="bongaarts")[0], {}), "fr")
    assert "Bongaarts ajusté" in page
    assert "baissent de 20" not in page


def test_a_table_without_a_model_has_no_adverse_trend():
    store, _ = saved(invented.data(national=None), best_estimate="table", factor=0.9)
    assert load_mortality(store).adverse_trend is None
    page = render("", sections(store, {"longevity": {"standard_cost": 500_000.0}}), "en")
    assert "TGH05, × 0.9" in page
    assert "0.5\xa0million" in page
    assert "Trend at" not in page


def test_the_exported_tables_can_be_read_back_as_ones_own(tmp_path):
    basis = build_mortality(invented.data(), 2025, QUICK)
    write_life_tables(tmp_path / "export.xlsx", basis)
    again = published_table(read_mortality(tmp_path, print).tables, ("best estimate men", "best estimate women"), 2025)
    lives = ["M", "F", "M", "F"], [0, 40, 65, 110], 2025, 100
    np.testing.assert_allclose(
        again.cohort_rates(*lives), basis.mortality.best_estimate.cohort_rates(*lives), atol=1e-12
    )
    shown = pd.read_excel(tmp_path / "export.xlsx", "expectancies", engine="calamine").query("sex == 'F' and age == 65")
    assert shown["expectancy"].item() == pytest.approx(basis.figures()["expectancy_65_women"])
