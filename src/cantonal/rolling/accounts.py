"""The accounts being built up, a year later."""

import numpy as np
import pandas as pd

from cantonal.alm.packing.flexing import given_flows
from cantonal.alm.packing.points import Points
from cantonal.alm.packing.run_off import share_of
from cantonal.arrays import Floats
from cantonal.rolling.first_year import FundYear

OLDEST_READ = 120
"""The readers take no age or seniority beyond this."""
_AT_ONCE = 2e-9
"""The maturity of what is due at the next opening. The readers refuse one of 0, which has passed."""
NO_FLOORS = {"death_floor": False, "accumulation_floor": False, "guaranteed_table": False, "benefit_base": 0.0}


def a_year_older(table: pd.DataFrame, points: Points) -> pd.DataFrame:
    return table.assign(
        **{name: np.minimum(points[name] + points["has_insured"], OLDEST_READ) for name in ("age", "spouse_age")},
        seniority=np.minimum(points["seniority"] + 1, OLDEST_READ),
        guarantee_end=np.maximum(points["guarantee_end"] - 1, 0),
    )


def _credited_rates(year: FundYear) -> Floats:
    """NaN for a contract without euros. Rounded, so that contracts credited alike go on being pooled."""
    claims = year.closing.states.savings_claims
    pools = year.membership.pools
    bonus = np.maximum(year.balances["entitled_share"] * claims.entitled, claims.aim + year.balances["common_rate"])
    rates = year.closing.contracts.savings.terms.guarantee[0] + bonus * pools.rows["participates"]
    return np.where(pools.has_euros, rates.round(12), np.nan)


def _premiums(year: FundYear, table: pd.DataFrame) -> dict[str, Floats]:
    """Those within the contract boundary are what the kernel still expects. The others stay the same for a policy."""
    state = year.closing.states.savings
    points = year.membership.pools.rows
    products = year.membership.basis.products.values()
    going_on = np.array([1 - getattr(product, "premium_lapse", 0.0) for product in products])[points["product"]]
    scheduled = table["premium"].to_numpy(float) * state.policies
    is_projected = points["premium"] > 0
    share = points["premium_euro_share"]
    euros = share * np.where(is_projected, state.euro_payers, scheduled)
    units = (1 - share) * np.where(is_projected & points["pays_into_units"], state.unit_payers, scheduled)
    return {
        "premium": going_on * share_of(euros + units, state.policies),
        "premium_euro_share": np.where(euros + units > 0, share_of(euros, euros + units), share),
    }


def rolled_accounts(year: FundYear) -> pd.DataFrame:
    """Those that go on, indexed by their rows in the opening table."""
    state = year.closing.states.savings
    points = year.membership.pools.rows
    table = year.books.model_points.iloc[points.rows]
    rolled = a_year_older(table, points).assign(
        policies=state.policies,
        reserve=np.maximum(state.reserve, 0.0),
        unit_linked=np.maximum(state.unit_linked, 0.0),
        benefit_base=state.benefit_base * (points["death_floor"] | points["accumulation_floor"]),
        maturity=np.maximum(points["maturity"] - 1, _AT_ONCE),
        last_rate=_credited_rates(year),
        **_premiums(year, table),
    )
    retired = points["retires"] & (points["term"] == 0)
    rolled["capital_years_left"] = retired * (points["capital_years"] - 1)
    rolled["retirement_age"] = rolled["retirement_age"].mask(retired, rolled["age"].clip(40, 100))
    for name, value in (NO_FLOORS | {"premium": 0.0, "maturity": np.nan}).items():
        rolled[name] = rolled[name].mask(retired, value)
    is_paid = points["term"] + points["capital_years"] - 1 <= 2 * _AT_ONCE
    flows = year.books.cash_flows
    has_run_out = points["flexed"] & ~table["id"].isin(flows["id"][flows["year"] > 0])
    return rolled[~is_paid & ~has_run_out & (state.policies > 0)]


def rolled_cash_flows(year: FundYear) -> list[pd.DataFrame]:
    """The given flows still to come, rescaled to what each account holds and to the premiums that still come."""
    state = year.closing.states.savings
    points = year.membership.pools.rows
    flows = year.books.cash_flows
    tables = []
    for row in np.flatnonzero(points["flexed"]):
        given = given_flows(year.membership.basis, points.take(slice(row, row + 1)))
        own = flows[(flows["id"] == given.name) & (flows["year"] > 0)]
        discount = (1 + given.rate) ** -np.arange(len(given.outgo) - 1.0)
        payers = state.euro_payers[row]
        held = state.reserve[row] + payers * given.income[1:] @ discount
        scale = held / (given.outgo[1:] @ discount or 1.0)
        tables.append(
            own.assign(year=own["year"] - 1, benefits=scale * own["benefits"], premiums=payers * own["premiums"])
        )
    return tables
