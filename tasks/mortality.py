"""Fits the mortality model, and builds the life tables of the projection."""

from cantonal.inputs.mortality import read_mortality
from cantonal.mortality import MortalityParameters, build_mortality
from cantonal.tables.market import load_valuation_date
from cantonal.tables.mortality import save_mortality
from cantonal.workspace.stage import Stage

PARAMETERS = MortalityParameters


def run(stage: Stage) -> None:
    experience, tables = read_mortality(stage.raw("mortality"), stage.warn)
    year = load_valuation_date(stage).year
    save_mortality(stage, build_mortality(experience, tables, year, stage.parameters("mortality", PARAMETERS)))
