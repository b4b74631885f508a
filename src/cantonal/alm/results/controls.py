"""The checks that a projection must pass before its figures are used."""

from collections.abc import Callable

import pandas as pd

from cantonal.alm.results.projection import Projection
from cantonal.errors import ModelCheckError
from cantonal.glossary import CONTROLS
from cantonal.messages import Message, joined, named, number, quoted

EXACT = 1e-9
LEAKAGE_FLOOR = 0.002
ANNUITY_RESERVE_GAP = 0.02
POOLING_ERROR = 2e-5
HORIZON_SHARE = 0.01
"""The margins lost by paying the reserves at the horizon are about a tenth of their value."""


def controls(projection: Projection, pooling_error: float | None = None) -> pd.DataFrame:
    """One row a control: `value` and `limit` as shares of the assets, `passed`, and whether it is `blocking`.

    The error of pooling takes runs of its own, and is among them if it is given.
    """
    results = projection.results
    scale = projection.scale
    accounts = projection.accounts
    opening = accounts[accounts["year"] == 0].filter(like="_market_value").to_numpy().sum()
    opening += sum(each.fund.hedges_value for each in results)
    points = projection.portfolio.model_points
    units = points["unit_linked"].sum()
    booked = points["reserve"][points["kind"] == "annuity"].sum()
    computed = sum(each.membership.annuities.in_payment.reserve_computed for each in results)
    error = projection.leakage_stderr
    certain = error == 0 and len(projection.scenarios) > 1
    leakage_limit = EXACT if certain else max(LEAKAGE_FLOOR, 4 * error)
    rows = [
        ("opening_assets", abs(opening + units - sum(each.fund.net_assets for each in results)) / scale, EXACT, True),
        ("balance_sheet", max(each.raw.book_gap.max() for each in results) / scale, EXACT, True),
        ("reserve_roll", _reserve_roll_gap(projection) / scale, EXACT, True),
        ("profit_sharing", _profit_sharing_gap(projection) / scale, EXACT, True),
        (
            "legal_minimum",
            (accounts["legal_minimum"] - accounts["shared_with_policyholders"]).max() / scale,
            EXACT,
            True,
        ),
        ("accounting_gap", projection.accounting_gap, EXACT, True),
        ("leakage", abs(projection.leakage), leakage_limit, True),
        ("annuity_reserves", abs(computed / booked - 1) if booked else 0.0, ANNUITY_RESERVE_GAP, False),
        ("horizon", projection.horizon_share, HORIZON_SHARE, False),
    ]
    if pooling_error is not None:
        rows.append(("pooling", pooling_error, POOLING_ERROR, False))
    table = pd.DataFrame(rows, columns=["control", "value", "limit", "blocking"])
    return table.assign(passed=table["value"] <= table["limit"])


def _reserve_roll_gap(projection: Projection) -> float:
    """Each line's closing reserve follows from the opening one and the year's movements."""
    flows = projection.cash_flows
    paid = flows[["deaths", "lapses", "retirements", "instalments", "social_levies", "transfers"]].sum(axis=1)
    kept = flows["other_loadings"] + flows["mortality_result"] + flows["loadings"] * (flows["line"] == "unit_linked")
    added = flows["premiums"] + flows["guaranteed_interest"] + flows["profit_share"] + flows["floor_cost"]
    return float((flows["reserve"].diff() - added + paid + kept)[flows["year"] > 0].abs().max())


def _profit_sharing_gap(projection: Projection) -> float:
    """All that is shared is credited or put in reserve. Only guaranteed indexation may credit more."""
    flows = projection.cash_flows[projection.cash_flows["line"] != "unit_linked"]
    accounts = projection.accounts.set_index(["fund", "year"])
    credited = flows.groupby(["fund", "year"])["profit_share"].sum() + accounts["cash_bonus"]
    reserved = accounts["reserve_endowment"] - accounts["reserve_release"]
    gaps = accounts["shared_with_policyholders"] - credited - reserved
    indexed = [each.name for each in projection.results if each.fund.packed.contracts.annuities.groups["indexed"].any()]
    return float(gaps.where(gaps.index.isin(indexed, level="fund"), gaps.abs()).max())


def require(checked: pd.DataFrame, warn: Callable[[str], None]) -> None:
    """Raise if a blocking control has failed, and `warn` of any other failure."""
    failed = checked[~checked["passed"]]
    texts = [
        Message(
            "the control {name} is {value}, above its limit of {limit}",
            "le contrôle {name} vaut {value}, au-delà de sa limite de {limit}",
            name=named(row.control, quoted(CONTROLS.get(row.control, row.control))),
            value=named(number(row.value, ".3g"), number(row.value, ".2%")),
            limit=named(number(row.limit, ".3g"), number(row.limit, ".2%")),
        )
        for row in failed.itertuples()
    ]
    if failed["blocking"].any():
        raise ModelCheckError(joined(texts, "\n"))
    for text in texts:
        warn(text)
