"""What the reader of an assessment must be told: the defaults it used, and the rules that are not confirmed.

The words are in `notes.csv`.
"""

import csv
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from cantonal.solvency.assessment import DEFAULT_UNIT_LINKED_RATING, Assessment

Note = tuple[Literal["warning", "default", "unconfirmed", "estimate"], tuple[str, str]]
_FRENCH_DIGITS = str.maketrans(",.", "\u202f,")


@cache
def _texts() -> dict[str, dict[str, Any]]:
    lines = files("cantonal.solvency").joinpath("notes.csv").read_text("utf-8").splitlines()
    return {row["name"]: row for row in csv.DictReader(lines)}


def _note(key: str, **values: str | tuple[str, str]) -> Note:
    text = _texts()[key]
    english, french = (
        text[language].format_map({name: each if isinstance(each, str) else each[n] for name, each in values.items()})
        for n, language in enumerate(("english", "french"))
    )
    return text["kind"], (english, french)


def _euros(amount: float) -> tuple[str, str]:
    return f"EUR {amount:,.0f}", f"{amount:,.0f}\u00a0€".translate(_FRENCH_DIGITS)


def _percent(share: float) -> tuple[str, str]:
    return f"{share:.2%}", f"{100 * share:.2f}\u00a0%".translate(_FRENCH_DIGITS)


def _market_defaults(assessment: Assessment) -> Iterator[Note]:
    parameters, held = assessment.parameters, assessment.holdings
    given, used = parameters.equity.symmetric_adjustment, assessment.details["symmetric_adjustment"]
    if (held["kind"] == "equity").any() and not assessment.regime.indicative:
        if given is None and parameters.equity.index_over_average is None:
            yield _note("symmetric_adjustment")
        elif given is not None and given != used:
            yield _note("symmetric_limit", given=_percent(given), used=_percent(used))
    units = held["source"] == "unit_linked"
    if (units & (held["kind"] == "bond_fund")).any() and parameters.unit_linked_bond_rating is None:
        yield _note("units", rating=DEFAULT_UNIT_LINKED_RATING)
    unnamed = ~units & ~held["issuer_given"] & (held["category"] != "sovereign") & (held["kind"] != "bond_fund")
    if unnamed.any():
        yield _note("issuers", count=str(unnamed.sum()), amount=_euros(held["market_value"][unnamed].sum()))
    if foreign := sorted(set(held["currency"]) - {"EUR"}):
        yield _note("currencies", currencies=", ".join(foreign))


def _other_defaults(assessment: Assessment) -> Iterator[Note]:
    parameters, portfolio = assessment.parameters, assessment.valuation.portfolio
    for name, given in parameters.operational:
        if given is None:
            yield _note(name, amount=_euros(assessment.volumes[name].sum()))
    if portfolio.item("other_assets") > 0:
        yield _note("receivables", amount=_euros(parameters.overdue_receivables))
    if parameters.own_funds.surplus_funds == "none" and (reserve := portfolio.item("profit_sharing_reserve")):
        yield _note("surplus_unused", amount=_euros(reserve))
    used = {
        "dividends": parameters.own_funds.foreseeable_dividends is None,
        "share_capital": parameters.own_funds.share_capital is None,
        "recoverable": parameters.tax.recoverable == 0,
        "debt": portfolio.item("subordinated_debt") != 0,
    }
    yield from (_note(name) for name, applies in used.items() if applies)


def _unconfirmed(assessment: Assessment) -> Iterator[Note]:
    regime, parameters = assessment.regime, assessment.parameters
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


def assessment_notes(assessment: Assessment) -> list[Note]:
    """Each default used, rule not confirmed and requirement not covered: its kind, and its English and French text."""
    found = [note for topic in (_market_defaults, _other_defaults, _unconfirmed) for note in topic(assessment)]
    for name, ratio in (("SCR", assessment.details["solvency_ratio"]), ("MCR", assessment.details["mcr_ratio"])):
        if ratio < 1:
            found.append(_note("uncovered", regime=assessment.regime.name, ratio=_percent(ratio), requirement=name))
    return found
