"""Converts a portfolio from the input files of SimBEL, Prim'Act's savings and annuity model."""

from cantonal.inputs.simbel.convert import convert_simbel

__all__ = ["convert_simbel"]
