"""The start of a year for savings accounts: retirements, deaths, lapses, premiums and switches.

Each step works on a `span` of the points of one group, and books its totals in `entries`, the year's ledger.
"""

from cantonal.alm.kernel.basics import clip, in_year, larger, points_of, smaller
from cantonal.alm.kernel.layout import (
    Contracts,
    ContractStates,
    Record,
    Records,
    SavingsState,
    SavingsTables,
    Span,
    Year,
)
from cantonal.compiled import step


@step
def lapse_rate(rate: float, factor: float, largest_cut: float) -> float:
    """A rate kept within [0, 1], then multiplied by a stress `factor` that may take off `largest_cut` at most."""
    rate = clip(rate, 0.0, 1.0)
    return smaller(1.0, larger(factor * rate, rate - largest_cut))


@step
def moneyness(account: float, base: float) -> float:
    """Without a base it is vast, yet finite: a threshold of infinity still means never."""
    return account / larger(base, 1e-100)


@step
def book_benefit(entry: Record, group: Record, expenses: float, deaths: float, lapses: float, fees: float) -> None:
    entry.deaths += deaths
    entry.lapses += lapses - fees
    entry.other_loadings += fees
    entry.start_expenses += group.claims_expense * expenses * (deaths + lapses - fees)


@step
def apply_decrements(
    savings: SavingsTables, state: SavingsState, group: Record, span: Span, year: Year, rules: Record, entries: Records
) -> None:
    """Deaths (décès), then total and partial surrenders (rachats). Partial ones leave the policy in force."""
    t = year.t
    expenses = year.expenses
    deflator = year.opening_deflator
    largest_cut = rules.largest_lapse_cut
    death = savings.death[t]
    lapse = in_year(savings.lapse, t)
    partial = in_year(savings.partial_lapse, t)
    fee = in_year(savings.exit_fee, t)
    weight, plain = (
        deflator * (1 + group.claims_expense * expenses),
        group.plain,
    )  # the compiler makes a loop for each case
    euro_deaths = euro_lapses = euro_fees = linked_deaths = linked_lapses = linked_fees = discretionary = 0.0
    for p in points_of(span):
        q = death[p]
        rate = lapse[p] + state.dynamic_lapse[p]
        if plain:
            in_force = kept = (1 - q) * (1 - clip(rate, 0.0, 1.0))
        else:
            in_force = (1 - q) * (1 - lapse_rate(rate, savings.lapse_factor[p], largest_cut))
            kept = in_force * (1 - lapse_rate(partial[p], savings.lapse_factor[p], largest_cut))
        surrendered = 1 - q - kept
        withheld = 0.0 if plain else surrendered * fee[p]
        paid = q + surrendered - withheld
        euro = state.reserve[p]
        linked = state.unit_linked[p]
        extra = state.discretionary[p]
        euro_deaths += euro * q
        euro_lapses += euro * surrendered
        euro_fees += euro * withheld
        linked_deaths += linked * q
        linked_lapses += linked * surrendered
        linked_fees += linked * withheld
        discretionary += extra * paid
        state.reserve[p] = euro * kept
        state.unit_linked[p] = linked * kept
        state.discretionary[p] = extra * kept
        state.policies[p] *= in_force
        state.value[p] += weight * (euro + linked) * paid
    book_benefit(entries[group.entry], group, expenses, euro_deaths, euro_lapses, euro_fees)
    book_benefit(entries[group.unit_linked_entry], group, expenses, linked_deaths, linked_lapses, linked_fees)
    entries[group.entry].start_discretionary += discretionary


@step
def mass_lapse(
    savings: SavingsTables, state: SavingsState, group: Record, span: Span, year: Year, entries: Records
) -> None:
    """A mass lapse on the valuation date (rachat massif, Art. 142(6))."""
    expenses = year.expenses
    euro = euro_fees = linked = linked_fees = 0.0
    for p in points_of(span):
        share = savings.mass_lapse[p]
        fee = savings.exit_fee[0, p]
        euro += share * state.reserve[p]
        euro_fees += share * state.reserve[p] * fee
        linked += share * state.unit_linked[p]
        linked_fees += share * state.unit_linked[p] * fee
        state.value[p] += (
            (1 + group.claims_expense * expenses) * share * (1 - fee) * (state.reserve[p] + state.unit_linked[p])
        )
        state.reserve[p] *= 1 - share
        state.unit_linked[p] *= 1 - share
        state.policies[p] *= 1 - share
        state.benefit_base[p] *= 1 - share
    book_benefit(entries[group.entry], group, expenses, 0.0, euro, euro_fees)
    book_benefit(entries[group.unit_linked_entry], group, expenses, 0.0, linked, linked_fees)


@step
def book_premium(entry: Record, group: Record, expenses: float, premiums: float) -> None:
    entry.premiums += premiums
    entry.other_loadings += group.premium_loading * premiums
    entry.start_expenses += group.acquisition * expenses * premiums


@step
def pay_premiums(
    savings: SavingsTables, state: SavingsState, group: Record, span: Span, year: Year, entries: Records
) -> None:
    """Those who stay pay (versements). The premium net of its loading is split between the euro fund and units."""
    t = year.t
    expenses = year.expenses
    deflator = year.opening_deflator
    premium = in_year(savings.premium, t)
    euro_share = in_year(savings.euro_share, t)
    net = 1 - group.premium_loading
    weight = deflator * (group.acquisition * expenses - 1)
    euro = linked = 0.0
    for p in points_of(span):
        paid = state.policies[p] * premium[p]
        in_euro = paid * euro_share[p]
        euro += in_euro
        linked += paid - in_euro
        state.reserve[p] += net * in_euro
        state.unit_linked[p] += net * (paid - in_euro)
        state.benefit_base[p] += net * paid
        state.value[p] += weight * paid
    book_premium(entries[group.entry], group, expenses, euro)
    book_premium(entries[group.unit_linked_entry], group, expenses, linked)


@step
def glide(savings: SavingsTables, state: SavingsState, group: Record, span: Span, year: Year, entries: Records) -> None:
    """Switch (arbitrage) to the glide path's euro share. A group that only `secures` never leaves the euro fund."""
    t = year.t
    euro_share = in_year(savings.euro_share, t)
    keep = 1.0 if group.secures else 0.0
    moved = discretionary = 0.0
    for p in points_of(span):
        euro = state.reserve[p]
        linked = state.unit_linked[p]
        out = euro - larger(euro_share[p] * (euro + linked), keep * euro)
        carried = state.discretionary[p] * larger(out, 0.0) / larger(euro, 1e-300)
        moved += out
        discretionary += carried
        state.reserve[p] = euro - out
        state.unit_linked[p] = linked + out
        state.discretionary[p] -= carried
    entries[group.entry].transfers += moved
    entries[group.entry].start_discretionary += discretionary
    entries[group.unit_linked_entry].transfers -= moved


@step
def retire(
    contracts: Contracts, states: ContractStates, group: Record, span: Span, year: Year, rules: Record, entries: Records
) -> None:
    """Retirement (liquidation): part of the account is paid as capital, with its floor; the rest buys an annuity."""
    savings, floors, annuities, _ = contracts
    state, pensions = states
    t = year.t
    euro_entry = entries[group.entry]
    linked_entry = entries[group.unit_linked_entry]
    claims = group.claims_expense * year.expenses
    for p in range(span.lo, span.hi):
        euro = state.reserve[p]
        linked = state.unit_linked[p]
        extra = state.discretionary[p]
        account = euro + linked
        share = savings.annuity_share[p]
        a = savings.annuity[p]
        if group.guarantees and floors.annuitise_above[p] >= 0 and share < 1:
            best = 1.0 if moneyness(account, state.benefit_base[p]) >= floors.annuitise_above[p] else 0.0
            share += rules.rationality * (best - share)
        price = annuities.reserve[t, a] if a >= 0 else 0.0
        if price <= 0 or share * account < group.small_annuity * state.policies[p] * price:
            share = 0.0
        if share > 0:
            pensions.reserve[a] = share * account
            pensions.amount[a] = share * account / price
            pensions.guaranteed_amount[a] = share * (account - extra) / price
            pensions.policies[a] = share * state.policies[p]
            euro_entry.transfers += share * euro
            linked_entry.transfers += share * linked
            entries[group.annuity_entry].transfers -= share * account
        top_up = (1 - share) * floors.at_retirement[p] * larger(state.benefit_base[p] - account, 0.0)
        euro_entry.retirements += (1 - share) * euro
        euro_entry.start_discretionary += (1 - share) * extra
        euro_entry.start_expenses += claims * (1 - share) * euro
        linked_entry.retirements += (1 - share) * linked + top_up
        linked_entry.floor_cost += top_up
        linked_entry.start_expenses += claims * (1 - share) * linked
        state.value[p] += year.opening_deflator * ((1 + claims) * (1 - share) * account + top_up)
