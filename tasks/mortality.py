"""Fits the mortality model, and builds the life tables of the projection."""

from cantonal.exports.life_tables import write_life_tables
from cantonal.inputs.mortality.read import read_mortality
from cantonal.mortality import MortalityParameters, build_mortality
from cantonal.mortality.basis import unfitted_mortality
from cantonal.tables.market import load_valuation_date
from cantonal.tables.mortality import WORKBOOK, save_basis, save_mortality
from cantonal.validation import validate_mortality, validate_results
from cantonal.workspace.stage import Stage

PARAMETERS = MortalityParameters


def check(stage: Stage) -> None:
    parameters = stage.parameters("mortality", PARAMETERS)
    data = read_mortality(stage.raw("mortality"), stage.warn, parameters)
    validate_mortality(stage, data, parameters)
    save_mortality(stage, unfitted_mortality(data, load_valuation_date(stage).year, parameters))


def run(stage: Stage) -> None:
    parameters = stage.parameters("mortality", PARAMETERS)
    data = read_mortality(stage.raw("mortality"), stage.warn, parameters)
    validate_mortality(stage, data, parameters)
    basis = build_mortality(data, load_valuation_date(stage).year, parameters)
    stage.tell(basis.warnings)
    stage.tell(basis.rules, "default")
    save_basis(stage, basis)
    write_life_tables(stage.output(WORKBOOK), basis)
    stage.record(mortality=basis.figures())
    validate_results(stage)
