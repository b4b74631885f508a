"""The bonds of the book as credit risk sees them: their groups, and their promised flows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cantonal.alm.bond_terms import redemptions
from cantonal.alm.bonds import contractual_flows, credit_groups
from cantonal.alm.parameters import ProjectionParameters
from cantonal.arrays import Floats
from cantonal.errors import InputError, first_of
from cantonal.esg.credit_fit import BondQuotes
from cantonal.esg.credit_parameters import CreditParameters
from cantonal.esg.scenarios import CreditPaths
from cantonal.market import Curve
from cantonal.messages import Message


def bond_quotes(bonds: pd.DataFrame, curve: Curve, choices: CreditParameters) -> dict[str, BondQuotes]:
    """For each group that has any: its bonds of a year or more."""
    bonds = bonds[redemptions(bonds) >= 1]
    groups = credit_groups(bonds, [choices.members(name) for name in choices.groups])
    quotes = {}
    for number, name in enumerate(choices.groups):
        if len(own := bonds[groups == number]):
            contract = contractual_flows(own, curve, curve)
            values = contract.flows * curve.discount(np.arange(1, contract.flows.shape[1] + 1))
            quotes[name] = BondQuotes(values, own["market_value"].to_numpy(float), contract.duration)
    return quotes


def check_credit_mix(parameters: ProjectionParameters, groups: Sequence[str]) -> None:
    """`groups` are those of the scenarios. Without any, the mix is not read."""
    given = parameters.investment.credit_mix or {}
    if groups and (name := first_of(name for name in given if given[name] and name not in groups)) is not None:
        raise InputError(
            Message(
                "projection.investment.credit_mix names {name!r}, but the credit groups in use are {names}:"
                " a group needs bonds, or rows in the table credit_spreads",
                "projection.investment.credit_mix nomme {name!r}, mais les groupes de crédit utilisés sont {names} :"
                " un groupe demande des obligations, ou des lignes dans la table credit_spreads",
                name=name,
                names=", ".join(groups),
            )
        )


def credit_mix(bonds: pd.DataFrame, credit: Sequence[CreditPaths], parameters: ProjectionParameters) -> Floats:
    """Each group's share of a fund's purchases: as given, or as it has of the fund's `bonds` that may be sold."""
    if (given := parameters.investment.credit_mix) is not None:
        check_credit_mix(parameters, [group.name for group in credit])
        return np.array([given.get(group.name, 0.0) for group in credit])
    traded = bonds[bonds["instrument"] != "loan"]
    groups = credit_groups(traded, [group.members for group in credit])
    values = np.bincount(groups + 1, traded["market_value"].to_numpy(float), len(credit) + 1)
    return values[1:] / (values.sum() or 1.0)
