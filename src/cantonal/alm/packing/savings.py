"""Lays out the rows of accounts, and their yearly tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cantonal.alm.brought_forward import carried
from cantonal.alm.kernel import layout
from cantonal.alm.packing import flexing
from cantonal.alm.packing.lapses import LapseRates, by_seniority
from cantonal.alm.packing.paths import unit_mix
from cantonal.alm.packing.points import NEVER, Assumptions, Entry, Points, fill, runs
from cantonal.alm.packing.pools import EURO_PREMIUMS, EUROS, UNIT_PREMIUMS, UNITS, WHOLE, Pools
from cantonal.alm.packing.run_off import MemberRunOff, Payouts
from cantonal.arrays import Floats, Ints


def _shortened(table: Floats) -> Floats:
    """Without the last years, in which it no longer changes."""
    changes = np.flatnonzero((table[1:] != table[:-1]).any(axis=1))
    return np.ascontiguousarray(table[: changes[-1] + 2 if len(changes) else 1])


@dataclass(frozen=True, eq=False)
class _Spans:
    """The rows of each group, then those of each set of accounts that are alike: see `layout.SavingsTables`."""

    first: Ints
    stop: Ints
    first_of_group: Ints
    """The spans that hold a group's accounts run from this one to `last_of_group`."""
    last_of_group: Ints
    standing_for: Ints
    """Each row; then, for the total of each set, its first."""

    @classmethod
    def of(cls, pools: Pools, first: Ints, stop: Ints) -> "_Spans":
        """`first` and `stop` are the accounts of each group."""
        starts, stops = runs(pools.alike)
        is_set = pools.alike[starts] > 0
        starts, stops = starts[is_set], stops[is_set]
        first_set, last_set = np.searchsorted(starts, (first, stop))
        is_alike = first_set < last_set
        rows, groups = len(pools.alike), np.arange(len(first))
        return cls(
            np.append(np.where(is_alike, rows + first_set, first), starts),
            np.append(np.where(is_alike, rows + last_set, stop), stops),
            np.where(is_alike, len(groups) + first_set, groups),
            np.where(is_alike, len(groups) + last_set, groups + 1),
            np.append(np.arange(rows), starts),
        )


def _in_force(end: Ints, first: Ints, stop: Ints, horizon: int) -> Ints:
    """`[year + 1, span]`: the position after the last row that is still in force."""
    counts = [np.searchsorted(-end[lo:hi], -np.arange(-1, horizon)) for lo, hi in zip(first, stop, strict=True)]
    return np.ascontiguousarray(np.array(counts, dtype=np.int64).reshape(len(first), horizon + 1).T + first)


def _guarantees(rows: Points, horizon: int) -> Floats:
    """A guarantee that ends falls to 0, pro rata within its last year."""
    lasting = np.clip(np.nan_to_num(rows["guarantee_end"], nan=NEVER) - np.arange(horizon)[:, None], 0, 1)
    rate = rows.floats("guaranteed_rate")
    return _shortened(np.where(rate > 0, rate * lasting, rate))


def _euro_shares(basis: Assumptions, rows: Points) -> Floats:
    """Of premiums; and of the whole account, on a glide path."""
    shares = np.zeros((basis.parameters.horizon, len(rows))) + rows.floats("premium_euro_share")
    years_left = (rows["retirement_age"] - rows["age"]) - np.arange(len(shares))[:, None]
    for number, path in enumerate(basis.parameters.glide.paths.values()):
        on_path = rows["glides"] & (rows["glide_path"] == number)
        shares[:, on_path] = path.low_risk_share(years_left[:, on_path])
    return shares


def _premium_multiples(product: Any, horizon: int, elapsed: int) -> Floats:
    """By year, for a scheduled premium of 1: with transfers in, and after those who stop paying."""
    transfers = by_seniority((*product.transfers_in, 0.0), np.array([elapsed]), horizon)
    return (1 + transfers) * (1 - product.premium_lapse) ** np.arange(1, horizon + 1)[:, None]


def _opening_state(pools: Pools, totals: int) -> layout.SavingsState:
    rows = pools.rows
    amount = pools.add_up(pools.amount)

    def held(part: int, whole: Floats) -> Floats:
        return np.where(pools.part == WHOLE, whole, amount * (pools.part == part))

    premiums = np.where(rows["flexed"], 1.0, rows["policies"] * rows["premium"])
    return layout.SavingsState(
        reserve=np.append(held(EUROS, rows.floats("reserve")), np.zeros(totals)),
        discretionary=np.zeros(len(rows) + totals),
        unit_linked=np.append(held(UNITS, rows.floats("unit_linked")), np.zeros(totals)),
        policies=pools.add_up(pools.policies),
        euro_payers=held(EURO_PREMIUMS, premiums),
        unit_payers=held(UNIT_PREMIUMS, premiums * rows["pays_into_units"]),
        dynamic_lapse=np.zeros(len(rows) + totals),
        unit_lapse=np.zeros(len(rows)),
        benefit_base=rows.floats("benefit_base") * (pools.part == WHOLE),
    )


def _yearly_tables(basis: Assumptions, pools: Pools) -> dict[str, Floats]:
    rows = pools.rows
    horizon = basis.parameters.horizon
    elapsed = int(carried(basis.portfolio, "years_elapsed"))
    lapse, partial, fee, premium = np.zeros((4, horizon, len(rows)))
    for lo, hi in zip(*runs(rows["product"]), strict=True):
        number = rows["product"][lo]
        lapse[:, lo:hi], partial[:, lo:hi], fee[:, lo:hi] = LapseRates(basis, number).tables(
            rows.take(slice(lo, hi)), horizon
        )
        premium[:, lo:hi] = _premium_multiples(basis.product(number), horizon, elapsed)
    staged = rows["capital_years"] > 1
    premium[:, staged] *= np.arange(horizon)[:, None] < rows["term"][staged]
    euro_share = np.where(pools.part == WHOLE, _euro_shares(basis, rows), pools.has_euros)
    tables = {
        "lapse": lapse,
        "partial_lapse": partial,
        "exit_fee": fee,
        "premium": premium,
        "euro_share": euro_share,
    }
    for p in np.flatnonzero(rows["flexed"]):
        _follow_cash_flows(basis, tables, int(p), rows.take(slice(p, p + 1)))
    return {name: _shortened(table) for name, table in tables.items()}


def pack_savings(
    basis: Assumptions, pools: Pools, run_off: MemberRunOff, payouts: Payouts, entries: list[Entry]
) -> tuple[layout.SavingsTables, layout.SavingsState]:
    rows = pools.rows
    horizon = basis.parameters.horizon
    first, stop = runs(pools.group)
    payouts.records["group"] = np.repeat(np.arange(len(first)), stop - first)[payouts.records["row"]]
    spans = _Spans.of(pools, first, stop)
    credited = rows.take(spans.standing_for)
    state = _opening_state(pools, len(credited) - len(rows))
    savings = layout.SavingsTables(
        groups=np.zeros(len(first), layout.GROUP),
        first=spans.first,
        last=_in_force(pools.end[spans.standing_for], spans.first, spans.stop, horizon),
        terms=credited.terms(_guarantees(credited, horizon)),
        unit_charge=credited.floats("unit_charge"),
        unit_commission=credited.floats("unit_linked_commission"),
        death=run_off.row_death(pools.amount),
        policy_death=run_off.row_death(pools.policies),
        lapse_factor=rows.floats("lapse_factor"),
        mass_lapse=rows.floats("mass_lapse"),
        last_rate=credited.floats("last_rate"),
        payouts=payouts.records,
        payouts_from=np.searchsorted(payouts.year, np.arange(horizon + 1)),
        **_yearly_tables(basis, pools),
    )
    fill(savings.groups, first_span=spans.first_of_group, last_span=spans.last_of_group)
    for group, lo, hi in zip(savings.groups, first, stop, strict=True):
        _describe_group(group, basis, rows.take(slice(lo, lo + 1)), entries)
        here = slice(lo, hi)
        moves_rates = savings.partial_lapse[:, here].any() or (savings.lapse_factor[here] != 1).any()
        pays_into_units = state.unit_payers[here].any() and (savings.euro_share[:, here] < 1).any()
        fill(
            group,
            pays_into_units=pays_into_units,
            alike=pools.alike[lo] > 0,
            is_pooled=pools.part[lo] != WHOLE,
            has_euros=pools.has_euros[lo],
            has_units=state.unit_linked[here].any() or pays_into_units or group["glides"],
            has_last_rate=not np.isnan(savings.last_rate[here]).all(),
            has_policies=state.policies[here].any(),
            premiums=state.euro_payers[here].any() or pays_into_units,
            plain=not (
                moves_rates or savings.exit_fee[:, here].any() or group["partial_sensitivity"] or group["guarantees"]
            ),
        )
    return savings, state


def _describe_group(group: layout.Record, basis: Assumptions, point: Points, entries: list[Entry]) -> None:
    parameters = basis.parameters
    name = basis.names[point["product"][0]]
    product = basis.products[name]
    equity, buildings, bonds = unit_mix(parameters, product, point["glides"][0])
    on_given_dates = point["flexed"][0]
    fill(
        group,
        **product.model_dump(include={"administration", "acquisition", "premium_loading", "expected_spread"}),
        **product.lapse_law().model_dump(),
        claims_expense=product.claims,
        levy=product.social_levy,
        small_annuity=12 * product.small_annuity,
        at_start=1.0 if parameters.exit_timing == "start" or on_given_dates else 0.5,
        partial_sensitivity=product.dynamic_partial_lapses and not on_given_dates,
        per_policy=product.per_policy * basis.price_index,
        unit_equity=equity,
        unit_property=buildings,
        unit_bonds=bonds,
        entry=entries.index((name, "euro")),
        unit_linked_entry=entries.index((name, "unit_linked")),
        annuity_entry=entries.index((name, "annuity")) if point["retires"][0] else -1,
        participates=product.participating,
        glides=point["glides"][0],
        secures=parameters.glide.switching == "secure",
        guarantees=point["guarantees"][0],
    )


def pack_floors(basis: Assumptions, rows: Points) -> layout.Floors:
    def thresholds(name: str, shape: tuple[int, ...], absent: float) -> Floats:
        given = getattr(basis.behaviour, name, None)
        if given is None:
            return np.full(shape, absent)
        return np.ascontiguousarray(np.where(np.isnan(given), absent, given)[..., rows.rows], dtype=float)

    def fees(key: str) -> Floats:
        return np.array([getattr(product, key, 0.0) for product in basis.products.values()])[rows["product"]]

    return layout.Floors(
        on_death=rows.floats("death_floor"),
        at_retirement=rows.floats("accumulation_floor"),
        roll_up=rows.floats("roll_up"),
        ratchet=rows.floats("ratchet"),
        fee=fees("death_floor_fee") * rows["death_floor"] + fees("accumulation_floor_fee") * rows["accumulation_floor"],
        surrender_above=thresholds("surrender_above", (1, len(rows)), -1.0),
        surrender_below=thresholds("surrender_below", (1, len(rows)), np.inf),
        annuitise_above=thresholds("annuitise_above", (len(rows),), -1.0),
    )


def _follow_cash_flows(basis: Assumptions, tables: dict[str, Floats], p: int, point: Points) -> None:
    """Replace the assumptions of the row `p` by its given flows."""
    horizon = basis.parameters.horizon
    given = flexing.given_flows(basis, point)
    plan = flexing.schedule(given.name, point["reserve"][0], given.rate, given.outgo, given.income)
    tables["lapse"][:, p] = 0.0
    tables["euro_share"][:, p] = 1.0
    tables["partial_lapse"][:, p] = plan.withdrawals[:horizon]
    tables["premium"][:, p] = given.premiums[:horizon]
