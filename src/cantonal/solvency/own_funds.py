"""Own funds by tier, and the limits on what is eligible (Art. 69 to 82)."""

from collections.abc import Mapping
from typing import NamedTuple

from cantonal.alm import Portfolio
from cantonal.solvency.parameters import OwnFunds
from cantonal.solvency.regime import Regime


class Tiers(NamedTuple):
    unrestricted: float
    restricted: float
    """Tier 1 subordinated debt."""
    tier2: float
    tier3: float


def subordinated_debt(portfolio: Portfolio) -> Tiers:
    """At book value. Debt whose tier is not given is tier 2."""
    debt = portfolio.balance_sheet[portfolio.balance_sheet["item"] == "subordinated_debt"]
    tiers = debt["tier"].replace(0, 2)
    return Tiers(0.0, *(float(debt["amount"][tiers == tier].sum()) for tier in (1, 2, 3)))


def _within_tier1_limit(regime: Regime, available: Tiers) -> Tiers:
    """Restricted items beyond 20% of all tier 1 count as tier 2."""
    share = regime["restricted_tier1_share"]
    kept = min(available.restricted, max(0.0, available.unrestricted) * share / (1 - share))
    return available._replace(restricted=kept, tier2=available.tier2 + available.restricted - kept)


def eligible_for_scr(regime: Regime, available: Tiers, scr: float) -> Tiers:
    """Tiers 2 and 3 cover at most 50% of the SCR, and tier 3 at most 15%."""
    tiers = _within_tier1_limit(regime, available)
    room = regime["scr_lower_tiers_share"] * scr
    tier2 = min(tiers.tier2, room)
    return tiers._replace(tier2=tier2, tier3=min(tiers.tier3, regime["scr_tier3_share"] * scr, room - tier2))


def eligible_for_mcr(regime: Regime, available: Tiers, mcr: float) -> Tiers:
    """Tier 2 covers at most 20% of the MCR, and tier 3 none of it."""
    tiers = _within_tier1_limit(regime, available)
    return tiers._replace(tier2=min(tiers.tier2, regime["mcr_tier2_share"] * mcr), tier3=0.0)


def restricted_own_funds(net_assets: float, statutory_equity: float, surplus_funds: float) -> float:
    """Art. 80: a ring-fenced fund's net assets, less the value of its future transfers to shareholders.

    That value is what the fund is worth beyond its statutory equity and its surplus funds.
    """
    return max(0.0, min(net_assets, statutory_equity + surplus_funds))


def own_funds(
    regime: Regime, portfolio: Portfolio, choices: OwnFunds, figures: Mapping[str, float]
) -> dict[str, float]:
    """The items, tiers and ratios that follow from the balance sheet's `figures`, the SCR and the MCR."""
    capital = max(0.0, portfolio.item("own_funds")) if choices.share_capital is None else choices.share_capital
    dividends = choices.foreseeable_dividends or 0.0
    tax_assets = max(0.0, -figures["deferred_tax"])
    apart = capital + figures["surplus_funds"] + tax_assets
    reconciliation = figures["excess_of_assets"] - dividends - apart - figures["deduction"]
    debt = subordinated_debt(portfolio)
    available = debt._replace(unrestricted=apart - tax_assets + reconciliation, tier3=debt.tier3 + tax_assets)
    for_scr = eligible_for_scr(regime, available, figures["scr"])
    for_mcr = eligible_for_mcr(regime, available, figures["mcr"])
    tiers = {"debt": debt, "available": available, "eligible": for_scr, "mcr_eligible": for_mcr}
    return {f"{name}_{tier}": amount for name, each in tiers.items() for tier, amount in each._asdict().items()} | {
        "share_capital": capital,
        "foreseeable_dividends": dividends,
        "net_deferred_tax_assets": tax_assets,
        "other_basic_items": apart,
        "reconciliation_reserve": reconciliation,
        "basic_own_funds": sum(available),
        "own_funds": sum(for_scr),
        "mcr_own_funds": sum(for_mcr),
        "solvency_ratio": sum(for_scr) / figures["scr"],
        "mcr_ratio": sum(for_mcr) / figures["mcr"],
    }
