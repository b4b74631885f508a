"""What `check` does in place of the long stages, to meet the inputs that they would refuse. It gives no figure."""

import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters, Projector
from cantonal.alm.cells import merge_if_large
from cantonal.canton import CantonParameters
from cantonal.canton.carrying import PLACING, place_canton
from cantonal.esg import certainty_equivalent
from cantonal.market import Market
from cantonal.mortality import Mortality

_WITHOUT_SEARCH = {"key": "statutory", "bonds.search.method": "pro_rata"}


def rehearse_split(
    portfolio: Portfolio,
    market: Market,
    mortality: Mortality,
    projection: ProjectionParameters,
    parameters: CantonParameters,
    placing: pd.DataFrame | None = None,
) -> Portfolio:
    """Carry `placing` over, or else split by the statutory key and pro rata: neither takes a projection or a search."""
    placing = pd.DataFrame(columns=PLACING) if placing is None else placing
    return place_canton(
        portfolio, placing, market, mortality, projection, parameters.changed(_WITHOUT_SEARCH)
    ).portfolio


def rehearse_projection(
    portfolio: Portfolio, market: Market, mortality: Mortality, parameters: ProjectionParameters
) -> None:
    """Lay the books out for the kernel, and stop there."""
    cells = merge_if_large(portfolio, parameters)
    certain = certainty_equivalent(market.curve, parameters.horizon)
    Projector(portfolio if cells is None else cells.merged, certain, mortality).check(parameters)
