"""Guarantees on savings, and the behaviour that makes the most of them."""

from cantonal.behaviour.accounts import Behaviour
from cantonal.behaviour.analysis import fair_fee, fixed_strategies, sensitivities
from cantonal.behaviour.book import Guarantees, check_guarantees, optimal_behaviour, value_guarantees
from cantonal.behaviour.closed_forms import closed_form
from cantonal.behaviour.contract import Contract, linear_glide
from cantonal.behaviour.economy import Economy, Paths
from cantonal.behaviour.grid import Grid
from cantonal.behaviour.kinds import with_guarantees
from cantonal.behaviour.lives import Lives
from cantonal.behaviour.parameters import BehaviourParameters
from cantonal.behaviour.solver import solve
from cantonal.behaviour.taxes import TaxParameters, Taxpayer
from cantonal.behaviour.valuation import Case, value

__all__ = [
    "Behaviour",
    "BehaviourParameters",
    "Case",
    "Contract",
    "Economy",
    "Grid",
    "Guarantees",
    "Lives",
    "Paths",
    "TaxParameters",
    "Taxpayer",
    "check_guarantees",
    "closed_form",
    "fair_fee",
    "fixed_strategies",
    "linear_glide",
    "optimal_behaviour",
    "sensitivities",
    "solve",
    "value",
    "value_guarantees",
    "with_guarantees",
]
