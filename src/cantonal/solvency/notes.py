"""What the reader of an assessment must be told: the defaults it used, and the rules that are not confirmed."""

from collections.abc import Iterator
from typing import Any

from cantonal.alm.asset_classes import (
    BOND_FUNDS,
    shocked_by,
)
from cantonal.messages import Kind, Message, euros, number
from cantonal.solvency.assessment import DEFAULT_UNIT_LINKED_RATING, Assessment
from cantonal.solvency.note_texts import TEXTS


def _note(key: str, **values: Any) -> Message:
    return Message(*TEXTS[key].pair, TEXTS[key].kind, **values)


def _percent(share: float) -> Message:
    return number(share, ".2%")


def _market_defaults(assessment: Assessment) -> Iterator[Message]:
    parameters = assessment.parameters
    held = assessment.holdings
    given = parameters.equity.symmetric_adjustment
    used = assessment.details["symmetric_adjustment"]
    if held["kind"].isin(shocked_by("equity")).any() and not assessment.regime.indicative:
        if given is None and parameters.equity.index_over_average is None:
            yield _note("symmetric_adjustment")
        elif given is not None and given != used:
            yield _note("symmetric_limit", given=_percent(given), used=_percent(used))
    units = held["source"] == "unit_linked"
    if (units & held["kind"].isin(BOND_FUNDS)).any() and parameters.unit_linked_bond_rating is None:
        yield _note("units", rating=DEFAULT_UNIT_LINKED_RATING)
    unnamed = ~units & ~held["issuer_given"] & (held["category"] != "sovereign") & ~held["kind"].isin(BOND_FUNDS)
    if unnamed.any():
        yield _note("issuers", count=str(unnamed.sum()), amount=euros(held["market_value"][unnamed].sum()))
    if foreign := sorted(set(held["currency"]) - {"EUR"}):
        yield _note("currencies", currencies=", ".join(foreign))


def _other_defaults(assessment: Assessment) -> Iterator[Message]:
    parameters = assessment.parameters
    portfolio = assessment.valuation.portfolio
    for name, given in parameters.operational:
        if given is None:
            yield _note(name, amount=euros(assessment.volumes[name].sum()))
    if portfolio.item("other_assets") > 0:
        yield _note("receivables", amount=euros(parameters.overdue_receivables))
    if parameters.own_funds.surplus_funds == "none" and (reserve := portfolio.item("profit_sharing_reserve")):
        yield _note("surplus_unused", amount=euros(reserve))
    used = {
        "dividends": parameters.own_funds.foreseeable_dividends is None,
        "share_capital": parameters.own_funds.share_capital is None,
        "recoverable": parameters.tax.recoverable == 0,
        "debt": portfolio.item("subordinated_debt") != 0,
    }
    yield from (_note(name) for name, applies in used.items() if applies)


def _unconfirmed(assessment: Assessment) -> Iterator[Message]:
    regime = assessment.regime
    parameters = assessment.parameters
    if regime.indicative:
        yield _note("trial", regime=regime.name.upper())
        if "illiquidity_premium" in regime.values and parameters.illiquidity_premium is None:
            yield _note("illiquidity_premium", premium=_percent(regime["illiquidity_premium"]))
    else:
        for name in sorted(regime.unconfirmed - {"surplus_funds_flat_share"}):
            yield _note("rule", regime=regime.name, name=name, value=_percent(regime[name]))
    if parameters.own_funds.surplus_funds != "none":
        yield _note("surplus_funds")
    if assessment.with_ring_fencing(True).parts:
        yield _note("ring_fencing")
    yield _note("tax_rate", rate=_percent(parameters.tax.rate))


def notes_on(assessment: Assessment) -> list[Message]:
    """Each default used, rule not confirmed and requirement not covered."""
    found = [note for topic in (_market_defaults, _other_defaults, _unconfirmed) for note in topic(assessment)]
    for name, ratio in (("SCR", assessment.details["solvency_ratio"]), ("MCR", assessment.details["mcr_ratio"])):
        if ratio < 1:
            found.append(_note("uncovered", regime=assessment.regime.name, ratio=_percent(ratio), requirement=name))
    return found


def assessment_notes(assessment: Assessment) -> list[tuple[Kind, tuple[str, str]]]:
    """Each note on the assessment: its kind, and its English and French text."""
    return [(note.kind, note.pair) for note in notes_on(assessment)]
