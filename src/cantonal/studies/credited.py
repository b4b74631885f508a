"""Credited rates, as the studies keep them."""

import math
from typing import Any

from cantonal.alm import Projection
from cantonal.rolling import RolledYear

SEGMENT = ["fund", "product", "line"]


def credited_in(year: RolledYear) -> float | None:
    """None for books that hold no euros."""
    return None if math.isnan(year.credited_rate) else year.credited_rate


def credited_by_fund(projection: Projection, years: int | None) -> tuple[float | None, dict[str, float]]:
    """In all, and by fund."""
    overall = projection.credited_rate(years)["rate"].tolist()
    return overall[0] if overall else None, dict(projection.credited_rate(years, ["fund"]).to_numpy().tolist())


def credited_by_segment(projection: Projection, years: int | None) -> list[list[Any]]:
    """As rows of fund, product, line and rate."""
    return projection.credited_rate(years, SEGMENT).to_numpy().tolist()
