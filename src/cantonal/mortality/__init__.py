"""Mortality models, and the life tables that they give to the projection."""

from cantonal.mortality.basis import MortalityParameters, build_mortality
from cantonal.mortality.bongaarts import Bongaarts, Pert
from cantonal.mortality.table import LifeTable, Mortality, annuity

__all__ = ["Bongaarts", "LifeTable", "Mortality", "MortalityParameters", "Pert", "annuity", "build_mortality"]
