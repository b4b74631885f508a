"""What a sensitivity or a policy changes, in words."""

import json
import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from cantonal.glossary import LEVERS, PRODUCTS, in_a_sentence
from cantonal.messages import Message, Text, about, joined, number
from cantonal.reporting.formats import both
from cantonal.reporting.scope import RATE_MODELS

_PRODUCT_KEYS: dict[str, Text] = {
    "lapses": ("total surrenders", "rachats totaux"),
    "partial_lapses": ("partial surrenders", "rachats partiels"),
    "high_guarantee_lapse": ("surrenders under high guarantees", "rachats des contrats à garantie élevée"),
    "dynamic_lapses": ("law of dynamic lapses", "loi de rachats conjoncturels"),
    "administration": ("administration expenses", "frais d'administration"),
    "claims": ("claims expenses", "frais sur prestations"),
    "acquisition": ("acquisition expenses", "frais d'acquisition"),
    "per_policy": ("costs a policy", "coûts par contrat"),
    "commission": ("commissions on euros", "commissions sur euros"),
    "unit_linked_commission": ("commissions on units", "commissions sur unités de compte"),
}
_KEYS: dict[str, Text] = {
    **{f"projection.products.*.{key}": name for key, name in _PRODUCT_KEYS.items()},
    "projection.products.savings.dynamic_lapses": ("dynamic lapses of savings", "rachats conjoncturels de l'épargne"),
    "curve.rate": ("risk-free rates", "taux sans risque"),
    "prices.equity": ("equity prices", "cours des actions"),
    "prices.property": ("property prices", "prix de l'immobilier"),
    "bonds.spread": ("spreads of bonds", "spreads des obligations"),
    "assets.spread": ("spreads within funds", "spreads au sein des OPC"),
    "life_table.q": ("death rates", "taux de décès"),
    "swaptions.volatility": ("swaption volatilities", "volatilités des swaptions"),
    "caps.volatility": ("cap volatilities", "volatilités des caps"),
    "equity_options.volatility": ("equity volatilities", "volatilités des actions"),
    "derivatives.held": ("options held", "options détenues"),
    "derivatives.bought": ("option bought", "option achetée"),
    "esg.rates.model": ("rates", "taux"),
    "esg.rates.fixed": ("parameters held in the fit", "paramètres figés dans le calibrage"),
    "esg.rates.mean_reversion_floor": ("floor on mean reversion", "plancher du retour à la moyenne"),
    "esg.credit.model": ("spreads and defaults", "spreads et défauts"),
    "model_points.premium": ("scheduled premiums", "versements programmés"),
    "model_points.loading": ("loading on reserves", "chargement sur encours"),
    "model_points.glide_path": ("glide path of the contracts", "grille de gestion pilotée des contrats"),
    "projection.products.per.indexation": ("indexation of the PER's annuities", "indexation des rentes du PER"),
    "projection.glide.equity_share": ("equities among risky assets", "part des actions dans les actifs risqués"),
    "projection.investment.allocation.path": ("glide path of the fund", "grille de gestion pilotée du fonds"),
    "projection.investment.expense": ("investment expenses", "frais de gestion des placements"),
    "projection.investment.turnover": ("equity turnover", "rotation des actions"),
    "projection.investment.turnover_rate": (
        "share of equities turned over a year",
        "taux de rotation annuel des actions",
    ),
    "projection.investment.reinvested_income": ("dividends and rents reinvested", "dividendes et loyers réinvestis"),
    "projection.investment.bond_term": (
        "term of the bonds bought, years",
        "maturité des obligations achetées, en années",
    ),
    "projection.investment.duration_matching.enabled": ("duration matching", "adossement en duration"),
    "projection.crediting.levers": ("drawn on for the target rate", "ressources mobilisées pour le taux cible"),
    "projection.crediting.minimum_margin": ("margin kept, on reserves", "marge conservée, sur encours"),
    "projection.crediting.reserve_release": (
        "release of the profit-sharing reserve",
        "reprise de la provision pour participation aux bénéfices",
    ),
    **{
        f"projection.crediting.levers.{lever}": Message("drawing on {source}", "puiser dans {source}", source=source)
        for lever, source in LEVERS.items()
    },
}
_SHARES = ("turnover_rate", "reinvested_income", "minimum_margin", "loading", "equity_share")
_IN_BASIS_POINTS = ("curve.rate", "bonds.spread", "assets.spread")
_WORDS: dict[str, Text] = {
    **LEVERS,
    **RATE_MODELS,
    "none": ("none", "aucune"),
    "guaranteed": ("guaranteed", "garantie"),
    "prudent": ("prudent", "prudente"),
    "dynamic": ("dynamic", "dynamique"),
    "balanced_steep": ("balanced, and steep", "équilibrée à forte pente"),
    "always": ("every year", "chaque année"),
    "gains_only": ("on gains alone", "sur les seules plus-values"),
    "never": ("never", "jamais"),
    "when_due": ("at its legal limit", "à l'échéance légale"),
    "straight_line": ("in equal parts", "par parts égales"),
    "ceiling": ("the ACPR's ceiling", "plafond de l'ACPR"),
    "corporate": ("corporate", "entreprises"),
    "covered": ("covered", "sécurisées"),
    "sovereign": ("sovereign", "États"),
    "other_sovereign": ("other sovereign", "autres États"),
}
_CHANGE = re.compile(r"(\S+) ([=+×]) (.+?)(?: \[(\w+ = .*)\])?")


def _decoded(value: Any) -> Any:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except ValueError:
        return value


def key_name(key: str) -> Text:
    """A key that has no name stays as the user wrote it."""
    if key not in _KEYS:
        return key
    english, french = (text[:1].upper() + text[1:] for text in Message.of(_KEYS[key]).pair)
    return english, french


def value_name(key: str, value: Any) -> Text:
    """`value` may be JSON."""
    value = _decoded(value)
    if isinstance(value, bool):
        return both(value, "flag")
    if isinstance(value, int | float):
        return number(value, ".2%" if key.endswith(_SHARES) else "g")
    if value is None or value in ([], {}):
        return "none", "aucun"
    if isinstance(value, list):
        return joined([value_name(key, each) for each in value], ("; ", " ; "))
    if isinstance(value, dict):
        return joined([about(name, value_name(key, each)) for name, each in value.items()])
    return _WORDS.get(value, str(value))


def _size(key: str, sign: str, amount: Any) -> Text:
    if sign == "=" or not isinstance(amount, int | float):
        return value_name(key, amount)
    if sign == "×":
        return Message("{size}%", "{size}\u202f%", size=_signed(100 * (amount - 1)))
    if key in _IN_BASIS_POINTS:
        return Message("{size} bp", "{size} pb", size=_signed(1e4 * amount))
    return _signed(amount)


def _signed(amount: float) -> Text:
    english, french = number(amount, "+g").pair
    return english.replace("-", "−"), french


def _rows(where: str | None) -> Text:
    column, _, values = (where or "").partition(" = ")
    if column in ("issuer_type", "product") and " and " not in values:
        names = _WORDS if column == "issuer_type" else PRODUCTS
        kinds = [each.strip("'\"") for each in values.strip("[]").split(", ")]
        return Message(" ({kinds})", " ({kinds})", kinds=joined(names.get(kind, kind) for kind in kinds))
    return f" ({where})" if where else ""


def changes_in_words(identity: str) -> Text:
    """`identity` is that of a `Sensitivity`. Changes of one size that follow one another are said together."""
    found = [_CHANGE.fullmatch(each) for each in identity.split("; ")]
    changes = [each.groups() for each in found if each]
    if len(changes) < len(found):
        return identity
    parts = []
    for (size, rows), alike in groupby(changes, lambda each: (_size(each[0], each[1], _decoded(each[2])), each[3])):
        names: Sequence[Text] = [in_a_sentence(key_name(key)) for key, *_ in alike]
        parts.append(about(joined([joined(names), _rows(rows)], ""), size))
    return joined(parts, ("; ", " ; "))
