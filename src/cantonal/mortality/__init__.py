"""Mortality models, and the life tables that they give to the projection."""

from cantonal.mortality.basis import Basis, MortalityData, build_mortality
from cantonal.mortality.bongaarts import Bongaarts, Pert
from cantonal.mortality.bongaarts_fit import fit_linear_bongaarts, fit_shifting_bongaarts
from cantonal.mortality.cells import Cells
from cantonal.mortality.family import Model
from cantonal.mortality.fitting import Fit, fit_model
from cantonal.mortality.forecast import Forecast, backtest
from cantonal.mortality.parameters import MortalityParameters
from cantonal.mortality.survivors import published_table
from cantonal.mortality.table import OLDEST_AGE, LifeTable, Mortality, annuity

__all__ = [
    "OLDEST_AGE",
    "Basis",
    "Bongaarts",
    "Cells",
    "Fit",
    "Forecast",
    "LifeTable",
    "Model",
    "Mortality",
    "MortalityData",
    "MortalityParameters",
    "Pert",
    "annuity",
    "backtest",
    "build_mortality",
    "fit_linear_bongaarts",
    "fit_model",
    "fit_shifting_bongaarts",
    "published_table",
]
