"""One year of one fund, step by step, and the loop over years and scenarios.

Payouts and trades happen at the start of a year; income, crediting and running expenses at its end. Exits, premiums
and instalments are shared between the two.
The whole result is paid to the shareholder each year end, and a loss is made good, so own funds stay level.
"""

from cantonal.alm.kernel.accounts import (
    age_assets,
    backing_assets,
    book_result,
    charge_expenses,
    close_financial_year,
    collect_hedges,
    draw_balance_sheet,
    fund_shortfall,
    participating_base,
    pay_bonus,
    policyholders_part,
    settle_opening_flows,
    sum_guarantees,
    wind_up,
)
from cantonal.alm.kernel.allocation import add_up, market_values, rebalance
from cantonal.alm.kernel.annuities import value_annuities
from cantonal.alm.kernel.basics import points, prices_at
from cantonal.alm.kernel.contracts import allot, credit_year, fund_entitlements, open_projection, open_year, pay_off
from cantonal.alm.kernel.crediting import NO_BONUS, ProfitAllocation
from cantonal.alm.kernel.layout import (
    CASH,
    CLOSING_MARKET,
    GROWN,
    INVESTED,
    FundModel,
    Ledgers,
    MarketPaths,
    Record,
    Records,
    Strategy,
    Year,
)
from cantonal.alm.kernel.ledger import Tallies, clear_ledgers, tally_scenario
from cantonal.alm.kernel.lines import realise_gains, unrealised_gains
from cantonal.alm.kernel.profit_sharing import Position, gains_for_guarantees, share_profits
from cantonal.arrays import Floats
from cantonal.compiled import loop, small_step
from cantonal.vectors import lanes, prefetch


@small_step
def year_of(paths: MarketPaths, strategy: Strategy, s: int, t: int) -> Year:
    index = paths.inflation[s, t + 1]
    growth = paths.growth[s, t + 1]
    return Year(
        t,
        paths.deflator[s, t],
        paths.deflator[s, t + 1],
        strategy.expense_index[t],
        strategy.expense_index[t] * index,
        strategy.commission_index,
        index / paths.inflation[s, t] - 1,
        paths.target_rate[s, t + 1],
        paths.expected_rate[s, t + 1],
        paths.expected_rate[s, t],
        (growth[0], growth[1], growth[2]),
    )


@small_step
def decide_profit_sharing(
    fund: FundModel, year: Year, entries: Records, part: float, opened: tuple[float, float], accounts: Record
) -> ProfitAllocation:
    """`part` is the policyholders' part of the assets, and `opened` is what `open_year` has returned."""
    contracts, states, assets, strategy = fund
    rules = strategy.rules[0]
    shared, outlook = opened
    base, guaranteed, margin = sum_guarantees(entries)
    income = part * accounts.financial_income
    gains = part * unrealised_gains(assets.lines, assets.terms)
    realised = 0.0
    if rules.gains_cover_guarantees and base > 0:
        realised = gains_for_guarantees(guaranteed, shared / base, income, gains)
    fund_yield = (income + realised) / base if base > 0 else 0.0
    entitlement, shortfall, entitled = fund_entitlements(contracts, states, year, rules, fund_yield)
    is_run_off = participating_base(entries, contracts.participates) <= 0
    position = Position(
        base, income + realised, gains - realised, margin + outlook, guaranteed, entitlement, shortfall, is_run_off
    )
    amount = share_profits(position, rules, strategy.levers, assets.due, year.t + 1, assets.balances[0], accounts)
    allocation, accounts.cash_bonus = allot(contracts, states, year.t, amount, entitled, shortfall)
    realised += accounts.gains_for_target
    if realised > 0:
        realise_gains(assets.lines, assets.terms, realised / gains)
        accounts.realised_gains += realised / part
        accounts.financial_income += realised / part
    return allocation


@small_step
def project_year(fund: FundModel, paths: MarketPaths, ledgers: Ledgers, s: int, t: int, scratch: Floats) -> None:
    contracts, states, assets, strategy = fund
    rules = strategy.rules[0]
    balances = assets.balances[0]
    entries = ledgers.entries[t + 1]
    euro_entries = entries[: contracts.fund_entries]
    unit_entries = entries[contracts.fund_entries :]
    accounts = ledgers.accounts[t + 1]
    holdings = ledgers.holdings[t + 1]
    invested = holdings[INVESTED]
    prices = prices_at(paths, s, t)
    year = year_of(paths, strategy, s, t)
    for m in lanes(0, len(prices.nominal)):
        prefetch(paths.prices[s, t + 1], m)
    for m in lanes(0, len(prices.real)):
        prefetch(paths.real_prices[s, t + 1], m)

    if t == 0:
        open_projection(contracts, states, year, entries)
    opened = open_year(contracts, states, year, rules, entries)
    settle_opening_flows(euro_entries, unit_entries, balances, accounts)
    for kind in range(len(invested)):
        invested[kind] = ledgers.holdings[t, CLOSING_MARKET, kind]
    invested[CASH] = balances.cash
    fund_shortfall(invested, assets.bonds, prices, balances, accounts)
    rebalance(assets, strategy, prices, paths.wanted_duration[s, t], invested, scratch)
    market_values(assets, prices, invested)

    age_assets(assets, rules, paths, s, t, holdings[GROWN], accounts)
    collect_hedges(paths.hedge_payoffs[s, t + 1], strategy.hedges_book_value, t, balances, accounts)
    close_financial_year(assets, rules, year.index_growth[0], year.expenses * add_up(invested), accounts)
    part = policyholders_part(backing_assets(euro_entries, assets.due), balances)
    accounts.target_rate = year.target_rate
    allocation = ProfitAllocation(0.0, NO_BONUS)
    if rules.shares_profits:
        allocation = decide_profit_sharing(fund, year, euro_entries, part, opened, accounts)
    balances.entitled_share, balances.common_rate = allocation
    credit_year(contracts, states, year, allocation, entries)

    book_result(euro_entries, unit_entries, balances, accounts)
    if not rules.own_funds_expenses:
        accounts.own_funds_expenses = (1 - part) * accounts.investment_expenses
    charge_expenses(euro_entries, accounts.investment_expenses - accounts.own_funds_expenses)
    if accounts.cash_bonus > 0:
        pay_bonus(euro_entries, contracts.participates, accounts.cash_bonus)
    draw_balance_sheet(assets, paths, s, t + 1, holdings, accounts)
    if t + 2 == len(ledgers.accounts):
        pay_off(contracts, states, year, entries)
        wind_up(euro_entries, contracts.participates, rules, balances, holdings, accounts)


@loop
def project_scenarios(
    fund: FundModel,
    paths: MarketPaths,
    ledgers: Ledgers,
    tallies: Tallies,
    opening: Floats,
    working: Floats,
    scratch: Floats,
) -> None:
    """Project and tally each scenario. All that changes along one is a view of `working`, reset to `opening`."""
    for s in range(len(paths.deflator)):
        for i in points(0, len(opening)):
            working[i] = opening[i]
        clear_ledgers(tallies)
        draw_balance_sheet(fund.assets, paths, s, 0, ledgers.holdings[0], ledgers.accounts[0])
        for t in range(len(ledgers.accounts) - 1):
            project_year(fund, paths, ledgers, s, t, scratch)
        tally_scenario(tallies, ledgers, paths.deflator[s], s)
        if fund.states.values.wanted:
            value_annuities(fund.contracts, fund.states)
