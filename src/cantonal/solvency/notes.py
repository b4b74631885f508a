"""What the reader of an assessment must be told: the defaults it used, and the rules that are not confirmed."""

from collections.abc import Iterator
from typing import Literal

from cantonal.solvency.assessment import DEFAULT_UNIT_LINKED_RATING, Assessment, symmetric_adjustment

Note = tuple[Literal["warning", "default", "unconfirmed", "estimate"], str]


def _euros(amount: float) -> str:
    return f"EUR {amount:,.0f}"


def _market_defaults(assessment: Assessment) -> Iterator[Note]:
    parameters, held = assessment.parameters, assessment.holdings
    given, used = parameters.equity.symmetric_adjustment, symmetric_adjustment(assessment.regime, parameters)
    if (held["kind"] == "equity").any() and not assessment.regime.indicative:
        if given is None and parameters.equity.index_over_average is None:
            yield (
                "default",
                "The symmetric adjustment of the equity shock is taken as 0, the middle of its corridor."
                " Set solvency.equity.symmetric_adjustment to EIOPA's figure for the valuation date.",
            )
        elif given is not None and given != used:
            yield "warning", f"The symmetric adjustment of {given:.2%} is held to the regime's limit, {used:.2%}."
    units = held["source"] == "unit_linked"
    if (units & (held["kind"] == "bond_fund")).any() and parameters.unit_linked_bond_rating is None:
        yield (
            "default",
            f"Bonds held in units are taken as corporate bonds rated {DEFAULT_UNIT_LINKED_RATING}"
            " (solvency.unit_linked_bond_rating), and equities held in units as type 1, all in euros.",
        )
    unnamed = ~units & ~held["issuer_given"] & (held["category"] != "sovereign") & (held["kind"] != "bond_fund")
    if unnamed.any():
        yield (
            "default",
            f"{unnamed.sum()} asset lines worth {_euros(held['market_value'][unnamed].sum())} name no issuer. Each"
            " counts as a name of its own, which understates concentration and default risk if some share one.",
        )
    if foreign := sorted(set(held["currency"]) - {"EUR"}):
        yield "default", f"Assets in {', '.join(foreign)} are taken as unhedged, and move with the euro's rates."


def _volume_defaults(assessment: Assessment) -> Iterator[Note]:
    volumes, given = assessment.volumes.sum(), assessment.parameters.operational
    reasons = {
        "earned_premiums": "Last year's earned premiums are taken as a year of the scheduled premiums",
        "previous_earned_premiums": "The premiums of the year before are taken as those of last year",
        "unit_linked_expenses": "Last year's unit-linked expenses are taken as those of the first year projected",
    }
    for name, reason in reasons.items():
        if getattr(given, name) is None:
            yield "default", f"{reason}, {_euros(volumes[name])} (solvency.operational.{name})."


def _own_funds_defaults(assessment: Assessment) -> Iterator[Note]:
    parameters, portfolio = assessment.parameters, assessment.valuation.portfolio
    if parameters.own_funds.foreseeable_dividends is None:
        yield "default", "No dividend is taken as foreseeable (solvency.own_funds.foreseeable_dividends)."
    if parameters.own_funds.share_capital is None:
        yield (
            "default",
            "S.23.01 shows all the statutory own funds as share capital (solvency.own_funds.share_capital).",
        )
    if parameters.tax.recoverable == 0:
        yield (
            "default",
            "No future taxable profit is counted: deferred taxes absorb losses only up to the net deferred tax"
            " liability, and no net deferred tax asset is recognised (solvency.tax.recoverable).",
        )
    debt = portfolio.balance_sheet[portfolio.balance_sheet["item"] == "subordinated_debt"]
    if len(debt):
        untiered = "; without a tier, it is tier 2" if (debt["tier"] == 0).any() else ""
        yield "default", f"Subordinated debt is taken at its book value{untiered}."
    if portfolio.item("other_assets") > 0:
        yield (
            "default",
            f"Other assets are taken as receivables, of which {_euros(parameters.overdue_receivables)} are overdue"
            " (solvency.overdue_receivables).",
        )


def _unconfirmed(assessment: Assessment) -> Iterator[Note]:
    regime, parameters = assessment.regime, assessment.parameters
    if regime.indicative:
        yield (
            "unconfirmed",
            f"{regime.name.upper()} is a trial calibration, so every solvency figure is indicative. Its numbers are not"
            " confirmed against its technical specifications, and those that it lacks are the 2015 regime's.",
        )
        if "illiquidity_premium" in regime.values and parameters.illiquidity_premium is None:
            premium = regime["illiquidity_premium"]
            yield "default", f"The illiquidity premium is that of 2009, {premium:.2%} (solvency.illiquidity_premium)."
    else:
        for name in sorted(regime.unconfirmed - {"surplus_funds_flat_share"}):
            yield (
                "unconfirmed",
                f"The {regime.name} regime's {name}, {regime[name]:g}, is not confirmed against the legal text.",
            )
    if parameters.own_funds.surplus_funds != "none":
        yield "unconfirmed", "The valuation of the surplus funds is not confirmed against the ACPR's own text."
    if assessment.with_ring_fencing(True).parts:
        treated = "is" if parameters.ring_fencing else "is not"
        yield (
            "unconfirmed",
            f"Whether the ACPR takes the PER canton as a ring-fenced fund is not confirmed. Here it {treated} one"
            " (solvency.ring_fencing), and the report shows both results.",
        )
    yield "unconfirmed", f"The corporate tax rate, {parameters.tax.rate:.2%}, is yours to confirm (solvency.tax.rate)."


def assessment_notes(assessment: Assessment) -> list[Note]:
    """The kind and text of each default used, rule not confirmed, and requirement not covered."""
    topics = (_market_defaults, _volume_defaults, _own_funds_defaults, _unconfirmed)
    found = [note for topic in topics for note in topic(assessment)]
    for name, ratio in (("SCR", assessment.details["solvency_ratio"]), ("MCR", assessment.details["mcr_ratio"])):
        if ratio < 1:
            found.append(("warning", f"Under {assessment.regime.name} the own funds cover {ratio:.1%} of the {name}."))
    return found
