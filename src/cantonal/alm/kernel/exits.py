"""The start of a year for savings accounts: retirements, deaths, lapses, premiums and switches.

Each step works on the points `lo` to `hi` of one group, and books its totals in `entries`, the year's ledger.
`expenses` is the year's index of expense rates.
"""

from cantonal.alm.kernel.basics import clip, in_year, larger, points, smaller
from cantonal.alm.kernel.layout import Annuities, AnnuityState, Floors, Record, Records, Savings, SavingsState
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
    entry.start_expenses += group.claims * expenses * (deaths + lapses - fees)


@step
def leave(
    savings: Savings,
    state: SavingsState,
    group: Record,
    lo: int,
    hi: int,
    t: int,
    largest_cut: float,
    deflator: float,
    expenses: float,
    entries: Records,
) -> None:
    """Deaths, then total and partial surrenders among the survivors. Partial ones leave the policy in force."""
    death, lapse = savings.death[t], in_year(savings.lapse, t)
    partial, fee = in_year(savings.partial_lapse, t), in_year(savings.exit_fee, t)
    weight, plain = deflator * (1 + group.claims * expenses), group.plain  # the compiler makes a loop for each case
    euro_deaths = euro_lapses = euro_fees = linked_deaths = linked_lapses = linked_fees = discretionary = 0.0
    for p in points(lo, hi):
        q, rate = death[p], lapse[p] + state.dynamic_lapse[p]
        if plain:
            in_force = kept = (1 - q) * (1 - clip(rate, 0.0, 1.0))
        else:
            in_force = (1 - q) * (1 - lapse_rate(rate, savings.lapse_factor[p], largest_cut))
            kept = in_force * (1 - lapse_rate(partial[p], savings.lapse_factor[p], largest_cut))
        surrendered = 1 - q - kept
        withheld = 0.0 if plain else surrendered * fee[p]
        paid = q + surrendered - withheld
        euro, linked, extra = state.reserve[p], state.unit_linked[p], state.discretionary[p]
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
def leave_at_once(
    savings: Savings, state: SavingsState, group: Record, lo: int, hi: int, expenses: float, entries: Records
) -> None:
    """A mass lapse on the valuation date."""
    euro = euro_fees = linked = linked_fees = 0.0
    for p in points(lo, hi):
        share, fee = savings.mass_lapse[p], savings.exit_fee[0, p]
        euro += share * state.reserve[p]
        euro_fees += share * state.reserve[p] * fee
        linked += share * state.unit_linked[p]
        linked_fees += share * state.unit_linked[p] * fee
        state.value[p] += (1 + group.claims * expenses) * share * (1 - fee) * (state.reserve[p] + state.unit_linked[p])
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
    savings: Savings,
    state: SavingsState,
    group: Record,
    lo: int,
    hi: int,
    t: int,
    deflator: float,
    expenses: float,
    entries: Records,
) -> None:
    """Those who stay pay; the premium net of its loading is split between the euro fund and unit-linked."""
    premium, euro_share = in_year(savings.premium, t), in_year(savings.euro_share, t)
    net, weight = 1 - group.premium_loading, deflator * (group.acquisition * expenses - 1)
    euro = linked = 0.0
    for p in points(lo, hi):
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
def glide(savings: Savings, state: SavingsState, group: Record, lo: int, hi: int, t: int, entries: Records) -> None:
    """Switch to the glide path's euro share. A group that only `secures` never moves money out of the euro fund."""
    euro_share, keep = in_year(savings.euro_share, t), 1.0 if group.secures else 0.0
    moved = discretionary = 0.0
    for p in points(lo, hi):
        euro, linked = state.reserve[p], state.unit_linked[p]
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
    savings: Savings,
    floors: Floors,
    state: SavingsState,
    annuities: Annuities,
    pensions: AnnuityState,
    group: Record,
    lo: int,
    hi: int,
    t: int,
    rationality: float,
    deflator: float,
    expenses: float,
    entries: Records,
) -> None:
    """Pay part of the account as capital, topped up to its floor, and buy an annuity with the rest."""
    euro_entry, linked_entry, claims = entries[group.entry], entries[group.unit_linked_entry], group.claims * expenses
    for p in range(lo, hi):
        euro, linked, extra = state.reserve[p], state.unit_linked[p], state.discretionary[p]
        account, share, a = euro + linked, savings.annuity_share[p], savings.annuity[p]
        if group.guarantees and floors.annuitise_above[p] >= 0 and share < 1:
            best = 1.0 if moneyness(account, state.benefit_base[p]) >= floors.annuitise_above[p] else 0.0
            share += rationality * (best - share)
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
        state.value[p] += deflator * ((1 + claims) * (1 - share) * account + top_up)
