"""What the reader of an assessment must be told: the defaults it used, and the rules that are not confirmed."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cantonal.alm.asset_classes import BOND_FUNDS
from cantonal.alm.look_through import opaque_funds
from cantonal.glossary import RULES, SHOCKS, fund_name, in_a_sentence
from cantonal.messages import Kind, Message, bracketed, euros, joined, named, number
from cantonal.regulation import french_law
from cantonal.solvency.assessment import DEFAULT_UNIT_LINKED_RATING, REMAINING, WHOLE, Assessment
from cantonal.solvency.controls import floored_charges
from cantonal.solvency.note_texts import TEXTS


def _note(key: str, **values: Any) -> Message:
    return TEXTS[key].filled(**values)


def _percent(share: float) -> Message:
    return number(share, ".2%")


def _shock(shock: str, perimeter: str = WHOLE) -> Message:
    name = in_a_sentence(SHOCKS.get(shock, shock))
    if perimeter == WHOLE:
        return named(shock, name)
    part = ("outside the canton", "hors canton") if perimeter == REMAINING else fund_name(perimeter)
    return named(f"{shock} / {perimeter}", bracketed(name, part))


def _shocks_equity(assessment: Assessment) -> bool:
    return assessment.holdings["shock"].str.startswith("equity").any() and not assessment.regime.indicative


def _lacks_symmetric_adjustment(assessment: Assessment) -> bool:
    equity = assessment.parameters.equity
    return _shocks_equity(assessment) and equity.symmetric_adjustment is None and equity.index_over_average is None


def _market_defaults(assessment: Assessment) -> Iterator[Message]:
    parameters = assessment.parameters
    held = assessment.holdings
    given = parameters.equity.symmetric_adjustment
    used = assessment.details["symmetric_adjustment"]
    if _lacks_symmetric_adjustment(assessment):
        yield _note("symmetric_adjustment")
    elif _shocks_equity(assessment) and given is not None and given != used:
        yield _note("symmetric_limit", given=_percent(given), used=_percent(used))
    units = held["source"] == "unit_linked"
    if (units & held["kind"].isin(BOND_FUNDS)).any() and parameters.unit_linked_bond_rating is None:
        yield _note("units", rating=DEFAULT_UNIT_LINKED_RATING)
    unnamed = ~units & ~held["issuer_given"] & (held["category"] != "sovereign") & ~held["kind"].isin(BOND_FUNDS)
    unnamed &= ~held["in_a_fund"]
    if opaque := opaque_funds(assessment.valuation.portfolio):
        yield _note("opaque_funds", funds=", ".join(opaque))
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
            yield _note(
                "rule", regime=regime.name, name=named(name, RULES.get(name, name)), value=_percent(regime[name])
            )
    if parameters.own_funds.surplus_funds != "none":
        yield _note("surplus_funds")
    if assessment.with_ring_fencing(True).parts:
        yield _note("ring_fencing")
    yield _note("tax_rate", rate=_percent(parameters.tax.rate))


def _methods(assessment: Assessment) -> Iterator[Message]:
    selection = assessment.selection
    if len(selection.groups.table) < len(selection.groups.label):
        yield _note("groups", groups=len(selection.groups.table), scenarios=selection.scenarios)
    gains = [
        Message(
            "{name}, {gain}",
            "{name}, {gain}",
            name=_shock(row.shock, row.perimeter),
            gain=euros(row.gain),
        )
        for row in floored_charges(assessment).itertuples()
    ]
    if gains:
        yield _note("floored", gains=joined(gains, ("; ", " ; ")))


def cautions(assessment: Assessment, checked: pd.DataFrame) -> Iterator[Message]:
    """What must be seen before the ratio is relied on. `checked` is the table of `solvency_controls`."""
    if assessment.flat_surplus_funds_expired:
        share = number(assessment.regime["surplus_funds_flat_share"], ".0%")
        yield _note("flat_surplus_funds", share=share, year=int(french_law("flat_surplus_funds_last_year")))
    if _lacks_symmetric_adjustment(assessment):
        yield _note("no_symmetric_adjustment")
    for row in checked[~checked["passed"] & ~checked["blocking"]].itertuples():
        if row.control.startswith("sign_"):
            shock = row.control.removeprefix("sign_")
            yield _note("sign", shock=_shock(shock), gain=euros(-assessment.losses.computed(shock, "net")))
        elif row.control.startswith("ratio_"):
            yield _note("unusual_ratio", ratio=number(assessment.details["solvency_ratio"], ",.0%"))
        elif row.control == "market_to_book":
            yield _note(row.control, gap=number(row.value, ",.0%"))
        else:
            points = number(100 * row.value, ".1f")
            yield _note(row.control, points=points, scenarios=len(assessment.valuation.scenarios))


def notes_on(assessment: Assessment) -> list[Message]:
    """Each default used, rule not confirmed, simplification, charge floored at 0 and requirement not covered."""
    topics = (_market_defaults, _other_defaults, _unconfirmed, _methods)
    found = [note for topic in topics for note in topic(assessment)]
    for name, ratio in (("SCR", assessment.details["solvency_ratio"]), ("MCR", assessment.details["mcr_ratio"])):
        if ratio < 1:
            found.append(_note("uncovered", regime=assessment.regime.name, ratio=_percent(ratio), requirement=name))
    return found


def assessment_notes(assessment: Assessment) -> list[tuple[Kind, tuple[str, str]]]:
    """Each note on the assessment: its kind, and its English and French text."""
    return [(note.kind, note.pair) for note in notes_on(assessment)]
