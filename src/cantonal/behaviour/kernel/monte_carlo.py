"""One policy along every path, month by month. Its flows are discounted and weighted by survival as they come."""

from typing import NamedTuple

from cantonal.arrays import Bools, Floats, Ints
from cantonal.compiled import loop, small_step, step

_MONTHS = 12
_TINY = 1e-200


class PolicyTerms(NamedTuple):
    """Those of the contract and of the behaviour. An array has a value a month."""

    risky_share: Floats
    after_account_fee: Floats
    """The share of the account that a month's fee leaves."""
    exit_fee: Floats
    lapses: Floats
    premiums: Floats
    base_fee: float
    """For a month."""
    roll_up: float
    ratchet: bool
    death_floor: bool
    withdrawals: float
    withdrawals_are_free: bool


class MonthlyMarkets(NamedTuple):
    """`[month, path]` or `[date, path]`. Where rates are known, the first two have one column for all paths."""

    deflator: Floats
    cash_growth: Floats
    risky_growth: Floats
    regime: Ints


class Choices(NamedTuple):
    """An optimal policy. The bands of date k run from `first_band[k]` to `first_band[k + 1]`."""

    first_band: Ints
    regime: Ints
    low: Floats
    high: Floats
    free_shares: Floats
    """`[anniversary, node, regime]`; empty if the policy makes no free withdrawal."""
    grid_step: float


class Holdings(NamedTuple):
    """By path, for a saver who is alive. Amounts are those of one policy in force."""

    in_force: Floats
    account: Floats
    base: Floats
    invested: Floats
    """Net premiums not yet withdrawn, on which no tax is due."""
    exhausted: Bools
    """Whether fees have emptied the account."""


class MonthlyFlows(NamedTuple):
    """`[month, path]`; or one row, which each month overwrites."""

    weight: Floats
    """The deflator at the month's end, times the share of policies in force during the month."""
    account: Floats
    """At the month's end, before any flow."""
    top_up: Floats
    """What the death floor adds to it."""
    invested: Floats
    surrendering: Floats
    """The share of the policies in force that are surrendered."""
    surrender: Floats
    """What each of them is paid."""
    withdrawn: Floats
    """What each of the others is paid."""
    market_gain: Floats
    """The account's discounted gain beyond cash."""


class PresentValues(NamedTuple):
    """`[life, path]`, of all the months before retirement."""

    total: Floats
    death_floor: Floats
    market_gain: Floats


@small_step
def base_after_withdrawal(base: float, account: float, amount: float, free: float) -> float:
    """With F the part of W that is free: (G - F) (1 - (W - F) / (A - F)). An emptied account leaves no base."""
    free = min(free, amount)
    kept = (account - amount) / (account - free) if account > amount else 0.0
    return max((base - free) * kept, _TINY)  # not quite 0, so that moneyness stays defined


@step
def _grow(
    terms: PolicyTerms, markets: MonthlyMarkets, held: Holdings, flows: MonthlyFlows, month: int, row: int
) -> None:
    share = terms.risky_share[month]
    after_fee = terms.after_account_fee[month]
    last_column = markets.deflator.shape[1] - 1
    for path in range(len(held.account)):
        column = min(path, last_column)
        growth = share * markets.risky_growth[month, path] + (1 - share) * markets.cash_growth[month, column]
        deflator = markets.deflator[month + 1, column]
        in_force = held.in_force[path]
        opening = held.account[path]
        net = growth * after_fee
        fee = terms.base_fee * (1 + net) / 2  # a fee taken during the month misses half its growth
        account = max(opening * net - fee * held.base[path], 0.0)
        held.account[path] = account
        flows.weight[row, path] = deflator * in_force
        flows.market_gain[row, path] = in_force * opening * (deflator * growth - markets.deflator[month, column])


@step
def _before_choices(terms: PolicyTerms, held: Holdings, flows: MonthlyFlows, row: int) -> None:
    for path in range(len(held.account)):
        flows.account[row, path] = held.account[path]
        flows.top_up[row, path] = max(held.base[path] - held.account[path], 0.0) if terms.death_floor else 0.0
    for path in range(len(held.account)):
        flows.invested[row, path] = held.invested[path]
        flows.withdrawn[row, path] = 0.0
        held.exhausted[path] |= (held.account[path] <= 0) & (held.in_force[path] > 0)


@step
def _anniversary(
    terms: PolicyTerms,
    choices: Choices,
    regime: Ints,
    held: Holdings,
    flows: MonthlyFlows,
    free: Floats,
    year: int,
    row: int,
) -> None:
    """The base steps up, and the policy makes its free withdrawal. `free` gets what is left of the free amount."""
    last_node = choices.free_shares.shape[1] - 1
    for path in range(len(held.account)):
        account = held.account[path]
        base = held.base[path]
        taken = 0.0
        if year < len(choices.free_shares):
            node = max(min(round(min(account / base / choices.grid_step, last_node)), last_node), 0)
            taken = choices.free_shares[year, node, 1 if regime[path] else 0] * min(terms.roll_up * base, account)
            held.invested[path] -= held.invested[path] * taken / max(account, _TINY)
        held.account[path] = account - taken
        held.base[path] = max(base * (1 + terms.roll_up), account if terms.ratchet else 0.0) - taken
        flows.withdrawn[row, path] = taken
        free[path] = terms.roll_up * base - taken if terms.withdrawals_are_free else 0.0


@step
def _surrender(
    terms: PolicyTerms, choices: Choices, regime: Ints, held: Holdings, flows: MonthlyFlows, month: int, row: int
) -> None:
    lapses = terms.lapses[month]
    after_fee = 1 - terms.exit_fee[month]
    for path in range(len(held.account)):
        flows.surrendering[row, path] = lapses
        flows.surrender[row, path] = flows.withdrawn[row, path] + held.account[path] * after_fee
    for band in range(choices.first_band[month + 1], choices.first_band[month + 2]):
        its_regime = choices.regime[band]
        low = choices.low[band]
        high = choices.high[band]
        for path in range(len(held.account)):
            moneyness = held.account[path] / held.base[path]
            leaves = (regime[path] == its_regime) & (moneyness >= low) & (moneyness < high)
            flows.surrendering[row, path] = 1.0 if leaves else flows.surrendering[row, path]


@step
def _withdraw(terms: PolicyTerms, held: Holdings, flows: MonthlyFlows, free: Floats, row: int) -> None:
    for path in range(len(held.account)):
        amount = terms.withdrawals * held.account[path]
        held.base[path] = base_after_withdrawal(held.base[path], held.account[path], amount, free[path])
        held.account[path] -= amount
        held.invested[path] *= 1 - terms.withdrawals
        flows.withdrawn[row, path] += amount


@step
def _carry_forward(terms: PolicyTerms, held: Holdings, flows: MonthlyFlows, month: int, row: int) -> None:
    for path in range(len(held.account)):
        closed = (terms.base_fee > 0) & (held.account[path] <= 0)
        staying = 0.0 if closed else 1 - flows.surrendering[row, path]
        held.in_force[path] *= staying
    premium = terms.premiums[month]
    if premium > 0:
        for path in range(len(held.account)):
            held.account[path] += premium
            held.base[path] += premium
            held.invested[path] += premium


@step
def _add_up(flows: MonthlyFlows, premium: float, alive: Floats, values: PresentValues, month: int, row: int) -> None:
    lives, paths = values.total.shape
    for life in range(lives):
        before = alive[month, life]
        after = alive[month + 1, life]
        deaths = before - after
        for path in range(paths):
            leaving = flows.surrendering[row, path]
            to_living = leaving * flows.surrender[row, path] + (1 - leaving) * (flows.withdrawn[row, path] - premium)
            on_death = flows.account[row, path] + flows.top_up[row, path]
            values.total[life, path] += flows.weight[row, path] * (deaths * on_death + after * to_living)
        for path in range(paths):
            values.death_floor[life, path] += flows.weight[row, path] * deaths * flows.top_up[row, path]
            values.market_gain[life, path] += before * flows.market_gain[row, path]


@loop
def run_months(
    terms: PolicyTerms,
    markets: MonthlyMarkets,
    choices: Choices,
    alive: Floats,
    held: Holdings,
    flows: MonthlyFlows,
    values: PresentValues,
    work: Floats,
) -> None:
    """Each month: growth and fees, the anniversary, exits, closure if the account is empty, and the premium.

    `held` goes from today to retirement. `alive` is `[date, life]`, and `work` has a cell a path.
    """
    months = len(terms.risky_share)
    for month in range(months):
        row = month % len(flows.weight)
        regime = markets.regime[month + 1]
        is_anniversary = (month + 1) % _MONTHS == 0
        _grow(terms, markets, held, flows, month, row)
        _before_choices(terms, held, flows, row)
        if is_anniversary:
            _anniversary(terms, choices, regime, held, flows, work, month // _MONTHS, row)
        _surrender(terms, choices, regime, held, flows, month, row)
        if is_anniversary and terms.withdrawals > 0 and month < months - 1:
            _withdraw(terms, held, flows, work, row)
        _carry_forward(terms, held, flows, month, row)
        _add_up(flows, terms.premiums[month], alive, values, month, row)
