"""What the canton study measures product by product. A segment is a product's euro account, or its annuities."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import Projection
from cantonal.arrays import Floats

WHOLE = "all"
"""The segment of a measure that concerns the whole company."""
_UNITS = "unit_linked"
_ANNUITIES = "_annuity"


def drawn(measure: str, segment: str, draws: Floats, product: str = "") -> dict[str, Any]:
    value = float(draws.mean())
    return {"measure": measure, "segment": segment, "product": product, "value": value, "draws": draws.tolist()}


def _label(product: str) -> str:
    """A product's name, unless it could be taken for another segment's."""
    return f"{product} (product)" if product in (WHOLE, _UNITS) or product.endswith(_ANNUITIES) else product


def _segments(projection: Projection, table: pd.DataFrame) -> pd.Series:
    """That of each row, from its `product` and its `line`."""
    points = projection.portfolio.model_points
    in_payment = table["product"].isin(points["product"][points["kind"] == "annuity"].unique())
    labels = table["product"].map(_label).astype(str)
    return labels.mask((table["line"] == "annuity") & ~in_payment, labels + _ANNUITIES).mask(
        table["line"] == _UNITS, _UNITS
    )


def _interest_by_scenario(projection: Projection, years: int) -> tuple[pd.DataFrame, Floats]:
    """The euro lines with their mean `base` over the years, and `[scenario, line]` their rates earned on that base."""
    lines = []
    interest = []
    for result in projection.results:
        rates = result.raw.credited[:, :years]
        flows = projection.cash_flows
        own = flows[(flows["fund"] == result.name) & (flows["line"] != _UNITS) & flows["year"].between(1, years)]
        bases = own["base"].to_numpy().reshape(rates.shape[2], rates.shape[1])
        lines.append(own[own["year"] == 1].assign(base=bases.sum(axis=1)))
        interest.append(np.einsum("ste,et->se", np.nan_to_num(rates), bases))
    return pd.concat(lines, ignore_index=True), np.hstack(interest)


def _credited(projection: Projection, years: int) -> Iterator[dict[str, Any]]:
    """`Projection.credited_rate`. The draws serve its standard error alone, and take the mean reserves as known."""
    lines, interest = _interest_by_scenario(projection, years)
    segments = _segments(projection, lines)

    def about(rate: float, segment: str, product: str = "") -> dict[str, Any]:
        mine = ((segments == segment) | (segment == WHOLE)).to_numpy()
        draws = interest[:, mine].sum(axis=1) / lines["base"][mine].sum()
        return drawn("credited_rate", segment, draws - draws.mean() + rate, product)

    for rate in projection.credited_rate(years)["rate"]:
        yield about(rate, WHOLE)
    rates = projection.credited_rate(years, ["product", "line"])
    yield from map(about, rates["rate"], _segments(projection, rates), rates["product"])


def _present_values(projection: Projection) -> Iterator[dict[str, Any]]:
    """Best estimates and values to policyholders, which leave out expenses.

    A product's best estimate is that of its euros and annuities, units being apart. Its value takes in its units.
    """
    lines = projection.lines
    draws = np.hstack([each.best_estimate for each in projection.results])
    values = draws - lines["expenses"].to_numpy()
    in_units = (lines["line"] == _UNITS).to_numpy()
    yield drawn("best_estimate", WHOLE, projection.best_estimates)
    yield drawn("policyholder_value", WHOLE, values.sum(axis=1))
    for product in lines["product"][lines["product"] != "none"].unique():
        mine = (lines["product"] == product).to_numpy()
        yield drawn("best_estimate", _label(product), draws[:, mine & ~in_units].sum(axis=1), product)
        yield drawn("policyholder_value", _label(product), values[:, mine].sum(axis=1), product)
    if in_units.any():
        yield drawn("best_estimate", _UNITS, draws[:, in_units].sum(axis=1))


def by_segment(projection: Projection, years: int) -> list[dict[str, Any]]:
    """Best estimates, values to policyholders, and credited rates over the first `years` years."""
    return [*_present_values(projection), *_credited(projection, years)]


def yearly_rates(projection: Projection, years: int) -> list[list[Any]]:
    """As rows of segment, year and rate."""
    rates = projection.credited_rates[projection.credited_rates["year"] <= years]
    table = rates.assign(segment=_segments(projection, rates), interest=rates["mean"] * rates["base"])
    sums = table.groupby(["segment", "year"])
    means = sums["interest"].sum() / sums["base"].sum()
    return [[segment, int(year), float(rate)] for (segment, year), rate in means.items()]
