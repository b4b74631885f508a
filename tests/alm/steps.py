"""Builds what the kernel's steps take, so that each can be called alone."""

import numpy as np

from cantonal.alm import ProjectionParameters, Stress
from cantonal.alm.kernel import layout
from cantonal.alm.packing.assets import pack_assets
from cantonal.alm.packing.contracts import pack_contracts
from cantonal.alm.packing.fund import contract_states
from cantonal.alm.packing.points import Assumptions, describe
from cantonal.alm.packing.strategy import pack_strategy
from tests.alm.books import MORTALITY, central, in_cash

FIRST = layout.Span(0, 1)


def year_at(t, inflation=0.0, expected_rate=0.0):
    """With no discounting, and no growth of expenses or units."""
    return layout.Year(t, 1.0, 1.0, 1.0, 0.0, 1.0, float(inflation), 0.0, float(expected_rate), 0.0, (1.0, 1.0, 1.0))


class Entry(np.record):
    """Its field `base` has the name of an attribute of numpy's, which compiled code does not see."""

    def __getattribute__(self, name):
        return self[name] if name == "base" else super().__getattribute__(name)

    def __setattr__(self, name, value):
        self[name] = value


def ledger(count):
    return np.zeros(count, (Entry, layout.ENTRY))


def record(dtype, **fields):
    records = np.zeros(1, dtype)
    for name, value in fields.items():
        records[name] = value
    return records[0]


def lines(market, cost, impairment=0.0, was_low=False, income_yield=0.0):
    """One line of equity, and its terms."""
    state = layout.Lines(*np.array([[market], [cost], [impairment], [was_low]], float))
    terms = np.array([[0], [0], [1], [0], [0], [income_yield / (1 + income_yield)], [1], [1]], float)
    return state, layout.LineTerms(np.array([0, 0, 0, 1]), 1, *terms)


def pack(point, changes, mortality=MORTALITY):
    """The contracts, their states, the assets and the strategy of a fund with one model point, exits at the start."""
    parameters = ProjectionParameters(horizon=50, exit_timing="start", pooling=False).changed(changes)
    basis = Assumptions(in_cash(point), mortality, parameters, Stress(), None)
    assets = pack_assets(basis, "general", central(50), 10)
    packed, _ = pack_contracts(basis, describe(basis))
    states = contract_states(packed, packed.savings, packed.annuities, 50, by_point=False)
    return packed.contracts, states, assets, pack_strategy(basis, "general", assets, 0.0)
