"""What is measured on each bond, and the canton's targets for those measures."""

import numpy as np
import pandas as pd

from cantonal.alm.bonds import contractual_flows
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, credit_step
from cantonal.arrays import Bools, Floats
from cantonal.canton.parameters import BondParameters, Ladder
from cantonal.market import Curve

LEAST_SCALE = 0.05
"""The gap on a gain rate or on a further target is divided by at least this, as the target may be near zero."""
_WORST_SCORE = 6


def completed(bonds: pd.DataFrame, curve: Curve) -> pd.DataFrame:
    """The bonds with every optional column. A missing market value or duration is that of the flows on `curve`:

    value = sum_t CF_t P(0,t)        duration = sum_t t CF_t P(0,t) / value

    A floater's duration is the time to its next coupon.
    """
    bonds = bonds.reset_index(drop=True)
    for name, default in (OPTIONAL_COLUMNS["bonds"] | {"market_value": np.nan}).items():
        bonds[name] = bonds[name].astype(object).fillna(default).astype(type(default)) if name in bonds else default
    contract = contractual_flows(bonds, curve, curve)
    return bonds.fillna({"market_value": pd.Series(contract.value), "duration": pd.Series(contract.duration.round(10))})


def measures(bonds: pd.DataFrame, parameters: BondParameters) -> pd.DataFrame:
    """A column for each mean that has a target. The rating scores 0 for AAA to 5 for B, and 6 below or unrated."""
    columns = {
        "duration": bonds["duration"],
        "gain_rate": 1 - bonds["book_value"] / bonds["market_value"],
        "rating": credit_step(bonds["rating"]).clip(upper=_WORST_SCORE),
    }
    columns |= {f"rating_{grade}": bonds["rating"].str.rstrip("+-") == grade for grade in parameters.ratings}
    columns |= {f"issuer_{kind}": bonds["issuer_type"] == kind for kind in parameters.issuer_types}
    return pd.DataFrame(columns).astype(float)


def ladder_buckets(durations: Floats, ladder: Ladder) -> Bools:
    """`[line, bucket]`."""
    edges = np.array(ladder.edges if ladder.enabled else [])
    return (durations[:, None] >= edges[:-1]) & (durations[:, None] < edges[1:])


def tilted_gain_rate(gain_rate: float, share: float, duration: float, canton_duration: float) -> float:
    """Gain rates in the ratio q of the funds' durations, the book's own being conserved: g_c = g q / (s q + 1 - s).

    On a book at a loss q is inverted, so that the longer fund has the smaller loss.
    """
    general_duration = max(duration - share * canton_duration, 0.0) / (1 - share)
    mine, theirs = (canton_duration, general_duration) if gain_rate >= 0 else (general_duration, canton_duration)
    return gain_rate * mine / (share * mine + (1 - share) * theirs) if canton_duration > 0 else gain_rate


def bond_targets(book: pd.Series, share: float, gain_rate: float | None, parameters: BondParameters) -> pd.Series:
    """The targets by name, from the whole `book`'s means. `gain_rate`, if given, stands in for the book's."""
    targets = pd.concat([pd.Series({"share": share}), book])
    if gain_rate is not None:
        targets["gain_rate"] = gain_rate
    if parameters.split >= 2:
        targets["duration"] += parameters.extra_duration
    if parameters.split == 3:
        targets["gain_rate"] = tilted_gain_rate(targets["gain_rate"], share, book["duration"], targets["duration"])
    further = {f"rating_{grade}": value for grade, value in parameters.ratings.items()}
    further |= {f"issuer_{kind}": value for kind, value in parameters.issuer_types.items()}
    for name, value in further.items():
        targets[name] = book[name] if value == "book" else value
    return targets


def scales(targets: pd.Series) -> pd.Series:
    """What each gap is divided by: gap = |reached - target| / scale. A mean rating of nil is missed by the step."""
    floored = ~targets.index.isin(["share", "duration", "rating"])
    sizes = targets.abs().clip(lower=pd.Series(LEAST_SCALE * floored, targets.index))
    return sizes.where(sizes > 1e-12, 1.0)
