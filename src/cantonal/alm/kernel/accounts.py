"""A fund's cash and statutory accounts. `entries` is the year's liability ledger, less its unit-linked columns."""

from cantonal.alm.kernel.allocation import add_up, book_values, market_values
from cantonal.alm.kernel.basics import prices_at, total
from cantonal.alm.kernel.bonds import (
    bear_defaults,
    block_market_value,
    bond_book_value,
    bond_market_value,
    bond_receipts,
)
from cantonal.alm.kernel.layout import (
    BONDS,
    CASH,
    CLOSING_BOOK,
    CLOSING_MARKET,
    EQUITY,
    LOANS,
    Assets,
    MarketPaths,
    Prices,
    Record,
    Records,
)
from cantonal.alm.kernel.lines import (
    grow_lines,
    impair,
    liquidity_provision,
    market_value,
    net_unrealised_loss,
    of_class,
    pay_income,
    turn_over,
)
from cantonal.arrays import Floats
from cantonal.compiled import step


@step
def settle_opening_flows(entries: Records, linked: Records, balances: Record, accounts: Record) -> None:
    """The fund pays the exits from cash. Unit-linked margins go straight to the shareholder."""
    for e in range(len(entries)):
        entry = entries[e]
        benefits = entry.start_deaths + entry.start_lapses + entry.start_instalments + entry.retirements
        balances.cash += (
            entry.start_premiums - benefits - entry.outstanding_claims - entry.transfers - entry.start_expenses
        )
    for e in range(len(linked)):
        entry = linked[e]
        accounts.unit_linked_start_margin += entry.start_other_loadings - entry.start_expenses - entry.start_floor_cost


@step
def fund_shortfall(held: Floats, bonds: Floats, at: Prices, balances: Record, accounts: Record) -> None:
    """When the assets that can be sold have run out, the shareholder advances the difference until the year end."""
    saleable = add_up(held)
    if saleable < held[BONDS]:
        saleable -= block_market_value(bonds[LOANS], at)
    accounts.advance = max(0.0, -saleable)
    balances.cash += accounts.advance
    held[CASH] += accounts.advance


@step
def age_assets(
    assets: Assets, rules: Record, paths: MarketPaths, s: int, t: int, grown: Floats, accounts: Record
) -> None:
    """A year's coupons, redemptions, amortisation, interest, dividends and rents, less its defaults."""
    balances = assets.balances[0]
    bonds = assets.bonds
    before = paths.prices[s, t]
    after = paths.prices[s, t + 1]
    rate = 1 / before[1] - 1
    index = paths.inflation[s, t + 1]
    accounts.default_losses = bear_defaults(bonds, t, paths.kept[s, t + 1], len(after))
    receipts = bond_receipts(bonds, t, rate, index)
    amortised = bond_book_value(bonds, t + 1, index) - bond_book_value(bonds, t, paths.inflation[s, t])
    grown[CASH] = balances.cash * (1 + rate)
    grown[BONDS] = receipts + bond_market_value(bonds, prices_at(paths, s, t + 1))
    grow_lines(assets.lines, assets.terms, paths.growth[s, t + 1], before, after)
    for kind in range(EQUITY, len(grown)):
        grown[kind] = market_value(assets.lines, of_class(assets.terms, kind))
    income = pay_income(assets.lines, assets.terms, rules.reinvested)
    accounts.investment_income = balances.cash * rate + receipts + amortised + income
    balances.cash = grown[CASH] + receipts + (1 - rules.reinvested) * income


@step
def collect_hedges(payoffs: float, book_values: Floats, t: int, balances: Record, accounts: Record) -> None:
    """The options' payoffs are income, and their premiums are written off against it."""
    accounts.hedge_payoffs = payoffs
    accounts.hedges_book_value = book_values[t + 1]
    accounts.investment_income += payoffs + book_values[t + 1] - book_values[t]
    balances.cash += payoffs


@step
def close_financial_year(
    assets: Assets, rules: Record, equity_growth: float, invested: float, accounts: Record
) -> None:
    """Turnover, provisions and expenses give the financial income. `invested` carries the index of expenses."""
    balances = assets.balances[0]
    accounts.realised_gains = balances.pending_income + turn_over(
        assets.lines, assets.terms, rules.turnover, rules.turnover_gains_only
    )
    balances.pending_income = 0.0
    if rules.impairs:
        volatile = abs(equity_growth - 1) > rules.volatile_move
        threshold = rules.volatile_threshold if volatile else rules.impairment_threshold
        accounts.impairment_charge = impair(assets.lines, threshold, rules.impairs_at_once, rules.reassesses)
    provision = 0.0
    if rules.liquidity_years > 0:
        loss = net_unrealised_loss(assets.lines)
        provision = liquidity_provision(balances.liquidity_provision, loss, rules.liquidity_years)
    accounts.liquidity_charge = provision - balances.liquidity_provision
    balances.liquidity_provision = provision
    accounts.investment_expenses = rules.investment_expense * invested
    charges = accounts.impairment_charge + accounts.liquidity_charge + accounts.investment_expenses
    accounts.financial_income = accounts.investment_income + accounts.realised_gains - charges


@step
def policyholders_part(reserves: float, balances: Record) -> float:
    """The share of the assets that backs technical provisions (A132-13). Income on the rest stays with the insurer."""
    others = balances.own_funds + balances.capitalisation_reserve + balances.liquidity_provision
    return reserves / (reserves + max(others, 0.0)) if reserves > 0 else 0.0


@step
def sum_guarantees(entries: Records) -> tuple[float, float, float]:
    """The base, the guaranteed interest plus loadings, and all loadings less expenses."""
    base = guaranteed = margin = 0.0
    for e in range(len(entries)):
        entry = entries[e]
        base += entry.base
        guaranteed += entry.guaranteed_interest + entry.loadings
        margin += entry.loadings + entry.start_other_loadings + entry.end_other_loadings
        margin -= entry.start_expenses + entry.end_expenses
    return base, guaranteed, margin


@step
def backing_assets(entries: Records, due: Floats) -> float:
    """The book value of the assets that back the contracts over the year: their reserves, with the opening margins."""
    backing = total(due, 0, len(due))
    for e in range(len(entries)):
        backing += entries[e].base + entries[e].start_other_loadings - entries[e].start_expenses
    return backing


@step
def participating_base(entries: Records, participates: Floats) -> float:
    base = 0.0
    for e in range(len(entries)):
        base += participates[e] * entries[e].base
    return base


@step
def charge_expenses(entries: Records, expenses: float) -> None:
    """Charge the fund's own expenses to its lines of business, pro rata to their bases."""
    base, _, _ = sum_guarantees(entries)
    for e in range(len(entries)):
        entries[e].end_expenses += expenses * (entries[e].base / base if base > 0 else 1 / len(entries))


@step
def pay_bonus(entries: Records, participates: Floats, bonus: float) -> None:
    """Share a bonus in cash among the lines of business that participate, pro rata to their bases."""
    base = participating_base(entries, participates)
    for e in range(len(entries)):
        share = participates[e] * (entries[e].base / base if base > 0 else 1 / add_up(participates))
        entries[e].final_benefits += share * bonus
        entries[e].end_discretionary += share * bonus


@step
def book_result(entries: Records, linked: Records, balances: Record, accounts: Record) -> None:
    """Add up the margins, and pay the year-end flows and the result out of cash."""
    credited = accounts.cash_bonus + accounts.reserve_endowment - accounts.reserve_release
    paid = accounts.investment_expenses + accounts.cash_bonus + accounts.advance
    for e in range(len(entries)):
        entry = entries[e]
        margin = entry.loadings + entry.start_other_loadings + entry.end_other_loadings + entry.mortality_result
        accounts.technical_result += margin - entry.start_expenses - entry.end_expenses
        accounts.reserves += entry.reserve
        credited += entry.guaranteed_interest + entry.profit_share + entry.loadings
        paid += entry.end_deaths + entry.end_lapses + entry.end_instalments + entry.social_levies
        paid += entry.end_expenses - entry.end_premiums
    accounts.result = accounts.financial_income + accounts.technical_result - credited + balances.pending_result
    balances.pending_result = 0.0
    balances.cash -= paid + accounts.result
    for e in range(len(linked)):
        entry = linked[e]
        costs = entry.end_expenses + entry.end_floor_cost
        accounts.unit_linked_end_margin += entry.loadings + entry.end_other_loadings - costs


@step
def draw_balance_sheet(assets: Assets, paths: MarketPaths, s: int, t: int, holdings: Floats, accounts: Record) -> None:
    """The balance sheet at date t."""
    balances = assets.balances[0]
    index = paths.inflation[s, t]
    market_values(assets, prices_at(paths, s, t), holdings[CLOSING_MARKET])
    book_values(assets, t, index, holdings[CLOSING_BOOK])
    accounts.profit_sharing_reserve = total(assets.due, 0, len(assets.due))
    accounts.capitalisation_reserve = balances.capitalisation_reserve
    accounts.liquidity_provision = balances.liquidity_provision
    accounts.own_funds = balances.own_funds


@step
def wind_up(
    entries: Records, participates: Floats, rules: Record, balances: Record, holdings: Floats, accounts: Record
) -> None:
    """At the horizon policyholders also receive the profit-sharing reserve and their share of unrealised gains."""
    market = add_up(holdings[CLOSING_MARKET])
    bonus = 0.0
    if rules.shares_profits:
        part = policyholders_part(accounts.reserves + accounts.profit_sharing_reserve, balances)
        gains = max(0.0, market - add_up(holdings[CLOSING_BOOK]))
        bonus = accounts.profit_sharing_reserve + rules.final_gains_share * part * gains
        pay_bonus(entries, participates, bonus)
    accounts.residual = market - accounts.reserves - bonus
