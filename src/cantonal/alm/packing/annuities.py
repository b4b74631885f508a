"""Lays out the annuities in payment, and those that retirements will buy."""

from dataclasses import dataclass

import numpy as np

from cantonal.alm.kernel import layout
from cantonal.alm.packing.annuity_tables import SHAPE, annuity_tables
from cantonal.alm.packing.points import Assumptions, Entry, Points, fill, labels, runs
from cantonal.alm.packing.run_off import Payouts
from cantonal.arrays import Floats, Ints

_TERMS = ("product", "technical_rate", "loading", "profit_share", "commission", "target_spread", "apart")


@dataclass(frozen=True, eq=False)
class InPayment:
    """Today's annuities: where each stands, and what multiplies each field of its table."""

    points: Points
    row: Ints
    shape: Ints
    weights: Floats
    reserve_computed: float
    """On the pricing table."""


@dataclass(frozen=True, eq=False)
class PackedAnnuities:
    annuities: layout.Annuities
    state: layout.AnnuityState
    in_payment: InPayment
    row_labels: Ints
    """`Assumptions.apart`, for each row; and likewise for each shape."""
    shape_labels: Ints


def _rows(basis: Assumptions, points: Points) -> tuple[Ints, Points, Floats]:
    """Each annuity's row; then, for each row, a model point that stands for it, and its guarantee."""
    technical = points.floats("technical_rate")
    has_own = points["in_payment"] & (points["guaranteed_rate"] > 0)
    guarantee = np.where(has_own, np.maximum(technical, points["guaranteed_rate"]), technical)
    keys = [guarantee, *(points[name] for name in _TERMS)] if basis.parameters.pooling else [points.rows]
    row, first = labels(*keys)
    order = np.argsort(points["product"][first], kind="stable")
    return np.argsort(order)[row], points.take(first[order]), guarantee[first[order]]


def _groups(basis: Assumptions, products: Ints, entries: list[Entry]) -> layout.Records:
    groups = np.zeros(len(products), layout.GROUP)
    for group, number in zip(groups, products, strict=True):
        product = basis.product(number)
        fill(
            group,
            **product.model_dump(include={"administration", "instalment_loading"}),
            per_policy=product.per_policy * basis.price_index,
            claims_expense=product.claims,
            entry=entries.index((basis.names[number], "annuity")),
            participates=product.participating,
            aims_at_inflation=product.indexation == "target",
            indexed=product.indexation == "guaranteed",
        )
    return groups


def _in_payment(points: Points, row: Ints, shape: Ints, tables: Floats) -> InPayment:
    """The booked reserve stands: its ratio to the computed one is kept, so the difference runs off with it."""
    computed = points["annuity"] * tables[shape, layout.RESERVE_HELD, 0]
    booked = np.divide(points["reserve"], computed, out=np.ones(len(points)), where=computed > 0)
    amount = points["annuity"] * points["annuity_factor"]
    weights = np.column_stack([amount, amount, amount * booked, points["policies"]])
    return InPayment(points, row, shape, weights, float(computed.sum()))


def _opening_schedule(in_payment: InPayment, tables: Floats, rows: int) -> Floats:
    pair, first = labels(in_payment.row, in_payment.shape)
    weights = np.column_stack([np.bincount(pair, each, len(first)) for each in in_payment.weights.T])
    schedule = np.zeros((rows, layout.SCHEDULE_FIELDS, tables.shape[2]))
    order = np.argsort(in_payment.row[first], kind="stable")
    starts, _ = runs(in_payment.row[first][order])
    if len(starts):
        sums = np.add.reduceat(weights[order, :, None] * tables[in_payment.shape[first][order]], starts)
        schedule[in_payment.row[first][order][starts]] = np.tile(sums, (2, 1))[:, : layout.SCHEDULE_FIELDS]
    return schedule


def pack_annuities(
    basis: Assumptions, today: Points, members: Points, payouts: Payouts, entries: list[Entry]
) -> PackedAnnuities:
    """`today` are the annuities in payment. Each retirement among the `payouts` is given its stream."""
    retirements = np.flatnonzero(payouts.records["is_retirement"])
    points = Points(today.columns, np.append(today.rows, members.rows[payouts.member[retirements]]))
    starts = np.append(np.zeros(len(today), dtype=np.int64), payouts.year[retirements])
    present = slice(len(today))
    future = slice(len(today), None)
    shape, first = labels(starts, points["spouse_age"] * (points["reversion"] > 0), *(points[name] for name in SHAPE))
    tables = annuity_tables(basis, points.take(first), starts[first])
    row, rows, guarantee = _rows(basis, points)
    stream, first_bought = labels(row[future], shape[future])
    as_in_memory = np.lexsort((shape[future][first_bought], starts[future][first_bought]))
    first_bought = first_bought[as_in_memory]
    payouts.records["stream"][retirements] = np.argsort(as_in_memory)[stream]
    streams = np.zeros(len(first_bought), layout.STREAM)
    streams["row"] = row[future][first_bought]
    streams["table"] = shape[future][first_bought]
    pays_at_start = points["in_advance"] | (points["frequency"] > 1)
    streams["pays_at_start"] = pays_at_start[future][first_bought]
    streams["price"] = tables[streams["table"], layout.RESERVE_HELD, starts[future][first_bought]]
    payouts.records["annuity_share"][retirements] *= streams["price"][payouts.records["stream"][retirements]] > 0
    group_starts, group_stops = runs(rows["product"])
    annuities = layout.Annuities(
        groups=_groups(basis, rows["product"][group_starts], entries),
        first=group_starts,
        last=group_stops,
        terms=rows.terms(guarantee[None].copy()),
        technical_rate=rows.floats("technical_rate"),
        streams=streams,
        streams_from=np.searchsorted(starts[future][first_bought], np.arange(basis.parameters.horizon + 1)),
        tables=tables,
    )
    annuities.groups["pays_at_start"] = np.isin(rows["product"][group_starts], points["product"][pays_at_start])
    in_payment = _in_payment(today, row[present], shape[present], tables)
    state = layout.AnnuityState(
        reserve=np.bincount(row[present], today["reserve"], len(rows)).astype(float),
        revaluation=np.ones(len(rows)),
        guaranteed_index=np.ones(len(rows)),
        schedule=_opening_schedule(in_payment, tables, len(rows)),
        bought=np.zeros((len(streams), layout.BOUGHT_FIELDS)),
        due=np.zeros(len(rows)),
        held=np.zeros(len(rows)),
    )
    return PackedAnnuities(annuities, state, in_payment, rows["apart"], points["apart"][first])
