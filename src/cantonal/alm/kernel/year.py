"""One year of one fund, step by step, and the loop over years and scenarios.

Exits, premiums and trades happen at the start of a year; income, crediting, instalments and expenses at its end.
The whole result is paid to the shareholder each year end, and a loss is made good, so own funds stay level.
"""

from cantonal.alm.kernel.accounts import (
    age_assets,
    book_result,
    close_financial_year,
    draw_balance_sheet,
    fund_shortfall,
    policyholders_part,
    settle_opening_flows,
    sum_guarantees,
    wind_up,
)
from cantonal.alm.kernel.allocation import add_up, market_values, rebalance
from cantonal.alm.kernel.basics import points, prices_at, total
from cantonal.alm.kernel.contracts import book_guarantees, credit_year, fund_entitlements, open_year, pay_off
from cantonal.alm.kernel.crediting import ProfitAllocation
from cantonal.alm.kernel.layout import (
    GROWN,
    INVESTED,
    FundModel,
    Ledgers,
    MarketPaths,
    Record,
    Records,
    Year,
)
from cantonal.alm.kernel.lines import realise_gains, unrealised_gains
from cantonal.alm.kernel.profit_sharing import Position, gains_for_guarantees, share_profits
from cantonal.arrays import Floats
from cantonal.compiled import inlined, step


@step
def year_of(paths: MarketPaths, s: int, t: int, expenses: float) -> Year:
    index = paths.inflation[s, t + 1]
    return Year(
        t,
        paths.deflator[s, t],
        paths.deflator[s, t + 1],
        expenses,
        expenses * index,
        index / paths.inflation[s, t] - 1,
        paths.target_rate[s, t + 1],
        paths.expected_rate[s, t + 1],
        (paths.unit_linked_growth[s, t + 1, 0], paths.unit_linked_growth[s, t + 1, 1]),
    )


@inlined
def decide_profit_sharing(
    fund: FundModel, year: Year, entries: Records, accounts: Record
) -> tuple[float, float, ProfitAllocation]:
    """Returns the reserves that earn interest, the yield of the assets that back them, and what they are allotted."""
    contracts, states, assets, strategy = fund
    rules = strategy.rules[0]
    balances = assets.balances[0]
    shared, outlook = book_guarantees(contracts, states, year, entries)
    base, guaranteed, margin = sum_guarantees(entries[: contracts.fund_entries])
    accounts.target_rate = year.target_rate
    fund_yield = 0.0
    allocation = ProfitAllocation(0.0, 0.0, 0.0)
    if rules.shares_profits:
        part = policyholders_part(base + total(assets.due, year.t, len(assets.due)), balances)
        income = part * accounts.financial_income
        gains = part * unrealised_gains(assets.lines)
        realised = 0.0
        if rules.gains_cover_guarantees and base > 0:
            realised = gains_for_guarantees(guaranteed, shared / base, income, gains)
        fund_yield = (income + realised) / base if base > 0 else 0.0
        entitlement, shortfall, entitled = fund_entitlements(contracts, states, year, rules, fund_yield)
        position = Position(
            base, income + realised, gains - realised, margin + outlook, guaranteed, entitlement, shortfall, entitled
        )
        allocation = share_profits(position, rules, strategy.levers, assets.due, year.t + 1, balances, accounts)
        realised += accounts.gains_for_target
        if realised > 0:
            realise_gains(assets.lines, realised / gains)
            accounts.realised_gains += realised / part
            accounts.financial_income += realised / part
    return base, fund_yield, allocation


@inlined
def project_year(fund: FundModel, paths: MarketPaths, ledgers: Ledgers, s: int, t: int, scratch: Floats) -> None:
    contracts, states, assets, strategy = fund
    rules = strategy.rules[0]
    balances = assets.balances[0]
    entries = ledgers.entries[s, t + 1]
    euro_entries = entries[: contracts.fund_entries]
    unit_entries = entries[contracts.fund_entries :]
    accounts = ledgers.accounts[s, t + 1]
    holdings = ledgers.holdings[s, t + 1]
    invested = holdings[INVESTED]
    prices = prices_at(paths, s, t)
    year = year_of(paths, s, t, strategy.expense_index[t])

    open_year(contracts, states, year, rules, entries)
    settle_opening_flows(euro_entries, unit_entries, balances, accounts)
    market_values(assets, prices, invested)
    fund_shortfall(invested, balances, accounts)
    rebalance(assets, strategy, prices, paths.wanted_duration[s, t], invested, scratch)
    market_values(assets, prices, invested)

    age_assets(assets, rules, paths, s, t, holdings[GROWN], accounts)
    close_financial_year(assets, rules, paths.growth[s, t + 1], year.expenses * add_up(invested), accounts)
    base, fund_yield, allocation = decide_profit_sharing(fund, year, entries, accounts)
    credit_year(contracts, states, year, rules, fund_yield, allocation, entries)

    book_result(euro_entries, unit_entries, base, balances, accounts)
    draw_balance_sheet(assets, paths, s, t + 1, holdings, accounts)
    if t + 2 == ledgers.accounts.shape[1]:
        pay_off(contracts, states, year, entries)
        wind_up(euro_entries, base, rules, balances, holdings, accounts)


@step
def project_scenarios(
    fund: FundModel, paths: MarketPaths, ledgers: Ledgers, opening: Floats, working: Floats, scratch: Floats
) -> None:
    """Project each scenario of `paths`. All that changes along one is a view of `working`, reset to `opening`."""
    for s in range(len(paths.deflator)):
        for i in points(0, len(opening)):
            working[i] = opening[i]
        draw_balance_sheet(fund.assets, paths, s, 0, ledgers.holdings[s, 0], ledgers.accounts[s, 0])
        for t in range(ledgers.accounts.shape[1] - 1):
            project_year(fund, paths, ledgers, s, t, scratch)
