"""How large a run is, worked out before it starts."""

import numpy as np

from cantonal.alm.asset_classes import BOND_FUNDS
from cantonal.alm.look_through import contents
from cantonal.alm.packing.paths import SHORTEST_CURVE
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import Portfolio
from cantonal.errors import InputError
from cantonal.esg.scenarios import LONGEST_TERM
from cantonal.messages import Message
from cantonal.mortality.table import OLDEST_AGE


def longest_holding(portfolio: Portfolio) -> int:
    """The longest term, in whole years, that pricing the opening bonds, funds and options takes."""
    durations = portfolio.assets["duration"][portfolio.assets["class"].isin(BOND_FUNDS)].to_numpy(float)
    durations = np.append(durations, contents(portfolio)["duration"])
    tenor = int(portfolio.derivatives["tenor"].to_numpy(int).max(initial=0))
    if np.isnan(durations).any():
        raise InputError(Message("every bond fund needs a duration", "chaque OPC obligataire demande une duration"))
    years = max(
        int(np.ceil(portfolio.bonds["maturity"].to_numpy(float).max(initial=0))),
        int(durations.max(initial=0)) + 1,
        tenor,
    )
    if years > LONGEST_TERM:
        raise InputError(
            Message(
                "a bond or a bond fund runs for {years} years, and the limit is {limit}",
                "une obligation ou un OPC obligataire court sur {years} ans, et la limite est de {limit}",
                years=years,
                limit=LONGEST_TERM,
            )
        )
    return years


def longest_needed(parameters: ProjectionParameters) -> int:
    """The longest term that the management rules read or buy."""
    matching = parameters.investment.duration_matching
    matched = max(matching.short_terms[1], matching.long_terms[1], parameters.horizon) if matching.enabled else 0
    return max(SHORTEST_CURVE, parameters.investment.bond_term, int(parameters.unit_linked.bond_duration) + 1, matched)


def bytes_needed(portfolio: Portfolio, scenarios: int, horizon: int) -> float:
    """An upper estimate of the memory that a run adds: the yearly tables while they are built, and the results."""
    points = portfolio.model_points
    annuities = np.count_nonzero(points["kind"].to_numpy() != "savings")
    results = scenarios * horizon * 2 * 9 * len(portfolio.funds)
    return 8.0 * (len(points) * (14 * horizon + 120) + annuities * (12 * OLDEST_AGE + 24 * horizon) + results)
