"""The asset-liability projection: one engine, whose parameters make the model."""

from cantonal.alm.controls import controls, require
from cantonal.alm.engine import project
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import Portfolio
from cantonal.alm.repricing import reprice, unit_linked_mix
from cantonal.alm.results import Projection
from cantonal.alm.stress import OptimalBehaviour, Stress

__all__ = [
    "OptimalBehaviour",
    "Portfolio",
    "Projection",
    "ProjectionParameters",
    "Stress",
    "controls",
    "project",
    "reprice",
    "require",
    "unit_linked_mix",
]
