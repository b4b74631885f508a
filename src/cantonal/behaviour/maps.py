"""A closer look at one model point: its best choices by longevity trend, its fair fees and its sensitivities."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cantonal.behaviour.analysis import fair_fee, fixed_strategies, sensitivities
from cantonal.behaviour.kinds import Kind, PricingBasis
from cantonal.behaviour.lives import trend_scenarios
from cantonal.behaviour.objective import highest_utility, highest_value
from cantonal.behaviour.valuation import Case, value

TRENDS = np.arange(36) / 100
"""Yearly gains in life expectancy at birth."""
_TREND_SCENARIOS = 32
_LATER = 2
"""Years by which retirement is put off, as a sensitivity."""


@dataclass(frozen=True, eq=False)
class Maps:
    """Amounts are for one policy."""

    point: pd.DataFrame
    """One row: `id`, `years`, `account`, `moneyness`, `regime`, and the fees, actual and fair."""
    choices: pd.DataFrame
    """By `trend`: the `annuity_ratio`, the moneyness `annuitise_above`, and the `value` under the best choices,
    which by utility is their certainty equivalent."""
    regions: pd.DataFrame
    """By `trend`, `month` and `regime`: the bands of moneyness, `low` to `high`, in which it is best to surrender."""
    strategies: pd.DataFrame
    """The values of fixed strategies, over financial and longevity scenarios."""
    strategy_map: pd.DataFrame
    """By `trend` and `gross_return`: the best of them with hindsight."""
    sensitivities: pd.DataFrame


def draw_maps(basis: PricingBasis, kind: Kind, point: pd.Series, case: Case) -> Maps:
    """`case` is one policy of `point`, under observed behaviour."""
    contract = case.contract
    lives = basis.lives(kind, TRENDS)
    regime = basis.parameters.regimes.current
    highest = highest_utility if basis.parameters.objective == "utility" else highest_value
    optimum = highest(basis, kind, point["moneyness"], TRENDS)
    solution = optimum.solution
    choices = {
        "trend": TRENDS,
        "annuity_ratio": lives.annuity_ratio,
        "annuitise_above": [contract.annuitise_above(ratio) for ratio in optimum.annuity_ratio],
        "value": case.base * solution.value(point["moneyness"], regime - 1),
    }
    regions = pd.DataFrame(solution.bands).sort_values(["life", "month", "regime", "low"], ignore_index=True)
    regions = _by_trend(regions, TRENDS).assign(regime=regions["regime"] + 1)

    gross = replace(case, taxpayer=None)
    trends = trend_scenarios(_TREND_SCENARIOS)
    uncertain = replace(gross, lives=basis.lives(kind, trends))
    strategies = fixed_strategies(uncertain)
    described = {name: point[name] for name in ("id", "moneyness")} | {"years": kind.years, "account": case.account}
    return Maps(
        pd.DataFrame([described | {"regime": regime} | _fees(gross)]),
        pd.DataFrame(choices),
        regions,
        strategies.values,
        _by_trend(strategies.map(), trends),
        sensitivities(gross, {"trend_scenarios": uncertain} | _variants(basis, kind, point, gross)),
    )


def _by_trend(table: pd.DataFrame, trends: np.ndarray) -> pd.DataFrame:
    return table.assign(life=trends[table["life"]]).rename(columns={"life": "trend"})


def _fees(case: Case) -> dict[str, float]:
    """Fair fees make the policy worth its account; at the break-even fee, its floors are worth what they cost."""
    contract = case.contract
    found: dict[str, float | None] = dict.fromkeys(("fair_account_fee", "fair_base_fee", "break_even_base_fee"))
    if contract.years > 0:
        found["fair_account_fee"] = fair_fee(case, "account_fee")
        if contract.death_floor or contract.accumulation_floor:
            bare = value(case.with_terms(death_floor=False, accumulation_floor=False, base_fee=0.0)).value
            found["fair_base_fee"] = fair_fee(case, "base_fee")
            found["break_even_base_fee"] = fair_fee(case, "base_fee", bare)
    fees = {
        "account_fee": contract.monthly("account_fee").sum() / max(contract.months, 1),
        "base_fee": contract.base_fee,
    }
    return fees | {name: np.nan if fee is None else fee for name, fee in found.items()}


def _variants(basis: PricingBasis, kind: Kind, point: pd.Series, case: Case) -> dict[str, Case]:
    cases = {f"volatility_{by:g}": replace(case, paths=basis.paths(kind, kind.years, by)) for by in (0.5, 1.5)}
    if kind.retires:
        later = kind._replace(years=kind.years + _LATER)
        cases["later_retirement"] = replace(
            case,
            contract=basis.contract(later),
            paths=basis.paths(later, later.years),
            lives=basis.lives(later),
            behaviour=basis.observed(later, int(point["seniority"])),
        )
    return cases
