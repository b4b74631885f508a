"""The management actions and the law of dynamic lapses, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from cantonal.alm.parameters import Allocation, Crediting, Investment, RateRule
from cantonal.glossary import LEVERS, fund_name, product_name
from cantonal.messages import Message, Text, about, bracketed, joined
from cantonal.reporting.formats import years

_RATES = {
    "ten_year_average": (
        "{coefficient:.0%} of the mean ten-year rate of the last two year ends, plus {spread:.2%}",
        "{coefficient:.0%} de la moyenne du taux à dix ans des deux dernières clôtures, plus {spread:.2%}",
    ),
    "ten_year": ("the ten-year rate", "le taux à dix ans"),
    "competitor": (
        "a competitor's rate, which follows short and long rates and equity returns",
        "le taux d'un concurrent, qui suit les taux courts et longs et le rendement des actions",
    ),
    "highest_rate": (
        "the highest of three rates, which follow the one-year and ten-year rates",
        "le plus élevé de trois taux, qui suivent les taux à un an et à dix ans",
    ),
}
_ALLOCATIONS = {
    "fixed": ("assets are traded back each year to {mix}", "l'actif est ramené chaque année à {mix}"),
    "drift": ("assets drift within bounds around {mix}", "l'actif dérive entre des bornes autour de {mix}"),
    "glide_path": ("assets follow a glide path", "l'actif suit une grille de gestion pilotée"),
}
_TURNOVER = {
    "always": (
        "Each year {rate:.1%} of each equity line is sold and bought back.",
        "Chaque année, {rate:.1%} de chaque ligne d'actions sont vendus puis rachetés.",
    ),
    "gains_only": (
        "Each year {rate:.1%} of each equity line that shows a gain is sold and bought back.",
        "Chaque année, {rate:.1%} de chaque ligne d'actions en plus-value sont vendus puis rachetés.",
    ),
    "never": ("Equities are not turned over.", "Les actions ne font l'objet d'aucune rotation."),
}


def _rate(rule: RateRule) -> Message:
    return Message(*_RATES[rule.rule], coefficient=rule.coefficient, spread=rule.spread)


def _crediting(crediting: Crediting, funds: list[str]) -> Iterator[Text]:
    if not crediting.enabled:
        yield "Contracts receive their guarantees alone.", "Les contrats ne reçoivent que leurs garanties."
        return
    yield Message("The target rate is {rate}.", "Taux cible : {rate}.", rate=_rate(crediting.target))
    if crediting.levers:
        yield Message(
            "To reach it, a fund draws in turn on: {levers}.",
            "Pour l'atteindre, un fonds mobilise, dans l'ordre : {levers}.",
            levers=joined([LEVERS[lever] for lever in crediting.levers], ("; ", " ; ")),
        )
    if "margin" in crediting.levers:
        yield Message(
            "The insurer gives up its margin only beyond its loadings and {kept:.2%} of reserves.",
            "L'assureur n'abandonne sa marge qu'au-delà de ses chargements et de {kept:.2%} des provisions.",
            kept=crediting.minimum_margin,
        )
    if crediting.legal_minimum:
        yield Message(
            "Policyholders are owed at least {financial:.0%} of the financial balance and {technical:.0%} of a "
            "technical gain, or what their contracts give if that is more.",
            "Les assurés ont droit à {financial:.0%} du solde financier et à {technical:.0%} d'un gain technique, ou "
            "à leur participation contractuelle si elle est supérieure.",
            financial=crediting.financial_share,
            technical=crediting.technical_share,
        )
    limits = [
        bracketed(years(crediting.reserve_years_by_fund.get(fund, crediting.reserve_years)), fund_name(fund))
        for fund in funds
    ]
    yield Message(
        "What is owed but not credited is reserved, and credited within {limits}.",
        "Ce qui est dû sans être servi est provisionné, puis servi dans un délai de {limits}.",
        limits=joined(limits),
    )


def _allocation(allocation: Allocation) -> Message:
    opening = ("their opening mix", "sa répartition initiale")
    mix = opening if allocation.weights is None else ("a target mix", "une répartition cible")
    return Message(*_ALLOCATIONS[allocation.rule], mix=mix)


def _investment(investment: Investment, funds: list[str]) -> Iterator[Text]:
    for fund in funds:
        yield joined([about(fund_name(fund), _allocation(investment.allocation_of(fund))), "."], "")
    if investment.duration_matching.enabled:
        yield (
            "The terms of the bonds bought steer the assets' duration towards that of the liabilities.",
            "La maturité des obligations achetées pilote l'écart de duration entre l'actif et le passif.",
        )
    else:
        english = "New bonds are bought at par, for {term}."
        yield Message(english, "Les obligations sont achetées au pair, à {term}.", term=years(investment.bond_term))
    yield Message(*_TURNOVER[investment.turnover], rate=investment.turnover_rate)


def management_actions(crediting: Crediting, investment: Investment, funds: list[str]) -> list[Text]:
    return [*_crediting(crediting, funds), *_investment(investment, funds)]


def _expected_rate(crediting: Crediting) -> Message:
    rule = {"own_rule": crediting.expected_rate.rule, "target": crediting.target.rule, "ten_year": "ten_year"}
    return _rate(crediting.expected_rate.model_copy(update={"rule": rule[crediting.target.expected]}))


def dynamic_lapses(crediting: Crediting, products: Mapping[str, Any]) -> list[Text]:
    """A sentence for each law in use, with its products."""
    users: dict[Any, list[Text]] = {}
    for name, product in products.items():
        law = product.lapse_law() if hasattr(product, "lapse_law") else None
        if law is not None and (law.largest_rise or law.largest_fall):
            users.setdefault(tuple(law), []).append(product_name(name))
    if not users:
        return [("Lapses do not depend on the credited rate.", "Les rachats ne dépendent pas du taux servi.")]
    expected = Message(
        "Policyholders expect {rate}. The spread is the credited rate less that.",
        "Taux attendu par les assurés : {rate}. L'écart est le taux servi moins ce taux.",
        rate=_expected_rate(crediting),
    )
    laws = [
        Message(
            "{products}: lapses rise once the spread is under {rise_start:.1%}, by up to {largest_rise:.0%} of the "
            "reserve at {rise_full:.1%}. They fall once it is over {fall_start:.1%}, by up to {largest_fall:.0%} at "
            "{fall_full:.1%}.",
            "{products} : les rachats montent sous un écart de {rise_start:.1%}, jusqu'à {largest_rise:.0%} de "
            "l'encours à {rise_full:.1%}. Ils baissent au-dessus de {fall_start:.1%}, jusqu'à {largest_fall:.0%} à "
            "{fall_full:.1%}.",
            products=joined(names),
            **dict(law),
        )
        for law, names in users.items()
    ]
    return [expected, *laws]
