"""Mortality models, and the life tables that they give to the projection."""

from cantonal.mortality.basis import MortalityParameters, build_mortality
from cantonal.mortality.table import LifeTable, Mortality

__all__ = ["LifeTable", "Mortality", "MortalityParameters", "build_mortality"]
