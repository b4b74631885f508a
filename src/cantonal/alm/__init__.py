"""The asset-liability projection: one engine, whose parameters make the model."""

from cantonal.alm.engine import Projector, project
from cantonal.alm.longevity import longevity_costs
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import Portfolio
from cantonal.alm.repricing import reprice, unit_linked_mix
from cantonal.alm.results.controls import controls, require
from cantonal.alm.results.projection import Projection
from cantonal.alm.stress import OptimalBehaviour, Stress
from cantonal.alm.tracing import trace_scenario

__all__ = [
    "OptimalBehaviour",
    "Portfolio",
    "Projection",
    "ProjectionParameters",
    "Projector",
    "Stress",
    "controls",
    "longevity_costs",
    "project",
    "reprice",
    "require",
    "trace_scenario",
    "unit_linked_mix",
]
