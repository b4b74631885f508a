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
    sum_promises,
    wind_up,
)
from cantonal.alm.kernel.allocation import add_up, market_values, rebalance
from cantonal.alm.kernel.basics import points, total
from cantonal.alm.kernel.contracts import Year, count_claims, count_year, credit_year, open_year, pay_off
from cantonal.alm.kernel.interest import Grant
from cantonal.alm.kernel.layout import (
    GROWN,
    INVESTED,
    AnnuityState,
    Assets,
    Contracts,
    Ledgers,
    Paths,
    SavingsState,
    Strategy,
)
from cantonal.alm.kernel.lines import realise_gains, unrealised_gains
from cantonal.alm.kernel.sharing import Position, gains_for_guarantees, share_profits
from cantonal.arrays import Floats
from cantonal.compiled import inlined, step


@step
def year_of(paths: Paths, s: int, t: int, expenses: float) -> Year:
    index = paths.inflation[s, t + 1]
    deflators, rates = paths.deflator[s], (paths.target_rate[s, t + 1], paths.expected_rate[s, t + 1])
    return Year(
        t, deflators[t], deflators[t + 1], expenses, expenses * index, index / paths.inflation[s, t] - 1, *rates
    )


@inlined
def project_year(
    contracts: Contracts,
    state: SavingsState,
    pensions: AnnuityState,
    assets: Assets,
    strategy: Strategy,
    paths: Paths,
    ledgers: Ledgers,
    s: int,
    t: int,
    scratch: Floats,
) -> None:
    savings, floors, annuities, own = contracts
    rules, balances = strategy.rules[0], assets.balances[0]
    entries, accounts, holdings = ledgers.entries[s, t + 1], ledgers.accounts[s, t + 1], ledgers.holdings[s, t + 1]
    prices, real_prices, index = paths.prices[s, t], paths.real_prices[s, t], paths.inflation[s, t]
    year = year_of(paths, s, t, strategy.expense_index[t])

    open_year(savings, floors, state, annuities, pensions, rules, year, entries)
    settle_opening_flows(entries[:own], entries[own:], balances, accounts)
    invested = holdings[INVESTED]
    market_values(assets, t, prices, real_prices, index, invested)
    fund_shortfall(invested, balances, accounts)
    rebalance(assets, strategy, t, prices, real_prices, index, paths.wanted_duration[s, t], invested, scratch)
    market_values(assets, t, prices, real_prices, index, invested)

    age_assets(assets, rules, paths, s, t, holdings[GROWN], accounts)
    close_financial_year(assets, rules, paths.growth[s, t + 1], year.expenses * add_up(invested), accounts)

    shared, outlook = count_year(savings, state, annuities, pensions, year, entries)
    base, need, margin = sum_promises(entries[:own])
    grant, fund_yield = Grant(0.0, 0.0, 0.0), 0.0
    accounts.target_rate = year.target_rate
    if rules.shares_profits:
        part = policyholders_part(base + total(assets.due, t, len(assets.due)), balances)
        income, all_gains, used = part * accounts.financial_income, unrealised_gains(assets.lines), 0.0
        if rules.gains_cover_guarantees and base > 0:
            used = gains_for_guarantees(need, shared / base, income, part * all_gains)
        fund_yield = (income + used) / base if base > 0 else 0.0
        entitlement, gap, claim = count_claims(savings, state, annuities, pensions, rules, year, fund_yield)
        position = Position(
            base, income + used, part * all_gains - used, margin + outlook, need, entitlement, gap, claim
        )
        grant = share_profits(position, rules, strategy.levers, assets.due, t + 1, balances, accounts)
        used += accounts.gains_for_target
        if used > 0:
            realise_gains(assets.lines, used / (part * all_gains))
            accounts.realised_gains += used / part
            accounts.financial_income += used / part
    growth = paths.unit_linked_growth[s, t + 1]
    credit_year(savings, floors, state, annuities, pensions, rules, year, fund_yield, grant, growth, entries)

    book_result(entries[:own], entries[own:], base, balances, accounts)
    draw_balance_sheet(assets, paths, s, t + 1, holdings, accounts)
    if t + 2 == ledgers.accounts.shape[1]:
        pay_off(savings, state, annuities, pensions, year, entries)
        wind_up(entries[:own], base, rules, balances, holdings, accounts)


@step
def project_scenarios(
    contracts: Contracts,
    state: SavingsState,
    pensions: AnnuityState,
    assets: Assets,
    strategy: Strategy,
    paths: Paths,
    ledgers: Ledgers,
    opening: Floats,
    working: Floats,
    scratch: Floats,
) -> None:
    """Project each scenario of `paths`. All that changes along one is a view of `working`, reset to `opening`."""
    for s in range(len(paths.deflator)):
        for i in points(0, len(opening)):
            working[i] = opening[i]
        draw_balance_sheet(assets, paths, s, 0, ledgers.holdings[s, 0], ledgers.accounts[s, 0])
        for t in range(ledgers.accounts.shape[1] - 1):
            project_year(contracts, state, pensions, assets, strategy, paths, ledgers, s, t, scratch)
